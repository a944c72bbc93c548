"""The figures of docs/method/paper.md, less a margin for another platform's arithmetic."""

import functools
from statistics import fmean

import numpy as np
import pytest
from scipy import sparse

from benchmarks.paper import bacg, essa
from benchmarks.paper.runs import run, stream
from benchmarks.quality_sets import TWEET_SETS, USER_SETS, load
from tests.support.data import shared
from trisent.evaluation.experiments import Plan

MEANS = [
    (TWEET_SETS, "online", 0.61),
    (TWEET_SETS, "offline", 0.60),
    (USER_SETS, "online", 0.90),
    (USER_SETS, "offline", 0.92),
]


@functools.cache
def figure(name, method):
    shared(f"{'sets' if name in TWEET_SETS + USER_SETS else 'debates'}/{name}.jsonl")
    return run(stream(name), method).figure


@pytest.mark.full
@pytest.mark.parametrize(("names", "method", "floor"), MEANS)
def test_the_means_hold(names, method, floor):
    assert fmean(figure(name, method) for name in names) >= floor


@pytest.mark.full
def test_six_parties_keep_their_names():
    assert figure("germany2021", "offline") >= 0.82


@pytest.mark.full
def test_the_engine_gives_the_benchmarks_figure_and_hindsight_is_algorithm_1():
    expected = figure("omd", "online"), figure("omd", "offline")
    data = load("omd")
    runs = data.runs(Plan(trade=False, hindsight=True), solver="paper")
    found = data.figure(runs["online"]), data.figure(runs["hindsight"])
    assert found == pytest.approx(expected, abs=0.005)


def planted(chance, rows, columns, within, across):
    """Two blocks: the first half of the rows goes with the first half of the columns."""
    same = (np.arange(rows) < rows / 2)[:, None] == (np.arange(columns) < columns / 2)
    return (chance.random((rows, columns)) < np.where(same, within, across)).astype(float)


@pytest.mark.full
@pytest.mark.parametrize("signal", ["edges", "attributes"])
def test_bacg_finds_planted_clusters_from_either_kind_of_data(signal):
    chance = np.random.default_rng(0)
    edges = np.triu(planted(chance, 80, 80, 0.4 if signal == "edges" else 0.05, 0.05), 1)
    used = planted(chance, 80, 40, 0.6 if signal == "attributes" else 0.1, 0.1)
    given = sparse.csr_array(edges + edges.T), sparse.csr_array(used)
    truth = np.repeat([0, 1], 40)
    a_fifth_wrong = np.eye(2)[truth ^ (np.arange(80) % 5 == 0)]
    assert (bacg.fit(*given, a_fifth_wrong).argmax(axis=1) == truth).all()


@pytest.mark.full
def test_essa_spreads_two_lexicon_words_to_posts_that_lack_them():
    x = sparse.csr_array(planted(np.random.default_rng(0), 100, 60, 0.3, 0.03))
    entries = np.zeros((60, 2))
    entries[[0, -1], [0, 1]] = 1
    posts, words = essa.Signals.of(x, np.zeros((100, 2))), essa.Signals.of(x.T.tocsr(), entries)
    u = essa.fit(x, posts, words, indication=1, correlation=1)
    assert np.mean(u.argmax(axis=1) == np.repeat([0, 1], 50)) >= 0.95
