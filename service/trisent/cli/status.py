"""`trisent status`."""

from collections import Counter
from contextlib import closing

import click
from rich.console import Console
from rich.table import Table

from trisent.backends.connection import Connection
from trisent.backends.kafka.broker import KafkaBroker
from trisent.backends.redis.client import RedisClient
from trisent.backends.redis.store import redis_store
from trisent.cli.display import printable
from trisent.cli.options import Command, settings_flags
from trisent.service.admin.status import Status, SubjectStatus, read_status


@click.command(cls=Command)
@click.option("--as-json", is_flag=True, help="Print JSON.")
@settings_flags(Connection, "connection")
def status(as_json: bool, connection: Connection) -> None:
    """Show the lag, and each subject's windows, shares, notices and size."""
    with closing(KafkaBroker(connection)) as broker:
        found = read_status(broker, redis_store(RedisClient(connection)))
    if as_json:
        click.echo(found.model_dump_json(indent=2))
    else:
        _show(found, Console(markup=False, emoji=False, highlight=False))


def _show(found: Status, console: Console) -> None:
    running = Counter(worker.version for worker in found.workers)
    workers = ", ".join(f"{count} of trisent {version}" for version, count in running.items())
    earlier = "written by a release before 0.3.0" if found.counts else "empty"
    state = f"written by trisent {found.state_version}" if found.state_version else earlier
    console.print(f"State   {state}")
    console.print(f"Workers {workers or f'none of trisent {found.version}'}")
    lags = ", ".join(f"{partition}: {lag:,}" for partition, lag in found.lag.items())
    console.print(f"Lag     {sum(found.lag.values()):,} ({lags})" if lags else "Lag     unknown")
    console.print(f"Outbox  {found.outbox:,} records")
    totals = ", ".join(f"{name} {count:,}" for name, count in found.counts.items() if count)
    console.print(f"Totals  {totals or 'none yet'}")
    table = Table(box=None, pad_edge=False)
    for heading in ("subject", "last closed", "oldest open", "open", "buffered", "users", "MB"):
        table.add_column(heading, overflow="fold")
    for subject in found.subjects:
        table.add_row(
            printable(subject.subject),
            *(
                f"{start:%Y-%m-%d %H:%M}" if start else "-"
                for start in (subject.last_closed, min(subject.open_windows, default=None))
            ),
            f"{len(subject.open_windows):,}",
            f"{sum(subject.open_windows.values()) + subject.held_tweets:,}",
            f"{subject.stored_users:,}",
            "?" if subject.state_bytes is None else f"{subject.state_bytes / 1e6:.1f}",
        )
    if found.subjects:
        console.print("", table, "")
    for subject in found.subjects:
        console.print(printable(f"{subject.subject}: {_standing(subject)}"), soft_wrap=True)
    for warning in found.warnings:
        console.print(f"Warning: {printable(warning)}", style="yellow", soft_wrap=True)


def _standing(subject: SubjectStatus) -> str:
    """Each class's share of everyone remembered, with its 90% interval."""
    shares = (subject.statistics.get("shares") or {}).get("standing")
    if not shares or all(share["high"] - share["low"] == 1 for share in shares.values()):
        return f"no shares of {', '.join(subject.classes)} yet"
    return "of all its users, " + ", ".join(
        f"{name} {share['estimate']:.0%} ({share['low']:.0%} to {share['high']:.0%})"
        for name, share in shares.items()
    )
