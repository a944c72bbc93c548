"""Runs the speed benchmarks: `python -m benchmarks.speed [NAME...]`."""

import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import click

from benchmarks.speed import collecting, files, growth, streaming, themes
from benchmarks.speed.harness import Bench
from tests.support.data import ROOT
from trisent.logs import LogSettings, configure_logs

PAGE = ROOT / "docs" / "method" / "speed.md"


def iteration(bench: Bench) -> None:
    printed = subprocess.check_output([sys.executable, "-m", "benchmarks.iteration"], text=True)
    bench.table += [line for line in printed.splitlines() if line.startswith("|")]
    print(printed)


BENCHMARKS = {
    "short": files.short_tweets,
    "csv": files.short_tweets_as_csv,
    "analyze": files.mixed_tweets,
    "hindsight": files.hindsight,
    "themes": themes.themes,
    "memory": partial(files.memory, mode="stance"),
    "memory-sentiment": partial(files.memory, mode="sentiment"),
    "kafka": streaming.kafka_to_kafka,
    "latency": streaming.latency,
    "workers": streaming.second_worker,
    "subjects": growth.many_subjects,
    "window": growth.larger_windows,
    "users": growth.more_stored_users,
    "years": growth.two_years,
    "collect": collecting.jetstream,
    "iteration": iteration,
}


def replace_table(name: str, table: list[str]) -> None:
    """That of the page's section whose heading ends with the benchmark's name."""
    page = PAGE.read_text()
    old = re.search(rf"\(`{name}`\)\n(?:[^#|\n].*\n|\n)*((?:\|.*\n)+)", page)
    if not old:
        raise click.ClickException(f"{PAGE} has no table under a heading for `{name}`")
    PAGE.write_text(page[: old.start(1)] + "\n".join(table) + "\n" + page[old.end(1) :])


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--scale", default=1.0, help="Multiply the sizes; 0.01 only shows that all runs.")
@click.option("--update-page", is_flag=True, help="Put the tables in docs/method/speed.md.")
def main(names: tuple[str, ...], scale: float, update_page: bool) -> None:
    """Run the named benchmarks, or all. Leave the machine alone meanwhile."""
    configure_logs(LogSettings(log_level="error"))
    os.environ.pop(
        "PYTHONDONTWRITEBYTECODE", None
    )  # an installed program is compiled, as peers are
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in names or BENCHMARKS:
        print(f"\n## {name}\n", flush=True)
        started = time.perf_counter()
        with tempfile.TemporaryDirectory() as folder, Bench(Path(folder), scale) as bench:
            BENCHMARKS[name](bench)
        print(f"\nTook {time.perf_counter() - started:.0f} s.")
        if update_page:
            replace_table(name, bench.table)


if __name__ == "__main__":
    main()
