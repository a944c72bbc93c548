"""Results as three flat tables: tweets, users and windows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import polars as pl
from pydantic import BaseModel
from pydantic_core import to_json

from trisent.engine.closed import ClosedWindow
from trisent.labels import UNKNOWN, labels_of, score_column
from trisent.records.results import TweetResult, UserResult, WindowResult
from trisent.settings import Subjects
from trisent.writers.columns import TIME, WORDS, Column, Keys, columns_of

RECORDS: dict[str, type[BaseModel]] = {
    "tweets": TweetResult,
    "users": UserResult,
    "windows": WindowResult,
}
LIST_SEPARATOR = " | "

_FIRST_FIELDS = (
    *("subject", "window", "id", "user", "tweets", "users", "scores", "label", "late"),
    *("previous_label", "changed_mind", "reasons", "change", "changed_minds", "shares"),
    *("top_words", "mode", "timezone", "notices", "sample"),
)
"""In the order that was released. Any other field follows them."""
_ON_REQUEST = {"reasons": "reasons", "theme": "themes"}
"""The fields that a record has only under a setting."""


@dataclass(frozen=True)
class Layout:
    """The tables' columns. They are the same for all subjects; another's camps are left empty."""

    keys: Keys
    unused: frozenset[str]
    """The fields that no record of this run has."""

    @classmethod
    def of(cls, subjects: Subjects) -> "Layout":
        every = subjects.every
        labels = _distinct(label for each in every for label in labels_of(each.class_names))
        keys = Keys(
            classes=_distinct(name for each in every for name in each.class_names),
            labels=(*(label for label in labels if label != UNKNOWN), UNKNOWN),
        )
        in_use = {name for each in every for name, value in each if value}
        unused = [field for field, setting in _ON_REQUEST.items() if setting not in in_use]
        return cls(keys, frozenset(["provisional", *unused]))

    @cached_property
    def columns(self) -> dict[str, list[Column]]:
        every = {table: list(columns_of(record, self.keys)) for table, record in RECORDS.items()}
        taken = {c.name for columns in every.values() for c in columns if c.path[0] != "scores"}
        rank = {field: place for place, field in enumerate(_FIRST_FIELDS)}
        return {
            table: [
                replace(c, name=f"score_{c.name}") if _is_score(c) and c.name in taken else c
                for c in sorted(columns, key=lambda c: rank.get(c.path[0], len(rank)))
                if c.path[0] not in self.unused
            ]
            for table, columns in every.items()
        }

    @cached_property
    def schemas(self) -> dict[str, pl.Schema]:
        return {t: pl.Schema({c.name: c.kind for c in own}) for t, own in self.columns.items()}

    def tables(self, closed: ClosedWindow) -> Iterator[tuple[str, pl.DataFrame]]:
        """One window's rows of each table, with the columns of `schemas`."""
        for table, rows in (("tweets", closed.tweets), ("users", closed.users)):
            rows = placed(closed, rows)
            yield table, rows.select(flat(rows, column) for column in self.columns[table])
        record = closed.summary.model_dump()
        cells = {column.name: [_cell(record, column)] for column in self.columns["windows"]}
        yield "windows", pl.DataFrame(cells, self.schemas["windows"])


def placed(closed: ClosedWindow, rows: pl.DataFrame) -> pl.DataFrame:
    """A window's tweets or users, with its subject and start in front."""
    subject, window = pl.lit(closed.summary.subject), pl.lit(closed.summary.window)
    return rows.select(subject.alias("subject"), window.alias("window"), pl.all())


def flat(rows: pl.DataFrame, column: Column) -> pl.Expr:
    """A column of a window's tweets or users; empty if they lack its field."""
    field, *inner = [score_column(column.path[1])] if _is_score(column) else column.path
    if field not in rows or rows[field].null_count() == rows.height:
        return pl.lit(None, column.kind).alias(column.name)
    values = rows[field]
    for name in inner:
        values = values.struct.field(name)
    if column.is_json:
        values = pl.Series([_json(value) for value in values.to_list()], dtype=pl.String)
    elif column.kind == TIME and values.dtype == pl.String:
        values = values.str.to_datetime("%Y-%m-%dT%H:%M:%SZ", time_zone="UTC")
    return pl.lit(values.cast(column.kind)).alias(column.name)


def joined_lists(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col(WORDS).list.join(LIST_SEPARATOR))


def _cell(value: Any, column: Column) -> object:
    for name in column.path:
        value = value.get(name) if value else None
    return _json(value) if column.is_json else value


def _json(value: object) -> str | None:
    return None if value in (None, [], {}) else to_json(value).decode()


def _is_score(column: Column) -> bool:
    return column.path[0] == "scores"


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))
