"""Which words each user used in each of their latest active periods.

A period is a window, or a day where windows are shorter. Each of a user's words has 16 bits:
one for each of the latest PERIODS periods, newest highest, and a count of older ones.
"""

from dataclasses import dataclass

import numpy as np

from trisent.model.arrays import Flags, Floats, Ints, Sparse, rows_matrix, with_data

PERIODS = 12
MAX_WORDS = 2000
NEWEST = 1 << 15
OLDER = (1 << 16 - PERIODS) - 1
_TODAY = 1 << 16


@dataclass(frozen=True)
class History:
    words: Sparse
    """Users × slots, with the 16 bits as values."""
    lengths: Ints
    """How many periods each user has."""
    periods: Ints
    """Users × the greatest length: the periods' numbers, newest first."""
    tone: Floats
    """In the same shape, from -1 to 1. It is zero under stance."""

    def with_window(self, period: int, words: Sparse, tone: Floats | None = None) -> "History":
        """Add a window in which every user was active. `words` is users × slots.

        With `tone`, words are only kept as evidence for it, and go when their period does.
        """
        opens = (self.lengths == 0) | (_column(self.periods, 0) != period)
        bits = self.words.data
        older = np.minimum((bits & OLDER) + (bits >> 16 - PERIODS & 1), OLDER) * (tone is None)
        shifted = np.where(self._per_word(opens), bits >> 1 & ~OLDER | older, bits)
        today = with_data(words, np.full(words.nnz, _TODAY, np.int32))
        del words  # a large window's take gigabytes, which is also why the rest is done in place
        merged = with_data(self.words, shifted.astype(np.int32, copy=False)) + today
        np.bitwise_or(merged.data, NEWEST, out=merged.data, where=merged.data >= _TODAY)
        merged.data &= _TODAY - 1
        _cap(merged)

        lengths = np.minimum(self.lengths + opens, PERIODS)
        periods, tones = (_pushed(part, opens, lengths) for part in (self.periods, self.tone))
        periods[:, 0] = period
        if tone is not None:
            tones[:, 0] = np.where(opens, tone, (tones[:, 0] + tone) / 2)
        return History(merged, lengths, periods, tones)

    def latest(self, users: Ints, periods: Ints) -> "History":
        """With only that many of the latest periods of each of these users."""
        if not len(users):
            return self
        masks, lengths = np.full(len(self.lengths), _TODAY - 1, np.int32), self.lengths.copy()
        masks[users], lengths[users] = newest_bits(periods), periods
        return History(self.words_with(masks), lengths, self.periods, self.tone)

    def of(self, users: Ints) -> "History":
        return History(
            self.words[users], self.lengths[users], self.periods[users], self.tone[users]
        )

    def words_with(self, masks: Ints | int) -> Sparse:
        """The words that have any bit of the mask, which may differ from user to user."""
        bits = self.words.data & (masks if isinstance(masks, int) else self._per_word(masks))
        kept = np.flatnonzero(bits != 0)  # several times quicker on booleans
        starts = np.searchsorted(kept, self.words.indptr)
        return rows_matrix(bits[kept], self.words.indices[kept], starts, self.words.shape[1])

    def _per_word(self, values: Ints | Flags) -> Ints:
        return np.repeat(values, np.diff(self.words.indptr))


def newest_bits(periods: Ints) -> Ints:
    return (_TODAY - (_TODAY >> periods.astype(np.int32))).astype(np.int32)


def periods_used(bits: Ints) -> Floats:
    """In how many periods each word was used."""
    return np.asarray(np.bitwise_count(bits & ~OLDER) + (bits & OLDER), np.float32)


def _column(table: Ints, column: int) -> Ints:
    return table[:, column] if table.shape[1] > column else np.zeros(len(table), table.dtype)


def _pushed(table: np.ndarray, opens: Flags, lengths: Ints) -> np.ndarray:
    padded = np.pad(table, ((0, 0), (1, 1)))
    width = int(lengths.max(initial=1))
    return np.where(opens[:, None], padded[:, :width], padded[:, 1 : width + 1])


def _cap(words: Sparse) -> None:
    """Keep each user's MAX_WORDS most recent words, in place."""
    counts = np.diff(words.indptr)
    over = counts > MAX_WORDS
    if over.any():
        places = np.flatnonzero(np.repeat(over, counts))
        row = np.repeat(np.arange(over.sum(), dtype=np.int64), counts[over])
        age = (_TODAY - 1 - words.data[places]).astype(np.int64)
        key = row << 32 | age << 16 | words.indices[places]
        first_dropped = np.sort(key)[np.cumsum(counts[over]) - counts[over] + MAX_WORDS]
        words.data[places[key >= first_dropped[row]]] = 0
    words.eliminate_zeros()
