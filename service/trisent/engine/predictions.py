"""Scores and labels in the form that is published."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.labels import CLASSES, labels_of, score_column

LABELS = labels_of(CLASSES)
"""The labels where there are no named camps."""
WHOLE = 10_000
"""Scores are published to four decimals."""


def label_names(codes: NDArray[np.uint8], classes: tuple[str, ...]) -> pl.Series:
    """`codes` are places in `labels_of(classes)`; the place after the last is null."""
    return _names(labels_of(classes)).gather(codes)


def scores_struct(rows: pl.DataFrame, classes: Sequence[str]) -> pl.Series:
    """The score columns as one, with a field for each class under its own name."""
    scores = pl.DataFrame([rows[score_column(name)].alias(name) for name in classes])
    return scores.to_struct("scores")


@lru_cache(maxsize=256)
def _names(labels: tuple[str, ...]) -> pl.Series:
    return pl.Series([*labels, None], dtype=pl.Enum(labels))


@dataclass(frozen=True)
class Predictions:
    scores: NDArray[np.int16]
    """Rows sum to exactly WHOLE."""
    labels: NDArray[np.uint8]
    """Places in `labels_of(classes)`."""
    classes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        scores: NDArray[np.float32],
        known: NDArray[np.bool_],
        classes: tuple[str, ...] | None = None,
    ) -> "Predictions":
        """`scores` is n × k. Give `classes` if they may be named camps."""
        if not np.isfinite(scores).all():
            raise FloatingPointError("the model gave a score that is not finite")
        classes = classes or CLASSES[: scores.shape[1]]
        best = scores.argmax(axis=1)
        whole = (scores * WHOLE).astype(np.int16)
        whole[np.arange(len(best)), best] += WHOLE - whole.sum(axis=1, dtype=np.int16)
        unknown = len(labels_of(classes)) - 1
        return cls(whole, np.where(known, best, unknown).astype(np.uint8), classes)

    @property
    def known(self) -> NDArray[np.bool_]:
        return self.labels < len(self.classes)

    @property
    def leans(self) -> NDArray[np.bool_]:
        """Whether the scores favour a class by more than their rounding."""
        return np.asarray(self.confidence > WHOLE // len(self.classes) + len(self.classes))

    @property
    def confidence(self) -> NDArray[np.int16]:
        """The score of each one's label."""
        return reduce(np.maximum, self.scores.T)

    def columns(self) -> dict[str, pl.Series]:
        """A column for each class, and `label`."""
        scores = zip(self.classes, self.scores.T, strict=True)
        return {score_column(name): pl.Series(whole / WHOLE) for name, whole in scores} | {
            "label": label_names(self.labels, self.classes)
        }

    def counts(self) -> dict[str, int]:
        labels = labels_of(self.classes)
        counts = np.bincount(self.labels, minlength=len(labels))
        return dict(zip(labels, counts.tolist(), strict=True))
