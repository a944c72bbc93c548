"""From a table's columns of roles to tweets, with what only the whole table can tell."""

import json
from functools import lru_cache
from typing import Any

import polars as pl

from trisent.labels import CLASSES
from trisent.readers.fields.choice import TRUTH
from trisent.readers.normalise.escapes import Repair, TextStatistics
from trisent.readers.normalise.identities import Identities
from trisent.readers.normalise.roles import IDS, TEXTS
from trisent.readers.normalise.times import TableTimes
from trisent.readers.opening.charsets import UNDECODED
from trisent.readers.records.platforms.items import Json
from trisent.readers.table.by_column import UNSURE, by_distinct, hint_series
from trisent.readers.table.collector import Collector
from trisent.records.fields import ROUNDED_ID
from trisent.records.hints import NO_HINT, HintColumns, clean_label, hint_columns
from trisent.records.table import UNDATED_MS
from trisent.records.validation import BadRecord

_HINTS = ("hint", "hint_positive", "hint_negative", "hint_neutral", "hint_camps")
_GONE = ("[deleted]", "[removed]")
_RETWEET_PREFIX = r"^RT @\w+: "
_MOSTLY_ESCAPED = 0.15


class Conversion:
    """Takes in each batch, is settled, and then adds each to the collector."""

    def __init__(
        self, collector: Collector, times: TableTimes | None, ids: Identities, *, joins_title: bool
    ) -> None:
        """`times` is None if only texts and labels are wanted."""
        self._collector, self._times, self._identities = collector, times, ids
        self._joins_title, self._camps = joins_title, collector.options.camps
        self._texts = TextStatistics()
        self._repairs: list[Repair] = []

    def take_in(self, cells: pl.DataFrame) -> None:
        self._texts.add(cells["text"])
        if self._times:
            self._times.add(cells)
            self._identities.add(cells)

    def settle(self, *, is_from_platform: bool) -> None:
        """A platform's own texts are what people typed, unless many show the same damage."""
        self._repairs = self._texts.repairs(_MOSTLY_ESCAPED * is_from_platform)
        for repair in self._repairs:
            self._collector.warn(f"the texts {repair.what}, which was undone")
        if self._times:
            self._times.settle()
            self._identities.settle()

    def add(self, cells: pl.DataFrame) -> None:
        cells = cells.with_columns(
            pl.lit(None, pl.String).alias(r) for r in {"id", "user"} - {*cells.columns}
        )
        if self._times:
            times = self._times.of(cells)
            cells = self._with_sound_ids(cells)
        else:
            times = pl.repeat(UNDATED_MS, cells.height, dtype=pl.Int64, eager=True)
            cells = cells.with_columns(id=pl.col("source").cast(pl.String))
        for repair in self._repairs:
            roles = [role for role in (*TEXTS, "user", "retweet_user") if role in cells]
            cells = cells.with_columns(repair.apply(cells[role]) for role in roles)
        cells = cells.with_columns(text=self._whole_text(cells))
        if "sampled" in cells:
            is_true = pl.col("sampled").str.to_lowercase().is_in(["true", "1", "1.0", "yes"])
            given = (pl.col(role).is_not_null() for role in _HINTS if role in cells)
            cells = cells.with_columns(
                sampled=pl.when(is_true & pl.any_horizontal(False, *given)).then(True)
            )
        needed = [
            role for role in ("text", "user", "id", "subject", "retweet_user") if role in cells
        ]
        is_undecoded = pl.any_horizontal(pl.col(needed).str.contains(UNDECODED, literal=True))
        unsure = is_undecoded.fill_null(False).alias(UNSURE)
        raw = self._with_hints(cells.with_columns(times.alias("created_at"), unsure))
        if "revision" in raw:
            number = pl.col("revision").str.strip_suffix(".0").cast(pl.Int64, strict=False)
            is_odd = pl.col("revision").is_not_null() & (number < 0).fill_null(True)
            raw = raw.with_columns(number, pl.col(UNSURE) | is_odd)
        raw = raw.with_columns(
            by_distinct(raw[role], lambda cell: clean_label(cell, self._camps))
            for role in TRUTH
            if role in raw
        )
        left = self._collector.add_columns(raw)
        for row, time in zip(cells[left].iter_rows(named=True), times.gather(left), strict=True):
            row |= {} if time is None else {"created_at": time / 1000}
            self._collector.add(row["source"], _record(row, needed))

    def _with_sound_ids(self, cells: pl.DataFrame) -> pl.DataFrame:
        cells, is_loose = self._identities.mended(cells)
        if is_loose:
            self._collector.warn(
                "authors have only ids and some retweeted accounts only handles, so a retweet may "
                "not be tied to its author; if a column has the handles, set --user-column"
            )
        for role in (role for role in IDS if role in cells):
            if (is_lost := cells[role].str.contains(f"^(?:{ROUNDED_ID})$")).any():
                cells = cells.with_columns(pl.when(~is_lost).then(role))
                if role == "user_id":
                    self._collector.warn(
                        "account ids were rounded, as by a spreadsheet, and are not used"
                    )
        return cells

    def _whole_text(self, cells: pl.DataFrame) -> pl.Expr:
        text = pl.col("text").fill_null("")
        text = pl.when(text.is_in(_GONE)).then(pl.lit("")).otherwise(text)
        if "long_text" in cells:
            text = _longer(pl.col("long_text"), text)
        if "retweet_text" in cells:  # a retweet's own copy of its original is cut short
            prefix = pl.when(text == "").then(text).otherwise(text.str.extract(_RETWEET_PREFIX, 0))
            text = _longer(prefix + pl.col("retweet_text"), text)
        if "title" in cells:
            title = pl.col("title").fill_null("")
            # Reddit scrapers give each comment this title.
            is_joined = ~title.is_in(["", "Comment"]) & ~text.str.starts_with(title)
            is_joined &= ~text.str.contains(_RETWEET_PREFIX) & self._joins_title
            joined = pl.when(is_joined).then(title + "\n\n" + text).otherwise(text)
            text = pl.when(text == "").then(title).otherwise(joined)
        return text

    def _with_hints(self, raw: pl.DataFrame) -> pl.DataFrame:
        if not (roles := [role for role in _HINTS if role in raw]):
            return raw

        @lru_cache(maxsize=1024)
        def read(cells: tuple[str | None, ...]) -> HintColumns | None:
            try:
                return hint_columns(*_hint_of(dict(zip(roles, cells, strict=True))), self._camps)
            except BadRecord:
                return None

        hints = list(map(read, raw.select(roles).iter_rows()))
        unsure = pl.col(UNSURE) | pl.Series([hint is None for hint in hints])
        return raw.with_columns(*hint_series([hint or NO_HINT for hint in hints]), unsure)


def _longer(text: pl.Expr, other: pl.Expr) -> pl.Expr:
    return pl.when(text.str.len_chars() > other.str.len_chars()).then(text).otherwise(other)


def _hint_of(row: Json) -> tuple[object, Json | None]:
    """The label and the scores in a row."""
    scores = {name: _number(cell) for name in CLASSES if (cell := row.get(f"hint_{name}"))}
    try:
        scores |= json.loads(row.get("hint_camps") or "{}")
    except (ValueError, TypeError, RecursionError):
        detail = "a hint's scores must be a JSON object of name to weight"
        raise BadRecord("invalid_hint", detail) from None
    return row.get("hint"), scores or None


def _record(row: Json, needed: list[str]) -> Json | BadRecord:
    """The canonical record of a row in doubt, for `TweetRecord` to accept or to say why not."""
    if role := next((role for role in needed if UNDECODED in (row[role] or "")), None):
        return BadRecord(
            "invalid_encoding",
            f"{role} is not valid text; name the file's code page with --encoding",
        )
    record: dict[str, Any] = {role: cell for role, cell in row.items() if cell is not None}
    retweet = {key: row.get(f"retweet_{key}") for key in ("id", "user", "user_id")}
    # Like any rounded id, this one is replaced by a derived one.
    record = {"id": "0e+0"} | record | {"anonymous": True, "retweet_of": retweet}
    if (revision := row.get("revision") or "").isascii() and revision.isdigit():
        record["revision"] = int(revision[:20])
    try:
        label, scores = _hint_of(row)
    except BadRecord as fault:
        return fault
    return record | {"hint": {"label": label, "scores": scores, "author": row.get("hint_author")}}


def _number(cell: str) -> object:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return cell
