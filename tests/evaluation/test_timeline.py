from datetime import UTC, datetime

import polars as pl
import pytest

from trisent.evaluation.timeline import score_timeline, share_found, traded
from trisent.records.results import Interval, Shares, WindowResult

DAYS = [datetime(2021, 3, day, tzinfo=UTC) for day in range(1, 10)]


def record(day, low, high):
    shares = {"a": Interval(estimate=low, low=low, high=high)}
    shares = Shares(tweets={}, users=shares, standing={})
    return WindowResult(subject="s", window=day, tweets={}, users={}, top_words={}, shares=shares)


def test_each_measure_on_a_timeline_worked_out_by_hand():
    truth = ["a"] * 20 + ["b"] * 20
    first = ["a"] * 28 + ["b"] * 4 + ["unknown"] * 8
    rows = [
        (day, f"u{n}", labels[n], 0.9, (day, n) == (DAYS[8], 0), truth[n])
        for day, labels in ((DAYS[0], first), (DAYS[8], truth))
        for n in range(40)
    ]
    names = ["window", "user", "label", "confidence", "changed_mind", "truth"]
    windows = [record(DAYS[0], 0.7, 0.9), *(record(day, 0.4, 0.6) for day in DAYS[1:])]
    found = score_timeline(pl.DataFrame(rows, names, orient="row"), windows)
    assert found.model_dump() == pytest.approx(
        {
            "right": 64 / 80,
            "wrong": 8 / 80,
            "wrong_first_week": 8 / 40,
            "share_error": 0.375 / 2,
            "worst_share_error": 28 / 32 - 0.5,
            "worst_settled_share_error": 28 / 32 - 0.5,
            "changes": 0,
            "changes_by_chance": 0,
            "interval_coverage": 0.5,
            "interval_width": 0.2,
            "calibration_error": 0.9 - 64 / 72,
            "false_changes": 1 / 40,
            "true_changes_found": None,
            "traded_found": None,
        }
    )


def test_opposed_regulars_trade_from_halfway_and_must_be_found_in_time():
    posts = [(user, side, day) for user, side in (("x", "a"), ("y", "b")) for day in range(14)]
    posts += [("rare", "b", 0), ("rare", "b", 13)]
    tweets = pl.DataFrame(posts, ["user", "user_label", "window"], orient="row")
    swapped, after = traded(tweets.with_columns(retweet_user=pl.lit("x")), 0)
    assert swapped.filter(user="x").sort("window")["user_label"].to_list() == ["a"] * 7 + ["b"] * 7
    assert swapped.filter(window=13)["retweet_user"].to_list() == ["y"] * 3
    assert swapped.filter(user="rare").height == 2
    flags = pl.DataFrame({"user": ["x", "y"], "window": [11, 12], "changed_mind": True})
    assert [share_found(flags, after, in_time=t) for t in (True, False)] == [0.5, 1]
