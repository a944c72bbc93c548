"""Answers by model, prompt and text, so that nothing is asked twice. No text is kept."""

import hashlib
import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from trisent.errors import InputError
from trisent.llm.client import Reply
from trisent.llm.prompts import Prompt

FILE_NAME = "answers.sqlite"
_VERSION = 1
_REMEMBERED = 100_000


class Cache(Protocol):
    def get(self, key: bytes) -> Reply | None: ...

    def put(self, key: bytes, reply: Reply) -> None: ...


def cache_key(model: str, prompt: Prompt, text: str) -> bytes:
    """A hash that no post can be written to share with another."""
    asked = [model, prompt.instructions, prompt.field, prompt.choices, text]
    return hashlib.sha256(json.dumps(asked).encode()).digest()[:16]


class MemoryCache:
    """A worker's latest answers, so that a text that goes round for days is asked once."""

    def __init__(self) -> None:
        self._replies: dict[bytes, Reply] = {}
        self._older: dict[bytes, Reply] = {}

    def get(self, key: bytes) -> Reply | None:
        return self._replies.get(key) or self._older.get(key)

    def put(self, key: bytes, reply: Reply) -> None:
        if len(self._replies) >= _REMEMBERED:
            self._older, self._replies = self._replies, {}
        self._replies[key] = Reply(reply.value, reply.lost)


class FileCache:
    """Each answer is written as it comes, so a run that is killed loses none. Runs may share it."""

    def __init__(self, folder: str | None) -> None:
        usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "trisent", "llm")
        self.path = (Path(folder).expanduser() if folder else usual) / FILE_NAME
        with self._named_errors():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if not self.path.exists():
                self.path.touch(0o600)  # whoever has a post could look up its author's side
            self._database = sqlite3.connect(self.path, timeout=60, isolation_level=None)
            (version,) = self._database.execute("PRAGMA user_version").fetchone()
            if version > _VERSION:
                self.close()
                raise InputError(
                    f"{self.path} has format {version}, and this release reads up to {_VERSION}. "
                    "Upgrade trisent."
                )
            self._database.execute("PRAGMA synchronous = OFF")
            if not version:
                self._database.executescript(
                    "BEGIN IMMEDIATE; CREATE TABLE IF NOT EXISTS answers"
                    " (key BLOB PRIMARY KEY, value TEXT, lost TEXT) WITHOUT ROWID;"
                    f" PRAGMA user_version = {_VERSION}; COMMIT"
                )

    def get(self, key: bytes) -> Reply | None:
        with self._named_errors():
            found = self._database.execute("SELECT value, lost FROM answers WHERE key = ?", [key])
            return next((Reply(*row) for row in found.fetchall()), None)

    def put(self, key: bytes, reply: Reply) -> None:
        with self._named_errors():
            row = [key, reply.value, reply.lost]
            self._database.execute("INSERT OR IGNORE INTO answers VALUES (?, ?, ?)", row)

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def _named_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"answers cannot be kept in {self.path}: {getattr(error, 'strerror', error)}; "
                "give --llm-cache another folder"
            ) from None
