"""What the two Kafka clients do alike."""

import time
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping

from trisent.backends.connection import Connection
from trisent.backends.kafka.admin import KafkaAdmin
from trisent.backends.kafka.deadlines import close_quietly, within
from trisent.service.broker import (
    BATCH_MESSAGES,
    MAX_VALUE_BYTES,
    Messages,
    Oversized,
    PartitionBatch,
    Topic,
)

Fetched = tuple[int, int, bytes | None]
"""A message's partition, offset and value."""

TIMEOUT_MS = 10_000
TRANSACTION_TIMEOUT_MS = 60_000
METADATA_AGE_MS = 5000
"""How soon a new partition is noticed."""

_BATCH_BYTES = 16 << 20


def transactional_id(connection: Connection, shard: int) -> str:
    """The shard's transactional id, and the group whose offset metadata holds its marker."""
    return f"{connection.namespace}.outbox.{shard}"


class MarkedTransactions(ABC):
    """Commits a marker with each transaction, as the metadata of a group's offset.

    That offset is 0 in a topic that stays empty, so that lag monitors see no lag. Where the topic
    cannot be made the output topic serves, which is also where release 0.1 kept it.
    """

    def __init__(self, admin: KafkaAdmin, shard: int) -> None:
        self._admin, self._name = admin, transactional_id(admin.connection, shard)
        usable: list[Topic] = ["output"] if admin.refusal("markers") else ["output", "markers"]
        self._topics = [admin.connection.topics[topic] for topic in usable]
        self._stored: dict[str, str] = {}

    @property
    def markers(self) -> list[str]:
        return list(self._stored.values())

    def _open(self) -> None:
        try:
            self._step("init_transactions", self._fence_predecessor)
            found = zip(self._topics, self._read_markers(self._topics), strict=True)
            self._stored = {topic: marker for topic, marker in found if marker}
        except BaseException:
            close_quietly(self)
            raise

    def commit(self, batches: Iterable[Messages], marker: str) -> None:
        topic = self._topics[-1]
        self._begin_and_write(batches)
        self._step("send_offsets_to_transaction", lambda: self._send_marker(topic, marker))
        self._step("commit_transaction", self._commit)
        former, self._stored = self._stored.keys() - {topic}, {topic: marker}
        for each in former:
            self._admin.forget_offset(self._name, each)

    def _step(self, what: str, call: Callable[[], None]) -> None:
        within(TIMEOUT_MS / 1000 + 2, what, call)

    @abstractmethod
    def _fence_predecessor(self) -> None: ...

    @abstractmethod
    def _read_markers(self, topics: list[str]) -> list[str | None]:
        """A `read_committed` fetch, so that it waits for the outcome of any open transaction."""

    @abstractmethod
    def _begin_and_write(self, batches: Iterable[Messages]) -> None: ...

    @abstractmethod
    def _send_marker(self, topic: str, marker: str) -> None: ...

    @abstractmethod
    def _commit(self) -> None: ...


class Router:
    """Keeps each subject on one partition, so that its window record follows all its others."""

    def __init__(self, admin: KafkaAdmin) -> None:
        self._admin = admin
        self._partitions: dict[str, list[int]] = {}

    def route(self, batches: Iterable[Messages]) -> Iterator[tuple[str, int | None, Messages]]:
        for batch in batches:
            topic = self._admin.connection.topics[batch.topic]
            if batch.subject is None:
                yield topic, None, batch
                continue
            if topic not in self._partitions:
                self._partitions[topic] = self._admin.partitions(topic)
            partitions = self._partitions[topic]
            yield topic, partitions[zlib.crc32(batch.subject.encode()) % len(partitions)], batch


class GroupSource(ABC):
    """Gathers fetched messages into batches that begin exactly where the last ones ended."""

    def __init__(self) -> None:
        self.owned: set[int] = set()
        self.cursors: dict[int, int] = {}
        self._surplus: list[Fetched] = []
        """Fetched, and left for the next poll."""

    def rebalanced(self, owned: Iterable[int]) -> None:
        self.owned, self.cursors, self._surplus = set(owned), {}, []

    def read_from(self, offsets: Mapping[int, int]) -> None:
        wanted = {partition: offsets[partition] for partition in self.owned & offsets.keys()}
        self.cursors, self._surplus = {}, []
        self._seek(wanted)
        self.cursors = wanted

    def poll(self, seconds: float, most: int = BATCH_MESSAGES) -> list[PartitionBatch]:
        cursors, self.cursors = self.cursors, {}  # stays empty if anything below fails
        unchanged = self.cursors
        batches = {p: PartitionBatch(p, offset, offset) for p, offset in cursors.items()}
        deadline, room = time.monotonic() + seconds, _BATCH_BYTES
        while True:
            surplus, self._surplus = self._surplus, []
            fetched = surplus or self._fetch(max(0, deadline - time.monotonic()))
            if fetched is None or self.cursors is not unchanged:
                return []
            for place, (partition, offset, value) in enumerate(fetched):
                if most <= 0 or room <= 0:
                    self._surplus = fetched[place:]
                    break
                if batch := batches.get(partition):
                    size = len(value or b"")
                    batch.offsets.append(offset)
                    batch.values.append(value if size <= MAX_VALUE_BYTES else Oversized())
                    most, room = most - 1, room - size
            if most <= 0 or room <= 0 or time.monotonic() >= deadline:
                break
        unfinished = {partition for partition, _, _ in self._surplus}
        for partition, batch in batches.items():
            last_read = batch.offsets[-1] + 1 if batch.offsets else batch.start
            batch.end = max(last_read, 0 if partition in unfinished else self._passed(partition))
        if self.cursors is not unchanged:
            return []
        self.cursors = {partition: batch.end for partition, batch in batches.items()}
        return [batch for batch in batches.values() if batch.end > batch.start]

    @abstractmethod
    def _seek(self, offsets: dict[int, int]) -> None:
        """Fetch these partitions from these offsets, and no others."""

    @abstractmethod
    def _fetch(self, seconds: float) -> list[Fetched] | None:
        """Up to about a megabyte of messages, or None if an offset is out of range."""

    @abstractmethod
    def _passed(self, partition: int) -> int:
        """How far the client has read, counting transaction markers and aborted messages."""
