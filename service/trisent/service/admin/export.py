"""The file that `trisent state export` writes: gzip of JSON Lines, one entry a line."""

import gzip
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from trisent.engine.buffer import Chunk
from trisent.engine.tables import FORMAT_VERSION, MemoryTables, Rows, Table, require_known_format
from trisent.errors import InputError
from trisent.files import replacing
from trisent.records.table import Gap
from trisent.service.limits import MAX_STORED_BYTES, checked_size
from trisent.service.outbox import OutboxBatch
from trisent.settings import SettingsFingerprint

_STORED_NAMES = {
    "settings_fingerprint": "meaning",
    "statistics": "facts",
    "shard": "lane",
    "outbox_batch": "parcel",
}
"""The file's spelling of a field, which a rename in Python must not change."""


class _Entry(BaseModel):
    model_config = ConfigDict(
        ser_json_bytes="base64",
        val_json_bytes="base64",
        alias_generator=lambda name: _STORED_NAMES.get(name, name),
        validate_by_name=True,
        serialize_by_alias=True,
    )


class _Header(BaseModel):
    format: Literal["trisent-state"]
    version: int


class SubjectEntry(_Entry):
    """Opens a subject; its rows and chunks follow."""

    type: Literal["subject"] = "subject"
    subject: str
    settings_fingerprint: SettingsFingerprint
    closed: int | None
    statistics: dict[str, Any] | None = None


class RowsEntry(_Entry):
    type: Literal["rows"] = "rows"
    table: Table
    keys: list[str]
    values: list[bytes]

    @classmethod
    def of(cls, rows: Rows) -> "RowsEntry":
        return cls(table=rows.table, keys=list(rows.keys), values=list(rows.values))


class ChunkEntry(_Entry):
    """Tweets of a window that is still open."""

    type: Literal["chunk"] = "chunk"
    chunk: Chunk


class OutboxEntry(_Entry):
    """Records that were not yet published."""

    type: Literal["parcel"] = "parcel"
    shard: int
    outbox_batch: OutboxBatch


class DeletesEntry(_Entry):
    type: Literal["deletes"] = "deletes"
    fingerprints: list[int]
    seconds_left: float


class GapsEntry(_Entry):
    type: Literal["gaps"] = "gaps"
    gaps: list[Gap]


class PositionEntry(_Entry):
    type: Literal["position"] = "position"
    topic_id: str
    offsets: dict[int, int]
    counts: dict[str, int]


Entry = (
    SubjectEntry | RowsEntry | ChunkEntry | OutboxEntry | DeletesEntry | GapsEntry | PositionEntry
)
_ENTRY: TypeAdapter[Entry] = TypeAdapter(Annotated[Entry, Field(discriminator="type")])


def write_export(path: Path, entries: Iterable[Entry]) -> None:
    with replacing(path) as raw, gzip.GzipFile("", "wb", 3, raw, mtime=0) as file:
        header = _Header(format="trisent-state", version=FORMAT_VERSION)
        file.write(header.model_dump_json().encode() + b"\n")
        for entry in entries:
            file.write(entry.model_dump_json().encode() + b"\n")


def read_export(path: Path) -> Iterator[Entry]:
    """Damage may show only at the end, so read a file through before acting on any of it."""
    try:
        with gzip.open(path) as file:
            header = _Header.model_validate_json(file.readline(1000))
            require_known_format(header.version, str(path))
            while line := _next_line(file):
                entry = _ENTRY.validate_json(line)
                if isinstance(entry, ChunkEntry):
                    checked_size(entry.chunk.data)
                elif isinstance(entry, OutboxEntry):
                    checked_size(entry.outbox_batch.data)
                yield entry
    except InputError as error:
        raise InputError(f"{path} cannot be imported: {error}") from None
    except (gzip.BadGzipFile, EOFError, zlib.error, ValidationError):
        raise InputError(
            f"{path} is damaged, or is not a file from `trisent state export` or `--save-state`"
        ) from None


def _next_line(file: gzip.GzipFile) -> bytearray:
    line = bytearray()
    while not line.endswith(b"\n") and (part := file.readline(1 << 20)):
        line += part
        if len(line) > MAX_STORED_BYTES:
            raise InputError(f"an entry is over {MAX_STORED_BYTES >> 20} MiB once decompressed")
    return line


def entries_of(states: Mapping[str, MemoryTables]) -> Iterator[Entry]:
    for subject, state in states.items():
        yield SubjectEntry(
            subject=subject, settings_fingerprint=state.settings_fingerprint, closed=state.closed
        )
        for table in Table:
            yield from map(RowsEntry.of, state.scan(table))
