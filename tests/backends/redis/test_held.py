"""A subject whose settings differ from its state waits alone, and loses nothing."""

import pytest

from tests.support.rig import Rig
from tests.support.streams import by_subject, of_type, stream, tweet, undisturbed
from trisent.backends.redis.transfer import export_entries, import_file
from trisent.service.admin.export import write_export
from trisent.service.limits import Limits
from trisent.service.live import Scorers
from trisent.service.store import Fenced
from trisent.settings import Subjects, SubjectSettings

OTHER = {"window": "6h", "timezone": "Asia/Tokyo", "positive": "love", "negative": "hate"}
SPANISH = "no me gusta nada este día tan horrible y tan triste"
TWEETS = sorted(
    [
        *stream(days=3, per_day=60, subjects="ab"),
        *(tweet(f"es{day}", day, text=SPANISH, subject="b") for day in range(3)),
    ],
    key=lambda each: each["created_at"],
)
DAYS = TWEETS[:61], TWEETS[61:122], TWEETS[122:]


@pytest.fixture(params=["one server", "cluster"])
def any_redis(request):
    if request.param == "cluster":
        return request.getfixturevalue("redis_cluster").url
    return request.getfixturevalue("redis_url")


@pytest.fixture
def rigs(make_client):
    """The first day is closed and the second open when subject b gets other settings."""
    old = Rig(make_client())
    new = Rig(old.client, Subjects(named={"b": SubjectSettings(**OTHER)}))
    old.first = old.run(DAYS[0])
    old.ingest(DAYS[1])
    new.ingest(DAYS[2])
    new.settle_holds()
    return old, new


@pytest.mark.full
def test_the_others_go_on_and_restored_settings_take_up_where_they_left(rigs):
    old, new = rigs
    workload = new.store.read_model.workload()
    assert workload.held_tweets == {"b": 31}
    assert "timezone UTC (now Asia/Tokyo)" in workload.failures["b"]
    assert "trisent state reset --subject b`" in workload.failures["b"]
    assert [bool(s) for s in Scorers(new.subjects, new.store.read_model).current("ab")] == [1, 0]
    new.close_all()
    meanwhile = new.drain()
    assert by_subject(meanwhile).keys() == {"a"}

    old.settle_holds()
    old.close_all()

    assert by_subject(old.first + meanwhile + old.drain()) == undisturbed(TWEETS)
    assert old.store.read_model.workload().failures == {}


@pytest.mark.full
def test_a_reset_needs_no_flush_and_its_tweets_outlive_an_export(rigs, make_client, tmp_path):
    _, new = rigs
    new.admin.reset("b", drop_open_tweets=False)
    write_export(tmp_path / "state.gz", export_entries(new.admin))
    copy = Rig(make_client(), new.subjects)
    import_file(copy.admin, tmp_path / "state.gz", replace=False)
    copy.admin.reset("b", drop_open_tweets=False)

    for rig in (new, copy):
        rig.settle_holds()
        rig.close_all()
        assert by_subject(rig.drain())["b"] == undisturbed(TWEETS[61:], **OTHER)["b"]
        assert not [key for key in rig.everything() if key in ("held", "reset", "open")]


def test_a_held_chunk_is_released_once_and_only_to_its_own_settings(rigs):
    old, new = rigs
    ingest = old.store.ingest
    held, wrong = ingest.held_chunk("b"), new.subjects.of("b").settings_fingerprint
    with pytest.raises(Fenced):
        ingest.release(held, [held], wrong)
    old.settle_holds()
    with pytest.raises(Fenced):
        ingest.release(held, [held], old.subjects.of("b").settings_fingerprint)


def test_held_tweets_are_bounded_as_one_window_is(rigs):
    _, new = rigs
    batches = new.batches([tweet(n, 5 + n, subject="b") for n in range(3)])
    overflows = new.store.ingest.overflows(batches, Limits(max_window_tweets=32))
    assert [(each.room, each.reason) for each in overflows] == [(0, "window_full")] * 2


def test_an_account_is_erased_from_held_tweets_and_in_one_subject_only(rigs):
    old, new = rigs
    new.ingest([tweet("z", 2, user="zebedee", subject=name) for name in "ab"])
    assert new.admin.erase("zebedee", ["b"])
    old.settle_holds()
    old.close_all()
    scored = of_type(old.drain(), "tweet")
    assert [record["subject"] for record in scored if record["user"] == "zebedee"] == ["a"]
