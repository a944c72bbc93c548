"""Tables whose cells have types: polars frames, Parquet files and the sheets of a workbook."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import polars as pl

from trisent.readers.opening.charsets import MARK_UNDECODED
from trisent.readers.opening.compression import ROW_BYTES, Meter
from trisent.readers.options import FileOptions
from trisent.readers.records.header import TITLE_ROWS, find_header
from trisent.readers.records.items import Skip
from trisent.readers.records.table import SAMPLE_ROWS, Batch, Table, at, batch_of, frame_of

_SLICE_ROWS, _PART_ROWS = 250_000, 50_000


def has_objects(schema: pl.Schema) -> bool:
    """Whether a frame's rows are to be read as nested records."""
    kinds = [getattr(kind, "inner", kind) for kind in schema.values()]
    return any(isinstance(kind, pl.Struct | pl.Object) for kind in kinds)


def slices(frame: pl.LazyFrame, first: int, meter: Meter | None) -> Iterator[tuple[range, Any]]:
    """Frames of some rows at a time, with their numbers."""
    unpacked = meter.unpacked if meter else lambda _: None
    unpacked(ROW_BYTES * (rows := frame.select(pl.len()).collect().item()))
    for start in range(0, rows, _SLICE_ROWS):
        unpacked(int((whole := frame.slice(start, _SLICE_ROWS).collect()).estimated_size()))
        for part in whole.iter_slices(_PART_ROWS):
            yield range(first, first := first + part.height), part


def table_of_frame(frame: pl.LazyFrame, first_line: int, meter: Meter | None = None) -> Table:
    schema = frame.collect_schema()
    texts = [_as_text(pl.nth(p), kind).alias(str(p)) for p, kind in enumerate(schema.values())]

    def batches(places: list[int]) -> Iterator[Batch]:
        for lines, cells in slices(frame.select(texts[p] for p in places), first_line, meter):
            yield Batch(frame_of(cells.to_dict(), lines))

    sample = frame.head(SAMPLE_ROWS).select(texts).collect()
    if meter:
        meter.unpacked(int(sample.estimated_size()))
    return Table(schema.names(), sample.with_columns(source=pl.lit(0, pl.Int64)), batches)


def _as_text(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if isinstance(kind, pl.Datetime):
        zoned = column.dt.convert_time_zone("UTC") if kind.time_zone else column
        return zoned.dt.to_string("%FT%T%.f" + "Z" * bool(kind.time_zone))
    if kind == pl.List(pl.String):
        return column.list.join(" ")
    if kind == pl.Duration:  # pandas' way to hold a time of day
        return column.dt.total_nanoseconds().cast(pl.Time, strict=False).cast(pl.String)
    if kind.is_nested():
        return pl.when(column.is_null() & False).then(pl.lit(""))
    if kind == pl.Binary:
        return column.map_elements(lambda data: data.decode(errors=MARK_UNDECODED), pl.String)
    return (column.fill_nan(None) if kind.is_float() else column).cast(pl.String)


def table_of_sheet(sheet: pl.DataFrame, options: FileOptions) -> Table:
    """`sheet` has every cell as text, from the sheet's first row on."""
    # One far-off cell brings thousands of empty columns.
    sheet = pl.DataFrame([c for place, c in enumerate(sheet) if place < 100 or c.count()])
    top = [[(cell or "").strip() for cell in row] for row in sheet.head(TITLE_ROWS).rows()]
    header = find_header(top, options)
    above = header.row + header.is_in_file
    body = pl.DataFrame([_as_typed(column) for column in sheet.slice(above)])
    table = table_of_frame(body.lazy(), above + 1)
    kinds = ("title" if any(row) else "blank" for row in top[: header.row])
    titles = batch_of(enumerate(map(Skip, kinds), 1), at(()))
    names = (header.names + [""] * sheet.width)[: sheet.width]
    return replace(table, names=names, batches=lambda p: chain([titles], table.batches(p)))


def _as_typed(cells: pl.Series) -> pl.Series:
    """A long id that was stored as a number comes out as the nearest float, as few ids are."""
    is_long = cells.str.contains(r"^[0-9]{17,19}$")
    numbers = cells.filter(is_long).cast(pl.UInt64)
    if len(numbers) and (numbers.cast(pl.Float64).cast(pl.UInt64, strict=False) == numbers).all():
        return (cells + ".0").zip_with(is_long, cells)
    return cells
