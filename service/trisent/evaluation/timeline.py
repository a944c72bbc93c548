"""Scores what people read: every window's labels and shares, and who changed their mind."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from trisent.evaluation.schema import TimelineScores
from trisent.labels import UNKNOWN
from trisent.records.results import WindowResult

FIRST_WINDOWS = 7
BUSY = 30
"""Labelled users in a window, from which its share is scored."""
PAIRS, ACTIVE_WINDOWS = 15, 5
"""At most this many pairs trade tweets; each user has that many windows before and after."""
_BINS = 10


def score_timeline(scored: pl.DataFrame, windows: Sequence[WindowResult]) -> TimelineScores:
    """`scored` has window, user, label, confidence, changed_mind and truth, in time order."""
    label, sided = pl.col("label"), pl.col("label") != UNKNOWN
    scored = scored.with_columns(label.cast(pl.String)).with_columns(
        right=label == pl.col("truth"), wrong=sided & (label != pl.col("truth"))
    )
    first = scored.filter(pl.col("window") <= windows[:FIRST_WINDOWS][-1].window)
    users = scored.group_by("user").agg(
        steady=pl.col("truth").n_unique() == 1, flagged=pl.col("changed_mind").any()
    )
    errors, covered, widths = list[float](), list[bool](), list[float]()
    settled = list[float]()
    by_window = scored.partition_by("window", as_dict=True)
    for record in windows:
        rows = by_window.get((record.window,))
        if rows is not None and len(rows) >= BUSY and record.shares:
            given, shares = rows.filter(sided)["label"], record.shares.users
            true = {name: _mean(rows["truth"] == name) or 0 for name in shares}
            if len(given):
                errors.append(max(abs((_mean(given == n) or 0) - true[n]) for n in true))
                if not any(notice.code == "unsettled" for notice in record.notices):
                    settled.append(errors[-1])
            covered += [s.low <= true[name] <= s.high for name, s in shares.items()]
            widths += [share.high - share.low for share in shares.values()]
    return TimelineScores(
        right=_mean(scored["right"]) or 0,
        wrong=_mean(scored["wrong"]) or 0,
        wrong_first_week=_mean(first["wrong"]),
        share_error=_mean(errors),
        worst_share_error=max(errors, default=None),
        worst_settled_share_error=max(settled, default=None),
        interval_coverage=_mean(covered),
        interval_width=_mean(widths),
        calibration_error=_calibration_error(scored.filter(sided)),
        false_changes=_mean(users.filter("steady")["flagged"]),
        changes=sum(record.changed_minds for record in windows),
        changes_by_chance=sum(record.changed_minds_by_chance or 0 for record in windows),
        true_changes_found=_mean(users.filter(~pl.col("steady"))["flagged"]),
    )


def _calibration_error(scored: pl.DataFrame) -> float | None:
    """Expected calibration error (Naeini et al. 2015), in ten bins of equal width."""
    if scored.is_empty():
        return None
    confidence = scored["confidence"].to_numpy()
    bins = np.minimum(confidence * _BINS, _BINS - 1).astype(int)
    gaps = np.bincount(bins, confidence - scored["right"].to_numpy())
    return float(np.abs(gaps).sum() / len(scored))


def traded(tweets: pl.DataFrame, seed: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Make opposed regulars trade tweets from the middle window on, a known change of mind.

    `tweets` is prepared, with one name an account and `user_label`. Also returns the `user` and
    `window` of each window in which one of them posts after the trade.
    """
    windows = tweets["window"].unique().sort()
    after = pl.col("window") >= windows[len(windows) // 2]
    active = tweets.drop_nulls(["user", "user_label"]).unique(["user", "window"])
    regulars = (
        active.filter(pl.col("user_label").n_unique().over("user") == 1)
        .group_by("user", "user_label")
        .agg(windows=pl.min_horizontal(after.sum(), (~after).sum()))
        .filter(pl.col("windows") >= ACTIVE_WINDOWS, pl.col("user_label") != "neutral")
        .sort("user")
    )
    waiting: dict[str, list[str]] = {}
    partner: dict[str, str] = {}
    for user, side, _ in regulars[np.random.default_rng(seed).permutation(len(regulars))].rows():
        opponents = next((users for other, users in waiting.items() if other != side and users), [])
        if not opponents:
            waiting.setdefault(side, []).append(user)
        elif len(partner) < 2 * PAIRS:
            partner[user] = opponents.pop()
            partner[partner[user]] = user
    swapped = tweets.with_columns(
        pl.when(after).then(pl.col(role).replace(partner)).otherwise(role).alias(role)
        for role in ("user", "retweet_user")
    )
    return swapped, swapped.filter(after, pl.col("user").is_in(list(partner))).select(
        "user", "window"
    ).unique()


def share_found(users: pl.DataFrame, posts: pl.DataFrame, *, in_time: bool) -> float | None:
    """Of the traded users, those given a `changed_mind`; `in_time`, by their fifth window after."""
    spans = posts.group_by("user").agg(
        start=pl.col("window").min(), end=pl.col("window").sort().head(ACTIVE_WINDOWS).last()
    )
    flags = users.filter("changed_mind").join(spans, on="user")
    if in_time:
        flags = flags.filter(pl.col("window").is_between("start", "end"))
    return flags["user"].n_unique() / len(spans) if len(spans) else None


def _mean(values: Sequence[float] | pl.Series) -> float | None:
    return float(np.mean(np.asarray(values))) if len(values) else None
