"""What a collector must still know after a restart: its cursors, and the posts that it has kept.

It is an SQLite file, so that weeks of posts take no memory. Nothing changes in it until `commit`.
"""

import json
import sqlite3
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

from trisent.errors import InputError, StateError
from trisent.sources.source import Cursor, now_ms

FORMAT = 1

_APPLICATION_ID = 0x74726973  # "tris"
_SCHEMA = f"""
CREATE TABLE cursors (feed TEXT PRIMARY KEY, cursor TEXT);
CREATE TABLE posts (
    id TEXT, subject TEXT, revision INT, account TEXT, original TEXT, text TEXT, lang TEXT,
    is_deleted INT DEFAULT 0, kept_ms INT, PRIMARY KEY (id, subject)
);
CREATE INDEX by_account ON posts (account);
CREATE INDEX by_original ON posts (original) WHERE original IS NOT NULL;
CREATE INDEX by_age ON posts (kept_ms);
CREATE TABLE aliases (alias TEXT PRIMARY KEY, id TEXT, kept_ms INT);
CREATE INDEX aliases_by_age ON aliases (kept_ms);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
"""


class Original(NamedTuple):
    subject: str
    text: str
    lang: str | None


class State:
    def __init__(self, path: Path | None, follow_for: timedelta) -> None:
        """With no path it is a temporary file. It stays locked against other collectors."""
        self._follow_ms = follow_for // timedelta(milliseconds=1)
        try:
            self._db = db = sqlite3.connect(path or "", timeout=1)
            db.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = TRUNCATE;"
                "PRAGMA secure_delete = ON; BEGIN EXCLUSIVE; COMMIT;"
            )
            if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                db.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
        except sqlite3.Error as error:
            if error.sqlite_errorname == "SQLITE_BUSY":
                raise InputError(f"Another collector is using {path}") from None
            raise InputError(f"{path} cannot be used as a cursor file: {error}") from None
        if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise InputError(f"{path} is not a cursor file of trisent")
        if (stored := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
            raise StateError(f"{path} has format {stored}, of a later release. Upgrade trisent.")

    def cursor(self, feed: str) -> Cursor:
        row = self._db.execute("SELECT cursor FROM cursors WHERE feed = ?", [feed]).fetchone()
        return dict(json.loads(row[0])) if row else {}

    def add(self, record: Mapping[str, Any], *, with_text: bool) -> bool:
        """Remember a post. False for a repeat, or for one that has been deleted."""
        added = self._db.execute(
            "INSERT INTO posts VALUES (?, ?, ?, ?, ?, ?, ?, 0, ?) ON CONFLICT DO UPDATE"
            " SET revision = excluded.revision, text = excluded.text"
            " WHERE excluded.revision > revision AND NOT is_deleted",
            [
                record["id"],
                record["subject"],
                record.get("revision", 0),
                record.get("user_id"),
                record.get("retweet_of", {}).get("id"),
                record["text"] if with_text else None,
                record.get("lang"),
                now_ms(),
            ],
        )
        return added.rowcount > 0

    def add_alias(self, alias: str, post_id: str) -> None:
        self._db.execute("REPLACE INTO aliases VALUES (?, ?, ?)", [alias, post_id, now_ms()])

    def originals(self, post_id: str) -> list[Original]:
        """The post, once for each subject that kept it."""
        query = "SELECT subject, text, lang FROM posts WHERE id = ? AND text IS NOT NULL"
        return list(map(Original._make, self._db.execute(query, [post_id])))

    def delete(self, name: str) -> list[str]:
        """Forget the post of this id or alias, and its reposts. Returns the ids that were kept."""
        alias = self._db.execute("SELECT id FROM aliases WHERE alias = ?", [name]).fetchone()
        rows = self._db.execute(
            "UPDATE posts SET is_deleted = 1, account = NULL, text = NULL"
            " WHERE (id = :id OR original = :id) AND NOT is_deleted RETURNING id",
            {"id": alias[0] if alias else name},
        )
        return sorted({post_id for (post_id,) in rows})

    def posts_by(self, account: str) -> list[str]:
        rows = self._db.execute("SELECT DISTINCT id FROM posts WHERE account = ?", [account])
        return [post_id for (post_id,) in rows]

    def commit(self, cursors: Mapping[str, Cursor]) -> None:
        rows = [(feed, json.dumps(cursor)) for feed, cursor in cursors.items()]
        self._db.executemany("REPLACE INTO cursors VALUES (?, ?)", rows)
        for table in ("posts", "aliases"):
            self._db.execute(f"DELETE FROM {table} WHERE kept_ms < ?", [now_ms() - self._follow_ms])
        self._db.commit()

    def close(self) -> None:
        with suppress(sqlite3.Error):
            self._db.rollback()
            self._db.execute("PRAGMA journal_mode = DELETE")  # which removes the empty journal
        self._db.close()
