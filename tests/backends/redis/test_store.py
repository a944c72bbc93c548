import pytest

from tests.support.rig import Rig
from tests.support.service import eventually
from tests.support.streams import at, by_subject, of_type, stream, tweet, undisturbed
from trisent.backends.redis.leases import RedisLeases
from trisent.backends.redis.transfer import export_entries, import_file
from trisent.engine.tables import FORMAT_VERSION, Rows, Table
from trisent.errors import StateError
from trisent.service.admin.export import write_export
from trisent.service.limits import Limits
from trisent.service.outbox import OutboxBatch
from trisent.service.store import Fenced


@pytest.fixture
def rig(make_client):
    return Rig(make_client())


@pytest.mark.full
def test_redis_and_memory_give_the_same_records(rig):
    crowd = [tweet(f"c{n}", 6 + n % 2, user=f"c{n // 2}", user_id=str(n // 2)) for n in range(9000)]
    tweets = stream(subjects=("a", "b")) + crowd
    for start in range(0, len(tweets), 250):
        rig.ingest(tweets[start : start + 250])
    rig.close_all()
    assert by_subject(rig.drain()) == undisturbed(tweets)
    assert not [key for key in rig.everything() if key.startswith(("buffer", "stag", "parcels"))]
    assert rig.store.read_model.workload().backlog == 0


def test_a_batch_sent_twice_is_stored_once(rig):
    batch = rig.batches([*stream(days=1), b"junk"])
    rig.store.ingest.add(batch, Limits())
    stored = rig.everything()
    with pytest.raises(Fenced):
        rig.store.ingest.add(batch, Limits())
    assert rig.everything() == stored


@pytest.mark.parametrize("limit", [{"max_window_tweets": 120}, {"max_window_bytes": 1000}])
def test_a_batch_that_overflows_stores_nothing(rig, limit):
    rig.ingest(stream(days=1))
    batch, stored = rig.batches([tweet("fits", 1), tweet("over", 0)]), rig.everything()
    (overflow,) = rig.store.ingest.overflows(batch, Limits(**limit))
    own = {slot: each for slot, each in batch.items() if each.chunks}
    assert [*rig.store.ingest.add(own, Limits(**limit)).values()] == [[overflow]]
    assert (overflow.reason, overflow.room) == ("window_full", 0)
    assert rig.everything() == stored


def test_a_later_transaction_fences_an_earlier_one_and_leaves_nothing_of_it(rig):
    rig.ingest(stream(days=1))
    rig.declare_all_due()
    stalled = rig.store.closing.begin("default")
    stalled.stage_rows([Rows(Table.USERS, ["ghost"], [b"ghost"])])
    stalled.stage_outbox_batches([OutboxBatch.of("output", "default", ["ghost"], b'"ghost"\n')])

    rig.close_all()

    with pytest.raises(Fenced):
        stalled.stage_rows([Rows(Table.USERS, ["ghost"], [b"ghost"])])
    with pytest.raises(Fenced):
        stalled.commit({}, {})
    assert b"ghost" not in b"".join(rig.everything().values())
    assert by_subject(rig.drain()) == undisturbed(stream(days=1))


def test_a_tweet_that_arrives_during_its_windows_close_joins_the_next(rig):
    rig.ingest([tweet("early", 0)])
    rig.declare_all_due()
    rig.store.closing.begin("default")
    records = of_type(rig.run([tweet("late", 0)]), "tweet")
    assert [(r["id"], r["window"], r["late"]) for r in records] == [
        ("early", at(0, 0), False),
        ("late", at(1, 0), True),
    ]


def test_churning_users_are_pruned(make_client):
    rig = Rig(make_client(), forget_after=3)
    for day in range(12):
        rig.run(
            [tweet(f"{day}-{n}", day, user=f"u{day}-{n}", user_id=f"{day}0{n}") for n in range(50)]
        )
    tables = rig.store.read_model.tables("default")
    assert len(tables.keys(Table.USERS)) == len(tables.keys(Table.ALIASES)) == 4 * 50


def test_a_lease_has_one_holder_and_lapses(make_client):
    client = make_client()
    first, second, brief = (
        RedisLeases(client, 60),
        RedisLeases(client, 60),
        RedisLeases(client, 0.05),
    )
    assert first.acquire("x") and first.acquire("x") and not second.acquire("x")
    second.release("x")
    assert not second.acquire("x")
    first.release_all()
    assert brief.acquire("x")
    eventually(lambda: second.acquire("x"), "the lease to lapse")
    brief.renew()
    assert not brief.acquire("x")


def test_the_stored_format_rises_with_the_first_write_and_not_before(rig, tmp_path):
    meta = rig.client.slot_of("default").key("meta")

    def raises_format(action):
        rig.client.call("HSET", meta, "format", FORMAT_VERSION - 1)
        action()
        return rig.client.call("HGET", meta, "format") == b"%d" % FORMAT_VERSION

    assert raises_format(lambda: rig.ingest(stream(days=1)))
    assert not raises_format(lambda: write_export(tmp_path / "backup", export_entries(rig.admin)))
    assert raises_format(rig.close_all)
    rig.client.call("HSET", meta, "format", FORMAT_VERSION + 1)
    with pytest.raises(StateError, match="Upgrade trisent"):
        rig.ingest(stream(days=1, first_day=1))
    assert rig.admin.open_windows("default") == []


def test_every_table_is_sized_exported_imported_and_reset(rig, make_client, tmp_path):
    rig.run([tweet(1, 0)])
    for table in Table:
        _, before = rig.store.read_model.sizes(["default"])["default"]
        staged = rig.admin.begin("default")
        staged.stage_rows([Rows(table, ["99999"], [table.encode() * 5000])])
        staged.commit({}, None)
        assert rig.store.read_model.sizes(["default"])["default"][1] > before + 5000
    write_export(tmp_path / "state.gz", export_entries(rig.admin))
    import_file((copy := Rig(make_client())).admin, tmp_path / "state.gz", replace=False)
    rig.admin.reset("default", drop_open_tweets=False)

    for table in Table:
        assert copy.store.read_model.tables("default").get(table, ["99999"]) == [
            table.encode() * 5000
        ]
    assert not [key for key in rig.everything() if key.endswith(":default")]
