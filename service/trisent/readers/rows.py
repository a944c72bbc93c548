"""Reads tweets that are already in memory, as in a notebook."""

import time
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from trisent.readers.decoded import SAMPLE_VALUES, read_values
from trisent.readers.options import FileOptions
from trisent.readers.reader import WARNING, ReadContext, Reader
from trisent.readers.tables.frames import has_objects, table_of_frame
from trisent.readers.tables.reading import read_table
from trisent.records.table import Parsed

_MAX_DEPTH = 20
_PLAIN = (str, int, bool, type(None))


def from_rows(
    rows: Iterable[Mapping[str, Any]] | pl.DataFrame | Any,
    options: FileOptions | None = None,
    *,
    now_ms: int | None = None,
    truth: bool = False,
) -> Parsed:
    """Read dicts of any known format, or a pandas or polars frame, whose columns go by name.

    `source` is the row's position, from 0. What a file would warn of comes as a UserWarning.
    """
    context = ReadContext(options or FileOptions(), now_ms or int(time.time() * 1000), truth)
    reader = Reader(context, format="rows in memory")
    if isinstance(rows, Mapping):
        rows = [rows]
    is_frame = isinstance(rows, pl.LazyFrame) or hasattr(rows, "columns")
    if isinstance(rows, pl.DataFrame | pl.LazyFrame) and _is_flat(rows.collect_schema()):
        pauses = read_table(table_of_frame(rows.lazy(), 0), reader)
    else:
        values = [_plain(row) for row in (_frame_rows(rows) if is_frame else rows)]
        # A frame of canonical or flat columns is a table; one of nested API records may not be.
        as_table = is_frame and not any(map(_has_nested_records, values[:SAMPLE_VALUES]))
        pauses = read_values(lambda: enumerate(values), reader, as_table=as_table and bool(values))
    for _ in pauses:
        pass
    parsed = reader.take()
    for note in reader.new_notes():
        if note.startswith(WARNING):
            warnings.warn(note.removeprefix(WARNING), stacklevel=2)
    return parsed


def _is_flat(schema: pl.Schema) -> bool:
    return bool(schema) and not has_objects(schema)


def _has_nested_records(row: dict[str, Any]) -> bool:
    return any(isinstance(row.get(key), dict) for key in ("user", "author", "account", "commit"))


def _frame_rows(frame: Any) -> Iterable[object]:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        return frame.iter_rows(named=True)
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    rows: list[object] = frame.to_dict("records")
    return rows


def _plain(value: Any, depth: int = 0) -> Any:
    """Python's own types in place of NumPy's, and None for each of pandas' missing values."""
    if type(value) in _PLAIN or depth > _MAX_DEPTH:
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    kind = type(value).__name__
    if kind == "datetime64":
        return value.astype("datetime64[us]").item()
    if hasattr(value, "tolist"):
        return _plain(value.tolist(), depth + 1)
    is_missing = kind in ("NAType", "NaTType") or (depth == 1 and value != value)
    return None if is_missing else value
