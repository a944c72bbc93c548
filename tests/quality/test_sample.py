"""The figures of docs/analyse/sample.md, over fewer draws."""

from statistics import fmean

import pytest

from benchmarks import sample_people
from benchmarks.quality_sets import folder_of, load
from benchmarks.sample import labelled, measure, over_draws
from tests.support.data import shared


@pytest.mark.full
@pytest.mark.parametrize(("name", "hindsight"), [("airline", False), ("gop_debate", True)])
def test_two_hundred_labels_correct_the_shares(name, hindsight):
    shared(f"sets/{name}.jsonl")
    data = load(name)
    assert measure(labelled(data), data.settings)["whole"] > 0.1
    figures = over_draws(data, 8, hindsight=hindsight)
    assert max(figures["whole"], figures["mean of windows"]) <= 0.05
    assert min(figures["covered"], figures["windows covered"]) >= 0.75


@pytest.mark.full
def test_two_hundred_labelled_people_settle_the_share_and_teach_the_rest():
    for name in sample_people.SETS:
        shared(f"{folder_of(name)}/{name}.jsonl")
    found = [sample_people.over_draws(name, 8) for name in sample_people.SETS]
    assert fmean(each["error"] for each in found) <= 0.035
    assert fmean(each["coverage"] for each in found) >= 0.85
    assert fmean(each["f1"] for each in found) >= 0.70
