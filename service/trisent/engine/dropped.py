"""Drops a window's tweets that `themes.selection` has marked, and the reposts that follow them."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.engine.duplicates import Fingerprints, fingerprints, seen_before
from trisent.engine.tables import Tables
from trisent.records.results import Notice
from trisent.themes.selection import DROPPED, EXCLUDED, IS_BARE_REPOST, UNCLAIMED, verdicts

_EXCLUDED_MASK = np.uint64(0xE7C1_0DED_5EED_1D55)
"""By exclusive or, lets an excluded tweet be remembered among the scored and not taken for one."""


class Dropping(NamedTuple):
    kept: NDArray[np.bool_]
    dropped: int
    excluded: Fingerprints
    """To remember with the scored tweets' fingerprints, for the sake of later reposts."""


def dropping(tweets: pl.DataFrame, ids: Fingerprints, tables: Tables, since: int) -> Dropping:
    """An original is looked for in this window, and in those since window `since`."""
    marks, rows = tweets[DROPPED], np.flatnonzero(tweets.select(IS_BARE_REPOST).to_series())
    originals = fingerprints(tweets["retweet_id"][rows])

    def original_is(here: pl.Series, mask: np.uint64) -> pl.Expr:
        found = np.zeros(tweets.height, np.bool_)
        if len(rows):
            before = seen_before(originals ^ mask, tables, since)
            found[rows] = before | np.isin(originals, ids[here.to_numpy()])
        return pl.lit(pl.Series(found))

    is_kept = original_is(marks.is_null(), np.uint64(0))
    is_excluded = original_is(marks.eq_missing(EXCLUDED), _EXCLUDED_MASK)
    marks = tweets.select(verdicts(is_kept, is_excluded)).to_series()
    excluded = ids[marks.eq_missing(EXCLUDED).to_numpy()] ^ _EXCLUDED_MASK
    return Dropping(marks.is_null().to_numpy(), int((marks != UNCLAIMED).sum()), excluded)


def dropped_notices(count: int) -> list[Notice]:
    message = f"Keywords dropped {count:,} of the window's tweets, and no share counts those."
    return [Notice(code="filtered", message=message, tweets=count)] if count else []
