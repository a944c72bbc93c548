"""Turns the chosen columns of a batch into one column a role, as far as each row can tell."""

from collections.abc import Collection

import polars as pl

from trisent.readers.fields.choice import Fields
from trisent.readers.fields.values import (
    BLANKS,
    NO_AUTHOR_IN_URL,
    PROFILE_URL,
    STATUS_URL,
    Sample,
    bare_id,
    is_row_number,
    share,
)
from trisent.readers.records.platforms.items import Skip
from trisent.readers.records.table import Batch
from trisent.readers.table.by_column import patched
from trisent.records.fields import NO_ID, is_rounded
from trisent.records.validation import BadRecord

TEXTS = ("text", "long_text", "retweet_text", "title")
IDS = ("id", "user_id", "retweet_id", "retweet_user_id", "reposter_id")
ANY_WORD = (*TEXTS, "user", "subject")
"""An account or a subject may well be called Nan or None."""

_ZERO_HOUR = r"0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?[aA][mM]"
_MIDNIGHT = rf"^([^:]*?)(?:[T ]+(?:{_ZERO_HOUR})([^:.\d][^:]*(?::\d\d)?)?)?$"  # the day; any zone
_NO_DAY = r"^(?:1899-12-3[01]|1900-01-0[01]|1970-01-01)[T ]"


def blank_marks(cells: pl.Series) -> set[str]:
    """The spellings of a missing value that a column has."""
    short = cells.filter(cells.str.len_bytes().is_between(2, 4))
    return {cell for cell in short.unique() if cell.lower() in BLANKS}


class Roles:
    """What the sample says of how cells are written, applied to each batch."""

    def __init__(
        self, sample: Sample, fields: Fields, flagged: Collection[str], marks: Collection[str]
    ) -> None:
        """`marks` are the blank marks that the table is known to use."""
        self._table, self._places, self._marks = sample, fields.places, ["", *marks]
        ids, users = (sample.column(fields.places.get(r, [None])[0]) for r in ("id", "user"))
        self._has_x_ids = share(ids, r"x\d{9,19}$") == 1  # as rtweet saves them
        self._has_dids = share(ids, "at://did:") > 0.5
        self._has_profiles = share(users, PROFILE_URL) > 0.5
        self._prefers_url = {
            "id": share(ids, lambda i: is_rounded(i) or i.endswith("00") or is_row_number(i)) > 0.5,
            "user": share(users, r"@?[0-9A-Za-z_]+$") < 0.95 or share(users, r"\d+$") > 0.5,
        } | dict.fromkeys(flagged, False)

    def of(self, batch: Batch) -> Batch:
        """The batch with a column for each role and `source`; blank cells are null."""
        batch = self._without_headers(batch) if self._table.is_grid else batch
        columns = {"source": batch.cells["source"]}
        for role, places in self._places.items():
            parts = (
                self._cleaned(batch.cells[str(p)], role) for p in places if str(p) in batch.cells
            )
            columns[role] = next(parts, pl.Series(dtype=pl.String).clear(batch.cells.height))
            while columns[role].has_nulls() and (part := next(parts, None)) is not None:
                columns[role] = columns[role].fill_null(part)
        cells = pl.DataFrame(columns)
        if cells["text"].has_nulls():
            is_blank = cells.select(pl.all_horizontal(pl.exclude("source").is_null())).to_series()
            nothing = BadRecord("missing_field", "text is missing")
            fault = Skip("blank") if self._table.is_grid else nothing
            batch.others += [(line, fault) for line in cells["source"].filter(is_blank)]
            cells = cells.filter(~is_blank)
        return Batch(_with_reposts(self._with_urls(_with_clock(cells))), batch.others)

    def _without_headers(self, batch: Batch) -> Batch:
        """Files that were joined repeat their header."""
        cells = batch.cells
        for place, *_ in self._places.values():
            if str(place) in cells and self._table.names[place]:
                is_name = cells[str(place)].str.strip_chars(" \ufeff") == self._table.names[place]
                if (cells := cells.filter(is_name)).is_empty():
                    return batch
        others = [*batch.others, *((line, Skip("header")) for line in cells["source"])]
        return Batch(batch.cells.filter(~pl.col("source").is_in(cells["source"].implode())), others)

    def _cleaned(self, cells: pl.Series, role: str) -> pl.Series:
        if role in IDS and cells.str.contains(r"^[0-9]+$").all():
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
        if self._has_dids and "user_id" not in cells:
            cells = cells.with_columns(user_id=pl.col("id").str.extract("^at://(did:[^/]+)"))
        for prefix in ("", "retweet_"):
            if f"{prefix}url" not in cells:
                continue
            parts = cells[f"{prefix}url"].str.extract_groups(STATUS_URL).struct.unnest()
            handles, ids = parts.get_columns()
            is_nobody = handles.str.to_lowercase().is_in(NO_AUTHOR_IN_URL).fill_null(False)
            for role, found in (("id", ids), ("user", handles.set(is_nobody, None))):
                given = cells.get_column(prefix + role, default=found)
                first, second = (found, given) if self._prefers_url[role] else (given, found)
                cells = cells.with_columns(first.fill_null(second).alias(prefix + role))
        return cells.drop("url", "retweet_url", strict=False)


def _with_clock(cells: pl.DataFrame) -> pl.DataFrame:
    """A day takes its time from the column beside it, however the day spells that it has none."""
    if "clock" in cells and "created_at" in cells:
        written, clock = pl.col("created_at"), pl.col("clock").str.replace(_NO_DAY, "")
        number = written.cast(pl.Float64, strict=False)
        days = pl.when(number < 10**5).then(number - 25_569).when(number > 10**8)
        days = days.then(number / pl.when(number > 10**11).then(86_400_000).otherwise(86_400))
        counted = pl.when(days % 1 == 0).then(days.cast(pl.Int32, strict=False).cast(pl.Date))
        day = pl.when(days.is_null()).then(written.str.extract(_MIDNIGHT, 1))
        day = day.otherwise(counted.cast(pl.String))
        zone = pl.when(~clock.str.contains(r"[Z+-]")).then(written.str.extract(_MIDNIGHT, 2))
        joined = day + " " + clock + zone.fill_null("")
        joined = pl.when(clock.str.contains(r"^\d{4}-")).then(clock).otherwise(joined)
        lacks_clock = day.is_not_null() & clock.str.contains(":")
        cells = cells.with_columns(created_at=pl.when(lacks_clock).then(joined).otherwise(written))
    return cells.drop("clock", strict=False)


def _with_reposts(cells: pl.DataFrame) -> pl.DataFrame:
    """A row that names who reposted it is that repost, and what it holds is of the original."""
    if "reposter" not in cells and "reposter_id" not in cells:
        return cells.drop("reposted_at", strict=False)

    def cell(role: str) -> pl.Expr:
        given = pl.col(role) if role in cells else pl.lit(None, pl.String)
        return pl.when(~given.is_in(NO_ID)).then(given) if role.startswith("re") else given

    who = pl.coalesce(cell("reposter_id"), cell("reposter"))
    is_repost = who.is_not_null() & cell("retweet_user").is_null()
    is_repost &= ~cell("text").str.starts_with("RT @").fill_null(False)
    changes = {
        **{f"retweet_{role}": cell(role) for role in ("id", "user", "user_id")},
        "id": cell("id") + "#repost-" + who,
        "user": cell("reposter"),
        "user_id": cell("reposter_id"),
        **{role: pl.lit(None) for role in ("seen_at", "address") if role in cells},
    }
    if "created_at" in cells:
        changes["created_at"] = pl.coalesce(cell("reposted_at"), "created_at")
    return cells.with_columns(
        pl.when(is_repost).then(new).otherwise(cell(role)).alias(role)
        for role, new in changes.items()
    ).drop("reposter", "reposter_id", "reposted_at", strict=False)
