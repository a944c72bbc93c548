"""Writes a file so that a failure leaves whatever was there before."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from trisent.errors import InputError

STANDARD_OUTPUT = Path("-")


def check_outputs(inputs: Iterable[str | Path], *outputs: Path | None) -> None:
    """Fail before the work is done, and never write over an input or another output."""
    taken = {Path(file).resolve() for file in inputs if file != "-"}
    for output in filter(None, outputs):
        if not output.resolve().parent.is_dir():
            raise InputError(f"{output} cannot be written: there is no directory {output.parent}")
        if output.resolve() in taken:
            raise InputError(f"{output} is named twice, and would be overwritten")
        if output.is_file() and not taken.isdisjoint(output.resolve().parents):
            raise InputError(f"{output} is in a folder that is read, and would be overwritten")
        taken.add(output.resolve())


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    if path == STANDARD_OUTPUT:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    before = target.stat() if target.exists() else None
    mode = 0o600 if before else 0o666  # nobody may open it who could not open the earlier one
    try:
        file = open(draft, "wb", opener=lambda name, flags: os.open(name, flags, mode))  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    try:
        with file:
            if before:
                _give_access_of(before, draft)
            yield file
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _give_access_of(before: os.stat_result, draft: Path) -> None:
    """What the earlier group could do passes to no other group."""
    mode = stat.S_IMODE(before.st_mode)
    if hasattr(os, "chown"):
        for owner in ((-1, before.st_gid), (before.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, *owner)
    with suppress(OSError):  # some file systems have no modes
        draft.chmod(mode if draft.stat().st_gid == before.st_gid else mode & ~stat.S_IRWXG)
