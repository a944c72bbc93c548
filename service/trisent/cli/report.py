"""`trisent report`."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from click.core import ParameterSource
from rich.console import Console

from trisent.cli.analyze import closed_windows, labels_flag
from trisent.cli.display import WindowLines, printable
from trisent.cli.options import CONFIG_PATH, Command, settings_flags, subject_flags
from trisent.cli.pipes import outliving_pipes
from trisent.cli.reading import read_batches, status_console
from trisent.errors import InputError
from trisent.files import check_outputs
from trisent.readers.options import FileOptions
from trisent.report.findings import Findings, chosen
from trisent.report.from_file import read_findings
from trisent.report.from_service import read_service
from trisent.report.from_tweets import PageAnalysis
from trisent.report.options import PageOptions, PageWording
from trisent.report.page import require_extra, write_page
from trisent.report.result_formats import holds_results
from trisent.report.truth import add_evaluation
from trisent.settings import Subjects, SubjectSettings

# Not named `out` in a TOML file or a variable, where that is the results file of `analyze`.
page_flag = click.option(
    "--out",
    "--page",
    "page",
    type=click.Path(dir_okay=False, path_type=Path),
    default="trisent-report.html",
    show_default=True,
    help="The HTML file to write.",
)


def warn(text: str) -> None:
    click.echo(f"warning: {printable(text)}", err=True)


@click.command(cls=Command)
@click.argument("files", nargs=-1, type=click.Path(exists=True, allow_dash=True))
@page_flag
@click.option(
    "--hindsight/--no-hindsight",
    default=True,
    show_default=True,
    help="Read every window of the tweets with all of them in view.",
)
@labels_flag
@click.option("--service", metavar="URL", help="Read from the running service's HTTP API.")
@click.option("--api-token", help="The service's token. Without it, the page names nobody.")
@click.option(
    "--truth",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False),
    help="The tweets, with `label` or `user_label`, to score the results against.",
)
@click.option(
    "--evaluation",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A file from `evaluate --json`, whose curves to draw.",
)
@settings_flags(PageWording, "wording")
@subject_flags
@settings_flags(FileOptions, "options")
def report(
    files: tuple[str, ...],
    page: Path,
    hindsight: bool,
    labels: tuple[Path, ...],
    service: str | None,
    api_token: str | None,
    truth: tuple[str, ...],
    evaluation: Path | None,
    wording: PageWording,
    subjects: Subjects,
    options: FileOptions,
) -> None:
    """Draw tweets or results as one self-contained HTML page.

    FILES of tweets are analysed in hindsight, with the flags of `analyze`, and a line is printed
    for each window. FILES of results, from `analyze` or `tail`, are drawn as they are. "-" is
    standard input. Or give --service.

    If all that --only names are subjects of the input, it chooses those subjects.
    """
    if truth and evaluation:
        raise click.UsageError("Give --truth or --evaluation, not both.")
    if not (files or service):
        raise click.UsageError("Give a file of tweets or of results, or --service URL.")
    check_outputs([*files, *truth, *labels, *filter(None, [evaluation])], page)
    require_extra()
    click.get_current_context().with_resource(outliving_pipes())
    shown: list[Findings] = []
    only: Sequence[str] = subjects.default.only
    if files:
        with _readable_twice(files) as paths:
            if _are_results(paths, options.encoding):
                _warn_of_unused_flags()
                found = read_findings(
                    paths, warn, only=only, truth=truth, encoding=options.encoding
                )
            else:
                subjects, only = _subjects_or_keywords(paths, subjects, options)
                shown = found = findings_of_files(
                    paths,
                    subjects,
                    options,
                    status_console(),
                    hindsight=hindsight,
                    labels=labels,
                    only=only,
                    truth=truth,
                    typed=files if paths == list(files) else (),
                    config=click.get_current_context().meta.get(CONFIG_PATH),
                )
    elif truth:
        raise InputError("--truth needs a results file; save one with `trisent tail --no-follow`")
    else:
        _warn_of_unused_flags()
        found = read_service(str(service), api_token, only)
    if evaluation:
        add_evaluation(found, evaluation, warn)
    for findings in found:
        findings.aggregates_only |= subjects.of(findings.subject).aggregates_only
    worded = PageOptions(**dict(wording), timezone=subjects.default.timezone)
    write_page(found, worded, page)
    lines = WindowLines(Console())
    for findings in shown:
        lines.show_findings(findings, worded)
    click.echo(f"Wrote {page}", err=True)


@contextmanager
def _readable_twice(files: Sequence[str]) -> Iterator[list[str]]:
    """A pipe is copied to a temporary file, as only its content tells what it holds."""
    with TemporaryDirectory(prefix="trisent-") as folder:
        paths = list(files)
        for index, file in enumerate(files):
            if file == "-" or not (Path(file).is_file() or Path(file).is_dir()):
                paths[index] = str(Path(folder, f"pipe-{index + 1}"))
                with click.open_file(file, "rb") as source, Path(paths[index]).open("wb") as copy:
                    shutil.copyfileobj(source, copy)
        yield paths


def _warn_of_unused_flags() -> None:
    """Only of those typed: a TOML file or a variable also serves the other commands."""
    source_of = click.get_current_context().get_parameter_source
    for name in ("labels", *SubjectSettings.model_fields):
        if (
            name not in ("timezone", "only", "aggregates_only")
            and source_of(name) == ParameterSource.COMMANDLINE
        ):
            warn(f"--{name.replace('_', '-')} needs the tweets; results are drawn as they are")


def _are_results(paths: Sequence[str], encoding: str | None) -> bool:
    """An empty file goes with the others."""
    kinds = {holds_results(x, encoding): x for x in paths if Path(x).stat().st_size}
    if len(kinds) > 1:
        raise InputError(
            f"{kinds[True]} holds results and {kinds[False]} does not; give tweets or results"
        )
    return True in kinds


def _subjects_or_keywords(
    paths: Sequence[str], subjects: Subjects, options: FileOptions
) -> tuple[Subjects, tuple[str, ...]]:
    """The settings, and the subjects to show. `--only` chose subjects before it took keywords."""
    if not (only := subjects.default.only):
        return subjects, ()
    names = {name for name, _ in subjects.default.split_by}
    names.update(name for name, settings in subjects.named.items() if settings.match)
    for parsed in read_batches(paths, options.with_camps(subjects.camp_names), Console(quiet=True)):
        names.update(parsed.tweets["subject"].unique())
    try:
        chosen(list(names), only)
    except InputError:
        return subjects, ()

    def unfiltered(settings: SubjectSettings) -> SubjectSettings:
        return settings.model_copy(update={"only": ()}) if settings.only == only else settings

    return subjects.mapped(unfiltered), only


def findings_of_files(
    paths: Sequence[str],
    subjects: Subjects,
    options: FileOptions,
    console: Console,
    *,
    hindsight: bool = True,
    labels: tuple[Path, ...] = (),
    only: Sequence[str] = (),
    truth: Sequence[str] = (),
    typed: Sequence[str] | None = None,
    config: Path | None = None,
) -> list[Findings]:
    """What the page shows of files of tweets. `typed` names them in a command that it suggests."""
    page = PageAnalysis(paths if typed is None else typed, options, config)
    closed = closed_windows(
        paths,
        subjects,
        options,
        console,
        hindsight=hindsight,
        labels=labels,
        on_batch=page.add,
        make_run=page.run,
    )
    return page.findings(closed, only, truth, warn)
