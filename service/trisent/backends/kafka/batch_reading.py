"""Reads record batches for kafka-python: only offsets and values, and in bounded memory.

The client would decompress a batch whole, though 1 MB can hold gigabytes, and would fail on a key
or header that trisent has no use for. Here a batch is read as a stream, and passes through the
client as a few stand-in records, each holding many. Transactions are still the client's work.
"""

import gzip
import io
from collections.abc import Callable, Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import lz4.frame  # type: ignore[import-untyped]
import zstandard
from kafka.codec import snappy_decode
from kafka.consumer.fetcher import Fetcher
from kafka.record.default_records import DefaultRecord, DefaultRecordBatch
from kafka.record.util import decode_varint

from trisent.service.broker import MAX_VALUE_BYTES, Oversized, Undecodable

Run = list[tuple[int, bytes | None]]
"""Consecutive messages, each as its offset and value."""

_BYTES_AT_ONCE = 1 << 20
_LONGEST_HEAD = 32
"""Of a record's fields up to its offset."""
_STREAMS: dict[int, Callable[[bytes], Any]] = {
    DefaultRecordBatch.CODEC_NONE: io.BytesIO,
    # Snappy cannot expand its input much over twenty times.
    DefaultRecordBatch.CODEC_SNAPPY: lambda data: io.BytesIO(snappy_decode(data)),
    DefaultRecordBatch.CODEC_GZIP: lambda data: gzip.GzipFile(fileobj=io.BytesIO(data)),
    DefaultRecordBatch.CODEC_LZ4: lambda data: lz4.frame.LZ4FrameFile(io.BytesIO(data)),
    DefaultRecordBatch.CODEC_ZSTD: lambda data: io.BufferedReader(
        zstandard.ZstdDecompressor().stream_reader(data, read_across_frames=True)
    ),
}


def runs_of(stream: io.BufferedIOBase, count: int, base_offset: int) -> Iterator[tuple[Run, int]]:
    """The `count` records of a batch, about a megabyte at a time, with that size."""
    run, data, end = Run(), b"", 0
    for _ in range(count):
        if len(data) - end < _LONGEST_HEAD:
            if run:
                yield run, end
            run, data, end = [], data[end:] + stream.read(_BYTES_AT_ONCE), 0
        length, start = decode_varint(data, end)
        _, place = decode_varint(data, start + 1)  # the timestamp, after a byte of attributes
        offset, place = decode_varint(data, place)
        end = start + length
        if length > MAX_VALUE_BYTES:
            for left in range(end - len(data), 0, -_BYTES_AT_ONCE):
                stream.read(min(left, _BYTES_AT_ONCE))
            run.append((base_offset + offset, Oversized()))
            continue
        if end > len(data):
            data += stream.read(end - len(data))
        key_size, place = decode_varint(data, place)
        size, place = decode_varint(data, place + key_size if key_size > 0 else place)
        if not start < place + size < end <= len(data):
            raise ValueError("a record is cut short")
        run.append((base_offset + offset, data[place : place + size] if size >= 0 else None))
    if run:
        yield run, end


class _Batch(DefaultRecordBatch):  # type: ignore[misc]
    __slots__ = ()

    def __iter__(self) -> Iterator[Any]:
        unread = self.base_offset
        try:
            stream = _STREAMS[self.compression_type](bytes(self._buffer[self._pos :]))
            for run, size in runs_of(stream, self.records_count, self.base_offset):
                unread = run[-1][0] + 1
                yield DefaultRecord(size, unread - 1, -1, 0, None, run, [])
        except MemoryError:
            raise
        except Exception:  # each codec has its own; the checksum was right, so no retry can help
            offsets = range(unread, self.next_offset)[: self.records_count]
            yield DefaultRecord(
                0, self.last_offset, -1, 0, None, [(n, Undecodable()) for n in offsets], []
            )


class _PartitionRecords(Fetcher.PartitionRecords):  # type: ignore[misc]
    def _unpack_records(self, place: object, records: Any, *rest: object) -> Iterator[Any]:
        def next_batch() -> Any:
            if type(batch := records.next_batch()) is DefaultRecordBatch:
                batch.__class__ = _Batch
            return batch

        batches = SimpleNamespace(next_batch=next_batch)
        for record in super()._unpack_records(place, batches, *rest):
            # A batch of the format before Kafka 0.11 comes a message at a time.
            run = record.value if type(record.value) is list else [(record.offset, record.value)]
            yield record._replace(value=[each for each in run if each[0] >= self.fetch_offset])

    def take(self, most: int | None = None) -> list[Any]:
        records: list[Any] = []
        enough = self.bytes_read + _BYTES_AT_ONCE
        while len(records) != most and self.bytes_read < enough and self:
            try:
                records += super().take(1)
            except Exception as error:
                if not records:
                    raise
                self._next_inline_exception = error
                break
        return records


def read_in_runs(consumer: Any) -> None:
    """From now on its polls are for `messages_in`, and end once they hold about a megabyte."""
    fetcher = consumer._fetcher
    append = fetcher._append

    def append_until_large(drained: Any, part: Any, most: int, *rest: object) -> int:
        enough = part.bytes_read + _BYTES_AT_ONCE
        taken: int = append(drained, part, most, *rest)
        return most if part.bytes_read >= enough else taken  # to claim all is what ends a poll

    fetcher.PartitionRecords, fetcher._append = _PartitionRecords, append_until_large


def messages_in(polled: Mapping[Any, list[Any]]) -> list[tuple[int, int, bytes | None]]:
    """The partition, offset and value of each."""
    return [
        (place.partition, offset, value)
        for place, records in polled.items()
        for record in records
        for offset, value in record.value
    ]
