"""Groups the copies and near-copies among texts, in linear time."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from trisent.model.arrays import Ints
from trisent.text.sequences import TokenSequences

_FEWEST_WORDS = 7
"""Shorter texts are alike by chance, so they are copies only if all their words are the same."""
_OPENING_WORDS = 14
"""A repost is often cut short, and then shares only its opening with the original."""
_BANDS, _HASHES_PER_BAND = 5, 4
_LEAST_AGREEMENT = 0.7
_TEXTS_AT_ONCE = 20_000
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def copy_groups(texts: TokenSequences) -> Ints:
    """For each distinct text, its group's number; -1 if it has no word.

    Mentions, links, case and punctuation make no difference. Near-copies share about 70% of their
    words, as estimated by MinHash (Broder 1997), or their opening.
    """
    vocabulary = texts.vocabulary
    is_word = ~vocabulary.str.contains(r"^[@§!?]").to_numpy()[texts.tokens]
    tokens = texts.tokens[is_word]
    starts = np.append(0, np.cumsum(is_word, dtype=np.int32))[texts.starts]
    sizes, groups = np.diff(starts), np.full(len(starts) - 1, -1, np.int64)
    if not len(tokens):
        return groups
    rows = np.flatnonzero(sizes)
    starts, sizes = starts[rows], sizes[rows]

    chance = np.random.default_rng(0)
    codes = chance.integers(2**64, size=len(vocabulary), dtype=np.uint64)
    opening = np.zeros(len(rows), np.uint64)
    for place in range(_OPENING_WORDS):
        word = codes[tokens.take(starts + place, mode="clip")]
        opening = opening * _MIXER + word * (place < sizes)
    pairs = [np.stack([np.arange(len(rows)), _first_with(opening)])]

    hashes = chance.integers(2**16, size=(len(codes), _BANDS * _HASHES_PER_BAND), dtype=np.uint16)
    long = np.flatnonzero(sizes >= _FEWEST_WORDS)
    least = _least_hashes(hashes, tokens, starts)[long]
    for band in least.view(np.uint64).T:
        first = _first_with(band)
        later = np.flatnonzero(first != np.arange(len(first)))
        near = later[(least[later] == least[first[later]]).mean(axis=1) >= _LEAST_AGREEMENT]
        pairs.append(long[np.stack([near, first[near]])])
    ends = np.concatenate(pairs, axis=1)
    links = sparse.coo_array((np.ones(ends.shape[1], np.bool_), tuple(ends)), (len(rows),) * 2)
    groups[rows] = connected_components(links, directed=False)[1]
    return groups


def _least_hashes(hashes: NDArray[np.uint16], tokens: Ints, starts: Ints) -> NDArray[np.uint16]:
    parts, bounds = [], np.append(starts, len(tokens))
    for first in range(0, len(starts), _TEXTS_AT_ONCE):
        own = bounds[first : first + _TEXTS_AT_ONCE + 1]
        of_words = hashes.take(tokens[own[0] : own[-1]], axis=0)
        parts.append(np.minimum.reduceat(of_words, own[:-1] - own[0]))
    return np.concatenate(parts)


def _first_with(keys: NDArray[np.uint64]) -> Ints:
    """For each key, the first row that has it."""
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first[which]
