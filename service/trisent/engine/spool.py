"""A file's tweets sorted into windows: in memory while they are few, else in a temporary file."""

import io
import tempfile
import threading
from collections import defaultdict
from typing import IO, NamedTuple

import polars as pl

from trisent.engine.buffer import BUFFER_SCHEMA
from trisent.engine.calendar import Calendar
from trisent.errors import InputError

BYTES_IN_MEMORY = 128 << 20


class Spilled(NamedTuple):
    offset: int
    size: int
    height: int


class SpillFile:
    """Frames in a temporary file, which is made for the first. Thread-safe."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def put(self, rows: pl.DataFrame, *, compressed: bool = True) -> Spilled:
        packed = io.BytesIO()
        # The oldest layout of text holds only these rows' bytes; the newest shares whole batches'.
        rows.write_ipc(
            packed,
            compression="lz4" if compressed else "uncompressed",
            compat_level=pl.CompatLevel.oldest(),
        )
        try:
            with self._lock:
                self._file = self._file or tempfile.TemporaryFile(prefix="trisent-")  # noqa: SIM115
                spilled = Spilled(self._file.seek(0, io.SEEK_END), packed.tell(), rows.height)
                self._file.write(packed.getbuffer())
                self._file.flush()
        except OSError as error:
            raise InputError(
                f"the tweets cannot wait in {tempfile.gettempdir()}: {error.strerror}; "
                "set TMPDIR to a folder with room"
            ) from None
        return spilled

    def get(self, spilled: Spilled) -> pl.DataFrame:
        assert self._file
        with self._lock:
            self._file.seek(spilled.offset)
            packed = self._file.read(spilled.size)
        return pl.read_ipc(packed)

    def close(self) -> None:
        if self._file:
            self._file.close()


class Spool:
    """Takes tweets in any order, and gives them back a window at a time, as often as asked."""

    def __init__(self, bytes_in_memory: float = BYTES_IN_MEMORY) -> None:
        self._limit = bytes_in_memory
        self._unsorted: list[pl.DataFrame] = []
        self._unsorted_bytes = 0.0
        self._parts: dict[str, dict[int, list[pl.DataFrame | Spilled]]] = defaultdict(dict)
        self._file, self._has_spilled = SpillFile(), False
        self._lock = threading.Lock()

    @classmethod
    def of(cls, prepared: pl.DataFrame) -> "Spool":
        """Of tweets that are in memory anyway; it needs no closing."""
        spool = cls(float("inf"))
        spool.add(prepared)
        return spool

    def add(self, prepared: pl.DataFrame) -> None:
        """`prepared` has been through `buffer.prepare`."""
        self._unsorted.append(prepared.select(*BUFFER_SCHEMA, "subject", "window"))
        self._unsorted_bytes += self._unsorted[-1].estimated_size()
        if self._unsorted_bytes > self._limit:
            self._has_spilled = True
            self._sort()

    def subjects(self) -> list[str]:
        return sorted(self._sorted())

    def windows(self, subject: str) -> list[int]:
        return sorted(self._sorted()[subject])

    def count(self, subject: str, window: int) -> int:
        return sum(part.height for part in self._sorted()[subject][window])

    def load(self, subject: str, *windows: int) -> pl.DataFrame:
        """The columns of BUFFER_SCHEMA, in a frame that the caller may change. Thread-safe."""
        of_subject = self._sorted()[subject]
        parts = (part for window in windows for part in of_subject[window])
        frames = [self._file.get(part) if isinstance(part, Spilled) else part for part in parts]
        return pl.concat(frames, rechunk=False).clone()

    def divide(self, subject: str, calendar: Calendar) -> None:
        """Sort the subject's tweets into other windows."""
        parts = [part for parts in self._sorted().pop(subject).values() for part in parts]
        while parts:
            rows = self._file.get(part) if isinstance(part := parts.pop(), Spilled) else part
            windows = pl.Series(calendar.indexes(rows["created_at"].to_numpy()))
            self.add(rows.with_columns(subject=pl.lit(subject), window=windows))

    def close(self) -> None:
        self._file.close()

    def _sorted(self) -> dict[str, dict[int, list[pl.DataFrame | Spilled]]]:
        with self._lock:
            if self._unsorted:
                self._sort()
        return self._parts

    def _sort(self) -> None:
        tweets = pl.concat(self._unsorted, rechunk=False)
        self._unsorted, self._unsorted_bytes = [], 0
        groups = tweets.partition_by("subject", "window", as_dict=True, include_key=False)
        for (subject, window), rows in groups.items():
            part = self._file.put(rows) if self._has_spilled else rows
            self._parts[subject].setdefault(window, []).append(part)
