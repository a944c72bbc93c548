"""Turns the chosen columns of a batch into one column a role, as far as each row can tell."""

from collections.abc import Collection
from itertools import repeat

import polars as pl

from trisent.readers.fields import values
from trisent.readers.fields.choice import Fields
from trisent.readers.fields.values import BLANKS, PROFILE_URL, bare_id, is_row_number, share
from trisent.readers.records.items import TEXTLESS, Skip
from trisent.readers.records.table import Batch
from trisent.readers.table.by_column import blanked, patched
from trisent.records.fields import NO_ACCOUNT, NO_ID, is_rounded

TEXTS = ("text", "long_text", "retweet_text", "title")
IDS = ("id", "user_id", "retweet_id", "retweet_user_id", "reposter_id")
ANY_WORD = (*TEXTS, "user", "subject")
"""An account or a subject may well be called Nan or None."""

_ALWAYS = ("id", "user", "user_id", "retweet_id", "retweet_user", "retweet_user_id")
_NO_AUTHOR_IN_URL = ("i", "x", "twitter", "user", "anyuser", "none", "null", "undefined")
_ZERO_HOUR = r"0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?[aA][mM]"
_MIDNIGHT = rf"^([^:]*?)(?:[T ]+(?:{_ZERO_HOUR})([^:.\d][^:]*(?::\d\d)?)?)?$"  # the day; any zone
_SHEET_DAYS = 25_569  # a spreadsheet's number for 1 January 1970
_NO_DAY = r"^(?:1899-12-3[01]|1900-01-0[01]|1970-01-01)[T ]"


def blank_marks(cells: pl.Series) -> set[str]:
    """The spellings of a missing value that a column has."""
    short = cells.filter(cells.str.len_bytes().is_between(2, 4))
    return {cell for cell in short.unique() if cell.lower() in BLANKS}


class Roles:
    """What the sample says of how cells are written, applied to each batch."""

    def __init__(self, fields: Fields, marks: Collection[str]) -> None:
        """`marks` are the blank marks that the table is known to use."""
        self._table, self._marks = fields.sample, ["", *marks]
        self._places = {role: list[int]() for role in _ALWAYS} | fields.places
        ids, users = fields.column("id"), fields.column("user")
        self._has_x_ids = share(ids, r"x\d{9,19}$") == 1  # as rtweet saves them
        self._has_dids = share(ids, "at://did:") > 0.5
        self._has_profiles = share(users, PROFILE_URL) > 0.5
        # Accounts may be numbered from 0, but among names or long ids a 0 fills a blank.
        named = {r: [c for c in fields.column(r) if c not in NO_ID] for r in ("user", "user_id")}
        self._zeroed = [r for r in named if share(named[r], r"(?!\d{1,7}(?:\.0)?$)") > 0.5]
        self._prefers_url = {
            "id": share(ids, lambda i: is_rounded(i) or i.endswith("00") or is_row_number(i)) > 0.5,
            "user": share(users, r"@?[0-9A-Za-z_]+$") < 0.95 or share(users, r"\d+$") > 0.5,
        } | dict.fromkeys(fields.flagged, False)

    def of(self, batch: Batch) -> Batch:
        """The batch with a column for each role and `source`; blank cells are null."""
        batch = self._without_headers(batch) if self._table.is_grid else batch
        blank = pl.repeat(None, batch.cells.height, dtype=pl.String, eager=True)
        columns = {"source": batch.cells["source"]}
        for role, places in self._places.items():
            given = [batch.cells[str(place)] for place in places if str(place) in batch.cells]
            columns[role] = self._cleaned(given[0], role) if given else blank
            for more in given[1:] if columns[role].has_nulls() else ():
                columns[role] = columns[role].fill_null(self._cleaned(more, role))
        cells = pl.DataFrame(columns)
        for role in (role for role in self._zeroed if (cells[role].str.len_bytes() <= 2).any()):
            cells = blanked(cells, role, pl.col(role).is_in(NO_ID))
        if cells["text"].has_nulls():
            is_blank = cells.select(pl.all_horizontal(pl.exclude("source").is_null())).to_series()
            fault = Skip("blank") if self._table.is_grid else TEXTLESS
            batch.others += zip(cells["source"].filter(is_blank), repeat(fault))
            cells = cells.filter(~is_blank)
        return Batch(_with_reposts(self._with_urls(_with_clock(cells))), batch.others)

    def _without_headers(self, batch: Batch) -> Batch:
        """Files that were joined repeat their header."""
        cells = batch.cells
        for place, *_ in filter(None, self._places.values()):
            if str(place) in cells and self._table.names[place]:
                is_name = cells[str(place)].str.strip_chars(" \ufeff") == self._table.names[place]
                if (cells := cells.filter(is_name)).is_empty():
                    return batch
        others = [*batch.others, *((line, Skip("header")) for line in cells["source"])]
        return Batch(batch.cells.filter(~pl.col("source").is_in(cells["source"].implode())), others)

    def _cleaned(self, cells: pl.Series, role: str) -> pl.Series:
        if cells.str.contains(r"^[0-9][0-9TZ:-]*$").all():  # plain ids and times
            return cells
        if role not in TEXTS:
            cells = cells.str.strip_chars()
        elif cells.str.contains("\r", literal=True).any():  # whatever ends the file's lines
            cells = cells.str.replace_all("\r+\n", "\n")
        if (cells.str.len_bytes() <= 4).any():
            marks = self._marks if role in ANY_WORD else ["", "-", *blank_marks(cells)]
            cells = cells.set(cells.is_in(marks).fill_null(False), None)
        if role in IDS:
            cells = cells.str.strip_prefix("x") if self._has_x_ids else cells
            return patched(cells, cells.str.contains(r"""^[="']|^(?i:id)|\.0$"""), cells, bare_id)
        if role == "user" and self._has_profiles:
            return cells.str.replace(PROFILE_URL, "$1")
        return cells.str.extract(r"[\w-]+", 0) if role == "lang" else cells

    def _with_urls(self, cells: pl.DataFrame) -> pl.DataFrame:
        """A post's address has its id and its author."""
        if self._has_dids and not self._places["user_id"]:
            cells = cells.with_columns(user_id=pl.col("id").str.extract("^at://(did:[^/]+)"))
        for prefix in (prefix for prefix in ("", "retweet_") if f"{prefix}url" in cells):
            parts = cells[f"{prefix}url"].str.extract_groups(values.STATUS_URL).struct.unnest()
            handles, ids = parts.get_columns()
            is_nobody = handles.str.to_lowercase().is_in(_NO_AUTHOR_IN_URL).fill_null(False)
            for role, found in (("id", ids), ("user", handles.set(is_nobody, None))):
                given = cells[prefix + role]
                first, second = (found, given) if self._prefers_url[role] else (given, found)
                cells = cells.with_columns(first.fill_null(second).alias(prefix + role))
        return cells.drop("url", "retweet_url", strict=False)


def _with_clock(cells: pl.DataFrame) -> pl.DataFrame:
    """A day takes its time from the column beside it, however the day spells that it has none."""
    if "clock" in cells and "created_at" in cells:
        written, clock = pl.col("created_at"), pl.col("clock").str.replace(_NO_DAY, "")
        number = written.cast(pl.Float64, strict=False)
        unit = pl.when(number > 10**11).then(86_400_000).when(number > 10**8).then(86_400)
        days = pl.when(number < 10**5).then(number - _SHEET_DAYS).otherwise(number / unit)
        counted = pl.when(days % 1 == 0).then(days.cast(pl.Int32, strict=False).cast(pl.Date))
        spelled = pl.when(days.is_null()).then(written.str.extract(_MIDNIGHT, 1))
        day = spelled.otherwise(counted.cast(pl.String))
        zone = pl.when(~clock.str.contains(r"[Z+-]")).then(written.str.extract(_MIDNIGHT, 2))
        joined = day + " " + clock + zone.fill_null("")
        joined = pl.when(clock.str.contains(r"^\d{4}[-\d]")).then(clock).otherwise(joined)
        lacks_clock = day.is_not_null() & clock.str.contains(r":|^\d{10}")
        cells = cells.with_columns(created_at=pl.when(lacks_clock).then(joined).otherwise(written))
    return cells.drop("clock", strict=False)


def _with_reposts(cells: pl.DataFrame) -> pl.DataFrame:
    """A row that names who reposted it is that repost, and what it holds is of the original."""
    if "reposter" not in cells and "reposter_id" not in cells:
        return cells
    user, user_id, time = (
        pl.col(role).replace(NO_ACCOUNT, None) if role in cells else pl.lit(None, pl.String)
        for role in ("reposter", "reposter_id", "reposted_at")
    )
    who = pl.coalesce(user_id, user)
    is_repost = who.is_not_null() & pl.col("retweet_user").replace(NO_ACCOUNT, None).is_null()
    is_repost &= ~pl.col("text").str.starts_with("RT @").fill_null(False)
    new = {f"retweet_{role}": pl.col(role) for role in ("id", "user", "user_id")}
    new |= {"id": pl.col("id") + "#repost-" + who, "user": user, "user_id": user_id}
    new |= {"created_at": pl.coalesce(time, "created_at"), "seen_at": time, "address": pl.lit(None)}
    new = {r: pl.when(is_repost).then(cell).otherwise(r) for r, cell in new.items() if r in cells}
    return cells.with_columns(**new)
