"""Undoes gzip, bzip2, xz and Zstandard, within a bound on what a file may unpack to."""

import io
import zlib
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

from trisent.errors import InputError

FREE_BYTES = 32 * 2**20
"""What any file may unpack to, however small it is."""
ROW_BYTES = 32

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

    def __init__(
        self, size: int, max_expansion: int, on_progress: Callable[[int], None] | None = None
    ) -> None:
        """`size` is 0 for a pipe, whose bound grows with what it has given."""
        self._size, self._max_expansion, self._on_progress = size, max_expansion, on_progress
        self._read = self._reported = self._unpacked = 0

    def read(self, data: bytes) -> None:
        self._read += len(data)
        self._report(min(self._read, self._size or self._read))

    def finish(self) -> None:
        self._report(max(self._size, self._reported))

    def unpacked(self, count: int) -> None:
        self.check(count)
        self._unpacked += count

    def check(self, count: int) -> None:
        """Refuse the file if there is no room for so many bytes more."""
        if self._unpacked + count > FREE_BYTES + self._max_expansion * (self._size or self._read):
            raise InputError(
                f"it unpacks to more than {self._max_expansion:,} times its size, which could "
                "exhaust memory; if you trust it, raise --max-expansion"
            )

    def unpacked_text(self, data: bytes) -> None:
        """A row takes memory however short it is, so each line and each object counts extra."""
        self.unpacked(len(data) + ROW_BYTES * (data.count(b"\n") + data.count(b"{")))

    def _report(self, position: int) -> None:
        if self._on_progress:
            self._on_progress(position - self._reported)
        self._reported = position


class _Counted(io.RawIOBase):
    def __init__(self, file: Any, count: Callable[[bytes], None]) -> None:
        self._file, self._count = file, count

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._file.read1(len(buffer))
        buffer[: len(data)] = data
        self._count(data)
        return len(data)


def unpacked(
    file: Any, size: int, count: Callable[[bytes], None], meter: Meter, warn: Callable[[str], None]
) -> tuple[Iterator[bytes], bool]:
    """A file's content in pieces of about `size` or less, and whether it was compressed.

    `count` hears of the bytes taken from `file`.
    """
    stream = io.BufferedReader(_Counted(file, count))
    start = stream.peek(8)
    name = next((name for magic, name in _CODECS.items() if start.startswith(magic)), None)
    if name is None:
        return iter(lambda: stream.read1(size), b""), False
    return _decompressed(stream, import_module(name), size, meter, warn), True


def _decompressed(
    stream: Any, codec: Any, size: int, meter: Meter, warn: Callable[[str], None]
) -> Iterator[bytes]:
    own_errors = [getattr(codec, name, OSError) for name in ("LZMAError", "ZstdError")]
    damage: tuple[type[Exception], ...] = (zlib.error, *own_errors)
    try:
        if codec.__name__ == "zstandard":
            pieces = _zstd_frames(stream, codec)
        else:
            opened = codec.open(stream)
            pieces = iter(lambda: opened.read1(size), b"")
        for piece in pieces:
            meter.unpacked_text(piece)
            yield from (piece[start : start + size] for start in range(0, len(piece), size))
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
