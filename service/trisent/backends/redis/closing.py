"""Changes a subject's state in many short commands, of which one decides.

Rows and outbox batches are staged beside the state under a fencing token, committed by one
script that checks the token, and then applied piece by piece, by this worker or by the next.
"""

import json
import uuid
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trisent.backends.redis.client import RedisClient
from trisent.backends.redis.ingest import read_position
from trisent.backends.redis.tables import RedisTables, piece_of
from trisent.engine.duplicates import Fingerprints
from trisent.engine.tables import ROWS_AT_ONCE, Rows, Table, Tables
from trisent.errors import Unavailable
from trisent.records.table import Gap
from trisent.service.limits import checked_size
from trisent.service.outbox import OutboxBatch, shard_of
from trisent.service.store import Fenced, Position, slot_of
from trisent.settings import SettingsFingerprint

_BUFFER_BYTES_AT_ONCE = 4 << 20


def read_buffer(client: RedisClient, subject: str, window: int) -> Iterator[bytes]:
    start, step = 0, 4
    key = client.slot_of(subject).key("buffer", window, subject)
    while chunks := client.call("LRANGE", key, start, start + step - 1):
        yield from map(checked_size, chunks)
        start += len(chunks)
        step = max(1, min(2 * step, 256, _BUFFER_BYTES_AT_ONCE // max(map(len, chunks))))


def read_gaps(client: RedisClient, since_ms: int = 0) -> list[Gap]:
    stored = client.call("ZRANGE", client.key("gaps"), since_ms, "+inf", "BYSCORE")
    return [Gap(**json.loads(gap)) for gap in stored]


def apply_committed(client: RedisClient, subject: str) -> None:
    version = uuid.uuid4().hex
    while client.slot_of(subject).run("apply", subject, version):
        pass


class RedisStagedTransaction:
    def __init__(
        self,
        client: RedisClient,
        subject: str,
        fencing_token: str,
        settings_fingerprint: SettingsFingerprint,
        window: int | None,
    ) -> None:
        self._client, self._subject, self.fencing_token = client, subject, fencing_token
        self.settings_fingerprint, self.window = settings_fingerprint, window
        self.tables: Tables = RedisTables(client, subject)
        self._slot = client.slot_of(subject)
        self._staged = {"rows": 0, "parcels": 0}

    def buffer(self, window: int) -> Iterator[bytes]:
        return read_buffer(self._client, self._subject, window)

    def is_deleted(self, ids: Fingerprints) -> NDArray[np.bool_]:
        key, found = self._client.key("deleted"), np.zeros(len(ids), np.bool_)
        self._require_notices()
        if self._client.call("EXISTS", key):
            for start in range(0, len(ids), ROWS_AT_ONCE):
                part = slice(start, start + ROWS_AT_ONCE)
                expiries = self._client.call("ZMSCORE", key, *ids[part].tolist())
                found[part] = [expiry is not None for expiry in expiries]
        self._require_notices()
        return found

    def gaps(self, since_ms: int) -> list[Gap]:
        return read_gaps(self._client, since_ms)

    def _require_notices(self) -> None:
        """A failover may have cost the home slot notices that came with this slot's tweets."""
        if self._slot is not (home := self._client.home):
            own = read_position(self._client, [self._slot])
            if read_position(self._client, [home]).is_behind(own):
                raise Unavailable("Closing waits for ingest to restore what a Redis failover lost")

    def stage_rows(self, writes: Iterable[Rows]) -> None:
        for rows in writes:
            self._stage("rows", piece_of(rows))

    def stage_outbox_batches(self, outbox_batches: Iterable[OutboxBatch]) -> None:
        for outbox_batch in outbox_batches:
            self._stage("parcels", outbox_batch.data, outbox_batch.id)

    def _stage(self, kind: str, *piece: str | bytes) -> None:
        place = self._staged[kind]
        if not self._slot.run("stage", self._subject, self.fencing_token, kind, place, *piece):
            raise Fenced
        self._staged[kind] += 1

    def commit(self, counts: Mapping[str, int], statistics: Mapping[str, Any] | None) -> None:
        staged = self._staged | {"shard": shard_of(self._subject), "counts": counts}
        if self.window is not None:
            staged["window"] = str(self.window)
        if statistics is not None:
            staged["statistics"] = json.dumps(statistics)
        if not self._slot.run("commit", self._subject, self.fencing_token, json.dumps(staged)):
            raise Fenced
        apply_committed(self._client, self._subject)


class RedisClosing:
    def __init__(self, client: RedisClient) -> None:
        self._client = client

    def declare_due(self, through: Mapping[str, int], seen: Position | None = None) -> None:
        slots, by_slot = self._client.slots, dict[int, dict[str, int]]()
        for subject, window in through.items():
            by_slot.setdefault(slot_of(subject, len(slots)), {})[subject] = window
        self._client.call_each(
            [
                slots[n].script(
                    "declare_due", *map(json.dumps, (due, seen.slots[n] if seen else {}))
                )
                for n, due in by_slot.items()
            ]
        )

    def due_subjects(self) -> list[str]:
        due = self._subjects_in("due")
        held = set(self._subjects_in("held") if due else ())
        return [subject for subject in due if subject not in held]

    def _subjects_in(self, name: str) -> list[str]:
        found = self._client.call_each(
            [("HKEYS", slot.key(name)) for slot in self._client.usable_slots]
        )
        return [subject.decode() for of_slot in found for subject in of_slot]

    def mark_held(self, causes: Mapping[str, str]) -> None:
        slot = self._client.slot_of
        self._client.call_each([slot(s).script("hold", s, cause) for s, cause in causes.items()])

    def begin(self, subject: str, *, closing: bool = True) -> RedisStagedTransaction | None:
        fencing_token = uuid.uuid4().hex
        begin = self._client.slot_of(subject).script("begin", subject, fencing_token, int(closing))
        while (reply := self._client.call(*begin))[0] == b"unapplied":
            apply_committed(self._client, subject)
        if reply[0] == b"nothing":
            return None
        _, settings_fingerprint, window = reply
        return RedisStagedTransaction(
            self._client,
            subject,
            fencing_token,
            SettingsFingerprint.model_validate_json(settings_fingerprint),
            None if window is None else int(window),
        )

    def prune(self, subject: str, table: Table, since: int, rows: int) -> None:
        for _ in range(0, rows, ROWS_AT_ONCE):
            if not self._client.slot_of(subject).run("prune", subject, table, since, ROWS_AT_ONCE):
                break

    def record_failure(self, subject: str, error: str) -> None:
        self._client.slot_of(subject).run("failure", subject, error[:1000].encode(errors="replace"))
