import pytest

from tests.readers.synthetic import ms, only, parse, tweet
from trisent.readers.messages import delete_message
from trisent.records.table import TWEET_SCHEMA
from trisent.records.validation import MAX_MESSAGE_BYTES, MAX_TEXT_CHARS

HINTS = ("hint_positive", "hint_negative", "hint_neutral")


def test_every_field_of_a_canonical_record_reaches_its_column():
    retweet_of = {"id": 12, "user": "@Bo", "user_id": "8"}
    record = tweet(user="@Ana", user_id=7, retweet_of=retweet_of, subject="Prop 37", revision=2)
    tweets = parse(b"\n", record | {"hint": {"label": "Positive"}, "lang": "en"}).tweets
    assert tweets.schema == TWEET_SCHEMA
    own = ("17", "Prop 37", ms("2012-10-01T09:30:00Z"), "ana", "7", "label it")
    assert tweets.rows() == [(*own, "12", "bo", "8", 2, 1.0, 0.0, 0.0, None, None, None, "en", 1)]


@pytest.mark.parametrize(
    ("message", "reason", "cause"),
    [
        (None, "empty", "tombstone"),
        (b"", "empty", "empty"),
        (b'{"id": "1", "x": "\xff"}', "invalid_encoding", "0xff"),
        (b'{"id": "1", ', "invalid_json", "character 13"),
        (b"\0\0\0\0\1abc", "invalid_json", "Avro"),
        (b"[" * 100_000, "invalid_json", "nested"),
        (b'{"id": ' + b"9" * 5000 + b"}", "invalid_json", "digits"),
        (b"x" * (MAX_MESSAGE_BYTES + 1), "too_large", "16 MiB"),
        (b"42", "unknown_format", "42"),
        (b"[]", "unknown_format", "array"),
        (b"[1, 2, 3]", "unknown_format", "2 more"),
        ({"temperature": 3}, "unknown_format", "temperature"),
        (tweet(user=...), "missing_field", "user"),
        (tweet(user=None), "missing_field", "user"),
        (tweet(user=" @"), "missing_field", "user"),
        (tweet(id=""), "missing_field", "id"),
        (tweet(text=None), "missing_field", "text"),
        (tweet(created_at=...), "missing_field", "created_at"),
        ({"delete": {}}, "missing_field", "id to delete"),
        (tweet(id=True), "invalid_field", "id"),
        (tweet(user=["ana"]), "invalid_field", "user"),
        (tweet(text=5), "invalid_field", "text"),
        (tweet(retweet_of="bo"), "invalid_field", "retweet_of should be an object"),
        (tweet(revision=-1), "invalid_field", "revision"),
        (tweet(user="a\ud83d"), "invalid_encoding", "surrogate"),
        (tweet(text="a" * (MAX_TEXT_CHARS + 1)), "too_large", "text has 50,001"),
        (tweet(id="1" * 513), "too_large", "id"),
        (tweet(user="a" * 257), "too_large", "user"),
        (tweet(subject="a" * 257), "too_large", "subject"),
        (tweet(created_at="yesterday"), "invalid_time", "yesterday"),
        (tweet(created_at="01/02/2024 10:00"), "invalid_time", "--date-order"),
        (tweet(created_at="2026-09-02T00:00:01Z"), "future_time", "2026-09-02"),
        (tweet(created_at=0), "ancient_time", "1970"),
        (tweet(hint={"label": "happy"}), "invalid_hint", "happy"),
        (tweet(hint={"scores": {"positive": float("nan")}}), "invalid_hint", "nan"),
        (tweet(hint={"scores": {"positive": -1, "negative": 2}}), "invalid_hint", "-1"),
        (tweet(hint={"scores": {"joy": 1}}), "invalid_hint", "no score"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_is_rejected_with_its_cause_and_its_neighbours_go_on(message, reason, cause):
    parsed = parse(tweet(), message, tweet())
    (rejection,) = parsed.rejected
    assert (rejection.source, rejection.reason) == (1, reason)
    assert cause in rejection.detail
    assert parsed.tweets["source"].to_list() == [0, 2]


def test_half_an_emoji_does_not_lose_the_tweet():
    assert only(tweet(text="so good \ud83d"), "text") == "so good \ufffd"


def test_an_accent_is_the_same_however_it_is_composed():
    assert only(tweet(user="Jose\u0301"), "user") == "jos\xe9"


def test_names_may_be_any_text():
    name = "a b:{c}\n*é"
    assert only(tweet(user=name, subject=name), "user", "subject") == (name, name)


@pytest.mark.parametrize(
    ("text", "retweeted"),
    [
        ("RT @Bo: yes", "bo"),
        ("RT @Bo yes", "bo"),
        ("rt @bo_1", "bo_1"),
        ("RT @bo.Great news", "bo"),
        ("RT @boさん", "bo"),
        ("RT @José hola", "josé"),
        ("RT @Jose\u0301: hola", "josé"),
        ("RT @bo.example.social: yes", "bo.example.social"),
        ("wrong! RT @bo: yes", None),
        ("ART @bo", None),
    ],
)
def test_a_retweet_is_found_in_the_text(text, retweeted):
    assert only(tweet(text=text), "retweet_user") == retweeted


def test_scores_become_shares():
    vader = {"pos": 3, "neg": 1, "compound": -0.5}
    assert only(tweet(hint={"scores": vader}), *HINTS) == (0.75, 0.25, 0)
    assert only(tweet(hint={"label": "unknown"}), *HINTS) == (None, None, None)


def test_a_rounded_id_does_not_merge_tweets():
    ids = parse(*(tweet(id=5.52963e17, text=text) for text in "aba")).tweets["id"]
    assert ids[0] == ids[2] != ids[1]


def test_a_delete_message_names_its_tweet():
    assert parse(delete_message('at://x/"1"')).deleted == ['at://x/"1"']
