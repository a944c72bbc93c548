import pytest

from benchmarks.movement import CODES, raised, windows
from tests.support.data import shared


@pytest.mark.full
def test_at_most_one_shuffled_window_in_fifty_is_said_to_have_moved():
    shared("sets.json")
    names = ("airline", "gop_debate", "congress_barrett", "hcr2010")
    found = [record for name in names for record in windows(name, shuffled=True)]
    assert len(found) == 100
    assert raised(found, *CODES) <= 2
