"""Ridge regression from words, their character 4-grams and pairs of words to the classes.

The 4-grams carry a lesson from one spelling or hashtag to another. They belong to words, so the
result is a weight for each word, and a text is read with one sparse product.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from trisent.model.arrays import TINY, Floats, Ints, Sparse, links
from trisent.model.taught.bags import Bags
from trisent.text.distinct import Index, distinct

FOLDS = 5

_GRAM, _LONGEST_WORD = 4, 40
_GRAM_WEIGHT = 0.5
"""Of a 4-gram beside its word."""
_PAIR_WEIGHT = 0.6
_PENALTY = 1.0
_STEPS = 20


@dataclass(frozen=True)
class WordWeights:
    """The regression over the words of some bags."""

    values: Floats
    """Words × models × classes. Model f was fitted without fold f, and the last one on all."""
    lengths: Floats
    """Each word's squared length, by which bags are scaled."""

    def margins(self, matrix: Sparse, model: int = FOLDS) -> Floats:
        """Classes × bags."""
        sums = matrix @ np.ascontiguousarray(self.values[:, model])
        margins: Floats = sums.T / np.sqrt(matrix @ self.lengths + 1)
        return margins


@dataclass(frozen=True)
class Ridge:
    features: Index
    rarity: Floats
    """Each feature's inverse document frequency among the examples, and last an unseen one's."""
    weights: Floats
    """Features × (models · classes)."""

    @classmethod
    def fit(cls, bags: Bags, targets: Floats, folds: Ints) -> "Ridge":
        """`targets` is classes × examples."""
        matrix, (word_of, names) = bags.matrix[bags.row_of], _features(bags.words)
        names, feature_of = distinct(names)
        has = links(word_of, feature_of, (len(bags.words), len(names)))
        uses = np.minimum(has.T @ (matrix.T @ np.ones(len(folds), np.float32)), len(folds))
        rarity = (np.log((len(folds) + 1) / (np.append(uses, 0) + 1)) + 1).astype(np.float32)
        vectors, lengths = _vectors(bags, word_of, feature_of, rarity)
        matrix = sparse.diags_array(1 / np.sqrt(matrix @ lengths + 1)) @ matrix

        seen = folds[:, None] != np.arange(FOLDS + 1)
        mask = np.repeat(seen, len(targets), axis=1).astype(np.float32)
        wanted = np.tile(targets.T, FOLDS + 1) * mask
        wanted -= mask * wanted.sum(axis=0) / np.maximum(mask.sum(axis=0), 1)
        to_features = vectors.T.tocsr()
        duals = _solved(matrix, vectors, to_features, mask, wanted)
        return cls(Index(names), rarity, to_features @ (matrix.T @ duals))

    def over(self, bags: Bags) -> WordWeights:
        word_of, names = _features(bags.words)
        vectors, lengths = _vectors(bags, word_of, self.features.find(names), self.rarity)
        shape = len(bags.words), FOLDS + 1, self.weights.shape[1] // (FOLDS + 1)
        return WordWeights((vectors @ self.weights).reshape(shape), lengths)


def _features(words: pl.Series) -> tuple[Ints, pl.Series]:
    """Each word itself, then all 4-grams, each with its word. An account has no 4-grams."""
    sizes = words.str.len_chars().to_numpy().astype(np.int64).clip(max=_LONGEST_WORD) + 3 - _GRAM
    sizes = np.where(words.str.contains("@", literal=True).to_numpy(), 0, sizes.clip(0))
    word_of = np.repeat(np.arange(len(words)), sizes)
    offsets = np.arange(len(word_of)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    grams = (" " + words + " ").gather(word_of).str.slice(pl.Series(offsets), _GRAM)
    return np.append(np.arange(len(words)), word_of), pl.concat(["  " + words, grams])


def _vectors(bags: Bags, word_of: Ints, feature_of: Ints, rarity: Floats) -> tuple[Sparse, Floats]:
    """Words × features, each word as long as it is rare; and those lengths squared.

    A pair adds nothing to a bag's length, so a bag reads the same without those it has no use for.
    """
    words = len(bags.words)
    values, lengths = rarity[feature_of], rarity[feature_of[:words]] ** 2
    values[words:] *= _GRAM_WEIGHT
    values *= np.sqrt(lengths / np.bincount(word_of, values**2, words))[word_of]
    values[:words][bags.is_pair] *= _PAIR_WEIGHT
    known = feature_of >= 0
    pairs = word_of[known].astype(np.int32), feature_of[known]
    vectors = sparse.csr_array((values[known], pairs), (words, len(rarity) - 1))
    return vectors, lengths * ~bags.is_pair


def _solved(
    matrix: Sparse, vectors: Sparse, to_features: Sparse, mask: Floats, wanted: Floats
) -> Floats:
    """The dual coefficients of every model and class at once, by conjugate gradients."""
    duals, residual, direction = np.zeros_like(wanted), wanted.copy(), wanted.copy()
    to_words, size = matrix.T.tocsr(), (wanted**2).sum(axis=0)
    for _ in range(_STEPS):
        moved = mask * (matrix @ (vectors @ (to_features @ (to_words @ direction))))
        moved += np.float32(_PENALTY) * direction
        step = size / ((direction * moved).sum(axis=0) + np.float32(TINY))
        duals += step * direction
        residual -= step * moved
        before, size = size, (residual**2).sum(axis=0)
        if (size <= 1e-5 * len(wanted)).all():
            break
        direction = residual + size / (before + np.float32(TINY)) * direction
    return duals
