"""Changes of mind: a user's later periods contradict their earlier ones, read with one model.

The test looks for one change point in each user's evidence, by cumulative sums (after Page
1954). A model that revises its guess moves both stretches alike, and finds nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from trisent.model.anchored.hyperparameters import ChangeTest
from trisent.model.arrays import (
    Floats,
    Ints,
    Sparse,
    margin,
    one_hot,
    rows_matrix,
    sum_by,
    with_ones,
)
from trisent.model.reasons import reasons
from trisent.model.state.history import NEWEST, OLDER, PERIODS, History, newest_bits
from trisent.model.window import ChangeFound
from trisent.threads import side_by_side

SHUFFLES = 10
_BLOCK = 2
"""Periods that are shuffled together: a subject stays with someone for more than a day."""


@dataclass(frozen=True)
class ChangePoints:
    series: Ints
    """Which of the series changed, in rising order."""
    split: Ints
    """The place of the first period on the new side."""
    earlier: Ints
    later: Ints

    def where(self, kept: np.ndarray) -> "ChangePoints":
        return ChangePoints(*(p[kept] for p in (self.series, self.split, self.earlier, self.later)))


def capped(evidence: Floats, test: ChangeTest) -> Floats:
    spread = np.ptp(evidence, axis=0)
    limited: Floats = evidence * (test.cap / np.maximum(spread, np.float32(test.cap)))
    return limited


def change_points(evidence: Floats, starts: Ints, test: ChangeTest) -> ChangePoints:
    """`evidence` is sides × periods; series i is `starts[i]:starts[i + 1]`, in time order."""
    series = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    places, first, end = np.arange(len(series)), starts[series], starts[series + 1]
    evidence = capped(evidence, test)
    sums = np.pad(np.cumsum(evidence, axis=1, dtype=np.float64), ((0, 0), (1, 0)))
    margins = np.append(0, np.cumsum(margin(evidence), dtype=np.float64))
    before, after = sums[:, :-1] - sums[:, first], sums[:, end] - sums[:, :-1]
    strength_before = _strength(before, margins[:-1] - margins[first], test)
    strength_after = _strength(after, margins[end] - margins[:-1], test)
    active = np.bincount(series, np.diff(margins) > 0, len(starts) - 1)
    needed = np.maximum(test.scan * np.log(np.maximum(active, 1)), test.threshold)
    places = places[np.minimum(strength_before, strength_after) > needed[series]]
    places = places[before[:, places].argmax(axis=0) != after[:, places].argmax(axis=0)]
    # Of equally good splits the latest is taken: the change is not dated before its evidence.
    gain = (strength_before + strength_after)[places].round(6)
    places = places[np.lexsort((places, gain, series[places]))]
    places = places[np.diff(series[places], append=-1) != 0]
    return ChangePoints(
        series[places], places, before[:, places].argmax(axis=0), after[:, places].argmax(axis=0)
    )


def _strength(total: np.ndarray, margins: np.ndarray, test: ChangeTest) -> np.ndarray:
    """A stretch's lead, less what its periods cancelled of each other: mixed is not opposed."""
    lead = margin(total)
    return np.asarray(lead - test.mixed * np.maximum(margins - lead, 0))


def shuffled(evidence: Floats, starts: Ints, test: ChangeTest) -> tuple[Floats, Ints, Ints]:
    """A permutation test's input: SHUFFLES random orders of each series that could show a change.

    Returns their evidence, their starts, and the places that they had before they were shuffled.
    """
    series, count = np.repeat(np.arange(len(starts) - 1), np.diff(starts)), len(starts) - 1
    evidence = capped(evidence, test)
    leads = margin(evidence)
    cancelled = np.bincount(series, leads, count) - margin(sum_by(series, evidence, count))
    mixed = cancelled > test.threshold
    # A change far past the threshold is not chance, and its shuffles would hide it among many.
    mixed[change_points(evidence, starts, test.plain).series] = False
    places = np.flatnonzero(mixed[series] & (leads > 0))
    copy = (series[places] + count * np.arange(SHUFFLES)[:, None]).ravel()
    places = np.tile(places, SHUFFLES)
    firsts = np.flatnonzero(np.diff(copy, prepend=-1))
    since_first = np.arange(len(copy)) - np.repeat(firsts, np.diff(firsts, append=len(copy)))
    block = np.cumsum(since_first % _BLOCK == 0)
    order = np.lexsort((np.random.default_rng(0).random(len(copy) + 1)[block], copy))
    return evidence[:, places[order]], np.append(firsts, len(copy)), places


def recent_changes(
    history: History, read: Callable[[History, Ints, int], Floats], test: ChangeTest
) -> tuple[ChangePoints, float]:
    """Test each user's stored periods, and say how many changes chance alone would give.

    In the result, `split` counts the periods since the change.
    `read(history, users, age)` gives the evidence of that period of those users; an age of PERIODS
    stands for all older ones, which count as two.
    """
    users = np.flatnonzero(history.lengths >= 2)
    if not len(users):
        return ChangePoints(users, users, users, users), 0
    some, width = history.of(users), history.periods.shape[1]
    ages = [PERIODS, *range(width)[::-1]]
    older, *recent = side_by_side(partial(read, some, users), ages, some.words.nnz)
    table = np.stack([older, older, *recent], axis=2)
    starts = np.arange(len(users) + 1) * (width + 2)
    evidence = table.reshape(len(table), -1)
    found = _announced(evidence, starts, test)
    by_chance = len(_announced(*shuffled(evidence, starts, test)[:2], test).series) / SHUFFLES
    since = np.minimum(starts[found.series + 1] - found.split, some.lengths[found.series])
    return ChangePoints(users[found.series], since, found.earlier, found.later), by_chance


def _announced(evidence: Floats, starts: Ints, test: ChangeTest) -> ChangePoints:
    """The window that announces a change must itself be on the new side."""
    found = change_points(evidence, starts, test)
    return found.where(evidence[:, starts[found.series + 1] - 1].argmax(axis=0) == found.later)


def period_words(history: History, age: int) -> Sparse:
    return with_ones(history.words_with(OLDER if age == PERIODS else NEWEST >> age))


def described(
    found: ChangePoints, history: History, words: pl.Series, leaning: Floats
) -> list[ChangeFound]:
    """The changes of `recent_changes`, with their evidence."""
    if not len(found.series):
        return []
    some, later = history.of(found.series), newest_bits(found.split)
    before, after = (with_ones(some.words_with(mask)) for mask in (~later, later))
    periods = history.periods[found.series, found.split - 1]
    return with_words(found, periods, before, after, words, leaning)


def with_words(
    found: ChangePoints,
    periods: Ints,
    before: Sparse,
    after: Sparse,
    words: pl.Series,
    leaning: Floats,
) -> list[ChangeFound]:
    """`before` and `after` have a row of words for each change."""
    telling = []
    for matrix, side in ((before, found.earlier), (after, found.later)):
        used, columns = np.unique(matrix.indices, return_inverse=True)
        matrix = rows_matrix(matrix.data, columns, matrix.indptr, len(used))
        sides, known = one_hot(side, len(leaning)), np.ones(len(side), np.bool_)
        telling.append(reasons(words.gather(used), leaning[:, used], matrix, sides, known))
    fields = found.series.tolist(), found.earlier.tolist(), periods.tolist(), *telling
    return [ChangeFound(*row) for row in zip(*fields, strict=True)]
