"""Clusters short texts by the company that their terms keep.

Two posts on one matter seldom share a word, so texts are compared through word vectors learned from
the texts themselves (Levy and Goldberg 2014), and grouped by spherical k-means (Dhillon and Modha
2001).

Products are by `einsum` and sparse matrices, never BLAS, whose sums depend on its threads.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from trisent.model.arrays import Floats, Sparse

_DIMENSIONS, _SPARE_DIMENSIONS = 64, 16
_STARTS, _TEXTS_PER_START, _ROUNDS = 6, 6000, 15
_SAME = 0.95
"""Two points with this cosine cannot both start a cluster, so there may be fewer than asked."""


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
    return np.asarray(unit(vectors) * weights[:, None], np.float32)


def _singular(tall: Floats) -> tuple[Floats, Floats]:
    """The left singular vectors and their values, the largest first, without those of zero."""
    wide = np.ascontiguousarray(tall.T, np.float64)
    squares, right = np.linalg.eigh(np.einsum("ik,jk->ij", wide, wide))
    kept = np.flatnonzero(squares > 1e-12 * squares.max(initial=0))[::-1]
    values = np.sqrt(squares[kept])
    left = np.einsum("ij,ik->jk", right[:, kept] / values, wide)
    return np.ascontiguousarray(left.T, np.float32), values.astype(np.float32)


def unit(vectors: Floats) -> Floats:
    """Each row with length 1, unless it is zero."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return np.asarray(vectors / np.maximum(lengths, 1e-20)[:, None], np.float32)


def cosines(points: Floats, others: Floats) -> Floats:
    return np.asarray(np.einsum("ij,kj->ik", points, others))


def centres(points: Floats, count: int) -> Floats:
    """Of `unit` points in random order: the best of several starts on some, refined on all."""
    chance, some = np.random.default_rng(0), points[:_TEXTS_PER_START]
    tried = [_refined(some, _spread(some, count, chance)) for _ in range(_STARTS)]
    fits = [cosines(some, each).max(axis=1).sum(dtype=np.float64) for each in tried]
    return _refined(points, tried[np.argmax(fits)])


def _spread(points: Floats, count: int, chance: np.random.Generator) -> Floats:
    """Points that are unlike each other, by k-means++ (Arthur and Vassilvitskii 2007)."""
    chosen: list[int] = []
    distance: NDArray[np.float64] = np.ones(len(points))
    while len(chosen) < count and distance.any():
        chosen.append(chance.choice(len(points), p=distance / distance.sum()))
        likeness = cosines(points, points[chosen[-1:]])[:, 0]
        distance = np.minimum(distance, (_SAME - likeness).clip(0))
    return points[chosen]


def _refined(points: Floats, found: Floats) -> Floats:
    ones, places = np.ones(len(points), np.float32), np.arange(len(points) + 1)
    for _ in range(_ROUNDS):
        nearest = cosines(points, found).argmax(axis=1)
        members = sparse.csc_array((ones, nearest, places), (len(found), len(points)))
        found, before = unit(members @ points), found
        if np.array_equal(found, before):
            break
    return found
