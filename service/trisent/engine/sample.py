"""A subject's labelled random sample of tweets: what is kept of it, and the records it corrects.

A person's labels make one sample, and a language model's answers another. The scores kept here
never saw their own tweet's label (see `sample_teaching`). Neither ids nor texts are kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import msgspec
import numpy as np
import zstandard
from numpy.typing import NDArray

from trisent.engine.predictions import WHOLE, Predictions
from trisent.engine.sample_estimate import (
    Estimate,
    ShareEstimator,
    agreement,
    intervals,
    with_certain,
)
from trisent.engine.summaries import read_summaries
from trisent.engine.tables import Rows, Table, Tables
from trisent.errors import StateError
from trisent.model.window import WindowFit
from trisent.records.results import Basis, Interval, SampleCheck, WindowResult

Name = Literal["sample", "answers"]
"""A sample's key in `Table.LABELS`, and its field in a window record."""
SAMPLE: Name = "sample"
ANSWERS: Name = "answers"

NOT_SAMPLED = -1
WINDOWS_KEPT, LABELS_KEPT = 10_000, 50_000
_VERSION = 1
_BASIS: dict[Name, Basis] = {SAMPLE: "labels", ANSWERS: "language_model"}

SampledLabels = NDArray[np.int8]
"""For each tweet: its class, the number of classes if it fits none, or NOT_SAMPLED."""


@dataclass(frozen=True)
class Correction:
    """What a sample says of one window."""

    shares: dict[str, Interval] | None
    """None if it has nothing to say of this one."""
    check: SampleCheck
    name: Name = SAMPLE

    def applied(self, summary: WindowResult) -> WindowResult:
        changed: dict[str, object] = {self.name: self.check}
        if self.shares and summary.shares:
            changed["shares"] = summary.shares.model_copy(update={"tweets": self.shares})
        if self.shares and summary.evidence:
            changed["evidence"] = summary.evidence.model_copy(update={"tweets": _BASIS[self.name]})
        return summary.model_copy(update=changed)


class _Stored(msgspec.Struct, omit_defaults=True):
    version: int
    windows: bytes = b""
    labels: bytes = b""


def _require_known(version: int) -> None:
    if version > _VERSION:
        raise StateError("The labelled sample was stored by a later release. Upgrade trisent.")


def packed(*parts: object) -> bytes:
    """How examples and people are stored."""
    return bytes([_VERSION]) + zstandard.compress(msgspec.msgpack.encode(parts), 1)


def unpacked(blob: bytes) -> Any:
    _require_known(blob[0])
    return msgspec.msgpack.decode(zstandard.decompress(blob[1:]))


@dataclass(frozen=True)
class Sample:
    classes: tuple[str, ...]
    windows: NDArray[Any]
    """From the first with a label: `index`, `tweets` and the mean of their `scores`.

    Answers also have `certain`: the tweets that were read whatever the draw, by label, and how many
    of them were predicted `right`. Those are not among `tweets`. Each label has the `weight` given.
    """
    labels: NDArray[Any]
    """The `window`, `label`, `predicted` label and `scores` of each labelled tweet."""
    name: Name = SAMPLE

    @classmethod
    def decode(cls, blob: bytes | None, classes: tuple[str, ...], name: Name = SAMPLE) -> "Sample":
        stored = msgspec.msgpack.decode(blob, type=_Stored) if blob else _Stored(_VERSION)
        _require_known(stored.version)
        k = (len(classes),)
        window: list[Any] = [("index", "<i8"), ("tweets", "<i8"), ("scores", "<f4", k)]
        if name == ANSWERS:
            window += [("certain", "<i8", (k[0] + 1,)), ("right", "<i8"), ("weight", "<f8")]
        label = [("window", "<i8"), ("label", "u1"), ("predicted", "u1"), ("scores", "<i2", k)]
        windows = np.frombuffer(stored.windows, window)
        return cls(classes, windows, np.frombuffer(stored.labels, label), name)

    def rows(self) -> list[Rows]:
        """The latest whole windows within the limits; nothing for a subject with no sample."""
        if not len(self.windows):
            return []
        first = self.windows["index"][-WINDOWS_KEPT:][0]
        if len(self.labels) > LABELS_KEPT:
            first = max(first, self.labels["window"][-LABELS_KEPT])
        kept = replace(
            self,
            windows=self.windows[self.windows["index"] >= first],
            labels=self.labels[self.labels["window"] >= first],
        )
        stored = _Stored(_VERSION, kept.windows.tobytes(), kept.labels.tobytes())
        is_empty = not (len(kept.labels) or kept._certain.any())
        blob = b"" if is_empty else msgspec.msgpack.encode(stored)
        return [Rows(Table.LABELS, [self.name], [blob])]

    def with_window(
        self,
        index: int,
        fit: WindowFit,
        labels: SampledLabels | None,
        certain: NDArray[np.bool_] | None = None,
        chance: float = 1,
        untaught: WindowFit | None = None,
    ) -> "Sample":
        """Add a later window. No score of `fit` has seen its own tweet's label.

        Of answers, the `certain` ones were not drawn, and the others were with that `chance`. The
        accuracy is that of `untaught`, if it is given.
        """
        blind = Predictions.of(fit.tweet_scores, fit.tweet_known, self.classes)
        labels = np.full(len(blind.labels), NOT_SAMPLED, np.int8) if labels is None else labels
        certain = np.zeros(len(labels), np.bool_) if certain is None else certain
        window, others = np.zeros(1, self.windows.dtype), blind.scores[~certain]
        window["index"], window["tweets"] = index, len(others)
        window["scores"] = others.sum(axis=0) / max(len(others), 1) / WHOLE
        if self.name == ANSWERS:
            read, k = labels[certain], len(self.classes)
            window["certain"] = np.bincount(read, minlength=k + 1)
            window["right"] = ((read == blind.labels[certain]) & (read < k)).sum()
            window["weight"] = 1 / (chance or 1)
        rows = np.flatnonzero((labels != NOT_SAMPLED) & ~certain)
        added = np.zeros(len(rows), self.labels.dtype)
        added["window"], added["label"] = index, labels[rows]
        added["predicted"], added["scores"] = blind.labels[rows], blind.scores[rows]
        if untaught:
            scores, known = untaught.tweet_scores[rows], untaught.tweet_known[rows]
            added["predicted"] = Predictions.of(scores, known, self.classes).labels
        windows = np.append(self.windows, window)
        return replace(self, windows=windows, labels=np.append(self.labels, added))

    def latest(self) -> Correction | None:
        """Of the window last added, by the labels so far. None until a label has a class."""
        last = len(self.windows) - 1
        return self._correction(last, self._estimate(last, latest=True)) if self._check else None

    def in_hindsight(self) -> dict[int, Correction]:
        """By window, each by all the labels."""
        if not self._check:
            return {}
        estimates = self._estimator.windows() if self._estimator else []
        found = dict(zip(self._drawn_from.tolist(), estimates, strict=False))
        indexes = enumerate(self.windows["index"].tolist())
        return {index: self._correction(row, found.get(row)) for row, index in indexes}

    def revised(
        self, earlier: dict[int, WindowResult], latest: WindowResult, tables: Tables, windows: int
    ) -> dict[int, WindowResult]:
        """`earlier`, with each of the last `windows` but the latest corrected by all the labels."""
        if not self._check:
            return earlier
        found, rows = dict(earlier), range(len(self.windows))[-windows:-1]
        indexes = self.windows["index"][rows].tolist()
        stored = read_summaries(tables, len(rows)) if rows else []
        for row, index, record in zip(rows[::-1], indexes[::-1], stored[::-1], strict=False):
            again = earlier.get(index, record).model_copy(update={"as_of": latest.window})
            found[index] = self._correction(row, self._estimate(row)).applied(again)
        return dict(sorted(found.items()))

    @cached_property
    def _certain(self) -> NDArray[np.int64]:
        none = np.zeros((len(self.windows), len(self.classes) + 1), np.int64)
        return self.windows["certain"] if self.name == ANSWERS else none

    @cached_property
    def _drawn_from(self) -> NDArray[np.intp]:
        """The rows of the windows that the estimator has."""
        return np.flatnonzero(self.windows["tweets"])

    @cached_property
    def _estimator(self) -> ShareEstimator | None:
        if not (self.labels["label"] < len(self.classes)).any():
            return None
        windows = self.windows[self._drawn_from]
        window_of = np.searchsorted(windows["index"], self.labels["window"])
        return ShareEstimator(
            windows["tweets"],
            windows["scores"].astype(np.float64),
            window_of,
            self.labels["label"],
            self.labels["scores"] / WHOLE,
            windows["weight"][window_of] if self.name == ANSWERS else None,
        )

    @cached_property
    def _check(self) -> SampleCheck | None:
        whole = self._shares(slice(None), self._estimator.whole() if self._estimator else None)
        if whole is None:
            return None
        classed = self.labels[self.labels["label"] < len(self.classes)]
        right = self.windows["right"].sum() if self.name == ANSWERS else 0
        accuracy, taught = (
            agreement(
                right + (classed["label"] == guesses).sum(),
                len(classed) + self._certain[:, :-1].sum(),
            )
            for guesses in (classed["predicted"], classed["scores"].argmax(axis=1))
        )
        return SampleCheck(
            labels=len(self.labels) + int(self._certain.sum()),
            accuracy=accuracy,
            taught_accuracy=taught,
            tweets=int(self.windows["tweets"].sum() + self._certain.sum()),
            shares=whole,
        )

    def _estimate(self, row: int, *, latest: bool = False) -> Estimate | None:
        if not (self._estimator and self.windows["tweets"][row]):
            return None
        return self._estimator.window(int(np.searchsorted(self._drawn_from, row)), latest=latest)

    def _correction(self, row: int, found: Estimate | None) -> Correction:
        assert self._check
        return Correction(self._shares(slice(row, row + 1), found), self._check, self.name)

    def _shares(self, rows: slice, found: Estimate | None) -> dict[str, Interval] | None:
        others = self.windows["tweets"][rows].sum()
        others *= self._estimator.classed if self._estimator else 1
        found = with_certain(found, others, self._certain[rows, :-1].sum(axis=0).astype(np.float64))
        return found.intervals(self.classes) if found else None


def whole_shares(windows: Sequence[WindowResult]) -> dict[str, Interval]:
    """Each class's share of the tweets of one subject's windows, oldest first, taken together.

    Windows that a sample stands for take its estimate. The others count by their tweets, and so do
    their bounds, since a model's bias does not average out. A window of which nothing is known
    widens the interval and leaves the estimate alone. Empty if no window has shares.
    """
    parts = [(sum(w.tweets.values()), w.shares.tweets if w.shares else {}) for w in windows]
    if windows and (check := windows[-1].sample or windows[-1].answers):
        from_the_end = np.cumsum([tweets for tweets, _ in reversed(parts)]).tolist()
        if check.tweets in from_the_end:
            parts[-1 - from_the_end.index(check.tweets) :] = [(check.tweets, check.shares)]
    if not (parts := [(tweets, shares) for tweets, shares in parts if shares]):
        return {}
    classes = tuple(parts[-1][1])
    bounds = np.array([[(s[c].estimate, s[c].low, s[c].high) for c in classes] for _, s in parts])
    weights = np.array([tweets for tweets, _ in parts])
    mean = np.average(bounds, axis=0, weights=weights)
    if (known := (bounds[:, :, 2] - bounds[:, :, 1] < 1).any(axis=1)).any():
        mean[:, 0] = np.average(bounds[known, :, 0], axis=0, weights=weights[known])
    return intervals(classes, mean)
