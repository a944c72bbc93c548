"""JSON records and dicts as a table of the posts in them."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from operator import attrgetter
from typing import Any

import msgspec
import polars as pl

from trisent.readers.fields.choice import named_columns
from trisent.readers.records.columns import Columns
from trisent.readers.records.json_values import value_in_file
from trisent.readers.records.posts import PostFinder
from trisent.readers.records.table import SAMPLE_ROWS, Batch, Block, Table, batch_of, frame_of
from trisent.records.validation import MAX_MESSAGE_BYTES

_AT_ONCE = 2000


def table_of_objects(
    blocks: Callable[[], Iterable[Block]], finder: PostFinder, limit: int
) -> Table:
    """The records are JSON of at most `limit` bytes each, or values if that is 0."""
    columns = Columns([], named_columns(finder.options).values())

    def parts() -> Iterator[Block]:
        for lines, records in blocks():
            for start in range(0, len(records), _AT_ONCE):
                yield lines[start : start + _AT_ONCE], records[start : start + _AT_ONCE]

    def posts_in(lines: Sequence[int], records: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        for line, record in zip(lines, records, strict=True):
            scale = 1 + len(record) // MAX_MESSAGE_BYTES if limit else sys.maxsize
            for row in finder.rows(value_in_file(record, limit) if limit else record, scale):
                yield line, row

    unread, first, head = parts(), list[tuple[int, Any]](), list[tuple[int, Any]]()
    while len(head) < SAMPLE_ROWS and (part := next(unread, None)):
        first += (found := list(posts_in(*part)))
        head += [entry for entry in found if isinstance(entry[1], dict)]
    passes = [(first, unread)]

    def batches(places: list[int]) -> Iterator[Batch]:
        columns.keep_to(places)
        started, rest = passes.pop() if passes else ([], parts())
        yield batch_of(started, columns.of)
        for lines, records in rest:
            is_json = limit and max(map(len, records)) <= limit
            if is_json and (flat := _flat(records, finder, columns)):
                yield Batch(frame_of(flat, lines))
            else:
                yield batch_of(posts_in(lines, records), columns.of)

    cells = batch_of(head[:SAMPLE_ROWS], columns.of).cells
    return Table(columns.names, cells, batches, is_grid=False, platforms=finder.platforms)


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
    names = {f"f{n}": key for n, key in enumerate(keys)}
    kinds = dict.fromkeys(keys, (msgspec.Raw, None)) | dict.fromkeys(read, (Any, None))
    fields: list[Any] = [(f, *((str,) if key == text else kinds[key])) for f, key in names.items()]
    strict: Any = {"rename": names, "kw_only": True, "forbid_unknown_fields": True, "gc": False}
    return msgspec.json.Decoder(msgspec.defstruct("Post", fields, **strict)).decode
