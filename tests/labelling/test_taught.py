"""The supervised stage on synthetic texts."""

import numpy as np
import polars as pl
import pytest

from trisent.model.arrays import one_hot, zeros
from trisent.model.taught import Learner, taught_scores
from trisent.model.taught.bags import Bags
from trisent.model.taught.learner import Examples, solver_logits
from trisent.model.taught.ridge import FOLDS, Ridge
from trisent.text.sequences import encode


def bags(texts):
    return Bags.of_texts(encode(pl.Series(texts)))


def learner(texts, labels, solver=None):
    logits = zeros(4, len(texts)) if solver is None else solver
    folds = np.arange(len(texts)) % FOLDS
    examples = Examples(bags(texts).paired(), one_hot(np.array(labels), 4), logits, folds)
    return Learner.fit(examples, 2, lambda words: zeros(len(words), 3))


def read(taught, *texts, **how):
    return taught.read(bags(texts), zeros(4, len(texts)), **how).taught


def test_each_model_is_the_exact_ridge_regression_without_its_fold():
    chance = np.random.default_rng(0)
    has = chance.random((40, 12)) < 0.3
    # Accounts have no 4-grams, so each word is one feature.
    given = bags([" ".join(f"@{word}" for word in np.flatnonzero(row)) for row in has])
    targets, folds = one_hot(chance.integers(0, 3, 40), 3), np.arange(40) % FOLDS
    weights = Ridge.fit(given, targets, folds).over(given)

    x = has * (np.log(41 / (has.sum(axis=0) + 1)) + 1)
    x /= np.sqrt((x**2).sum(axis=1, keepdims=True) + 1)
    for model in range(FOLDS + 1):
        seen, y = x[folds != model], targets.T[folds != model]
        exact = x @ np.linalg.solve(seen.T @ seen + np.eye(12), seen.T @ (y - y.mean(axis=0)))
        found = weights.margins(given.matrix[given.row_of], model)
        assert found == pytest.approx(exact.T, abs=0.02)


def test_held_out_scores_never_saw_their_label():
    labels = np.random.default_rng(0).integers(0, 2, 200)
    texts = [f"@own{n}" for n in range(200)]
    taught = learner(texts, labels)
    found = taught.read(bags(texts), zeros(4, 200), np.arange(200) % FOLDS)
    assert (found.taught.argmax(axis=0) == labels).mean() > 0.9
    assert (found.held_out.argmax(axis=0) == labels).mean() < 0.62
    assert not taught.has_skill


def test_a_lesson_carries_to_other_spellings_and_to_word_order():
    texts = ["wonderful x", "dreadful x", "dog bites man", "man bites dog"] * 20
    taught = learner(texts, [0, 1, 0, 1] * 20)
    unseen = "#wonderfully", "dreadfulness", "a dog bites man", "a man bites dog"
    assert read(taught, *unseen).argmax(axis=0).tolist() == [0, 1, 0, 1]


def test_a_class_that_the_solver_lacks_is_given_only_once_it_has_examples():
    assert read(learner(["yes", "no"] * 30, [0, 1] * 30), "news")[2:].max() < 1e-6
    assert read(learner(["yes", "no", "news"] * 30, [0, 1, 2] * 30), "news").argmax() == 2


def test_many_posts_are_neutral_only_if_all_are():
    taught = learner(
        [f"{w} w{n}" for n in range(30) for w in ("yes", "no", "news")], [0, 1, 2] * 30
    )
    many = "news " + " ".join(f"v{n}" for n in range(60))
    assert read(taught, many, pooled=True)[2] < read(taught, many)[2] / 10


@pytest.mark.parametrize(("right", "weight"), [(0.95, (0.7, 3)), (0.5, (0, 0.2))])
def test_the_solver_counts_for_as_much_as_it_is_right(right, weight):
    chance = np.random.default_rng(1)
    labels = chance.integers(0, 2, 300)
    guesses = np.where(chance.random(300) < right, labels, 1 - labels)
    solver = solver_logits(np.float32([[0.9, 0.1], [0.1, 0.9]])[guesses], 2, 4)
    assert weight[0] <= learner(["same"] * 300, labels, solver).weights[1] <= weight[1]


def test_a_small_class_leads_about_as_often_as_it_occurs():
    chance = np.random.default_rng(2)
    labels = (chance.random(2000) < 0.1).astype(int)
    cues = chance.random((2000, 8)) < np.where(labels, 0.45, 0.25)[:, None]
    texts = [" ".join(f"@{cue}" for cue in np.flatnonzero(row)) + " x" for row in cues]
    assert read(learner(texts, labels), *texts).argmax(axis=0).mean() == pytest.approx(
        0.1, abs=0.04
    )


def test_no_example_one_class_and_no_words_all_give_scores():
    sequences = encode(pl.Series(["a b", "", "c"]))
    for rows in ([], [0], [1], [0, 0, 2]):
        scores = taught_scores(sequences, np.array(rows, int), np.zeros(len(rows), int), 3)
        assert scores.sum(axis=1) == pytest.approx([1, 1, 1])
