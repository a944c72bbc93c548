"""From a table's columns of roles to tweets, with what only the whole table can tell."""

import json
from collections.abc import Collection
from functools import lru_cache, partial

import polars as pl

from trisent.labels import CLASSES
from trisent.readers.fields.choice import TRUTH, Fields
from trisent.readers.normalise.escapes import TextStatistics
from trisent.readers.normalise.identities import EarlierFiles, Identities
from trisent.readers.normalise.roles import TEXTS, Roles
from trisent.readers.normalise.times import TableTimes
from trisent.readers.opening.charsets import UNDECODED
from trisent.readers.records.items import Json
from trisent.readers.records.table import Batch
from trisent.readers.table.by_column import UNSURE, by_distinct, hint_series
from trisent.readers.table.collector import Collector
from trisent.records.hints import HintColumns, clean_label, hint_columns
from trisent.records.validation import BadRecord

_NEEDED = ("text", "user", "id", "subject", "retweet_user")
_HINTS = ("hint", "hint_positive", "hint_negative", "hint_neutral", "hint_camps")
_GONE = ("[deleted]", "[removed]")
_RETWEET_PREFIX = r"^RT @\w+: "
_MOSTLY_ESCAPED = 0.15


class Conversion:
    """Takes in each batch, is settled, and then adds each to the collector."""

    def __init__(
        self, collector: Collector, fields: Fields, earlier: EarlierFiles, marks: Collection[str]
    ) -> None:
        self._collector, self._fields, self.roles = collector, fields, Roles(fields, marks)
        sample = self.roles.of(Batch(fields.sample.cells)).cells
        self._times = TableTimes(collector, sample, is_flagged="created_at" in fields.flagged)
        self._identities = Identities(fields, earlier, collector.reading)
        self._texts = TextStatistics()
        self._repairs = self._texts.repairs()

    def take_in(self, cells: pl.DataFrame) -> None:
        self._texts.add(cells["text"])
        self._times.add(cells)
        self._identities.add(cells)

    def settle(self) -> None:
        """A platform's own texts are what people typed, unless many show the same damage."""
        self._repairs = self._texts.repairs(_MOSTLY_ESCAPED * self._fields.sample.by_names)
        for repair in self._repairs:
            self._collector.reading.warn(f"the texts {repair.what}, which was undone")
        self._times.settle()
        self._identities.settle()
        self._collector.style = self._times.style

    def add(self, batch: Batch) -> None:
        collector, camps = self._collector, self._collector.camps
        for line, other in batch.others:
            collector.add(line, other)
        if batch.cells.is_empty():
            return
        times, cells = self._times.of(batch.cells), self._identities.mended(batch.cells)
        for repair in self._repairs:
            roles = [role for role in (*TEXTS, "user", "retweet_user") if role in cells]
            cells = cells.with_columns(repair.apply(cells[role]) for role in roles)
        cells = cells.with_columns(text=self._whole_text(cells))
        hints = [role for role in _HINTS if role in cells]
        if "sampled" in cells:
            is_true = pl.col("sampled").str.to_lowercase().is_in(["true", "1", "1.0", "yes"])
            has_hint = pl.any_horizontal(False, pl.col(hints).is_not_null())
            cells = cells.with_columns(sampled=pl.when(is_true & has_hint).then(True))

        @lru_cache(maxsize=1024)
        def read_hint(row: tuple[str | None, ...]) -> HintColumns:
            return hint_columns(*_hint_of(dict(zip(hints, row, strict=True))), camps)

        raw = cells.with_columns(times.alias("created_at"), pl.lit(False).alias(UNSURE))
        raw = raw.with_columns(hint_series(raw[hints].iter_rows(), read_hint) if hints else [])
        needed = [role for role in _NEEDED if role in cells]
        doubts = [pl.col(UNSURE), pl.col(needed).str.contains(UNDECODED, literal=True)]
        read = [by_distinct(raw[r], partial(clean_label, camps=camps)) for r in TRUTH if r in raw]
        if "revision" in raw:
            read.append(raw["revision"].str.strip_suffix(".0").cast(pl.Int64, strict=False))
            doubts.append(pl.col("revision").is_not_null() & (read[-1] < 0).fill_null(True))
        raw = raw.with_columns(*read, pl.any_horizontal(doubts).fill_null(False).alias(UNSURE))
        left = collector.add_columns(raw)
        for row, time in zip(cells[left].iter_rows(named=True), times.gather(left), strict=True):
            row |= {} if time is None else {"created_at": time / 1000}
            collector.add(row["source"], _record(row))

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
            is_joined &= ~text.str.contains(_RETWEET_PREFIX) & self._fields.joins_title
            joined = pl.when(is_joined).then(title + "\n\n" + text).otherwise(text)
            text = pl.when(text == "").then(title).otherwise(joined)
        return text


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


def _record(row: Json) -> Json | BadRecord:
    """The canonical record of a row in doubt, for `TweetRecord` to accept or to say why not."""
    record = {role: cell for role, cell in row.items() if cell is not None}
    if role := next((role for role in _NEEDED if UNDECODED in record.get(role, "")), None):
        advice = "name the file's code page with --encoding"
        return BadRecord("invalid_encoding", f"{role} is not valid text; {advice}")
    retweet = {key: row.get(f"retweet_{key}") for key in ("id", "user", "user_id")}
    # Like any rounded id, this one is replaced by a derived one.
    record = {"id": "0e+0"} | record | {"anonymous": True, "retweet_of": retweet}
    if (revision := row.get("revision") or "").isdecimal():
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
