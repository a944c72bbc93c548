"""What the `chart` macro draws. Every position is in percent of the plot, from its top left.

Shapes are SVG paths that stretch with the page, and labels are HTML that keeps its size, so one
chart serves a phone and a desk. No text is ever parsed as a formula or as markup.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

Point = tuple[float, float]


class Tick(NamedTuple):
    position: float
    text: str


class XRange(NamedTuple):
    """A stretch of the horizontal axis."""

    left: float
    width: float
    text: str = ""


@dataclass(frozen=True)
class Trace:
    """One series; each of its shapes is an SVG path, or empty."""

    style: str
    line: str = ""
    band: str = ""
    bars: str = ""
    faint_line: str = ""


class EndLabel(NamedTuple):
    position: float
    style: str
    text: str


@dataclass
class Chart:
    description: str
    traces: list[Trace]
    x_ticks: list[Tick] = field(default_factory=list)
    y_ticks: list[Tick] = field(default_factory=list)
    end_labels: list[EndLabel] = field(default_factory=list)
    tips: list[XRange] = field(default_factory=list)
    """Shown under the pointer."""
    shaded: list[XRange] = field(default_factory=list)
    marks: list[Tick] = field(default_factory=list)
    """The numbers of the peaks."""
    gaps: list[XRange] = field(default_factory=list)
    """When nothing was collected."""
    opens: list[int | None] = field(default_factory=list)
    """For each tip, the window whose posts a click opens."""


def height(value: float, low: float, high: float) -> float:
    return round(100 * min(1, max(0, (high - value) / (high - low))), 1)


def path(points: Iterable[Point]) -> str:
    return "M" + " ".join(f"{x:.4g},{y:.4g}" for x, y in points)


def bars(spans: Sequence[XRange], tops: Sequence[float], foot: float) -> str:
    """One path for all the bars keeps the page small."""
    drawn = ""
    for span, top in zip(spans, tops, strict=True):
        if top != foot:
            left, width = span.left + 0.12 * span.width, 0.76 * span.width
            drawn += f"M{left:.4g},{foot:.4g}V{top:.4g}h{width:.3g}V{foot:.4g}z"
    return drawn


def spread(labels: Iterable[EndLabel], gap: float) -> list[EndLabel]:
    """Move labels apart until they do not overlap, keeping them inside the plot."""
    ordered = sorted(labels)
    placed: list[EndLabel] = []
    for index, label in enumerate(ordered):
        lowest = 100 - gap * (len(ordered) - 1 - index)
        wanted = max(label.position, placed[-1].position + gap) if placed else label.position
        placed.append(label._replace(position=round(min(wanted, lowest), 1)))
    return placed
