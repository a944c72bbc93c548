"""The delivery promise on Redis Cluster, on Sentinel, and behind an address that is moved."""

import time

import pytest

from tests.service.checks import assert_undisturbed
from tests.support.proxy import ForgetfulProxy
from tests.support.redis_groups import RedisCluster, SentinelGroup, ask, is_in_sync, patiently
from tests.support.service import eventually
from tests.support.streams import of_type, stream, undisturbed
from trisent.local.redis_server import RedisServer

SUBJECTS = tuple(f"subject {number}" for number in range(6))


class Feed:
    """Sends a day at a time, with one message that is no tweet."""

    def __init__(self, service, subjects=SUBJECTS):
        self.service, self.subjects, self.tweets, self.bad = service, subjects, [], []

    def __call__(self, wait=False):
        fresh = stream(1, 12 * len(self.subjects), self.subjects, first_day=len(self.bad))
        self.tweets += fresh
        self.bad.append(f"not JSON {len(self.bad)}".encode())
        self.service.send([*fresh, self.bad[-1]], partition=0)
        if wait:
            patiently(lambda: self.service.wait_for("accepted", len(self.tweets)))

    def assert_undisturbed(self):
        patiently(lambda: assert_undisturbed(self.service, self.tweets, self.bad))


@pytest.mark.full
def test_a_cluster_through_a_kill_a_failover_that_loses_writes_and_a_resharding(
    make_service, own_server, tmp_path
):
    cluster = own_server(RedisCluster(tmp_path))
    service = make_service(redis=cluster.url, partitions=1)
    feed, workers = Feed(service), [service.start(), service.start()]
    feed(wait=True)
    feed()
    workers[0].kill()
    service.wait_for("windows", len(SUBJECTS))
    service.wait_until_published()

    keys = [service.client.slot_of(subject).key("offsets") for subject in SUBJECTS]
    cluster.crash(cluster.owner(keys[0]), before=lambda: feed(wait=True))
    feed(wait=True)
    newcomer = cluster.add_primary()
    for key in (keys[1], service.client.key("offsets")):
        cluster.move(key, newcomer, halfway=lambda: (feed(), time.sleep(1)))

    feed.assert_undisturbed()
    assert ask(newcomer, "KEYS", f"*users:{SUBJECTS[1]}")


@pytest.mark.full
def test_a_slot_left_migrating_holds_up_only_its_own_subjects(make_service, own_server, tmp_path):
    cluster = own_server(RedisCluster(tmp_path, replicas=False))
    service = make_service(redis=cluster.url, partitions=1)
    feed, first = Feed(service, SUBJECTS[:2]), service.start()
    feed(wait=True)
    prefix = service.client.slot_of(SUBJECTS[0]).prefix
    source = cluster.owner(prefix)

    def closed(subject):
        return [r for r in of_type(service.records(), "window") if r["subject"] == subject]

    def left_halfway():
        feed()
        eventually(lambda: closed(SUBJECTS[1]), "the other subject's window")
        remedy = f"redis-cli --cluster fix 127.0.0.1:{source.port}"
        assert remedy in first.get("/readyz")[1] and remedy in service.run("status").stdout
        first.kill()
        service.start()
        feed()
        eventually(lambda: len(closed(SUBJECTS[1])) == 2, "a new worker to go on")
        assert not closed(SUBJECTS[0])

    cluster.move(prefix, next(n for n in cluster.nodes if n is not source), left_halfway)

    feed.assert_undisturbed()


@pytest.mark.full
def test_sentinel_through_a_crash_that_loses_writes_and_a_forced_failover(
    make_service, own_server, tmp_path
):
    group = own_server(SentinelGroup(tmp_path, sentinel_password="watchful"))
    service = make_service(redis=group.url, partitions=1, redis_sentinel_password="watchful")
    feed, worker = Feed(service, SUBJECTS[:2]), service.start("--redis-replicas", 1)
    feed(wait=True)
    feed()
    service.wait_for("windows", 2)

    group.crash(*group.primaries, before=lambda: (feed(), service.wait_for("windows", 4)))
    group.sentinels[0].kill()
    feed()
    group.hand_over(*group.primaries)
    feed()

    feed.assert_undisturbed()
    worker.wait_until_ready()
    for flags, error in (
        (["--redis-sentinel-password", "other"], "refused the login"),
        (["--redis", f"{group.url}-typo"], "no primary named 'tweets-typo'"),
    ):
        assert error in service.run("status", *flags, check=False).stderr


@pytest.mark.full
def test_workers_leave_a_demoted_primary_behind_a_stable_address(
    make_service, own_server, tmp_path
):
    quick = ["--repl-diskless-sync-delay", "0"]
    old, new = (own_server(RedisServer(tmp_path / name, arguments=quick)) for name in "ab")
    ask(new, "REPLICAOF", "127.0.0.1", old.port)
    eventually(lambda: is_in_sync(new), "the replica")
    with ForgetfulProxy(old.port, []) as address:
        service, tweets = make_service(redis=address.url), stream(days=4)
        service.send(tweets[:240])
        worker = service.start()
        service.wait_for("windows", 1)

        ask(old, "FAILOVER")
        eventually(lambda: is_in_sync(old), "the demotion")
        address.target = ("127.0.0.1", new.port)  # only new connections follow
        service.send(tweets[240:])

        patiently(service.flush)
        assert service.records() == undisturbed(tweets)["default"]
        worker.wait_until_ready()
