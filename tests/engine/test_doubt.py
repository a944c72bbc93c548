"""Doubt is `unknown`, and the intervals allow for it and for copies."""

import random

import msgspec
import numpy as np
import pytest
import zstandard

import trisent
from tests.engine.debate import SIDES, debate, said
from tests.engine.test_timeline import HATE, LOVE, TWO, served, windows
from tests.model.streams import STANCE, Subject, word
from tests.support.streams import tweet
from trisent.engine import panel
from trisent.engine.predictions import Predictions
from trisent.engine.shares import LabelTotals, shares_of, unsettled
from trisent.engine.summaries import read_summaries
from trisent.errors import StateError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
THREE = SIDES | {"classes": 3}


def crowd(days=1, size=600):
    """One post each, of which one word in eight tells the side; four in five are for."""
    chance, tweets = random.Random(0), []
    for n in range(size):
        side = "con" if n % 5 == 0 else "pro"
        stems = [side if chance.random() < 1 / 8 else "both" for _ in range(8)]
        words = [word(stem, chance.randrange(60)) for stem in stems]
        text = " ".join(words + [f"#{side}"] * (chance.random() < 0.1))
        tweets.append(tweet(n, n % days, user=f"{side}{n}", text=text))
    return tweets


def totals(scores, known, **given):
    return LabelTotals.of(Predictions.of(np.array(scores, "f"), np.array(known)), **given)


@pytest.mark.parametrize("hindsight", [False, True])
@pytest.mark.parametrize("solver", ["anchored", "paper"])
def test_a_thin_crowd_is_unknown_in_part_and_its_share_unsettled(solver, hindsight):
    analysis = trisent.analyze(crowd(), solver=solver, hindsight=hindsight, **THREE)
    for rows in (analysis.users, analysis.tweets):
        doubted = rows.filter(label="unknown")
        assert "neutral" not in rows["label"] and len(doubted) > 30
        assert (doubted["positive"] != doubted["negative"]).mean() > 0.9
    (record,) = windows(analysis)
    assert all(it["positive"].low < 0.8 < it["positive"].high for _, it in record.shares)
    assert record.shares.standing["neutral"].high == 0
    (notice,) = (notice for notice in record.notices if notice.code == "unsettled")
    assert "trisent label --people" in notice.message and "--llm" in notice.message


def test_clear_camps_are_settled():
    last = windows(trisent.analyze(debate(3, size=100), **THREE))[-1]
    share = last.shares.standing["positive"]
    assert not last.notices and share.low < 0.5 < share.high < share.low + 0.15


@pytest.mark.parametrize("solver", ["anchored", "paper"])
def test_a_live_score_in_doubt_is_unknown(solver):
    subject = Subject(**STANCE | {"classes": 3, "solver": solver}).after(3)
    pro, con = (" ".join(word(camp, n) for n in range(12)) for camp in ("pro", "con"))
    assert subject.score(pro, f"{pro} {con}", con) == ["positive", "unknown", "negative"]


@pytest.mark.parametrize("hindsight", [False, True])
@pytest.mark.parametrize("solver", ["anchored", "paper"])
@pytest.mark.parametrize("camps", [(), ("a", "b", "c")])
def test_a_question_that_nothing_teaches_leaves_everyone_unknown(camps, solver, hindsight):
    given = {"question": "Are they for it?", "camp": camps, "solver": solver}
    analysis = trisent.analyze(debate(2), hindsight=hindsight, **given)
    assert {*analysis.users["label"], *analysis.tweets["label"]} == {"unknown"}
    assert {(s.low, s.high) for s in windows(analysis)[-1].shares.standing.values()} == {(0, 1)}


def test_the_unknown_count_by_their_lean_and_may_all_fall_either_way():
    scores, known = [(1, 0)] * 2000 + [(0.4, 0.6)] * 8000, np.arange(10_000) < 2000
    found = totals(scores, known, stance=True)
    share = shares_of(found, TWO)["positive"]
    assert (share.estimate, share.low, share.high) == pytest.approx((0.52, 0.2, 1), abs=0.001)
    assert unsettled(found) and not unsettled(totals(scores, known))


@pytest.mark.parametrize("settings", [{"classes": 2}, SIDES], ids=["sentiment", "stance"])
def test_copies_of_a_text_are_one_chance_to_be_wrong(settings):
    def widths(copied):
        chance = random.Random(0)
        texts = [f"{LOVE} {said(random.Random(n * (not copied)), 'pro')}" for n in range(600)]
        texts += [f"{HATE} {said(chance, 'con')} #con" for _ in range(200)]
        texts += [f"{LOVE} {said(chance, 'pro')} #pro" for _ in range(200)]
        tweets = [tweet(n, n % 2, user=f"u{n}", text=text) for n, text in enumerate(texts)]
        outcomes, state = served(tweets, **settings)
        records = outcomes[-1].closed.summary, read_summaries(state)[0]
        return [s["positive"].estimate - s["positive"].low for r in records for _, s in r.shares]

    assert min(widths(copied=True)) > max(0.25, *widths(copied=False))


def test_a_panel_of_format_2_keeps_its_standing_and_a_later_one_is_refused():
    members = np.zeros(3, panel._MEMBER_2)
    members["label"], members["confidence"] = (0, 1, 3), (9000, 8000, 0)
    members["changed"] = panel.NEVER
    packed = zstandard.compress(msgspec.msgpack.encode([["a", "b", "c"], members.tobytes()]))
    found = panel.Panel.decode(b"\x02" + packed).standing(TWO, 0, stance=True)
    assert (*found.counts, found.mistakes, found.unknown) == pytest.approx((1, 1, 0.3, 1))
    with pytest.raises(StateError, match="Upgrade trisent"):
        panel.Panel.decode(b"\x7f" + packed)


@pytest.mark.full
@pytest.mark.parametrize("hindsight", [False, True])
def test_chance_explains_the_changes_of_the_fickle_and_not_those_of_converts(hindsight):
    def counted(days_of):
        turns = {f"pro{n}": days_of(random.Random(n)) for n in range(1, 40) if n % 5}
        tweets = debate(12, size=60, turns=turns)
        found = windows(trisent.analyze(tweets, hindsight=hindsight, **SIDES))
        return sum(w.changed_minds for w in found), sum(w.changed_minds_by_chance for w in found)

    listed, by_chance = counted(lambda chance: chance.choices(["pro", "con"], k=12))
    assert listed > 0 and by_chance > listed / 4
    listed, by_chance = counted(lambda _: ["pro"] * 6 + ["con"] * 6)
    assert listed == 32 and by_chance < listed / 2
