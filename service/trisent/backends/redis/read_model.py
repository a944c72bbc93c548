"""Reads the state of the whole service and changes nothing."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import redis

from trisent.backends.redis.client import Command, RedisClient
from trisent.backends.redis.scripts import required_commands
from trisent.backends.redis.tables import RedisTables
from trisent.engine.tables import Table, Tables, require_known_format
from trisent.errors import InputError
from trisent.service.store import HELD_WINDOW, Workload
from trisent.service.watermark import PartitionTime
from trisent.settings import SettingsFingerprint

_fingerprint = lru_cache(maxsize=1024)(SettingsFingerprint.model_validate_json)


class RedisReadModel:
    def __init__(self, client: RedisClient) -> None:
        self._client = client

    def check(self) -> list[str]:
        client = self._client
        for stored in client.call_each(
            [("HGET", s.key("meta"), "format") for s in client.usable_slots]
        ):
            require_known_format(int(stored or 0), f"The state in Redis at {client.address}")
        warnings = (_warnings(client.info(node, "default")) for node in client.primaries())
        return list(dict.fromkeys(warning for of_node in warnings for warning in of_node))

    def set_aside_half_moved(self, patience: float) -> str | None:
        return self._client.set_aside_half_moved(patience)

    def check_rights(self) -> None:
        client = self._client
        client.call_each(
            [slot.script("rights", *required_commands()) for slot in client.usable_slots]
        )

    def free_bytes(self) -> int | None:
        memories = [self._client.info(node, "memory") for node in self._client.primaries()]
        free = [
            int(memory["maxmemory"] - memory["used_memory"] + memory["mem_not_counted_for_evict"])
            for memory in memories
            if memory.get("maxmemory") and "mem_not_counted_for_evict" in memory
        ]
        return min(free, default=None)

    def workload(self) -> Workload:
        client, workload = self._client, Workload()
        for reply in client.call_each([s.script("workload") for s in client.usable_slots]):
            outbox, loads, due, failures, holds = reply
            workload.outbox += int(outbox or 0)
            for place, load in _pairs(loads):
                window, _, subject = place.partition(":")
                tweets = int(load.split()[0])
                if int(window) < HELD_WINDOW:
                    workload.open_windows.setdefault(subject, {})[int(window)] = tweets
                else:
                    workload.held_tweets[subject] = workload.held_tweets.get(subject, 0) + tweets
            workload.due.update((subject, int(through)) for subject, through in _pairs(due))
            workload.failures.update(_pairs(failures + holds))
            workload.holds.update(_pairs(holds))
        return workload

    def _of_every_slot(self, name: str) -> list[tuple[bytes, bytes]]:
        hashes = self._client.call_each(
            [("HGETALL", s.key(name)) for s in self._client.usable_slots]
        )
        return sorted(item for stored in hashes for item in stored.items())

    def settings_fingerprints(self, *, but_reset: bool = False) -> dict[str, SettingsFingerprint]:
        reset = dict(self._of_every_slot("reset")) if but_reset else {}
        return {
            subject.decode(): _fingerprint(stored)
            for subject, stored in self._of_every_slot("meanings")
            if subject not in reset
        }

    def fingerprint_of(self, subject: str) -> SettingsFingerprint | None:
        (stored,) = self._by_subject("meanings", [subject])
        return _fingerprint(stored) if stored else None

    def written_by(self) -> str | None:
        version = self._client.call("HGET", self._client.key("meta"), "version")
        return version.decode() if version else None

    def workers(self) -> list[dict[str, Any]]:
        (now, _), listed = self._client.call_each(
            [("TIME",), ("HGETALL", self._client.key("workers"))]
        )
        entries = (entry.split(b" ", 1) for entry in listed.values())
        return [json.loads(about) for expiry, about in entries if int(expiry) >= now]

    def counts(self) -> dict[str, int]:
        totals = Counter[str]()
        for name, count in self._of_every_slot("counts"):
            totals[name.decode()] += int(count)
        return dict(totals)

    def _key(self, name: str, subject: str) -> str:
        return self._client.slot_of(subject).key(name, subject)

    def partition_times(self, subjects: Sequence[str]) -> dict[str, dict[int, PartitionTime]]:
        stored = self._client.call_each([("HGETALL", self._key("marks", s)) for s in subjects])
        return {
            subject: {int(partition): _partition_time(time) for partition, time in times.items()}
            for subject, times in zip(subjects, stored, strict=True)
        }

    def late_windows(self, subjects: Sequence[str]) -> dict[str, int]:
        stored = self._client.call_each(
            [("HGET", self._key("subject", s), "late") for s in subjects]
        )
        return {s: int(window) for s, window in zip(subjects, stored, strict=True) if window}

    def statistics(self, subjects: Sequence[str]) -> dict[str, dict[str, Any]]:
        stored = self._by_subject("facts", subjects)
        return {s: json.loads(text) for s, text in zip(subjects, stored, strict=True) if text}

    def versions(self, subjects: Sequence[str]) -> list[bytes | None]:
        return self._by_subject("versions", subjects)

    def _by_subject(self, name: str, subjects: Sequence[str]) -> list[bytes | None]:
        by_key: dict[str, list[str]] = {}
        for subject in subjects:
            by_key.setdefault(self._client.slot_of(subject).key(name), []).append(subject)
        replies = self._client.call_each([("HMGET", key, *some) for key, some in by_key.items()])
        found: dict[str, bytes | None] = {}
        for some, values in zip(by_key.values(), replies, strict=True):
            found.update(zip(some, values, strict=True))
        return [found[subject] for subject in subjects]

    def tables(self, subject: str) -> Tables:
        return RedisTables(self._client, subject)

    def sizes(self, subjects: Sequence[str]) -> dict[str, tuple[int, int | None]]:
        users = self._client.call_each([("HLEN", self._key(Table.USERS, s)) for s in subjects])
        usages: list[Command] = [
            ("MEMORY USAGE", self._key(table, s), "SAMPLES", 16)
            for s in subjects
            for table in Table
        ]
        sizes: list[int | None]
        try:
            used, step = [size or 0 for size in self._client.call_each(usages)], len(Table)
            sizes = [sum(used[at : at + step]) for at in range(0, len(used), step)]
        except (InputError, redis.ResponseError):  # an ACL or the host withholds MEMORY
            sizes = [None] * len(subjects)
        return dict(zip(subjects, zip(users, sizes, strict=True), strict=True))


def _warnings(info: dict[str, Any]) -> Iterator[str]:
    if not info:
        yield "Redis withholds INFO, so its eviction, persistence and replicas are unchecked"
        return
    if int(str(info["redis_version"]).partition(".")[0]) < 7:
        raise InputError(f"Redis 7 or Valkey is needed; this is Redis {info['redis_version']}")
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        yield f"Redis may evict state: set maxmemory-policy noeviction, not {policy}"
    if not info.get("aof_enabled"):
        yield "Redis does not persist each write: set appendonly yes"


def _pairs(flat: list[bytes]) -> Iterator[tuple[str, str]]:
    return zip(
        map(bytes.decode, flat[::2]), (v.decode(errors="replace") for v in flat[1::2]), strict=True
    )


def _partition_time(stored: bytes) -> PartitionTime:
    tweets, *times = json.loads(stored)
    return PartitionTime(tweets, tuple(times))
