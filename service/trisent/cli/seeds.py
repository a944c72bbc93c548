"""`trisent seeds`."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import click
import polars as pl
from click.core import ParameterSource
from rich.console import Console

from trisent.cli.display import printable
from trisent.cli.options import CONFIG_PATH, Command, settings_flags, subject_flags
from trisent.cli.reading import files_argument, progress_on, read_batches, status_console
from trisent.engine.solve import check_models
from trisent.errors import InputError
from trisent.files import check_outputs, replacing
from trisent.labels import MAX_CAMPS
from trisent.model.params import ModelParams
from trisent.readers.options import FileOptions
from trisent.seeds import command, lines
from trisent.seeds.check import check
from trisent.seeds.corpus import Corpus, by_subject
from trisent.seeds.schema import FORMAT_VERSION, SeedCheck, Suggestions
from trisent.seeds.suggestion import suggest
from trisent.settings import Subjects, SubjectSettings
from trisent.themes.selection import selected


class _Finding(NamedTuple):
    subject: str
    found: Suggestions | SeedCheck
    seeds: ModelParams
    """The seeds to go on with."""


@click.command(cls=Command)
@files_argument
@click.option(
    "--camps",
    type=click.IntRange(2, MAX_CAMPS),
    default=2,
    show_default=True,
    help="How many camps to look for, where no seeds are given.",
)
@click.option(
    "--json",
    "json_path",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    help="Write the findings to this file too, or with - in place of the text.",
)
@subject_flags
@settings_flags(FileOptions, "options")
def seeds(
    files: tuple[str, ...],
    camps: int,
    json_path: Path | None,
    subjects: Subjects,
    options: FileOptions,
) -> None:
    """Suggest seeds for the camps in FILES, or check the seeds given.

    Either way it ends with a command to paste.
    """
    context, console = click.get_current_context(), status_console()
    if _was_typed(context, "camps") and subjects.default.is_stance:
        raise click.UsageError("Give --camps to find seeds, or seeds to check them, not both.")
    check_models(subjects)
    check_outputs(files, json_path)
    batches = list(read_batches(files, options.with_camps(subjects.camp_names), console))
    tweets = selected(pl.concat(batch.tweets for batch in batches), subjects)
    deleted = [notice for batch in batches for notice in batch.deleted]
    findings = []
    for subject, rows in by_subject(tweets, deleted).items():
        if rows["user"].count() or rows["user_id"].count():
            findings.append(_examine(subject, rows, subjects.of(subject), camps, console))
        else:
            console.print(printable(f"warning: no tweet of the subject {subject} has an author"))
    if tweets.is_empty():
        raise InputError("there is no tweet to find seeds in")
    if not findings:
        raise InputError(
            "seeds are judged by who uses them, and there is no tweet with an author; "
            "if a column holds the authors, name it with --user-column"
        )

    # One command cannot give each subject its own seeds, nor override a subject's table.
    as_tables = len(findings) > 1 or findings[0].subject in subjects.named
    to_paste = [
        command.toml_table(finding.subject, finding.seeds)
        if as_tables
        else command.command_line([*map(_as_argument, files), *_typed(context)], finding.seeds)
        for finding in findings
    ]
    if json_path:
        with replacing(json_path) as file:
            file.write(_as_json(findings, "config" if as_tables else "command", to_paste))
    if str(json_path) != "-":
        shown = [line for finding in findings for line in _lines(finding, named=as_tables)]
        shown.append("Put this in a file for --config:" if as_tables else _next_step(findings[0]))
        click.echo("\n".join([*map(printable, shown), "", "\n\n".join(to_paste)]))


def _examine(
    subject: str, tweets: pl.DataFrame, settings: SubjectSettings, camps: int, console: Console
) -> _Finding:
    with progress_on(console) as progress:
        task = progress.add_task("Checking" if settings.is_stance else "Finding camps", total=None)
        corpus = Corpus.of(tweets, settings)
        if not settings.is_stance:
            suggestions = suggest(corpus, camps)
            return _Finding(subject, suggestions, command.suggested_seeds(suggestions))
        found = check(corpus, settings, lambda fits: progress.update(task, total=fits, advance=1))
        return _Finding(subject, found, command.mended_seeds(found, settings))


def _lines(finding: _Finding, *, named: bool) -> Iterator[str]:
    found, heading = finding.found, f"{finding.subject}: " if named else ""
    yield f"{heading}{found.tweets:,} tweets by {found.users:,} users"
    if isinstance(found, SeedCheck):
        yield from lines.check_lines(found)
    else:
        yield from lines.suggestion_lines(found)
    yield ""


def _next_step(finding: _Finding) -> str:
    if isinstance(finding.found, SeedCheck):
        return "With the seeds that look best:" if finding.found.warnings else "To go on:"
    if finding.seeds.is_stance:
        return "Put the camps' names in place of the letters, drop any seed that misleads, and run:"
    return "With no sides to follow, measure sentiment:"


def _as_json(findings: Sequence[_Finding], key: str, to_paste: Sequence[str]) -> bytes:
    first, *others = [
        dict[str, Any](subject=finding.subject, **asdict(finding.found), **{key: text})
        for finding, text in zip(findings, to_paste, strict=True)
    ]
    document = {"version": FORMAT_VERSION, **first, "other_subjects": others}
    return json.dumps(document, ensure_ascii=False, indent=2).encode() + b"\n"


def _was_typed(context: click.Context, name: str) -> bool:
    return context.get_parameter_source(name) is ParameterSource.COMMANDLINE


def _as_argument(file: str) -> str:
    return f"./{file}" if file.startswith("-") and file != "-" else file


def _typed(context: click.Context) -> Iterator[str]:
    """The flags that were typed and that `report` needs too."""
    if path := context.meta.get(CONFIG_PATH):
        yield from ("--config", str(path))
    for name in (*FileOptions.model_fields, *SubjectSettings.model_fields):
        if _was_typed(context, name) and name not in command.SEED_FIELDS:
            flag, value = name.replace("_", "-"), context.params[name]
            if isinstance(value, bool):
                yield f"--{flag}" if value else f"--no-{flag}"
            else:
                yield from (f"--{flag}", str(value))
