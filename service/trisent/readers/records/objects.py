"""JSON records and dicts as a table of the posts in them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from operator import attrgetter
from typing import Any

import msgspec
import polars as pl

from trisent.readers.fields.choice import named_columns
from trisent.readers.records.columns import Columns
from trisent.readers.records.literals import value_in_file
from trisent.readers.records.platforms.items import Json, NotAPost
from trisent.readers.records.posts import PostFinder
from trisent.readers.records.table import SAMPLE_ROWS, Batch, Table
from trisent.records.validation import MAX_MESSAGE_BYTES

Block = tuple[Sequence[int], Sequence[Any]]
"""The line or place of each record, and the records: as bytes, or already as values."""

_AT_ONCE = 10_000  # a platform's record can take 30 kB


def table_of_objects(
    blocks: Callable[[], Iterable[Block]], finder: PostFinder, max_bytes: int = 0
) -> Table:
    """The records are JSON of at most `max_bytes` each, if that is given."""
    columns = Columns([], named_columns(finder.options).values())

    def parts() -> Iterator[Block]:
        size = SAMPLE_ROWS
        for lines, records in blocks():
            while records:
                yield lines[:size], records[:size]
                lines, records, size = lines[size:], records[size:], _AT_ONCE

    def posts_in(lines: Sequence[int], records: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        for line, record in zip(lines, records, strict=True):
            scale = 1 + len(record) // MAX_MESSAGE_BYTES if max_bytes else _AT_ONCE
            for row in finder.rows(
                value_in_file(record, max_bytes) if max_bytes else record, scale
            ):
                yield line, row

    def batch_of(found: Iterable[tuple[int, Any]]) -> Batch:
        lines, rows, others = [], [], list[tuple[int, NotAPost]]()
        for line, row in found:
            if isinstance(row, dict):
                lines.append(line)
                rows.append(row)
            else:
                others.append((line, row))
        return Batch(_frame(columns.of(rows), lines), others)

    unread, first, head = parts(), list[tuple[int, Any]](), list[tuple[int, Any]]()
    while len(head) < SAMPLE_ROWS and (part := next(unread, None)):
        first += (found := list(posts_in(*part)))
        head += [entry for entry in found if isinstance(entry[1], dict)]
    passes = iter([([first], unread)])

    def batches(places: list[int]) -> Iterator[Batch]:
        columns.keep_to(places)
        started, rest = next(passes, None) or ([], parts())
        yield from map(batch_of, started)
        for lines, records in rest:
            flat = (
                max_bytes
                and max(map(len, records)) <= max_bytes
                and _flat(records, finder, columns)
            )
            yield Batch(_frame(flat, lines)) if flat else batch_of(posts_in(lines, records))

    cells = batch_of(head[:SAMPLE_ROWS]).cells
    return Table(columns.names, cells, batches, is_grid=False, platforms=finder.platforms)


def table_of_records(records: list[tuple[int, Json]]) -> Table:
    """Of records that are known to be one post each, with their places."""
    columns = Columns([])
    cells = _frame(columns.of([row for _, row in records]), [place for place, _ in records])
    return Table(columns.names, cells, lambda _: iter([Batch(cells)]), is_grid=False)


def _frame(columns: dict[str, pl.Series], lines: Sequence[int]) -> pl.DataFrame:
    if isinstance(lines, range):
        return pl.DataFrame(columns | {"source": pl.int_range(lines.start, lines.stop, eager=True)})
    return pl.DataFrame(columns | {"source": pl.Series(lines, dtype=pl.Int64)})


def _flat(messages: Sequence[bytes], finder: PostFinder, columns: Columns) -> dict[str, pl.Series]:
    """The fast path, for posts that have no key but those of earlier ones. Else it gives nothing.

    It decodes only the keys whose columns were chosen.
    """
    if len(set(finder.flat_shapes.values())) != 1:
        return {}
    keys = tuple(dict.fromkeys(chain.from_iterable(finder.flat_shapes)))
    read = tuple(key for key in keys if columns.matters((key,)))
    try:
        rows = list(map(_decoder(keys, read, next(iter(finder.flat_shapes.values()))), messages))
    except (ValueError, RecursionError, msgspec.MsgspecError):
        return {}
    return columns.at(read, lambda key: list(map(attrgetter(f"f{keys.index(key)}"), rows)))


@lru_cache(maxsize=16)
def _decoder(keys: tuple[str, ...], read: tuple[str, ...], text: str) -> Callable[[bytes], Any]:
    fields: list[Any] = [
        (f"f{n}", str) if key == text else (f"f{n}", Any if key in read else msgspec.Raw, None)
        for n, key in enumerate(keys)
    ]
    names = {f"f{n}": key for n, key in enumerate(keys)}
    post = msgspec.defstruct(
        "Post", fields, rename=names, kw_only=True, forbid_unknown_fields=True, gc=False
    )
    return msgspec.json.Decoder(post).decode
