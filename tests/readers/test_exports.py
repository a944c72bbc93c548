"""Synthetic files in the layouts of real tools, each of which is read rightly with no flags."""

import json
from pathlib import Path

import pytest

from tests.readers.synthetic import ms
from trisent.readers.files import read_tweets
from trisent.readers.options import FileOptions
from trisent.records.table import UNDATED_MS

EXPORTS = Path(__file__).parent / "exports"
EXPECTED = json.loads((EXPORTS / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_an_export_gives_its_tweets_people_retweets_and_times(name):
    reading, expected = read_tweets(EXPORTS / name), EXPECTED[name]
    tweets = reading.tweets.unique("id")
    assert reading.rejected == []
    assert tweets.height == expected["tweets"]
    assert tweets["user"].drop_nulls().n_unique() == expected["users"]
    assert tweets["retweet_user"].count() == expected["retweets"]
    first = ms(expected["first_time"]) if expected["first_time"] else UNDATED_MS
    assert tweets["created_at"].min() == first
    assert set(tweets["subject"]) == {"default"}
    assert any(text.startswith("I love the new tram") for text in tweets["text"])
    if name != "sentiment140_no_header.csv":
        assert any(text.startswith("Rode the tram 😍😍") for text in tweets["text"])
        assert any(text.startswith("The new fare isn’t good") for text in tweets["text"])


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("bytes_repr.csv", "Python literals"),
        ("r_unicode_escapes.csv", "R's codes"),
        ("twarc_csv_backslash_n.csv", "backslash"),
        ("mojibake.csv", "code page"),
        ("no_time.csv", "one undated window"),
        ("sentiment140_no_header.csv", "'6' was chosen as text"),
    ],
)
def test_what_was_mended_or_guessed_is_said(name, said):
    assert any(said in note and "warning" in note for note in read_tweets(EXPORTS / name).notes)


def test_a_flag_undoes_a_choice():
    flags = FileOptions(subject_column="subject", user_column="none", time_column="none")
    tweets = read_tweets(EXPORTS / "4cat_subject.csv", flags).tweets
    assert (tweets["subject"].n_unique(), tweets["user"].count()) == (4, 0)
    assert set(tweets["created_at"]) == {UNDATED_MS}
