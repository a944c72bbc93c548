"""Topics that are deleted or forbidden, and the one that keeps the markers."""

import json
from contextlib import closing

import pytest
from kafka import TopicPartition

from tests.service.checks import CLIENTS, clients, dead_values
from tests.support.rig import Rig
from tests.support.service import eventually
from tests.support.streams import (
    by_subject,
    of_type,
    stream,
    tweet,
    undisturbed,
    undisturbed_revisions,
)
from trisent.backends.kafka.broker import KafkaBroker
from trisent.service.broker import Messages
from trisent.service.outbox import dead_letters, dead_outbox_batches

SUBJECTS = ("a", "b", "d", "e")  # one for each shard


def delete(service, *topics):
    names = {service.topics[topic] for topic in topics}
    with service.admin() as admin:
        admin.delete_topics(list(names))
        eventually(lambda: names.isdisjoint(admin.list_topics()), "the deletion")


@pytest.mark.full
@clients(first="kafka-python")
def test_results_go_on_when_the_other_topics_are_deleted(make_service, client):
    service, tweets = make_service(kafka_client=client), stream(days=2, subjects=SUBJECTS)
    worker = service.start().wait_until_ready()
    delete(service, "dead", "live", "revised")
    (older,) = dead_outbox_batches([*dead_letters(b"older", "empty", "", "tweets", 0, 0)])
    service.client.home.run("put_batch", older.id, older.data, 0)  # where format 1 queued it
    service.send([b"junk", *tweets])

    service.run("flush")

    eventually(lambda: by_subject(service.records()) == undisturbed(tweets), "the results")
    eventually(lambda: service.topics["dead"] in worker.get("/readyz")[1], "/readyz to name it")
    status = service.run("status").stdout
    assert all(service.topics[topic] in status for topic in ("dead", "live", "revised"))
    service.broker.ensure_topics()
    service.wait_until_published()
    assert sorted(dead_values(service)) == [b"junk", b"older"]


@pytest.mark.full
def test_revised_records_have_their_own_topic(service):
    tweets = stream(days=2, subjects=["a/b"])
    service.send(tweets)
    service.start()
    service.flush()

    expected = undisturbed_revisions(tweets)["a/b"]
    keys = [key.decode() for key, _ in service.messages("revised")]
    assert keys and keys == [f"window/a%2Fb/{record['window']}" for record in expected]
    tailed = service.run("tail", "--read", "revised", "--no-follow").stdout.encode()
    assert tailed.splitlines() == [value for _, value in service.messages("revised")]


@pytest.mark.parametrize("client", CLIENTS)
def test_a_marker_leaves_the_output_topic_where_it_looked_like_lag(make_service, client):
    service = make_service(kafka_client=client)
    group, message = f"{service.name}.outbox.0", [Messages("output", [b"key"], [b"value"], "s")]
    delete(service, "markers")
    with closing(KafkaBroker(service.connection)) as b, closing(b.transactional_producer(0)) as old:
        old.commit(message, "as in release 0.1")
    service.broker.ensure_topics()

    with closing(service.broker.transactional_producer(0)) as producer:
        assert producer.markers == ["as in release 0.1"]
        producer.commit(message, "moved")

    with closing(service.broker.transactional_producer(0)) as producer, service.admin() as admin:
        assert producer.markers == ["moved"]
        ((place, stored),) = admin.list_group_offsets(group)[group].items()
    assert place == TopicPartition(service.topics["markers"], 0)
    assert stored.offset == service.broker.offset_ranges(place.topic).ends[0]


@pytest.mark.full
def test_status_shows_camps_shares_and_notices(service):
    rig = Rig(service.client, camp=["yes=love,great", "no=hate,awful"])
    rig.run(stream(days=2))
    statistics = rig.store.read_model.statistics(["default"])["default"]
    assert statistics.keys() >= {"shares", "notices"}
    share = {"estimate": 0.6, "low": 0.5, "high": 0.7}
    statistics["shares"]["standing"] = {"yes": share}
    statistics["notices"] = [{"code": "weak_seeds", "message": "Add seeds.", "tweets": None}]
    service.client.call("HSET", service.client.key("facts"), "default", json.dumps(statistics))

    text, found = (
        service.run("status").stdout,
        json.loads(service.run("status", "--as-json").stdout),
    )

    assert "yes 60% (50% to 70%)" in text and "(weak_seeds): Add seeds." in text
    assert found["subjects"][0]["classes"] == ["yes", "no"]
    assert found["subjects"][0]["facts"]["notices"] == statistics["notices"]


@pytest.mark.full
def test_publish_sends_hints_that_name_camps_and_refuses_a_file_without_times(service, tmp_path):
    camps = ("--camp", "yes=love", "--camp", "no=hate")
    (hinted := tmp_path / "hinted.jsonl").write_text(json.dumps(tweet(1, 0, hint={"label": "no"})))
    (undated := tmp_path / "undated.csv").write_text("user,text\nana,what a great day\n")
    assert "have no times" in service.run("publish", undated, check=False).stderr
    service.run("publish", hinted, *camps)
    service.start(*camps)
    service.flush()
    assert [record["label"] for record in of_type(service.records(), "tweet")] == ["no"]
