"""`trisent collect`, and what `trisent watch` shares with it."""

import signal
import threading
import tomllib
from collections.abc import Sequence
from contextlib import ExitStack, closing
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import click
import structlog
from pydantic import BaseModel, Field

from trisent.backends.connection import Connection
from trisent.backends.kafka.broker import KafkaBroker
from trisent.cli.options import CONFIG_PATH, Command, settings_flags, validated
from trisent.durations import parse_duration
from trisent.errors import InputError
from trisent.files import STANDARD_OUTPUT, check_outputs
from trisent.logs import LogSettings, configure_logs
from trisent.model.params import Names
from trisent.readers.options import ParseOptions
from trisent.records.table import DEFAULT_SUBJECT
from trisent.sources.settings import CollectSettings
from trisent.sources.sinks import FileSink, KafkaSink, PipeSink, Sink
from trisent.sources.source import SubjectKeywords
from trisent.sources.state import State
from trisent.themes.keywords import Keywords

if TYPE_CHECKING:
    from trisent.sources.source import Source

log = structlog.get_logger()


class _Match(BaseModel):
    match: Names = Field(
        (),
        description="The words, phrases or hashtags to collect. A subject's table in --config may "
        "have its own.",
    )


source_argument = click.argument("source", type=click.Choice(["bluesky", "mastodon", "x"]))


def _length(_: click.Context, __: click.Parameter, value: object) -> timedelta | None:
    try:
        return None if value is None else parse_duration(value)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


for_flag = click.option(
    "--for", "length", metavar="DURATION", callback=_length, help="Stop after this long, like 20s."
)


def keywords_of(general: Sequence[str], subject: str) -> SubjectKeywords:
    """By subject: those of its table in the settings file, and `--match` for `--subject`."""
    path = click.get_current_context().meta.get(CONFIG_PATH)
    tables = tomllib.loads(path.read_text(encoding="utf-8-sig")).get("subjects", {}) if path else {}
    keywords = {subject: tuple(general)} if general else {}
    for name, table in tables.items():
        if own := validated(_Match, table, f"[subjects.{name}] ").match:
            keywords[name] = own
    if not keywords:
        raise click.UsageError("Give --match, or `match` in a subject's table in --config.")
    for name, terms in keywords.items():  # a fault is told before anything is made or contacted
        validated(ParseOptions, {"subject": name})
        Keywords(terms)
    return keywords


def feeds_of(
    source: str, settings: CollectSettings, keywords: SubjectKeywords
) -> "Sequence[Source]":
    if not (find_spec("websockets") and find_spec("httpx2")):
        raise InputError("Collecting needs trisent's `collect` extra: pip install '.[collect]'")
    from trisent.sources.collector import PLATFORMS

    return PLATFORMS[source].feeds(settings, keywords)


def stop_on_signals() -> threading.Event:
    """The first signal asks for a clean stop, and a second ends the process at once."""
    stop = threading.Event()

    def handle(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        threading.Thread(target=stop.set).start()  # the interrupted code may hold the event's lock

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, handle)
    return stop


def stop_after(length: timedelta | None, stop: threading.Event) -> None:
    if length is not None:
        timer = threading.Timer(min(length.total_seconds(), threading.TIMEOUT_MAX), stop.set)
        timer.daemon = True
        timer.start()


@click.command(cls=Command)
@source_argument
@settings_flags(_Match, "general")
@click.option("--subject", default=DEFAULT_SUBJECT, help="The subject of the posts of --match.")
# Not named `out` in a TOML file or a variable, where that is the results file of `analyze`.
@click.option(
    "--out",
    "--posts-file",
    "out",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    help="The JSON Lines file to add to, or - for standard output. Without it, Kafka.",
)
@for_flag
@click.option(
    "--cursor-file",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Where the position is kept: by default .FILE.cursor beside the file, or for Kafka "
    "SOURCE-TOPIC.cursor.",
)
@settings_flags(CollectSettings, "settings")
@click.option("--http-host", default="127.0.0.1", help="The address for metrics and health.")
@click.option("--http-port", type=click.IntRange(0, 65535), help="Their port; off without it.")
@settings_flags(Connection, "connection")
@settings_flags(LogSettings, "logs")
def collect(
    source: str,
    general: _Match,
    subject: str,
    out: Path | None,
    length: timedelta | None,
    cursor_file: Path | None,
    settings: CollectSettings,
    http_host: str,
    http_port: int | None,
    connection: Connection,
    logs: LogSettings,
) -> None:
    """Collect the posts that have some keywords, to a file or to Kafka.

    Stopped and started again, it goes on where it was. Mastodon's feeds are by hashtag, and have
    no boosts. X charges for each post.
    """
    configure_logs(logs)
    keywords = keywords_of(general.match, subject)
    feeds, stop = feeds_of(source, settings, keywords), stop_on_signals()
    from trisent.http.server import serve_in_background
    from trisent.sources.collector import Collector
    from trisent.sources.routes import collector_app

    file = out if out and out != STANDARD_OUTPUT and (out.is_file() or not out.exists()) else None
    if out is None:
        cursor_file = cursor_file or Path(f"{source}-{connection.input_topic}.cursor")
    elif file:
        cursor_file = cursor_file or cursor_file_of(file)
    config = click.get_current_context().meta.get(CONFIG_PATH)
    check_outputs(filter(None, [config]), file, cursor_file)
    if file and not file.exists() and cursor_file and cursor_file.exists():
        log.warning(
            "the file is new and the cursor is not; to start afresh, delete it",
            cursor=str(cursor_file),
        )
    with ExitStack() as stack:
        # The state comes first, as its lock also keeps a second collector from the file.
        state = stack.enter_context(closing(State(cursor_file, settings.follow_for)))
        if out is None:
            sink: Sink = stack.enter_context(closing(KafkaSink(KafkaBroker(connection), stop)))
        else:
            sink = FileSink(file) if file else PipeSink(out)
        collector = Collector(feeds, keywords, state, sink, stop)
        if http_port is not None:
            serve_in_background(http_host, http_port, lambda: collector_app(collector))
        stop_after(length, stop)
        collector.run()


def cursor_file_of(posts: Path) -> Path:
    """Hidden, so that reading the folder does not take it for tweets."""
    return posts.with_name(f".{posts.name}.cursor")
