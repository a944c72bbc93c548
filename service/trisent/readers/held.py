"""Holds a table's batches between its passes: in memory, and past a size on disk."""

import io
import tempfile
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO

import polars as pl

from trisent.readers.records.platforms.items import NotAPost
from trisent.readers.records.table import Batch

_MEMORY_BYTES = 96 * 2**20


class HeldBatches:
    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._size = stack, 0.0
        self._file: IO[bytes] | None = None
        self._batches: deque[tuple[pl.DataFrame | int, list[tuple[int, NotAPost]]]] = deque()

    def add(self, batch: Batch) -> None:
        self._size += batch.cells.estimated_size()
        if self._size <= _MEMORY_BYTES:
            return self._batches.append((batch.cells, batch.others))
        self._file = self._file or self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        packed = io.BytesIO()
        batch.cells.write_ipc(packed, compression="lz4")
        return self._batches.append((self._file.write(packed.getvalue()), batch.others))

    def drain(self) -> Iterator[Batch]:
        if self._file:
            self._file.seek(0)
        while self._batches:
            cells, others = self._batches.popleft()
            if isinstance(cells, int):
                cells = pl.read_ipc(self._file.read(cells) if self._file else b"")
            yield Batch(cells, others)
