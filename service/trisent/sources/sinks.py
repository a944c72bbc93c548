"""Where a collector's records go."""

import json
import os
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import structlog

from trisent.errors import InputError, Unavailable
from trisent.files import STANDARD_OUTPUT
from trisent.service.broker import Broker, Messages, Writer

log = structlog.get_logger()

_OTHER_FORMATS = (".csv", ".tsv", ".xlsx", ".parquet", ".gz", ".zst", ".zip")
_TAIL_BYTES = 8 << 20
_KAFKA_RETRY_SECONDS = 2


class Sink(Protocol):
    def write(self, records: Sequence[bytes]) -> None:
        """Return once they would outlast a crash."""


class FileSink:
    """Appends JSON Lines. The file is opened for each write, so it can be rotated by renaming."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if path.suffix.lower() in _OTHER_FORMATS:
            raise InputError(f"Posts are written as JSON Lines, so name the file {path.stem}.jsonl")
        with path.open("a+b") as file:
            start = file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
            *lines, torn = file.read().split(b"\n")
            starts = [line[:1] for line in [*lines, torn][bool(start) :]]
            if not starts or set(starts) - {b"{", b""}:
                raise InputError(f"{path} is not JSON Lines, so posts cannot be added to it")
            if _is_whole(torn):
                lines.append(torn)
                file.write(b"\n")
            else:  # a crash cut it off before its cursor was saved, so it will come again
                file.truncate(file.tell() - len(torn))
            self.size = file.seek(0, os.SEEK_END)
            """By which another thread can tell that there is more."""
        # A crash between a write and its cursor makes these come again.
        self._last_written = set(map(hash, lines))

    def write(self, records: Sequence[bytes]) -> None:
        lines = b"".join(line + b"\n" for line in records if hash(line) not in self._last_written)
        try:
            with self.path.open("ab") as file:
                file.write(lines)
                file.flush()
                os.fsync(file.fileno())
                self.size = file.tell()
        except OSError as error:
            raise InputError(f"{self.path} cannot be written: {error.strerror}") from None


def _is_whole(line: bytes) -> bool:
    try:
        json.loads(line)
    except ValueError:
        return False
    return True


class PipeSink:
    """Standard output, or a device. What becomes of the records there is the reader's affair."""

    def __init__(self, path: Path) -> None:
        self._stream = sys.stdout.buffer if path == STANDARD_OUTPUT else path.open("ab")

    def write(self, records: Sequence[bytes]) -> None:
        self._stream.write(b"".join(line + b"\n" for line in records))
        self._stream.flush()


class KafkaSink:
    """Waits out an outage. Meanwhile the source holds the posts, and memory does not grow."""

    def __init__(self, broker: Broker, stop: threading.Event) -> None:
        self._broker, self._stop = broker, stop
        self._writer: Writer | None = None
        broker.ensure_topics()

    def write(self, records: Sequence[bytes]) -> None:
        while True:
            try:
                self._writer = self._writer or self._broker.writer()
                return self._writer.write([Messages("input", [None] * len(records), records)])
            except Unavailable as error:
                self._close_writer()
                log.warning("Kafka has not taken the posts; trying again", cause=str(error))
                if self._stop.wait(_KAFKA_RETRY_SECONDS):
                    raise Unavailable(f"{error}. The next run reads these posts again.") from None

    def _close_writer(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            writer.close()

    def close(self) -> None:
        self._close_writer()
        self._broker.close()
