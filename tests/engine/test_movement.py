import random

import pytest

import trisent
from tests.engine.debate import SIDES, said
from tests.support.streams import tweet


def crowd(shares, size=1000, same_people=False):
    """A tweet a person a day. `shares` gives each day's part who are for."""
    chance = random.Random(5)
    return [
        tweet(
            f"{day}-{n}",
            day,
            user=f"u{n}" if same_people else f"u{day}-{n}",
            text=said(chance, stem) + f" #{stem}" * (chance.random() < 0.3),
        )
        for day, share in enumerate(shares)
        for n in range(size)
        for stem in ["pro" if (n / size if same_people else chance.random()) < share else "con"]
    ]


def days_with(code, tweets, **settings):
    windows = [r for r in trisent.analyze(tweets, **settings).records() if r.type == "window"]
    return {day: n for day, w in enumerate(windows) for n in w.notices if n.code == code}


@pytest.mark.full
@pytest.mark.parametrize("same_people", [False, True], ids=["others come", "people turn"])
def test_a_shift_of_15_points_is_told_within_two_windows(same_people):
    tweets = crowd([0.45] * 5 + [0.6] * 3, same_people=same_people)
    found = days_with("share_moved", tweets, **SIDES)
    assert min(found) in (5, 6)
    assert "positive moved from 4" in found[min(found)].message


def test_chance_alone_raises_nothing():
    tweets = crowd([0.45] * 25, size=40)
    assert days_with("share_moved", tweets, **SIDES) == {}


def test_volume_far_above_the_usual_is_told_once_and_a_weekly_rhythm_is_not():
    volumes = [100, 100, 100, 100, 100, 20, 20] * 2 + [100, 400, 400, 100]
    tweets = [
        tweet(f"{day}-{n}", day, user=f"u{n}") for day, v in enumerate(volumes) for n in range(v)
    ]
    found = days_with("volume_spike", tweets)
    assert list(found) == [15]
    assert found[15].message == "400 tweets are 4.0 times the usual 100."
