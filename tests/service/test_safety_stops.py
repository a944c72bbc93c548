import pytest
from kafka import TopicPartition

from tests.service.checks import clients, wait_for_stop
from tests.support.service import eventually
from tests.support.streams import of_type, stream
from trisent.local.redis_server import RedisServer
from trisent.service.outbox import OutboxBatch


def run_once(service, tweets, *flags):
    service.send(tweets, partition=0)
    worker = service.start(*flags)
    service.flush()
    worker.end()


@pytest.mark.full
@clients(first="confluent")
def test_an_offset_that_retention_has_passed(make_service, client):
    service = make_service(kafka_client=client)
    service.send(stream(days=1, first_day=-30), partition=1)  # older than the duplicate horizon
    run_once(service, stream(days=1))
    service.send(stream(days=1, first_day=1), partition=0)
    with service.admin() as admin:
        admin.delete_records({TopicPartition(service.topics["input"], 0): 200})

    message = wait_for_stop(service.start())

    assert "Retention removed offsets 120 to 199 of partition 0" in message
    assert "trisent state rewind --gap-only" in message
    assert "offset 200 instead of 120" in service.run("state", "rewind", "--gap-only").stdout
    run_once(service, [])
    assert len(of_type(service.records(), "tweet")) == service.count("accepted") == 2 * 120 + 40
    assert "no gap" in service.run("state", "rewind", "--gap-only").stdout


@pytest.mark.full
def test_a_new_deployment_can_start_from_now(service):
    service.send(stream(days=1))
    first = service.start("--start-from", "now").wait_until_ready()
    first.end()
    run_once(service, stream(days=1, first_day=1), "--start-from", "now")
    assert service.count("accepted") == 120, "only the first start skips"

    service.run("state", "rewind")
    service.store.ingest.begin_at("other", {0: 5}, only_if_new=True)
    assert service.store.ingest.offsets() == {}, "a rewind is to the oldest message"


@pytest.mark.full
def test_a_topic_recreated_under_a_running_worker(service):
    service.send(stream(days=1))
    worker = service.start()
    service.wait_for("accepted", 120)
    with service.admin() as admin:
        admin.delete_topics([service.topics["input"]])
        eventually(lambda: service.topics["input"] not in admin.list_topics(), "the deletion")
    service.create_input(3)
    service.send(stream(days=3, first_day=1))

    assert "it was recreated" in wait_for_stop(worker)

    assert "another topic" in service.run("state", "rewind", "--gap-only", check=False).stderr
    service.run("state", "rewind")
    run_once(service, [])
    assert len(of_type(service.records(), "tweet")) == 4 * 120


@pytest.mark.full
def test_state_of_a_newer_format(service):
    service.client.call("HSET", service.client.key("meta"), "format", 99)
    assert "has format 99" in wait_for_stop(service.start())
    assert "Upgrade trisent" in service.run("status", check=False).stderr


def test_a_later_release_beside_this_one(service):
    """Its records are for a topic that this one has never heard of."""
    worker = service.start().wait_until_ready()
    batch = OutboxBatch.of("unheard of", "default", ["key"], b"{}\n")
    with service.client.node_of(service.client.home).redis.pipeline() as at_once:
        at_once.hset(service.client.key("meta"), "format", 99)
        at_once.hset(service.client.key("parcels"), batch.id, batch.data)
        at_once.rpush(service.client.key("lane", 0), batch.id).execute()

    assert "has format 99. Upgrade trisent" in wait_for_stop(worker)
    assert service.client.call("LLEN", service.client.key("lane", 0)) == 1


def test_a_redis_that_may_forget_is_warned_of(make_service, own_server, tmp_path):
    careless = ["--appendonly", "no", "--maxmemory-policy", "allkeys-lru"]
    redis = own_server(RedisServer(tmp_path / "redis", arguments=careless))
    log = make_service(redis=redis.url).start().wait_until_ready().output()
    assert "may evict" in log
    assert "appendonly yes" in log
