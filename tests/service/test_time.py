import time
from datetime import UTC, datetime, timedelta

import pytest
from confluent_kafka import Producer

from tests.service.checks import CLIENTS, assert_undisturbed
from tests.support.service import as_message, eventually
from tests.support.streams import at, by_subject, of_type, stream, tweet, undisturbed


@pytest.mark.full
def test_late_and_repeated_tweets(service):
    early, later = stream(days=3), stream(days=1, first_day=3)
    service.send(early + early[:50])
    service.start()
    service.flush()
    service.send(early[100:300])
    service.flush()
    assert by_subject(service.records()) == undisturbed(early), "copies alone publish nothing"

    straggler = tweet("straggler", day=0)
    service.send([straggler, *early[:10], *later])
    service.flush()
    service.send([straggler])
    service.flush()

    records = of_type(service.records(), "tweet")
    assert sorted(r["id"] for r in records) == sorted(t["id"] for t in [*early, *later, straggler])
    assert [(r["id"], r["window"]) for r in records if r["late"]] == [("straggler", at(3, 0))]
    assert (service.count("late"), service.count("duplicate")) == (1, 50 + 200 + 10 + 1)


@pytest.mark.full
def test_a_backlog_read_at_uneven_speeds_has_no_late_tweets(service):
    tweets = [t for month in range(3) for t in stream(days=20, per_day=12, first_day=30 * month)]
    service.start()
    for partition in range(3):
        service.send(tweets[partition::3], partition)
        service.wait_for("accepted", len(tweets) // 3 * (partition + 1))
    service.wait_for("windows", 59)
    assert_undisturbed(service, tweets)


def test_one_subject_replayed_after_another_has_no_late_tweets(service):
    recent, old = stream(days=3, subjects=["recent"], first_day=400), stream(subjects=["old"])
    service.start()
    service.send(recent)
    service.wait_for("windows", 2)
    service.send(old)
    assert_undisturbed(service, recent + old)


@pytest.mark.full
def test_a_stray_time_closes_nothing_and_a_far_future_one_is_rejected(make_service):
    service, tweets = make_service(partitions=1), stream(days=4)
    stray, prophecy = tweet("stray", day=900), as_message(tweet("prophecy", day=40_000))
    service.start()
    service.send([*tweets[:150], prophecy, stray])
    service.wait_for("windows", 1)
    service.wait_until_published()
    assert service.count("windows") == 1

    service.send(tweets[150:])

    assert_undisturbed(service, [*tweets, stray], [prophecy])


@pytest.mark.full
def test_a_quiet_stream_closes_the_past_but_not_the_present(service):
    now = datetime.now(UTC).isoformat()
    service.send([tweet("past", day=0), tweet("present", day=0) | {"created_at": now}])
    service.start("--idle", "500ms", "--grace", "1h")
    service.wait_for("windows", 1)
    service.wait_until_published()
    assert [r["id"] for r in of_type(service.records(), "tweet")] == ["past"]
    assert sum(service.store.read_model.workload().open_windows["default"].values()) == 1


@pytest.mark.full
@pytest.mark.parametrize("client", CLIENTS)
def test_aborted_input_is_not_read_and_transaction_markers_are_not_lag(make_service, client):
    service, tweets = make_service(partitions=1, kafka_client=client), stream(days=2)
    producer = Producer({"bootstrap.servers": service.connection.kafka, "transactional.id": client})
    producer.init_transactions(60)
    for batch, end in (
        (tweets, producer.commit_transaction),
        ([tweet("aborted", day=1)], producer.abort_transaction),
    ):
        producer.begin_transaction()
        for each in batch:
            producer.produce(service.topics["input"], as_message(each))
        producer.flush(60)
        end(60)
    service.start("--idle", "1s")
    service.wait_for("windows", 2)
    assert_undisturbed(service, tweets)


@pytest.mark.full
def test_a_delete_notice_removes_its_tweet_only_from_an_open_window(service):
    def delete(tweet_id):
        return {"delete": {"status": {"id": int(tweet_id), "id_str": tweet_id, "user_id": 1}}}

    service.start()
    service.send([delete("1"), tweet(1, day=0), tweet(2, day=0), tweet(3, day=0), delete("2")])
    service.flush()
    service.send([delete("3"), {"limit": {"track": 5}}])
    eventually(lambda: service.count("delete_notices") == 3, "the last notice")
    service.flush()
    assert [r["id"] for r in of_type(service.records(), "tweet")] == ["3"]
    assert (service.count("deleted"), service.records("dead")) == (2, [])


@pytest.mark.full
def test_an_open_input_transaction_is_lag_and_keeps_the_day_open(make_service):
    service, tweets = make_service(partitions=1), stream(days=1, per_day=900)
    service.send(tweets[:90])
    producer = Producer({"bootstrap.servers": service.connection.kafka, "transactional.id": "open"})
    producer.init_transactions(60)
    producer.begin_transaction()
    for each in tweets[90:]:
        producer.produce(service.topics["input"], as_message(each))
    producer.flush(60)
    service.start("--idle", "200ms")
    service.wait_for("accepted", 90)

    time.sleep(2)  # ten times --idle

    assert service.broker.offset_ranges().lag(service.store.ingest.offsets()) == {0: 810}
    producer.commit_transaction(60)
    assert_undisturbed(service, tweets)


def test_flush_leaves_a_future_window_open(service):
    def dated(name, **ahead):
        return tweet(name, 0) | {"created_at": (datetime.now(UTC) + timedelta(**ahead)).isoformat()}

    service.start("--window", "1h")
    service.send([dated("now"), dated("ahead", hours=20)])
    service.flush()
    service.send([dated("after")])
    service.flush()

    first, second = of_type(service.records(), "tweet")
    assert (first["id"], second["id"]) == ("now", "after")
    starts = [datetime.fromisoformat(record["window"]) for record in (first, second)]
    assert starts[1] - starts[0] == timedelta(hours=1)
    assert list(service.store.read_model.workload().open_windows["default"].values()) == [1]
