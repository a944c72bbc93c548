"""What holds for every solver and task."""

import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from tests.model.streams import MODES, STANCE, Subject, Tweet, camps, labels, window, word
from tests.support.data import ROOT
from trisent.errors import InputError, TrisentError

every_mode = pytest.mark.parametrize("params", MODES.values(), ids=MODES)
SEEDS = ("#yes wonderful", "#no awful")
CORNERS = {
    "no tweet": [],
    "one tweet": [Tweet("ana", "#yes wonderful")],
    "no retweets": [t for t in camps(0, seeds=SEEDS) if not t.retweeted],
    "no known word": [Tweet("ana", "qzx vrk"), Tweet("bo", "vrk wjq")],
    "identical texts": [Tweet(f"u{n}", "#yes wonderful") for n in range(30)],
    "no users": [Tweet(None, "#yes wonderful"), Tweet(None, "#no awful")],
    "no words": [Tweet("ana", "", retweeted="bo"), Tweet("bo", "", hint=(0.6, 0.4, 0))],
    "retweets oneself": [Tweet("ana", "#no awful", retweeted="ana")],
}


@pytest.mark.full
@every_mode
@pytest.mark.parametrize("tweets", CORNERS.values(), ids=CORNERS)
def test_corners_give_finite_shares_with_and_without_a_past(params, tweets):
    subject = Subject(**params)
    for given in (tweets, camps(0, seeds=SEEDS), tweets):
        fit = subject.fit(given, reasons=True)
        assert len(fit.tweet_scores) == len(fit.tweet_reasons) == len(given)
        assert len(fit.user_scores) == len(fit.user_reasons) == len(fit.profiles)
        for scores in (fit.tweet_scores, fit.user_scores):
            assert scores.dtype == np.float32 and (scores >= 0).all()
            np.testing.assert_allclose(scores.sum(axis=1), 1, atol=1e-5)
        assert len(subject.score("#yes wonderful", "")) == 2


@every_mode
def test_nothing_is_known_from_unknown_words(params):
    fit = Subject(**params).fit(CORNERS["no known word"])
    assert not fit.tweet_known.any() and not fit.user_known.any()
    assert not any(fit.top_words.values())


@pytest.mark.parametrize("solver", ["anchored", "paper"])
@pytest.mark.parametrize("offline", [False, True])
def test_planted_camps_are_told_apart(solver, offline):
    subject, tweets = Subject(**STANCE, solver=solver, tolerance=0, max_iterations=150), camps(0)
    fit = subject.model.fit_offline(window(tweets)) if offline else subject.fit(tweets)
    found = fit.user_scores.argmax(axis=1).tolist()
    named = [1] * 20 + [0] * 20
    assert found == named


@pytest.mark.full
@pytest.mark.parametrize("params", [{}, STANCE, MODES["paper"]])
@pytest.mark.parametrize(
    "change", [{"alpha": 0.1}, {"beta": 0.1}, {"gamma": 2}, {"tau": 0.4}, {"w": 5}], ids=str
)
def test_each_of_the_papers_parameters_acts(params, change):
    def scores(**chosen):
        subject = Subject(**chosen).after(3, seeds=SEEDS)
        tweets = [*camps(3, seeds=SEEDS, size=10), Tweet("pro0", "fine", retweeted="con0")]
        return subject.fit(tweets).user_scores

    assert np.abs(np.log(scores(**params) / scores(**params, **change))).max() > 1e-4


@pytest.mark.full
def test_the_bytes_do_not_depend_on_the_number_of_threads():
    script = (
        "import hashlib\nfrom tests.model.streams import *\n"
        "for mode in ('sentiment', 'stance', 'paper'):\n"
        "    subject = Subject(**MODES[mode]).after(1, size=5100, seeds=('#yes good', '#no bad'))\n"
        "    print(hashlib.sha1(subject.memory + b''.join(subject.profiles.values())).digest())"
    )

    def digests(threads):
        limits = dict.fromkeys(("OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"), threads)
        command = [sys.executable, "-c", script]
        return subprocess.check_output(command, env=os.environ | limits, cwd=ROOT)

    assert digests("1") == digests("4")


@pytest.mark.parametrize("params", [{}, STANCE, MODES["paper"]])
def test_nothing_dense_is_formed(params):
    n = 5000
    tweets = [Tweet(f"u{i}", f"#yes good {word('a', i)}", f"u{i // 2}") for i in range(n)]
    model, given = Subject(**params).model, window(tweets)
    model.fit(window(tweets[:1]), None, [None])
    tracemalloc.start()
    model.fit(given, None, [None] * n)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n / 2


@every_mode
@pytest.mark.parametrize("weight", [0, 100])
def test_extreme_settings_stay_finite(params, weight):
    subject = Subject(**params, alpha=weight, beta=weight, gamma=weight, tau=1 if weight else 1e-9)
    assert np.isfinite(subject.after(3, seeds=SEEDS).fit(camps(3), gap=10**6).user_scores).all()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@every_mode
def test_a_fit_that_is_not_finite_is_refused(params):
    with pytest.raises(TrisentError, match="finite"):
        Subject(**params).fit([Tweet("ana", "#yes good", hint=(np.inf, 0, 0))])


@every_mode
def test_a_repost_without_words_is_scored_as_its_original(params):
    tweets = camps(0, seeds=SEEDS)
    fit = Subject(**params).fit([*tweets, Tweet("new", "", retweeted="pro0", original=0)])
    assert fit.tweet_known[-1] and (fit.tweet_scores[-1] == fit.tweet_scores[0]).all()


@every_mode
def test_a_tweets_own_label_stands_against_its_copies(params):
    tweets = [Tweet(f"u{n}", "#yes wonderful", hint=(1, 0, 0)) for n in range(5)]
    fit = Subject(**params).fit([*tweets, Tweet("odd", "#yes wonderful", hint=(0, 1, 0))])
    assert labels(fit.tweet_scores, fit.tweet_known) == ["positive"] * 5 + ["negative"]


def test_a_seed_on_both_sides_is_refused():
    with pytest.raises(InputError, match="both sides: #yes"):
        Subject(positive="#Yes", negative="#yes")
