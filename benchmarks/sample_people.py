"""People's figures in docs/analyse/sample.md: python -m benchmarks.sample_people [DRAWS] [SET...]

Each draw gives 200 random people their true label, and analyses the whole set again in hindsight,
with its seeds and three classes. Where nobody in a set is truly neutral, it has two. Accounts with
no true label are left out of the set, so that the sample is a random one of those who remain.
Windows are a year long, which is quicker; only the last standing share is scored.
"""

import functools
import sys
from datetime import timedelta
from statistics import fmean

import numpy as np
import polars as pl

from benchmarks.markdown import heading, row
from benchmarks.quality_sets import CROWDS, DEBATES, load
from trisent.engine.buffer import prepare
from trisent.engine.replay import replay
from trisent.labelling.labels import Labels
from trisent.labels import CLASSES
from trisent.records.table import Parsed
from trisent.settings import Subjects

SETS = CROWDS + DEBATES
LABELS = 200
_FIGURES = ("error", "coverage", "width", "f1")


@functools.cache
def labelled(name):
    """The tweets without their truth, each account's true label, and the settings."""
    data = load(name)
    tweets = data.tweets.drop_nulls("user_label")
    truth = tweets.unique("user").select("user", truth="user_label").sort("user")
    changes = {"classes": 2 + ("neutral" in truth["truth"]), "window": timedelta(days=360)}
    settings = data.settings.model_copy(update=changes)
    return prepare(tweets.drop("label", "user_label"), Subjects(settings)), truth, settings


def measure(name, draw, labels=LABELS, *, hindsight=True, **changes):
    """The error is that of the worst class. The lean is scored on unlabelled people with a side."""
    tweets, truth, settings = labelled(name)
    subjects = Subjects(settings.model_copy(update=changes))
    drawn = truth.sample(labels, seed=draw).rename({"truth": "label"})
    if labels:
        (parsed,) = Labels(drawn, subjects).marked([Parsed(tweets)])
        tweets = parsed.tweets
    closed = list(replay(tweets.clone(), subjects, hindsight=hindsight))

    standing = closed[-1].summary.shares.standing
    estimate, low, high = np.array([(s.estimate, s.low, s.high) for s in standing.values()]).T
    shares = np.array([(truth["truth"] == name).mean() for name in standing])
    users = pl.concat(each.users.select("user", *CLASSES[:2]) for each in closed)
    rest = truth.join(drawn, on="user", how="anti").filter(pl.col("truth") != "neutral")
    rest = rest.join(users.unique("user", keep="last"), on="user")
    is_true = np.stack([rest["truth"] == side for side in CLASSES[:2]])
    leans = np.stack([rest["positive"] > rest["negative"], rest["positive"] < rest["negative"]])
    return {
        "error": np.abs(estimate - shares).max(),
        "coverage": ((low <= shares) & (shares <= high)).mean(),
        "width": (high - low).mean(),
        "f1": (2 * (is_true & leans).sum(1) / (is_true.sum(1) + leans.sum(1))).mean(),
    }


def over_draws(name, draws, **changes):
    found = [measure(name, draw, **changes) for draw in range(draws)]
    return {figure: fmean(each[figure] for each in found) for figure in _FIGURES}


def main(draws=100, *names):
    heading("Set", "Error, seeds alone", "F1", "Error, 200 people", "Coverage", "Width", "F1")
    found = []
    for name in names or SETS:
        alone = measure(name, 0, labels=0)
        found.append([alone["error"], alone["f1"], *over_draws(name, int(draws)).values()])
        row(name, *found[-1])
    row("Mean", *np.mean(found, axis=0))


if __name__ == "__main__":
    main(*sys.argv[1:])
