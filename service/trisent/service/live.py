"""Provisional scores from each subject's current model."""

import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
import structlog

from trisent.engine.calendar import calendar_of
from trisent.engine.model_input import scorer_input
from trisent.engine.output import json_lines, key_prefix
from trisent.engine.predictions import Predictions
from trisent.engine.sample_scorer import taught
from trisent.engine.solve import model_for
from trisent.engine.tables import MEMORY, Table
from trisent.errors import Unavailable
from trisent.model.arrays import Flags, Floats
from trisent.model.scorer import Scorer
from trisent.service.broker import Messages
from trisent.service.store import ReadModel
from trisent.settings import Subjects, SubjectSettings
from trisent.themes.selection import DROPPED

log = structlog.get_logger()


_MOST_BYTES = 100_000_000
_BYTES_BESIDE_THE_MODEL = 20_000


class _Cached(NamedTuple):
    version: bytes
    settings: SubjectSettings
    scorer: Scorer | None
    size: int
    """Taken to be that of the stored model."""


class Scorers:
    """Each subject's scorer, rebuilt when a window has changed its model. Threads may share it.

    About `most_bytes` of them are kept, and the least recently used go first.
    """

    def __init__(
        self, subjects: Subjects, read_model: ReadModel, most_bytes: int = _MOST_BYTES
    ) -> None:
        self._subjects, self._read_model, self._room = subjects, read_model, most_bytes
        self._cached: dict[str, _Cached] = {}
        self._blank: dict[SubjectSettings, Scorer] = {}
        self._lock = threading.Lock()

    def current(self, names: Sequence[str]) -> Iterator[Scorer | None]:
        """One at a time, as not all may fit. None for a subject that is held or unreadable."""
        wanted = set(names)
        for name, version in zip(names, self._read_model.versions(names), strict=True):
            with self._lock:
                scorer = self._at(name, version, wanted)
            yield scorer

    def _at(self, subject: str, version: bytes | None, wanted: set[str]) -> Scorer | None:
        settings = self._subjects.of(subject)
        if cached := self._cached.pop(subject, None):
            self._room += cached.size
        if version is None:
            if settings not in self._blank:
                self._blank[settings] = model_for(settings).scorer(None)
            return self._blank[settings]
        if cached is None or cached[:2] != (version, settings):
            cached = _Cached(version, settings, *self._built(subject, settings))
        # Those of this batch stay: subjects that come in turn would each push out the next.
        if cached.size > self._room:
            for unused in [name for name in self._cached if name not in wanted]:
                if cached.size > self._room:
                    self._room += self._cached.pop(unused).size
        if cached.size <= self._room:
            self._cached[subject] = cached
            self._room -= cached.size
        return cached.scorer

    def _built(self, subject: str, settings: SubjectSettings) -> tuple[Scorer | None, int]:
        if self._read_model.fingerprint_of(subject) == settings.settings_fingerprint:
            tables = self._read_model.tables(subject)
            (memory,) = tables.get(Table.MODEL, [MEMORY])
            try:
                scorer, size = taught(model_for(settings).scorer(memory), settings, tables)
                return scorer, size + len(memory or b"") + _BYTES_BESIDE_THE_MODEL
            except Unavailable:
                raise
            except Exception:
                # Closing reports the same failure; it must not hold up the other subjects here.
                log.exception("no live scores for this subject", subject=subject)
        return None, _BYTES_BESIDE_THE_MODEL


def live_messages(tweets: pl.DataFrame, subjects: Subjects, scorers: Scorers) -> Iterator[Messages]:
    """A record for each of `tweets`, which are sorted by subject and window."""
    tweets = tweets.filter(pl.col(DROPPED).is_null())
    # A batch may hold a thousand subjects, so only the scoring is done one subject at a time.
    sizes = dict(tweets.group_by("subject", maintain_order=True).len().iter_rows())
    start = 0
    by_classes: dict[tuple[str, ...], dict[str, tuple[Floats, Flags]]] = {}
    for (name, size), scorer in zip(sizes.items(), scorers.current(list(sizes)), strict=True):
        rows = slice(start, start := start + size)
        if scorer and not subjects.of(name).aggregates_only:
            scored = scorer.score(*scorer_input(tweets[rows], subjects.of(name)))
            by_classes.setdefault(subjects.of(name).class_names, {})[name] = scored

    for classes, results in by_classes.items():
        rows_scored = tweets.filter(pl.col("subject").is_in(list(results)))
        scores, known = map(np.concatenate, zip(*results.values(), strict=True))
        predictions = Predictions.of(scores, known, classes)
        ids, lines = (
            rows_scored["id"].cast(pl.Binary).to_list(),
            _lines(rows_scored, predictions, subjects),
        )
        start = 0
        for name in results:
            rows = slice(start, start := start + sizes[name])
            prefix = key_prefix("tweet", name).encode()
            yield Messages("live", [prefix + each for each in ids[rows]], lines[rows], name)


def _lines(tweets: pl.DataFrame, predictions: Predictions, subjects: Subjects) -> list[bytes]:
    groups = tweets.group_by("subject", "window", maintain_order=True).len()
    names = [
        calendar_of(subjects.of(s).settings_fingerprint).name(index)
        for s, index, _ in groups.iter_rows()
    ]
    windows = pl.Series(names).gather(np.repeat(np.arange(len(names)), groups["len"].to_numpy()))
    records = tweets.select("id", user=pl.coalesce("user", "user_id")).with_columns(
        **predictions.columns(), late=False, provisional=True
    )
    lines = json_lines(
        "tweet", records, pl.lit(tweets["subject"]), pl.lit(windows), predictions.classes
    )
    return lines.split(b"\n")[:-1]
