"""A file or standard input as a stream of UTF-8 chunks, whatever its compression."""

import re
import select
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import IO

from trisent.readers.opening.charsets import to_utf8
from trisent.readers.opening.compression import Meter, unpacked
from trisent.readers.options import FileOptions
from trisent.records.validation import MAX_MESSAGE_BYTES

CHUNK_BYTES = 2**22

_HEAD_BYTES = 2**18
_IDLE_SECONDS = 0.002
_ENDS_LINES_WITH_CR = re.compile(rb"[^\r\n]*+\r++(?!\n)")


def content_of(
    file: IO[bytes], count: Callable[[bytes], None], meter: Meter, warn: Callable[[str], None]
) -> tuple[Iterator[bytes], bool]:
    """As `compression.unpacked`, in large chunks, unless a pipe would have to be waited on."""
    pieces, is_compressed = unpacked(file, CHUNK_BYTES, count, meter, warn)
    return _gathered(pieces, None if file.seekable() else file), is_compressed


def _gathered(pieces: Iterator[bytes], pipe: IO[bytes] | None) -> Iterator[bytes]:
    pending: list[bytes] = []
    size = 0
    for piece in pieces:
        pending.append(piece)
        if (size := size + len(piece)) >= CHUNK_BYTES // 2 or (pipe and _is_idle(pipe)):
            yield b"".join(pending)
            pending, size = [], 0
    if pending:
        yield b"".join(pending)


def _is_idle(pipe: IO[bytes]) -> bool:
    try:
        return not select.select([pipe], [], [], _IDLE_SECONDS)[0]
    except (OSError, ValueError):  # Windows cannot wait on a pipe
        return True


def _with_line_feeds(chunks: Iterator[bytes]) -> Iterator[bytes]:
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

    def __init__(
        self,
        content: Iterator[bytes],
        encoding: str | None,
        warn: Callable[[str], None],
        again: IO[bytes] | None = None,
    ) -> None:
        """`again` is the file, if it can be read more than once."""
        self.head = b""
        self._decoded = lambda chunks: _with_line_feeds(to_utf8(chunks, encoding, warn))
        self._rest, self._again, self._is_read = self._decoded(content), again, False

    def read_head(self, enough: Callable[[bytes], bool]) -> None:
        """Fill `head`, or stop at what is `enough`, so that a pipe is not waited on."""
        for chunk in self._rest:
            self.head += chunk
            if enough(self.head) or (len(self.head) >= _HEAD_BYTES and not chunk.isspace()):
                break

    def chunks(self) -> Iterator[bytes]:
        if not self._is_read:
            self._is_read = True
            return chain([self.head], self._rest)
        if not self._again:
            return iter([b""])
        self._again.seek(0)
        unlimited = Meter(1, sys.maxsize)  # it has passed the limit once
        return self._decoded(content_of(self._again, unlimited.read, unlimited, lambda _: None)[0])


class PathStream(TextStream):
    """The text at a path ("-" is standard input), open until `stack` closes."""

    def __init__(
        self, path: str, encoding: str | None, warn: Callable[[str], None], stack: ExitStack
    ) -> None:
        file = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
        meter = Meter(0 if path == "-" else Path(path).stat().st_size, FileOptions().max_expansion)
        content, _ = content_of(file, meter.read, meter, warn)
        super().__init__(content, encoding, warn)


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
