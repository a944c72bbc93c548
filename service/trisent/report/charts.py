"""The charts over time: shares with their intervals, volume, and changes of mind."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import groupby

import numpy as np

from trisent.records.results import Interval
from trisent.report.legend import Legend
from trisent.report.plot import Chart, EndLabel, Tick, Trace, XRange, bars, height, path, spread
from trisent.report.shares import ShareSeries
from trisent.report.timeline import Timeline
from trisent.report.wording import bounds, is_wide, percent

POINTS = 120
SMALL_BARS = 40
_BARS = 60
_LABEL_GAP = 9
_TOPS = (0.1, 0.2, 0.4, 0.6, 0.8)


class TimeAxis:
    """The timeline's columns across the plot."""

    def __init__(self, timeline: Timeline, at_most: int = POINTS) -> None:
        self._timeline = timeline
        self.columns = timeline.columns(at_most)
        width = 100 / (self.columns[-1].place + 1)
        self.spans = [XRange(round(c.place * width, 2), round(width, 2)) for c in self.columns]
        self.centres = [round((column.place + 0.5) * width, 2) for column in self.columns]

    @property
    def ticks(self) -> list[Tick]:
        middle = min(range(len(self.columns)), key=lambda index: abs(self.centres[index] - 50))
        shown = [0, *([middle] if 42 < self.centres[middle] < 58 else [])]
        starts = {index: self.columns[index].first for index in shown}
        starts[len(self.columns) - 1] = self._timeline.starts[-1]
        return [Tick(self.centres[i], self._timeline.name(start)) for i, start in starts.items()]

    def name(self, index: int) -> str:
        first, *rest = self._timeline.starts[self.columns[index].windows]
        return " to ".join(map(self._timeline.name, (first, *rest[-1:])))

    def centre_of(self, window: int) -> float:
        return next(
            x for c, x in zip(self.columns, self.centres, strict=True) if c.windows.stop > window
        )

    def between(self, start: datetime, end: datetime) -> XRange:
        left, right = self._place(start), self._place(end)
        return XRange(round(left, 2), round(right - left, 2))

    def _place(self, moment: datetime) -> float:
        """Through a gap too, though a long one is drawn shorter."""
        starts, length = self._timeline.starts, self._timeline.length
        times, places = [], []
        for column, span in zip(self.columns, self.spans, strict=True):
            times += [column.first, starts[column.windows.stop - 1] + length]
            places += [span.left, span.left + span.width]
        seconds = np.maximum.accumulate([time.timestamp() for time in times])
        return float(np.interp(moment.timestamp(), seconds, places))

    def stretches(self, has_value: Sequence[bool], bridge: bool = False) -> Iterator[list[int]]:
        """The unbroken runs of columns with a value. With `bridge`, silence does not break one."""
        given = enumerate(index for index, has in enumerate(has_value) if has)
        places = range(len(has_value)) if bridge else [column.place for column in self.columns]
        for _, run in groupby(given, lambda pair: places[pair[1]] - pair[0]):
            yield [index for _, index in run]

    def outline(self, run: list[int], heights: Mapping[int, float]) -> list[tuple[float, float]]:
        """A lone column gets its full width, so that it shows."""
        if len(run) > 1:
            return [(self.centres[index], heights[index]) for index in run]
        span = self.spans[run[0]]
        return [(span.left + part * span.width, heights[run[0]]) for part in (0.1, 0.9)]


def scale_top(series: ShareSeries, legend: Legend) -> float:
    """Many camps are each far from 100%. Only the vaguest intervals may run off the top."""
    if len(legend.sides) == 2:
        return 1
    highs = [max(share.high for share in shares.values()) for shares in series.shares if shares]
    needed = max(np.quantile(highs, 0.8), *(series.latest(side).high for side in legend.sides))
    return next((top for top in _TOPS if needed <= top), 1)


def shares(
    series: ShareSeries, axis: TimeAxis, legend: Legend, labels: Sequence[str], top: float
) -> Chart:
    """A line for each of `labels`, inside the band of its 90% interval."""
    means = {x: [series.mean(x, column.windows) for column in axis.columns] for x in labels}
    names = ", ".join(map(legend.name, labels))
    chart = Chart(
        f"The share of {series.noun} over time, with its 90% interval: {names}",
        [_trace(series, means[x], axis, legend.style(x), top) for x in labels],
        axis.ticks,
        [Tick(height(part * top, 0, top), percent(part * top)) for part in (0, 0.5, 1)],
    )
    ends = {x: series.latest(x).estimate for x in labels if not is_wide(series.latest(x))}
    chart.end_labels = spread(
        (EndLabel(height(end, 0, top), legend.style(x), percent(end)) for x, end in ends.items()),
        _LABEL_GAP,
    )
    for index, span in enumerate(axis.spans):
        lines = [
            f"{legend.heading(label)} {percent(share.estimate)} {bounds(share)}".strip()
            for label in labels
            if (share := means[label][index])
        ]
        chart.tips.append(span._replace(text="\n".join([axis.name(index), *lines])))
    for run in axis.stretches([not share for share in means[labels[0]]], bridge=True):
        first, last = axis.spans[run[0]], axis.spans[run[-1]]
        chart.shaded.append(XRange(first.left, round(last.left + last.width - first.left, 2)))
    return chart


def _trace(
    series: ShareSeries, means: Sequence[Interval | None], axis: TimeAxis, style: str, top: float
) -> Trace:
    """The line is faint where little is known. The standing share goes on through silence."""
    estimates, lows, highs = (
        {index: height(getattr(share, part), 0, top) for index, share in enumerate(means) if share}
        for part in ("estimate", "low", "high")
    )
    is_solid = [
        share is not None
        and not is_wide(share)
        and not series.thin.issuperset(range(c.windows.start, c.windows.stop))
        for c, share in zip(axis.columns, means, strict=True)
    ]
    runs, solid_runs = (
        list(axis.stretches(has_value, bridge=series.level == "standing"))
        for has_value in ([share is not None for share in means], is_solid)
    )
    whole, solid = (
        "".join(path(axis.outline(run, estimates)) for run in each) for each in (runs, solid_runs)
    )
    band = "".join(path(axis.outline(run, highs) + axis.outline(run, lows)[::-1]) for run in runs)
    return Trace(style, solid, band * (lows != highs), faint_line=whole * (whole != solid))


def volume(totals: Sequence[int], axis: TimeAxis, description: str) -> Chart:
    means = [float(np.mean(totals[column.windows])) for column in axis.columns]
    peak = max(means) or 1
    drawn = bars(axis.spans, [height(mean, 0, peak) for mean in means], 100)
    return Chart(description, [Trace("grey", bars=drawn)], axis.ticks, [Tick(0, _short(peak))])


def _short(count: float) -> str:
    for size, unit in ((1e6, "M"), (1e3, "k")):
        if count >= size:
            return f"{float(f'{count / size:.2g}'):g}{unit}"
    return f"{count:.0f}"


def turns(counts: Mapping[str, Sequence[int]], timeline: Timeline) -> Chart:
    """By style, the changes of mind in each window. A second series is drawn downwards."""
    axis = TimeAxis(timeline, _BARS)
    sums = {
        style: [sign * sum(counts[style][column.windows]) for column in axis.columns]
        for style, sign in zip(counts, (1, -1), strict=False)
    }
    every = [count for series in sums.values() for count in series]
    low, high = min(0, *every), max(1, *every)
    foot = height(0, low, high)
    traces = [
        Trace(style, bars=bars(axis.spans, [height(n, low, high) for n in series], foot))
        for style, series in sums.items()
    ]
    ends = [Tick(height(n, low, high), _short(abs(n))) for n in (low, high)]
    ticks = [Tick(foot, "0"), *(tick for tick in ends if abs(tick.position - foot) > _LABEL_GAP)]
    return Chart(
        "The number of people who changed their mind, over time", traces, axis.ticks, ticks
    )
