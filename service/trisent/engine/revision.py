"""Window records of the recent past, read again with what is known now.

Each window keeps the labels that it gave to the panel's members. Where the model has since moved
some of them, everyone who had that label is moved in the same proportions, and their tweets with
them. No text is kept, and no user is said to have changed their mind by this.
"""

from collections.abc import Iterator, Set
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.engine.copies import texts_of
from trisent.engine.duplicates import fingerprints
from trisent.engine.panel import Panel, places_among
from trisent.engine.predictions import Predictions
from trisent.engine.shares import LabelTotals, shares_of
from trisent.engine.summaries import read_summaries, window_keys
from trisent.engine.tables import Rows, Table, Tables, deletion, require_known_format
from trisent.labels import MAX_CAMPS
from trisent.model.window import NOBODY, Window
from trisent.records.results import Shares, WindowResult

_FORMAT = 3
_HEADS = {
    2: np.dtype([("format", "u1"), ("tweet_mistakes", "<f4")]),
    3: np.dtype([("format", "u1"), ("tweet_mistakes", "<f4"), ("copied", "<f4", (MAX_CAMPS,))]),
}
_ENTRY = np.dtype([("hash", "<u4"), ("label", "u1"), ("tweets", "<u2")])
"""`tweets` counts the user's tweets that had the user's own label."""

_ABOUT_SEEDS = ("undecided", "weak_seeds", "unsettled")


def recent_rows(
    window: Window, tweets: Predictions, users: Predictions, panel: Panel, tables: Tables, kept: int
) -> Iterator[Rows]:
    """Keep what revising this window will need, and drop what is too old to be revised."""
    earlier = window_keys(tables, Table.RECENT)
    yield from deletion(Table.RECENT, earlier[: max(len(earlier) + 1 - kept, 0)])
    if not kept:
        return
    signed = np.flatnonzero(window.author != NOBODY)
    alike = signed[tweets.labels[signed] == users.labels[window.author[signed]]]
    counts = np.bincount(window.author[alike], minlength=len(window.users))
    places = np.flatnonzero(window.users.is_in(panel.names.implode()))
    entries = np.zeros(len(places), _ENTRY)
    entries["hash"], entries["label"] = fingerprints(window.users[places]), users.labels[places]
    entries["tweets"] = np.minimum(counts[places], 0xFFFF)
    totals, head = LabelTotals.of(tweets, texts_of(window)[0]), np.zeros(1, _HEADS[_FORMAT])
    head["format"], head["tweet_mistakes"] = _FORMAT, totals.error_rate
    head["copied"][0, : len(tweets.classes)] = totals.copied
    yield Rows(Table.RECENT, [str(window.index)], [head.tobytes() + entries.tobytes()])


def recent_rows_without(tables: Tables, names: Set[str]) -> Iterator[Rows]:
    hashes = fingerprints(pl.Series(sorted(names), dtype=pl.String)).astype("<u4")
    for rows in tables.scan(Table.RECENT):
        for key, row in zip(rows.keys, rows.values, strict=True):
            head, entries = _decoded(row)
            if not (kept := ~np.isin(entries["hash"], hashes)).all():
                yield Rows(Table.RECENT, [key], [head.tobytes() + entries[kept].tobytes()])


def revisions(
    latest: WindowResult, panel: Panel, tables: Tables, windows: int
) -> dict[int, WindowResult]:
    """By window: the records before `latest` that now read differently, oldest first."""
    keys = window_keys(tables, Table.RECENT)
    keys = keys[max(len(keys) + 1 - windows, 0) :]
    if not keys or any(notice.code == "undecided" for notice in latest.notices):
        return {}
    published = tables.get(Table.WINDOWS, keys)
    standing = {record.window: record for record in read_summaries(tables, len(keys))}
    found = {}
    for key, recent, row in zip(keys, tables.get(Table.RECENT, keys), published, strict=True):
        if recent and row:
            revised = _revised(
                int(key), WindowResult.model_validate_json(row), recent, panel, latest
            )
            before = standing.get(revised.window)
            if not before or revised != before.model_copy(update={"as_of": latest.window}):
                found[int(key)] = revised
    return found


def _revised(
    index: int, record: WindowResult, recent: bytes, panel: Panel, latest: WindowResult
) -> WindowResult:
    (head, entries), classes = _decoded(recent), tuple(record.top_words)
    places = places_among(entries["hash"], panel.hashes.astype("<u4"))
    entries, places = entries[places >= 0], places[places >= 0]
    now = panel.read_at(index, classes, places)
    labels, sample = now.labels, LabelTotals.of(now, panel.members["text"][places], stance=True)

    moves = entries["label"], labels
    users = _moved(record.users, *moves, np.ones(len(labels)), sum(record.users.values()))
    # The sample stands for all the users, and so its tweets for that many times more.
    scale = sum(record.users.values()) / max(len(labels), 1)
    tweets = _moved(record.tweets, *moves, entries["tweets"], scale)
    of_tweets = sample.with_counts(tweets, classes)
    of_tweets = replace(
        of_tweets,
        mistakes=max(of_tweets.mistakes, float(head["tweet_mistakes"]) * of_tweets.counts.sum()),
        copied=head["copied"][: len(classes)] if head["format"] > 2 else 0,
    )
    shares = Shares(
        tweets=shares_of(of_tweets, classes),
        users=shares_of(sample.with_counts(users, classes), classes),
        standing=shares_of(panel.standing(classes, index, stance=True), classes),
    )
    notices = [notice for notice in record.notices if notice.code not in _ABOUT_SEEDS]
    notices += [notice for notice in latest.notices if notice.code in _ABOUT_SEEDS]
    changed = {"tweets": tweets, "users": users, "shares": shares, "notices": notices}
    return record.model_copy(update=changed | {"as_of": latest.window})


def _decoded(row: bytes) -> tuple[np.void, NDArray[np.void]]:
    if row[0] != _FORMAT:
        require_known_format(row[0], "A stored window")
    head = _HEADS[row[0]]
    return np.frombuffer(row, head, 1)[0], np.frombuffer(row, _ENTRY, offset=head.itemsize)


def _moved(
    counts: dict[str, int],
    before: NDArray[np.uint8],
    after: NDArray[np.uint8],
    weights: np.ndarray,
    scale: float,
) -> dict[str, int]:
    """The counts after the sample's moves, scaled up to at most all who had each label."""
    totals, size = np.array(list(counts.values())), len(counts)
    flows = np.bincount(before.astype(int) * size + after, weights, size * size).reshape(size, -1)
    sampled = flows.sum(axis=1)
    moving = np.minimum(sampled * scale, totals)
    exact = totals - moving + (flows * (moving / np.maximum(sampled, 1))[:, None]).sum(axis=0)
    rounded = np.diff(np.rint(np.cumsum(exact)), prepend=0).astype(int)  # keeps the total
    return dict(zip(counts, rounded.tolist(), strict=True))
