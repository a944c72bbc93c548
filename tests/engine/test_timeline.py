"""Shares, standing, hindsight, camps and revised windows."""

from functools import partial

import numpy as np
import polars as pl
import pytest

import trisent
from tests.engine.debate import SIDES, STEMS, debate
from tests.support.streams import stream, tweet
from trisent.engine import panel
from trisent.engine.buffer import BUFFER_SCHEMA, prepare
from trisent.engine.shares import LabelTotals, shares_of
from trisent.engine.solve import WindowEngine
from trisent.engine.summaries import read_summaries
from trisent.engine.tables import MemoryTables, Table
from trisent.model.hindsight import offline, stance
from trisent.readers.rows import from_rows
from trisent.settings import Subjects, SubjectSettings

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LOVE, HATE = "I love this, wonderful and great", "I hate this, awful and terrible"
TWO = ("positive", "negative")


def windows(analysis):
    return [record for record in analysis.records() if record.type == "window"]


def served(tweets, **given):
    """Each window's outcome as the service has it, and the state that is left."""
    settings = SubjectSettings(**given)
    state, outcomes = MemoryTables(settings.settings_fingerprint), []
    for rows in prepare(from_rows(tweets).tweets, Subjects(settings)).partition_by("window"):
        load, engine = partial(rows.select, *BUFFER_SCHEMA), WindowEngine("s", settings, state)
        outcomes.append(engine.solve(rows["window"][0], load, lambda ids: ids < 0, revise=True))
        state.write(outcomes[-1].writes)
    return outcomes, state


def test_an_interval_is_wilsons_when_no_mistake_is_expected_and_wider_otherwise():
    sure = shares_of(LabelTotals(np.array([60.0, 40]), 0, 0), TWO)["positive"]
    assert (sure.estimate, sure.low, sure.high) == (0.6, 0.5178, 0.6769)
    for doubt in ((20, 0), (0, 50)):
        unsure = shares_of(LabelTotals(np.array([60.0, 40]), *doubt), TWO)["positive"]
        assert unsure.estimate == 0.6 and unsure.low < 0.49 and unsure.high > 0.71


def test_standing_counts_everyone_remembered_on_their_latest_side():
    posts = [(0, "a", LOVE), (0, "b", LOVE), (0, "c", LOVE), (1, "c", HATE), (1, "a", "qzx")]
    posts += [(2, "d", HATE), (4, "d", HATE)]
    tweets = [tweet(n, day, user=user, text=text) for n, (day, user, text) in enumerate(posts)]
    found = windows(trisent.analyze(tweets, classes=2, forget_after=3, timezone="Europe/Paris"))
    assert [w.shares.standing["positive"].estimate for w in found] == [1, 0.6667, 0.5, 0.3333]
    assert found[2].shares.users["positive"].estimate == 0
    assert {(w.mode, w.timezone) for w in found} == {("sentiment", "Europe/Paris")}


def test_while_undecided_every_share_runs_from_0_to_1():
    first = windows(trisent.analyze(debate(2, seeds_from=1), **SIDES))[0]
    assert [notice.code for notice in first.notices] == ["undecided"]
    for level in dict(first.shares).values():
        assert {(share.low, share.high) for share in level.values()} == {(0, 1)}


def test_a_full_panel_is_a_sample_that_still_gives_the_sides(monkeypatch):
    monkeypatch.setattr(panel, "MAX_USERS", 60)
    tweets = debate(3, size=100) + [each for each in debate(4) if each["id"].startswith("3-pro1")]
    outcomes, state = served(tweets, **SIDES)
    last = outcomes[-1].closed.summary
    assert len(panel.Panel.stored(state, 2).names) == 60
    assert last.users["positive"] == 11 == sum(last.users.values())
    assert last.shares.standing["positive"].low < 0.5 < last.shares.standing["positive"].high


@pytest.mark.parametrize(
    ("settings", "remembered"),
    [({}, False), (SIDES, True), (SIDES | {"forget_after": 180}, False)],
    ids=["sentiment", "stance", "stance with a limit"],
)
def test_who_is_remembered_after_a_long_silence(settings, remembered):
    tweets = [*debate(2), tweet("back", 400, user="pro1", text=LOVE)]
    assert (
        trisent.analyze(tweets, **settings).users["previous_label"][-1] is not None
    ) == remembered


def test_revised_windows_put_an_undecided_start_right():
    outcomes, state = served(debate(6, seeds_from=3), **SIDES)
    assert [outcome.closed.summary.users["unknown"] for outcome in outcomes] == [40] * 3 + [0] * 3
    assert [[r.window.day for r in o.revised] for o in outcomes[:4]] == [
        [1],
        [2],
        [3],
        [1, 2, 3, 4],
    ]
    assert {record.as_of.day for record in outcomes[3].revised} == {4}
    for record in read_summaries(state):
        assert (
            record.users == record.tweets == dict.fromkeys(TWO, 20) | {"neutral": 0, "unknown": 0}
        )
        assert record.shares.standing["positive"].estimate == 0.5
        assert not record.notices and not record.changed_minds


def test_a_revision_keeps_a_user_on_their_old_side_until_they_changed():
    _, state = served(debate(9, turns={"pro1": ["pro"] * 4 + ["con"] * 5}), **SIDES)
    assert [record.users["positive"] for record in read_summaries(state)] == [20] * 4 + [19] * 5


def test_a_sample_revises_for_everyone(monkeypatch):
    monkeypatch.setattr(panel, "MAX_USERS", 100)
    first = read_summaries(served(debate(3, size=100, seeds_from=2), **SIDES)[1])[0]
    assert sum(first.users.values()) == sum(first.tweets.values()) == 200
    assert first.users["unknown"] == 0 and first.users["positive"] == pytest.approx(100, abs=20)


@pytest.mark.parametrize(("reach", "days"), [(0, []), (1, [4]), (3, [2, 3, 4])])
def test_revision_reaches_back_as_far_as_asked(reach, days):
    outcomes, state = served(debate(4, seeds_from=3), **SIDES, revise_windows=reach)
    assert [record.window.day for record in outcomes[-1].revised] == days
    assert len(state.keys(Table.RECENT)) == reach


def test_hindsight_reads_the_start_with_the_seeds_that_came_later():
    analysis = trisent.analyze(debate(4, seeds_from=3), hindsight=True, **SIDES)
    for rows in (analysis.users, analysis.tweets):
        assert (rows["user"].str.starts_with("pro") == (rows["label"] == "positive")).all()
        assert "unknown" not in rows["label"]


@pytest.mark.full
@pytest.mark.parametrize("solver", ["anchored", "paper"])
@pytest.mark.parametrize("seeds", [{}, {"positive": "love", "negative": "hate"}], ids=str)
def test_hindsight_gives_the_same_records_in_the_same_order(solver, seeds):
    odd = [tweet("a", 2, user=None, anonymous=True), tweet("b", 7, text=""), *stream(1)]
    plain, later = (
        [
            (r.type, r.window, getattr(r, "id", None), getattr(r, "user", None), r.model_fields_set)
            for r in trisent.analyze(
                stream(4) + odd, solver=solver, reasons=True, hindsight=hindsight, **seeds
            ).records()
        ]
        for hindsight in (False, True)
    )
    assert plain == later


@pytest.mark.full
@pytest.mark.parametrize("seeds", [{}, {"positive": "love", "negative": "hate"}], ids=str)
def test_a_file_too_large_to_fit_at_once_gets_the_same_labels(seeds, monkeypatch):
    monkeypatch.setattr(offline, "_TWEETS_AT_ONCE", 200)
    tweets = debate(size=60, turns={"pro1": ["pro"] * 5 + ["con"] * 5}) if seeds else stream()
    settings = SIDES if seeds else {"classes": 2}
    monkeypatch.setattr(stance, "_TOKENS_AT_ONCE", 5000)
    parts = trisent.analyze(tweets, hindsight=True, **settings)
    monkeypatch.undo()
    whole = trisent.analyze(tweets, hindsight=True, **settings)
    assert parts.users.select("label", "changed_mind").equals(
        whole.users.select("label", "changed_mind")
    )
    assert parts.tweets["label"].equals(whole.tweets["label"])


@pytest.mark.parametrize("hindsight", [False, True])
def test_four_camps_keep_their_names_whatever_they_are(hindsight):
    names = dict(zip(STEMS, ("label", "^a.*$", "CDU/CSU", '<b>"ü"'), strict=True))
    tweets = debate(8, camps=4, turns={"mid1": ["mid"] * 4 + ["far"] * 4})
    tweets.append(tweet("h", 7, user="far2", text="qzx", hint={"label": "CDU/CSU"}))
    camps = {name: f"#{stem}" for stem, name in names.items()}
    records = list(trisent.analyze(tweets, camp=camps, hindsight=hindsight).records())
    last = {r.user: r for r in records if r.type == "user"}
    assert {u: r.label for u, r in last.items()} == {u: names[u[:3]] for u in last} | {
        "mid1": names["far"]
    }
    assert list(last["pro0"].scores) == list(records[-1].shares.standing) == list(camps)
    assert list(records[-1].users) == [*camps, "unknown"]
    assert [r.change.earlier_label for r in records if r.type == "user" and r.change] == ["CDU/CSU"]
    assert [r.label for r in records if r.type == "tweet" and r.id == "h"] == ["CDU/CSU"]


def test_for_and_against_are_two_camps():
    sides = trisent.analyze(debate(3), **SIDES)
    camps = trisent.analyze(debate(3), camp=["yes=#pro", "no=#con"])
    assert sides.users["positive"].equals(camps.users["yes"])
    assert sides.tweets["negative"].equals(camps.tweets["no"])


def test_a_camp_whose_seeds_never_occur_gets_nobody_and_a_notice():
    analysis = trisent.analyze(debate(3), camp=["a=#pro", "b=#con", "c=#absent"])
    assert set(analysis.users["label"]) == {"a", "b"}
    assert analysis.users.select(pl.max_horizontal("a", "b").max()).item() < 0.67
    assert "seeds of c" in windows(analysis)[-1].notices[0].message


def test_a_seed_account_may_be_given_by_an_id_with_capitals():
    tweets = [
        each | {"user_id": f"did:Plc:{each['user'].upper()}"} for each in debate(2, seeds_from=9)
    ]
    accounts = {"positive_users": "did:Plc:PRO3", "negative_users": "did:Plc:CON3"}
    analysis = trisent.analyze(tweets, classes=2, **accounts)
    last = analysis.users.unique("user", keep="last")
    assert (last["user"].str.starts_with("pro") == (last["label"] == "positive")).all()
    assert not analysis._closed[-1].unseen_seeds
