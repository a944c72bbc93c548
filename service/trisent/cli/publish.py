"""`trisent publish`."""

from contextlib import closing
from pathlib import Path

import click

from trisent.backends.connection import Connection
from trisent.backends.kafka.broker import KafkaBroker
from trisent.cli.analyze import labels_flag
from trisent.cli.options import Command, settings_flags, subject_flags
from trisent.cli.reading import files_argument, progress_on, read_batches, status_console
from trisent.labelling.labels import Labels
from trisent.readers.options import FileOptions
from trisent.records.table import joined
from trisent.service.admin.send import send_all
from trisent.settings import Subjects


@click.command(cls=Command)
@files_argument
@click.option(
    "--sort/--no-sort",
    default=True,
    help="Read all first and send in time order (the default), or send as read.",
)
@labels_flag
@settings_flags(Connection, "connection")
@subject_flags
@settings_flags(FileOptions, "options")
def publish(
    files: tuple[str, ...],
    sort: bool,
    labels: tuple[Path, ...],
    connection: Connection,
    subjects: Subjects,
    options: FileOptions,
) -> None:
    """Send the tweets in FILES to the input topic; "-" is standard input.

    Of the model's flags only the camps matter here: they are the names that a hint may use.
    """
    console, sent = status_console(), 0
    with closing(KafkaBroker(connection)) as broker:
        broker.ensure_topics()
        options = options.with_camps(subjects.camp_names)
        batches = read_batches(files, options, console, live=not sort)
        if labels:
            batches = Labels(labels, subjects).marked(batches)
        with closing(broker.writer()) as writer:
            if sort:
                whole = joined(list(batches))
                with progress_on(console) as progress:
                    task = progress.add_task("Sending", total=whole.tweets.height)
                    for count in send_all(writer, whole):
                        sent += count
                        progress.advance(task, count)
            else:
                sent = sum(sum(send_all(writer, each)) for each in batches)
    console.print(f"{sent:,} tweets sent to {connection.input_topic}")
