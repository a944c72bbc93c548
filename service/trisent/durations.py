"""Lengths of time as settings spell them."""

import re
import warnings
from datetime import timedelta
from typing import Annotated

from pydantic import BeforeValidator

DAY = timedelta(days=1)
MONTH = timedelta(seconds=2_629_746)
"""The mean calendar month. No whole number of days equals it, so as a window it means a month."""

_UNITS = {
    "mo": MONTH,
    "w": 7 * DAY,
    "d": DAY,
    "h": timedelta(hours=1),
    "m": timedelta(minutes=1),
    "s": timedelta(seconds=1),
    "ms": timedelta(milliseconds=1),
}


def parse_duration(value: object) -> timedelta:
    if isinstance(value, timedelta):
        return value
    text = str(value).strip()
    match = re.fullmatch(rf"(\d{{1,7}}(?:\.\d+)?)({'|'.join(_UNITS)})", text.lower())
    if not match:
        raise ValueError(f"{value!r} is not a duration; write it like 90s, 10m, 1h, 1d, 1w or 1mo")
    if text.endswith("M"):
        warnings.warn(f"{text} is read as minutes; for months write {match[1]}mo", stacklevel=2)
    return float(match[1]) * _UNITS[match[2]]


def spelled(length: timedelta) -> str:
    """In the longest unit that divides it."""
    return next(f"{length // unit}{name}" for name, unit in _UNITS.items() if not length % unit)


Duration = Annotated[timedelta, BeforeValidator(parse_duration)]
