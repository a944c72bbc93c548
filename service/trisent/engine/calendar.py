"""Numbers the windows of event time. Consecutive windows differ by one."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from trisent.durations import MONTH
from trisent.settings import SettingsFingerprint

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST_MONDAY = datetime(1970, 1, 5)  # so that a window of seven days is a calendar week
_MILLISECOND = timedelta(milliseconds=1)


class Calendar:
    """Windows longer than an hour follow the wall clock, so a day may last 23 or 25 hours.

    Shorter ones all have the same length, and the hour that daylight saving repeats is told apart.
    """

    def __init__(self, length: timedelta, timezone: str) -> None:
        self._length = length
        self._length_ms = length // _MILLISECOND
        self._zone = ZoneInfo(timezone)
        self._months = 0 if length % MONTH else length // MONTH
        self._follows_wall_clock = length > timedelta(hours=1)
        offset = self._zone.utcoffset(datetime(2020, 1, 1)) or timedelta()
        self._origin_ms = (_FIRST_MONDAY.replace(tzinfo=UTC) - offset - _EPOCH) // _MILLISECOND

    def start_ms(self, index: int) -> int:
        if not self._follows_wall_clock:
            return self._origin_ms + index * self._length_ms
        start = _FIRST_MONDAY + index * self._length
        if self._months:
            years, month = divmod(index * self._months, 12)
            start = datetime(1970 + years, month + 1, 1)
        return (start.replace(tzinfo=self._zone) - _EPOCH) // _MILLISECOND

    def end_ms(self, index: int) -> int:
        return self.start_ms(index + 1)

    def start(self, index: int) -> datetime:
        return _EPOCH + self.start_ms(index) * _MILLISECOND

    def name(self, index: int) -> str:
        """The window's start as records give it."""
        return self.start(index).strftime("%Y-%m-%dT%H:%M:%SZ")

    def indexes(self, times_ms: NDArray[np.int64]) -> NDArray[np.int64]:
        guesses = (times_ms - self._origin_ms) // self._length_ms
        if not self._follows_wall_clock:
            return guesses
        # A zone's offset may have differed from today's by up to a day.
        reach = timedelta(days=1) // self._length + 2
        nearby = np.unique(np.unique(guesses)[:, None] + np.arange(-reach, reach + 1))
        starts = np.array([self.start_ms(index) for index in nearby.tolist()], dtype=np.int64)
        return nearby[np.searchsorted(starts, times_ms, side="right") - 1]

    def windows_in(self, span: timedelta) -> int:
        return -(-span // self._length)


@lru_cache(maxsize=256)
def calendar_of(settings_fingerprint: SettingsFingerprint) -> Calendar:
    return Calendar(
        timedelta(seconds=settings_fingerprint.window_seconds), settings_fingerprint.timezone
    )
