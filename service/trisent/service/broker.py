"""What the service needs of Kafka. Any call may raise `Unavailable`, and none waits for ever."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

Topic = Literal["input", "output", "live", "dead", "revised", "markers"]

BATCH_MESSAGES = 20_000


@dataclass(frozen=True)
class OffsetRanges:
    """What the input topic holds."""

    topic: str
    topic_id: str
    firsts: dict[int, int]
    ends: dict[int, int]
    """Past any open transaction, whose messages are therefore lag."""

    def lag(self, offsets: Mapping[int, int]) -> dict[int, int]:
        reached = {**self.firsts, **offsets}
        return {partition: max(0, end - reached[partition]) for partition, end in self.ends.items()}


MAX_VALUE_BYTES = 32 << 20


class Oversized(bytes):
    """Stands in for a value of more than MAX_VALUE_BYTES, which is not kept in memory."""


class Undecodable(bytes):
    """Stands in for a value whose record batch cannot be decompressed or taken apart."""


@dataclass
class PartitionBatch:
    """The messages of one partition from offset `start` up to `end`. Offsets may have gaps."""

    partition: int
    start: int
    end: int
    offsets: list[int] = field(default_factory=list)
    values: list[bytes | None] = field(default_factory=list)

    def part(self, start: int, end: int) -> "PartitionBatch":
        rows = slice(bisect_left(self.offsets, start), bisect_left(self.offsets, end))
        return PartitionBatch(self.partition, start, end, self.offsets[rows], self.values[rows])


@dataclass(frozen=True)
class Messages:
    topic: Topic
    keys: Sequence[bytes | None]
    values: Sequence[bytes]
    subject: str | None = None
    """If given, they all go to the subject's own partition, and so stay in order."""


class Source(Protocol):
    """A member of the consumer group. It reads a partition only after being told where from."""

    owned: set[int]
    cursors: dict[int, int]
    """The next offset of each partition being read. A rebalance empties it."""

    def read_from(self, offsets: Mapping[int, int]) -> None:
        """Read just these partitions; given none, only stay in the group."""

    def poll(self, seconds: float, most: int = BATCH_MESSAGES) -> list[PartitionBatch]:
        """At most that many messages, and about 16 MB."""

    def report(self, offsets: Mapping[int, int]) -> None:
        """Commit offsets for the benefit of lag tools."""

    def close(self) -> None: ...


class Writer(Protocol):
    def write(self, batches: Iterable[Messages]) -> None:
        """Return once every message is acknowledged."""

    def close(self) -> None: ...


class TransactionalProducer(Protocol):
    """The transactional writer of one shard. Opening it fences whoever had the shard before."""

    markers: list[str]
    """That of the shard's last committed transaction; several while their topic is changing."""

    def commit(self, batches: Iterable[Messages], marker: str) -> None:
        """Write the messages and the marker, or neither."""

    def close(self) -> None: ...


class Broker(Protocol):
    def ensure_topics(self) -> list[str]:
        """Create those that are missing. Return a warning for each optional one that cannot be."""

    def topic_name(self, topic: Topic) -> str: ...

    def refusal(self, topic: Topic) -> str | None:
        """Why the topic cannot be used, as of a few seconds ago: it is missing, or forbidden."""

    def offset_ranges(self) -> OffsetRanges: ...

    def source(self, session_seconds: float) -> Source: ...

    def writer(self) -> Writer: ...

    def transactional_producer(self, shard: int) -> TransactionalProducer: ...

    def close(self) -> None: ...
