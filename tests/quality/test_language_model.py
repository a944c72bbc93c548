"""The figures of docs/analyse/language-model.md, over fewer draws. The reader is simulated."""

import pytest

from benchmarks.language_model import over_draws
from tests.support.data import shared

pytestmark = pytest.mark.full


@pytest.mark.parametrize(
    ("name", "draws", "error", "f1"),
    [("climate2015", 4, 0.03, 0.645), ("brexit_ssix2016", 12, 0.05, 0.635)],
)
def test_a_budget_of_right_answers_gives_the_shares_and_teaches_the_rest(name, draws, error, f1):
    shared(f"crowds/{name}.jsonl")
    figures = over_draws(name, draws)
    assert figures["error"] <= error
    assert figures["coverage"] >= 0.8
    assert figures["f1"] >= f1


def test_two_hundred_labels_correct_a_reader_that_errs():
    shared("crowds/climate2015.jsonl")
    assert over_draws("climate2015", 2, 0.15)["error"] > 0.04
    assert over_draws("climate2015", 4, 0.15, 200)["error"] <= 0.04
