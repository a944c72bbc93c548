"""Reads files of tweets in any known format, as a stream of batches or as one table."""

import re
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from trisent.errors import InputError
from trisent.readers.inputs import Part, errors_of, read_entry, read_together
from trisent.readers.opening.charsets import UNDECODED
from trisent.readers.opening.compression import Meter, Progress
from trisent.readers.opening.containers import files_in, on_disk
from trisent.readers.opening.parquet import measure_parquet
from trisent.readers.opening.workbooks import measure
from trisent.readers.options import FileOptions
from trisent.readers.reader import FileBatch, ReadContext, Reader
from trisent.records.reading import summary
from trisent.records.table import Parsed, Rejection, joined
from trisent.records.validation import BadRecord

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]
Options = FileOptions | None
Rows = list[tuple[int, list[str | None]]]


@dataclass
class FileContents:
    """All that some files hold. Duplicates are still in, and deletes are not yet applied."""

    parsed: Parsed
    """The whole as one batch."""
    rejected: list[tuple[str, Rejection]]
    """Each with its file's name."""
    notes: list[str]

    def __post_init__(self) -> None:
        self.tweets, self.deleted = self.parsed.tweets, self.parsed.deleted
        self.skipped, self.readings = self.parsed.skipped, self.parsed.readings
        self.rows = self.parsed.rows

    @property
    def summary(self) -> str:
        reasons = Counter(rejection.reason for _, rejection in self.rejected)
        return summary(self.tweets.height, len(self.deleted), self.skipped, reasons)


def read_files(
    paths: Paths,
    options: FileOptions,
    *,
    now_ms: int,
    truth: bool = False,
    live: bool = True,
    on_progress: Progress | None = None,
) -> Iterator[FileBatch]:
    """Stream files, archives and folders ("-" is standard input); each gives a batch at least.

    `on_progress` gets the bytes read since its last call, which add up to the files' sizes.
    `truth` adds the columns `label` and `user_label`. A bad row is a rejection; a file that
    cannot be used at all raises InputError. With `live`, a pipe of messages is read as they
    arrive, each alone, as on the topic.
    """
    return _batches(paths, ReadContext(options, now_ms, truth, live=live), on_progress)


def read_tweets(paths: Paths, options: Options = None, *, truth: bool = False) -> FileContents:
    """The whole of `read_files`, gathered."""
    return _gather(paths, options, truth=truth)


def read_labelled(paths: Paths, options: Options = None) -> FileContents:
    """Files that need only a text and a label; `tweets` has `text`, `label` and `source`."""
    whole = _gather(paths, options, truth=True, timeless=True)
    whole.tweets = whole.tweets.select("text", "label", "source")
    whole.notes = [note for note in whole.notes if not re.search("--(time|id|user)-column", note)]
    return whole


def read_cells(path: str | PathLike[str], encoding: str | None = None) -> tuple[list[str], Rows]:
    """The column names of any small table, and its rows as text, each with its line.

    Of a workbook, the first sheet. Bytes that are not valid text do not cost their row; a row
    that cannot be parted into cells raises InputError.
    """
    for code_page in (encoding, encoding or "cp1252"):
        context = ReadContext(FileOptions(encoding=code_page), 0, timeless=True, tables=[])
        list(_batches(path, context, None))
        names, batches = context.tables[0] if context.tables else ([], [])
        faults = [(n, f) for batch in batches for n, f in batch.others if isinstance(f, BadRecord)]
        order = ["source", *map(str, range(len(names)))]
        table = pl.concat([pl.DataFrame(), *(batch.cells for batch in batches)], how="diagonal")
        rows = table.select(order).rows() if table.height else []
        if not any(UNDECODED in str(cell) for row in rows for cell in row):
            break
    if faults:
        raise InputError(f"{path}: line {faults[0][0]}: {faults[0][1].detail}")
    return names, [(line, cells) for line, *cells in rows if any(cells)]


def _gather(paths: Paths, options: Options, **modes: Any) -> FileContents:
    context = ReadContext(options or FileOptions(), int(time.time() * 1000), **modes)
    batches = list(_batches(paths, context, None))
    return FileContents(
        joined([Reader(context, "").take(), *(batch.parsed for batch in batches)]),
        [(batch.file, rejection) for batch in batches for rejection in batch.parsed.rejected],
        [f"{batch.file}: {note}" for batch in batches for note in batch.notes],
    )


def total_size(paths: Paths) -> int:
    """The bytes in the files that would be read, which progress adds up to."""
    files = (f for p in map(Path, _each(paths)) for f in (files_in(p) if p.is_dir() else [p]))
    return sum(file.stat().st_size for file in files if file.is_file())


def _each(paths: Paths) -> Iterator[str]:
    return map(str, [paths] if isinstance(paths, str | PathLike) else paths)


def _batches(paths: Paths, context: ReadContext, advance: Progress | None) -> Iterator[FileBatch]:
    def part(path: str) -> Part:
        entry = on_disk(path, lambda size: Meter(size, context.options.max_expansion, advance))
        return partial(read_entry, entry, context)

    for path in _each(paths):
        with errors_of(path):
            if path != "-" and Path(path).is_dir():
                whole = Reader(context, path)
                files = files_in(Path(path), whole.reading.warn)
                ready = read_together(whole, [part(str(file)) for file in files])
            else:
                ready = part(path)(False)
        yield from ready


def check_size(path: str) -> None:
    """Raise InputError if a workbook or Parquet file is damaged or would unpack to too much."""
    with Path(path).open("rb") as file:
        meter = Meter(Path(path).stat().st_size, FileOptions().max_expansion)
        (measure_parquet if file.read(4) == b"PAR1" else measure)(file, meter)
