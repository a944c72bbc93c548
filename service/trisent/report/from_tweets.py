"""From tweets to findings: the one way of `trisent report`, `watch` and `Analysis.report`."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from trisent.engine.analysis import AnalysisRun
from trisent.engine.closed import ClosedWindow
from trisent.errors import InputError
from trisent.labels import score_column
from trisent.readers.options import FileOptions
from trisent.records.reading import Reading
from trisent.records.results import WindowResult
from trisent.records.table import Parsed
from trisent.report.findings import Findings, Warn
from trisent.report.from_records import PLACE, TWEETS, USERS, Results, summarise
from trisent.report.page import ReportUnavailable, render_excerpt
from trisent.report.text_sample import TextSample
from trisent.report.truth import add_truth
from trisent.settings import Subjects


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
        self._subjects = subjects
        self._run = AnalysisRun(subjects, lengthen=True, **choices)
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
        results = _gathered(closed)
        found = summarise(results, only, self._texts.texts())
        for findings in found:
            findings.settings = self._subjects.of(findings.subject)
            findings.aggregates_only = findings.settings.aggregates_only
        if truth:
            add_truth(found, results, truth, warn)
        return found


def _gathered(closed: Iterable[ClosedWindow]) -> Results:
    windows: list[WindowResult] = []
    users, tweets = [pl.DataFrame(schema=PLACE | USERS)], [pl.DataFrame(schema=PLACE | TWEETS)]
    for each in closed:
        windows.append(summary := each.summary)
        place = pl.lit(summary.subject).alias("subject"), pl.lit(summary.window).alias("window")
        scores = pl.max_horizontal(score_column(name) for name in each.classes)
        change = pl.when(pl.col("change").is_not_null()).then(pl.col("change").struct.json_encode())
        scored = each.tweets.with_columns(*place, confidence=scores)
        tweets.append(scored.select(*PLACE, *TWEETS).cast(tweets[0].schema))
        users.append(
            each.users.with_columns(*place, change).select(*PLACE, *USERS).cast(users[0].schema)
        )
    if not windows:
        raise InputError("There are no tweets to report on")
    return Results(windows, pl.concat(users), pl.concat(tweets))


def notebook_chart(windows: Sequence[WindowResult]) -> str | None:
    """The headline and the shares as HTML; None without windows or the `report` extra."""
    subjects: dict[str, Findings] = {}
    for window in windows:
        subjects.setdefault(window.subject, Findings(window.subject, [])).windows.append(window)
    try:
        return render_excerpt(list(subjects.values())) if subjects else None
    except ReportUnavailable:
        return None
