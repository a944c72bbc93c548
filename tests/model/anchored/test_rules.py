"""The default solver against a slow, dense reading of docs/method/model.md."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.special import rel_entr, softmax

from tests.model.streams import STANCE, Subject, Tweet, camps
from trisent.model.anchored.hyperparameters import Stance
from trisent.model.anchored.self_training import Classifier, Examples, Rounds


def rows(factor):
    return factor.T.astype(float)


def word_weights(fit, x, scores, left_out=None):
    own = scores * fit.sample_weight[:, None]
    counts = rows(fit.past_counts) + x.T @ own
    sizes = fit.past_totals[:, 0] + (x.T @ own).sum(axis=0)
    balance = (sizes + 1).mean() / (sizes + 1)
    shrink = 1 / ((counts * balance).sum(axis=1) + fit.constants.shrinkage)
    if left_out is not None:
        counts = counts - np.outer(x[left_out], own[left_out])
    counts = counts * balance
    return (counts - counts.mean(axis=1, keepdims=True)) * shrink[:, None]


def test_an_iteration_of_sentiment_is_the_documented_one():
    seeds = ("wonderful", "awful")
    subject = Subject().after(2, size=7, seeds=seeds)
    tweets = [*camps(2, size=9, seeds=seeds), Tweet("con1", "a fine day", retweeted="pro1")]
    fit = subject.model.solver.start(subject.inputs(tweets))[0]
    x_p, x_r, g_u = (x.toarray() for x in (fit.graph.x_p, fit.graph.x_r, fit.graph.g_u))
    s_p, s_u, w = rows(fit.texts.shares), rows(fit.users.shares), fit.constants

    def root(matrix, plus=0):
        return np.sqrt(np.maximum(matrix.sum(axis=1, keepdims=True) + plus, 1))

    s_f = word_weights(fit, x_p, s_p)
    left_out = np.array([x_p[i] @ word_weights(fit, x_p, s_p, i) for i in range(len(x_p))])
    f_p = w.words * left_out / root(x_p, 1) + w.user_to_text * x_r.T @ (s_u - 1 / 3) / root(x_r.T)
    new_s_p = softmax(rows(fit.texts.anchor) + f_p, axis=1)
    f_u = w.text_to_user * x_r @ ((new_s_p - 1 / 3) * fit.sample_weight[:, None])
    f_u = f_u / root(x_r, 1) ** 2 + fit.beta * w.graph * g_u @ (s_u - 1 / 3) / root(g_u)
    new_s_u = softmax(rows(fit.users.anchor) + f_u, axis=1)

    step = fit.iterate()
    assert_allclose(rows(fit.words.s_f), s_f, atol=1e-4)
    assert_allclose(rows(fit.texts.shares), new_s_p, atol=1e-4)
    assert_allclose(rows(fit.users.shares), new_s_u, atol=1e-4)
    expected = rel_entr(s_p, new_s_p).sum() + rel_entr(s_u, new_s_u).sum()
    assert step == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("hold", [0, 1e4])
@pytest.mark.parametrize("k", [2, 4])
def test_two_rounds_of_self_training_are_the_documented_ones(k, hold):
    chance, c, n = np.random.default_rng(k), Stance(), 60
    camp = np.arange(n) % k
    x = (chance.random((n, 80)) < np.where(np.arange(80) % k == camp[:, None], 0.3, 0.1)) * 1.0
    uses = np.eye(k)[camp] * (np.arange(n) < 16)[:, None] * chance.integers(1, 4, (n, 1))
    v = chance.uniform(0.5, 1, n)

    def centred(a):
        return a - a.mean(axis=1, keepdims=True)

    polarity = centred(uses / (uses.sum(axis=1, keepdims=True) + 0.5))
    seeded, users = np.maximum(polarity, 0) * k / (k - 1), x.sum(axis=0)
    q = (users > 1) / (1 + (users / (c.common_word * users.max())) ** 2)
    length, d = x @ q, q / (x.T @ v + c.shrinkage)
    scores, prior = None, centred(chance.normal(size=(1, k)))
    for _ in range(2):
        y = seeded
        if scores is not None:
            y = np.maximum(scores - 1 / k, 0) * k / (k - 1) + seeded
        r = centred(y * v[:, None] / (y.T @ (v * length)))
        others = [np.arange(n) != i for i in range(n)]
        z = np.array([x[i] * d @ (x[rest].T @ r[rest]) for i, rest in enumerate(others)])
        if scores is not None:
            members = (scores + hold * seeded) * (v * length / (length + 1))[:, None]
            z -= np.outer(length, (members.T @ z / (members.T @ length)[:, None]).mean(axis=0))
        z /= np.sqrt(length + 1)[:, None]
        z *= c.sharpness / np.sqrt(np.average((z**2).mean(axis=1), weights=v))
        said = length / np.sqrt(length + 1)
        z += prior * (said / np.average(said, weights=v))[:, None]
        scores = softmax(z + c.seed * polarity, axis=1)

    words, nobody = sparse.csr_array(x.astype("f")), np.zeros((k, n), "f")
    examples = Examples(words, uses.T.astype("f"), nobody, v.astype("f"))
    blank = Classifier(np.zeros((k, 80), "f"), q.astype("f"), d.astype("f"))
    # The first of two fits is the one above; the second must not disturb it.
    seen = np.stack([np.ones(n), np.arange(n) < 8]).astype("f")
    given = seeded.T.astype("f")[:, None] * seen, examples.seed_logits(c)[:, None] * seen
    found = Rounds(words, blank, examples.weight, c)
    found.start(*given, prior[0].astype("f"), hold)
    found.iterate(), found.iterate()
    classifier = replace(blank, weights=found.weights[:, 0])
    for logits in (found.logits[:, 0], classifier.logits(words, found.contributions[:, 0])):
        assert_allclose(rows(logits) * c.sharpness, z, atol=1e-3)


@pytest.mark.parametrize("params", [{}, STANCE])
def test_the_steps_die_away(params):
    losses = (
        Subject(**params, tolerance=0, max_iterations=60)
        .fit(camps(0, seeds=("#yes good", "#no bad")))
        .losses
    )
    assert losses[-1] < 1e-4 * max(losses)


@pytest.mark.parametrize("params", [{}, STANCE, {"solver": "paper"}])
def test_a_fit_that_is_cut_short_says_so(params):
    tweets = camps(0, seeds=("#yes good", "#no bad"))
    (notice,) = Subject(**params, max_iterations=2).fit(tweets).notices
    assert notice.code == "not_converged" and "--max-iterations" in notice.message
    assert not Subject(**params, max_iterations=500).fit(tweets).notices
