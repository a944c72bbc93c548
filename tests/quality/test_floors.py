"""The figures of docs/method/accuracy.md, less a margin for another platform's arithmetic."""

import functools
from dataclasses import replace
from datetime import UTC, datetime
from statistics import fmean

import polars as pl
import pytest

from benchmarks import doubt
from benchmarks.quality import with_hints
from benchmarks.quality_sets import (
    CAMP_SETS,
    CROWDS,
    DEBATES,
    TWEET_SETS,
    USER_SETS,
    folder_of,
    load,
)
from benchmarks.stance_trials import (
    DAY_MS,
    figures,
    hard_start,
    hourly,
    no_retweets,
    slowed,
    thinned,
)
from tests.support.data import shared
from trisent.engine.replay import replay
from trisent.evaluation.experiments import Plan
from trisent.settings import Subjects

FLOORS = {  # as streamed, and in hindsight
    "airline": (0.673, 0.668),
    "gop_debate": (0.483, 0.488),
    "omd": (0.734, 0.729),
    "congress_barrett": (0.955, 0.96),
    "congress_trump2020": (0.888, 0.933),
    "trolls_trump2016": (0.88, 0.928),
    "brexit2016": (0.8, 0.8),
    "hcr2010": (0.71, 0.755),
    "macron2017": (0.39, 0.485),
    "germany2021": (0.905, 0.91),
    "chile2018": (0.61, 0.59),
}
AT_LEAST = {
    "right": (0.918, 0.982),
    "traded_found": (0.65, 0.9),
    "interval_coverage": (0.85, 0.85),
}
AT_MOST = {
    "wrong": (0.016, 0.015),
    "wrong_first_week": (0.03, 0.015),
    "share_error": (0.036, 0.012),
    "false_changes": (0.015, 0.01),
    "calibration_error": (0.03, 0.03),
}
METHODS = ("online", "hindsight")


def data_of(name):
    shared(f"{folder_of(name)}/{name}.jsonl")
    return load(name)


@functools.cache
def runs(name):
    compare = ("lexicon",) if name in TWEET_SETS else ()
    return data_of(name).runs(Plan(hindsight=True, trade=name in USER_SETS, compare=compare))


def figure(name, method="online"):
    return data_of(name).figure(runs(name)[method])


def holds_its_figures(names):
    found = {name: [figure(name, method) for method in METHODS] for name in names}
    return {n: f for n, f in found.items() if f[0] < FLOORS[n][0] or f[1] < FLOORS[n][1]}


# The sets of a kind share one test, so that parallel workers do not each run them again.
@pytest.mark.full
def test_tweets_hold_their_figures_and_hints_help():
    assert not holds_its_figures(TWEET_SETS)
    assert all(figure(name) >= figure(name, "lexicon") - 0.01 for name in TWEET_SETS)
    hinted = {name: with_hints(load(name), 0.1, draws=1) for name in TWEET_SETS}
    assert fmean(hinted.values()) >= 0.69
    assert all(hinted[name] > figure(name) for name in TWEET_SETS)


@pytest.mark.full
def test_users_hold_their_figures_and_so_does_their_timeline():
    assert not holds_its_figures(USER_SETS)
    for place, method in enumerate(METHODS):
        found = pl.DataFrame([runs(name)[method].timeline.model_dump() for name in USER_SETS])
        assert not [m for m, least in AT_LEAST.items() if found[m].mean() < least[place]], found
        assert not [m for m, most in AT_MOST.items() if found[m].mean() > most[place]], found
        worst = pl.Series([(0.08, 0.08, 0.09), (0.05,) * 3][place])
        assert (found["worst_settled_share_error"] <= worst).all(), found
        assert found["worst_share_error"].max() <= (0.6, 0.05)[place], found


@pytest.mark.full
@pytest.mark.parametrize("name", DEBATES + CAMP_SETS)
def test_each_debate_holds_its_figures(name):
    data_of(name)
    assert not holds_its_figures([name])


def first_days(data, days):
    early = pl.col("created_at") < pl.col("created_at").min() + days * DAY_MS
    return replace(data, tweets=data.tweets.filter(early))


@pytest.mark.full
def test_the_window_and_the_pace_hardly_matter():
    data = first_days(data_of("congress_barrett"), 9)
    usual, *others = (
        each.figure(each.runs()["online"]) for each in (data, hourly(data), slowed(data))
    )
    assert usual > 0.86 and min(others) > usual - 0.03


@pytest.mark.full
@pytest.mark.parametrize("side", ["positive", "negative"])
def test_a_hard_start_is_met_with_unknown_and_not_with_mistakes(side):
    run = hard_start(side)(first_days(data_of("congress_trump2020"), 16)).runs()["online"]
    assert run.timeline.wrong_first_week < 0.05 and run.timeline.false_changes < 0.01
    assert run.users.windows[max(run.users.windows)].accuracy > 0.9


def last_window(data, **changes):
    tweets = data.tweets.drop("label", "user_label")
    subjects = Subjects(data.settings.model_copy(update=changes))
    return list(replay(tweets, subjects, hindsight=True))[-1].summary


@pytest.mark.full
@pytest.mark.parametrize("party", ["positive", "negative"])
def test_one_party_alone_is_not_split_in_two(party):
    data = data_of("congress_trump2020")
    last = last_window(replace(data, tweets=data.tweets.filter(user_label=party)))
    assert last.users["negative" if party == "positive" else "positive"] == 0


@pytest.mark.full
def test_plain_words_are_weak_seeds_and_the_hashtags_are_not():
    plain = last_window(data_of("congress_barrett"), positive=("confirm",), negative=("block",))
    assert [notice.code for notice in plain.notices] == ["weak_seeds", "unsettled"]
    assert not any(last_window(data_of(name)).notices for name in USER_SETS[:2])


@pytest.mark.full
@pytest.mark.parametrize(
    ("name", "trial", "floors", "most_wrong"),
    [
        ("congress_barrett", thinned("positive"), (0.9, 0.915), 0.03),
        ("congress_barrett", thinned("negative"), (0.92, 0.933), 0.02),
        ("congress_barrett", no_retweets, (0.948, 0.953), 0.02),
        ("congress_trump2020", thinned("positive"), (0.82, 0.885), 0.04),
        ("congress_trump2020", thinned("negative"), (0.745, 0.75), 0.1),
        ("congress_trump2020", no_retweets, (0.87, 0.917), 0.025),
    ],
)
def test_a_thinned_side_and_no_retweets_hold_their_figures(name, trial, floors, most_wrong):
    streamed, hindsight, wrong = figures(trial(data_of(name)))
    assert streamed >= floors[0] and hindsight >= floors[1] and wrong <= most_wrong


def readings(group):
    for name in CROWDS + DEBATES + USER_SETS:
        data_of(name)
    return {name: doubt.read(data) for name, data in doubt.GROUPS[group]()}


@pytest.mark.full
def test_seeds_alone_give_sides_to_those_they_can_and_say_what_they_cannot_settle():
    found = readings("Crowds and debates")
    mean = doubt.means(list(found.values()))
    assert mean["given"] >= 0.65 and mean["right"] >= 0.8 and mean["neutral"] == 0
    assert mean["covered"] >= 6 / 7 and mean["width"] <= 0.57
    assert all(found[name].covered and "unsettled" in found[name].notices for name in CROWDS)
    assert found["climate2015"].standing.estimate == pytest.approx(0.84, abs=0.1)


@pytest.mark.full
@pytest.mark.parametrize(("group", "width"), [("Clear camps", 0.2), ("Hard cases", 0.42)])
def test_the_standing_interval_holds_the_true_share(group, width):
    mean = doubt.means(list(readings(group).values()))
    assert mean["covered"] == 1 and mean["width"] <= width


def test_hindsight_knows_no_less_than_the_stream():
    data = data_of("trolls_trump2016")
    early = pl.col("created_at") < datetime(2016, 9, 26, tzinfo=UTC).timestamp() * 1000
    found = replace(data, tweets=data.tweets.filter(early)).runs(Plan(hindsight=True, trade=False))
    assert found["hindsight"].timeline.right >= max(found["online"].timeline.right, 0.74)
