"""Users' timelines: their active periods in order, cut into stretches at each change of mind."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from trisent.model.anchored.hyperparameters import ChangeTest
from trisent.model.arrays import Flags, Floats, Ints, Sparse, links, with_ones
from trisent.model.changes import SHUFFLES, ChangePoints, change_points, shuffled, with_words
from trisent.model.window import ChangeFound


@dataclass(frozen=True)
class Timelines:
    """Over some appearances, each of one user in one window, given in time order."""

    period_of: Ints
    """For each appearance, its place among the periods, which are sorted by user and time."""
    numbers: Ints
    """For each period, its number in the calendar."""
    starts: Ints
    """Where each user's periods start, and then the end."""

    @classmethod
    def of(cls, users: Ints, periods: Ints) -> "Timelines":
        order = np.argsort(users, kind="stable")
        users, periods = users[order], periods[order]
        new_user = np.diff(users, prepend=-1) != 0
        new_period = new_user | (np.diff(periods, prepend=0) != 0)
        period_of = np.empty(len(order), np.int64)
        period_of[order] = np.cumsum(new_period) - 1
        starts = np.append(np.flatnonzero(new_user[new_period]), new_period.sum())
        return cls(period_of, periods[new_period], starts)

    def by_period(self, matrix: Sparse) -> Sparse:
        """Rows of appearances summed into rows of periods."""
        return summed(matrix, self.period_of, len(self.numbers))

    def stretches(self, evidence: Floats, test: ChangeTest) -> Ints:
        """Where each one-sided stretch starts: binary segmentation (Scott and Knott 1974)."""
        return _segmented(evidence, self.starts, test)

    def by_chance(self, evidence: Floats, test: ChangeTest) -> Floats:
        """For each appearance, how many stretches start at it on average, in random orders."""
        mixed, starts, places = shuffled(evidence, self.starts, test)
        splits = places[np.setdiff1d(_segmented(mixed, starts, test), starts)]
        shared_by = np.bincount(self.period_of) * SHUFFLES
        found = np.bincount(splits, minlength=len(shared_by)) / shared_by
        return found[self.period_of].astype(np.float32)

    def changes(
        self,
        stretches: Ints,
        sides: Ints,
        labels: Ints,
        words: Sparse,
        explain: Callable[[], tuple[pl.Series, Floats]],
    ) -> list[ChangeFound]:
        """Each at its stretch's first appearance with the new label, whose place is its `user`.

        `sides` and `words` have a row a stretch, and `labels` one an appearance.
        """
        differs: Flags = np.diff(sides, prepend=-1) != 0
        turns = differs & ~np.isin(stretches[:-1], self.starts)
        stretch_of = group_of(stretches)[self.period_of]
        shown = np.flatnonzero(turns[stretch_of] & (labels == sides[stretch_of]))
        later, first = np.unique(stretch_of[shown], return_index=True)
        if not len(later):
            return []
        found = ChangePoints(shown[first], stretches[later], sides[later - 1], sides[later])
        before, after = with_ones(words[later - 1]), with_ones(words[later])
        return with_words(found, self.numbers[found.split], before, after, *explain())


def _segmented(evidence: Floats, starts: Ints, test: ChangeTest) -> Ints:
    test = replace(test, mixed=test.mixed_in_hindsight)
    # Someone who went over and came back looks mixed as a whole, but plain in one half.
    halves = np.union1d(starts, (starts[:-1] + starts[1:]) // 2)
    starts = np.union1d(starts, change_points(evidence, halves, test.plain).split)
    while len(splits := change_points(evidence, starts, test).split):
        starts = np.union1d(starts, splits)
    return starts


def group_of(starts: Ints) -> Ints:
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def summed(matrix: Sparse, group: Ints, groups: int) -> Sparse:
    return links(group, np.arange(len(group)), (groups, len(group))) @ matrix


def by_window(changes: list[ChangeFound], sizes: list[int]) -> list[list[ChangeFound]]:
    """Sort changes that are placed among all appearances into their windows, placed there."""
    starts, found = np.cumsum([0, *sizes]), [list[ChangeFound]() for _ in sizes]
    for change in sorted(changes, key=lambda change: change.user):
        window = int(np.searchsorted(starts, change.user, side="right")) - 1
        found[window].append(replace(change, user=change.user - int(starts[window])))
    return found
