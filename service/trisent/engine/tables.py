"""What a subject has learned, as a few tables of bytes. Redis and memory hold the same bytes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

from trisent.errors import StateError
from trisent.settings import SettingsFingerprint

FORMAT_VERSION = 3
"""Of everything stored, in Redis and in exports."""

MEMORY = "memory"
PANEL = "panel"
"""Keys of `Table.MODEL`: the model's memory, and the sample of `engine.panel`."""

ROWS_AT_ONCE = 2000
"""Keeps any one Redis command short."""


class Table(StrEnum):
    MODEL = "model"
    USERS = "users"
    """By account: recent results and the model's profile."""
    ALIASES = "aliases"
    """By account id: the name its row has in USERS."""
    SEEN = "seen"
    """By window: fingerprints of its tweets' ids."""
    WINDOWS = "windows"
    """By window: its window record."""
    CHANGES = "changes"
    """By window: who changed their mind."""
    REVISED = "revised"
    """By window: its window record as last read again."""
    RECENT = "recent"
    """By window: the labels that it gave to the panel's members, to revise it with."""
    LABELS = "labels"
    """The labelled random sample, without ids or text."""

    @property
    def rows_at_once(self) -> int:
        return {Table.USERS: ROWS_AT_ONCE, Table.ALIASES: ROWS_AT_ONCE, Table.SEEN: 1}.get(self, 50)


def require_known_format(version: int, what: str) -> None:
    if version > FORMAT_VERSION:
        raise StateError(
            f"{what} has format {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade trisent."
        )


@dataclass(frozen=True)
class Rows:
    """Rows of one table. To write an empty value is to delete its key."""

    table: Table
    keys: Sequence[str]
    values: Sequence[bytes]


def deletion(table: Table, keys: Sequence[str]) -> Iterator[Rows]:
    for start in range(0, len(keys), ROWS_AT_ONCE):
        part = keys[start : start + ROWS_AT_ONCE]
        yield Rows(table, part, [b""] * len(part))


class Tables(Protocol):
    """One subject's tables."""

    def get(self, table: Table, keys: Sequence[str]) -> list[bytes | None]: ...

    def keys(self, table: Table) -> list[str]:
        """Only for the tables that are keyed by window, which are short."""

    def scan(self, table: Table) -> Iterator[Rows]: ...


@dataclass
class MemoryTables:
    """A subject's state where there is no server."""

    settings_fingerprint: SettingsFingerprint
    closed: int | None = None
    """The last closed window."""
    rows: dict[Table, dict[str, bytes]] = field(default_factory=lambda: {t: {} for t in Table})

    def get(self, table: Table, keys: Sequence[str]) -> list[bytes | None]:
        return list(map(self.rows[table].get, keys))

    def keys(self, table: Table) -> list[str]:
        return list(self.rows[table])

    def scan(self, table: Table) -> Iterator[Rows]:
        keys, values = self.keys(table), list(self.rows[table].values())
        step = table.rows_at_once
        for start in range(0, len(keys), step):
            yield Rows(table, keys[start : start + step], values[start : start + step])

    def write(self, writes: Iterable[Rows]) -> None:
        for rows in writes:
            table = self.rows[rows.table]
            table.update(zip(rows.keys, rows.values, strict=True))
            if not all(rows.values):
                for key, value in zip(rows.keys, rows.values, strict=True):
                    if not value:
                        table.pop(key, None)
