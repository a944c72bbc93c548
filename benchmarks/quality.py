"""Prints the accuracy tables: `python -m benchmarks.quality [ours] [peers] [timeline]`."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

import click

from benchmarks.markdown import heading, row
from benchmarks.quality_sets import (
    CAMP_SETS,
    DATA,
    DEBATES,
    TWEET_SETS,
    USER_SETS,
    LabelledSet,
    load,
)
from trisent.evaluation.experiments import Plan
from trisent.evaluation.tables import TIMELINE_MEASURES

Figures = Iterator[tuple[str, float]]

HINT_DRAWS = 3
METHODS = {"online": "as streamed", "hindsight": "in hindsight"}


def with_hints(data: LabelledSet, share: float, draws: int = HINT_DRAWS) -> float:
    """The mean over a few draws of which labels are given."""
    plan = Plan(hints=share, trade=False)
    return fmean(data.figure(data.runs(plan, random_seed=seed)["online"]) for seed in range(draws))


def ours(data: LabelledSet) -> Figures:
    by_tweet = data.name in TWEET_SETS
    runs = data.runs(Plan(hindsight=True, trade=False, compare=("lexicon",) * by_tweet))
    scores = data.overall(runs["online"])
    by_accuracy = data.name in USER_SETS
    yield "Largest class", scores.baseline_accuracy if by_accuracy else scores.baseline_macro_f1
    for method, title in METHODS.items():
        yield f"trisent, {title}", data.figure(runs[method])
    if by_tweet:
        yield "trisent, 10% of labels as hints", with_hints(data, 0.1)
        yield "trisent's lexicon alone", data.figure(runs["lexicon"])


def peers(data: LabelledSet) -> Figures:
    from benchmarks.quality_peers import PEERS

    if data.name in TWEET_SETS + USER_SETS:
        for name, peer in PEERS.items():
            scores = peer(data)
            yield name, scores.macro_f1 if data.name in TWEET_SETS else scores.accuracy


def timelines() -> None:
    runs = [load(name).runs(Plan(hindsight=True)) for name in USER_SETS]
    for method, title in METHODS.items():
        heading(f"Timeline, {title}", *USER_SETS, "mean")
        for field, measure in TIMELINE_MEASURES.items():
            figures = [getattr(each[method].timeline, field) for each in runs]
            if None not in figures:
                row(measure, *figures, None if field.startswith("worst") else fmean(figures))
        print()


def table(title: str, names: Sequence[str], parts: list[Callable[[LabelledSet], Figures]]) -> None:
    rows = defaultdict(list)
    for name in names:
        for part in parts:
            for label, figure in part(load(name)):
                rows[label].append(figure)
    if rows:
        heading(title, *names, "mean")
        for label, figures in rows.items():
            row(label, *figures, fmean(figures))
        print()


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(["ours", "peers", "timeline"]))
def main(parts: tuple[str, ...]) -> None:
    if not (DATA / "sets.json").exists():
        raise click.ClickException(f"{DATA} lacks the labelled sets; set TRISENT_TEST_DATA")
    chosen = [part for part in (ours, peers) if not parts or part.__name__ in parts]
    table("Tweets, macro-F1", TWEET_SETS, chosen)
    table("Users, accuracy", USER_SETS, chosen)
    table("Users, macro-F1", DEBATES, chosen)
    table("Users in camps, macro-F1", CAMP_SETS, chosen)
    if not parts or "timeline" in parts:
        timelines()


if __name__ == "__main__":
    main()
