"""Reads the files named on a command line, with progress, notes and an account of every row."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence

import click
from rich.console import Console
from rich.progress import Progress

from trisent.cli.display import printable
from trisent.errors import InputError
from trisent.readers.files import FileContents, read_files, total_size
from trisent.readers.options import FileOptions
from trisent.records.reading import Reading, summary
from trisent.records.table import Parsed, Rejection

files_argument = click.argument(
    "files", nargs=-1, required=True, type=click.Path(exists=True, allow_dash=True)
)


def status_console() -> Console:
    """Standard error, so that standard output holds only results."""
    return Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)


def progress_on(console: Console) -> Progress:
    return Progress(
        console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    )


def read_batches(
    files: Sequence[str], options: FileOptions, console: Console, *, live: bool = False
) -> Iterator[Parsed]:
    """With `live`, a pipe of messages is read as they arrive, and not to its end first."""
    readings: list[Reading] = []
    size = total_size(files)
    with progress_on(console) as progress:
        task = progress.add_task("Reading", total=size or None)
        for batch in read_files(
            files,
            options,
            now_ms=time.time_ns() // 1_000_000,
            live=live,
            on_progress=lambda read: progress.advance(task, read),
        ):
            lines = [f"{batch.file}: {note}" for note in batch.notes]
            lines += [_fault(batch.file, rejection) for rejection in batch.parsed.rejected]
            if lines:
                console.out("\n".join(map(printable, lines)))
            readings += batch.parsed.readings
            yield batch.parsed
    tweets, deletes = sum(r.tweets for r in readings), sum(r.deletes for r in readings)
    rejected = sum((reading.rejected for reading in readings), Counter[str]())
    console.print(summary(tweets, deletes, sum((r.skipped for r in readings), Counter()), rejected))
    if rejected and not tweets:
        raise InputError("No row could be read as a tweet")


def show_reading(reading: FileContents, console: Console) -> None:
    """The same account, for files that were read whole."""
    faults = [_fault(file, rejection) for file, rejection in reading.rejected]
    console.out("\n".join(map(printable, (*reading.notes, *faults, reading.summary))))


def _fault(file: str, rejection: Rejection) -> str:
    return f"{file}: line {rejection.source}: {rejection.reason}: {rejection.detail}"
