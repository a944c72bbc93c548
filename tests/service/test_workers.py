import signal
import threading
import time

import pytest

from tests.service.checks import assert_undisturbed, clients, start_faulty, wait_for_fault
from tests.support.rig import Rig
from tests.support.service import eventually
from tests.support.streams import by_subject, stream, undisturbed
from trisent.service.outbox import shard_of
from trisent.service.publish import Publisher

SUBJECTS = ("tram", "bridge", "park")


def members(service):
    with service.admin() as admin:
        group = admin.describe_groups([service.name])[service.name]
    is_stable = group["group_state"] == "Stable"
    return {member["member_id"] for member in group["members"]} if is_stable else set()


@pytest.mark.full
@clients(first="confluent")
def test_workers_join_and_leave_and_partitions_are_added(make_service, client):
    service, tweets = make_service(partitions=6, kafka_client=client), []

    def feed(workers):
        fresh = stream(days=2, per_day=360, subjects=SUBJECTS, first_day=len(tweets) // 360)
        tweets.extend(fresh)
        service.send(fresh)
        eventually(lambda: len(members(service)) == workers, f"a group of {workers}")

    first = service.start().wait_until_ready()
    feed(1)
    second, _ = service.start(), service.start()
    feed(3)
    first.end()
    feed(2)
    with service.admin() as admin:
        admin.create_partitions({service.topics["input"]: 8})
    eventually(lambda: len(service.broker.partitions(service.topics["input"])) == 8, "partitions")
    feed(2)
    second.kill()
    feed(1)
    assert_undisturbed(service, tweets)


@pytest.mark.full
@pytest.mark.parametrize("step", ["ingest", "commit", "kafka-commit"])
def test_a_worker_frozen_past_its_session_and_lease_does_no_harm_when_woken(service, step):
    early, later = stream(days=3), stream(days=2, first_day=3)
    service.send(early)
    sleeper = start_faulty(service, f"freeze before {step} 1", "--takeover", "2s")
    wait_for_fault(sleeper)
    other = service.start()
    service.wait_for("windows", 2)
    service.wait_until_published()

    sleeper.signal(signal.SIGCONT)
    eventually(lambda: len(members(service)) == 2, "the woken worker to rejoin")
    other.end()

    service.send(later)
    assert_undisturbed(service, early + later)


@pytest.mark.full
def test_a_solve_longer_than_the_poll_interval_stops_nothing(service, tmp_path):
    gate, early, later = tmp_path / "gate", stream(days=2), stream(days=2, first_day=2)
    gate.touch()
    service.send(early)
    worker = start_faulty(service, "linger before solve 1", FAULT_GATE=gate, POLL_MS=3000)
    wait_for_fault(worker)
    group = eventually(lambda: members(service), "a stable group")
    lease = service.client.key("lease", "subject:default")
    holder = service.client.call("GET", lease)

    time.sleep(4)  # longer than the poll interval and the lease
    service.send(later)
    service.wait_for("accepted", len(early + later))

    assert (members(service), service.client.call("GET", lease)) == (group, holder)
    assert service.count("windows") == 0
    gate.unlink()
    assert_undisturbed(service, early + later)


@pytest.mark.full
def test_a_failed_solve_keeps_its_tweets_is_visible_and_holds_up_no_other(service, tmp_path):
    gate, tweets = tmp_path / "gate", stream(days=3, subjects=("bad", "good"))
    gate.touch()
    service.send(tweets)
    worker = start_faulty(service, "fail before solve", FAULT_GATE=gate)

    flushed = service.run("flush", check=False)
    service.wait_until_published()

    assert flushed.returncode == 1
    assert "overflow on purpose" in flushed.stderr
    assert "'bad' cannot close: FloatingPointError" in service.run("status").stdout
    assert by_subject(service.records()) == undisturbed(tweets[1::2])
    assert worker.is_ready()
    gate.unlink()
    eventually(lambda: not service.store.read_model.workload().failures, "the retry")
    assert_undisturbed(service, tweets)


@pytest.mark.full
def test_sigterm_does_not_wait_for_a_solve(service, tmp_path):
    gate, tweets = tmp_path / "gate", stream(days=2)
    gate.touch()
    service.send(tweets)
    worker = start_faulty(service, "linger before solve 1", FAULT_GATE=gate)
    wait_for_fault(worker)

    worker.end()

    assert worker.exit_code == 0  # and not the SIGKILL that follows a SIGTERM left unanswered
    assert service.records() == []
    service.start()
    assert_undisturbed(service, tweets)


@pytest.mark.full
def test_ingest_pauses_while_closing_is_behind(service, tmp_path):
    gate, early, later = tmp_path / "gate", stream(days=3), stream(days=2, first_day=3)
    gate.touch()
    service.send(early)
    worker = start_faulty(service, "linger before solve 1", "--max-backlog", 100, FAULT_GATE=gate)
    eventually(lambda: "ingest paused" in worker.output(), "the pause")
    time.sleep(0.5)  # for the poll that was under way
    accepted = service.count("accepted")

    service.send(later)
    time.sleep(1)

    assert service.count("accepted") == accepted
    gate.unlink()
    assert_undisturbed(service, early + later)


def test_results_are_published_even_if_live_scores_never_let_up(service):
    rig, tweets = Rig(service.client), stream(days=2)
    rig.ingest(tweets)
    rig.close_all()
    never_clear = threading.Event()
    publisher = Publisher(service.broker, service.store, shard_of("default"), never_clear)
    publisher.step()
    publisher.close()
    service.wait_until_published()
    assert by_subject(service.records()) == undisturbed(tweets)


@pytest.mark.full
def test_a_stuck_job_is_shown_and_loses_its_lease(service, tmp_path):
    gate, tweets = tmp_path / "gate", stream(days=3)
    gate.touch()
    service.send(tweets)
    stuck = start_faulty(service, "linger after peek 1", "--stuck-after", "2s", FAULT_GATE=gate)
    wait_for_fault(stuck)
    service.start()

    job = f"publish-{shard_of('default')}"
    eventually(lambda: f'"{job}":"stuck' in stuck.get("/readyz")[1], "/readyz to name the job")
    assert f'trisent_worker_job_stuck{{task="{job}"}} 1' in stuck.get("/metrics")[1]
    eventually(lambda: stuck.get("/healthz")[0] == 503, "/healthz to fail")
    service.flush()  # which the other worker must publish

    gate.unlink()
    stuck.wait_until_ready()
    assert_undisturbed(service, tweets)
