"""Takes up a changed settings file while the worker runs."""

from collections.abc import Callable
from pathlib import Path

import structlog

from trisent.engine.solve import check_models
from trisent.errors import InputError, TrisentError
from trisent.settings import AUTO, Subjects

log = structlog.get_logger()

_LOOK_SECONDS = 1.0


def check_served(subjects: Subjects) -> None:
    """Raise what would otherwise show only when a window closes."""
    if any(settings.window == AUTO for settings in subjects.every):
        raise InputError("--window auto is for files; give the service a length, such as 1d")
    if any(settings.themes for settings in subjects.every):
        log.warning("--themes is for files, in hindsight; the service finds none")
    check_models(subjects)


class ReloadedSubjects(Subjects):
    """Always the settings last accepted. `copy.copy` gives ones that stand still."""

    def __init__(self, first: Subjects) -> None:
        self.become(first)

    def become(self, subjects: Subjects) -> None:
        self.__dict__ = dict(vars(subjects))  # in one step, as other threads read it


class Reload:
    def __init__(self, file: Path, read: Callable[[], Subjects]) -> None:
        """`read` gives what a restart would: the file, under the flags and variables."""
        self.refusal: str | None = None
        """Why the file as it stands is not in use."""
        self._file, self._read = file, read
        self._seen = self._content()
        self._tried: bytes | None = self._seen
        self.subjects = ReloadedSubjects(read())

    def request(self) -> None:
        """Read the file again though it is unchanged, as after a file that it names was mended."""
        self._tried = None

    def step(self) -> float:
        seen_before, self._seen = self._seen, self._content()
        # Only once it is the same twice running, since half a file may well be valid.
        if self._seen == seen_before != self._tried:
            self._tried = self._seen
            self._take_up()
        return _LOOK_SECONDS

    def _content(self) -> bytes:
        try:
            return self._file.read_bytes()
        except OSError as error:
            return str(error).encode()

    def _take_up(self) -> None:
        try:
            subjects = self._read()
            check_served(subjects)
        except Exception as error:  # whatever the file holds, it must not stop the worker
            self.refusal = str(error) if isinstance(error, TrisentError) else repr(error)
            log.error("settings refused; the old ones stay", cause=self.refusal)
            return
        if self._content() == self._tried:
            old, self.refusal = self.subjects, None
            names = old.named.keys() | subjects.named.keys()
            changed = sorted(name for name in names if old.of(name) != subjects.of(name))
            old.become(subjects)
            log.info("settings reloaded", changed=changed)
        else:
            self.request()
