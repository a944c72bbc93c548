"""`trisent evaluate`."""

from contextlib import ExitStack
from pathlib import Path

import click
import polars as pl
from rich.console import Console

from trisent.cli.analyze import labels_flag
from trisent.cli.display import printable
from trisent.cli.options import Command, settings_flags, subject_flags
from trisent.cli.reading import files_argument, progress_on, show_reading, status_console
from trisent.engine.llm_budget import with_answers_cached
from trisent.engine.solve import check_models
from trisent.evaluation import experiments
from trisent.evaluation.schema import SubjectEvaluation
from trisent.evaluation.tables import convergence_tables, summary_tables
from trisent.files import check_outputs, replacing
from trisent.labelling.labels import for_scoring
from trisent.readers.files import read_tweets
from trisent.readers.options import FileOptions
from trisent.records.table import SCOPE
from trisent.settings import Subjects
from trisent.themes.selection import selected


@click.command(cls=Command)
@files_argument
@settings_flags(experiments.Plan, "plan")
@click.option("--per-window", is_flag=True, help="Show each window's scores too.")
@click.option(
    "--convergence",
    is_flag=True,
    help="Show each iteration's step size, or the paper solver's objective.",
)
@click.option(
    "--json",
    "json_path",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    help="Write every score and curve to this file, or with - in place of the tables.",
)
@labels_flag
@subject_flags
@settings_flags(FileOptions, "options")
def evaluate(
    files: tuple[str, ...],
    plan: experiments.Plan,
    per_window: bool,
    convergence: bool,
    json_path: Path | None,
    labels: tuple[Path, ...],
    subjects: Subjects,
    options: FileOptions,
) -> None:
    """Score the model against the `label` or `user_label` of the tweets in FILES.

    Each label is the one published as its window closed, and `unknown` counts as wrong. What
    --labels tells the model is not scored.
    """
    check_models(subjects)
    check_outputs([*files, *labels], json_path)
    console, to_stdout = status_console(), str(json_path) == "-"
    with ExitStack() as stack:
        file = stack.enter_context(replacing(json_path)) if json_path and not to_stdout else None
        reading = read_tweets(files, options.with_camps(subjects.camp_names), truth=True)
        show_reading(reading, console)
        scoped = pl.col("subject") + SCOPE + pl.col("id")
        tweets = selected(reading.tweets, subjects).filter(
            ~pl.col("id").is_in(reading.deleted), ~scoped.is_in(reading.deleted)
        )
        tweets, notes = for_scoring(tweets, labels, subjects) if labels else (tweets, [])
        for note in notes:
            console.print(printable(f"warning: {note}"))
        is_labelled = pl.col("label").is_not_null() | pl.col("user_label").is_not_null()
        with progress_on(console) as progress:
            asked = progress.add_task("Texts read by a model", visible=False)
            subjects = with_answers_cached(
                tweets.filter(is_labelled.any().over("subject")),
                subjects,
                console.print,
                lambda done, total: progress.update(
                    asked, completed=done, total=total, visible=True
                ),
            )
            task = progress.add_task("Evaluating", total=None)
            evaluation = experiments.evaluate(
                tweets, subjects, plan, lambda runs: progress.update(task, total=runs, advance=1)
            )
        if file:
            file.write(evaluation.model_dump_json().encode() + b"\n")
    for subject in evaluation.subjects:
        for warning in subject.warnings:
            console.print(printable(f"warning: {subject.subject}: {warning}"))
        if not to_stdout:
            _show(subject, per_window=per_window, convergence=convergence)
    if to_stdout:
        click.echo(evaluation.model_dump_json())


def _show(subject: SubjectEvaluation, *, per_window: bool, convergence: bool) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    hinted = f" ({subject.hinted:,} labelled tweets given as hints)" if subject.hinted else ""
    console.print(f"\n{printable(subject.subject)}{hinted}", style="bold")
    tables = list(summary_tables(subject, per_window=per_window))
    for table in [*tables, *(convergence_tables(subject) if convergence else ())]:
        console.print(table, "")
