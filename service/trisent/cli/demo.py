"""`trisent demo`."""

import shutil
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import polars as pl
from rich.console import Console

from trisent.cli.display import WindowLines
from trisent.cli.options import Command, settings_flags, subject_flags
from trisent.cli.reading import read_batches, status_console
from trisent.cli.report import page_flag, warn
from trisent.engine.solve import check_models
from trisent.errors import InputError
from trisent.files import check_outputs, replacing
from trisent.local import campaign, pipeline
from trisent.local.server import MissingTool
from trisent.local.stack import install, interrupt_on_termination, running_stack
from trisent.logs import LogSettings, configure_logs
from trisent.readers.options import FileOptions
from trisent.records.results import WindowResult
from trisent.report.from_file import read_findings
from trisent.report.options import PageOptions
from trisent.report.page import ReportUnavailable, write_page
from trisent.report.text_sample import TextSample
from trisent.settings import Subjects, SubjectSettings


@click.command(cls=Command)
@click.argument("files", nargs=-1, type=click.Path(exists=True, allow_dash=True))
@page_flag
@click.option(
    "--save-results",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also keep the result records, as JSON Lines.",
)
@click.option("--in-process", is_flag=True, help="Do without Kafka and Redis.")
@subject_flags
@settings_flags(FileOptions, "options")
def demo(
    files: tuple[str, ...],
    page: Path,
    save_results: Path | None,
    in_process: bool,
    subjects: Subjects,
    options: FileOptions,
) -> None:
    """Run the whole service once, on FILES or else on a synthetic campaign.

    This starts Kafka and Redis on loopback, sends the tweets through them, prints each
    window's result, writes a report, and removes the servers and their data.
    """
    check_outputs(files, page, save_results)
    interrupt_on_termination()
    configure_logs(LogSettings(log_level="warning"))
    console = status_console()
    with TemporaryDirectory(prefix="trisent-demo-") as scratch:
        results, truth, wording = Path(scratch, "results.jsonl"), tuple[str, ...](), PageOptions()
        if not files:
            Console(soft_wrap=True).print(campaign.NOTE)
            files = truth = (str(Path(scratch, "campaign.jsonl")),)
            Path(files[0]).write_text("".join(campaign.json_lines()))
            subjects = _for_the_campaign(subjects)
            wording = PageOptions(title=campaign.TITLE, note=campaign.NOTE)
        check_models(subjects)
        batches = list(read_batches(files, options.with_camps(subjects.camp_names), console))
        tweets = pl.concat(parsed.tweets for parsed in batches)
        deleted = [tweet_id for parsed in batches for tweet_id in parsed.deleted]
        if tweets.is_empty():
            raise InputError("There are no tweets to score")
        stack = None if in_process else Path(scratch)
        with closing(_records(tweets, deleted, subjects, stack, console)) as records:
            _show_and_keep(records, results, subjects)
        if save_results:
            with results.open("rb") as source, replacing(save_results) as target:
                shutil.copyfileobj(source, target)
        texts = TextSample()
        texts.add(tweets)
        findings = read_findings([str(results)], warn, truth=truth, texts=texts, subjects=subjects)
    scored = sum(found.tweets for found in findings)
    console.print(f"\n{scored:,} of {tweets.height:,} tweets scored")
    try:
        write_page(findings, wording, page)
    except ReportUnavailable as error:
        console.print(f"{error}, so none was written.")
    else:
        console.print(f"Wrote {page}; open it in a browser.")


def _for_the_campaign(subjects: Subjects) -> Subjects:
    """The campaign's seed words and two classes, unless the user has chosen otherwise."""
    chosen = subjects.of(campaign.SUBJECT)
    given = {name: getattr(chosen, name) for name in chosen.model_fields_set}
    seeds = {} if chosen.is_stance else campaign.SEEDS
    return Subjects(SubjectSettings.model_validate({"classes": 2} | given | seeds))


def _records(
    tweets: pl.DataFrame,
    deleted: Sequence[str],
    subjects: Subjects,
    directory: Path | None,
    console: Console,
) -> Generator[bytes, None, None]:
    """By way of a stack in `directory`, if one is given and can run here."""
    try:
        if directory:
            install(console.print)
    except MissingTool as error:
        console.print(f"{error}, so the demo runs in process.")
        directory = None
    if not directory:
        yield from pipeline.in_process(tweets, deleted, subjects)
        return
    console.print("Starting Kafka and Redis")
    with running_stack(directory) as stack:
        console.print(
            f"Sending tweets through Kafka at {stack.kafka.address} and {stack.redis.url}"
        )
        yield from pipeline.through_stack(stack, tweets, deleted, subjects)


def _show_and_keep(records: Iterator[bytes], results: Path, subjects: Subjects) -> None:
    lines = WindowLines(Console(), subjects)
    with results.open("wb") as file:
        for record in records:
            file.write(record + b"\n")
            # Inside a string, these quotes would be escaped.
            if b'"type":"window"' in record:
                lines.show(WindowResult.model_validate_json(record))
