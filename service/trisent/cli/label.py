"""`trisent label`."""

import shlex
import sys
from functools import partial
from pathlib import Path

import click
from rich.columns import Columns
from rich.console import Console
from rich.text import Text

from trisent.cli.display import printable
from trisent.cli.options import Command, settings_flags, subject_flags
from trisent.cli.reading import files_argument, read_batches, status_console
from trisent.errors import InputError
from trisent.files import check_outputs
from trisent.labelling.draw import draw, draw_people, resume
from trisent.labelling.session import (
    CLASS_KEYS,
    NO_CLASS_KEY,
    QUIT_KEY,
    UNDO_KEY,
    run_session,
    shares_so_far,
)
from trisent.labelling.sheet import Row, write_sheet
from trisent.labels import UNKNOWN
from trisent.readers.options import FileOptions
from trisent.settings import Subjects, SubjectSettings
from trisent.themes.selection import selected_batches


@click.command(cls=Command)
@files_argument
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The sheet of labels: CSV, or a workbook if the name ends in .xlsx. "
    "Labels already in it are kept.",
)
@click.option(
    "--people",
    is_flag=True,
    help="Draw accounts, each with a few of its posts. Their labels correct the shares of people.",
)
@click.option(
    "--size",
    default=200,
    show_default=True,
    type=click.IntRange(1),
    help="Tweets or accounts a subject.",
)
@click.option("--draw", "seed", default=0, help="Another number draws another sample.")
@click.option(
    "--sheet",
    is_flag=True,
    help="Only write the sheet, to fill in elsewhere. This is also done without a terminal.",
)
@subject_flags
@settings_flags(FileOptions, "options")
def label(
    files: tuple[str, ...],
    out: Path,
    people: bool,
    size: int,
    seed: int,
    sheet: bool,
    subjects: Subjects,
    options: FileOptions,
) -> None:
    """Draw a random sample of the tweets or the people in FILES, and take a label for each.

    Give the sheet to `analyze --labels` or `report --labels`, which correct the shares by it.
    Run the same command again to go on where you stopped.
    """
    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("--out: the sheet's name must end in .csv or .xlsx")
    check_outputs(files, out)
    console = status_console()
    batches = read_batches(files, options.with_camps(subjects.camp_names), console)
    rows = (draw_people if people else draw)(selected_batches(batches, subjects), size, seed)
    if not rows:
        raise InputError(
            "no tweet has an author; see --user-column" if people else "there is no tweet to label"
        )
    resume(rows, out)
    classes = {row.subject: subjects.of(row.subject).class_names for row in rows}
    choices = {subject: (*names, UNKNOWN) for subject, names in classes.items()}
    save = partial(write_sheet, out, rows, choices)
    save()

    def so_far(subject: str) -> str:
        shares = shares_so_far([row for row in rows if row.subject == subject], classes[subject])
        return " · ".join(
            f"{name} {each.estimate:.0%} ({each.low:.0%} to {each.high:.0%})"
            for name, each in shares.items()
        )

    if not sheet and sys.stdin.isatty() and console.is_terminal:

        def show(row: Row, done: int) -> None:
            if shares := so_far(row.subject):
                console.print(Text(f"\nSo far: {printable(shares)}", "dim"), soft_wrap=False)
            _show(console, row, f"{done + 1} of {len(rows)}", subjects.of(row.subject))

        run_session(rows, classes, show, _read_key, save)
    done = sum(bool(row.label) for row in rows)
    lines = [f"{out} holds {len(rows):,} {rows[0].noun}s, {done:,} of them labelled."]
    for subject in filter(so_far, classes):
        whose = f" of {subject}" if len(classes) > 1 else ""
        lines.append(f"Shares{whose} by these labels alone, with 90% intervals: {so_far(subject)}")
    if done < len(rows):
        names = ", ".join(dict.fromkeys(name for each in choices.values() for name in each))
        lines.append(f"Fill in its column `label` from the top, with one of: {names}.")
        if any(each.question and not each.camp_names for each in map(subjects.of, classes)):
            lines.append("To the question, positive is yes and negative is no.")
        lines.append("Or run this command in a terminal, without --sheet, to label by single keys.")
    lines.append(f"Then add --labels {shlex.quote(str(out))} to `trisent analyze` or `report`.")
    console.print("\n" + "\n".join(map(printable, lines)))


def _show(console: Console, row: Row, place: str, settings: SubjectSettings) -> None:
    classes, question = settings.class_names, f"What is this {row.noun}'s tone?"
    if settings.is_stance:
        question = f"Which side does this {row.noun} take?"
    if settings.question:
        question = printable(settings.question) + (
            "" if settings.camp_names else " (yes: positive)"
        )
    text = "\n".join(map(printable, row.text.replace("\u200d", "").splitlines()))
    others = (NO_CLASS_KEY, "none, or cannot tell"), (UNDO_KEY, "undo"), (QUIT_KEY, "save and quit")
    console.print(Text(f"\n{place} · {printable(row.subject)} · {question}", "dim"))
    console.print(Text(text or "(no text)", "bold"), soft_wrap=False)
    for keys in (zip(CLASS_KEYS, classes, strict=False), others):
        legend = (
            Text.assemble((f" {key} ", "reverse"), " ", printable(name)) for key, name in keys
        )
        console.print(Columns(legend, padding=(0, 3)), soft_wrap=False)


def _read_key() -> str:
    try:
        return click.getchar()
    except (KeyboardInterrupt, EOFError):
        return QUIT_KEY
