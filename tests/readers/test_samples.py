"""Payloads as their producers write them, read in place."""

import csv
import json
from datetime import datetime

import pytest

from tests.readers.synthetic import ms, parse
from tests.support.data import shared
from trisent.readers.files import read_tweets
from trisent.readers.messages import to_messages


def sample(name, **flags):
    reading = read_tweets(shared(f"formats/{name}"), **flags)
    tweets = reading.tweets.drop("source")
    assert parse(*to_messages(tweets)).tweets.drop("source").equals(tweets[:, :17])
    return reading


def payloads(name):
    text = shared(f"formats/{name}").read_text(encoding="utf-8")
    if text.startswith("["):
        return json.loads(text)
    return [json.loads(line) for line in text.split("\n") if line.strip()]


@pytest.mark.parametrize(
    ("name", "tweets", "retweets"),
    [
        ("v1_statuses.jsonl", 25, 3),
        ("v1_rest_full_text_array.json", 3, 1),
        ("v1_stream_tweets.json", 5, 4),
    ],
)
def test_v1(name, tweets, retweets):
    found = sample(name).tweets
    assert (found.height, found["retweet_user"].count()) == (tweets, retweets)
    for row, status in zip(found.to_dicts(), payloads(name), strict=True):
        assert row["id"] == status["id_str"]
        assert row["user"] == status["user"]["screen_name"].lower()
        assert row["user_id"] == status["user"]["id_str"]
        written = datetime.strptime(status["created_at"], "%a %b %d %H:%M:%S %z %Y")
        assert row["created_at"] == written.timestamp() * 1000
        original, prefix = status.get("retweeted_status"), ""
        if original:
            handle = original["user"]["screen_name"]
            assert (row["retweet_id"], row["retweet_user"]) == (original["id_str"], handle.lower())
            status, prefix = original, f"RT @{handle}: "
        whole = status.get("extended_tweet", status)
        assert row["text"] == prefix + (whole.get("full_text") or whole["text"])


def test_a_v2_page_and_its_flattened_form_give_the_same_tweets():
    page = sample("v2_twarc2_page.jsonl").tweets.drop("source")
    assert page.equals(sample("v2_twarc2_flat.jsonl").tweets.drop("source"))
    assert (page.height, page["retweet_id"].count()) == (100, 47)
    for row, flat in zip(page.to_dicts(), payloads("v2_twarc2_flat.jsonl"), strict=True):
        assert (row["id"], row["created_at"]) == (flat["id"], ms(flat["created_at"]))
        assert row["user"] == flat["author"]["username"].lower()
        assert row["user_id"] == flat["author_id"]
        edge, text = (None, None), flat["text"]
        for original in flat.get("referenced_tweets", []):
            if original["type"] == "retweeted":
                handle = original["author"]["username"]
                edge = (handle.lower(), original["author_id"])
                text = f"RT @{handle}: {original['text']}"
        assert (row["retweet_user"], row["retweet_user_id"], row["text"]) == (*edge, text)


def test_a_v2_stream_goes_on_past_its_broken_line():
    reading = sample("v2_stream_with_error.jsonl")
    assert (reading.tweets["user"].count(), reading.tweets["retweet_id"].count()) == (7, 0)
    assert [(r.source, r.reason) for _, r in reading.rejected] == [(8, "invalid_json")]


def test_a_v2_edit_takes_the_id_and_time_of_its_first_version():
    (page,) = payloads("v2_edited.jsonl")
    first, edit = page["includes"]["tweets"]
    found = sample("v2_edited.jsonl").tweets.select("id", "created_at", "text", "revision")
    assert found.rows() == [(first["id"], ms(first["created_at"]), edit["text"], 1)]


@pytest.mark.parametrize(
    ("name", "notices", "deletes"),
    [
        ("disconnect_messages", 2, 0),
        ("limit_notices", 2, 0),
        ("location_deletion_notices", 2, 0),
        ("status_withheld_notices", 2, 0),
        ("warning_messages", 1, 0),
        ("status_deletion_notices", 0, 2),
    ],
)
def test_v1_notices(name, notices, deletes):
    reading = sample(f"v1_stream_{name}.json")
    assert (reading.tweets.height, reading.rejected) == (0, [])
    assert (reading.skipped["notice"], len(reading.deleted)) == (notices, deletes)


def test_jetstream():
    reading = sample("jetstream_events.jsonl")
    assert reading.summary == (
        "152 rows: 32 tweets, 1 deletes, 119 skipped (105 like, 9 follow, 3 other, 2 notice), "
        "0 rejected"
    )
    events = payloads("jetstream_events.jsonl")
    for row in reading.tweets.to_dicts():
        event = events[row["source"] - 1]
        record = event["commit"]["record"]
        assert (row["user_id"], row["text"]) == (event["did"], record.get("text", ""))
        assert row["retweet_id"] == record.get("subject", {}).get("uri")
        assert not row["retweet_id"] or f"at://{row['retweet_user_id']}/" in row["retweet_id"]
    assert reading.tweets["retweet_user_id"].count() == 15


def test_mastodon():
    name = "mastodon_public_timeline.json"
    for row, status in zip(sample(name).tweets.to_dicts(), payloads(name), strict=True):
        assert (row["id"], row["user"]) == (status["id"], status["account"]["acct"].lower())
        assert row["text"] and "<" not in row["text"]
        if status["content"].count("<") == 2:
            assert f"<p>{row['text']}</p>" == status["content"]


def test_archive():
    text = shared("formats/archive_tweets.js").read_text(encoding="utf-8")
    entries = [entry["tweet"] for entry in json.loads(text.partition("=")[2])]
    found = sample("archive_tweets.js").tweets
    assert found.select("id", "text").rows() == [(e["id_str"], e["full_text"]) for e in entries]
    assert (found["retweet_user"].count(), found["user"].count()) == (1, 0)


def test_csv_export():
    with shared("formats/airline_export.csv").open(newline="", encoding="utf-8") as file:
        expected = [
            (r["tweet_id"], r["name"].lower(), r["text"], r["airline_sentiment"])
            for r in csv.DictReader(file)
        ]
    found = sample("airline_export.csv", truth=True).tweets
    assert found.select("id", "user", "text", "label").rows() == expected
    assert found["created_at"][0] == ms("2015-02-24T19:35:52Z")
    assert "label" not in sample("airline_export.csv").tweets.columns
