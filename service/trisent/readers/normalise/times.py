"""A table's times, from its time column, its zone column and its tweet ids together."""

from contextlib import suppress
from dataclasses import replace
from string import ascii_lowercase, digits
from time import time_ns

import polars as pl

from trisent.errors import InputError
from trisent.readers.fields import values
from trisent.readers.fields.values import share
from trisent.readers.records.platforms.bluesky import BACKDATED, MAX_EARLY_MS, MAX_LATE_MS
from trisent.readers.table.by_column import read_times, whole_hours
from trisent.readers.table.collector import Collector
from trisent.records import times as spelled
from trisent.records.table import UNDATED_MS
from trisent.records.times import DateOrder, TimeStyle, has_doubtful_zone, read_time
from trisent.records.validation import BadRecord, shown
from trisent.records.zones import zone_called

_UNDATED = "there are no times, so all tweets are put in one undated window; see --time-column"
_FROM_IDS = "no time column, so times come from the tweet ids; or set --time-column"
_UNREADABLE = "the times cannot be read; name another column with --time-column, or none"
_CST = "CST is read as Chicago's; for China's, set --input-timezone Asia/Shanghai"
_NO_ZONE = "times that name no zone are read as UTC; see --input-timezone"
_MINUTE_MS, _QUARTER_HOUR_MS = 60_000, 900_000
_WIDEST_OFFSET_MS, _WEEK_MS = 26 * 3_600_000, 7 * 86_400_000
_TID_DIGITS = dict(zip("234567" + ascii_lowercase, digits + ascii_lowercase, strict=False))


class TableTimes:
    """Decides from the sample where the times come from. Takes in each batch, and is settled."""

    def __init__(self, collector: Collector, sample: pl.DataFrame, *, is_flagged: bool) -> None:
        """`sample` has roles. `is_flagged` says that --time-column chose, or refused, a column."""
        self.style, self._reading = collector.style, collector.reading
        self._has_zone_flag = collector.options.input_timezone != "UTC"
        ids, times = list(sample["id"]), list(sample.get_column("created_at", default=pl.Series()))
        self._uses_ids = share(ids, values.issued) > 0.5 and not is_flagged
        self._is_unreadable = any(times) and not share(times, values.is_time)
        self._uses_column = "created_at" in sample and not (self._is_unreadable and self._uses_ids)
        self._is_doubtful = share(times, has_doubtful_zone) > 0 and not self._has_zone_flag
        self._ids_agree = values.agreement(ids, times) > 0.8
        keyed = zip(_times_of_keys(sample["id"]), times, strict=False) if any(times) else ()
        gaps = (k - m.timestamp() * 1e3 for k, t in keyed if k and t and (m := values.moment(t)))
        self._keys_agree = sum(abs(gap) < _WEEK_MS for gap in gaps) > len(ids) / 2
        self._examples: dict[tuple[DateOrder, ...], str] = {}
        self._order_by_ids: set[DateOrder] = set()

    def add(self, cells: pl.DataFrame) -> None:
        """Look for what tells the order of day and month."""
        if not self._uses_column or self.style.order:
            return
        cells = cells.filter(~cells["created_at"].str.contains("^[0-9]{4}"))
        cells = cells.filter(whole_hours(cells["created_at"]).is_first_distinct())
        for row in cells.select(pl.col("^(created_at|source|id)$")).iter_rows(named=True):
            written = row["created_at"]
            if not (orders := spelled.possible_orders(written)):
                continue
            self._examples.setdefault(orders, f"{shown(written)} on line {row['source']}")
            time = values.issued(row["id"] or "")
            for order in orders if time and orders[1:] else ():
                with suppress(BadRecord):
                    day = read_time(written, TimeStyle(order=order, zone_is_stated=True)).date()
                    if time and abs((day - time.date()).days) <= 1:
                        self._order_by_ids.add(order)

    def settle(self) -> None:
        if order := self._date_order():
            self._reading.note(f"dates: {'day' if order == 'dmy' else 'month'} first")
        self.style = replace(self.style, order=order or self.style.order, spreadsheet=True)
        if not self._uses_column:
            self._reading.warn(_FROM_IDS if self._uses_ids else _UNDATED)
        elif self._is_unreadable:
            self._reading.warn(_UNREADABLE)

    def _date_order(self) -> DateOrder | None:
        day_first, month_first = self._examples.get(("dmy",)), self._examples.get(("mdy",))
        if day_first and month_first:
            raise InputError(
                f"the dates disagree: {day_first} has the day first and {month_first} the month; "
                "set --date-order dmy or mdy, and rows that do not fit will be reported"
            )
        if day_first or month_first:
            return "dmy" if day_first else "mdy"
        if len(self._order_by_ids) == 1:
            return next(iter(self._order_by_ids))
        if either := self._examples.get(("dmy", "mdy")):
            raise InputError(
                f"the dates are ambiguous: {either} may have the day or the month first, and no "
                "other row settles it; set --date-order dmy or --date-order mdy"
            )
        return None

    def of(self, cells: pl.DataFrame) -> pl.Series:
        """Milliseconds since the epoch; null where the time is missing or unreadable."""
        if not self._uses_column:
            undated = pl.repeat(UNDATED_MS, cells.height, dtype=pl.Int64, eager=True)
            return _times_of_ids(cells["id"]) if self._uses_ids else undated
        written, style = cells["created_at"], self.style
        if self._is_doubtful and self._ids_agree:
            style = replace(style, zone_is_stated=True)  # any zone will do, as the ids correct it
        if "zone" in cells and not self._has_zone_flag:
            times = self._in_zones(written, cells["zone"], style)
        else:
            times = self._read(written, style)
            if self._is_doubtful and not self._ids_agree and written.str.contains("CST").any():
                self._reading.warn(_CST)
        if self._ids_agree and not self._has_zone_flag:
            times = self._checked_by_ids(times, cells["id"], "zone" in cells or self._is_doubtful)
        if written.has_nulls() and self._uses_ids:
            times = times.zip_with(written.is_not_null(), _times_of_ids(cells["id"]))
        if "seen_at" in cells or self._keys_agree:
            given = cells.get_column("seen_at", default=None)
            seen = _times_of_keys(cells["id"]) if given is None else self._read(given, style)
            if given is None:  # the author's device makes the key too, so only a long gap counts
                seen = seen.set(~seen.is_between(times + _WEEK_MS, time_ns() // 10**6), None)
            is_true = seen.is_null() | (times - seen).is_between(-MAX_EARLY_MS, MAX_LATE_MS)
            if not is_true.all():
                self._reading.warn(BACKDATED)
            times = times.zip_with(is_true.fill_null(False), seen)
        return times

    def _read(self, written: pl.Series, style: TimeStyle) -> pl.Series:
        def read(text: str) -> int:
            moment = read_time(text, style)
            if not (moment.tzinfo or style.zone_is_stated or self._has_zone_flag):
                self._reading.note(_NO_ZONE)
            return spelled.milliseconds(moment.replace(tzinfo=moment.tzinfo or style.zone))

        return read_times(written, read)

    def _in_zones(self, written: pl.Series, zones: pl.Series, style: TimeStyle) -> pl.Series:
        times = pl.repeat(None, len(written), dtype=pl.Int64, eager=True)
        for name in zones.unique():
            rows = zones.eq_missing(name).arg_true()
            zone = zone_called(name or "")
            own = replace(style, zone=zone, zone_is_stated=True) if zone else style
            times.scatter(rows, self._read(written[rows], own))
        return times

    def _checked_by_ids(self, times: pl.Series, ids: pl.Series, is_local: bool) -> pl.Series:
        """A tweet's id says when it was sent, and so by how many quarter hours a clock is off."""
        checked = times if is_local else times.head(100)
        gaps = _times_of_ids(ids.head(len(checked))) - checked
        offsets = (gaps + _QUARTER_HOUR_MS // 2) // _QUARTER_HOUR_MS * _QUARTER_HOUR_MS
        is_offset = ((gaps - offsets).abs() <= _MINUTE_MS) & (gaps.abs() <= _WIDEST_OFFSET_MS)
        offsets = (offsets * is_offset).fill_null(0)
        if is_local:
            if (offsets != 0).any():
                self._reading.note("the times are local, and the tweet ids give their zone")
            return times + offsets
        usual = offsets.mode().min() if len(offsets) else 0
        if usual and isinstance(usual, int) and (offsets == usual).sum() > 0.8 * len(offsets):
            hours, minutes = divmod(abs(usual) // _MINUTE_MS, 60)
            self._reading.warn(
                f"by the tweet ids, the times are {hours}:{minutes:02} "
                f"{'behind' if usual > 0 else 'ahead of'} UTC; set --input-timezone"
            )
        return times


def _times_of_keys(ids: pl.Series) -> pl.Series:
    """A Bluesky post's key is a TID, which starts with the microsecond it was made, in base 32."""
    keys = ids.str.extract(r"^at://.*\.post/([2-7][2-7a-z]{10})[2-7a-z]{2}$")
    return keys.str.replace_many(_TID_DIGITS).str.to_integer(base=32) // 1000


def _times_of_ids(ids: pl.Series) -> pl.Series:
    """The second in which Twitter issued each id, in milliseconds; null for other ids."""
    numbers = ids.str.extract(r"^([0-9]{16,19})(?:\.0)?$").cast(pl.Int64, strict=False)
    return (numbers // 2**22 + spelled.SNOWFLAKE_EPOCH_MS) // 1000 * 1000
