"""Reads and writes messages with kafka-python."""

from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from typing import Any

from kafka import (
    ConsumerRebalanceListener,
    KafkaConsumer,
    KafkaProducer,
    OffsetAndMetadata,
    TopicPartition,
    errors,
)

from trisent.backends.connection import Connection
from trisent.backends.kafka.admin import KafkaAdmin
from trisent.backends.kafka.batch_reading import messages_in, read_in_runs
from trisent.backends.kafka.batch_writing import BulkSender
from trisent.backends.kafka.client_config import client_config, kafka_errors
from trisent.backends.kafka.common import (
    METADATA_AGE_MS,
    TIMEOUT_MS,
    TRANSACTION_TIMEOUT_MS,
    Fetched,
    GroupSource,
    MarkedTransactions,
    Router,
)
from trisent.service.broker import Messages


def consumer(connection: Connection, **settings: object) -> Any:
    with kafka_errors(connection):
        opened = KafkaConsumer(
            **client_config(connection),
            enable_auto_commit=False,
            isolation_level="read_committed",
            allow_auto_create_topics=False,
            metadata_max_age_ms=METADATA_AGE_MS,
            fetch_max_wait_ms=100,
            **settings,
        )
    read_in_runs(opened)
    return opened


class Source(GroupSource, ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, connection: Connection, session_seconds: float) -> None:
        super().__init__()
        self._connection = connection
        self._consumer = consumer(
            connection,
            group_id=connection.namespace,
            auto_offset_reset="none",
            session_timeout_ms=int(session_seconds * 1000),
            heartbeat_interval_ms=int(min(session_seconds / 4, 1) * 1000),
        )
        # A join that outlasts one poll is never completed by kafka-python 3.0, which leaves the
        # member without partitions for good. So a join is waited for, however short the poll.
        coordinator = self._consumer._coordinator
        join = coordinator.ensure_active_group
        coordinator.ensure_active_group = lambda timeout_ms=None: join(None)
        self._consumer.subscribe([connection.input_topic], listener=self)

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self.rebalanced(())

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self.rebalanced(place.partition for place in self._consumer.assignment())
        self._seek({})

    def _place(self, partition: int) -> TopicPartition:
        return TopicPartition(self._connection.input_topic, partition)

    def _seek(self, offsets: dict[int, int]) -> None:
        # kafka-python 3.0 sets aside what it had fetched of a paused partition, and may then
        # neither return that nor fetch more once the partition is resumed.
        self._consumer._fetcher._paused_partition_records.clear()
        with kafka_errors(self._connection):
            for place in self._consumer.assignment():
                # A paused partition gets an offset too, or the client would ask the group for one.
                self._consumer.seek(place, offsets.get(place.partition, 0))
                is_read = place.partition in offsets
                (self._consumer.resume if is_read else self._consumer.pause)(place)

    def _fetch(self, seconds: float) -> list[Fetched] | None:
        with kafka_errors(self._connection):
            try:
                polled = self._consumer.poll(seconds * 1000, max_records=500)
            except errors.OffsetOutOfRangeError:
                return None
        return messages_in(polled)

    def _passed(self, partition: int) -> int:
        with kafka_errors(self._connection):
            return int(self._consumer.position(self._place(partition), timeout_ms=0) or 0)

    def report(self, offsets: Mapping[int, int]) -> None:
        with suppress(errors.KafkaError):
            self._consumer.commit_async(
                {self._place(p): OffsetAndMetadata(at, "", -1) for p, at in offsets.items()}
            )

    def close(self) -> None:
        with kafka_errors(self._connection):
            self._consumer.close(autocommit=False, timeout_ms=1000)


class Writer:
    def __init__(self, admin: KafkaAdmin, **settings: object) -> None:
        self._connection, self._router = admin.connection, Router(admin)
        with kafka_errors(self._connection):
            self._producer = KafkaProducer(
                **client_config(self._connection),
                compression_type="lz4",
                batch_size=256 << 10,
                linger_ms=100,
                max_block_ms=TIMEOUT_MS,
                request_timeout_ms=TIMEOUT_MS,
                delivery_timeout_ms=2 * TIMEOUT_MS,
                allow_auto_create_topics=False,
                **settings,
            )
        self._bulk = BulkSender(self._producer)

    def write(self, batches: Iterable[Messages]) -> None:
        receipts = self._bulk.receipts = []
        with kafka_errors(self._connection):
            for topic, partition, batch in self._router.route(batches):
                if partition not in (None, *self._producer.partitions_for(topic)):
                    raise errors.UnknownTopicOrPartitionError(f"{topic}-{partition} is too new")
                self._bulk.send(topic, partition, batch.keys, batch.values)
            with suppress(errors.UnknownError):  # as it says of a batch that it had to split
                self._producer.flush(3 * TIMEOUT_MS / 1000)
            for receipt in receipts:
                if not receipt.succeeded():
                    receipt.get(TIMEOUT_MS / 1000)

    def close(self) -> None:
        try:
            self._producer.close(timeout=0)
        except errors.KafkaTimeoutError:
            # Its flush timed out before it stopped the sender, which would go on retrying.
            self._producer._sender.force_close()


class TransactionalProducer(Writer, MarkedTransactions):
    def __init__(self, admin: KafkaAdmin, shard: int) -> None:
        MarkedTransactions.__init__(self, admin, shard)
        Writer.__init__(
            self, admin, transactional_id=self._name, transaction_timeout_ms=TRANSACTION_TIMEOUT_MS
        )
        self._open()

    def _fence_predecessor(self) -> None:
        with kafka_errors(self._connection):
            self._producer.init_transactions()

    def _read_markers(self, topics: list[str]) -> list[str | None]:
        reader = consumer(self._connection, group_id=self._name)
        with kafka_errors(self._connection), closing(reader):
            stored = [
                reader.committed(TopicPartition(topic, 0), metadata=True, timeout_ms=TIMEOUT_MS)
                for topic in topics
            ]
        return [each and each.metadata for each in stored]

    def _begin_and_write(self, batches: Iterable[Messages]) -> None:
        with kafka_errors(self._connection):
            self._producer.begin_transaction()
        self.write(batches)

    def _send_marker(self, topic: str, marker: str) -> None:
        offsets = {TopicPartition(topic, 0): OffsetAndMetadata(0, marker, -1)}
        with kafka_errors(self._connection):
            self._producer.send_offsets_to_transaction(offsets, self._name)

    def _commit(self) -> None:
        with kafka_errors(self._connection):
            self._producer.commit_transaction()
