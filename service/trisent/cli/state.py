"""`trisent state`: export, import, erase, reset, rewind."""

import shutil
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import click
from click.core import ParameterSource

from trisent.backends.connection import Connection
from trisent.backends.kafka.admin import KafkaAdmin
from trisent.backends.redis.admin import RedisAdmin
from trisent.backends.redis.client import RedisClient
from trisent.backends.redis.transfer import export_entries, import_file
from trisent.cli.confirm import confirm, yes_flag
from trisent.cli.options import Command, settings_flags
from trisent.errors import InputError
from trisent.files import STANDARD_OUTPUT
from trisent.service.admin.export import write_export

_connection_flags = settings_flags(Connection, "connection")


@click.group()
def state() -> None:
    """Export, import, erase, reset or rewind what the service has stored."""


@state.command(cls=Command)
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--only", multiple=True, metavar="SUBJECT", help="Just this subject; may be repeated."
)
@_connection_flags
def export(file: Path, only: tuple[str, ...], connection: Connection) -> None:
    """Write the state to FILE; "-" is standard output. Workers may keep running."""
    write_export(file, export_entries(RedisAdmin(RedisClient(connection)), only))
    click.echo(f"Exported to {file}", err=file == STANDARD_OUTPUT)


@state.command("import", cls=Command)
@click.argument(
    "file", type=click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path)
)
@click.option("--replace", is_flag=True, help="Overwrite subjects that exist already.")
@yes_flag
@_connection_flags
def import_(file: Path, replace: bool, yes: bool, connection: Connection) -> None:
    """Load FILE, from `state export` or `analyze --save-state`; "-" is standard input."""
    admin = RedisAdmin(RedisClient(connection))
    if replace:
        confirm(f"Overwrite the subjects of {file} in {_place(admin)}", "replace", yes=yes)
    with ExitStack() as stack:
        if str(file) == "-":  # an export is read twice: to check it, and to load it
            file = Path(stack.enter_context(tempfile.TemporaryDirectory()), "standard input")
            with file.open("wb") as copy:
                shutil.copyfileobj(sys.stdin.buffer, copy)
        imported = import_file(admin, file, replace=replace)
    position = ", and the position in the topic" if imported.took_position else ""
    click.echo(f"Imported {', '.join(map(repr, imported.subjects)) or 'no subject'}{position}")


@state.command(cls=Command)
@click.option("--user", required=True, help="The account's handle or id.")
@click.option("--subject", multiple=True, help="Only in this subject; may be repeated.")
@yes_flag
@_connection_flags
def erase(user: str, subject: tuple[str, ...], yes: bool, connection: Connection) -> None:
    """Remove all that is stored under one account, in every subject or in those named."""
    # A `subject` in a variable or a file is meant for `serve`, and must not narrow an erasure.
    source = click.get_current_context().get_parameter_source("subject")
    only = subject if source is ParameterSource.COMMANDLINE else ()
    admin = RedisAdmin(RedisClient(connection))
    where = f"{', '.join(map(repr, only))} in " if only else ""
    confirm(f"Erase the account {user!r} from {where}{_place(admin)}", "user", yes=yes)
    found = admin.erase(user.strip(), only)
    click.echo(f"Erased {user!r}" if found else f"No results or tweets of {user!r} were stored")


@state.command(cls=Command)
@click.option("--subject", required=True, help="The subject to forget.")
@click.option("--drop-open-tweets", is_flag=True, help="Give up tweets that are not yet scored.")
@click.option("--keep-open-tweets", is_flag=True, help="Have the fresh start score them instead.")
@yes_flag
@_connection_flags
def reset(
    subject: str, drop_open_tweets: bool, keep_open_tweets: bool, yes: bool, connection: Connection
) -> None:
    """Forget what one subject has learned, so that it starts afresh.

    A subject that is held back, or cannot close, keeps its waiting tweets for that start.
    """
    if drop_open_tweets and keep_open_tweets:
        raise InputError("Give either --drop-open-tweets or --keep-open-tweets")
    admin = RedisAdmin(RedisClient(connection))
    what, flags = (
        ("model and waiting tweets", ["drop_open_tweets"]) if drop_open_tweets else ("model", [])
    )
    confirm(f"Forget the {what} of {subject!r} in {_place(admin)}", "subject", *flags, yes=yes)
    admin.reset(
        subject, drop_open_tweets=drop_open_tweets, keep_open_tweets=keep_open_tweets or None
    )
    click.echo(f"Reset {subject!r}")


@state.command(cls=Command)
@click.option(
    "--gap-only",
    is_flag=True,
    help="Only skip what retention or truncation has removed; nothing is read twice.",
)
@yes_flag
@_connection_flags
def rewind(gap_only: bool, yes: bool, connection: Connection) -> None:
    """Forget the position in the topic, and keep what has been learned. Stop the workers first."""
    admin = RedisAdmin(RedisClient(connection))
    if not gap_only:
        confirm(f"Have {_place(admin)} read every partition again", "namespace", yes=yes)
        admin.rewind()
        click.echo("The next worker reads from the oldest message in the topic")
        return
    with closing(KafkaAdmin(connection)) as kafka:
        moves = admin.skip_gaps(kafka.offset_ranges())
    for partition, (was, now) in moves.items():
        click.echo(f"Partition {partition} goes on at offset {now:,} instead of {was:,}")
    if not moves:
        click.echo("There is no gap: every stored offset lies within its partition")


def _place(admin: RedisAdmin) -> str:
    return f"namespace {admin.client.connection.namespace!r} at {admin.client.address}"
