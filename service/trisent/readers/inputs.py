"""Opens a file of any kind, or each file of a folder, archive or workbook, as a table."""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain
from typing import IO

import polars as pl

from trisent.errors import InputError
from trisent.readers.fields.choice import named_columns
from trisent.readers.messages import add_messages, parse_messages
from trisent.readers.normalise.times import BACKDATED
from trisent.readers.opening.compression import Meter
from trisent.readers.opening.containers import Entry, Packing, companion_of, members, packing_of
from trisent.readers.opening.parquet import scan_parquet
from trisent.readers.opening.text import TextStream, content_of
from trisent.readers.opening.workbooks import is_workbook, sheets
from trisent.readers.pipeline import read_table
from trisent.readers.reader import ReadContext, Reader
from trisent.readers.records.delimited import delimited_table
from trisent.readers.records.frames import has_objects, slices, table_of_frame, table_of_sheet
from trisent.readers.records.json_text import MAX_DOCUMENT_BYTES, layout_of, message_blocks
from trisent.readers.records.literals import value_in_file
from trisent.readers.records.objects import Block, table_of_objects
from trisent.readers.records.platforms.items import dig, objects
from trisent.readers.records.posts import PostFinder
from trisent.readers.records.table import NoPosts
from trisent.records.table import Parsed
from trisent.records.validation import MAX_MESSAGE_BYTES, printable

Ready = tuple[Reader, Parsed]
Part = Callable[[bool], Iterator[Ready]]
"""Reads an input, which is told whether it is one of many."""

_MAX_DEPTH = 3
_ARCHIVE_OWNER = re.compile(rb'"username"\s*:\s*"(\w{1,64})"')


class _Refusal(InputError):
    """An error that already names its input."""


class _NamedNoPosts(_Refusal, NoPosts):
    pass


@contextmanager
def errors_of(name: str) -> Iterator[None]:
    """Whoever made an archive chose its members' names, so none reaches a terminal as it is."""
    try:
        yield
    except _Refusal:
        raise
    except (OSError, InputError) as error:
        kind = _NamedNoPosts if isinstance(error, NoPosts) else _Refusal
        raise kind(printable(f"{name}: {getattr(error, 'strerror', None) or error}")) from None


def read_together(whole: Reader, parts: list[Part]) -> Iterator[Ready]:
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
            for reason in refusals:
                whole.warn(
                    f"not read: {str(reason).removeprefix(whole.reading.name).lstrip('/: ')}"
                )
            yield whole, whole.take()
            return
    raise (
        refusals[0]
        if refusals
        else _NamedNoPosts(f"{whole.reading.name}: it holds no file of tweets")
    )


def read_entry(entry: Entry, context: ReadContext, is_one_of_many: bool) -> Iterator[Ready]:
    """Gives one batch at least."""
    reader, meter = Reader(context, entry.name), entry.meter
    with errors_of(entry.name), ExitStack() as stack:
        file = stack.enter_context(entry.open())
        counted = meter.unpacked_text if entry.depth else meter.read
        content, is_compressed = content_of(file, counted, meter, reader.warn)
        start = next(content, b"")
        content, packing = chain([start], content), packing_of(start)
        is_pipe = not file.seekable()
        if (is_compressed or entry.depth or is_pipe) if packing else (is_pipe and not context.live):
            file = stack.enter_context(tempfile.TemporaryFile())
            file.writelines(content)
            file.seek(0)
            content = iter(partial(file.read, 2**22), b"")
        if packing:
            yield from _read_packed(entry, file, packing, reader, is_one_of_many)
        else:
            again = file if file.seekable() else None
            text = TextStream(content, context.options.encoding, reader.warn, again)
            yield from batches_of(
                reader, _read_text(text, entry, reader, not again, is_one_of_many)
            )
        if not entry.depth:
            meter.finish()


def batches_of(reader: Reader, pauses: Iterable[None]) -> Iterator[Ready]:
    yield from ((reader, reader.take(is_last=False)) for _ in pauses)
    yield reader, reader.take()


def _read_packed(
    entry: Entry, file: IO[bytes], packing: Packing, reader: Reader, is_one_of_many: bool
) -> Iterator[Ready]:
    context = reader.context
    if packing == "parquet":
        reader.reading.format = "Parquet"
        try:
            frame = scan_parquet(file, entry.meter)
            yield from batches_of(reader, read_frame(frame, reader, 1, entry.meter, is_one_of_many))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"the Parquet file is damaged or cut short ({cause})") from None
        return
    with ExitStack() as stack:
        parts: list[Part] = []
        if packing == "xls" or (packing == "zip" and is_workbook(file)):
            found = list(sheets(file, entry.meter, is_zipped=packing == "zip"))
            for name, sheet in found:
                path = f"{entry.name}/{name}" if found[1:] else entry.name
                parts.append(partial(_read_sheet, path, sheet, context))
        elif entry.depth < _MAX_DEPTH:
            inner = members(entry, file, packing, stack, reader.warn)
            parts = [partial(read_entry, member, context) for member in inner]
        else:
            raise InputError(f"it lies in {_MAX_DEPTH} archives and is one itself; unpack them")
        if is_one_of_many and len(parts) == 1:
            yield from chain(parts[0](True), batches_of(reader, ()))
        else:
            yield from read_together(reader, parts)


def _read_sheet(
    name: str, sheet: pl.DataFrame, context: ReadContext, is_one_of_many: bool
) -> Iterator[Ready]:
    reader = Reader(context, name, "Excel")
    with errors_of(name):
        table = table_of_sheet(sheet, context.options)
        yield from batches_of(reader, read_table(table, reader, is_one_of_many=is_one_of_many))


def read_frame(
    frame: pl.LazyFrame, reader: Reader, first: int, meter: Meter | None, is_one_of_many: bool
) -> Iterator[None]:
    """`first` is the number of the first row."""
    if not has_objects(frame.collect_schema()):
        return read_table(
            table_of_frame(frame, first, meter), reader, is_one_of_many=is_one_of_many
        )

    def blocks() -> Iterator[Block]:
        for start, part in slices(frame, meter):
            yield range(first + start, first + start + part.height), part.to_dicts()

    return read_objects(blocks, reader, 0, is_one_of_many)


def read_objects(
    blocks: Callable[[], Iterable[Block]], reader: Reader, max_bytes: int, is_one_of_many: bool
) -> Iterator[None]:
    finder = PostFinder(reader.context.options)
    table = table_of_objects(blocks, finder, max_bytes)
    yield from read_table(table, reader, is_one_of_many=is_one_of_many)
    if finder.found_replies:
        reader.note("replies and comments inside posts are read as posts too")
    if finder.found_backdated:
        reader.warn(BACKDATED)


def _read_text(
    text: TextStream, entry: Entry, reader: Reader, is_live: bool, is_one_of_many: bool
) -> Iterator[None]:
    options = reader.context.options
    has_flags = options.delimiter or options.header

    def is_stream(head: bytes) -> bool:
        """Whether a live pipe has the messages that the topic takes."""
        if not is_live or has_flags or named_columns(options) or layout_of(head) != "lines":
            return False
        lines = head.split(b"\n", 500)[:-1]
        return parse_messages(lines, options, reader.context.now_ms).tweets.height > 0

    text.read_head(is_stream)
    if not text.head.strip():
        if is_one_of_many:
            raise NoPosts("it is empty")
        return reader.warn("the file is empty")
    layout = None if has_flags else layout_of(text.head)
    reader.reading.format = {None: "CSV", "lines": "JSON Lines", "document": "JSON"}[layout]
    if layout is None:
        if not options.encoding and text.head[:4096].count(b"\0") > 40:
            raise NoPosts("it is not text, nor a workbook, Parquet or an archive; see --encoding")
        table = delimited_table(text, options, reader.warn)
        return (yield from read_table(table, reader, is_one_of_many=is_one_of_many))
    if is_stream(text.head):
        reader.is_stream = True
        for lines, messages in message_blocks(text.chunks(), layout):
            yield add_messages(messages, reader, lines[0])
        return None
    # An archive names its owner once, in a file beside the tweets.
    owner = text.head.startswith(b"window.YTD") and _ARCHIVE_OWNER.search(
        _beside(entry, "account.js")
    )
    if owner and not reader.author:
        reader.author = owner[1].decode().lower()
        reader.note(f"author: {owner[1].decode()}, from account.js")
    limit = MAX_DOCUMENT_BYTES if layout == "document" else MAX_MESSAGE_BYTES
    blocks: Callable[[], Iterable[Block]] = lambda: message_blocks(text.chunks(), layout)  # noqa: E731
    name = companion_of(entry.name.rpartition("/")[2])
    if objects(dig(includes := value_in_file(_beside(entry, name), limit), "users")):
        reader.note(f"handles: from {name}")
        data = [value_in_file(message, limit) for _, block in blocks() for message in block]
        blocks, limit = lambda: [([1], [{"data": data, "includes": includes}])], 0
    return (yield from read_objects(blocks, reader, limit, is_one_of_many))


def _beside(entry: Entry, name: str | None) -> bytes:
    if not (name and (other := entry.beside(name))):
        return b""
    with other.open() as file:
        return file.read(MAX_MESSAGE_BYTES)
