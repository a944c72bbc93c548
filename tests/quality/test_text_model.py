"""The real e5-small, fetched as a user's would be, on a few hundred real tweets."""

import shutil

import pytest

from benchmarks.quality_sets import load
from benchmarks.text_model import lowest, macro_f1
from tests.support.data import missing, shared


@pytest.mark.full
def test_e5_small_beats_the_lexicon():
    shared("sets/gop_debate.jsonl")
    if not shutil.which("mvn"):
        missing("Maven")
    data = load("gop_debate")
    tweets = lowest(data.tweets, "id", 400)
    assert macro_f1(tweets, data.settings, text_model="e5-small") > (
        macro_f1(tweets, data.settings) + 0.03
    )
