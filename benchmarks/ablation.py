"""What each part of the default solver is worth for sentiment: python -m benchmarks.ablation"""

from dataclasses import replace
from statistics import fmean

import polars as pl

from benchmarks.markdown import heading, row
from benchmarks.quality_sets import TWEET_SETS, load
from trisent.engine.replay import replay
from trisent.evaluation.hints import reveal
from trisent.evaluation.metrics import measure
from trisent.lexicon.loading import lexicon_for
from trisent.model.anchored.hyperparameters import Hyperparameters, Sentiment
from trisent.model.model import Model
from trisent.settings import Subjects

LEFT_OUT: dict[str, tuple[dict[str, object], dict[str, object]]] = {
    "Nothing (the default)": ({}, {}),
    "Words learned from the stream": ({"words": 0}, {}),
    "Words learned from hints": ({"learn_from_hints": False}, {}),
    "The author's other tweets": ({"user_to_text": 0}, {}),
    "Word memory (α = 0)": ({}, {"alpha": 0}),
}


def macro_f1(name: str, hints: float, constants: dict, changes: dict) -> float:
    data, chosen = load(name), Hyperparameters(sentiment=replace(Sentiment(), **constants))
    tweets, _ = reveal(data.tweets, hints)
    windows = replay(
        tweets.drop("label", "user_label"),
        Subjects(data.settings.model_copy(update=changes)),
        make_model=lambda settings: Model(settings, lexicon_for(settings), chosen),
    )
    given = pl.concat(closed.tweets.select("id", given="label") for closed in windows)
    scored = given.join(tweets.drop_nulls("label").unique("id"), on="id")
    return measure(scored["label"], scored["given"]).macro_f1


def main() -> None:
    heading("Left out", "Tweets", "With 10% hints")
    for title, variant in LEFT_OUT.items():
        row(title, *(fmean(macro_f1(name, h, *variant) for name in TWEET_SETS) for h in (0, 0.1)))


if __name__ == "__main__":
    main()
