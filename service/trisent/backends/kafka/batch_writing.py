"""Fills kafka-python's record batches in bulk.

Its `send` takes longer than scoring the tweet did, partly for a future each. Here it is called
once for each batch, and the messages that still fit are encoded straight into that batch, which
succeeds or fails as one. Sequence numbers, retries and transactions remain the client's work.
"""

from collections.abc import Sequence
from typing import Any

from kafka import TopicPartition
from kafka.producer.future import FutureRecordMetadata
from kafka.record.util import encode_varint


class _Varints(dict[int, bytes]):
    def __missing__(self, number: int) -> bytes:
        encoded = bytearray()
        encode_varint(number, encoded.append)
        if number < 1 << 15:
            self[number] = bytes(encoded)
        return bytes(encoded)


_VARINTS = _Varints()


class BulkSender:
    def __init__(self, producer: Any) -> None:
        self._producer, self._accumulator = producer, producer._accumulator
        self._split = self._accumulator.split_and_reenqueue
        self._accumulator.split_and_reenqueue = self._split_with_receipts
        self.receipts: list[Any] = []
        """At least one future of every batch."""

    def send(
        self,
        topic: str,
        partition: int | None,
        keys: Sequence[bytes | None],
        values: Sequence[bytes],
    ) -> None:
        sent = 0
        while sent < len(values):
            self.receipts.append(
                self._producer.send(topic, values[sent], keys[sent], None, partition)
            )
            sent += 1
            if partition is not None:
                place = TopicPartition(topic, partition)
                with self._accumulator._tp_lock(place):
                    sent = self._fill(self._accumulator._batches[place], keys, values, sent)

    def _fill(
        self,
        queue: Sequence[Any],
        keys: Sequence[bytes | None],
        values: Sequence[bytes],
        first: int,
    ) -> int:
        """Add messages from `first` on to the batch just sent to. Return the first that is left."""
        # The sender's thread may have taken that batch meanwhile.
        if not queue or queue[-1].produce_future is not self.receipts[-1]._produce_future:
            return first
        records, varint = queue[-1].records, _VARINTS
        if records.is_full() or records._magic != 2:
            return first
        builder, offset, parts = records._builder, records._next_offset, list[bytes]()
        room = records._batch_size - builder.size()
        for place in range(first, len(values)):
            key, value = keys[place], values[place]
            # No attributes, the batch's own timestamp, then the offset, key, value and no headers.
            record = b"\0\0%b%b%b%b%b\0" % (
                varint[offset],
                varint[-1 if key is None else len(key)],
                key or b"",
                varint[len(value)],
                value,
            )
            if (room := room - len(record) - 5) < 0:
                break
            parts += varint[len(record)], record
            offset += 1
        builder._buffer += b"".join(parts)
        builder._num_records = records._next_offset = offset
        builder._last_offset = offset - 1
        return first + len(parts) // 2

    def _split_with_receipts(self, batch: Any) -> Any:
        """A batch that Kafka finds too large is halved, and each half needs futures of its own."""
        lacking = [
            FutureRecordMetadata(batch.produce_future, place, -1, None, -1, -1, -1)
            for place in range(len(batch._record_futures), batch.record_count)
        ]
        batch._record_futures += lacking
        self.receipts += lacking
        return self._split(batch)
