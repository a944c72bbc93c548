"""Themes of synthetic tweets, from the texts to the records."""

import json
import os
import random
import subprocess
import sys
from collections import Counter
from contextlib import closing

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trisent
from tests.llm.stand_in import StandIn, completion, labelled
from tests.support.streams import tweet
from trisent.text.sequences import encode
from trisent.text.tokenizer import tokenize
from trisent.themes import finding
from trisent.themes.copies import copy_groups
from trisent.themes.naming import Phrases
from trisent.themes.terms import Terms

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MATTERS = {
    "bags": "luggage suitcase carousel baggage handle zipper tags wheels",
    "phone": "hotline operator dial voicemail ringing queue callback menu",
    "food": "sandwich pretzels coffee menus snack pasta juice tray",
}
TONE = ["I love it, great", "awful, the worst", "thanks guys", "so bad lol"]
JOKE = "my boarding pass is moving like a penguin on roller skates at the zoo"


def posts(count=450, tones=TONE):
    chance = random.Random(3)
    for number in range(count):
        matter = list(MATTERS)[number % 3]
        words = [*chance.sample(MATTERS[matter].split(), 3), chance.choice(tones), "the flight"]
        words += chance.choice([["#FlyHigh"], ["#GroundThem"], [], ["@Ana"], [], [], [], []])
        text = " ".join(words)
        yield tweet(f"{matter}-{number}", number % 4, number / 100, f"u{number % 90}", text)


def analysed(tweets, themes=3, **flags):
    return trisent.analyze(list(tweets), hindsight=True, themes=themes, **flags)


def matters_by_theme(analysis):
    pairs = analysis.tweets.select("theme", pl.col("id").str.extract("^([a-z]+)")).unique()
    return sorted(pairs.group_by("theme").agg(pl.col("id").sort())["id"].to_list())


def test_each_matter_is_a_theme_named_without_tone_seeds_or_accounts():
    analysis = analysed(posts(), positive="#flyhigh", negative="#groundthem,pasta")
    assert matters_by_theme(analysis) == [["bags"], ["food"], ["phone"]]
    for words, typical in analysis.themes.select("words", "typical").iter_rows():
        matter = typical[0].split("-")[0]
        assert len(words) >= 6
        assert set(" ".join(words).split()) <= set(MATTERS[matter].split()) - {"pasta"}


def test_a_language_that_is_not_listed_has_themes_too():
    cyrillic = str.maketrans("abcdefghijklmnopqrstuvwxyz", "абцдефгхийклмнопщрстувшжыз")
    tweets = [t | {"text": t["text"].lower().translate(cyrillic)} for t in posts(tones=["it is"])]
    assert matters_by_theme(analysed(tweets)) == [["bags"], ["food"], ["phone"]]


def test_the_records_count_each_theme_by_label_in_every_window():
    records = list(analysed([*posts(), tweet("other", 1, text="hm")]).records())
    tweets = [each for each in records if each.type == "tweet"]
    windows = [each for each in records if each.type == "window"]
    counted = {
        (window.window, theme.id, label): count
        for window in windows
        for theme in window.themes
        for label, count in theme.tweets.items()
    }
    assert +Counter(counted) == Counter((t.window, t.theme, t.label) for t in tweets if t.theme)
    assert [each.id for each in tweets if each.theme is None] == ["other"]
    assert all([theme.id for theme in window.themes] == [1, 2, 3] for window in windows)


def test_a_viral_text_is_a_theme_with_its_near_copies_and_bare_reposts():
    endings = ["", " lol", " https://t.co/x", " haha"]
    copies = [
        tweet(f"joke-{n}", n % 4, text=f"RT @u{n}: {JOKE}{endings[n % 4]}") for n in range(200)
    ]
    bare = tweet("joke-bare", 2, 13, text="", retweet_of={"id": "joke-0", "user": "u1"})
    analysis = analysed([*posts(), *copies, bare], themes=4)
    assert matters_by_theme(analysis) == [["bags"], ["food"], ["joke"], ["phone"]]
    first = analysis.themes.row(0, named=True)
    assert (first["total"], first["excluded"], len(first["typical"])) == (201, 201, 1)


@pytest.mark.parametrize(("others", "chosen"), [(20, ["tram"]), (80, ["depot"])])
def test_a_flag_takes_a_shared_word_rather_than_leave_most_of_its_theme(others, chosen):
    lines = ["tram depot"] * 4 + ["tram"] * 16 + ["tram"] * others + ["bus"] * 200
    texts = encode(pl.Series([f"{line} {n}" for n, line in enumerate(lines)]))
    phrases = Phrases.of(texts, Terms.of(texts, [], np.arange(0)))
    inside = np.arange(len(lines)) < 20
    found = phrases.spelled(phrases.keywords(inside, np.ones(len(lines)), []))
    assert found[0].split()[-1:] == chosen


def test_a_themes_flag_drops_what_it_says():
    tweets = [*posts(), tweet("both", 0, text=" ".join(MATTERS.values()))]
    for theme in analysed(tweets).themes.iter_rows(named=True):
        assert theme["excluded"] >= 0.95 * theme["total"]
        dropped = trisent.analyze(tweets, exclude=theme["exclude"]).dropped
        assert dropped == theme["excluded"] + theme["excluded_others"]


def test_texts_beyond_the_sample_get_their_themes(monkeypatch):
    monkeypatch.setattr(finding, "_MOST_FITTED", 200)
    monkeypatch.setattr(finding, "_MOST_COPIED", 20)
    monkeypatch.setattr(finding, "_TEXTS_AT_ONCE", 70)
    assert matters_by_theme(analysed(posts())) == [["bags"], ["food"], ["phone"]]


def test_the_order_of_the_tweets_does_not_matter():
    tweets = list(posts())
    assert analysed(tweets, 6).themes.equals(analysed(tweets[::-1], 6).themes)


@pytest.mark.full
def test_the_number_of_cores_does_not_matter(tmp_path):
    chance = random.Random(1)
    words = ["".join(chance.choices("bdfgklmnprt", k=6)) for _ in range(1500)]
    texts = (" ".join(chance.choices(words, k=8)) for _ in range(3000))
    tweets = (json.dumps(tweet(n, 0, text=text)) for n, text in enumerate(texts))
    (path := tmp_path / "t.jsonl").write_text("\n".join(tweets))

    def themes(cores):
        names = ("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
        command = [
            sys.executable,
            "-m",
            "trisent",
            "analyze",
            path,
            "--hindsight",
            "--themes",
            "12",
        ]
        lines = subprocess.check_output(command, env=os.environ | dict.fromkeys(names, cores))
        return [
            each.get("theme", each.get("themes")) for each in map(json.loads, lines.splitlines())
        ]

    assert (found := themes("1")) == themes("2")
    assert len(found[-1]) == 12


def test_a_language_model_titles_each_theme_from_its_words_and_typical_post(tmp_path):
    def respond(request):
        if not request.post.startswith("Key words"):
            return labelled("neutral")
        (matter,) = (
            m for m, words in MATTERS.items() if set(words.split()) & {*request.post.split()}
        )
        return completion(json.dumps({"title": matter}))

    tweets = {each["id"]: each for each in posts(150)}
    with closing(StandIn(respond)) as server:
        llm = {"llm": server.url, "llm_model": "m", "llm_cache": tmp_path, "llm_budget": 60}
        themes = analysed(tweets.values(), **llm).themes
    for title, typical in themes.select("title", "typical").iter_rows():
        assert typical[0].startswith(title)
        text = tweets[typical[0]]["text"].replace("@Ana", "@user")
        assert any(post.endswith(f"Post: {text}") for post in server.posts)


def test_themes_are_off_unless_asked_for_and_need_hindsight():
    plain = trisent.analyze(list(posts(30)), hindsight=True)
    assert ("theme" in plain.tweets, plain.themes.height) == (False, 0)
    with pytest.raises(trisent.TrisentError, match="--themes needs --hindsight"):
        trisent.analyze(list(posts(30)), themes=3)


PIECES = [
    "tram",
    "#Tram",
    "#NewTram",
    "bus",
    "not",
    "@a",
    "the",
    "good",
    "🚋",
    "東京",
    "5",
    "!",
    "ab",
]


@pytest.mark.full
@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    st.lists(st.lists(st.sampled_from(PIECES), max_size=9).map(" ".join), min_size=1, max_size=40)
)
def test_any_few_texts_have_themes_or_none(texts):
    found = finding.find_themes(encode(tokenize(pl.Series(texts * 25))), 4)
    assert set(found.theme) - {0} == set(range(1, len(found.words) + 1))
    assert all(found.words) and all(found.keywords)


def test_copies_and_near_copies_share_a_group():
    long = JOKE + " and nobody at the gate seems to find that strange at all today"
    alike = [long, f"@bo {long.upper()}!", long[:90] + "…", f"wow {long}"]
    others = ["the flight is late", "late is the flight", "my boarding pass is lost at the zoo now"]
    texts = encode(tokenize(pl.Series([*alike, *others, "@bo https://t.co/x"])))
    assert copy_groups(texts)[texts.text_of].tolist() == [0, 0, 0, 0, 1, 2, 3, -1]
