"""What `trisent.service.broker` promises, on each Kafka client."""

import random
from contextlib import closing

import pytest
from kafka.admin import ConfigResource, ConfigResourceType

from tests.support.service import eventually
from trisent.errors import Unavailable
from trisent.service.broker import Messages


@pytest.fixture(params=["kafka-python", "confluent"])
def service(request, make_service):
    return make_service(kafka_client=request.param)


def output(*values):
    return [Messages("output", [b"key"] * len(values), values, "subject")]


def published(service):
    service.wait_until_published()
    return [value for _, value in service.messages()]


@pytest.mark.full
def test_a_source_reads_only_where_it_is_told_to(service):
    service.send([b"0", None, b"2", b"3"], partition=1)
    service.send([b"other"], partition=2)
    with closing(service.broker.source(3)) as source:
        eventually(lambda: source.poll(0.01) or source.owned, "partitions")
        assert (source.owned, source.poll(0.3)) == ({0, 1, 2}, [])
        for start in (1, 3, 0):
            source.read_from({1: start})
            (partition_batch,) = eventually(lambda: source.poll(0.2), "messages")
            assert (partition_batch.partition, partition_batch.start, partition_batch.end) == (
                1,
                start,
                4,
            )
            assert partition_batch.values == [b"0", None, b"2", b"3"][start:]
            assert (partition_batch.offsets, source.cursors) == (list(range(start, 4)), {1: 4})


@pytest.mark.full
def test_a_source_reads_every_kind_of_compression(service):
    values = [codec.encode() * 500 for codec in ("gzip", "snappy", "lz4", "zstd")]
    for codec, value in zip(("gzip", "snappy", "lz4", "zstd"), values, strict=True):
        service.send([value], partition=0, compression=codec)
    with closing(service.broker.source(3)) as source:
        eventually(lambda: source.poll(0.01) or source.owned, "partitions")
        source.read_from({0: 0})
        (partition_batch,) = eventually(lambda: source.poll(0.2), "messages")
    assert partition_batch.values == values


def test_a_source_never_jumps_from_an_offset_that_is_out_of_range(service):
    service.send([b"0"], partition=0)
    with closing(service.broker.source(3)) as source:
        eventually(lambda: source.poll(0.01) or source.owned, "partitions")
        source.read_from({0: 99})
        partition_batches = []
        eventually(
            lambda: partition_batches.extend(source.poll(0.1)) or not source.cursors, "the error"
        )
        assert partition_batches == []


@pytest.mark.full
def test_a_transactional_producer_fences_the_one_before_and_knows_how_far_it_got(service):
    with closing(service.broker.transactional_producer(1)) as former:
        assert former.markers == []
        former.commit(output(b"a", b"b"), "first")
        with closing(service.broker.transactional_producer(1)) as present:
            assert present.markers == ["first"]
            with pytest.raises(Unavailable):
                former.commit(output(b"fenced"), "lost")
            present.commit(output(b"c"), "second")
    with (
        closing(service.broker.transactional_producer(1)) as later,
        closing(service.broker.transactional_producer(2)) as other,
    ):
        assert (later.markers, other.markers) == (["second"], [])
    assert published(service) == [b"a", b"b", b"c"]


def test_a_transaction_that_is_cut_off_shows_nothing(service):
    def cut_off():
        yield from output(*[b"x" * 1000] * 2000)
        raise KeyboardInterrupt

    with (
        closing(service.broker.transactional_producer(0)) as transactional_producer,
        pytest.raises(KeyboardInterrupt),
    ):
        transactional_producer.commit(cut_off(), "lost")
    with closing(service.broker.transactional_producer(0)) as transactional_producer:
        assert transactional_producer.markers == []
        transactional_producer.commit(output(b"whole"), "kept")
    assert published(service) == [b"whole"]


def test_many_messages_arrive_in_order_where_a_topic_takes_only_small_batches(service):
    values = [random.Random(n).randbytes(n % 300) for n in range(4000)]
    keys = [b"%d" % n if n % 7 else None for n in range(len(values))]
    with service.admin() as admin:
        limit = {
            "max.message.bytes": "100000"
            if service.connection.kafka_client == "kafka-python"
            else "1000000"
        }
        admin.alter_configs(
            [ConfigResource(ConfigResourceType.TOPIC, service.topics["live"], limit)]
        )
    with closing(service.broker.writer()) as writer:
        writer.write(
            [Messages("live", keys[part], values[part], "s") for part in (slice(3), slice(3, None))]
        )
    assert service.messages("live") == list(zip(keys, values, strict=True))


def test_a_subject_keeps_to_one_partition(service):
    with closing(service.broker.writer()) as writer:
        keys = [str(number).encode() for number in range(50)]
        writer.write([Messages("input", keys, keys, "subject")])
    assert sorted(service.broker.offset_ranges().ends.values()) == [0, 0, 50]
