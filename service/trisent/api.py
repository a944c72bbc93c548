"""The Python interface: `trisent.analyze`."""

import io
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from trisent.engine.analysis import AnalysisRun
from trisent.engine.closed import ClosedWindow
from trisent.engine.output import result_records
from trisent.engine.solve import check_models
from trisent.errors import InputError
from trisent.files import check_outputs
from trisent.labelling.labels import Labels, LabelSource
from trisent.readers.files import read_tweets
from trisent.readers.options import FileOptions
from trisent.readers.rows import from_rows
from trisent.records.results import RESULT, Result
from trisent.records.table import Parsed, Rejection
from trisent.report.findings import Findings
from trisent.report.from_tweets import PageAnalysis, notebook_chart
from trisent.report.options import PageOptions
from trisent.report.page import require_extra, write_page
from trisent.settings import Subjects, SubjectSettings
from trisent.writers.frames import themes_frame, tweets_frame, users_frame, windows_frame


@dataclass(frozen=True)
class _Input:
    """What `analyze` was given, kept so that a page can be made of it."""

    parsed: Parsed
    sample: Labels | None
    subjects: Subjects
    files: list[str]
    options: FileOptions

    def scored(self, run: AnalysisRun) -> list[ClosedWindow]:
        run.read(self.sample.marked([self.parsed]) if self.sample else [self.parsed])
        return list(run.windows())

    def findings(self, hindsight: bool) -> list[Findings]:
        page = PageAnalysis(self.files, self.options)
        page.add(self.parsed)
        return page.findings(self.scored(page.run(self.subjects, hindsight=hindsight)))


@dataclass(frozen=True, repr=False)
class Analysis:
    """The results of `analyze`, as polars frames, as records or as a page."""

    _closed: list[ClosedWindow]
    rejected: list[Rejection]
    """Rows that could not be read, each with its `source` line or position, `reason`, `detail`."""
    _input: _Input = field(compare=False)
    dropped: int = 0
    """How many tweets `only`, `exclude`, `match` or `split_by` dropped."""

    @property
    def tweets(self) -> pl.DataFrame:
        """A row for each tweet: subject, window, id, user, a score for each class, label."""
        return tweets_frame(self._closed)

    @property
    def users(self) -> pl.DataFrame:
        """A row for each user in each window in which they were active."""
        return users_frame(self._closed)

    @property
    def windows(self) -> pl.DataFrame:
        """A row for each window: counts by label, top words, and shares with their intervals."""
        return windows_frame(self._closed)

    @property
    def themes(self) -> pl.DataFrame:
        """With `hindsight=True, themes=N`, a row for each theme: words, counts, typical tweets."""
        return themes_frame(self._closed)

    def records(self) -> Iterator[Result]:
        """The records that the service would publish, in order, as pydantic models."""
        for closed in self._closed:
            for part in result_records(closed, 10_000):
                yield from map(RESULT.validate_json, part.lines.split(b"\n")[:-1])

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        title: str = "",
        note: str = "",
        hindsight: bool = True,
    ) -> Path:
        """Write the page of `trisent report` and return its path. Needs the `report` extra.

        The tweets are read again as that command reads them: in hindsight, and with themes.
        """
        require_extra()
        check_outputs([], page := Path(path))
        write_page(self._input.findings(hindsight), PageOptions(title=title, note=note), page)
        return page

    def _repr_html_(self) -> str | None:
        """What a notebook shows."""
        return notebook_chart([closed.summary for closed in self._closed])

    def __repr__(self) -> str:
        tweets = sum(sum(closed.summary.tweets.values()) for closed in self._closed)
        return f"<Analysis of {tweets:,} tweets in {len(self._closed):,} windows>"


def analyze(
    source: Any, *, hindsight: bool = False, labels: LabelSource | None = None, **settings: Any
) -> Analysis:
    """Score tweets as `trisent analyze` does.

    `source` is a path or several, a tweet as a dict or several, a dict of columns, or a pandas or
    polars frame. With `hindsight`, every window is read with all of them in view. `labels` are
    those of a random sample of tweets or people: a sheet's path, a frame with a sheet's columns, a
    dict from id or "@account" to label, or a list of those. `settings` are
    the command's flags with underscores, such as `window="1h"`, `classes=2`,
    `positive=["#yeson37"]` or `text_column="body"`. A bad setting raises pydantic's
    ValidationError, and an unusable source `trisent.TrisentError`. What the command would warn
    of comes as a UserWarning.
    """
    reading = {name: settings.pop(name) for name in FileOptions.model_fields if name in settings}
    options, subjects = FileOptions(**reading), Subjects(SubjectSettings(**settings))
    check_models(subjects)
    source = _as_collection(source)
    parsed, notes = _read(source, options.with_camps(subjects.camp_names))
    sample = None if labels is None else Labels(labels, subjects)
    files = list(map(str, source)) if _are_paths(source) else []
    given = _Input(parsed, sample, subjects, files, options)
    closed = given.scored(run := AnalysisRun(subjects, hindsight=hindsight))
    notes += sample.warnings() if sample else []
    if rejected := parsed.rejected:
        notes.append(f"{len(rejected):,} rows were rejected, the first for: {rejected[0].detail}")
    for note in (*notes, *run.warnings()):
        warnings.warn(note, stacklevel=2)
    return Analysis(
        [each.published() for each in closed], rejected, given, run.tweets_dropped.total()
    )


def _as_collection(source: Any) -> Any:
    """A frame, or a list of paths or of rows."""
    if isinstance(source, str | os.PathLike):
        return [source]
    if isinstance(source, Mapping):
        return _rows_of_columns(source) or [dict(source)]
    if isinstance(source, pl.LazyFrame):
        return source.collect()
    if hasattr(source, "columns"):
        return source
    if isinstance(source, bytes | bytearray | io.IOBase) or not isinstance(source, Iterable):
        raise InputError(
            f"tweets cannot be read from a {type(source).__name__}; "
            "give a path, a dict, a list of either, or a frame"
        )
    return sorted(source, key=str) if isinstance(source, set | frozenset) else list(source)


def _rows_of_columns(table: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Empty unless every value is a column. A page of an API has lists too, but none of texts."""
    if not all(
        isinstance(column, Iterable) and not isinstance(column, str | bytes | Mapping)
        for column in table.values()
    ):
        return []
    columns = [list(column) for column in table.values()]
    if not any(isinstance(cell, str) for column in columns for cell in column):
        return []
    if len(set(map(len, columns))) > 1:
        lengths = (f"{name} has {len(c):,}" for name, c in zip(table, columns, strict=True))
        raise InputError(f"the columns differ in length: {', '.join(lengths)}")
    return [dict(zip(table, cells, strict=True)) for cells in zip(*columns, strict=True)]


def _are_paths(source: Any) -> bool:
    is_list = isinstance(source, list) and bool(source)
    return is_list and all(isinstance(path, str | os.PathLike) for path in source)


def _read(source: Any, options: FileOptions) -> tuple[Parsed, list[str]]:
    if not _are_paths(source):
        return from_rows(source, options), []
    files = read_tweets(source, options)
    return files.parsed, [note for note in files.notes if "warning: " in note]
