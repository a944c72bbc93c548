"""Undoes gzip, bzip2, xz and Zstandard, within a bound on what a file may unpack to."""

import io
import select
import zlib
from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import chain
from typing import Any

from trisent.errors import InputError

Chunks = Iterator[bytes]
Progress = Callable[[int], None]
Warn = Callable[[str], None]

CHUNK_BYTES = 2**22
FREE_BYTES = 32 * 2**20
"""What any file may unpack to, however small it is."""
ROW_BYTES = 32

_IDLE_SECONDS = 0.002
_CODECS = {
    b"\x1f\x8b": "gzip",
    b"\xfd7zXZ": "lzma",
    **{b"BZh%d1AY" % level: "bz2" for level in range(1, 10)},
    b"\x28\xb5\x2f\xfd": "zstandard",
    b"\x50\x2a\x4d\x18": "zstandard",  # the skippable frame that pzstd starts with
}
_ZSTD_WINDOW = 2**31  # `zstd --long=31`, which Reddit's dumps use
_ZSTD_STEP = 1024  # the library cannot bound its output, but this much gives 32 MiB at most


class Meter:
    """Counts what is read of one file, and what that unpacks to at every level of packing."""

    def __init__(self, size: int, max_expansion: int, on_progress: Progress | None = None) -> None:
        """`size` is 0 for a pipe, whose bound grows with what it has given."""
        self._size, self._max_expansion, self._read, self._unpacked = size, max_expansion, 0, 0
        self._on_progress = on_progress or (lambda _: None)

    def read(self, data: bytes) -> None:
        step = min(len(data), self._size - self._read) if self._size else len(data)
        self._read += step
        self._on_progress(step)

    def finish(self) -> None:
        self._on_progress(max(0, self._size - self._read))

    def unpacked(self, count: int, for_a_while: int = 0) -> None:
        self._unpacked += count
        limit = FREE_BYTES + self._max_expansion * (self._size or self._read)
        if self._unpacked + for_a_while > limit:
            raise InputError(
                f"it unpacks to more than {self._max_expansion:,} times its size, which could "
                "exhaust memory; if you trust it, raise --max-expansion"
            )

    def unpacked_text(self, data: bytes) -> None:
        """A row takes memory however short it is, so each line and each object counts extra."""
        self.unpacked(len(data) + ROW_BYTES * (data.count(b"\n") + data.count(b"{")))


class _Counted(io.RawIOBase):
    def __init__(self, file: Any, count: Callable[[bytes], None]) -> None:
        self._file, self._count = file, count

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> Any:
        self._count(data := self._file.read1(size))
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def content_of(file: Any, meter: Meter, warn: Warn, is_member: bool) -> tuple[Chunks, bool]:
    """A file's content, in large chunks unless a pipe is idle, and whether it was compressed."""
    count = meter.unpacked_text if is_member else meter.read
    stream = io.BufferedReader(_Counted(file, count), min(CHUNK_BYTES, io.DEFAULT_BUFFER_SIZE))
    start = stream.peek(8)
    name = next((name for magic, name in _CODECS.items() if start.startswith(magic)), None)
    plain = chain([start], iter(lambda: stream.raw.read(CHUNK_BYTES), b""))  # not copied again
    pieces = _decompressed(stream, import_module(name), meter, warn) if name else plain
    return _gathered(pieces, None if file.seekable() else file), name is not None


def _gathered(pieces: Chunks, pipe: Any) -> Chunks:
    pending: list[bytes] = []
    size = 0
    for piece in pieces:
        pending.append(piece)
        if (size := size + len(piece)) >= CHUNK_BYTES // 2 or (pipe and _is_idle(pipe)):
            yield b"".join(pending)
            pending, size = [], 0
    if pending:
        yield b"".join(pending)


def _is_idle(pipe: Any) -> bool:
    try:
        return not select.select([pipe], [], [], _IDLE_SECONDS)[0]
    except (OSError, ValueError):  # Windows cannot wait on a pipe
        return True


def _decompressed(stream: Any, codec: Any, meter: Meter, warn: Warn) -> Chunks:
    own_errors = [getattr(codec, name, OSError) for name in ("LZMAError", "ZstdError")]
    damage: tuple[type[Exception], ...] = (zlib.error, *own_errors)
    try:
        if codec.__name__ == "zstandard":
            pieces = _zstd_frames(stream, codec)
        else:
            opened = codec.open(stream)
            pieces = iter(lambda: opened.read1(CHUNK_BYTES), b"")
        for piece in pieces:
            meter.unpacked_text(piece)
            yield from (piece[n : n + CHUNK_BYTES] for n in range(0, len(piece), CHUNK_BYTES))
    except EOFError:
        warn("the compressed data is cut short; only the rows before the cut were read")
    except damage as error:
        raise InputError(f"the compressed data is damaged ({error})") from None


def _zstd_frames(stream: Any, zstandard: Any) -> Iterator[bytes]:
    decompressor = zstandard.ZstdDecompressor(max_window_size=_ZSTD_WINDOW)
    frame, data = None, b""
    while data := data or stream.read1(_ZSTD_STEP):
        frame = frame or decompressor.decompressobj()
        if piece := frame.decompress(data):
            yield piece
        frame, data = (None, frame.unused_data) if frame.eof else (frame, b"")
    if frame:
        raise EOFError
