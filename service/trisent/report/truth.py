"""Adds to findings how right the labels were: from labelled tweets, or from `trisent evaluate`."""

import json
from collections.abc import Sequence
from pathlib import Path

import polars as pl
from pydantic import ValidationError

from trisent.errors import InputError
from trisent.evaluation.schema import Evaluation, Run
from trisent.evaluation.scoring import score_tweets, score_users
from trisent.readers.files import read_tweets
from trisent.readers.options import FileOptions
from trisent.records.table import DEFAULT_SUBJECT
from trisent.report.findings import Findings, Warn
from trisent.report.from_records import Results
from trisent.report.legend import Legend


def add_truth(found: list[Findings], results: Results, paths: Sequence[str], warn: Warn) -> None:
    legends = [Legend(findings.windows) for findings in found]
    camps = frozenset(side for legend in legends if legend.has_camps for side in legend.sides)
    reading = read_tweets(paths, FileOptions().with_camps(camps), truth=True)
    if reading.rejected:
        warn(f"the truth has {reading.summary}")
    for findings in found:
        is_its_own = pl.col("subject") == findings.subject
        truth = reading.tweets.filter(is_its_own)
        if truth.is_empty():  # The subject may have come from --subject.
            truth = reading.tweets.filter(pl.col("subject") == DEFAULT_SUBJECT)
        tweets, users = results.tweets.filter(is_its_own), results.users.filter(is_its_own)
        tweets = tweets.select("subject", "window", "id", "label")
        by_tweet, by_user = score_tweets(tweets, truth), score_users(users, tweets, truth)
        if by_tweet or by_user:
            findings.runs = [Run(method="online", tweets=by_tweet, users=by_user, fits=[])]
        else:
            warn(f"no tweet of {findings.subject} has a `label` or `user_label` in the truth")


def add_evaluation(found: list[Findings], path: Path, warn: Warn) -> None:
    try:
        content = json.loads(path.read_bytes())
        if isinstance(content, dict) and content.get("version", 1) != 1:
            raise InputError(f"{path} is in a newer format; upgrade trisent to read it")
        subjects = {each.subject: each for each in Evaluation.model_validate(content).subjects}
    except (ValueError, ValidationError, RecursionError):
        raise InputError(f"{path} is not what `trisent evaluate --json` writes") from None
    for findings in found:
        if evaluated := subjects.get(findings.subject):
            findings.runs, findings.solver = evaluated.runs, str(evaluated.settings.get("solver"))
        if not findings.runs:
            warn(f"{path} has no evaluation of {findings.subject}")
