"""The figures of docs/analyse/seeds.md, less a margin for another platform's arithmetic."""

from statistics import fmean

import pytest

from benchmarks.quality_sets import USER_SETS
from benchmarks.seeds import (
    HEADLINE,
    accuracy,
    accuracy_at_once,
    corpus_of,
    own_seeds,
    suggested,
    unread,
)
from tests.support.data import shared
from trisent.seeds.check import check
from trisent.seeds.command import mended_seeds
from trisent.settings import SubjectSettings


@pytest.fixture(autouse=True)
def _data():
    shared("sets")
    shared("debates")


@pytest.mark.full
def test_suggested_seeds_do_well_unread():
    assert fmean(accuracy_at_once(name, unread(name)) for name in HEADLINE) >= 0.88
    assert {suggested(name).divide.verdict for name in USER_SETS} == {"clear"}
    assert suggested("hcr2010").divide.verdict == "weak"


@pytest.mark.full
def test_they_reach_enough_people_for_a_thin_stream():
    assert accuracy("hcr2010", unread("hcr2010")) >= 0.69


@pytest.mark.full
@pytest.mark.parametrize("case", ["airline", "congress_barrett, positive only"])
def test_no_divide_is_found_where_there_is_none(case):
    assert suggested(case).divide.verdict == "none"


@pytest.mark.full
def test_the_check_passes_hashtags_and_mends_plain_words():
    name = "congress_barrett"
    corpus = corpus_of(name)
    assert check(corpus, own_seeds(name)).warnings == []
    plain = SubjectSettings(positive=["confirm"], negative=["block"])
    found = check(corpus, plain)
    assert all(seed.fault for camp in found.camps for seed in camp.checks)
    mended = mended_seeds(found, plain)
    better = SubjectSettings(positive=mended.positive, negative=mended.negative, classes=2)
    assert accuracy_at_once(name, better) >= 0.95
