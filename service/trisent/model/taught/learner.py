"""Weighs what the examples' words teach against the solver's own scores: stacking (Wolpert 1992).

A small logistic regression takes the held-out margins of the ridge regression, the solver's logits,
and a text's tone and length. Before any example it gives the solver's scores back.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from trisent.model.arrays import (
    Flags,
    Floats,
    Ints,
    Sparse,
    as_shares,
    centred,
    inner,
    one_hot,
    row_sums,
    softmax,
    zeros,
)
from trisent.model.taught.bags import Bags
from trisent.model.taught.ridge import FOLDS, Ridge
from trisent.text.sequences import TokenSequences

Tone = Callable[[pl.Series], Floats]
"""The lexicon's scores of words, words × 3."""

ENOUGH = 20
"""The examples of a class from which they say more than chance."""

_MARGIN = 4.0
"""The logits that a ridge margin of 1 is worth before any example."""
_PRIOR = 6.0
_NATS_A_CLASS = 3.0
"""The gain over guessing that a fit must show, which is more than chance gives it."""
_SHARPNESS = 6.0
_LONG = 0.9
"""The quantile of the examples' sizes beyond which a bag counts as several."""


@dataclass(frozen=True)
class Examples:
    bags: Bags
    targets: Floats
    """Classes × examples."""
    logits: Floats
    """Classes × examples, by the solver; zero where it had seen the label."""
    folds: Ints


@dataclass(frozen=True)
class Scores:
    taught: Floats
    """Classes × items."""
    held_out: Floats
    """The same, without the examples of each item's fold, if it has one."""
    has_words: Flags


@dataclass(frozen=True)
class Learner:
    ridge: Ridge
    pairs: pl.Series
    """The pairs of words that the examples have."""
    tone: Tone
    sides: int
    """The first classes, which the solver can give. Any other is given only if it has examples."""
    weights: Floats
    """Of the margins, of the solver's logits, and then of each trait for each class."""
    offsets: Floats
    traits: Floats
    """The least, the mean and the greatest of each trait among the examples."""
    long: float
    examples: int
    has_skill: bool
    """Whether it reads held-out examples better than a guess."""
    is_informed: bool
    """Whether it has skill, or examples enough of every side to know that the solver has none."""

    @classmethod
    def fit(cls, examples: Examples, sides: int, tone: Tone) -> "Learner":
        bags, targets, folds = examples.bags, examples.targets, examples.folds
        ridge, matrix = Ridge.fit(bags, targets, folds), bags.matrix[bags.row_of]
        words, margins = ridge.over(bags), np.zeros_like(targets)
        for fold in range(FOLDS):
            margins[:, folds == fold] = words.margins(matrix[folds == fold], fold)
        matrix = matrix[:, ~bags.is_pair]
        traits = _traits(
            _bag_traits(matrix, tone(bags.words.filter(~bags.is_pair))), examples.logits[:sides]
        )
        is_given = (np.arange(len(targets)) < sides) | targets.any(axis=1)
        learner = cls(
            ridge,
            bags.words.filter(bags.is_pair),
            tone,
            sides,
            weights=np.append(np.ones(2, np.float32), zeros(len(targets) * (len(traits) + 1))),
            offsets=np.where(is_given, np.float32(0), -np.inf),
            traits=np.stack([traits.min(axis=1), traits.mean(axis=1), traits.max(axis=1)]),
            long=float(np.quantile(row_sums(matrix), _LONG)) + 1,
            examples=len(folds),
            has_skill=False,
            is_informed=False,
        )
        return learner._stacked(margins, examples.logits, learner._centred(traits), targets)

    def read(
        self, bags: Bags, logits: Floats, folds: Ints | None = None, *, pooled: bool = False
    ) -> Scores:
        """`logits` are the solver's. `pooled` bags hold posts of which any one may show a side."""
        paired = bags.paired(self.pairs)
        words, sizes = self.ridge.over(paired), row_sums(bags.matrix)[bags.row_of]
        of_bags = _bag_traits(bags.matrix, self.tone(bags.words))[:, bags.row_of]
        traits = self._centred(_traits(of_bags, logits[: self.sides]))
        margins = words.margins(paired.matrix)[:, bags.row_of]

        def scored(margins: Floats) -> Floats:
            scores = softmax(self._logits(self.weights, margins, logits, traits))
            if pooled:
                others = scores[self.sides :].sum(axis=0)
                scores[self.sides :] *= others ** np.maximum(sizes / np.float32(self.long) - 1, 0)
            return as_shares(scores)

        taught = scored(margins)
        if folds is None:
            return Scores(taught, taught, sizes > 0)
        for fold in range(FOLDS):
            rows = folds == fold
            margins[:, rows] = words.margins(paired.matrix[bags.row_of[rows]], fold)
        return Scores(taught, scored(margins), sizes > 0)

    def leaning(self, bags: Bags) -> Floats:
        """Classes × words: how far each speaks for each class."""
        return self.ridge.over(bags).values[:, FOLDS].T

    def _centred(self, traits: Floats) -> Floats:
        """Kept within what the examples showed, with a row for the intercept."""
        least, mean, most = self.traits[:, :, None]
        return np.vstack([traits.clip(least, most) - mean, np.full_like(traits[:1], 5)])

    def _logits(self, weights: Floats, margins: Floats, logits: Floats, traits: Floats) -> Floats:
        of_traits = np.einsum("kt,tn->kn", weights[2:].reshape(len(margins), -1), traits)
        found: Floats = weights[0] * _MARGIN * margins + weights[1] * logits + of_traits
        return found + self.offsets[:, None]

    def _stacked(
        self, margins: Floats, logits: Floats, traits: Floats, targets: Floats
    ) -> "Learner":
        from scipy.optimize import minimize  # slow to import

        def loss(weights: Floats) -> tuple[float, Floats]:
            scores = softmax(self._logits(weights, margins, logits, traits))
            error, moved = scores - targets, weights - self.weights
            of_traits = np.einsum("kn,tn->kt", error, traits)
            slope = np.append([_MARGIN * inner(error, margins), inner(error, logits)], of_traits)
            value = _PRIOR / 2 * inner(moved, moved) - inner(targets, np.log(scores))
            return value, slope + _PRIOR * moved

        bounds = [(0, None)] * 2 + [(None, None)] * (len(self.weights) - 2)
        best = minimize(loss, self.weights, jac=True, bounds=bounds, tol=1e-6)
        weights, counts = best.x.astype(np.float32), targets.sum(axis=1)
        guessing = -inner(counts, np.log(counts / counts.sum() + 1e-9))
        offsets = _balancing(self._logits(weights, margins, logits, traits))
        has_skill = guessing - best.fun > _NATS_A_CLASS * np.count_nonzero(counts)
        return replace(
            self,
            weights=weights,
            offsets=self.offsets + offsets,
            has_skill=has_skill,
            is_informed=has_skill or counts[: self.sides].min() >= ENOUGH,
        )


def solver_logits(scores: Floats, sides: int, classes: int) -> Floats:
    """Classes × items, from the solver's items × k. Zero for the other classes."""
    logits = zeros(classes, len(scores))
    logits[:sides] = centred(np.log(as_shares(scores.T[:sides]) + np.float32(0.003)))
    return logits


def taught_scores(sequences: TokenSequences, rows: Ints, labels: Ints, classes: int) -> Floats:
    """Distinct texts × classes, by the words of the texts in `rows` and their `labels` alone."""
    texts = len(sequences.starts) - 1
    if not len(rows):
        return np.full((texts, classes), 1 / classes, np.float32)
    bags = replace(Bags.of_texts(sequences), row_of=np.arange(texts))
    examples = Examples(
        bags.of(rows).paired(), one_hot(labels, classes), zeros(classes, len(rows)), rows % FOLDS
    )
    learner = Learner.fit(examples, 1, lambda words: zeros(len(words), 3))
    return learner.read(bags, zeros(classes, texts)).taught.T


def _bag_traits(matrix: Sparse, tone: Floats) -> Floats:
    """Each bag's tone for each class, and its length."""
    sizes = row_sums(matrix) + 1
    tones = centred((matrix @ tone).T) * (2 / np.sqrt(sizes))
    return np.vstack([tones, np.log(sizes)]).astype(np.float32)


def _traits(of_bags: Floats, logits: Floats) -> Floats:
    """With how sure the solver is, which speaks against the classes that it cannot give."""
    return np.vstack([of_bags, logits.max(axis=0)])


def _balancing(logits: Floats) -> Floats:
    """Offsets with which each class leads about as often as it occurs.

    Otherwise the largest class would take every doubtful item, and a small one none.
    """
    wanted, offsets = softmax(logits).mean(axis=1) + 1e-4, zeros(len(logits))
    for _ in range(40):
        leading = softmax(np.float32(_SHARPNESS) * (logits + offsets[:, None])).mean(axis=1) + 1e-4
        offsets += np.log(wanted / leading).clip(-1, 1) / _SHARPNESS
    return offsets
