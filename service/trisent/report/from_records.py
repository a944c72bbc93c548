"""Findings from result records."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from trisent.labels import UNKNOWN
from trisent.records.results import ChangeOfMind, WindowResult
from trisent.report.findings import (
    CHANGES_SHOWN,
    LOUDEST_SHOWN,
    SUBJECTS_SHOWN,
    Findings,
    LoudAccount,
    Turn,
    busiest_first,
    chosen,
)
from trisent.report.legend import Legend
from trisent.report.peaks import find_peaks
from trisent.report.posts import Posts
from trisent.report.rising import RisingWords
from trisent.report.text_sample import TextSample
from trisent.report.timeline import length_of
from trisent.settings import Subjects

_TYPICAL = 2

Columns = dict[str, pl.DataType | type[pl.DataType]]
PLACE: Columns = {"subject": pl.String, "window": pl.Datetime("ms", "UTC")}
TWEETS: Columns = {"id": pl.String, "user": pl.String, "label": pl.String}
SCORED: Columns = {
    "side": pl.String,  # the class that a share counts it for: under stance, an unknown's lean
    "confidence": pl.Float32,
    "theme": pl.Int32,
    "typical": pl.Float32,  # of its theme
}
USERS: Columns = {
    "user": pl.String,
    "label": pl.String,
    "tweets": pl.Int64,
    "changed_mind": pl.Boolean,
    "change": pl.String,  # a ChangeOfMind as JSON
}


@dataclass(frozen=True)
class Results:
    """Result records, each once, with only the fields that a report uses."""

    windows: list[WindowResult]
    users: pl.DataFrame
    """The columns of PLACE and USERS."""
    tweets: pl.DataFrame
    """The columns of PLACE and TWEETS, for those tweets that were asked for. From an analysis
    in this process, also those of SCORED."""


def summarise(
    results: Results,
    only: Sequence[str] = (),
    texts: TextSample | None = None,
    subjects: Subjects | None = None,
) -> list[Findings]:
    windows: dict[str, list[WindowResult]] = {}
    for window in sorted(results.windows, key=lambda window: window.window):
        windows.setdefault(window.subject, []).append(window)
    found = [Findings(subject, windows[subject]) for subject in chosen(list(windows), only)]
    if texts:
        tweets = pl.concat([pl.DataFrame(schema=SCORED), results.tweets], how="diagonal")
        tweets = texts.joined(tweets.with_columns(side=pl.coalesce("side", "label")))
    for findings in found:
        findings.settings = subjects.of(findings.subject) if subjects else None
    for findings in busiest_first(found)[:SUBJECTS_SHOWN]:
        is_its_own = pl.col("subject") == findings.subject
        users = results.users.filter(is_its_own).sort("window")
        people = _people(users)
        if not users.is_empty():
            _add_people(findings, people)
            _add_changes(findings, users)
        if texts:
            _add_posts(findings, tweets.filter(is_its_own), people)
    return found


def _people(users: pl.DataFrame) -> pl.DataFrame:
    """A window that says nothing leaves a person where they stood."""
    label = pl.col("label").filter(pl.col("label") != UNKNOWN).last().fill_null(UNKNOWN)
    return users.group_by("user").agg(pl.col("tweets").sum(), label, pl.col("window").last())


def _add_people(findings: Findings, people: pl.DataFrame) -> None:
    findings.people = people.height
    findings.unknown_people = int((people["label"] == UNKNOWN).sum())
    findings.only_retweeted = int((people["tweets"] == 0).sum())
    findings.last_seen = dict(people.group_by("window").len().iter_rows())
    loudest = (
        people.filter(pl.col("tweets") > 1)
        .sort("tweets", "user", descending=[True, False])
        .head(LOUDEST_SHOWN)
    )
    findings.loudest = [LoudAccount(*row) for row in loudest.drop("window").iter_rows()]


def _add_changes(findings: Findings, users: pl.DataFrame) -> None:
    turns = users.filter("changed_mind")
    counts = turns.drop_nulls("change").group_by("window", "label").len()
    findings.turns = {(window, label): count for window, label, count in counts.iter_rows()}
    activity = users.join(turns, on="user", how="semi").group_by("user").agg(active="window")
    # Someone who turned once, and was seen often, tells more than one who wavers.
    shown = (
        turns.join(activity, on="user")
        .sort(
            pl.col("change").is_null(),
            pl.len().over("user"),
            -pl.col("active").list.len().cast(pl.Int64),
            "user",
            "window",
        )
        .head(CHANGES_SHOWN)
        .select("user", "window", "label", "change", "active")
    )
    findings.changes = [
        Turn(user, window, label, change and ChangeOfMind.model_validate_json(change), (*active,))
        for user, window, label, change, active in shown.iter_rows()
    ]


def _add_posts(findings: Findings, tweets: pl.DataFrame, people: pl.DataFrame) -> None:
    windows, legend = findings.windows, Legend(findings.windows)
    posts = Posts(tweets, length_of(windows))
    findings.samples, findings.most_shared = posts.samples(), posts.most_shared()
    findings.deciding = posts.deciding(people.select("user", "label"))
    findings.changes = [replace(turn, posts=posts.around(turn)) for turn in findings.changes]

    rising = RisingWords(posts.quotable.select("id", "text"), findings.settings)
    by_window = posts.quotable.partition_by("window", as_dict=True)
    findings.rising = {
        key[0]: rising.of(by_window[key], legend.classes) for key in sorted(by_window)
    }
    for peak in find_peaks(windows, legend.sides):
        start = windows[peak.index].window
        for label, words in findings.rising.get(start, {}).items():
            rows = by_window[start,].filter(label=label)
            if text := findings.deciding.get(start):  # The page quotes that one above.
                rows = rows.filter(pl.col("copy") != text.copy)
            findings.typical[start, label] = posts.saying(rows, words, _TYPICAL)
    for (theme,), rows in posts.quotable.drop_nulls("theme").group_by("theme"):
        findings.typical[theme] = posts.of_theme(rows)
