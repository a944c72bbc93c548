import polars as pl
import pytest

from benchmarks.languages import lexicons
from benchmarks.languages.__main__ import labels_by
from tests.support.data import shared
from trisent.evaluation.metrics import measure
from trisent.lexicon.loading import shipped_lexicon


@pytest.mark.full
@pytest.mark.parametrize("code", lexicons.LANGUAGES)
def test_a_language_is_learned_from_its_tweets_and_ships_in_todays_tokens(code):
    tweets = pl.read_ndjson(shared(f"languages/umsab_{code}.jsonl"))
    tweets = tweets.sample(fraction=1, shuffle=True, seed=0)
    held, rest = tweets[:700], tweets[700:]

    def macro_f1(lexicon):
        return measure(held["label"], labels_by(lexicon, code, held["text"])).macro_f1

    unseen = macro_f1(lexicons.fit(code, rest))
    assert unseen >= 0.54
    # The shipped one has seen these tweets, so it does better unless tokens or stems have changed.
    assert macro_f1(shipped_lexicon(code)) >= unseen + 0.05
