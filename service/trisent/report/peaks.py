"""The windows that moved most, which a reader will want explained."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, log, sqrt
from statistics import median

from trisent.engine.shares import Z_90
from trisent.records.results import WindowResult
from trisent.report.shares import FEW, ShareSeries

_PEAKS = 4
_APART = 0.04
"""Of all the windows: peaks that are closer belong to one story."""
_BASELINE = 3
"""A window is set against this many before it, so that the day after a peak is not one too."""
_LEAST_MOVE = 0.05
_SURGE = 1.5
"""Times the usual tweets."""
_ALWAYS = 2
"""The busiest window is explained if it has this many times the usual tweets."""
_SPREADS = (0.2, 0.5)
"""The bounds of the standard deviation of log volume, however steady or wild the stream."""
_ENOUGH = 8
"""Windows, to tell how much they vary of themselves."""


@dataclass(frozen=True)
class Move:
    """The change in one side's share, from the windows before."""

    label: str
    noun: str
    before: float
    after: float
    margin: float
    """The change that chance alone stays under, nine times in ten."""

    @property
    def excess(self) -> float:
        return abs(self.after - self.before) - self.margin

    @property
    def is_clear(self) -> bool:
        return self.excess > 0 and abs(self.after - self.before) >= _LEAST_MOVE

    @property
    def z(self) -> float:
        return Z_90 * abs(self.after - self.before) / self.margin


@dataclass(frozen=True)
class Peak:
    index: int
    move: Move | None
    """None if the window is here only for its volume."""
    volume: float
    """Its tweets over the median window's."""


def find_peaks(windows: Sequence[WindowResult], sides: Sequence[str]) -> list[Peak]:
    """The windows with most evidence that something happened, in order of time.

    A move of the shares and a surge of tweets are each measured in standard deviations. The root
    of their summed squares is weighted a little by volume, as a quiet day matters to fewer people.
    """
    levels = ShareSeries(windows, "users"), ShareSeries(windows, "tweets")
    # One person's burst of tweets is no move of opinion, so people count wherever there are enough.
    series = (
        levels[0] if median(levels[0].sizes) >= min(FEW, median(levels[1].sizes)) else levels[1]
    )
    moves = {i: move for i in range(1, len(windows)) if (move := _move(series, i, sides))}
    volumes = [sum(window.tweets.values()) for window in windows]
    usual, surges = max(1, median(volumes)), _surges(volumes)
    # Shares wobble more than sampling explains, as people answer and copy each other.
    wobble = _spread([move.z for move in moves.values()], 1)
    moves = {index: move for index, move in moves.items() if move.is_clear}
    evidence = {
        index: hypot(moves[index].z / wobble if index in moves else 0, surges.get(index, 0))
        * (volumes[index] / usual) ** 0.25
        for index in sorted({*moves, *surges})
    }
    busiest = volumes.index(max(volumes))
    picked = [busiest] if volumes[busiest] >= _ALWAYS * usual or not evidence else []
    for index in sorted(evidence.keys() - picked, key=lambda index: (-evidence[index], index)):
        if len(picked) == _PEAKS or (picked and evidence[index] < Z_90):
            break
        near = [other for other in picked if abs(index - other) <= max(1, _APART * len(windows))]
        # A stronger neighbour tells the same story, though a move does not explain a surge.
        stronger = {other for other in near if evidence.get(other, 0) >= evidence[index]}
        if not (stronger & surges.keys() if index in surges else stronger):
            picked.append(index)
    return [Peak(index, moves.get(index), volumes[index] / usual) for index in sorted(picked)]


def _spread(deviations: Sequence[float], least: float) -> float:
    """A standard deviation that the peaks themselves do not raise."""
    return (
        max(least, 1.4826 * median(map(abs, deviations))) if len(deviations) >= _ENOUGH else least
    )


def _surges(volumes: Sequence[int]) -> dict[int, float]:
    """How far a window's tweets exceed both the median window's and those just before it."""
    usual = max(1, median(volumes))
    before = [median(volumes[max(0, i - _BASELINE) : i] or [usual]) for i in range(len(volumes))]
    steps = [log((now + 1) / (then + 1)) for now, then in zip(volumes, before, strict=True)]
    spread = min(_spread(steps, _SPREADS[0]), _SPREADS[1])
    expected = [max(usual, then) for then in before]
    return {
        index: log(now / then) / sqrt(spread**2 + 1 / then)
        for index, (now, then) in enumerate(zip(volumes, expected, strict=True))
        if now >= _SURGE * then
    }


def _move(series: ShareSeries, index: int, sides: Sequence[str]) -> Move | None:
    earlier = slice(max(0, index - _BASELINE), index)
    size, earlier_size = series.sizes[index], sum(series.sizes[earlier])
    if min(size, earlier_size) < FEW / 3 or index in series.thin or not series.shares[index]:
        return None
    moves = []
    for side in sides:
        if mean := series.mean(side, earlier):
            after = series.at(index, side).estimate
            # One odd window among those before must not make a move of the return to normal.
            each = [series.at(i, side).estimate for i in range(index)[earlier] if series.shares[i]]
            before = median([mean.estimate, median(each), after])
            # The two-proportion z-test, with half a count on each side lest the variance be 0.
            pooled = (before * earlier_size + after * size + 0.5) / (earlier_size + size + 1)
            margin = Z_90 * sqrt(pooled * (1 - pooled) * (1 / size + 1 / earlier_size))
            moves.append(Move(side, series.noun, before, after, margin))
    # Of two sides that mirror each other, the one that rose is named.
    return max(moves, key=lambda m: (round(m.excess, 3), m.after > m.before), default=None)
