"""The `trisent` command."""

import atexit
import ctypes
import gc
import importlib
import os
import sys
import warnings
from typing import Any

import click

from trisent.errors import TrisentError
from trisent.version import VERSION

_COMMANDS = (
    "demo",
    "watch",
    "collect",
    "analyze",
    "seeds",
    "label",
    "serve",
    "stack",
    "publish",
    "tail",
    "flush",
    "status",
    "report",
    "evaluate",
    "lexicon",
    "state",
)
_SHORT_LIVED = ("analyze", "report")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h


def _tune_for_throughput() -> None:
    """For a command that ends with its file. It must run before polars is imported."""
    # Keep freed memory: faulting it in again for each window takes a seventh of a run.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:5000")  # polars' allocator
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # spares the last collections, which free what is going anyway
    sys.setswitchinterval(0.0005)  # a thread back from polars or NumPy waits this long to go on


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    click.echo(f"warning: {message}", err=True)


class _Commands(click.Group):
    """Imports a command's module only when it is asked for, so that each starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(
            importlib.import_module(f"trisent.cli.{cmd_name}"), cmd_name
        )
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] in _SHORT_LIVED and "polars" not in sys.modules:
            _tune_for_throughput()
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except TrisentError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            if error.filename is None:
                raise
            raise click.ClickException(f"{error.filename}: {error.strerror}") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="trisent")
def main() -> None:
    """What each tweet, and each person, thinks of your subject, day by day."""
