"""Reads a time in any of the usual spellings, and refuses to guess."""

import calendar
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Literal

from trisent.records.months import MONTHS
from trisent.records.validation import BadRecord, shown
from trisent.records.zones import ZONE_HOURS, zone_called

DateOrder = Literal["dmy", "mdy", "ymd"]

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MILLISECOND = timedelta(milliseconds=1)

SNOWFLAKE_EPOCH_MS = 1_288_834_974_657
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_NUMBER = re.compile(r"-?(\d+(?:[.,]\d+)?)(e\+?\d{1,2})?")
_COMPACT = re.compile(r"(199\d|20\d\d)(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?)?")
_CLOCK = re.compile(
    r"(?:(?<=\d)t|\b)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?)?"
    rf" ?(?:(?P<zone>{'|'.join(ZONE_HOURS)})\b)?"
    r" ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?\b(?: utc| ?\([a-z ]+\))?)?"
)
_ZONE_NAME = re.compile(
    r"(.*\d:\d\d(?:[.,]\d+)?(?: ?[AaPp]\.? ?[Mm]\b\.?)?+) (\D*[^\W\d]{2}\D*?)( \d{4})?"
)
_HALF_FIRST = re.compile(r"(?:(上午|午前|오전)|下午|午後|오후) ?(\d\d?:[\d:]+)")
_FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|at|de|um|à|às)\b"
    r"|[年月日년월일]"
)
_DATE_PART = re.compile(r"(\d+)(?:st|nd|rd|th)?|([^\W\d]+)")
_YEAR_LAST = re.compile(r"(?<![\d:./-])(\d\d?)([/.-]) ?(\d\d?)\2 ?(?:\d{4}|\d\d)(?![\d:])")


@dataclass(frozen=True)
class TimeStyle:
    """What a time does not say of itself."""

    zone: tzinfo = UTC
    order: DateOrder | None = None
    spreadsheet: bool = False
    """Whether a small number counts days, as in a spreadsheet's cell."""
    zone_is_stated: bool = False
    """Whether `zone` stood beside the time, and so outranks a zone's name that is far from it."""


def milliseconds(moment: datetime) -> int:
    return (moment - EPOCH) // MILLISECOND


def is_snowflake(tweet_id: object) -> bool:
    digits = str(tweet_id) if isinstance(tweet_id, str | int) else ""
    return 16 <= len(digits) <= 19 and digits.isascii() and digits.isdigit()


def snowflake_time(tweet_id: object) -> datetime | None:
    """The second in which Twitter issued an id, for ids from November 2010 on."""
    if not is_snowflake(tweet_id):
        return None
    return EPOCH + timedelta(seconds=((int(str(tweet_id)) >> 22) + SNOWFLAKE_EPOCH_MS) // 1000)


def possible_orders(value: object) -> tuple[DateOrder, ...] | None:
    """The orders that a date like 01/02/2024 may be in; None if its order does not matter."""
    match = _year_last(value)
    if not match or int(match[1]) == int(match[3]):
        return None
    first, second = int(match[1]), int(match[3])
    readings: dict[DateOrder, tuple[int, int]] = {"dmy": (first, second), "mdy": (second, first)}
    if match[2] == "." and second <= 12:
        del readings["mdy"]  # those who write dots put the day first
    return tuple(
        order
        for order, (day, month) in readings.items()
        if 1 <= month <= 12 and 1 <= day <= calendar.monthrange(2000, month)[1]
    )


def has_year_last(value: object) -> bool:
    return _year_last(value) is not None


def _year_last(value: object) -> re.Match[str] | None:
    if not isinstance(value, str) or value[:4].isdigit():
        return None
    return _YEAR_LAST.search(value[:80])


def read_time(value: object, style: TimeStyle) -> datetime:
    """The time as written: naive if it names no zone."""
    try:
        if isinstance(value, datetime):
            return value
        if isinstance(value, date):
            return datetime.combine(value, time())
        if type(value) in (int, float):
            value = repr(value)
        if isinstance(value, str) and len(value) <= 80:
            return _from_text(value.strip().strip('"'), style)
    except BadRecord:
        raise
    except (ValueError, OverflowError):
        pass
    order = f" in the order {style.order}" if style.order and possible_orders(value) else ""
    raise BadRecord(
        "invalid_time", f"{shown(value)} is not a time{order}; write it like 2012-10-01T09:30:00Z"
    )


def aware_time(value: object, style: TimeStyle) -> datetime:
    moment = read_time(value, style)
    return moment if moment.tzinfo else moment.replace(tzinfo=style.zone)


def _from_text(text: str, style: TimeStyle) -> datetime:
    if number := _NUMBER.fullmatch(text.lower()):
        if number[2] and len(number[1]) < 10:
            raise BadRecord("invalid_time", f"{shown(text)} was rounded and has lost its time")
        return _from_number(text.replace(",", "."), style)
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        text = " ".join(text.split())
    text = _HALF_FIRST.sub(lambda half: f" {half[2]} {'am' if half[1] else 'pm'}", text)
    try:
        return _from_words(text.lower(), style)
    except ValueError:
        if not (named := _ZONE_NAME.fullmatch(text)):
            raise
    wall = _from_words((named[1] + (named[3] or "")).lower(), style)
    return wall.replace(tzinfo=wall.tzinfo or _zone(named[2], wall, style))


def has_doubtful_zone(text: str) -> bool:
    """Whether a time names a zone that is unknown, or one that East Asia shares with America."""
    named = _ZONE_NAME.fullmatch(text[:80])
    if not named or re.fullmatch(r"[ap]\.? ?m\.?", named[2].lower()):
        return False
    return named[2].upper() == "CST" or zone_called(named[2]) is None


def _zone(name: str, wall: datetime, style: TimeStyle) -> tzinfo:
    known, given = zone_called(name), style.zone
    if known is None:
        if style.zone_is_stated or str(given) != "UTC":
            return given
        raise BadRecord(
            "invalid_time",
            f"names the zone {shown(name)}, which is unknown or has several meanings; "
            "set --input-timezone to one like Asia/Kolkata",
        )
    hours_apart = abs(wall.replace(tzinfo=known) - wall.replace(tzinfo=given)) / timedelta(hours=1)
    # A stated offset is often that of the day of the export, an hour off in the other season.
    is_overruled = style.zone_is_stated and hours_apart > 1 and known != UTC
    is_own_name = str(given) != "UTC" and given.tzname(wall) == name.upper()
    return given if is_overruled or is_own_name else known


def _from_number(text: str, style: TimeStyle) -> datetime:
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = map(int, compact.groups("0"))
        return datetime(year, month, day, hour, minute, second)
    number = int(text) if text.isdigit() else float(text)
    if style.spreadsheet and 0 < number < 100_000:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    # Seconds, milliseconds, microseconds and nanoseconds since 1990 do not overlap.
    if number < 1e11:
        return EPOCH + timedelta(seconds=number)
    if number < 1e14:
        return EPOCH + timedelta(milliseconds=number)
    return EPOCH + timedelta(microseconds=number if number < 1e17 else number // 1000)


def _from_words(text: str, style: TimeStyle) -> datetime:
    order = style.order
    clock = _CLOCK.search(text)
    if not clock:
        return datetime.combine(_day(text, order), time())
    hour = int(clock["hour"])
    if clock["half"]:
        if hour > 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (clock["half"] == "p")
    microsecond = int((clock["part"] or "")[:6].ljust(6, "0"))
    of_day = time(hour, int(clock["minute"]), int(clock["second"] or 0), microsecond)
    wall = datetime.combine(_day(f"{text[: clock.start()]} {text[clock.end() :]}", order), of_day)
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        return wall.replace(tzinfo=timezone(-offset if clock["sign"] == "-" else offset))
    return wall.replace(tzinfo=_zone(clock["zone"], wall, style)) if clock["zone"] else wall


def _day(text: str, order: DateOrder | None) -> date:
    parts = _DATE_PART.findall(_FILLER.sub(" ", text))
    numbers = [number for number, _ in parts if number]
    words = [word for _, word in parts if word]
    if len(parts) != 3 or len(words) > 1:
        raise ValueError(text)
    if words:
        month = MONTHS.get(words[0], 0)
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    else:
        order = "ymd" if len(numbers[0]) == 4 else order or _evident_order(text)
        year, day = numbers[order.index("y")], numbers[order.index("d")]
        month = int(numbers[order.index("m")])
    if len(year) == 2:
        year = ("20" if int(year) < 69 else "19") + year
    return date(int(year), month, int(day))


def _evident_order(text: str) -> DateOrder:
    orders = possible_orders(text)
    if orders and len(orders) > 1:
        raise BadRecord(
            "invalid_time",
            f"{shown(text.strip())} may be day first or month first; set --date-order dmy or mdy",
        )
    if orders is None and not has_year_last(text):
        raise ValueError(text)
    return orders[0] if orders else "dmy"
