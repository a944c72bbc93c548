"""The accounts that have posted, what their labels say of them, and the shares that follow.

A random sample of people comes from a person's labels of accounts. Failing that it comes from a
random sample of tweets: an account is in it if its first tweet of its latest window was drawn,
which gives every account the same chance however much it posts.
"""

from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.engine.duplicates import fingerprints
from trisent.engine.panel import MAX_USERS, Panel, places_among
from trisent.engine.sample import NOT_SAMPLED, packed, unpacked
from trisent.engine.sample_estimate import Estimate, ShareEstimator, agreement, with_certain
from trisent.engine.tables import Rows, Table, Tables
from trisent.engine.users import history
from trisent.model.arrays import Flags, Floats, Ints, as_shares
from trisent.records.results import Interval, PeopleCheck

PEOPLE = "people"
"""Its key in `Table.LABELS`."""
BY_PEOPLE, BY_TWEETS, BY_ANSWERS = range(3)
"""The samples that an account may be in, the most trusted first."""

_EVERY_HASH = 2**64 - 1
_SAMPLED_KEPT = 20_000
_LEAST_BY_TWEETS = 50
"""Where accounts post much, a sample of tweets holds too few first ones to improve on the model."""
_SHOWS_A_SIDE = 0.7
"""The expected number of posts with a side at which it is likelier than not that one has."""


def person_type(classes: int) -> np.dtype[Any]:
    """`scores` never saw the account's own label. `votes` sums the scores of its posts, the last
    for those of no class. `weights` is how many it stands for in each sample, or 0. It is `certain`
    if a language model read its latest posts whatever the draw.
    """
    return np.dtype(
        [
            *(("hash", "<u8"), ("last", "<i8"), ("posts", "<u4"), ("labelled_posts", "<u4")),
            *(("scores", "<f4", (classes,)), ("votes", "<f4", (classes + 1,))),
            *(("label", "i1"), ("weights", "<f4", (3,)), ("certain", "?")),
        ]
    )


@dataclass(frozen=True)
class People:
    names: pl.Series
    rows: NDArray[Any]
    highest: int
    """Every account with a hash up to this is held, and above it only those in a sample."""
    sides: int
    """The first classes, which one post is enough to show; 0 under sentiment."""

    @classmethod
    def decode(cls, blob: bytes | None, classes: int, sides: int = 0) -> "People":
        names, rows, highest = unpacked(blob) if blob else ([], b"", _EVERY_HASH)
        held = np.frombuffer(rows, person_type(classes))
        return cls(pl.Series(names, dtype=pl.String), held, highest, sides)

    @classmethod
    def from_before(cls, tables: Tables, classes: tuple[str, ...], sides: int) -> "People":
        """Those who posted before the first label, as they were last published."""
        panel = Panel.stored(tables, len(classes))
        rows = np.zeros(len(panel.names), person_type(len(classes)))
        rows["hash"], rows["last"], rows["label"] = panel.hashes, panel.members["last"], NOT_SAMPLED
        for row, stored in zip(rows, tables.get(Table.USERS, panel.names.to_list()), strict=True):
            if past := stored and history(stored, classes):
                row["posts"] = sum(result.tweets for result in past)
                row["scores"] = row["votes"][:-1] = list(past[0].scores.values())
        highest = int(panel.hashes.max()) if len(rows) == MAX_USERS else _EVERY_HASH
        return cls(panel.names, rows, highest, sides).where(rows["posts"] > 0)

    def row(self) -> Rows:
        blob = packed(self.names.to_list(), self.rows.tobytes(), self.highest)
        return Rows(Table.LABELS, [PEOPLE], [blob])

    def where(self, kept: Flags) -> "People":
        return replace(self, names=self.names.filter(kept), rows=self.rows[kept])

    def without(self, names: Set[str]) -> "People":
        return self.where(~self.names.is_in(list(names)).to_numpy())

    def renamed(self, names: dict[str, str]) -> "People":
        if not self.names.is_in(list(names)).any():
            return self
        kept = self.without(set(names.values()) - set(names))
        rows, renamed = kept.rows.copy(), kept.names.replace(names)
        rows["hash"] = fingerprints(renamed)
        return replace(self, names=renamed, rows=rows)

    def labels_of(self, hashes: NDArray[np.uint64]) -> Ints:
        labels: Ints = np.append(self.rows["label"], np.int8(NOT_SAMPLED))
        return labels[places_among(hashes, self.rows["hash"])]

    def with_window(self, names: pl.Series, rows: NDArray[Any], afresh: Flags) -> "People":
        """With a window's authors, who come last. Those read `afresh` leave their past behind."""
        places, rows = places_among(rows["hash"], self.rows["hash"]), rows.copy()
        back = np.flatnonzero(places >= 0)
        kept = back[rows["label"][back] == NOT_SAMPLED]
        rows["label"][kept] = self.rows["label"][places[kept]]
        rows["weights"][:, BY_PEOPLE] = rows["label"] != NOT_SAMPLED
        if self.sides:  # a tone is that of its window
            kept = back[~afresh[back]]
            past = self.rows[places[kept]]
            # Each window that shows a side halves the earlier ones, so the latest side leads.
            shown = rows["votes"][kept, : self.sides].sum(axis=1, keepdims=True).clip(max=1)
            rows["votes"][kept] += past["votes"] * 0.5**shown
            for count in ("posts", "labelled_posts"):
                rows[count][kept] += past[count]
        absent = np.ones(len(self.rows), np.bool_)
        absent[places[back]] = False
        names = pl.concat([self.names.filter(absent), names])
        return replace(self, names=names, rows=np.concatenate([self.rows[absent], rows]))

    def thinned(self) -> "People":
        hashes, highest = self.rows["hash"], self.highest
        if self._counted.sum() > MAX_USERS:
            highest = int(np.partition(hashes, MAX_USERS - 1)[MAX_USERS - 1])
        kept = (hashes <= highest) | (self.rows["label"] != NOT_SAMPLED)
        kept[np.flatnonzero(self.rows["weights"].any(axis=1))[-_SAMPLED_KEPT:]] = True
        return replace(self.where(kept), highest=highest)

    @cached_property
    def by_posts(self) -> Ints:
        """Each one's class by their posts: the side that these show, if any does."""
        votes: Floats = self.rows["votes"]
        sides = self.sides
        if not sides:  # a post that is off the subject says nothing of its author's tone
            has_tone = votes[:, :-1].sum(axis=1) >= np.minimum(0.5, votes[:, -1])
            return np.asarray(np.where(has_tone, votes[:, :-1].argmax(1), votes.shape[1] - 1))
        has_side = votes[:, :sides].sum(axis=1) >= np.minimum(_SHOWS_A_SIDE, votes.sum(axis=1) / 2)
        side, other = votes[:, :sides].argmax(axis=1), sides + votes[:, sides:].argmax(axis=1)
        return np.asarray(np.where(has_side, side, other))

    @cached_property
    def read(self) -> Ints:
        """`by_posts` where at least half of the posts have a label, else NOT_SAMPLED."""
        is_read = 2 * self.rows["labelled_posts"] >= self.rows["posts"]
        return np.where(is_read, self.by_posts, NOT_SAMPLED)

    @cached_property
    def sample(self) -> int | None:
        """The most trusted sample that has enough to say."""
        rows, classes = self.rows, self.rows["scores"].shape[1]
        if ((rows["label"] >= 0) & (rows["label"] < classes)).any():
            return BY_PEOPLE
        drawn, classed = rows["weights"] > 0, self.by_posts < classes
        if (drawn[:, BY_TWEETS] & classed).sum() >= _LEAST_BY_TWEETS:
            return BY_TWEETS
        return BY_ANSWERS if ((drawn[:, BY_ANSWERS] | rows["certain"]) & classed).any() else None

    def active(self, authors: int, final: "People") -> Estimate | None:
        """Of the last `authors`. `final` is this, or in hindsight the people at the end."""
        target = np.arange(len(self.rows)) >= len(self.rows) - authors
        return self._estimate(target, target, 1, final)

    def standing(self, since: float, final: "People") -> Estimate | None:
        """Of those active in window `since` or later."""
        target = self.rows["last"] >= since
        return self._estimate(target, target & self._counted, _EVERY_HASH / self.highest, final)

    def check(self, classes: tuple[str, ...]) -> PeopleCheck | None:
        if self.sample != BY_PEOPLE or not (whole := self.standing(-np.inf, self)):
            return None
        labels, scores = self._labels_and_scores(BY_PEOPLE)
        classed = (labels >= 0) & (labels < len(classes))
        return PeopleCheck(
            labels=int((labels >= 0).sum()),
            accuracy=agreement((scores.argmax(axis=1) == labels).sum(), classed.sum()),
            people=round(self._counted.sum() * (_EVERY_HASH / self.highest)),
            shares=whole.intervals(classes),
        )

    def reading_accuracy(self) -> Interval | None:
        """Of the labels that accounts have from their posts, against a person's."""
        labels, classes = self.rows["label"], self.rows["scores"].shape[1]
        both = (labels >= 0) & (labels < classes) & (self.read >= 0)
        return agreement((labels == self.read)[both].sum(), both.sum()) if both.any() else None

    @cached_property
    def _counted(self) -> Flags:
        counted: Flags = self.rows["hash"] <= self.highest
        return counted

    def _labels_and_scores(self, sample: int) -> tuple[Ints, Floats]:
        scores = self.rows["scores"]
        if sample != BY_PEOPLE:
            return self.by_posts, scores
        # The labels of posts owe nothing to which accounts were drawn, so they may predict.
        is_read = self.read[:, None] == np.arange(scores.shape[1])
        return self.rows["label"], np.where(is_read.any(axis=1)[:, None], is_read, scores)

    def _estimate(
        self, target: Flags, counted: Flags, scale: float, final: "People"
    ) -> Estimate | None:
        """Each of `counted` stands for `scale` of `target`. Others' labels are borrowed."""
        if (sample := final.sample) is None or not counted.any():
            return None
        (labels, scores), k = self._labels_and_scores(sample), self.rows["scores"].shape[1]
        certain = self.rows["certain"] & (sample == BY_ANSWERS)
        others, found = counted & ~certain, None
        own = target & (self.rows["weights"][:, sample] > 0)
        lent = final.rows["weights"][:, sample] > 0
        lent[lent] = ~np.isin(final.rows["hash"][lent], self.rows["hash"][target])
        lent_labels, lent_scores = final._labels_and_scores(sample)
        drawn, size = np.append(labels[own], lent_labels[lent]), others.sum() * scale
        if size and (drawn < k).any():
            estimator = ShareEstimator(
                np.array([round(size), max(lent.sum(), 1)]),
                np.tile(as_shares(scores[others].sum(axis=0, dtype=np.float64)), (2, 1)),
                np.repeat([0, 1], [own.sum(), lent.sum()]),
                drawn.astype(np.uint8),
                np.vstack([scores[own], lent_scores[lent]]).astype(np.float64),
                np.append(self.rows["weights"][own, sample], final.rows["weights"][lent, sample]),
            )
            found = estimator.window(0) if lent.any() else estimator.only(0)
            size *= estimator.classed
        read = np.bincount(labels[counted & certain], minlength=k + 1)[:k]
        return with_certain(found, size / scale, read.astype(np.float64))
