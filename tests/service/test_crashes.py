import os
import random
import signal
import time

import pytest

from tests.service.checks import assert_undisturbed, clients, start_faulty
from tests.support.service import eventually
from tests.support.streams import stream

SUBJECTS = ("tram", "bridge")
STEPS = {
    "ingest": [
        "after admit 1",
        "before live-write 1",
        "before ingest 1",
        "after ingest 1",
        "after offset-report 1",
    ],
    "close": [
        "after declare_due 1",
        "after begin 1",
        "after solve 1",
        "after stage 2",
        "before commit 1",
        "after commit 1",
        "after apply 2",
        "before prune 1",
    ],
    "publish": [
        "after open-producer 1",
        "after peek 1",
        "before marker 1",
        "before kafka-commit 1",
        "after kafka-commit 1",
    ],
}


@pytest.mark.full
@pytest.mark.parametrize("stage", STEPS)
def test_a_crash_at_every_step(service, stage):
    tweets, bad = [], []
    for number, step in enumerate(STEPS[stage]):
        fresh = stream(days=2, subjects=SUBJECTS, first_day=2 * number)
        tweets += fresh
        bad.append(f"not JSON {number}".encode())
        service.send([*fresh, bad[-1]])
        worker = start_faulty(service, f"crash {step}", "--takeover", "1500ms")
        eventually(lambda worker=worker: not worker.running, f"the crash {step}")
        assert worker.exit_code == -signal.SIGKILL
    service.start()
    assert_undisturbed(service, tweets, bad)


@pytest.mark.full
@pytest.mark.timeout(1800)
@clients(first="confluent")
def test_sigkill_at_random_moments(make_service, client):
    kills = int(os.environ.get("TRISENT_TEST_KILLS", 3))
    service, chance = make_service(partitions=6, kafka_client=client), random.Random(kills)
    tweets, bad = [], []
    workers = [service.start("--takeover", "2s") for _ in range(2)]
    for kill in range(kills):
        fresh = stream(days=8, per_day=400, subjects=SUBJECTS, first_day=8 * kill)
        tweets += fresh
        bad.append(f"not JSON {kill}".encode())
        service.send([*fresh, bad[-1]])
        service.wait_for("accepted", len(tweets) - len(fresh) + 1)
        time.sleep(chance.uniform(0, 1.2))  # somewhere in ingest, close or publish
        workers.pop(chance.randrange(2)).kill()
        workers.append(service.start("--takeover", "2s"))
    assert_undisturbed(service, tweets, bad)
