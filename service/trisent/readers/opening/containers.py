"""What holds several files: a folder, a ZIP file or a tar archive."""

import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal

from trisent.errors import InputError
from trisent.readers.opening.compression import Meter, Warn
from trisent.records.validation import MAX_MESSAGE_BYTES

Packing = Literal["zip", "tar", "parquet", "xls"]

_DATA = re.compile(
    r"|.*\.(?:[ct]sv|tab|txt|dat|js|(?:nd)?json|jsonl|xls[xm]?|parquet|pq"
    r"|zip|tar|t?gz|bz2|xz|zstd?|\d+)"
)
_NOT_DATA = re.compile(r"(?:^|/)(?:\.[^/]|__MACOSX/|~\$|_SUCCESS$|(?:README|LICEN[CS]E)[^/]*$)")
# An account's export also holds its likes, its private messages and much else.
_OWN_POSTS = re.compile(r"(?:^|/)(?:tweets?(?:-part\d+)?\.js|outbox\.json)$")
_REST_OF_EXPORT = re.compile(r"\.js$|(?:^|/)(?:actor|likes|bookmarks)\.json$")
_OTHER_DATA = re.compile(r"(?i)\.(?:ods|xml|rds|rdata|pkl|db|sqlite|feather|7z|rar)$")


@dataclass(frozen=True)
class Entry:
    """A file, on disk or inside another."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    meter: Meter
    depth: int = 0
    """In how many archives it lies."""
    beside: Callable[[str], bytes] = field(default=lambda _: b"")
    """Reads a file of the same folder by its name, if there is one."""


def packing_of(start: bytes) -> Packing | None:
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    if start.startswith(b"PAR1\x15"):
        return "parquet"
    return "tar" if start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:100] else None


def files_in(folder: Path, warn: Warn = lambda _: None) -> list[Path]:
    """The files of a folder, at any depth, that may hold tweets."""
    names = [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]
    return [folder / name for name in _worth_reading(names, warn)]


def on_disk(path: str, new_meter: Callable[[int], Meter]) -> Entry:
    """`new_meter` gets the file's size."""
    if path == "-":
        return Entry("standard input", lambda: nullcontext(sys.stdin.buffer), new_meter(0))
    file = Path(path)

    def beside(name: str) -> bytes:
        is_there = (other := file.with_name(name)).is_file()
        return other.read_bytes() if is_there and other.stat().st_size < MAX_MESSAGE_BYTES else b""

    return Entry(path, lambda: file.open("rb"), new_meter(file.stat().st_size), 0, beside)


def members(
    archive: Entry, file: IO[bytes], packing: Packing, stack: ExitStack, warn: Warn
) -> list[Entry]:
    """The files of a ZIP file or tar archive that may hold tweets. None is written to disk."""
    openers: dict[str, Callable[[], Any]]
    with readable_archive():
        if packing == "zip":
            zipped = stack.enter_context(zipfile.ZipFile(file))
            infos = [info for info in zipped.infolist() if not info.is_dir()]
            if any(info.compress_type not in (0, zipfile.ZIP_DEFLATED) for info in infos):
                # zipfile cannot bound what one read of these gives.
                raise InputError("it is packed by another method than Deflate; unpack it first")
            openers = {info.filename: partial(zipped.open, info) for info in infos}
        else:
            tar = stack.enter_context(tarfile.open(fileobj=file, mode="r:"))  # noqa: SIM115
            openers = {info.name: partial(tar.extractfile, info) for info in tar if info.isfile()}

    @contextmanager
    def opened(name: str) -> Iterator[IO[bytes]]:
        with readable_archive(), openers[name]() as member:
            yield member

    def beside(name: str, other: str) -> bytes:
        if (path := name.removesuffix(PurePosixPath(name).name) + other) not in openers:
            return b""
        with opened(path) as member:
            return member.read(MAX_MESSAGE_BYTES)

    path, meter, depth = f"{archive.name}/", archive.meter, archive.depth + 1
    names = _worth_reading(list(openers), warn)
    return [Entry(path + n, partial(opened, n), meter, depth, partial(beside, n)) for n in names]


@contextmanager
def readable_archive() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError) as error:
        raise InputError(f"the archive is damaged or cut short ({error})") from None
    except RuntimeError as error:
        if "password" not in str(error) and not isinstance(error, NotImplementedError):
            raise
        raise InputError("the archive is encrypted or unusual; unpack it first") from None


def _worth_reading(names: list[str], warn: Warn) -> list[str]:
    names = sorted(name for name in names if not _NOT_DATA.search(name.removeprefix("./")))
    if any(map(_OWN_POSTS.search, names)):
        names = [n for n in names if _OWN_POSTS.search(n) or not _REST_OF_EXPORT.search(n)]
    if others := list(filter(_OTHER_DATA.search, names)):
        warn(f"not read: {others[0]}, nor any such file; save it as CSV, JSON or Parquet")
    companions = {companion_of(name) for name in names}
    data = [n for n in names if _DATA.fullmatch(PurePosixPath(n).suffix.lower())]
    return [name for name in data if name not in companions] or names[:1]


def companion_of(name: str) -> str | None:
    """academictwitteR saves a page's tweets as `data_N.json`, its `includes` as `users_N.json`."""
    other, count = re.subn(r"(?<![^/])data_(\w*\.json)$", r"users_\1", name)
    return other if count else None
