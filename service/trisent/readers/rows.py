"""Reads tweets that are already in memory, as in a notebook."""

import time
import warnings
from collections.abc import Mapping
from typing import Any

import polars as pl

from trisent.readers.inputs import read_frame, read_objects
from trisent.readers.options import FileOptions
from trisent.readers.reader import ReadContext, Reader
from trisent.records.table import Parsed, joined

_MAX_DEPTH = 20
_PLAIN = (str, int, bool, type(None))


def from_rows(
    rows: Any, options: FileOptions | None = None, *, now_ms: int | None = None, truth: bool = False
) -> Parsed:
    """Read dicts of any known format, or a pandas or polars frame, whose columns go by name.

    `source` is the row's position, from 0. What a file would warn of comes as a UserWarning.
    """
    context = ReadContext(options or FileOptions(), now_ms or int(time.time() * 1000), truth)
    reader = Reader(context, "")
    reader.reading.format = "rows in memory"
    if isinstance(rows, pl.DataFrame | pl.LazyFrame) and rows.collect_schema():
        pauses = read_frame(rows.lazy(), reader, 0, None)
    else:
        if hasattr(rows, "columns") and hasattr(rows, "index"):  # pandas
            is_indexed = rows.index.name is not None and rows.index.name not in rows.columns
            rows = (rows.reset_index() if is_indexed else rows).to_dict("records")
        values = [_plain(row) for row in ([rows] if isinstance(rows, Mapping) else rows)]
        pauses = read_objects(lambda: [(range(len(values)), values)], reader, 0)
    parsed = joined([batch.parsed for batch in reader.batches(pauses)])
    for guess in reader.reading.guesses:
        warnings.warn(guess.text, stacklevel=2)
    return parsed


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
