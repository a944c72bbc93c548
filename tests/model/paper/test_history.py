"""What the solver stores: S_fw and S_uw, changes of settings, and the state of release 0.1."""

import base64
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.model.paper.make_released_state import DAYS, SEEDS, SIZE
from tests.model.streams import STANCE, Subject, Tweet, camps, word
from trisent.model.paper.history import StoredWords
from trisent.model.params import ModelParams

RELEASED = json.loads(Path(__file__).with_name("released_state.json").read_text())
SIDES = {"pro": "positive", "con": "negative"}


def restored(name, **changes):
    subject = Subject(**RELEASED[name]["params"] | changes, solver="paper")
    stored = {key: base64.b64decode(text) for key, text in RELEASED[name]["stored"].items()}
    subject.memory, subject.profiles, subject.index = stored.pop(""), stored, DAYS - 1
    return subject


def on_their_sides(subject):
    return all(label == SIDES[user[:3]] for user, label in subject.labels.items())


@pytest.mark.parametrize("name", RELEASED)
def test_the_literal_reading_goes_on_exactly_as_the_release_did(name):
    fit = restored(name, literal=True).fit(camps(DAYS, seeds=SEEDS, size=SIZE))
    assert_allclose(fit.user_scores, RELEASED[name]["next_user_scores"], atol=2e-3)


@pytest.mark.parametrize("name", RELEASED)
def test_the_releases_words_and_users_are_the_next_windows_past(name):
    tweets = [Tweet("pro1", word("pro", 1)), Tweet("con1", ""), Tweet("new", word("con", 2))]
    assert restored(name).fit(tweets).user_known.all()
    assert not Subject(**RELEASED[name]["params"], solver="paper").fit(tweets).user_known.any()


@pytest.mark.parametrize("name", RELEASED)
def test_after_the_releases_state_classes_take_their_names(name):
    subject = restored(name)
    for day in range(DAYS, DAYS + 3):
        subject.fit(camps(day, seeds=SEEDS, size=SIZE))
    assert subject.score(*SEEDS) == ["positive", "negative"]
    assert name == "sentiment" or on_their_sides(subject)


@pytest.mark.full
@pytest.mark.parametrize("change", [{"w": 2}, {"w": 5}, {"literal": True}], ids=str)
def test_settings_may_change_and_change_back(change):
    chosen = STANCE | {"solver": "paper", "w": 3}
    subject = Subject(**chosen).after(3)
    for day, params in enumerate((chosen | change, chosen, chosen), 3):
        subject.model = Subject(**params).model
        assert subject.fit(camps(day, seeds=("", ""))).user_known.all()
    assert on_their_sides(subject)


def test_words_with_and_without_counts_are_read_side_by_side():
    params = ModelParams(**STANCE, solver="paper")
    counted, released, new = [-4, -3, 0, 0.5, 0.1], [0.7, 0.2, 0, 0, 0], [0] * 5
    stored = StoredWords.of(np.array([counted, released, new], np.float32).T, params)
    assert_allclose(stored.counts.T, [[4, 3, 0], [0, 0, 0], [0, 0, 0]])
    assert_allclose(stored.history.T, [[0.5, 0.1], [0.7, 0.2], [0, 0]])
    assert_allclose(StoredWords.of(stored.values(), params).history, stored.history)


@pytest.mark.full
@pytest.mark.parametrize("literal", [False, True])
def test_s_uw_is_the_decayed_sum_of_the_last_windows_and_is_carried_over_absence(literal):
    subject, results = Subject(**STANCE, solver="paper", literal=literal, w=3, tau=0.5), []
    for day in range(3):
        factors, _ = subject.model.solver.start(subject.inputs(camps(day)))
        for _ in subject.fit(camps(day)).losses:
            factors.online_iteration()
        results.append(factors.s_u[:, :40])
    subject.fit([Tweet("other", "#yes")])
    factors, _ = subject.model.solver.start(subject.inputs(camps(4)))
    assert_allclose(factors.s_uw[:, :40], 0.5**2 * results[2] + 0.5**3 * results[1], atol=1e-5)
