"""Without seeds, what a change of mind is read from: the tone of each user's periods.

Tone comes from the lexicon and the hints alone, so an earlier period and a later one are always
read with the same model.
"""

import numpy as np

from trisent.model.anchored.hyperparameters import ChangeTest
from trisent.model.arrays import Floats, Ints, Sparse, links, row_sums, zeros
from trisent.model.changes import ChangePoints, recent_changes
from trisent.model.state.history import PERIODS, History

_STEPS = 1000


def user_tones(
    x_r: Sparse, x_p: Sparse, scores: Floats, word_logits: Floats
) -> tuple[Floats, Sparse]:
    """Each user's mean tone from -1 to 1, and users × words with the word that says it best."""
    text_tone, word_tone = scores[0] - scores[1], word_logits[0] - word_logits[1]
    tone = (x_r @ text_tone) / np.maximum(row_sums(x_r), 1)
    # A key orders words by strength and still tells which word it is.
    strength, width = np.rint(word_tone * _STEPS).astype(np.int64), max(x_p.shape[1], 1)
    keys = strength * width + np.arange(len(strength))
    of_words = keys[x_p.indices]
    best = [
        _reduce(extreme, _reduce(extreme, of_words, x_p.indptr)[x_r.indices], x_r.indptr)
        for extreme in (np.maximum, np.minimum)
    ]
    key = np.where(tone > 0, *best)
    word = np.where((key // width) * tone > 0, key % width, -1)
    return tone, links(np.arange(len(tone)), word, (len(tone), x_p.shape[1]))


def tone_evidence(tone: Floats, test: ChangeTest) -> Floats:
    return np.stack([tone, -tone]) * np.float32(test.tone / 2)


def tone_changes(history: History, test: ChangeTest) -> tuple[ChangePoints, float]:
    def read(some: History, users: Ints, age: int) -> Floats:
        if age == PERIODS:
            return zeros(2, len(users))
        return tone_evidence(some.tone[:, age] * (age < some.lengths), test)

    return recent_changes(history, read, test)


def _reduce(extreme: np.ufunc, values: Ints, starts: Ints) -> Ints:
    """Of each row's values; 0 for an empty row."""
    found, filled = np.zeros(len(starts) - 1, np.int64), np.diff(starts) > 0
    found[filled] = extreme.reduceat(values, starts[:-1][filled])
    return found
