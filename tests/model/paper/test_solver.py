"""The answers of `--solver paper` on synthetic camps and plain sentences."""

import numpy as np
import pytest

from tests.model.streams import STANCE, Subject, Tweet, camps, labels, window, word

PRAISE = [
    "what a wonderful day",
    "love this so much, thanks",
    "great crew and great flight",
    "best service ever",
    "amazing work everyone",
    "thank you, awesome",
]


def paper(**params):
    return Subject(solver="paper", **params)


def debate(day, present, *, members=20):
    """Users named for their camp's number; a quarter of them use its seed."""
    chance, tweets = np.random.default_rng(day), []
    for camp in present:
        for member in range(members):
            words = [word("own", 100 * camp + n) for n in chance.integers(0, 12, 6)]
            words += [word("both", n) for n in chance.integers(0, 20, 4)]
            words += [word("#camp", camp)] * (member % 4 == 0)
            tweets.append(Tweet(f"u{camp:02}x{member}", " ".join(words)))
    return tweets


def with_camps(count):
    return paper(camp={f"camp {n}": [word("#camp", n)] for n in range(count)})


def found_camps(fit):
    return np.where(fit.user_known, fit.user_scores.argmax(axis=1), -1).tolist()


@pytest.mark.parametrize("count", [3, 12])
@pytest.mark.parametrize("offline", [False, True])
def test_every_camp_is_found_under_its_own_name(count, offline):
    model, given = with_camps(count).model, window(debate(0, range(count)))
    fit = model.fit_offline(given) if offline else model.fit(given, None, [None] * 20 * count)
    assert found_camps(fit) == np.repeat(range(count), 20).tolist()


@pytest.mark.parametrize("members", [1, 4])
def test_a_window_of_one_camp_is_not_shared_out_among_the_others(members):
    subject = with_camps(3)
    for day in range(3):
        subject.fit(debate(day, range(3)))
    newcomers = [Tweet(f"new{t.user}", t.text) for t in debate(3, [2])[1 : 1 + members]]
    assert found_camps(subject.fit(newcomers)) == [2] * members


@pytest.mark.full
def test_names_outlast_the_seeds():
    subject = paper(**STANCE).after(2)
    for day in range(2, 20):
        subject.fit(camps(day, seeds=("", ""), size=10))
    assert subject.labels["pro1"] == "positive" and subject.labels["con1"] == "negative"
    assert subject.score(word("pro", 3), word("con", 3)) == ["positive", "negative"]


def test_nobody_is_known_before_a_seed_and_nobody_is_put_in_a_camp_without_one():
    subject = paper(**STANCE)
    fit = subject.fit(camps(0, seeds=("", "")))
    assert not fit.user_known.any() and not fit.tweet_known.any()
    subject.fit(camps(1, seeds=("#yes", "")))
    assert set(subject.labels.values()) == {"positive", "unknown"}
    assert subject.labels["con1"] == "unknown"
    subject.fit(camps(2))
    assert subject.labels["con1"] == "negative"


def test_with_seeds_for_one_side_the_rest_are_the_other():
    subject = paper(positive="#yes", classes=2).after(2)
    assert (subject.labels["pro1"], subject.labels["con1"]) == ("positive", "negative")


def test_seed_accounts_name_the_sides_and_keep_theirs():
    subject = paper(positive_users="pro1,pro4", negative_users="con1,con4", classes=2).after(3)
    assert (subject.labels["pro7"], subject.labels["con7"]) == ("positive", "negative")
    subject.fit([Tweet("pro1", " ".join(word("con", n) for n in range(30)))])
    assert subject.labels["pro1"] == "positive"


def test_neutral_does_not_take_a_share_of_two_clear_sides():
    subject = paper(**STANCE | {"classes": 3}).after(3)
    assert set(subject.labels.values()) == {"positive", "negative"}


def test_tweets_without_authors_are_given_sides():
    tweets = [Tweet(None, t.text) for t in debate(0, range(2))]
    fit = with_camps(2).fit(tweets)
    right = fit.tweet_scores.argmax(axis=1) == np.repeat([0, 1], 20)
    assert right.mean() >= 0.9 and fit.tweet_known.mean() >= 0.85 and right[fit.tweet_known].all()


@pytest.mark.parametrize("count", [1, len(PRAISE)])
def test_a_window_of_praise_is_all_positive(count):
    fit = paper().fit([Tweet(f"u{n}", text) for n, text in enumerate(PRAISE[:count])])
    assert labels(fit.tweet_scores, fit.tweet_known) == ["positive"] * count


def test_a_text_of_unknown_words_stays_unknown_among_others():
    subject = paper()
    for _ in range(2):
        fit = subject.fit([Tweet("ana", PRAISE[0]), Tweet("bo", "qzx vrk")])
        assert fit.tweet_known.tolist() == fit.user_known.tolist() == [True, False]


def test_the_top_words_are_each_camps_own():
    top = paper(**STANCE).after(2).fit(camps(2)).top_words
    assert all(w.startswith(("pro", "#yes")) for w in top["positive"][:5]) and top["positive"]
    assert all(w.startswith(("con", "#no")) for w in top["negative"][:5]) and top["negative"]


def fitted(tweets, **params):
    subject = paper(**STANCE, **params).after(1)
    factors, _ = subject.model.solver.start(subject.inputs(tweets))
    for _ in range(30):
        factors.online_iteration()
    return factors


def test_sparsity_shrinks_the_sum_of_the_words_factor():
    assert fitted(camps(1), sparsity=1).s_f.sum() < 0.98 * fitted(camps(1)).s_f.sum()


def test_diversity_shrinks_the_overlap_of_the_classes():
    plain, diverse = (np.dot(*fitted(camps(1), diversity=weight).s_f) for weight in (0, 3))
    assert diverse < 0.8 * plain


def test_the_guided_term_holds_a_seed_user_against_their_words():
    tweets = [*camps(1), Tweet("zed", " ".join(["#yes", *(word("con", n) for n in range(12))]))]
    sides = [fitted(tweets, guided=weight).s_u[:, 40].argmax() for weight in (0, 10)]
    assert sides == [1, 0]
