"""`trisent watch`."""

import re
import threading
from contextlib import closing
from datetime import timedelta
from functools import partial
from pathlib import Path

import click
from rich.console import Console

from trisent.cli.analyze import labels_flag
from trisent.cli.collect import (
    cursor_file_of,
    feeds_of,
    for_flag,
    keywords_of,
    source_argument,
    stop_after,
    stop_on_signals,
)
from trisent.cli.options import CONFIG_PATH, Command, settings_flags, subject_flags
from trisent.cli.report import findings_of_files
from trisent.engine.collection import warn_of_x_terms
from trisent.engine.solve import check_models
from trisent.errors import InputError
from trisent.http.server import serve_in_background
from trisent.logs import LogSettings, configure_logs
from trisent.readers.options import FileOptions
from trisent.records.table import DEFAULT_SUBJECT
from trisent.report.options import PageOptions, PageWording
from trisent.report.page import require_extra
from trisent.settings import AUTO, Subjects, SubjectSettings
from trisent.sources.settings import CollectSettings
from trisent.sources.sinks import FileSink
from trisent.sources.state import State

_HOST, _PORT = "127.0.0.1", 8000
_REST_WITH_LLM_SECONDS = 900  # each drawing may spend the budget again


@click.command(cls=Command)
@source_argument
@click.option("--subject", default=DEFAULT_SUBJECT, help="The subject of the posts of --match.")
@click.option(
    "--folder",
    "--out",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where the posts, the cursor and the page are kept; named after the keywords by default.",
)
@click.option(
    "--http-port",
    type=click.IntRange(0, 65535),
    help=f"The page's port on 127.0.0.1: by default {_PORT}, or any free one if that is taken.",
)
@for_flag
@settings_flags(CollectSettings, "settings")
@click.option(
    "--hindsight/--no-hindsight",
    default=True,
    show_default=True,
    help="Read every window of the posts with all of them in view.",
)
@labels_flag
@settings_flags(PageWording, "wording")
@subject_flags
@settings_flags(LogSettings, "logs")
def watch(
    source: str,
    subject: str,
    folder: Path | None,
    http_port: int | None,
    length: timedelta | None,
    settings: CollectSettings,
    hindsight: bool,
    labels: tuple[Path, ...],
    wording: PageWording,
    subjects: Subjects,
    logs: LogSettings,
) -> None:
    """Collect the posts that have the keywords of --match, and serve their page, kept fresh.

    It needs no Kafka or Redis, and takes the analysis flags of `report`. Stopped and started
    again, it goes on where it was.
    """
    configure_logs(logs)
    keywords = keywords_of(subjects.default.match, subject)
    feeds, stop = feeds_of(source, settings, keywords), stop_on_signals()
    from trisent.sources.collector import Collector
    from trisent.sources.live_page import LivePage
    from trisent.sources.routes import collector_app

    require_extra()
    check_models(subjects)
    topic = [
        word for name, own in keywords.items() for word in (own if name == subject else [name])
    ]
    title = wording.title or (", ".join(topic) if list(keywords) == [DEFAULT_SUBJECT] else "")
    options = PageOptions(**dict(wording) | {"title": title}, timezone=subjects.default.timezone)
    folder = folder or Path("-".join(re.findall(r"\w+", f"{source} {topic}".lower()))[:60])
    folder.mkdir(parents=True, exist_ok=True)
    subjects = subjects.mapped(_for_collected)
    warn_of_x_terms(keywords if source == "x" else (), subjects)

    posts, report = folder / "posts.jsonl", folder / "report.html"
    config = click.get_current_context().meta.get(CONFIG_PATH)
    given = [str(posts)], subjects, FileOptions(), Console(quiet=True)
    analyse = partial(findings_of_files, *given, hindsight=hindsight, labels=labels, config=config)
    with closing(State(cursor_file_of(posts), settings.follow_for)) as state:
        collector = Collector(feeds, keywords, state, sink := FileSink(posts), stop)
        page = LivePage(collector, sink, analyse, options, report)
        app = collector_app(collector, page.html)
        try:
            url = serve_in_background(_HOST, _PORT if http_port is None else http_port, lambda: app)
        except InputError:
            if http_port is not None:
                raise
            url = serve_in_background(_HOST, 0, lambda: app)
        click.echo(f"The page is at {url}, and the posts are in {posts}. Ctrl-C stops.")
        rest = _REST_WITH_LLM_SECONDS if any(own.llm for own in subjects.every) else 1
        threading.Thread(target=page.keep_fresh, args=[stop, rest], daemon=True).start()
        stop_after(length, stop)
        collector.run()
        page.draw()
    if report.exists():
        click.echo(f"Wrote {report}")


def _for_collected(settings: SubjectSettings) -> SubjectSettings:
    """The keywords have done their work, and the windows grow with the collection."""
    window = settings.window if "window" in settings.model_fields_set else AUTO
    return settings.model_copy(update={"match": (), "window": window})
