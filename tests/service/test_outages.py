import shutil

import pytest

from tests.service.checks import CLIENTS, assert_undisturbed, clients
from tests.support.proxy import ForgetfulProxy
from tests.support.redis_groups import patiently
from tests.support.rig import Rig
from tests.support.service import eventually
from tests.support.streams import stream, undisturbed
from trisent.local.kafka_server import KafkaServer
from trisent.local.redis_server import RedisServer

EARLY, LATER = stream(days=30, per_day=60), stream(days=3, per_day=60, first_day=30)


def wait_until_unready(worker, cause):
    eventually(lambda: cause in worker.get("/readyz")[1], f"/readyz to blame {cause}")
    assert (worker.get("/readyz")[0], worker.get("/healthz")[0]) == (503, 200)


@pytest.mark.full
def test_kafka_is_killed_and_restarted(make_service, own_server, tmp_path):
    kafka = own_server(KafkaServer(tmp_path / "kafka"))
    services = [make_service(kafka=kafka.address, kafka_client=client) for client in CLIENTS]
    workers = [service.start() for service in services]
    leaver = make_service(kafka=kafka.address).start()
    for worker in (*workers, leaver):
        worker.wait_until_ready()
    for service in services:
        service.send(EARLY)
    services[0].wait_for("windows", 2)

    kafka.kill()
    for worker in workers:
        wait_until_unready(worker, "Kafka")
    leaver.end()
    kafka.start()

    assert leaver.exit_code == 0, "SIGTERM does not wait for Kafka"
    for service, worker in zip(services, workers, strict=True):
        patiently(service.broker.offset_ranges)
        service.send(LATER)
        assert_undisturbed(service, EARLY + LATER)
        worker.wait_until_ready()


@pytest.mark.full
def test_redis_is_killed_and_restarted(make_service, own_server, tmp_path):
    redis = own_server(RedisServer(tmp_path / "redis", arguments=["--appendfsync", "always"]))
    service = make_service(redis=redis.url)
    service.send(EARLY)
    worker = service.start()
    service.wait_for("windows", 2)

    redis.kill()
    wait_until_unready(worker, "Redis")
    service.send(LATER)
    redis.start()

    patiently(service.store.read_model.counts)
    assert_undisturbed(service, EARLY + LATER)
    worker.wait_until_ready()


@pytest.mark.full
def test_a_full_redis_stops_ingest_but_not_closing(make_service, own_server, tmp_path):
    redis = own_server(RedisServer(tmp_path / "redis", executable="redis-server"))
    service = make_service(redis=redis.url)
    Rig(service.client).ingest(EARLY)
    service.run("state", "rewind")

    service.client.call("CONFIG SET", "maxmemory", 1)
    service.send(LATER)
    worker = service.start()
    wait_until_unready(worker, "is full")
    windows = service.store.read_model.workload().open_windows["default"]
    service.store.closing.declare_due({"default": max(windows) - 1})
    service.wait_for("windows", 29)
    service.wait_until_published()

    assert service.count("accepted") == len(EARLY)
    assert "2021-03-29" in service.run("status").stdout
    assert "trisent_windows_closed_total 29" in worker.get("/metrics")[1]
    service.client.call("CONFIG SET", "maxmemory", 0)
    service.flush()
    assert service.records() == undisturbed(EARLY + LATER)["default"]
    worker.wait_until_ready()


@pytest.mark.full
def test_replies_from_redis_are_lost(make_service, own_server, tmp_path):
    redis = own_server(RedisServer(tmp_path / "redis"))
    service, tweets = make_service(redis=redis.url), stream(days=5)
    ingest, commit = b'"max_subjects"', b'"parcels": '
    with ForgetfulProxy(redis.port, [ingest, commit]) as proxy:
        service.send([*tweets, b"junk"])
        service.start("--redis", proxy.url)
        assert_undisturbed(service, tweets, [b"junk"])
    assert proxy.lost[ingest] >= 2  # of the check, and of the write
    assert proxy.lost[commit] >= 2


@pytest.mark.full
@clients(first="kafka-python")
def test_when_redis_loses_its_last_writes_records_repeat_unchanged(
    make_service, own_server, tmp_path, client
):
    redis = own_server(RedisServer(tmp_path / "redis", arguments=["--appendonly", "no"]))
    service, tweets = make_service(redis=redis.url, kafka_client=client), stream(days=6)
    service.send(tweets[:360])
    service.start()
    service.wait_for("windows", 2)
    service.wait_until_published()
    service.client.call("SAVE")
    shutil.copy(redis.directory / "dump.rdb", tmp_path / "earlier.rdb")
    service.send(tweets[360:])
    service.wait_for("windows", 5)
    service.wait_until_published()

    redis.kill()
    shutil.copy(tmp_path / "earlier.rdb", redis.directory / "dump.rdb")
    redis.start()
    patiently(service.store.read_model.counts)
    service.flush()

    messages = service.messages()
    assert len(set(messages)) == len(dict(messages)) < len(messages)
    records = service.records()
    first_copies = [r for place, r in enumerate(records) if r not in records[:place]]
    assert first_copies == undisturbed(tweets)["default"]
