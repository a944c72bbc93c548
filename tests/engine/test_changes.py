"""Who is said to have changed their mind, as streamed and in hindsight."""

import random
from pathlib import Path

import pytest

import trisent
from tests.engine.debate import SIDES, debate, said
from tests.support.streams import at, tweet
from trisent.local import campaign

LOVE, HATE = "I love this, wonderful and great", "I hate this, awful and terrible"
both_ways = pytest.mark.parametrize("hindsight", [False, True], ids=["streamed", "hindsight"])


def changes(analysis):
    return [r for r in analysis.records() if r.type == "user" and r.changed_mind]


@pytest.mark.full
@both_ways
@pytest.mark.parametrize("settings", [{}, {"window": "1h"}, {"solver": "paper"}], ids=str)
def test_a_change_comes_once_with_its_evidence_and_a_stray_day_does_not(hindsight, settings):
    turns = {"pro1": ["pro"] * 4 + ["con"] * 8, "pro2": ["pro"] * 6 + ["con"] + ["pro"] * 5}
    tweets = debate(12, turns=turns)
    analysis = trisent.analyze(tweets, hindsight=hindsight, **SIDES, **settings)
    (found,) = changes(analysis)
    assert (found.user, found.label, found.change.earlier_label) == ("pro1", "negative", "positive")
    assert found.change.since.day == 5
    assert found.window.day == 5 if hindsight else found.window.day > 5
    assert {word[:3] for word in found.change.words_before} == {"pro"}
    assert {word[:3] for word in found.change.words_after} == {"con"}
    assert analysis.windows["changed_minds"].sum() == 1
    assert analysis.users.filter(user="pro1")["label"][-1] == "negative"


@both_ways
def test_a_user_can_change_back(hindsight):
    turns = {"con1": ["con"] * 4 + ["pro"] * 5 + ["con"] * 7}
    found = changes(trisent.analyze(debate(16, turns=turns), hindsight=hindsight, **SIDES))
    assert [(r.label, r.change.since.day) for r in found] == [("positive", 5), ("negative", 10)]


def test_a_label_that_moves_because_the_model_learned_is_no_change():
    """Six people use the other side's seeds first, so the sides start out the wrong way round."""
    tweets = debate(10, seeds_from=4, size=40)
    for each in tweets[:80]:
        if each["user"][3:] in ("1", "2", "3"):
            each["text"] += {"pro": " #con", "con": " #pro"}[each["user"][:3]]
    analysis = trisent.analyze(tweets, **SIDES)
    labels = analysis.users.filter(user="pro7")["label"].to_list()
    assert (labels[0], labels[-1]) == ("negative", "positive")
    assert not changes(analysis)


@both_ways
@pytest.mark.parametrize("window", ["1d", "1h"])
def test_one_grumpy_day_is_no_change_of_mind_and_a_grumpy_week_is(hindsight, window):
    moods = {"grumpy": "+++++-++++", "turned": "+++++-----", "mixed": "++--+--++-"}
    tweets = [
        tweet(f"{user}{day}{hour}", day, hour, user, LOVE if mood == "+" else HATE)
        for user, days in moods.items()
        for day, mood in enumerate(days)
        for hour in (3, 9, 15, 21)
    ]
    (found,) = changes(trisent.analyze(tweets, hindsight=hindsight, window=window))
    assert (found.user, found.label) == ("turned", "negative")
    assert found.change.since.strftime("%Y-%m-%dT%H:%M:%SZ") == at(5, 0)
    assert set(found.change.words_before) & set(LOVE.replace(",", "").split())
    assert found.change.words_after and found.change.words_after[0] in HATE


def test_hindsight_follows_an_account_through_a_change_of_handle():
    chance = random.Random(1)
    renamed = [
        tweet(day, day, 1, "old" if day < 5 else "new", said(chance, "pro" if day < 5 else "con"))
        | {"user_id": "7"}
        for day in range(10)
    ]
    (found,) = changes(trisent.analyze(debate() + renamed, hindsight=True, **SIDES))
    assert (found.user, found.previous_label) == ("new", "positive")


@pytest.mark.full
@both_ways
def test_the_demo_counts_its_changes_of_mind_to_within_a_fifth(hindsight):
    tweets = list(campaign.tweets())
    sides = {(each["user"], each["user_label"]) for each in tweets}
    true = len(sides) - len({user for user, _ in sides})
    analysis = trisent.analyze(tweets, hindsight=hindsight, classes=2, **campaign.SEEDS)
    assert analysis.windows["changed_minds"].sum() == pytest.approx(true, rel=0.2)


def test_two_plain_days_are_a_change_for_someone_who_posts_seldom():
    tram = Path(__file__).parents[2] / "examples" / "tram.csv"
    analysis = trisent.analyze(tram, positive="#YesOnTram", negative="#NoOnTram", hindsight=True)
    found = {record.user for record in changes(analysis)}
    assert len(found) == 10 and {"fake_indigo_heron", "fake_violet_crane"} <= found
    last = [record for record in analysis.records() if record.type == "window"][-1]
    assert last.shares.standing["positive"].estimate == pytest.approx(0.69, abs=0.005)
