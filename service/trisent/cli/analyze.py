"""`trisent analyze`."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import click
from rich.console import Console

from trisent.cli.display import WindowLines, printable
from trisent.cli.options import Command, settings_flags, subject_flags
from trisent.cli.reading import files_argument, progress_on, read_batches, status_console
from trisent.engine.analysis import AnalysisRun
from trisent.engine.closed import ClosedWindow
from trisent.engine.tables import MemoryTables
from trisent.errors import InputError
from trisent.files import STANDARD_OUTPUT, check_outputs
from trisent.labelling.labels import Labels
from trisent.readers.options import FileOptions
from trisent.records.table import Parsed
from trisent.settings import Subjects
from trisent.themes.selection import selects
from trisent.threads import in_background
from trisent.writers.results_file import ResultsFile

_OUTPUT = click.Path(dir_okay=False, allow_dash=True, path_type=Path)

labels_flag = click.option(
    "--labels",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A labelled random sample of tweets or people, from `trisent label`. It teaches the model "
    "and corrects the shares. May be repeated.",
)


@click.command(cls=Command)
@files_argument
@click.option(
    "--out",
    type=_OUTPUT,
    help="Where the results go: a .jsonl, .csv, .tsv, .parquet or .xlsx file; a further .gz, "
    ".zst, .bz2 or .xz compresses. By default, JSON Lines on standard output unless that is a "
    "terminal.",
)
@click.option(
    "--hindsight/--no-hindsight",
    help="Read every window with the whole file in view, and not as the service would have.",
)
@labels_flag
@click.option("--save-state", type=_OUTPUT, help="Write what was learned, for `state import`.")
@subject_flags
@settings_flags(FileOptions, "options")
def analyze(
    files: tuple[str, ...],
    out: Path | None,
    hindsight: bool,
    labels: tuple[Path, ...],
    save_state: Path | None,
    subjects: Subjects,
    options: FileOptions,
) -> None:
    """Score the tweets in FILES, which may be in any order; "-" is standard input.

    Without --hindsight, the windows, the model and the results are those of the service.
    """
    if out is None and not sys.stdout.isatty():
        out = STANDARD_OUTPUT
    if save_state == STANDARD_OUTPUT and (out == STANDARD_OUTPUT or sys.stdout.isatty()):
        raise InputError(
            "--save-state - needs standard output to itself: pipe it on, and give --out a file"
        )
    if save_state and any(settings.aggregates_only for settings in subjects.every):
        raise InputError("--save-state writes each account's side, which --aggregates-only forbids")
    results = ResultsFile(out) if out else None
    check_outputs([*files, *labels], *(results.paths if results else ()), save_state)
    console, states = status_console(), dict[str, MemoryTables]() if save_state else None
    if results and results.warning:
        _warn(console, results.warning)
    lines = WindowLines(console, subjects)
    with ExitStack() as stack:
        write = None
        if results:
            writer = stack.enter_context(results.writer(subjects))
            write = stack.enter_context(in_background(writer, backlog=2))
        for closed in closed_windows(
            files,
            subjects,
            options,
            console,
            hindsight=hindsight,
            labels=labels,
            states=states,
            on_batch=lines.add if console.is_terminal else None,
        ):
            if write:
                write(closed.published())
            if console.is_terminal:
                lines.show_closed(closed)
    if results and results.paths != [out]:
        console.print(printable(f"Wrote {', '.join(map(str, results.paths))}"))
    if save_state and states is not None:
        from trisent.service.admin.export import entries_of, write_export  # slow to import

        write_export(save_state, entries_of(states))


def closed_windows(
    files: Sequence[str],
    subjects: Subjects,
    options: FileOptions,
    console: Console,
    *,
    hindsight: bool,
    labels: Sequence[Path] = (),
    states: dict[str, MemoryTables] | None = None,
    on_batch: Callable[[Parsed], object] | None = None,
    make_run: Callable[..., AnalysisRun] = AnalysisRun,
) -> Iterator[ClosedWindow]:
    """Read and score the files, with progress, warnings and counts on `console`.

    `on_batch` sees each batch as it was read, with its texts.
    """
    run = make_run(subjects, hindsight=hindsight, states=states)
    batches = read_batches(files, options.with_camps(subjects.camp_names), console)
    if sample := Labels(labels, subjects) if labels else None:
        batches = sample.marked(batches)
    run.read(_shown_to(on_batch, batches) if on_batch else batches)
    with progress_on(console) as progress:
        task = progress.add_task("Scoring", total=run.tweets_read)
        texts = progress.add_task("Texts read by a model", visible=False)
        for closed in run.windows(
            lambda done, total: progress.update(texts, completed=done, total=total, visible=True)
        ):
            yield closed
            progress.update(task, completed=run.tweets_scored)
    for warning in (*(sample.warnings() if sample else ()), *run.warnings()):
        _warn(console, warning)
    counts = [f"{run.tweets_scored:,} tweets scored"]
    counts.append(f"{run.tweets_duplicate_or_deleted:,} duplicate or deleted")
    if selects(subjects):
        counts.append(f"{run.tweets_dropped.total():,} dropped by keyword")
    console.print(", ".join(counts))


def _shown_to(look: Callable[[Parsed], object], batches: Iterable[Parsed]) -> Iterator[Parsed]:
    for parsed in batches:
        look(parsed)
        yield parsed


def _warn(console: Console, text: str) -> None:
    console.print(printable(f"warning: {text}"))
