"""Reads one file of any kind, and the files of a folder, an archive or a workbook together."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain, count
from typing import IO

import polars as pl

from trisent.errors import InputError
from trisent.readers.containers import Entry, Packing, members, packing_of
from trisent.readers.decoded import read_values
from trisent.readers.reader import ReadContext, Reader
from trisent.readers.source import TextStream, content_of
from trisent.readers.tables.cells import NoPosts
from trisent.readers.tables.frames import has_objects, slices, table_of_frame, table_of_sheet
from trisent.readers.tables.reading import read_table
from trisent.readers.text_files import read_text
from trisent.readers.workbooks import is_workbook, sheets

Ready = tuple[str, Reader]
"""An input's name, and its reader when that has a batch to be taken."""
Part = Callable[[bool], Iterator[Ready]]
"""Reads an input, which is told whether it is one of many."""

_MAX_DEPTH = 3


class _Refusal(InputError):
    """An error that already names its input."""


class _NamedNoPosts(_Refusal, NoPosts):
    pass


@contextmanager
def errors_of(name: str) -> Iterator[None]:
    try:
        yield
    except _Refusal:
        raise
    except OSError as error:
        raise _Refusal(f"{name}: {error.strerror or error}") from None
    except InputError as error:
        raise (_NamedNoPosts if isinstance(error, NoPosts) else _Refusal)(
            f"{name}: {error}"
        ) from None


def read_together(name: str, parts: list[Part], context: ReadContext) -> Iterator[Ready]:
    """Parts that do not evidently hold dated posts are passed over, unless all are like that."""
    refusals: list[NoPosts] = []
    for is_one_of_many in (True, False) if len(parts) > 1 else (False,):
        refusals.clear()
        for part in parts:
            try:
                yield from part(is_one_of_many)
            except NoPosts as refusal:
                refusals.append(refusal)
        if len(refusals) < len(parts):
            reader = Reader(context, name)
            for reason in refusals:
                reader.warn(f"not read: {str(reason).removeprefix(name).lstrip('/: ')}")
            yield name, reader
            return
    raise refusals[0] if refusals else _NamedNoPosts(f"{name}: it holds no file of tweets")


def read_entry(entry: Entry, context: ReadContext, is_one_of_many: bool) -> Iterator[Ready]:
    """Gives one batch at least."""
    reader, meter = Reader(context, entry.name), entry.meter
    with errors_of(entry.name), ExitStack() as stack:
        file = stack.enter_context(entry.open())
        counted = meter.unpacked_text if entry.depth else meter.read
        content, is_compressed = content_of(file, counted, meter, reader.warn)
        start = next(content, b"")
        content = chain([start], content)
        if not (packing := packing_of(start)):
            text = TextStream(content, context.options.encoding, reader.warn, not file.seekable())
            yield from _ready(entry.name, reader, read_text(text, entry, reader, is_one_of_many))
        else:
            if is_compressed or entry.depth or not file.seekable():
                file = stack.enter_context(tempfile.TemporaryFile())
                file.writelines(content)
            file.seek(0)
            yield from _read_packed(entry, file, packing, reader, is_one_of_many)
        if not entry.depth:
            meter.finish()


def _ready(name: str, reader: Reader, pauses: Iterable[None]) -> Iterator[Ready]:
    return ((name, reader) for _ in chain(pauses, [None]))


def _read_packed(
    entry: Entry, file: IO[bytes], packing: Packing, reader: Reader, is_one_of_many: bool
) -> Iterator[Ready]:
    context = reader.context
    if packing == "parquet":
        yield from _ready(entry.name, reader, _read_parquet(entry, file, reader, is_one_of_many))
        return
    with ExitStack() as stack:
        parts: list[Part]
        if packing == "xls" or (packing == "zip" and is_workbook(file)):
            found = list(sheets(file, entry.meter, is_zipped=packing == "zip"))
            names = [f"{entry.name}/{name}" if found[1:] else entry.name for name, _ in found]
            parts = [
                partial(_read_sheet, n, s, context) for n, (_, s) in zip(names, found, strict=True)
            ]
        elif entry.depth < _MAX_DEPTH:
            parts = [partial(read_entry, e, context) for e in members(entry, file, packing, stack)]
        else:
            raise InputError(f"it lies in {_MAX_DEPTH} archives and is one itself; unpack them")
        if is_one_of_many and len(parts) == 1:
            yield from parts[0](True)
        else:
            yield from read_together(entry.name, parts, context)
    yield entry.name, reader


def _read_sheet(
    name: str, sheet: pl.DataFrame, context: ReadContext, is_one_of_many: bool
) -> Iterator[Ready]:
    reader = Reader(context, name, "Excel")
    with errors_of(name):
        table = table_of_sheet(sheet, context.options)
        yield from _ready(name, reader, read_table(table, reader, is_one_of_many=is_one_of_many))


def _read_parquet(
    entry: Entry, file: IO[bytes], reader: Reader, is_one_of_many: bool
) -> Iterator[None]:
    reader.reading.format = "Parquet"
    try:
        frame = pl.scan_parquet(file)
        if not has_objects(frame.collect_schema()):
            table = table_of_frame(frame, 1, entry.meter)
            yield from read_table(table, reader, is_one_of_many=is_one_of_many)
            return

        def values() -> Iterator[tuple[int, object]]:
            rows = (
                row for part in slices(frame, entry.meter) for row in part.iter_rows(named=True)
            )
            return zip(count(1), rows)

        yield from read_values(values, reader, is_one_of_many=is_one_of_many)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"the Parquet file is damaged or cut short ({cause})") from None
