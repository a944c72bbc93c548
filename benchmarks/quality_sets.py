"""The public labelled streams, with the settings that go with each."""

import functools
import json
import os
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from trisent.evaluation.experiments import Plan, evaluate
from trisent.evaluation.schema import Level, Run, Scores
from trisent.readers.files import read_tweets
from trisent.readers.options import FileOptions
from trisent.settings import Subjects, SubjectSettings

DATA = Path(os.environ.get("TRISENT_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
TWEET_SETS = ("airline", "gop_debate", "omd")
USER_SETS = ("congress_barrett", "congress_trump2020", "trolls_trump2016")
DEBATES = ("brexit2016", "hcr2010", "macron2017")
CROWDS = ("climate2015", "brexit_ssix2016", "loans2022", "us2020")
CAMP_SETS = ("germany2021", "chile2018")


@dataclass(frozen=True, eq=False)
class LabelledSet:
    name: str
    settings: SubjectSettings
    tweets: pl.DataFrame

    def runs(self, plan: Plan | None = None, **changes: object) -> dict[str, Run]:
        subjects = Subjects(self.settings.model_copy(update=changes))
        (subject,) = evaluate(self.tweets, subjects, plan or Plan(trade=False)).subjects
        return {run.method: run for run in subject.runs}

    def overall(self, run: Run) -> Scores:
        level: Level | None = run.tweets if self.name in TWEET_SETS else run.users
        if level is None:
            raise ValueError(f"{self.name} has no labels")
        return level.overall

    def figure(self, run: Run) -> float:
        """Users' accuracy on USER_SETS, and macro-F1 on the others."""
        scores = self.overall(run)
        return scores.accuracy if self.name in USER_SETS else scores.macro_f1


def folder_of(name: str) -> str:
    return "sets" if name in TWEET_SETS + USER_SETS else "crowds" if name in CROWDS else "debates"


@functools.cache
def load(name: str) -> LabelledSet:
    folder = folder_of(name)
    index = DATA / "sets.json" if folder == "sets" else DATA / folder / "sets.json"
    given = json.loads(index.read_text())[name]
    del given["level"]
    settings = SubjectSettings(camp=given.pop("camps", ()), **given)
    path = DATA / folder / f"{name}.jsonl"
    options = FileOptions().with_camps(frozenset(settings.camp_names))
    return LabelledSet(name, settings, read_tweets(path, options, truth=True).tweets)
