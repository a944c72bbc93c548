"""A backlog passes through Redis without piling up in it."""

import random
from itertools import chain

import pytest

from tests.service.checks import clients
from tests.support.redis_groups import ask
from tests.support.service import eventually
from tests.support.streams import by_subject, stream, undisturbed
from trisent.local.redis_server import RedisServer


def keyed(service, days, per_day, id_bytes=0):
    """Each subject on a partition of its own, and in a year of its own."""
    streams = [stream(days, per_day, [f"s{n}"], first_day=365 * n) for n in range(3)]
    for partition, tweets in enumerate(streams):
        for each in tweets:
            each["id"] += random.Random(each["id"]).randbytes(id_bytes).hex()
        service.send(tweets, partition)
    return list(chain(*streams))


def peak_while_read(service, count, measure=lambda windows: sum(windows.values())):
    peaks = []

    def is_read():
        open_windows = service.store.read_model.workload().open_windows
        peaks.append(sum(map(measure, open_windows.values())))
        assert not service.count("rejected:too_many_windows")
        return service.count("accepted") == count

    eventually(is_read, "the backlog to be read", 150)
    return max(peaks)


def assert_all_in_time(service, tweets):
    service.flush()
    assert by_subject(service.records()) == undisturbed(tweets)


@pytest.mark.full
@clients(first="confluent")
def test_a_backlog_keyed_by_subject_is_not_buffered_whole(make_service, client):
    service = make_service(kafka_client=client)
    tweets = keyed(service, days=12, per_day=100)
    service.start("--max-backlog", 400, "--no-live")
    assert peak_while_read(service, len(tweets)) < 1500
    assert_all_in_time(service, tweets)


@pytest.mark.full
def test_a_small_limit_makes_no_tweet_late_in_a_backlog_spread_over_partitions(service):
    recent, old = stream(8, 150, ["recent"], first_day=400), stream(8, 150, ["old"])
    service.send(recent + old)
    service.start("--max-backlog", 400, "--no-live")
    assert peak_while_read(service, len(recent + old)) < 1500
    assert_all_in_time(service, recent + old)


@pytest.mark.full
def test_a_keyed_backlog_larger_than_redis_gets_through(make_service, own_server, tmp_path):
    redis = own_server(RedisServer(tmp_path / "redis", executable="redis-server"))
    service = make_service(redis=redis.url, kafka_client="confluent")
    ask(redis, "CONFIG", "SET", "maxmemory", ask(redis, "INFO")["used_memory"] + 4_000_000)
    tweets = keyed(service, days=20, per_day=400, id_bytes=240)  # over 6 MB once buffered
    service.start("--no-live", "--revise-windows", 0)
    peak_while_read(service, len(tweets))
    service.flush()
    assert (service.count("scored"), service.count("late")) == (len(tweets), 0)


@pytest.mark.full
def test_ingest_waits_for_windows_to_close_before_it_opens_too_many(make_service):
    service, tweets = make_service(partitions=1), stream(days=40, per_day=5)
    service.send(tweets)
    service.start("--max-open-windows", 16, "--no-live")
    assert peak_while_read(service, len(tweets), len) <= 16
    assert_all_in_time(service, tweets)
