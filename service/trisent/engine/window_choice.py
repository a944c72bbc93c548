"""Chooses a length of window that suits the times of a file's tweets."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from trisent.durations import DAY, parse_duration, spelled
from trisent.engine.calendar import Calendar
from trisent.settings import AUTO, Subjects, SubjectSettings

_SHORTER = tuple(map(parse_duration, ("6h", "1h", "10m", "1m")))
_LONGER = tuple(map(parse_duration, ("1w", "1mo", "3mo", "12mo")))
_MINUTE_MS = 60_000

_NEARLY_EMPTY = 10
"""With fewer tweets than this, a window's shares are noise."""
_WELL_FILLED = 50
_FEW_WINDOWS, _MANY_WINDOWS = 7, 31
"""Fewer show no course; up to the second number, even thin ones can be read one by one."""


class _Spread(NamedTuple):
    windows: int
    """Those that hold a tweet of any subject."""
    typical: float
    """The tweets of one subject in such a window."""


class WindowChoice:
    """Subjects that leave the length open get the same one, so that they can be compared.

    With `lengthen`, those that name no window get a longer one where days are nearly empty.
    """

    def __init__(self, subjects: Subjects, *, lengthen: bool = False) -> None:
        self._subjects, self._lengthen = subjects, lengthen
        self._minutes: list[pl.DataFrame] = []
        self.note: str | None = None
        """Why `chosen` did not take days."""

    def _is_open(self, settings: SubjectSettings) -> bool:
        is_given = "window" in settings.model_fields_set
        return settings.window == AUTO or (self._lengthen and not is_given)

    def add(self, tweets: pl.DataFrame) -> None:
        if any(map(self._is_open, self._subjects.every)):
            minute = pl.col("created_at") // _MINUTE_MS * _MINUTE_MS
            self._minutes.append(tweets.group_by("subject", minute).len())

    def chosen(self) -> Subjects:
        """The settings, with the length that suits the tweets added."""
        subjects, length = self._subjects, DAY
        if self._minutes:
            minutes = pl.concat(self._minutes)
            names = [s for s in minutes["subject"].unique() if self._is_open(subjects.of(s))]
            if names:
                shorten = all(subjects.of(name).window == AUTO for name in names)
                length = self._suited(minutes.filter(pl.col("subject").is_in(names)), shorten)

        def settled(settings: SubjectSettings) -> SubjectSettings:
            is_open = self._is_open(settings)
            return settings.model_copy(update={"window": length}) if is_open else settings

        return subjects.mapped(settled)

    def _suited(self, minutes: pl.DataFrame, shorten: bool) -> timedelta:
        def spread(length: timedelta) -> _Spread:
            calendar = Calendar(length, self._subjects.default.timezone)
            windows = calendar.indexes(minutes["created_at"].to_numpy())
            cells = minutes.group_by("subject", pl.Series("window", windows)).agg(pl.sum("len"))
            return _Spread(cells["window"].n_unique(), float(np.median(cells["len"].to_numpy())))

        length, found = DAY, (days := spread(DAY))
        for longer in _LONGER:
            if found.windows > _MANY_WINDOWS and found.typical < _NEARLY_EMPTY:
                length, found = longer, spread(longer)
        for shorter in _SHORTER if shorten and length == DAY else ():
            if found.windows < _FEW_WINDOWS and (finer := spread(shorter)).typical >= _WELL_FILLED:
                length, found = shorter, finer
        if length != DAY:
            cause = f"a typical day of the {days.windows:,} with tweets has only {days.typical:g}"
            if length < DAY:
                cause = f"the tweets cover less than {_FEW_WINDOWS} days"
            self.note = f"Windows are {spelled(length)} long, as {cause}. --window sets another."
        return length
