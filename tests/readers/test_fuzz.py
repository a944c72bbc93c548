import json
import random
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.readers.synthetic import NOW, encoded, parse, tweet
from tests.support.data import shared
from trisent.errors import InputError
from trisent.readers import messages as topic
from trisent.readers.files import read_tweets
from trisent.readers.messages import to_messages
from trisent.readers.table.collector import Collector

ODD = [None, True, 0, -1, 1.5, 5e17, 2**64, 10**400, float("nan"), [], {}, [[]], {"id": []}]
ODD += ["", " ", "\xa0", "@", "\ud83d", "İ" * 128, "İ" * 129, "5.5e+17", "²", "RT @Bo: x", "at://"]

names = st.text(min_size=1, max_size=6) | st.sampled_from(["Ana", "@ @Bo ", "17"])
ids = names | st.integers(0, 2**70)
scores = st.dictionaries(st.sampled_from(["positive", "neg", "neutral"]), st.floats(0, 9))
times = st.integers(631_152_000_000, NOW) | st.sampled_from(
    ["2012-10-01T09:30:00Z", "2012-10-01 09:30:00.1239+05:30", "2012-10-01", "20121001T0930Z"]
)
sound_records = st.fixed_dictionaries(
    {"id": ids, "user": names | st.none(), "created_at": times, "text": st.text(max_size=20)},
    optional={
        "user_id": ids,
        "anonymous": st.booleans(),
        "subject": names,
        "revision": st.integers(0, 2**63 - 1),
        "retweet_of": st.fixed_dictionaries(
            {}, optional={"id": ids, "user": names, "user_id": ids}
        ),
        "hint": st.fixed_dictionaries({"scores": scores}) | st.just({"label": "neutral"}),
    },
)


def paths_in(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(2, len(value))):
            yield (*path, key)
            yield from paths_in(value[key], (*path, key))


def replaced(value, path, new):
    if not path:
        return new
    copy = value.copy()
    copy[path[0]] = replaced(value[path[0]], path[1:], new)
    return copy


def assert_paths_agree(messages):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(topic, "_WORTH_COLUMNS", 1)
        fast = parse(*messages)
        patch.setattr(topic, "_WORTH_COLUMNS", 10**9)
        slow = parse(*messages)
    assert fast.tweets.rows() == slow.tweets.rows()
    assert fast.rejected == slow.rejected


def assert_round_trip(tweets):
    again = parse(*to_messages(tweets), subject="another")
    assert again.tweets.drop("source").rows() == tweets.drop("source").rows()


@given(st.lists(sound_records, max_size=8))
def test_both_paths_agree_and_published_records_come_back_the_same(records):
    assert_paths_agree([encoded(record) for record in records])
    assert_round_trip(parse(*records).tweets)


def test_both_paths_agree_on_every_odd_value_in_every_field():
    full = tweet(user_id="7", anonymous=False, subject="s", revision=1, id_str=None, other=1)
    full |= {"retweet_of": {"id": "1", "user": "bo", "user_id": "2"}}
    full |= {"hint": {"label": None, "scores": {"positive": 1, "negative": 1}}}
    messages = [encoded(replaced(full, path, odd)) for path in paths_in(full) for odd in ODD]
    assert_paths_agree(messages)
    messages.append(encoded(full).replace(b'"other": 1', b'"other": "\xff"'))
    assert_paths_agree(messages)
    assert_round_trip(parse(*messages).tweets)


def test_real_canonical_records_take_the_fast_path(monkeypatch):
    messages = shared("sets/congress_barrett.jsonl").read_bytes().splitlines()[:3000]
    assert_paths_agree(messages)
    monkeypatch.setattr(Collector, "add", lambda *_: pytest.fail("took the slow path"))
    assert parse(*messages).tweets.height == 3000


@cache
def real_payloads():
    def lines(name):
        return [json.loads(line) for line in shared(f"formats/{name}").read_bytes().splitlines()]

    return [
        lines("v1_statuses.jsonl")[10],
        lines("v2_edited.jsonl")[0],
        lines("v2_twarc2_flat.jsonl")[0],
        *lines("jetstream_events.jsonl")[:12],
        json.loads(shared("formats/mastodon_public_timeline.json").read_bytes())[0],
    ]


def test_no_wrong_value_in_a_real_payload_raises_or_goes_uncounted():
    rng = random.Random(1)
    messages = [
        encoded(replaced(payload, path, odd))
        for payload in real_payloads()
        for path in paths_in(payload)
        if len(path) <= 4
        for odd in rng.sample(ODD, 6)
    ]
    parsed = parse(*messages, subject_from_rule=True)
    outcomes = parsed.tweets.height + len(parsed.deleted) + parsed.skipped.total()
    assert outcomes + len(parsed.rejected) == len(messages)
    assert all(rejection.detail.encode() for rejection in parsed.rejected)
    assert_round_trip(parsed.tweets)


@given(st.lists(st.none() | st.binary(max_size=30) | sound_records, max_size=6))
def test_a_message_gives_the_same_in_any_batch(messages):
    together, alone = parse(*messages), [parse(message) for message in messages]
    rows = [row for parsed in alone for row in parsed.tweets.drop("source").rows()]
    assert together.tweets.drop("source").rows() == rows
    assert [r.detail for r in together.rejected] == [r.detail for p in alone for r in p.rejected]


PIECES = [
    b"id,user,date,text\n",
    b"1,a,2020-01-02,",
    b'{"text": "a"',
    encoded(tweet()),
    b"\xff\xfe",
]
PIECES += [bytes([byte]) for byte in b'[]{}",;\t\r\n\\ \0\xe9a'] + [b"\x1f\x8b", b"1/2/20"]


@pytest.mark.full
@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=14))
def test_any_file_is_read_or_refused_by_name(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "fuzzed"
    path.write_bytes(b"".join(pieces))
    try:
        reading = read_tweets(path)
    except InputError as error:
        assert str(error).startswith(f"{path}: ")
    else:
        assert reading.rows >= reading.tweets.height + len(reading.rejected)


def test_a_message_with_more_fields_is_read_whatever_is_in_them_or_beside_it():
    full = tweet(created_at="2020-01-02 10:00", timezone="+02", full_text="label it all", lang="en")
    full |= {"retweeted_username": "bo", "retweet_of": {"id": "1"}, "hint": {"scores": {"pos": 1}}}
    odd = [*ODD, {"text": "another text", "username": "eve", "\ud83d": 1}]
    messages = [encoded(replaced(full, path, value)) for path in paths_in(full) for value in odd]
    together = parse(*messages)
    assert together.tweets.height + len(together.rejected) == len(messages)
    for place in range(0, len(messages), 7):
        own = together.tweets.filter(together.tweets["source"] == place).drop("source")
        assert parse(messages[place]).tweets.drop("source").equals(own)
