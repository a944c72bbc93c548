"""Reads one file of text: as messages, as JSON of no known format, or as a delimited table."""

import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import islice, repeat

from trisent.readers.adapters.items import Skip, dig, objects
from trisent.readers.containers import Entry, companion_of
from trisent.readers.decoded import SAMPLE_VALUES, holds_messages, is_self_describing, read_values
from trisent.readers.decoding import decode_all, decode_json
from trisent.readers.json_text import MAX_DOCUMENT_BYTES, Layout, layout_of, message_blocks
from trisent.readers.literals import MONGO_SHELL_TYPE, nested_value
from trisent.readers.reader import Reader
from trisent.readers.source import TextStream
from trisent.readers.tables.cells import NoPosts
from trisent.readers.tables.delimited import delimited_table
from trisent.readers.tables.reading import read_table
from trisent.records.validation import MAX_MESSAGE_BYTES, BadRecord

_ARCHIVE_OWNER = re.compile(rb'"username"\s*:\s*"(\w{1,64})"')
_DECODED_AT_ONCE = 500
_SAMPLE_BYTES = 2**18


def read_text(
    text: TextStream, entry: Entry, reader: Reader, is_one_of_many: bool
) -> Iterator[None]:
    """Adds the records to `reader`, and pauses whenever a batch is ready to be taken."""
    text.read_head(lambda head: is_self_describing(_sample(head[: head.rfind(b"\n")], "lines")))
    while len(text.head) <= MAX_MESSAGE_BYTES and not _can_be_judged(text.head):
        if not text.read_more():
            break
    if not text.head.strip():
        if is_one_of_many:
            raise NoPosts("it is empty")
        reader.warn("the file is empty")
        return
    options = reader.context.options
    layout = None if options.delimiter or options.header else layout_of(text.head)
    reader.reading.format = {None: "CSV", "lines": "JSON Lines", "document": "JSON"}[layout]
    if layout is None:
        if not options.encoding and text.head[:4096].count(b"\0") > 40:
            raise NoPosts("it is not text, nor a workbook, Parquet or an archive; see --encoding")
        table = delimited_table(text, options, reader.warn)
        yield from read_table(table, reader, is_one_of_many=is_one_of_many)
        return
    if text.head.startswith(b"window.YTD"):
        reader.author = reader.author or _archive_owner(entry, reader)
    sample = _sample(text.head, layout)
    is_document = not objects(sample) and len(text.head) > MAX_MESSAGE_BYTES
    if is_one_of_many and not (sample or is_document):
        raise NoPosts("it holds no objects")
    if includes := _includes(entry, reader):
        data = [value for _, value in _values(text.chunks(), layout)]
        yield from read_values(lambda: [(1, {"data": data, "includes": includes})], reader)
    elif is_document:
        whole = list(_values(text.chunks(), layout))
        yield from read_values(lambda: whole, reader, is_one_of_many=is_one_of_many)
    elif holds_messages(sample, reader.context) and _is_strict_json(text.head, layout, sample):
        for lines, messages in message_blocks(text.chunks(), layout):
            reader.add_messages(lines, messages)
            yield
    else:
        with ExitStack() as stack:
            text.keep(stack)
            yield from read_values(
                lambda: _values(text.chunks(), layout), reader, is_one_of_many=is_one_of_many
            )


def _can_be_judged(head: bytes) -> bool:
    """One record of JSON, such as a page, can be longer than the usual head."""
    layout = layout_of(head)
    return bool(head.strip() if layout is None else objects(_sample(head, layout, 1)))


def _is_strict_json(head: bytes, layout: Layout, sample: list[object]) -> bool:
    """Whether the messages need no more mending than those on the topic get."""
    start = head[:_SAMPLE_BYTES]
    return not (objects(sample) and (MONGO_SHELL_TYPE.search(start) or start.startswith(b"{'")))


def _sample(head: bytes, layout: Layout, count: int = SAMPLE_VALUES) -> list[object]:
    """The first objects of the head, from its start alone if that has any."""
    for part in (head[:_SAMPLE_BYTES], head)[: 1 + (len(head) > _SAMPLE_BYTES)]:
        values = (value for _, value in islice(_values([part], layout), 10 * SAMPLE_VALUES))
        if found := list(islice((value for value in values if isinstance(value, dict)), count)):
            return list(found)
    return []


def _values(chunks: Iterable[bytes], layout: Layout) -> Iterator[tuple[int, object]]:
    limit = MAX_DOCUMENT_BYTES if layout == "document" else MAX_MESSAGE_BYTES
    for lines, messages in message_blocks(chunks, layout):
        for start in range(0, len(messages), _DECODED_AT_ONCE):
            part = messages[start : start + _DECODED_AT_ONCE]
            values = decode_all(part, limit) or map(_value, part, repeat(limit))
            yield from zip(lines[start : start + len(part)], values, strict=True)


def _value(message: bytes, limit: int) -> object:
    try:
        return decode_json(message, limit)
    except BadRecord as fault:
        if message.isspace():
            return Skip("keep_alive")
        if message.startswith(b"{'"):
            return nested_value(message.decode(errors="replace")) or fault
        if fault.reason == "invalid_json" and MONGO_SHELL_TYPE.search(message):
            return _value(MONGO_SHELL_TYPE.sub(rb"\1", message), limit)
        return fault


def _beside(entry: Entry, name: str | None) -> bytes:
    if not (name and (other := entry.beside(name))):
        return b""
    with other.open() as file:
        return file.read(MAX_MESSAGE_BYTES)


def _archive_owner(entry: Entry, reader: Reader) -> str | None:
    """An archive names its owner once, in a file beside the tweets."""
    if not (match := _ARCHIVE_OWNER.search(_beside(entry, "account.js"))):
        return None
    reader.note(f"author: {match[1].decode()}, from account.js")
    return match[1].decode()


def _includes(entry: Entry, reader: Reader) -> object:
    name = companion_of(entry.name.rpartition("/")[2])
    includes = _value(_beside(entry, name) or b"{}", MAX_MESSAGE_BYTES)
    if not objects(dig(includes, "users")):
        return None
    reader.note(f"handles: from {name}")
    return includes
