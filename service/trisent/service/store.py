"""What the service needs of Redis.

Any call may raise `Unavailable`, after which it may or may not have taken effect. Every write is
therefore atomic, and harmless if repeated.

The state is divided into slots: one on a single server, many on a cluster. Only what is in one slot
changes atomically, and a failover may take some slots back in time and not others. So each slot
stores its own offsets beside its subjects, and ingest reads from the least of them.
"""

import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from trisent.engine.buffer import Chunk
from trisent.engine.duplicates import Fingerprints
from trisent.engine.tables import Rows, Table, Tables
from trisent.records.table import Gap
from trisent.service.limits import LimitReason, Limits
from trisent.service.outbox import OutboxBatch
from trisent.service.watermark import PartitionTime
from trisent.settings import SettingsFingerprint

HOME = 0
"""The slot of what belongs to no subject."""


HELD_WINDOW = 1 << 40
"""From this number on, an open window is no span of time, and holds tweets back; see `held.py`."""


def slot_of(subject: str, slots: int) -> int:
    return zlib.crc32(subject.encode()) % slots


@dataclass(frozen=True)
class Position:
    """By slot and partition, the offset of the next message to store."""

    slots: list[dict[int, int]]
    away: frozenset[int] = frozenset()
    """Slots that are set aside. They show HOME's offsets, and so come back as from a failover."""

    @cached_property
    def offsets(self) -> dict[int, int]:
        """How far every slot has got, on the partitions that all of them know."""
        known = set.intersection(*map(set, self.slots))
        return {partition: min(slot[partition] for slot in self.slots) for partition in known}

    @cached_property
    def furthest(self) -> dict[int, int]:
        known = set.union(*map(set, self.slots))
        return {p: max(slot.get(p, 0) for slot in self.slots) for p in known}

    def is_behind(self, other: "Position") -> bool:
        return any(
            ours.get(partition, -1) < offset
            for ours, theirs in zip(self.slots, other.slots, strict=True)
            for partition, offset in theirs.items()
        )


class Fenced(Exception):
    """Another worker has done this, or taken it over. Nothing was changed."""


@dataclass
class IngestBatch:
    """What some messages came to for one slot, stored together or not at all."""

    offsets: dict[int, tuple[int, int]] = field(default_factory=dict)
    """By partition: the offset that must be stored now, and the one to store."""
    chunks: list[Chunk] = field(default_factory=list)
    settings_fingerprints: dict[str, SettingsFingerprint] = field(default_factory=dict)
    partition_times: dict[tuple[str, int], PartitionTime] = field(default_factory=dict)
    deleted: list[int] = field(default_factory=list)
    """Fingerprints of deleted tweets, to be kept for `deleted_seconds`."""
    deleted_seconds: float = 0
    gaps: list[Gap] = field(default_factory=list)
    dead: list[OutboxBatch] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    released: Chunk | None = None
    """The held chunk whose place `chunks` take."""


@dataclass(frozen=True)
class Overflow:
    """A chunk of which only the first `room` tweets fit within the limits."""

    subject: str
    window: int
    room: int
    reason: LimitReason


class IngestStore(Protocol):
    def position(self) -> Position: ...

    def offsets(self) -> dict[int, int]:
        """Those of `position`."""

    def begin_at(
        self,
        topic_id: str,
        firsts: Mapping[int, int],
        slots: Collection[int] | None = None,
        *,
        only_if_new: bool = False,
    ) -> str:
        """Store the topic and offsets where none are stored yet. Return the stored topic id.

        `slots` limits this to those and HOME; `only_if_new`, to those that never had a position.
        """

    def overflows(self, batches: Mapping[int, IngestBatch], limits: Limits) -> list[Overflow]:
        """What does not fit of these batches, which are given by slot. Nothing is stored."""

    def add(self, batches: Mapping[int, IngestBatch], limits: Limits) -> dict[int, list[Overflow]]:
        """Store each slot's batch, HOME's first. Return the slots left out, with any overflows.

        A chunk whose window is sealed joins the first window that is not. `Fenced` means that a
        slot's offsets were not those expected; other slots may have stored theirs.
        """

    def held_chunk(self, subject: str) -> Chunk | None:
        """Some of the subject's tweets that are held back, if there are any."""

    def release(self, held: Chunk, chunks: list[Chunk], settings: SettingsFingerprint) -> None:
        """Swap it for `chunks`. `Fenced` if it has gone, or the state has other settings."""


class StagedTransaction(Protocol):
    """One attempt to change a subject. A later attempt makes its writes raise `Fenced`."""

    settings_fingerprint: SettingsFingerprint
    window: int | None
    """The window that is now sealed, to be closed by this change."""
    tables: Tables

    def buffer(self, window: int) -> Iterator[bytes]: ...

    def is_deleted(self, ids: Fingerprints) -> NDArray[np.bool_]: ...

    def gaps(self, since_ms: int) -> list[Gap]:
        """Those of any subject that end at that time or later."""

    def stage_rows(self, writes: Iterable[Rows]) -> None: ...

    def stage_outbox_batches(self, outbox_batches: Iterable[OutboxBatch]) -> None: ...

    def commit(self, counts: Mapping[str, int], statistics: Mapping[str, Any] | None) -> None:
        """Make all that was staged take effect. Without `statistics` the window is left unused."""


class Closing(Protocol):
    def declare_due(self, through: Mapping[str, int], seen: Position | None = None) -> None:
        """Have each subject's open windows closed, up to and including the one given.

        A slot that is behind the position `seen` ignores this, as it has lost tweets since.
        """

    def due_subjects(self) -> list[str]: ...

    def begin(self, subject: str) -> StagedTransaction | None:
        """Finish any interrupted commit, then seal the oldest due window, if there is one."""

    def prune(self, subject: str, table: Table, since: int, rows: int) -> None:
        """Look at that many more rows, and remove those last written before window `since`."""

    def record_failure(self, subject: str, error: str) -> None: ...

    def mark_held(self, causes: Mapping[str, str]) -> None:
        """Record why each subject is held back. An empty cause says that it is not."""


@dataclass(frozen=True)
class Unpublished:
    batches: list[OutboxBatch]
    marker: str
    """Stands for these batches and all that the shard published before them."""


class Outbox(Protocol):
    def is_waiting(self, shard: int) -> bool: ...

    def peek(self, shard: int, records: int, marker: str = "") -> Unpublished:
        """The oldest batches, once replicas have them too: about that many records, or one batch.

        `marker` is the shard's last, which the new one builds on.
        """

    def drop_through(self, shard: int, marker: str) -> None: ...

    def move(self, batch: OutboxBatch, shard: int, to_shard: int) -> None: ...


class Leases(Protocol):
    """They only save work: nothing goes wrong if two workers believe they hold the same one."""

    def acquire(self, name: str) -> bool: ...

    def release(self, name: str) -> None: ...

    def renew(self, but: Callable[[str], bool] = ...) -> None:
        """Extend those that are held, except where `but` is true of the name."""

    def release_all(self) -> None: ...

    def announce(self, about: Mapping[str, Any] | None) -> None:
        """Be among `ReadModel.workers` for as long as a lease lasts; given None, no longer."""


@dataclass
class Workload:
    open_windows: dict[str, dict[int, int]] = field(default_factory=dict)
    """By subject and window, the number of buffered tweets."""
    due: dict[str, int] = field(default_factory=dict)
    """By subject, the last window that may close."""
    failures: dict[str, str] = field(default_factory=dict)
    """By subject, why it cannot close. This includes `holds`."""
    holds: dict[str, str] = field(default_factory=dict)
    held_tweets: dict[str, int] = field(default_factory=dict)
    """By subject, the tweets that wait for its settings and its state to agree."""
    outbox: int = 0
    """Records that wait to be published."""
    asking: set[str] = field(default_factory=set)
    """The due subjects that have a language model. A pause of ingest would not speed that up."""

    @property
    def backlog(self) -> int:
        """Tweets and records that wait on a worker, leaving out subjects that cannot close."""
        return self.outbox + sum(
            tweets
            for subject, through in self.due.items()
            if subject not in self.failures and subject not in self.asking
            for window, tweets in self.open_windows.get(subject, {}).items()
            if window <= through
        )


class ReadModel(Protocol):
    def check(self) -> list[str]:
        """Refuse state of a newer format, and return warnings about the server's settings."""

    def set_aside_half_moved(self, patience: float) -> str | None:
        """From now on leave out slots that have been moving for that long. Say what to do."""

    def check_rights(self) -> None:
        """Raise `InputError` unless the user may run every command that a worker needs."""

    def free_bytes(self) -> int | None:
        """The room on the fullest node, or None if none has a limit."""

    def workload(self) -> Workload: ...

    def settings_fingerprints(self, *, but_reset: bool = False) -> dict[str, SettingsFingerprint]:
        """`but_reset` leaves out subjects that have only held tweets left, and fit any settings."""

    def fingerprint_of(self, subject: str) -> SettingsFingerprint | None: ...

    def written_by(self) -> str | None:
        """The version of trisent that last added to the state, if it is 0.3.0 or later."""

    def workers(self) -> list[dict[str, Any]]:
        """What each running worker has announced."""

    def partition_times(self, subjects: Sequence[str]) -> dict[str, dict[int, PartitionTime]]: ...

    def late_windows(self, subjects: Sequence[str]) -> dict[str, int]:
        """The window that each subject's late tweets last joined."""

    def statistics(self, subjects: Sequence[str]) -> dict[str, dict[str, Any]]:
        """About the last closed window of each subject that has one; see `close.statistics_of`."""

    def versions(self, subjects: Sequence[str]) -> list[bytes | None]:
        """For each subject, a value that changes whenever its tables do."""

    def tables(self, subject: str) -> Tables: ...

    def counts(self) -> dict[str, int]:
        """Running totals of all workers: `accepted`, `skipped:KIND`, `rejected:REASON`, ..."""

    def sizes(self, subjects: Sequence[str]) -> dict[str, tuple[int, int | None]]:
        """For each subject, its stored users and, if Redis tells, about how many bytes it takes."""


@dataclass(frozen=True)
class Store:
    ingest: IngestStore
    closing: Closing
    outbox: Outbox
    leases: Leases
    read_model: ReadModel
