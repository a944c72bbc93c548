"""A table before its columns are understood: every cell is text or None."""

import io
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import chain
from typing import IO, Any

import numpy as np
import polars as pl

from trisent.errors import InputError
from trisent.readers.records.items import NotAPost

BATCH_ROWS = 50_000
SAMPLE_ROWS = 500
_MEMORY_BYTES = 96 * 2**20

Block = tuple[Sequence[int], Sequence[Any]]
"""The line or place of each record, and the records: as bytes, or already as values."""
Named = dict[str, pl.Series]


class NoPosts(InputError):
    """A file is not evidently one of posts. Among several in a folder, it is passed over."""


@dataclass
class Batch:
    cells: pl.DataFrame
    """`source`, and a String column for each place asked for, named by its number."""
    others: list[tuple[int, NotAPost]] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    names: list[str]
    """Objects may add more while they are read, and a batch may lack a column that is blank."""
    head: pl.DataFrame
    """The first rows, with every column."""
    batches: Callable[[list[int]], Iterator[Batch]]
    """Reads the columns at these places, and any that come late and have a usual name."""
    is_grid: bool = True
    """False if it is made of objects, which cannot lack a header or be blank."""
    platforms: set[str] = field(default_factory=set)
    """Those whose own payloads were found."""


def batch_of(rows: Iterable[tuple[int, Any]], columns: Callable[[list[Any]], Named]) -> Batch:
    """Of numbered rows, which are lists or dicts, and of whatever else came between them."""
    lines, kept, others = [], [], list[tuple[int, NotAPost]]()
    for line, row in rows:
        if isinstance(row, list | dict):
            lines.append(line)
            kept.append(row)
        else:
            others.append((line, row))
    return Batch(frame_of(columns(kept), lines), others)


def at(places: Iterable[int]) -> Callable[[list[Any]], Named]:
    """For `batch_of`, where rows are lists."""
    return lambda rows: {str(p): pl.Series([r[p] for r in rows], dtype=pl.String) for p in places}


def frame_of(columns: Named, lines: Sequence[int]) -> pl.DataFrame:
    sources = np.arange(lines.start, lines.stop) if type(lines) is range else lines
    return pl.DataFrame(columns | {"source": pl.Series(sources, dtype=pl.Int64)})


def enlarged(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Few large batches are sooner normalised than many small ones."""
    frames, others = [], list[tuple[int, NotAPost]]()
    for batch in chain(batches, [None]):
        if batch:
            frames.append(batch.cells)
            others += batch.others
        if frames and (not batch or sum(map(len, frames)) + len(others) >= BATCH_ROWS):
            yield Batch(pl.concat(frames, how="diagonal"), others)
            frames, others = [], []


class HeldBatches:
    """Holds batches between passes: in memory, and past a size on disk."""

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
