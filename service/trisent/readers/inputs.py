"""Opens a file of any kind, or each file of a folder, archive or workbook, as a table."""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain

import polars as pl

from trisent.errors import InputError
from trisent.readers.fields.choice import named_columns
from trisent.readers.messages import add_messages, parse_messages
from trisent.readers.opening.compression import Meter, content_of
from trisent.readers.opening.containers import Entry, companion_of, members, packing_of
from trisent.readers.opening.parquet import parquet_frame
from trisent.readers.opening.text import TextStream
from trisent.readers.opening.workbooks import is_workbook, sheets
from trisent.readers.pipeline import read_table
from trisent.readers.reader import FileBatch, ReadContext, Reader
from trisent.readers.records.delimited import delimited_table
from trisent.readers.records.frames import has_objects, slices, table_of_frame, table_of_sheet
from trisent.readers.records.items import dig, objects
from trisent.readers.records.json_text import MAX_DOCUMENT_BYTES, layout_of, message_blocks
from trisent.readers.records.json_values import value_in_file
from trisent.readers.records.objects import table_of_objects
from trisent.readers.records.posts import PostFinder
from trisent.readers.records.table import Block, NoPosts
from trisent.records.validation import MAX_MESSAGE_BYTES, printable

Batches = Iterator[FileBatch]
Part = Callable[[bool], Batches]
"""Reads an input, which is told whether it is one of many."""
Pauses = Iterator[None]

_MAX_DEPTH = 3
_ARCHIVE_OWNER = re.compile(rb'"username"\s*:\s*"(\w{1,64})"')


@contextmanager
def errors_of(name: str) -> Iterator[None]:
    """Whoever made an archive chose its members' names, so none reaches a terminal as it is."""
    try:
        yield
    except (OSError, InputError) as error:
        if str(error).startswith((printable(f"{name}: "), printable(f"{name}/"))):
            raise
        kind = NoPosts if isinstance(error, NoPosts) else InputError
        raise kind(printable(f"{name}: {getattr(error, 'strerror', None) or error}")) from None


def read_together(whole: Reader, parts: list[Part]) -> Batches:
    """Parts that do not evidently hold dated posts are passed over, unless all are like that."""
    name, refusals = whole.reading.name, list[NoPosts]()
    for is_one_of_many in (True, False) if parts[1:] else (whole.is_one_of_many,):
        refusals.clear()
        for part in parts:
            try:
                yield from part(is_one_of_many)
            except NoPosts as refusal:
                refusals.append(refusal)
        if len(refusals) < len(parts):
            for reason in refusals:
                whole.reading.warn(f"not read: {str(reason).removeprefix(name).lstrip('/: ')}")
            return (yield from whole.batches(()))
    raise refusals[0] if refusals else NoPosts(f"{name}: it holds no file of tweets")


def read_entry(entry: Entry, context: ReadContext, is_one_of_many: bool) -> Batches:
    """Gives one batch at least."""
    reader, meter = Reader(context, entry.name, is_one_of_many), entry.meter
    warn = reader.reading.warn
    with errors_of(entry.name), ExitStack() as stack:
        file = stack.enter_context(entry.open())
        content, is_compressed = content_of(file, meter, warn, is_member=entry.depth > 0)
        start, is_pipe = next(content, b""), not file.seekable()
        content, packing = chain([start], content), packing_of(start)
        if (is_compressed or entry.depth or is_pipe) if packing else (is_pipe and not context.live):
            file = stack.enter_context(tempfile.TemporaryFile())
            file.writelines(content)
            file.seek(0)
            content = iter(partial(file.read, 2**22), b"")
        if not packing:
            text = TextStream(content, context.options.encoding, warn, file)
            yield from reader.batches(_read_text(text, entry, reader, not file.seekable()))
        elif packing == "parquet":
            reader.reading.format = "Parquet"
            with parquet_frame(file, meter) as frame:
                yield from reader.batches(read_frame(frame, reader, 1, meter))
        elif packing == "xls" or (packing == "zip" and is_workbook(file)):
            found = sheets(file, entry.name, meter, is_zipped=packing == "zip")
            yield from read_together(reader, [partial(_read_sheet, *s, context) for s in found])
        elif entry.depth < _MAX_DEPTH:
            inner = members(entry, file, packing, stack, warn)
            yield from read_together(reader, [partial(read_entry, e, context) for e in inner])
        else:
            raise InputError(f"it lies in {_MAX_DEPTH} archives and is one itself; unpack them")
        if not entry.depth:
            meter.finish()


def _read_sheet(name: str, sheet: pl.DataFrame, context: ReadContext, many: bool) -> Batches:
    reader = Reader(context, name, many)
    reader.reading.format = "Excel"
    with errors_of(name):
        yield from reader.batches(read_table(table_of_sheet(sheet, context.options), reader))


def read_frame(frame: pl.LazyFrame, reader: Reader, first: int, meter: Meter | None) -> Pauses:
    """`first` is the number of the first row."""
    if not has_objects(frame.collect_schema()):
        return read_table(table_of_frame(frame, first, meter), reader)
    parts = partial(slices, frame, first, meter)
    return read_objects(lambda: ((lines, part.to_dicts()) for lines, part in parts()), reader, 0)


def read_objects(blocks: Callable[[], Iterable[Block]], reader: Reader, limit: int) -> Pauses:
    finder = PostFinder(reader.context.options, reader.reading)
    yield from read_table(table_of_objects(blocks, finder, limit), reader)


def _read_text(text: TextStream, entry: Entry, reader: Reader, is_live: bool) -> Pauses:
    options, reading = reader.context.options, reader.reading
    is_csv = options.delimiter or options.header

    def is_stream(head: bytes) -> bool:
        """Whether a live pipe has the messages that the topic takes."""
        if not is_live or is_csv or named_columns(options) or layout_of(head) != "lines":
            return False
        lines = head.split(b"\n", 500)[:-1]
        return parse_messages(lines, options, reader.context.now_ms).tweets.height > 0

    text.read_head(is_stream)
    if not text.head.strip():
        if reader.is_one_of_many:
            raise NoPosts("it is empty")
        return reading.warn("the file is empty")
    layout = None if is_csv else layout_of(text.head)
    reading.format = {None: "CSV", "lines": "JSON Lines", "document": "JSON"}[layout]
    if layout is None:
        if not options.encoding and text.head[:4096].count(b"\0") > 40:
            raise NoPosts("it is not text, nor a workbook, Parquet or an archive; see --encoding")
        return (yield from read_table(delimited_table(text, options, reading.warn), reader))

    def blocks() -> Iterator[Block]:
        return message_blocks(text.chunks(), layout)

    reader.is_stream = is_stream(text.head)
    if reader.is_stream:
        for lines, block in blocks():
            add_messages(block, reader, lines[0])
            yield
        return None
    # An archive names its owner once, in a file beside the tweets.
    is_archive = text.head.startswith(b"window.YTD") and not reader.author
    if is_archive and (owner := _ARCHIVE_OWNER.search(entry.beside("account.js"))):
        reader.author = owner[1].decode().lower()
        reading.note(f"author: {owner[1].decode()}, from account.js")
    limit = MAX_DOCUMENT_BYTES if layout == "document" else MAX_MESSAGE_BYTES
    name = companion_of(entry.name.rpartition("/")[2])
    includes = name and value_in_file(entry.beside(name), limit)
    if not objects(dig(includes, "users")):
        return (yield from read_objects(blocks, reader, limit))
    reading.note(f"handles: from {name}")
    page = {"data": [value_in_file(m, limit) for _, b in blocks() for m in b], "includes": includes}
    return (yield from read_objects(lambda: [([1], [page])], reader, 0))
