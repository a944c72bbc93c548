"""Shares from a labelled random sample and the model's scores: prediction-powered inference.

An estimate is the labels' own shares, plus a slope times how far the scores of all the tweets lie
from those of the labelled ones (Angelopoulos, Duchi and Zrnic 2023, PPI++; to survey statisticians,
the regression estimator). A window has few labels, so it borrows those of the others, as a small
area does in Battese, Harter and Fuller (1988).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trisent.engine.shares import Z_90, LabelTotals, shares_of
from trisent.records.results import Interval

Reals = NDArray[np.float64]

_SLOPE, _SLOPE_WEIGHT = 0.8, 2.0
"""The slope before any label, and the sum of squared scores that it counts for."""
_MODEL_WEIGHT = 2.0
"""The labels that the model's own shares count for in a window, so that one is not all."""
_CORRELATION, _CORRELATION_WEIGHT = 0.04, 4.0
"""Of the model's errors within a window before any label, and the windows that it counts for."""
_DRIFT = 0.03
"""The variance of the model's bias from the first tweet to the last, as a share of one error's."""
_RECENCY = 2
"""Without hindsight, a label's weight is its place in the stream to this power. Equal weights
would let the first labels, which every window uses, rule the windows' weighted mean."""


@dataclass(frozen=True)
class Estimate:
    """Each class's share, and half the width of its 90% interval."""

    shares: Reals
    margin: Reals

    def intervals(self, classes: tuple[str, ...]) -> dict[str, Interval]:
        return intervals(classes, self.shares[:, None] + self.margin[:, None] * [0, -1, 1])


def intervals(classes: tuple[str, ...], bounds: Reals) -> dict[str, Interval]:
    """`bounds` has each class's estimate, low and high."""
    rows = zip(classes, bounds.clip(0, 1).round(4).tolist(), strict=True)
    return {name: Interval(estimate=row[0], low=row[1], high=row[2]) for name, row in rows}


def agreement(right: float, labels: float) -> Interval:
    """The share of the labels that were matched, with Wilson's interval."""
    outcomes = LabelTotals(np.array([right, labels - right], np.float64), 0, 0)
    return shares_of(outcomes, ("right", "wrong"))["right"]


def with_certain(found: Estimate | None, others: float, certain: Reals) -> Estimate | None:
    """Adds those who were read whatever the draw, counted by class, to the `others` in `found`.

    Others for whom no sample speaks widen the interval and leave the estimate alone.
    """
    if not (read := certain.sum()):
        return found
    part, shares = others / (read + others), certain / read
    shares = shares + part * (found.shares - shares) if found else shares
    spoke = Z_90 * np.sqrt(
        (1 - part) * (shares * (1 - shares) + Z_90**2 / 2 / read) / (read + others)
    )
    return Estimate(shares, np.hypot(part * found.margin, spoke) if found else spoke + part)


class ShareEstimator:
    """Of W windows, k classes and n labels, at least one of which is a class.

    `tweets` (W) counts each window's tweets and `scores` (W × k) is their mean. Each label has its
    window's row in `window_of` (n), its class in `labels` (n; k for none) and the model's scores
    in `label_scores` (n × k), which must not have seen it. `weights` (n) says how many tweets each
    label stands for, where that differs. A tweet may as well be a person, and a window any group.
    """

    def __init__(
        self,
        tweets: NDArray[np.int64],
        scores: Reals,
        window_of: NDArray[np.intp],
        labels: NDArray[np.uint8],
        label_scores: Reals,
        weights: Reals | None = None,
    ) -> None:
        k, n = scores.shape[1], len(labels)
        self._weights = np.ones(n) if weights is None else weights
        truth = np.eye(k + 1)[labels, :k]
        spread = label_scores - label_scores.mean(axis=0)
        slope = ((spread * truth).sum() + _SLOPE * _SLOPE_WEIGHT) / (
            (spread**2).sum() + _SLOPE_WEIGHT
        )
        self._slope = float(np.clip(slope, 0, 1.5))
        self._tweets, self._scores = tweets, scores
        self._labelled = np.minimum(np.bincount(window_of, minlength=len(tweets)), tweets)
        self._mass = np.bincount(window_of, self._weights, len(tweets))
        # Kish's effective number of labels.
        self._counts = self._mass**2 / np.bincount(window_of, self._weights**2, len(tweets)).clip(1)
        residuals = truth - self._slope * label_scores
        self._residuals = self._window_means(residuals, window_of)

        # A share is of the tweets that have a class, so it is a ratio; these are its errors.
        classed = self.classed = truth.sum() / n
        errors = residuals - residuals.sum(axis=1, keepdims=True) * truth.mean(axis=0) / classed
        errors = (errors - errors.mean(axis=0)) / classed
        # As in Agresti and Coull's interval, so that a class that no label has keeps a margin.
        variance = ((errors**2).sum(axis=0) + Z_90**2 / 2) / max(n - 2, 1)
        self._variance: Reals = np.minimum(variance, 0.25 / classed)
        self._correlation = self._correlation_of(self._window_means(errors, window_of))

    def whole(self) -> Estimate:
        """Of all the windows together."""
        return self._estimate(self._tweets / self._tweets.sum(), self._mass / self._mass.sum())

    def only(self, row: int) -> Estimate:
        """Of one window by its own labels alone."""
        target = np.eye(1, len(self._tweets), row)[0]
        return self._estimate(target, target)

    def window(self, row: int, *, latest: bool = False) -> Estimate:
        """Of one window. `latest` is for a window that is published before the next is known."""
        weights = self._mass.astype(np.float64)
        if latest:
            weights = weights * (np.cumsum(self._tweets) - self._tweets / 2) ** _RECENCY
        own, labelled = self._counts[row], self._labelled[row] / self._tweets[row]
        trust = labelled + (1 - labelled) * own / (own + 1 / self._correlation)
        target = np.zeros(len(weights))
        target[row] = 1
        found = self._estimate(target, (1 - trust) * weights / weights.sum() + trust * target)
        pull = (1 - labelled) * _MODEL_WEIGHT / (self._counts.sum() + _MODEL_WEIGHT)
        return Estimate((1 - pull) * found.shares + pull * self._scores[row], found.margin)

    def windows(self) -> list[Estimate]:
        """Of every window, moved together until their mean by tweets is `whole`."""
        found = [self.window(row) for row in range(len(self._tweets))]
        shares, whole = np.stack([each.shares for each in found]), self.whole().shares
        for _ in range(20):  # a window that stops at 0 or 1 leaves its part to the others
            gap = whole - np.average(shares, axis=0, weights=self._tweets)
            shares = _as_shares(shares + gap)
        return [Estimate(row, each.margin) for row, each in zip(shares, found, strict=True)]

    def _estimate(self, target: Reals, weights: Reals) -> Estimate:
        """`target` weighs the windows asked about, `weights` those whose labels answer."""
        shares = _as_shares(
            (self._slope * target[:, None] * self._scores + weights[:, None] * self._residuals).sum(
                axis=0
            )
        )
        gap = weights - target
        sampling = (weights**2 / np.maximum(self._counts, 1)).sum()
        between = self._correlation * (gap**2).sum()
        drift = _DRIFT * np.average(np.cumsum(gap) ** 2, weights=self._tweets)
        # As without a sample, the interval allows for who happened to speak.
        unlabelled = (target**2 * (self._tweets - self._labelled) / self._tweets**2).sum()
        variance = self._variance * (sampling + between + drift)
        return Estimate(shares, Z_90 * np.sqrt(variance + shares * (1 - shares) * unlabelled))

    def _window_means(self, values: Reals, window_of: NDArray[np.intp]) -> Reals:
        sums = [np.bincount(window_of, self._weights * each, len(self._mass)) for each in values.T]
        return np.stack(sums, axis=1) / np.maximum(self._mass, 1)[:, None]

    def _correlation_of(self, mean_errors: Reals) -> float:
        """DerSimonian and Laird's (1986) estimate, drawn towards the usual value."""
        counts = self._counts
        freedom = np.count_nonzero(counts) - 1
        if not freedom:
            return _CORRELATION
        scatter = (counts[:, None] * mean_errors**2).sum() / self._variance.sum()
        found = max(scatter - freedom, 0) / (counts.sum() - (counts**2).sum() / counts.sum())
        weight = ((counts / (counts + 1 / _CORRELATION)) ** 2).sum()
        return float(np.average([found, _CORRELATION], weights=[weight, _CORRELATION_WEIGHT]))


def _as_shares(values: Reals) -> Reals:
    kept = np.maximum(values, 1e-12)
    shares: Reals = kept / kept.sum(axis=-1, keepdims=True)
    return shares
