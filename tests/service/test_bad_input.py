import base64
from collections import Counter
from contextlib import closing

import pytest
from kafka import KafkaProducer, TopicPartition
from polars.exceptions import PanicException

from tests.service.checks import CLIENTS, dead_values
from tests.support.rig import Rig
from tests.support.service import as_message, eventually
from tests.support.streams import by_subject, of_type, stream, tweet, undisturbed
from trisent.engine.buffer import prepare
from trisent.service.broker import Undecodable

BAD = [
    None,
    b"",
    b"\xff\xfe\x00 not UTF-8",
    b'{"id": "1", "user": ',
    b"[" * 100_000,
    b'{"a":' * 20_000 + b"1" + b"}" * 20_000,
    b"42",
    as_message(tweet("types", day=0) | {"text": ["a", "list"]}),
    as_message(tweet("when", day=0) | {"created_at": "last Tuesday"}),
    as_message(tweet("huge", day=0, text="é" * 160_000)),
]


@pytest.mark.full
@pytest.mark.parametrize("client", CLIENTS)
def test_bad_messages_are_dead_letters_and_stall_nothing(make_service, client):
    service, tweets = make_service(partitions=1, kafka_client=client), stream(days=2)
    tweets.append(tweet("cut", day=1, text="a cut emoji \ud83d"))
    service.send([*tweets[:100], *BAD, *tweets[100:]])
    service.start()
    service.flush()

    assert {r["id"] for r in of_type(service.records(), "tweet")} == {t["id"] for t in tweets}
    rebuilt = {}
    for letter in service.records("dead"):
        assert letter["reason"] and letter["detail"] and letter["partition"] == 0
        if (piece := letter["value_base64"]) is not None:
            piece = rebuilt.get(letter["offset"], b"") + base64.b64decode(piece)
        rebuilt[letter["offset"]] = piece
    assert rebuilt == dict(enumerate(BAD, 100))


@pytest.mark.parametrize("client", CLIENTS)
def test_keys_and_headers_are_never_read(make_service, client):
    service = make_service(partitions=1, kafka_client=client)
    odd = [{b"\xff\xfe": b"\xff"}, {b"": b""}, {b"k%d" % n: b"" for n in range(500)}, {}]
    with closing(KafkaProducer(bootstrap_servers=service.connection.kafka)) as producer:
        for number, headers in enumerate(odd):
            spelled = [(RawKey(key), value) for key, value in headers.items()]
            producer._accumulator.append(
                TopicPartition(service.topics["input"], 0), None, b"\xff", b"%d" % number, spelled
            )
        producer.send(service.topics["input"], b"4").get(30)
    with closing(service.broker.source(3)) as source:
        eventually(lambda: source.poll(0.01) or source.owned, "partitions")
        source.read_from({0: 0})
        values = []
        eventually(
            lambda: (
                values.extend(v for b in source.poll(0.1) for v in b.values) or len(values) == 5
            ),
            "the messages",
        )
    assert values == [b"0", b"1", b"2", b"3", b"4"]


class RawKey(bytes):
    """Passes for a header's name, whatever its bytes."""

    def encode(self, _):
        return self


def test_a_message_that_trips_a_fault_is_a_dead_letter(make_client, monkeypatch):
    def prepare_or_panic(tweets, subjects):
        if tweets["id"].is_in(["0-7", "0-80"]).any():
            raise PanicException("on purpose")
        return prepare(tweets, subjects)

    monkeypatch.setattr("trisent.service.batching.prepare", prepare_or_panic)
    tweets = stream(days=1)
    records = Rig(make_client()).run([*tweets, Undecodable()])

    letters = [record for record in records if "reason" in record]
    assert [(r["reason"], r["offset"]) for r in letters] == [
        ("unreadable", n) for n in (7, 80, 120)
    ]
    assert base64.b64decode(letters[0]["value_base64"]) == as_message(tweets[7])
    assert (
        records[: -len(letters)] == undisturbed(tweets[:7] + tweets[8:80] + tweets[81:])["default"]
    )


@pytest.mark.full
def test_tweets_beyond_the_limits_are_rejected_with_the_cause(make_service):
    service = make_service(partitions=1)
    crowd, newcomer = stream(days=1, subjects=["a"]), tweet("x", day=0, subject="c")
    service.start("--max-subjects", 2, "--max-window-tweets", 100)
    service.send([*crowd[:60], tweet("y", day=0, subject="b")])
    service.wait_for("accepted", 61)
    service.send([*crowd[60:], newcomer])
    service.flush()

    reasons = Counter(letter["reason"] for letter in service.records("dead"))
    assert reasons == {"window_full": 20, "too_many_subjects": 1}
    assert len(service.records("live")) == 101, "a refused tweet gets no live score"
    assert dead_values(service) == list(map(as_message, [*crowd[100:], newcomer]))
    assert by_subject(service.records())["a"] == undisturbed(crowd[:100])["a"]


@pytest.mark.full
def test_no_name_can_reach_another_subjects_state(service):
    subjects = ["a", "a:b", "0:a", "a/b", "a%2Fb", "{x}", "*", "a\nb", "lane:0", "Ä 🙂", "a\0b"]
    users = ["b", "b:c", "c/d", "memory", "=1+1", "x\ny", '"']
    tweets = [
        tweet(f"{day}/{user}", day, user=user, subject=subject, text=f"great day {number}")
        for day in range(2)
        for number, subject in enumerate(subjects)
        for user in users
    ]
    service.send(tweets)
    service.start()
    service.flush()

    assert by_subject(service.records()) == undisturbed(tweets)
    assert sorted(by_subject(service.records())) == sorted(subjects)
    assert len(dict(service.messages())) == len(service.messages())
    assert "\0" not in service.run("status").stdout
