"""The three tables as three Parquet files."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import polars as pl

from trisent.engine.closed import ClosedWindow
from trisent.files import replacing
from trisent.writers.layout import RECORDS, Layout

_ROWS_IN_MEMORY = 500_000


def table_paths(path: Path) -> list[Path]:
    """`results.parquet` stands for `results.tweets.parquet` and its two siblings."""
    return [path.with_suffix(f".{table}{path.suffix}") for table in RECORDS]


class _Table:
    """polars cannot append to a file, so rows wait in temporary ones."""

    def __init__(self, schema: pl.Schema, folder: Path) -> None:
        self._folder = folder
        self._parts = [schema.to_frame().lazy()]
        self._waiting: list[pl.DataFrame] = []
        self._height = 0

    def add(self, rows: pl.DataFrame) -> None:
        self._waiting.append(rows)
        self._height += rows.height
        if self._height >= _ROWS_IN_MEMORY:
            part = self._folder / str(len(self._parts))
            pl.concat(self._waiting).write_parquet(part, compression="lz4", mkdir=True)
            self._parts.append(pl.scan_parquet(part, glob=False))
            self._waiting, self._height = [], 0

    def whole(self) -> pl.LazyFrame:
        rest = [pl.concat(self._waiting).lazy()] if self._waiting else []
        return pl.concat([*self._parts, *rest])


@contextmanager
def parquet_writer(path: Path, layout: Layout) -> Iterator[Callable[[ClosedWindow], None]]:
    with ExitStack() as stack:
        files = [stack.enter_context(replacing(each)) for each in table_paths(path)]
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="trisent-")))
        tables = {name: _Table(layout.schemas[name], folder / name) for name in RECORDS}

        def add(closed: ClosedWindow) -> None:
            for name, rows in layout.tables(closed):
                tables[name].add(rows)

        yield add
        for table, file in zip(tables.values(), files, strict=True):
            table.whole().sink_parquet(file)
