"""The figures of docs/analyse/language-model.md: python -m benchmarks.language_model [DRAWS]

The reader is simulated: it gives each text its true label, or with some chance one of the other
two. So these figures measure how a budget is spent, and say nothing of any real language model.
Each draw takes another random sample, other mistakes and other labels. Posts with no true label are
left out, and there are no seeds.
"""

import functools
import sys
from statistics import fmean

import numpy as np
import polars as pl

from benchmarks.markdown import heading, row
from benchmarks.quality_sets import DATA
from benchmarks.sample import with_sample
from trisent.engine.buffer import prepare
from trisent.engine.llm_answers import texts_of
from trisent.engine.llm_budget import Posts, Spending
from trisent.engine.replay import replay
from trisent.engine.sample import whole_shares
from trisent.labels import CLASSES
from trisent.llm.client import Reply
from trisent.readers.files import read_tweets
from trisent.readers.options import FileOptions
from trisent.settings import Subjects, SubjectSettings

BUDGETS = {"climate2015": 1000, "brexit_ssix2016": 300}
WINDOWS = {"climate2015": "6mo", "brexit_ssix2016": "1d"}
CASES = {"Always right": (0, 0), "Wrong 15%": (0.15, 0), "Wrong 15%, 200 labels": (0.15, 200)}


class SimulatedReader:
    """Takes the place of an `Asker`. The model itself never sees the truth."""

    def __init__(self, tweets, settings, wrong, draw):
        posts = texts_of(tweets, settings)[0].with_columns(tweets["label"])
        truth = posts.group_by("text").agg(pl.col("label").mode().min()).sort("text")
        chance = np.random.default_rng(draw)
        shifts = (chance.random(len(truth)) < wrong) * chance.integers(1, 3, len(truth))
        self._labels = {
            text: CLASSES[(CLASSES.index(label) + shift) % 3]
            for (text, label), shift in zip(truth.iter_rows(), shifts, strict=True)
        }

    def replies(self, prompt, texts):
        return enumerate(Reply(self._labels[text]) for text in texts)


@functools.cache
def load(name):
    # The address is never contacted, as `replay` is given the answers.
    settings = SubjectSettings(
        question="Are they for it?",
        llm="http://127.0.0.1:1/v1",
        llm_model="simulated",
        window=WINDOWS[name],
    )
    tweets = read_tweets(DATA / "crowds" / f"{name}.jsonl", FileOptions(), truth=True).tweets
    return prepare(tweets.drop_nulls("label"), Subjects(settings)), settings


def measure(name, draw, wrong=0.0, labels=0, *, hindsight=True, **changes):
    tweets, settings = load(name)
    settings = settings.model_copy(update={"llm_budget": BUDGETS[name]} | changes)
    tweets = tweets.with_columns(pl.col("id", "retweet_id") + f"/{draw}")  # the draw is by id
    tweets = with_sample(tweets, settings, labels, draw) if labels else tweets
    blind = tweets.drop("label", "user_label")
    spending = Spending(Posts(lambda: [blind], settings), settings, settings.llm_budget)
    spending.spend(SimulatedReader(tweets, settings, wrong, draw))
    answers = {tweets["subject"][0]: spending.answers()}
    closed = list(replay(blind, Subjects(settings), hindsight=hindsight, answers=answers))

    given = pl.concat(each.tweets.select("id", given="label") for each in closed)
    truth, given = tweets.join(given, on="id").select("label", "given").to_numpy().T
    shares = whole_shares([each.summary for each in closed])
    estimate, low, high = np.array([(s.estimate, s.low, s.high) for s in shares.values()]).T
    is_true, is_given = (each[:, None] == np.array(CLASSES) for each in (truth, given))
    true_shares = is_true.mean(axis=0)
    return {
        "error": np.abs(estimate - true_shares).max(),
        "coverage": ((low <= true_shares) & (true_shares <= high)).mean(),
        "width": (high - low).mean(),
        "f1": (2 * (is_true & is_given).sum(0) / (is_true.sum(0) + is_given.sum(0))).mean(),
    }


def over_draws(name, draws, *case, **changes):
    found = [measure(name, draw, *case, **changes) for draw in range(draws)]
    return {figure: fmean(each[figure] for each in found) for figure in found[0]}


def main(draws=100):
    heading("Set", "Answers", "Simulated reader", "Error", "Coverage", "Width", "Macro-F1")
    for name, budget in BUDGETS.items():
        for title, case in CASES.items():
            row(name, f"{budget:,}", title, *over_draws(name, int(draws), *case).values())


if __name__ == "__main__":
    main(*sys.argv[1:])
