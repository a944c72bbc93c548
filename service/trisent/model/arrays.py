"""Small array operations. Factors are held one class a row (k × n), so each row is contiguous.

Nothing here calls BLAS, whose sums depend on its number of threads.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any  # scipy.sparse ships no types

TINY = 1e-12


def zeros(*shape: int) -> Floats:
    return np.zeros(shape, np.float32)


def times(matrix: Sparse, factor: Floats) -> Floats:
    """The product of a sparse matrix with each class of a factor."""
    return np.stack([matrix @ row for row in factor])


def times_centred(matrix: Sparse, factor: Floats) -> Floats:
    """`times` for a factor whose classes sum to zero: the last class follows from the others."""
    product = zeros(len(factor), matrix.shape[0])
    for row, source in zip(product[:-1], factor, strict=False):
        row[:] = matrix @ source
        product[-1] -= row
    return product


def inner(left: Floats, right: Floats) -> float:
    return float((left * right).sum())


def centred(factor: Floats) -> Floats:
    result: Floats = factor - factor.sum(axis=0) / len(factor)
    return result


def softmax(logits: Floats) -> Floats:
    shares: Floats = np.exp(np.maximum(logits - logits.max(axis=0), -30))
    shares /= shares.sum(axis=0)
    return shares


def as_shares(factor: Floats) -> Floats:
    """Each item's classes scaled to sum to 1; an item with nothing gets equal shares."""
    lifted = factor + np.float32(1e-30)
    shares: Floats = lifted / lifted.sum(axis=0)
    return shares


def row_sums(matrix: Sparse) -> Floats:
    sums: Floats = matrix @ np.ones(matrix.shape[1], np.float32)
    return sums


def sum_by(group: Ints, values: Floats, groups: int) -> Floats:
    return np.stack([np.bincount(group, row, groups) for row in values]).astype(np.float32)


def rows_matrix(data: Floats | Ints, columns: Ints, starts: Ints, width: int) -> Sparse:
    index = np.int32 if len(columns) < 2**31 else np.int64
    parts = (data, columns.astype(index, copy=False), starts.astype(index))
    return sparse.csr_array(parts, shape=(len(starts) - 1, width))


def with_data(matrix: Sparse, data: Floats | Ints) -> Sparse:
    """The same pattern with other values; the index arrays are shared."""
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def first_rows(matrix: Sparse, count: int) -> Sparse:
    """Unlike a slice, it shares the matrix's arrays."""
    end = matrix.indptr[count]
    starts = matrix.indptr[: count + 1]
    return rows_matrix(matrix.data[:end], matrix.indices[:end], starts, matrix.shape[1])


def with_ones(matrix: Sparse) -> Sparse:
    return with_data(matrix, np.ones(matrix.nnz, np.float32))


def one_hot(classes: Ints, size: int) -> Floats:
    return np.asarray(np.arange(size)[:, None] == classes, np.float32)


def margin(logits: np.ndarray) -> np.ndarray:
    """How far each item's leading class is ahead of the next."""
    if len(logits) == 2:
        return np.asarray(np.abs(logits[0] - logits[1]))
    second, first = np.partition(logits, -2, axis=0)[-2:]
    return np.asarray(first - second)


def in_any_class(factor: Floats) -> Flags:
    """The items with a value in any row."""
    return np.asarray(factor.any(axis=0))


def has_evidence(logits: Floats) -> Flags:
    """Whether centred logits favour any class."""
    favours: Flags = np.abs(logits).max(axis=0) > 1e-4
    return favours


def links(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Sparse:
    """A matrix with 1 for each distinct pair; a pair with a negative member is left out."""
    valid = (rows >= 0) & (columns >= 0)
    pairs = rows[valid].astype(np.int32), columns[valid].astype(np.int32)
    matrix = sparse.csr_array((np.ones(len(pairs[0]), np.float32), pairs), shape=shape)
    matrix.data[:] = 1
    return matrix
