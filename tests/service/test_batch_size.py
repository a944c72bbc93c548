import pytest

from trisent.service.broker import BATCH_MESSAGES
from trisent.service.ingest import next_batch_size

STUCK_AFTER = 45


def settled(seconds_of):
    size = 1000
    for _ in range(30):
        size = next_batch_size(size, size, seconds_of(size), STUCK_AFTER)
    return size


@pytest.mark.parametrize("a_subject", [0.001, 0.005])
def test_a_thousand_subjects_do_not_shrink_the_batch(a_subject):
    assert settled(lambda size: min(size, 1000) * a_subject + size / 10_000) == BATCH_MESSAGES


def test_many_subjects_get_larger_batches():
    sizes = [next_batch_size(20_000, 20_000, 1, STUCK_AFTER, n) for n in (30, 400, 5000)]
    assert sizes == [20_000, 40_000, 60_000]


def test_slow_messages_come_in_batches_that_are_not_taken_as_stuck():
    assert 5 < 0.05 * settled(lambda size: 0.05 * size) < STUCK_AFTER / 2


def test_a_quiet_moment_leaves_the_size_alone():
    assert next_batch_size(8000, 3, 0.01, STUCK_AFTER) == 8000
