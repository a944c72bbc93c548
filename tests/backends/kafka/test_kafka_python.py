"""What trisent relies on inside kafka-python, and its own reading of record batches."""

import hashlib
import inspect
import io
import pkgutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kafka.record.default_records import DefaultRecordBatch, DefaultRecordBatchBuilder

from trisent.backends.kafka import batch_reading
from trisent.service.broker import Oversized, Undecodable

RELIED_ON = {
    "consumer.fetcher:Fetcher.PartitionRecords": "cf2214c6",
    "consumer.fetcher:Fetcher._append": "341c09c7",
    "coordinator.base:BaseCoordinator.ensure_active_group": "4d30f3e5",
    "net.transport:KafkaTCPTransport": "89e9bbb8",
    "net.transport:KafkaSSLTransport": "5f639d45",
    "producer.future:FutureRecordMetadata": "ed5ba95c",
    "producer.kafka:KafkaProducer.close": "431699b8",
    "producer.producer_batch:ProducerBatch": "0131c28c",
    "producer.record_accumulator:RecordAccumulator": "f1fa41b6",
    "record.default_records:DefaultRecordBatch": "a93fc914",
    "record.default_records:DefaultRecordBatchBuilder": "7c6cd5a9",
    "record.memory_records:MemoryRecordsBuilder": "096063c4",
}
"""A digest of the source of each part that `backends/kafka` patches or reaches into."""


def digest(name):
    source = inspect.getsource(pkgutil.resolve_name(f"kafka.{name}"))
    return hashlib.sha256(source.encode()).hexdigest()[:8]


def test_the_private_parts_are_those_that_were_patched():
    """If not, check each patch against the new source before the digests and the bound move."""
    assert {name: digest(name) for name in RELIED_ON} == RELIED_ON


def built(records, codec=0):
    builder = DefaultRecordBatchBuilder(2, codec, False, -1, -1, -1, 1 << 30)
    for number, (key, value, headers) in enumerate(records):
        builder.append(2 * number, 7**number % 10**12, key, value, headers)
    return builder.build()


def read(batch):
    return [each for record in batch_reading._Batch(batch) for each in record.value]


maybe = st.none() | st.binary(max_size=300) | st.just(b"a" * 700)
records = st.lists(st.tuples(maybe, maybe, st.lists(st.tuples(st.text(), maybe), max_size=2)))


@pytest.mark.full
@settings(derandomize=True, deadline=None, max_examples=60)
@given(records, st.integers(0, 4), st.integers(40, 2000))
def test_a_batch_is_read_as_the_client_reads_it(records, codec, at_once):
    batch = built(records, codec)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch_reading, "_BYTES_AT_ONCE", at_once)
        assert read(batch) == [(each.offset, each.value) for each in DefaultRecordBatch(batch)]


@pytest.mark.parametrize("at_once", [40, 10_000])
def test_an_oversized_record_is_passed_over(monkeypatch, at_once):
    monkeypatch.setattr(batch_reading, "MAX_VALUE_BYTES", 500)
    monkeypatch.setattr(batch_reading, "_BYTES_AT_ONCE", at_once)
    body = built([(None, value, []) for value in (b"a", bytes(999), b"b")])[61:]
    runs = batch_reading.runs_of(io.BytesIO(body), 3, 0)
    values = [value for run, _ in runs for _, value in run]
    assert values == [b"a", b"", b"b"] and isinstance(values[1], Oversized)


@pytest.mark.parametrize("codec", range(5))
def test_a_batch_that_cannot_be_decoded_is_passed_over(codec):
    found = read(built([(None, b"a" * 900, [])], codec)[:-12])
    assert [(offset, type(value)) for offset, value in found] == [(0, Undecodable)]
