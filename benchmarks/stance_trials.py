"""Labelled streams altered in the ways that break a stance model.

`python -m benchmarks.stance_trials` prints how the model does on each.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from benchmarks.markdown import heading, row
from benchmarks.quality_sets import USER_SETS, LabelledSet, load
from trisent.evaluation.experiments import Plan

DAY_MS = 86_400_000
SILENT_DAYS = 5
_SINCE_START = pl.col("created_at") - pl.col("created_at").min() // DAY_MS * DAY_MS

Trial = Callable[[LabelledSet], LabelledSet]


def _without(data: LabelledSet, side: str, where: pl.Expr | pl.Series) -> LabelledSet:
    pattern = rf"(?i)(?:{'|'.join(map(re.escape, getattr(data.settings, side)))})\b"
    bare = pl.when(where).then(pl.col("text").str.replace_all(pattern, " ")).otherwise("text")
    return replace(data, tweets=data.tweets.with_columns(text=bare))


def _drawn(data: LabelledSet, share: float) -> pl.Series:
    return pl.Series(np.random.default_rng(0).random(len(data.tweets)) < share)


def hard_start(side: str) -> Trial:
    return lambda data: _without(data, side, _SINCE_START < SILENT_DAYS * DAY_MS)


def rare_seeds(side: str) -> Trial:
    return lambda data: _without(data, side, _drawn(data, 0.9))


def thinned(side: str) -> Trial:
    def trial(data: LabelledSet) -> LabelledSet:
        kept = pl.col("user_label").ne_missing(side) | _drawn(data, 0.2)
        return replace(data, tweets=data.tweets.filter(kept))

    return trial


def fewer_people(side: str) -> Trial:
    """A fifth of the side's people stay, with all their tweets."""

    def trial(data: LabelledSet) -> LabelledSet:
        people = data.tweets.filter(user_label=side)["user"].unique().sort()
        gone = people.filter(np.random.default_rng(0).random(len(people)) >= 0.2)
        return replace(data, tweets=data.tweets.filter(~pl.col("user").is_in(gone.implode())))

    return trial


def cut_to(tweets_each: int) -> Trial:
    def trial(data: LabelledSet) -> LabelledSet:
        mixed = data.tweets[np.random.default_rng(0).permutation(len(data.tweets))]
        kept = pl.int_range(pl.len()).over("user") < tweets_each
        return replace(data, tweets=mixed.filter(kept))

    return trial


def no_retweets(data: LabelledSet) -> LabelledSet:
    nothing = dict.fromkeys(("retweet_id", "retweet_user"), pl.lit(None, pl.String))
    return replace(data, tweets=data.tweets.with_columns(**nothing))


def hourly(data: LabelledSet) -> LabelledSet:
    return replace(data, settings=data.settings.model_copy(update={"window": timedelta(hours=1)}))


def slowed(data: LabelledSet) -> LabelledSet:
    later = pl.col("created_at") + 19 * _SINCE_START
    return replace(data, tweets=data.tweets.with_columns(created_at=later))


TRIALS: dict[str, Trial] = {
    "Unaltered": lambda data: data,
    f"No positive seeds for {SILENT_DAYS} days": hard_start("positive"),
    f"No negative seeds for {SILENT_DAYS} days": hard_start("negative"),
    "90% of the negative seeds' uses deleted": rare_seeds("negative"),
    "Positive side thinned to a fifth": thinned("positive"),
    "Negative side thinned to a fifth": thinned("negative"),
    "Retweet links removed": no_retweets,
    "Hourly windows": hourly,
    "Spread over twenty times as long": slowed,
}


def figures(data: LabelledSet) -> tuple[float, float, float]:
    """Accuracy by each user's last label, as streamed and in hindsight; then wrong records."""
    runs = data.runs(Plan(trade=False, hindsight=True))
    return (
        data.figure(runs["online"]),
        data.figure(runs["hindsight"]),
        runs["online"].timeline.wrong,
    )


def main() -> None:
    names, measures = USER_SETS[:2], ("streamed", "hindsight", "wrong")
    heading("", *(f"{name.removeprefix('congress_')}: {m}" for name in names for m in measures))
    for title, trial in TRIALS.items():
        row(title, *(figure for name in names for figure in figures(trial(load(name)))))


if __name__ == "__main__":
    main()
