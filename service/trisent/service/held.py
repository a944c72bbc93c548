"""Holds back a subject whose settings differ from those that its state was made with.

Ingest buffers such a subject's tweets in a window that never falls due. This job says which
subjects are held and why. Once settings and state agree again, because the settings were restored
or the state was reset, it hands those tweets out to their real windows.
"""

from contextlib import suppress
from copy import copy

import polars as pl
import structlog

from trisent.engine.buffer import pack, unpack, words_of
from trisent.engine.calendar import calendar_of
from trisent.errors import StateError
from trisent.service.store import Fenced, Store
from trisent.settings import Subjects, SubjectSettings
from trisent.text.languages import MARKER

log = structlog.get_logger()

_CHUNKS_A_STEP = 20


class Holder:
    def __init__(self, store: Store, subjects: Subjects) -> None:
        self._store, self._subjects = store, subjects
        self._logged: dict[str, str] = {}

    def step(self) -> float:
        subjects, read_model = copy(self._subjects), self._store.read_model
        causes = {}
        for name, stored in read_model.settings_fingerprints(but_reset=True).items():
            try:
                stored.require(subjects.of(name).settings_fingerprint, name)
            except StateError as error:
                causes[name] = str(error)
        workload = read_model.workload()
        if changed := dict(causes.items() - workload.holds.items()) | dict.fromkeys(
            workload.holds.keys() - causes.keys(), ""
        ):
            self._store.closing.mark_held(changed)
        for name, cause in causes.items() - self._logged.items():
            log.error("subject held back; its tweets are kept", subject=name, cause=cause)
        self._logged = causes
        freed = sorted(workload.held_tweets.keys() - causes.keys())
        for name in freed[:_CHUNKS_A_STEP]:
            with suppress(Fenced):
                for _ in range(max(1, _CHUNKS_A_STEP // len(freed))):
                    self._release_chunk(name, subjects)
        return 0 if freed else 1

    def _release_chunk(self, name: str, subjects: Subjects) -> None:
        ingest = self._store.ingest
        if held := ingest.held_chunk(name):
            settings = subjects.of(name)
            tweets = _prepared_again(unpack([held.data]), settings).with_columns(
                subject=pl.lit(name)
            )
            ingest.release(held, pack(tweets.sort("window")), settings.settings_fingerprint)


def _prepared_again(tweets: pl.DataFrame, settings: SubjectSettings) -> pl.DataFrame:
    """With the windows of these settings, and the language markers that only sentiment reads."""
    words, marker = tweets["words"], f"^{MARKER}[a-z]+ "
    if settings.lexicon or settings.is_stance:
        words = words.str.replace(marker, "")
    elif not words.str.contains(marker).any():
        words = words_of(words, settings).str.extract(marker, 0).fill_null("") + words
    windows = calendar_of(settings.settings_fingerprint).indexes(tweets["created_at"].to_numpy())
    return tweets.with_columns(words=words, window=pl.Series(windows, dtype=pl.Int64))
