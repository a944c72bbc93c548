import pytest

from benchmarks.themes import MIXTURES, TOPIC_SETS, agreement, foreign_found, trackers
from tests.support.data import shared

pytestmark = [pytest.mark.full, pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.mark.parametrize("name", TOPIC_SETS)
def test_themes_agree_with_the_topics_that_people_gave(name):
    shared(f"topics/{name}.csv")
    assert agreement(name) >= 0.22


@pytest.mark.parametrize(("name", "other"), MIXTURES)
def test_posts_of_another_set_get_themes_of_their_own(name, other):
    shared("crowds/sets.json")
    assert foreign_found(name, other) >= 0.9


def test_the_music_and_the_joke_stand_apart_from_period_trackers():
    shared("crowds/trackers2022.jsonl")
    assert min(trackers().values()) >= 0.95
