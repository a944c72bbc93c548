"""What seeds alone can tell, and whether the intervals hold: `python -m benchmarks.doubt`.

Shares are read in hindsight, with a set's seeds and window and otherwise the default flags. Truth
is that of the labelled people who take a side, the partisans.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import polars as pl

from benchmarks import stance_trials as trials
from benchmarks.markdown import heading, row
from benchmarks.quality_sets import CROWDS, DEBATES, USER_SETS, LabelledSet, load
from trisent.engine.replay import replay
from trisent.evaluation.experiments import Plan
from trisent.evaluation.metrics import measure
from trisent.records.results import Interval
from trisent.settings import Subjects

SIDES = ("positive", "negative")
Streams = Iterator[tuple[str, LabelledSet]]


@dataclass(frozen=True)
class Reading:
    given: float
    """The share of partisans who get a side."""
    right: float | None
    """Of those."""
    neutral: float
    lean: float
    """The macro-F1 of all partisans' higher score."""
    true_share: float
    standing: Interval
    """Of the positive side, in the last window."""
    notices: list[str]

    @property
    def covered(self) -> bool:
        return self.standing.low <= self.true_share <= self.standing.high

    @property
    def width(self) -> float:
        return self.standing.high - self.standing.low


def read(data: LabelledSet, **changes: object) -> Reading:
    subjects = Subjects(data.settings.model_copy(update={"classes": 3} | changes))
    windows = list(replay(data.tweets.drop("label", "user_label"), subjects, hindsight=True))
    truth = data.tweets.filter(pl.col("user_label").is_in(SIDES)).sort("created_at")
    users = (
        pl.concat(each.users.select("user", pl.col("label").cast(str), *SIDES) for each in windows)
        .unique("user", keep="last")
        .join(truth.select("user", truth="user_label").unique("user", keep="last"), on="user")
    )
    sided, last = users.filter(pl.col("label").is_in(SIDES)), windows[-1].summary
    leans = pl.Series(SIDES).gather((users["negative"] > users["positive"]).cast(pl.UInt8))
    return Reading(
        given=len(sided) / len(users),
        right=(sided["label"] == sided["truth"]).mean(),
        neutral=(users["label"] == "neutral").mean(),
        lean=measure(users["truth"], leans).macro_f1,
        true_share=(users["truth"] == "positive").mean(),
        standing=last.shares.standing["positive"],
        notices=[notice.code for notice in last.notices],
    )


def as_given(names: Sequence[str]) -> Callable[[], Streams]:
    return lambda: ((name, load(name)) for name in names)


def hard_cases() -> Streams:
    """Congress as a crowd: two tweets each, and then a fifth of one side."""
    for name in USER_SETS[:2]:
        yield f"{name}, cut", (cut := trials.cut_to(2)(load(name)))
        for side in SIDES:
            yield f"{name}, cut, few {side}", trials.fewer_people(side)(cut)


def altered_crowds() -> Streams:
    """Stand-ins for new crowds: half of the time, other seeds, and a lopsided crowd."""
    for name in CROWDS + DEBATES:
        data = load(name)
        later = data.tweets.sort("created_at").tail(len(data.tweets) // 2)
        yield f"{name}, second half", replace(data, tweets=later)
        yield f"{name}, fewer seeds", _fewer_seeds(data)
        # Where most people have no label, thinning those who do would not change the crowd.
        if data.tweets["user_label"].is_not_null().mean() > 0.7:
            for side in SIDES:
                yield f"{name}, few {side}", trials.fewer_people(side)(data)


def altered_camps() -> Streams:
    """Stand-ins for new talkative streams: other seeds, a later start, and an early end."""
    for name in USER_SETS:
        data = load(name)
        tweets = data.tweets.sort("created_at")
        yield name, data
        yield f"{name}, fewer seeds", _fewer_seeds(data)
        yield f"{name}, first quarter", replace(data, tweets=tweets.head(len(tweets) // 4))
        yield f"{name}, second half", replace(data, tweets=tweets.tail(len(tweets) // 2))


def _fewer_seeds(data: LabelledSet) -> LabelledSet:
    fewer = {side: getattr(data.settings, side)[1:] for side in SIDES}
    return replace(data, settings=data.settings.model_copy(update=fewer))


def timelines() -> None:
    measures = "right", "wrong", "false changes", "changes listed", "expected by chance"
    heading(
        "Talkative streams", *(f"{how}: {m}" for how in ("streamed", "hindsight") for m in measures)
    )
    table = []
    for name, data in altered_camps():
        runs = data.runs(Plan(trade=False, hindsight=True))
        found = (runs[method].timeline for method in ("online", "hindsight"))
        table.append(
            [
                figure
                for it in found
                for figure in (
                    it.right,
                    it.wrong,
                    it.false_changes,
                    it.changes,
                    it.changes_by_chance,
                )
            ]
        )
        row(name, *table[-1])
    row("mean", *map(fmean, zip(*table, strict=True)))
    print()


GROUPS = {
    "Crowds and debates": as_given(CROWDS + DEBATES),
    "Clear camps": as_given(USER_SETS),
    "Hard cases": hard_cases,
    "Altered crowds": altered_crowds,
}


def means(readings: Sequence[Reading]) -> dict[str, float]:
    return {
        name: fmean(value for each in readings if (value := getattr(each, name)) is not None)
        for name in ("given", "right", "neutral", "lean", "covered", "width")
    }


def main() -> None:
    columns = "given a side", "right", "neutral", "macro-F1 of the lean", "covered", "width"
    for title, streams in GROUPS.items():
        heading(title, *columns, "true share", "standing", "notices")
        readings = []
        for name, data in streams():
            readings.append(it := read(data))
            shown = f"{it.standing.estimate:.2f} ({it.standing.low:.2f}–{it.standing.high:.2f})"
            figures = it.given, it.right, it.neutral, it.lean, "yes" if it.covered else "no"
            row(name, *figures, it.width, it.true_share, shown, ", ".join(it.notices))
        row("mean", *means(readings).values(), None, None, None)
        print()
    heading("Crowds and debates, mean", *columns)
    by_paper = [read(load(name), solver="paper") for name in CROWDS + DEBATES]
    row("`--solver paper`", *means(by_paper).values())
    print()
    timelines()


if __name__ == "__main__":
    main()
