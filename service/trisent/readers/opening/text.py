"""A file or standard input as a stream of UTF-8 chunks, whatever its compression."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import IO

from trisent.readers.opening.charsets import to_utf8
from trisent.readers.opening.compression import Chunks, Meter, Warn, content_of
from trisent.readers.options import FileOptions
from trisent.records.validation import MAX_MESSAGE_BYTES

_HEAD_BYTES = 2**18
_ENDS_LINES_WITH_CR = re.compile(rb"[^\r\n]*+\r++(?!\n)")


def _with_line_feeds(chunks: Chunks) -> Chunks:
    """The first line says whether lines end with a lone carriage return."""
    start = bytearray()
    for chunk in chunks:
        start += chunk
        if b"\n" in chunk or len(start) >= _HEAD_BYTES:
            break
    ends_with_cr = _ENDS_LINES_WITH_CR.match(start)
    for chunk in chain([bytes(start)], chunks):
        yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if ends_with_cr else chunk


class TextStream:
    """Look at `head`, then read the whole with `chunks`."""

    def __init__(self, content: Chunks, encoding: str | None, warn: Warn, again: IO[bytes]) -> None:
        """`again` is the file, from which a second pass reads."""
        self.head, self._encoding, self._again, self._is_read = b"", encoding, again, False
        self._rest = _with_line_feeds(to_utf8(content, encoding, warn))

    def read_head(self, enough: Callable[[bytes], bool]) -> None:
        """Fill `head`, or stop at what is `enough`, so that a pipe is not waited on."""
        for chunk in self._rest:
            self.head += chunk
            if enough(self.head) or (len(self.head) >= _HEAD_BYTES and not chunk.isspace()):
                break

    def chunks(self) -> Chunks:
        if not self._is_read:
            self._is_read = True
            return chain([self.head], self._rest)
        if not self._again.seekable():
            return iter([b""])
        self._again.seek(0)
        unlimited = Meter(1, sys.maxsize)  # it has passed the limit once
        content, _ = content_of(self._again, unlimited, lambda _: None, is_member=False)
        return _with_line_feeds(to_utf8(content, self._encoding, lambda _: None))


class PathStream(TextStream):
    """The text at a path ("-" is standard input), open until `stack` closes."""

    def __init__(self, path: str, encoding: str | None, warn: Warn, stack: ExitStack) -> None:
        file = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
        meter = Meter(0 if path == "-" else Path(path).stat().st_size, FileOptions().max_expansion)
        content, _ = content_of(file, meter, warn, is_member=False)
        super().__init__(content, encoding, warn, file)


def line_blocks(chunks: Iterable[bytes]) -> Iterator[list[bytes]]:
    """The lines that each chunk completes. One over the size limit is cut just past it."""
    unfinished = bytearray()
    for chunk in chunks:
        *lines, last = chunk.split(b"\n")
        if lines:
            lines[0] = bytes(unfinished) + lines[0]
            unfinished.clear()
            yield lines
        if len(unfinished) <= MAX_MESSAGE_BYTES:
            unfinished += last
    if unfinished:
        yield [bytes(unfinished)]
