"""Each class's share over time at one level, and the window that may speak for the present."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Literal

from trisent.labels import UNKNOWN
from trisent.records.results import Interval, WindowResult

ShareLevel = Literal["standing", "users", "tweets"]

NOTHING = Interval(estimate=0, low=0, high=0)
FEW = 30
"""Below this count, a percentage says more than is known."""

_DOUBTS = ("undecided", "weak_seeds", "seeds_changed")
"""Under these notices a share moves because the model does, which is no change of opinion."""
_THIN = 0.25
"""Of the median window's count."""
_VAGUE = 2
"""Times the width of the standing interval in the busiest window."""


def labelled(counts: Mapping[str, int]) -> int:
    return sum(counts.values()) - counts.get(UNKNOWN, 0)


def counts_at(window: WindowResult, level: ShareLevel) -> dict[str, int]:
    """Records do not count everyone remembered, so `standing` has those of the active users."""
    return window.tweets if level == "tweets" else window.users


def shares_at(window: WindowResult, level: ShareLevel) -> dict[str, Interval]:
    """Empty where nothing is known. Release 0.1's counts give no interval and no standing share."""
    if window.shares:
        given: dict[str, Interval] = getattr(window.shares, level)
        return given if any(share.high - share.low < 1 for share in given.values()) else {}
    counts = counts_at(window, level)
    if level == "standing" or not (total := labelled(counts)):
        return {}
    parts = {label: count / total for label, count in counts.items() if label != UNKNOWN}
    return {label: Interval(estimate=part, low=part, high=part) for label, part in parts.items()}


def mixed(weighted: Sequence[tuple[int, Interval]]) -> Interval:
    """The share of several groups together, each with its size."""
    total = sum(weight for weight, _ in weighted) or 1
    return Interval(
        estimate=sum(weight * share.estimate for weight, share in weighted) / total,
        low=sum(weight * share.low for weight, share in weighted) / total,
        high=sum(weight * share.high for weight, share in weighted) / total,
    )


class ShareSeries:
    """False if no window has a share at this level."""

    def __init__(self, windows: Sequence[WindowResult], level: ShareLevel) -> None:
        self.level = level
        self.counts = [counts_at(window, level) for window in windows]
        self.sizes = [labelled(counts) for counts in self.counts]
        self.shares = [shares_at(window, level) for window in windows]
        self._doubted = [any(n.code in _DOUBTS for n in window.notices) for window in windows]
        self._given = [index for index, shares in enumerate(self.shares) if shares]
        self._solid = self._solid_windows() if self._given else []
        self.thin = set(self._given).difference(self._solid) if self._solid else set()
        """The windows that say much less than the others."""

    def __bool__(self) -> bool:
        return bool(self._given)

    @property
    def noun(self) -> str:
        return "tweets" if self.level == "tweets" else "people"

    def _busiest(self) -> int:
        return max(reversed(self._given), key=self.sizes.__getitem__)

    def _solid_windows(self) -> list[int]:
        if self.level == "standing":
            # A quiet day leaves it as sure as it was. A stray date, by which everyone has been
            # forgotten, does not.
            widths = {i: max(s.high - s.low for s in self.shares[i].values()) for i in self._given}
            return [i for i in self._given if widths[i] <= _VAGUE * widths[self._busiest()]]
        least = max(FEW, _THIN * median(self.sizes[index] for index in self._given))
        return [index for index in self._given if self.sizes[index] >= least]

    @property
    def present(self) -> int:
        """The latest window that is not thin, or else the busiest."""
        return self._solid[-1] if self._solid else self._busiest()

    @property
    def start(self) -> int:
        """The first window that is neither thin nor doubted by a notice, or else the present."""
        return next((index for index in self._solid if not self._doubted[index]), self.present)

    @property
    def is_few(self) -> bool:
        """Whether the present is better told in counts than as a percentage."""
        return not self._solid

    @property
    def unknown(self) -> int:
        return self.total(UNKNOWN)

    def total(self, label: str) -> int:
        return sum(counts.get(label, 0) for counts in self.counts)

    def at(self, index: int, label: str) -> Interval:
        return self.shares[index].get(label, NOTHING)

    def latest(self, label: str) -> Interval:
        return self.at(self.present, label)

    def mean(self, label: str, windows: slice = slice(None)) -> Interval | None:
        """Weighted by size. Windows share the model's errors, so the interval does not narrow."""
        given = [index for index in range(len(self.shares))[windows] if self.shares[index]]
        if not given:
            return None
        return mixed([(max(1, self.sizes[index]), self.at(index, label)) for index in given])

    def points_gained(self, label: str) -> int:
        """From the start to the present; 0 unless their intervals lie apart."""
        first, last = self.at(self.start, label), self.latest(label)
        if self._doubted[self.present] or (first.low <= last.high and last.low <= first.high):
            return 0
        return round(100 * last.estimate) - round(100 * first.estimate)
