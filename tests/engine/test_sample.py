from base64 import b64decode
from datetime import UTC, datetime
from types import SimpleNamespace

import msgspec
import numpy as np
import pytest

from trisent.engine import sample as module
from trisent.engine.sample import Sample, whole_shares
from trisent.errors import StateError
from trisent.records.results import Interval, Shares, WindowResult

CLASSES = ("for", "against")


def record(tweets, share=0.5):
    shares = {
        name: Interval(estimate=value, low=value - 0.1, high=value + 0.1)
        for name, value in zip(CLASSES, (share, 1 - share), strict=True)
    }
    return WindowResult(
        subject="s",
        window=datetime(2021, 3, 1, tzinfo=UTC),
        tweets={"for": tweets},
        users={},
        top_words={},
        shares=Shares(tweets=shares, users=shares, standing=shares),
    )


def grown(sample, index, labels, tweets=100):
    """A window that the model calls 70% `for`, whose first tweets have these labels."""
    scores = np.tile(np.float32([0.7, 0.3]), (tweets, 1))
    given = np.int8([*labels, *[-1] * (tweets - len(labels))]) if labels else None
    fit = SimpleNamespace(tweet_scores=scores, tweet_known=np.ones(tweets, bool))
    return sample.with_window(index, fit, given)


def empty():
    return Sample.decode(None, CLASSES)


def test_a_record_gets_the_samples_shares_and_the_models_accuracy():
    found = grown(empty(), 5, [0] * 10 + [1] * 30 + [2] * 4).latest().applied(record(100))
    assert (found.sample.labels, found.sample.tweets) == (44, 100)
    assert found.sample.accuracy.estimate == found.sample.shares["for"].estimate == 0.25
    assert found.shares.tweets["for"].estimate == pytest.approx(0.25, abs=0.02)
    assert found.shares.users == record(100).shares.users


def test_labels_of_no_class_correct_nothing():
    assert grown(empty(), 0, [2, 2]).latest() is None


def test_what_is_stored_gives_the_same_records():
    sample = grown(grown(empty(), 0, [0, 1, 1]), 3, [])
    (rows,) = sample.rows()
    again = Sample.decode(rows.values[0], CLASSES)
    assert again.latest() == sample.latest()
    assert empty().rows() == []


def test_a_later_format_is_refused():
    with pytest.raises(StateError, match="Upgrade"):
        Sample.decode(msgspec.msgpack.encode({"version": 2}), CLASSES)


def test_the_oldest_windows_go_with_their_labels(monkeypatch):
    monkeypatch.setattr(module, "WINDOWS_KEPT", 2)
    sample = grown(grown(grown(empty(), 0, [0]), 1, [1]), 2, [])
    kept = Sample.decode(sample.rows()[0].values[0], CLASSES)
    assert (kept.windows["index"].tolist(), kept.labels["label"].tolist()) == ([1, 2], [1])
    assert grown(kept, 3, []).rows()[0].values == [b""]


def test_without_a_sample_the_whole_is_the_mean_by_tweets():
    assert whole_shares([record(300, 0.2), record(100, 0.6)])["for"] == Interval(
        estimate=0.3, low=0.2, high=0.4
    )
    assert whole_shares([]) == whole_shares([record(1).model_copy(update={"shares": None})]) == {}


def test_the_whole_takes_the_samples_estimate_for_just_the_windows_that_it_stands_for():
    sample = grown(grown(empty(), 1, [0] * 5 + [1] * 15), 2, [0] * 5 + [1] * 15)
    before = record(200, 0.75)
    first, last = (each.applied(record(100)) for each in sample.in_hindsight().values())
    assert whole_shares([first, last]) == last.sample.shares
    assert whole_shares([before, first, last])["for"].estimate == 0.5
    assert whole_shares([last]) == last.shares.tweets


def test_a_window_of_which_nothing_is_known_widens_the_whole_and_does_not_move_it():
    blank = record(100)
    blank.shares.tweets = dict.fromkeys(CLASSES, Interval(estimate=0.5, low=0, high=1))
    assert whole_shares([blank, record(100, 0.8)])["for"] == Interval(
        estimate=0.8, low=0.35, high=0.95
    )


def test_a_sample_stored_in_version_1_opens():
    stored = (
        "g6d2ZXJzaW9uAad3aW5kb3dzxBgHAAAAAAAAAGQAAAAAAAAAMzMzP5qZmT6mbGFiZWxzxDgHAAAAAAAAAAAAWBu4"
        "CwcAAAAAAAAAAQBYG7gLBwAAAAAAAAABAFgbuAsHAAAAAAAAAAIAWBu4Cw=="
    )
    assert (
        Sample.decode(b64decode(stored), CLASSES).latest()
        == grown(empty(), 7, [0, 1, 1, 2]).latest()
    )


def answered(sample, index, certain, drawn, tweets):
    """A window whose first tweets were read for certain, and the next drawn from the rest."""
    labels = np.int8([*certain, *drawn, *[-1] * (tweets - len(certain) - len(drawn))])
    scores = np.tile(np.float32([0.7, 0.3]), (tweets, 1))
    fit = SimpleNamespace(tweet_scores=scores, tweet_known=np.ones(tweets, bool))
    chance = len(drawn) / max(tweets - len(certain), 1)
    return sample.with_window(index, fit, labels, np.arange(tweets) < len(certain), chance)


def test_answers_that_were_not_drawn_count_as_they_are_and_are_no_human_sample():
    sample = answered(
        Sample.decode(None, CLASSES, "answers"), 0, [0] * 30 + [1] * 10 + [2] * 60, [], 100
    )
    found = sample.latest().applied(record(100))
    assert found.shares.tweets["for"].estimate == 0.75
    assert (found.sample, found.answers.labels) == (None, 100)
    assert whole_shares([found]) == found.answers.shares


def test_each_drawn_answer_stands_for_as_many_tweets_as_its_chance_says():
    sample = answered(Sample.decode(None, CLASSES, "answers"), 0, [], [0] * 100, 1000)
    sample = answered(sample, 1, [0] * 1000, [1] * 100, 9000)
    again = Sample.decode(sample.rows()[0].values[0], CLASSES, "answers")
    assert again.latest().check.shares["for"].estimate == 0.2
