"""How often a window is said to have moved when nothing has: `python -m benchmarks.movement`."""

import numpy as np
import polars as pl

from benchmarks.markdown import heading, row
from benchmarks.quality_sets import DEBATES, TWEET_SETS, USER_SETS, load
from trisent.engine.replay import replay
from trisent.records.results import WindowResult
from trisent.settings import Subjects

CODES = ("share_moved", "volume_spike")
_DAY_MS, _DAYS = 86_400_000, 25


def windows(name: str, *, shuffled: bool) -> list[WindowResult]:
    """As streamed. Shuffled, each tweet is at a random moment of 25 days."""
    labelled = load(name)
    tweets, settings = labelled.tweets, labelled.settings
    if shuffled:
        times = np.random.default_rng(0).integers(0, _DAYS * _DAY_MS, tweets.height)
        tweets = tweets.with_columns(created_at=pl.Series(times + 18_000 * _DAY_MS))
        settings = settings.model_validate(settings.model_dump() | {"window": "1d"})
    return [closed.summary for closed in replay(tweets, Subjects(settings))]


def raised(records: list[WindowResult], *codes: str) -> int:
    return sum(any(notice.code in codes for notice in record.notices) for record in records)


if __name__ == "__main__":
    names = (*TWEET_SETS, *USER_SETS, *DEBATES)
    heading("Nine sets", "Windows", *(f"`{code}`" for code in CODES))
    for title, shuffled in (("Shuffled in time", True), ("As posted", False)):
        found = [record for name in names for record in windows(name, shuffled=shuffled)]
        row(title, str(len(found)), *(str(raised(found, code)) for code in CODES))
