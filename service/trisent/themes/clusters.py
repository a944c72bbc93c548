"""Clusters short texts by the company that their terms keep.

Two posts on one matter seldom share a word, so texts are compared through word vectors learned from
the texts themselves (Levy and Goldberg 2014), and grouped by spherical k-means (Dhillon and Modha
2001).

BLAS adds in an order that depends on its threads. It is therefore given only small whole numbers,
whose sums are exact, and the results are the same on any number of cores.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from trisent.model.arrays import Floats, Sparse

UNIT = 512
"""The length of a vector. MOST_TEXTS of them add up within the 24 bits of a float."""
MOST_TEXTS = 30_000

_DIMENSIONS, _SPARE_DIMENSIONS = 64, 16
_STARTS, _TEXTS_PER_START, _ROUNDS = 6, 6000, 15


def term_vectors(texts: Sparse, weights: Floats) -> Floats:
    """Terms × dimensions, each as long as its weight: a randomised SVD of their positive PMI."""
    pairs = sparse.csr_array(texts.T @ texts)
    pairs.setdiag(0)
    pairs.eliminate_zeros()
    totals, first = pairs.sum(axis=1), np.repeat(np.arange(len(weights)), np.diff(pairs.indptr))
    ratio = pairs.data * totals.sum() / (totals[first] * totals[pairs.indices])
    pairs.data = np.log(np.maximum(ratio, 1))
    pairs.eliminate_zeros()

    shape = len(weights), _DIMENSIONS + _SPARE_DIMENSIONS
    sketch = np.random.default_rng(0).standard_normal(shape, np.float32)
    basis = _singular(pairs @ (pairs @ (pairs @ sketch)))[0]
    vectors, values = _singular(pairs @ basis)
    vectors = (vectors * np.sqrt(values))[:, :_DIMENSIONS]
    return np.asarray(unit(vectors) * (weights[:, None] / UNIT), np.float32)


def _singular(tall: Floats) -> tuple[Floats, Floats]:
    """The left singular vectors and their values, the largest first, without those of zero."""
    wide = np.ascontiguousarray(tall.T, np.float64)
    squares, right = np.linalg.eigh(np.einsum("ik,jk->ij", wide, wide))
    kept = np.flatnonzero(squares > 1e-12 * squares.max())[::-1]
    values = np.sqrt(squares[kept])
    left = np.einsum("ij,ik->jk", right[:, kept] / values, wide)
    return np.ascontiguousarray(left.T, np.float32), values.astype(np.float32)


def unit(vectors: Floats) -> Floats:
    """Each row in whole numbers, of length UNIT unless it is zero."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return np.asarray(np.rint(vectors * (UNIT / np.maximum(lengths, 1e-20))[:, None]), np.float32)


def centres(points: Floats, count: int) -> Floats:
    """Of `unit` points in random order: the best of several starts on some, refined on all."""
    chance, some = np.random.default_rng(0), points[:_TEXTS_PER_START]
    tried = [_refined(some, _spread(some, count, chance)) for _ in range(_STARTS)]
    fits = [(some @ each.T).max(axis=1).sum(dtype=np.float64) for each in tried]
    return _refined(points, tried[np.argmax(fits)])


def _spread(points: Floats, count: int, chance: np.random.Generator) -> Floats:
    """Points that are unlike each other, by k-means++ (Arthur and Vassilvitskii 2007)."""
    chosen: list[int] = []
    distance: NDArray[np.float64] = np.ones(len(points))
    while len(chosen) < count and distance.any():
        chosen.append(chance.choice(len(points), p=distance / distance.sum()))
        distance = np.minimum(distance, (0.95 - points @ points[chosen[-1]] / UNIT**2).clip(0))
    return points[chosen]


def _refined(points: Floats, found: Floats) -> Floats:
    for _ in range(_ROUNDS):
        members = np.eye(len(found), dtype=np.float32)[(points @ found.T).argmax(axis=1)]
        found, before = unit(members.T @ points), found
        if np.array_equal(found, before):
            break
    return found
