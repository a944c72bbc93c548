"""Groups the copies and near-copies among texts, in linear time."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from trisent.model.arrays import Flags, Ints
from trisent.text.function_words import EVERY_FUNCTION_WORD
from trisent.text.sequences import TokenSequences
from trisent.text.tokenizer import NEGATION
from trisent.text.tone_words import TONE_WORDS

_FEWEST_WORDS = 6
"""Texts with fewer words of substance are alike by chance too often."""
_OPENING_WORDS = 14
"""A repost is often cut short, and then shares only its opening with the original."""
_BANDS, _HASHES_PER_BAND = 5, 4
_LEAST_AGREEMENT, _LEAST_AGREEMENT_IN_GROUP = 0.7, 0.5
_MOST_WORDS = 100
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def copy_groups(texts: TokenSequences) -> Ints:
    """For each distinct text, its group's number; -1 if it has no word.

    Mentions, links, case and punctuation make no difference. Near-copies share their opening, or
    70% of their pairs of neighbouring words of substance, as estimated by MinHash (Broder 1997).
    """
    is_word = ~texts.vocabulary.str.contains(r"^[@§!?]").to_numpy()
    tokens, starts, sizes = _only(texts, is_word)
    rows, groups = np.flatnonzero(sizes), np.full(len(sizes), -1, np.int64)
    if not len(rows):
        return groups
    chance = np.random.default_rng(0)
    codes = chance.integers(2**64, size=len(is_word), dtype=np.uint64)
    opening = np.zeros(len(sizes), np.uint64)
    for place in range(_OPENING_WORDS):
        word = codes[tokens.take(starts + place, mode="clip")]
        opening = opening * _MIXER + word * (place < sizes)
    same_opening = _first_with(opening)
    pairs = [np.stack([np.arange(len(sizes)), same_opening])]

    plain = texts.vocabulary.str.strip_prefix(NEGATION)
    is_empty = plain.is_in(list(EVERY_FUNCTION_WORD | TONE_WORDS)).to_numpy()
    tokens, starts, sizes = _only(texts, is_word & ~is_empty)
    hashes = chance.integers(2**16, size=(len(codes), _BANDS * _HASHES_PER_BAND), dtype=np.uint16)
    long = np.flatnonzero(sizes >= _FEWEST_WORDS)
    least = _least_hashes(hashes, tokens, starts[long], sizes[long])
    for band in least.view(np.uint64).T:
        first = _first_with(band)
        later = np.flatnonzero(first != np.arange(len(first)))
        near = later[(least[later] == least[first[later]]).mean(axis=1) >= _LEAST_AGREEMENT]
        pairs.append(long[np.stack([near, first[near]])])
    ends = np.concatenate(pairs, axis=1)
    links = sparse.coo_array((np.ones(ends.shape[1], np.bool_), tuple(ends)), (len(sizes),) * 2)
    from scipy.sparse.csgraph import connected_components  # slow to import

    component = connected_components(links, directed=False)[1]
    # A chain of near-copies can lead anywhere, so each must also be like the first of its group.
    first = _first_with(component[long])
    strays = long[(least == least[first]).mean(axis=1) < _LEAST_AGREEMENT_IN_GROUP]
    is_stray = np.zeros(len(sizes), np.bool_)
    is_stray[strays] = True
    component = np.where(is_stray[same_opening], len(sizes) + same_opening, component)
    groups[rows] = np.unique(component[rows], return_inverse=True)[1]
    return groups


def _only(texts: TokenSequences, wanted: Flags) -> tuple[Ints, Ints, Ints]:
    """The wanted tokens, with each text's start and size among them."""
    kept = wanted[texts.tokens]
    starts = np.append(np.int32(0), np.cumsum(kept, dtype=np.int32))[texts.starts]
    return texts.tokens[kept], starts[:-1], np.diff(starts)


def _least_hashes(
    hashes: NDArray[np.uint16], tokens: Ints, starts: Ints, sizes: Ints
) -> NDArray[np.uint16]:
    """Of each text's pairs of words. With the longest first, those not yet ended are a slice."""
    order = np.argsort(-sizes, kind="stable")
    starts, word = starts[order], hashes.take(tokens[starts[order]], axis=0)
    least = np.full_like(word, 2**16 - 1)
    for place in range(1, _MOST_WORDS):
        own = least[: np.count_nonzero(sizes > place)]
        before, word = word[: len(own)], hashes.take(tokens[starts[: len(own)] + place], axis=0)
        np.minimum(own, before * np.uint16(3) + word, out=own)
    least[order] = least.copy()
    return least


def _first_with(keys: NDArray[np.integer]) -> Ints:
    """For each key, the first row that has it."""
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(first[which])
