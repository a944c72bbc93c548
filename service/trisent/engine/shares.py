"""Each class's share of some tweets or users, with an interval."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trisent.engine.predictions import WHOLE, Predictions
from trisent.labels import CLASSES, UNKNOWN
from trisent.records.results import Interval, Notice

Reals = NDArray[np.float64]

Z_90 = 1.6449

_ONE_WAY = 0.5
"""Under sentiment, the part of the expected mistakes that may all go in one direction."""
_ONE_WAY_IN_STANCE = 2
"""A misplaced boundary errs in one direction only, and more often than its own scores expect."""
_LEAST_ERROR = 0.1
"""However sure its score, one text can be a joke or a quotation that the model misreads."""
_SETTLED = 0.25
"""The part of all people that may be in doubt before the share is called unsettled."""


@dataclass(frozen=True)
class LabelTotals:
    """All that shares are computed from."""

    counts: Reals
    """For each class, how many have its label."""
    mistakes: float
    """How many of those labels their own scores expect to be wrong."""
    unknown: float
    leaning: Reals | None = None
    """Only under stance: the summed scores of those unknown who lean some way."""
    copied: Reals | float = 0
    """For each class, the variance that copies add to its count by being wrong together."""

    @classmethod
    def of(
        cls, predictions: Predictions, texts: np.ndarray | None = None, *, stance: bool = False
    ) -> "LabelTotals":
        """`texts` names the one text that each label rests on, or is 0; see `engine.copies`."""
        known, classes = predictions.known, len(predictions.classes)
        labels, errors = predictions.labels[known], 1 - predictions.confidence[known] / WHOLE
        leaning = predictions.scores[~known & predictions.leans].sum(axis=0) / WHOLE
        return cls(
            np.bincount(labels, minlength=classes).astype(np.float64),
            float(errors.sum()),
            float(len(known) - len(labels)),
            leaning if stance else None,
            0 if texts is None else _copied(texts[known], labels, errors, classes),
        )

    def with_counts(self, counts: Mapping[str, int], classes: tuple[str, ...]) -> "LabelTotals":
        """The totals of a population with these counts, of which this is a sample."""
        known = np.array([counts[name] for name in classes], np.float64)
        more_unknown = counts[UNKNOWN] / max(self.unknown, 1)
        return LabelTotals(
            known,
            self.error_rate * known.sum(),
            counts[UNKNOWN],
            None if self.leaning is None else self.leaning * more_unknown,
            self.copied * (known.sum() / max(self.counts.sum(), 1)) ** 2,
        )

    @property
    def error_rate(self) -> float:
        return float(self.mistakes / max(self.counts.sum(), 1))

    @property
    def firm(self) -> Reals:
        """Under stance, the part of everyone that each class keeps however the doubt falls."""
        kept = self.counts * max(1 - _ONE_WAY_IN_STANCE * self.error_rate, 0)
        return np.asarray(kept / max(self.counts.sum() + self.unknown, 1))

    def if_most_are_known(self) -> "LabelTotals":
        """While sides are undecided, the few who used a seed must not pass for everyone."""
        if self.counts.sum() >= self.unknown:
            return self
        return LabelTotals(self.counts * 0, 0, self.counts.sum() + self.unknown)


def shares_of(totals: LabelTotals, classes: tuple[str, ...]) -> dict[str, Interval]:
    """Wilson's (1927) interval for who happened to speak, widened for the model's mistakes."""
    # The unknown count by their lean, or the side that is easier to read would be overcounted.
    counted = totals.counts if totals.leaning is None else totals.counts + totals.leaning
    size = counted.sum().round(6)
    if size < 1:
        return dict.fromkeys(classes, Interval(estimate=round(1 / len(classes), 4), low=0, high=1))
    share = np.minimum(counted / size, 1)
    pull = Z_90**2 / size
    middle = (share + pull / 2) / (1 + pull)
    half = Z_90 * np.sqrt(share * (1 - share) / size + pull / (4 * size)) / (1 + pull)
    # A copied text that is misread takes from the class that it was given, and adds to another.
    copied = np.broadcast_to(totals.copied, len(classes)) * (Z_90 / size) ** 2
    down, up = _mistaken(totals, share)
    low = share - np.sqrt((share - middle + half) ** 2 + down**2 + copied)
    high = share + np.sqrt((middle + half - share) ** 2 + up**2 + copied.sum() - copied)
    high *= _measured(totals, classes)
    rows = np.stack([share, low, high], axis=1).clip(0, 1).round(4).tolist()
    return {
        name: Interval(estimate=row[0], low=row[1], high=row[2])
        for name, row in zip(classes, rows, strict=True)
    }


def unsettled(standing: LabelTotals) -> list[Notice]:
    """More tweets narrow the chance in who spoke. They do not narrow this."""
    if standing.leaning is None or 1 - standing.firm.sum() <= _SETTLED:
        return []
    message = (
        "the seeds cannot settle the share, as too many people are unknown or may be misread; "
        "label 200 of them with `trisent label --people`, or give --question with --llm"
    )
    return [Notice(code="unsettled", message=message)]


def _mistaken(totals: LabelTotals, share: Reals) -> tuple[Reals, Reals]:
    """How far the model's mistakes may have to be taken off each share, and added to it."""
    # With more classes, the mistakes spread over more pairs of them.
    pairs = np.sqrt(len(share) - 1)
    if totals.leaning is None:
        # An unknown is as good as a guess, which is wrong for all classes but one.
        mistakes = totals.mistakes + totals.unknown * (1 - 1 / len(share))
        bias = _ONE_WAY * mistakes / (totals.counts.sum() + totals.unknown) / pairs
        return np.full(len(share), bias), np.full(len(share), bias)
    # All who are in doubt may be on any one side (Manski 1989).
    firm, pairs = totals.firm, max(int(np.count_nonzero(share)) - 1, 1) ** 0.5
    return share - firm, (1 - firm.sum() + firm - share) / pairs


def _measured(totals: LabelTotals, classes: tuple[str, ...]) -> NDArray[np.bool_]:
    """Until stance has been taught neutral, its shares are of the two sides."""
    measured = np.ones(len(classes), np.bool_)
    if totals.leaning is not None and classes == CLASSES:
        measured[-1] = totals.counts[-1] + totals.leaning[-1] > 0
    return measured


def _copied(texts: np.ndarray, labels: NDArray[np.uint8], errors: Reals, classes: int) -> Reals:
    """m copies that are wrong together have m times the variance of m separate texts."""
    _, text_of, copies = np.unique(texts, return_inverse=True, return_counts=True)
    others, errors = (copies[text_of] - 1) * (texts != 0), np.clip(errors, _LEAST_ERROR, 0.5)
    return np.bincount(labels, others * errors * (1 - errors), classes).astype(np.float64)
