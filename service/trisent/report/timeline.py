"""Windows laid out along an axis, and named in the reader's time zone."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import accumulate, pairwise
from math import ceil
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from trisent.durations import DAY, MONTH, parse_duration
from trisent.errors import InputError
from trisent.records.results import WindowResult
from trisent.records.table import UNDATED_MS

_UNITS = {
    timedelta(minutes=1): "minute",
    timedelta(hours=1): "hour",
    DAY: "day",
    7 * DAY: "week",
    MONTH: "month",
    3 * MONTH: "quarter",
    12 * MONTH: "year",
}

UNDATED = "undated"
"""The name of the window that holds tweets with no time."""


def is_undated(start: datetime) -> bool:
    """Tweets with no time are given one that is older than any real post."""
    return start.timestamp() * 1000 <= UNDATED_MS


def zone_of(windows: Sequence[WindowResult], otherwise: str) -> ZoneInfo:
    """The zone that the records name; those of release 0.1 name none."""
    name = next((window.timezone for window in reversed(windows) if window.timezone), None)
    try:
        return ZoneInfo(name or otherwise)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"The records' time zone {name!r} is not known here") from None


def length_of(windows: Sequence[WindowResult]) -> timedelta:
    """As the records give it, or else as their starts suggest."""
    with suppress(ValueError, OverflowError):
        if length := parse_duration(windows[-1].length):
            return length
    return _least_gap([window.window for window in windows])


def _least_gap(starts: Sequence[datetime]) -> timedelta:
    """Daylight saving makes some days an hour short."""
    gap = min((later - earlier for earlier, later in pairwise(starts)), default=DAY)
    return round(gap / DAY) * DAY if gap >= timedelta(hours=23) else gap


@dataclass(frozen=True)
class Column:
    """Consecutive windows drawn as one."""

    place: int
    windows: slice
    first: datetime


class Timeline:
    def __init__(
        self, starts: Sequence[datetime], zone: ZoneInfo, length: timedelta | None = None
    ) -> None:
        self.starts = starts
        self.zone = zone
        self.is_undated = is_undated(starts[-1])
        self.at_midnight = all(self._starts_a_day(start) for start in starts)
        self.length = length or _least_gap(starts)
        is_aligned = self.at_midnight or self.length < DAY
        self.unit = _UNITS.get(self.length, "window") if is_aligned else "window"
        self._in_months = self.at_midnight and not self.length % MONTH
        # One stray date must not squeeze the rest into a corner.
        longest = max(2, len(starts) // 4)
        steps = [max(1, round((b - a) / self.length)) for a, b in pairwise(starts)]
        self.has_gaps = any(count > 1 for count in steps)
        self._places = list(accumulate((min(count, longest) for count in steps), initial=0))

    def _starts_a_day(self, start: datetime) -> bool:
        # Where clocks go forward at midnight, a day starts at one o'clock.
        local, before = (t.astimezone(self.zone) for t in (start, start - timedelta(seconds=1)))
        return local.time() == time() or local.date() != before.date()

    def columns(self, at_most: int) -> list[Column]:
        """The places, out of `at_most`, that hold any window."""
        width = ceil((self._places[-1] + 1) / at_most)
        firsts: dict[int, int] = {}
        for index, place in enumerate(self._places):
            firsts.setdefault(place // width, index)
        bounds = pairwise([*firsts.values(), len(self.starts)])
        return [
            Column(place, slice(begin, end), self.starts[begin])
            for place, (begin, end) in zip(firsts, bounds, strict=True)
        ]

    def name(self, start: datetime, *, year: bool = False) -> str:
        if is_undated(start):
            return UNDATED
        local = start.astimezone(self.zone)
        if self._in_months:
            return f"{local:%b %Y}"
        year = year or self.starts[-1] - self.starts[0] > 300 * DAY
        date = f"{local.day} {local:%b}" + (f" {local.year}" if year else "")
        if self.at_midnight and self.length >= DAY:
            return date
        return f"{date}, {local:%H:%M}" + (f":{local:%S}" if local.second else "")

    def phrase(self, start: datetime) -> str:
        """The window in a sentence: `2 Mar`, `May 2022`, `the week of 4 Mar`."""
        if self.unit in ("day", "month") or is_undated(start):
            return self.name(start)
        return f"the {self.unit} {'of' if self.unit == 'week' else 'from'} {self.name(start)}"

    def moment(self, at: datetime) -> str:
        local = at.astimezone(self.zone)
        return f"{local.day} {local:%b}, {local:%H:%M}"

    @property
    def span(self) -> str:
        first, last = self.starts[0], self.starts[-1]
        if self.at_midnight and self.length > DAY:  # into the last day or month of the last window
            last += self.length - (MONTH if self._in_months else DAY) / 2
        begin, end = (self.name(each, year=True) for each in (first, last))
        first_day, last_day = (each.astimezone(self.zone).date() for each in (first, last))
        if begin == end:
            return end
        if first_day == last_day:
            return f"{begin} to {end.rpartition(', ')[2]}"
        return f"{self.name(first, year=first_day.year != last_day.year)} to {end}"
