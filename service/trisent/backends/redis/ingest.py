"""Stores batches of tweets with their offsets."""

import hashlib
import json
from collections.abc import Collection, Mapping
from dataclasses import asdict
from typing import Any

import zstandard

from trisent.backends.redis.client import Command, RedisClient, Slot
from trisent.engine.buffer import Chunk
from trisent.service.limits import UNLIMITED, Limits, checked_size
from trisent.service.outbox import DEAD_SHARD
from trisent.service.store import (
    HELD_WINDOW,
    HOME,
    Fenced,
    IngestBatch,
    Overflow,
    Position,
    slot_of,
)
from trisent.service.watermark import RECENT_TIMES
from trisent.settings import SettingsFingerprint


def read_position(client: RedisClient, slots: list[Slot]) -> Position:
    stored = client.call_each([("HGETALL", slot.key("offsets")) for slot in slots])
    return Position([{int(p): int(offset) for p, offset in each.items()} for each in stored])


class RedisIngestStore:
    def __init__(self, client: RedisClient) -> None:
        self._client = client

    def position(self) -> Position:
        client, usable = self._client, self._client.usable_slots
        stored = dict(zip(usable, read_position(client, usable).slots, strict=True))
        away = frozenset(n for n, slot in enumerate(client.slots) if slot not in stored)
        return Position([stored.get(slot, stored[client.home]) for slot in client.slots], away)

    def offsets(self) -> dict[int, int]:
        return self.position().offsets

    def begin_at(
        self,
        topic_id: str,
        firsts: Mapping[int, int],
        slots: Collection[int] | None = None,
        *,
        only_if_new: bool = False,
    ) -> str:
        arguments = (topic_id, _as_text(firsts), int(only_if_new))
        stored: str = self._client.home.run("begin_at", *arguments).decode()
        if stored != topic_id:
            return stored
        others = [
            slot.script("begin_at", *arguments)
            for number, slot in enumerate(self._client.slots)
            if number != HOME
            and (slots is None or number in slots)
            and slot not in self._client.half_moved
        ]
        topic_ids = map(bytes.decode, self._client.call_each(others))
        return next((other for other in topic_ids if other != topic_id), topic_id)

    def overflows(self, batches: Mapping[int, IngestBatch], limits: Limits) -> list[Overflow]:
        client, filled = self._client, {n: batch for n, batch in batches.items() if batch.chunks}
        replies = client.call_each(
            [client.slots[n].script("admit", _described(b, limits)) for n, b in filled.items()]
        )
        overflows, new_subjects = list[Overflow](), set[str]()
        for batch, reply in zip(filled.values(), replies, strict=True):
            overflows += _overflows_in(reply, batch)
            new_subjects.update(map(bytes.decode, reply[2]))
        if new_subjects and len(client.slots) > 1:  # a script counts only its own slot's
            known = sum(
                client.call_each([("HLEN", s.key("meanings")) for s in client.usable_slots])
            )
            refused = set(sorted(new_subjects)[max(0, limits.max_subjects - known) :])
            overflows = [each for each in overflows if each.subject not in refused] + [
                Overflow(chunk.subject, chunk.window, 0, "too_many_subjects")
                for batch in filled.values()
                for chunk in batch.chunks
                if chunk.subject in refused
            ]
        return overflows

    def add(self, batches: Mapping[int, IngestBatch], limits: Limits) -> dict[int, list[Overflow]]:
        unstored: dict[int, list[Overflow]] = {number: [] for number in batches}
        # No slot may get ahead of the one that holds the delete notices.
        for numbers in (batches.keys() & {HOME}, batches.keys() - {HOME}):
            commands = [self._adding(number, batches[number], limits) for number in numbers]
            for number, reply in zip(numbers, self._client.call_each(commands), strict=True):
                unstored[number] = _overflows_in(reply, batches[number])
                if not unstored[number]:
                    del unstored[number]
            if HOME in unstored:
                break
        return unstored

    def held_chunk(self, subject: str) -> Chunk | None:
        client, key = self._client, self._client.slot_of(subject).key
        held = ("ZRANGE", key("windows-open", subject), HELD_WINDOW, "+inf", "BYSCORE")
        for window in map(int, client.call(*held, "LIMIT", 0, 1)):
            for data in client.call("LRANGE", key("buffer", window, subject), 0, 0):
                lines = zstandard.decompress(checked_size(data))
                return Chunk(subject, window, lines.count(b"\n"), len(lines), data)
        return None

    def release(self, held: Chunk, chunks: list[Chunk], settings: SettingsFingerprint) -> None:
        batch = IngestBatch(
            chunks=chunks, settings_fingerprints={held.subject: settings}, released=held
        )
        self.add({slot_of(held.subject, len(self._client.slots)): batch}, UNLIMITED)

    def _adding(self, number: int, batch: IngestBatch, limits: Limits) -> Command:
        return self._client.slots[number].script(
            "ingest",
            _described(batch, limits),
            *(chunk.data for chunk in batch.chunks),
            *(letters.data for letters in batch.dead),
        )


def _as_text(offsets: Mapping[int, int]) -> str:
    return json.dumps({partition: str(offset) for partition, offset in offsets.items()})


def _described(batch: IngestBatch, limits: Limits) -> str:
    # Offsets and fingerprints go as text, since Lua's numbers hold only 53 bits.
    description = {
        "offsets": {p: [str(start), str(end)] for p, (start, end) in batch.offsets.items()},
        "chunks": [
            {"subject": c.subject, "window": c.window, "tweets": c.tweets, "size": c.size}
            for c in batch.chunks
        ],
        "settings": {name: f.model_dump_json() for name, f in batch.settings_fingerprints.items()},
        "times": [
            {"subject": s, "partition": str(p), "tweets": time.tweets, "recent": time.recent_times}
            for (s, p), time in batch.partition_times.items()
        ],
        "recent_times": RECENT_TIMES,
        "deleted": list(map(str, batch.deleted)),
        "deleted_seconds": batch.deleted_seconds,
        "gaps": [[str(gap.end_ms), json.dumps(asdict(gap))] for gap in batch.gaps],
        "dead": [letters.id for letters in batch.dead],
        "dead_shard": DEAD_SHARD,
        "counts": batch.counts,
    }
    if held := batch.released:
        description["released"] = {
            "subject": held.subject,
            "window": str(held.window),
            "tweets": held.tweets,
            "size": held.size,
            "sha1": hashlib.sha1(held.data, usedforsecurity=False).hexdigest(),
        }
    return json.dumps(description | {name: getattr(limits, name) for name in Limits.model_fields})


def _overflows_in(reply: list[Any], batch: IngestBatch) -> list[Overflow]:
    outcome, *details = reply
    if outcome == b"fenced":
        raise Fenced
    return [
        Overflow(batch.chunks[place].subject, batch.chunks[place].window, room, reason.decode())
        for place, room, reason in details[0]
    ]
