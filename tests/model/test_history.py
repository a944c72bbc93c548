"""A user's words by period, against a list of sets."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from trisent.model.changes import period_words
from trisent.model.state import profiles
from trisent.model.state.history import PERIODS, periods_used
from trisent.model.state.memory import Memory

WORDS = 6
MEMORY = Memory("kind", words=pl.Series(list("abcdef")), born=np.zeros(WORDS, np.uint32))
WINDOWS = st.tuples(st.integers(0, 2), st.sets(st.integers(0, WORDS - 1)))


@pytest.mark.full
@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(WINDOWS, min_size=1, max_size=24), st.integers(-5, 20_000))
def test_periods_hold_their_words_through_storing(windows, period):
    blob, expected = None, {}
    for gap, words in windows:
        period += gap
        expected[period] = expected.get(period, set()) | words
        today = sparse.csr_array(np.isin(np.arange(WORDS), list(words))[None].astype("f"))
        history = profiles.decode([blob], MEMORY, 0)[1].with_window(period, today)
        (blob,) = profiles.encode(np.zeros((0, 1), "f"), history, MEMORY)

    history, newest_first = profiles.decode([blob], MEMORY, 0)[1], list(expected)[::-1]
    assert history.periods[0].tolist() == newest_first[:PERIODS]
    for age, number in enumerate(newest_first[:PERIODS]):
        assert set(period_words(history, age).indices) == expected[number]
    older = set().union(*(expected[number] for number in newest_first[PERIODS:]))
    assert set(period_words(history, PERIODS).indices) == older
    for word, count in zip(history.words.indices, periods_used(history.words.data), strict=True):
        assert count == sum(word in words for words in expected.values())
