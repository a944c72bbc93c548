"""From tweets to findings: the one way of `trisent report`, `watch` and `Analysis.report`."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from trisent.engine.analysis import AnalysisRun
from trisent.engine.closed import ClosedWindow
from trisent.errors import InputError
from trisent.labels import UNKNOWN, score_column
from trisent.readers.options import FileOptions
from trisent.records.reading import Reading
from trisent.records.results import WindowResult
from trisent.records.table import Parsed
from trisent.report.findings import Findings, Warn
from trisent.report.from_records import PLACE, SCORED, TWEETS, USERS, Results, summarise
from trisent.report.next_command import label_arguments
from trisent.report.page import ReportUnavailable, render_excerpt
from trisent.report.text_sample import TextSample
from trisent.report.truth import add_truth
from trisent.settings import Subjects, SubjectSettings
from trisent.writers.layout import placed

THEMES = 12


class PageAnalysis:
    """Make the analysis with `run`, show each batch to `add`, and give its windows to `findings`.

    `files`, `options` and `config` are only for the command that the page may suggest.
    """

    def __init__(
        self, files: Sequence[str], options: FileOptions, config: Path | None = None
    ) -> None:
        self._files, self._options, self._config = files, options, config
        self._texts = TextSample()
        self._readings: list[Reading] = []

    def run(self, subjects: Subjects, **choices: Any) -> AnalysisRun:
        """With the defaults that suit a page."""
        self._subjects = subjects.mapped(_with_themes) if choices.get("hindsight") else subjects
        self._run = AnalysisRun(self._subjects, lengthen=True, **choices)
        return self._run

    def add(self, parsed: Parsed) -> None:
        self._texts.add(parsed.tweets)
        self._readings += parsed.readings

    def findings(
        self,
        closed: Iterable[ClosedWindow],
        only: Sequence[str] = (),
        truth: Sequence[str] = (),
        warn: Warn = lambda _: None,
    ) -> list[Findings]:
        results, dropped = _gathered(closed), self._run.tweets_dropped
        if not (subjects := {window.subject for window in results.windows}):
            cause = f": the keywords dropped all {dropped.total():,}" if dropped else ""
            raise InputError(f"There are no tweets to report on{cause}")
        found = summarise(results, only, self._texts, self._subjects)
        arguments = label_arguments(
            self._files, self._subjects.default, self._options, self._config
        )
        for findings in found:
            findings.aggregates_only = self._subjects.of(findings.subject).aggregates_only
            findings.readings, findings.label_arguments = self._readings, arguments
            findings.window_note = self._run.window_choice.note
            findings.dropped = dropped[findings.subject]
            findings.unplaced = sum(dropped[name] for name in dropped.keys() - subjects)
        if truth:
            add_truth(found, results, truth, warn)
        return found


def _with_themes(settings: SubjectSettings) -> SubjectSettings:
    return settings.model_copy(update={"themes": THEMES}) if settings.themes is None else settings


def _gathered(closed: Iterable[ClosedWindow]) -> Results:
    windows: list[WindowResult] = []
    users = [pl.DataFrame(schema=PLACE | USERS)]
    tweets = [pl.DataFrame(schema=PLACE | TWEETS | SCORED)]
    change = pl.when(pl.col("change").is_not_null()).then(pl.col("change").struct.json_encode())
    for each in closed:
        windows.append(each.summary)
        for frames, rows in ((tweets, _scored(each)), (users, each.users.with_columns(change))):
            frames.append(placed(each, rows)[frames[0].columns].cast(frames[0].schema))
    return Results(windows, pl.concat(users), pl.concat(tweets))


def _scored(closed: ClosedWindow) -> pl.DataFrame:
    """Its tweets, with the columns of SCORED."""
    tweets, label = closed.tweets, pl.col("label").cast(pl.String)
    scores = tweets.select(map(score_column, closed.classes)).to_numpy()
    lean = pl.Series(closed.classes).gather(scores.argmax(axis=1))
    leans = (label == UNKNOWN) & (closed.summary.mode == "stance")
    return tweets.with_columns(
        side=pl.when(leans).then(lean).otherwise(label),
        confidence=scores.max(axis=1),
        theme=tweets.get_column("theme", default=None),
        typical=None if closed.texts is None else closed.texts["typical"],
    )


def notebook_chart(windows: Sequence[WindowResult]) -> str | None:
    """The headline and the shares as HTML; None without windows or the `report` extra."""
    subjects: dict[str, Findings] = {}
    for window in windows:
        subjects.setdefault(window.subject, Findings(window.subject, [])).windows.append(window)
    try:
        return render_excerpt(list(subjects.values())) if subjects else None
    except ReportUnavailable:
        return None
