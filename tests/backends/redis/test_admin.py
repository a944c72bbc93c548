import gzip
import json

import pytest

from tests.support.rig import Rig
from tests.support.service import trisent
from tests.support.streams import by_subject, of_type, stream, tweet, undisturbed
from trisent.backends.redis.transfer import export_entries, import_file
from trisent.engine.tables import Table
from trisent.errors import InputError, StateError
from trisent.service.admin.export import write_export

TWEETS = stream(subjects=("a", "b"))


@pytest.fixture
def rig(make_client):
    return Rig(make_client())


@pytest.mark.full
def test_an_export_carries_on_exactly_where_the_original_stood(rig, make_client, tmp_path):
    published = rig.run(TWEETS[:240])
    rig.ingest(TWEETS[240:360])
    rig.close_all()
    rig.ingest([*TWEETS[360:400], {"delete": {"id": TWEETS[-1]["id"]}}])
    write_export(tmp_path / "state.gz", export_entries(rig.admin))

    copy = Rig(make_client())
    imported = import_file(copy.admin, tmp_path / "state.gz", replace=False)

    assert (imported.subjects, imported.took_position) == (["a", "b"], True)
    assert copy.store.ingest.offsets() == {0: 401}
    assert copy.store.read_model.counts() == rig.store.read_model.counts()
    assert copy.store.read_model.workload() == rig.store.read_model.workload()
    rest = copy.run(TWEETS[400:] + TWEETS[:10])
    assert by_subject(published + rest) == undisturbed(TWEETS[:-1])


@pytest.mark.full
@pytest.mark.parametrize("any_redis", ["cluster"], indirect=True)
def test_analyze_warm_starts_the_service(rig, any_redis, tmp_path):
    (tmp_path / "past.jsonl").write_text("\n".join(map(json.dumps, TWEETS[:360])))
    past = trisent("analyze", tmp_path / "past.jsonl", "--save-state", tmp_path / "state.gz")
    place = ["--redis", any_redis, "--namespace", rig.client.connection.namespace]
    trisent("state", "import", tmp_path / "state.gz", *place)

    records = [*map(json.loads, past.stdout.splitlines()), *rig.run(TWEETS[360:])]

    assert by_subject(records) == undisturbed(TWEETS)
    trisent("state", "export", tmp_path / "a.gz", "--only", "a", *place)
    assert "Erased 'u1'" in trisent("state", "erase", "--user", "u1", *place).stdout
    assert "'a'" in trisent("state", "import", tmp_path / "a.gz", "--replace", *place).stdout


def test_an_import_overwrites_only_when_told_and_never_open_tweets(rig, tmp_path):
    rig.run(TWEETS[:240])
    write_export(file := tmp_path / "state.gz", export_entries(rig.admin))
    rig.ingest([tweet("open", 2, subject="b")])
    stored = rig.everything()
    with pytest.raises(InputError, match="--replace"):
        import_file(rig.admin, file, replace=False)
    with pytest.raises(InputError, match="open windows"):
        import_file(rig.admin, file, replace=True)
    assert rig.everything() == stored


def test_a_damaged_or_newer_export_changes_nothing(rig, make_client, tmp_path):
    rig.run(TWEETS)
    write_export(file := tmp_path / "state.gz", export_entries(rig.admin))
    whole, target = file.read_bytes(), Rig(make_client())
    for damaged in (whole[:-20], b"", b"plain text", gzip.compress(b'{"format": "other"}')):
        file.write_bytes(damaged)
        with pytest.raises(InputError, match="is damaged"):
            import_file(target.admin, file, replace=False)
    file.write_bytes(gzip.compress(b'{"format": "trisent-state", "version": 99}\n'))
    with pytest.raises(StateError, match="format 99"):
        import_file(target.admin, file, replace=False)
    assert target.everything() == {}


@pytest.mark.full
@pytest.mark.parametrize("account", ["@Zebedee", "424242424242"])
def test_erasing_leaves_nothing_of_the_account_and_all_of_the_others(rig, account):
    def day_of(day, subject):
        text = "love it, wonderful" if day < 5 else "hate it, awful, terrible, worst"
        own = {"user": "Zebedee", "user_id": "424242424242", "text": text, "subject": subject}
        return [
            *(tweet(f"own{day}-{n}", day, **own | {"text": f"{text} {n}"}) for n in range(20)),
            tweet(f"id{day}", day, **own | {"user": None}),
            tweet(f"rt{day}", day, text=f"RT @zebedee: {text}", subject=subject),
            tweet(f"at{day}", day, user="u2", text="@Zebedee great", subject=subject),
        ]

    rig.ingest([each for day in range(10) for subject in "ab" for each in day_of(day, subject)])
    rig.close_all()
    rig.ingest(day_of(10, "a"))
    rig.ingest(day_of(11, "a")[:1])
    holders = {
        key.partition(":")[0] for key, held in rig.everything().items() if b"zebedee" in held
    }
    assert holders >= {"users", "aliases", "changes", "buffer", "parcels"}

    assert rig.admin.erase(account)

    stored = b"".join(rig.everything().values())
    assert b"zebedee" not in stored
    assert b"424242424242" not in stored
    assert not rig.admin.erase(account)
    rig.close_all()
    records = rig.drain()
    assert {r["user"] for r in records if r["type"] != "window"} == {"u1", "u2"}
    assert len(of_type(records, "tweet")) == 2 * (2 * 10 + 1)


def test_resetting_one_subject_spares_the_others(rig):
    published = rig.run(TWEETS[:360])
    rig.ingest([tweet("open", 3, subject="a")])
    with pytest.raises(InputError, match="--drop-open-tweets"):
        rig.admin.reset("a", drop_open_tweets=False)

    rig.admin.reset("a", drop_open_tweets=True)

    assert not [key for key in rig.everything() if key.endswith(":a")]
    later = rig.run(TWEETS[360:])
    assert by_subject(later)["a"] == undisturbed(TWEETS[360:])["a"]
    assert by_subject(published + later)["b"] == undisturbed(TWEETS)["b"]


@pytest.mark.full
@pytest.mark.parametrize("is_closed", [False, True])
@pytest.mark.parametrize(("erased", "kept"), [("100", "x"), ("y", "x"), ("200", "y"), ("x", "y")])
def test_erasing_spares_the_account_that_had_or_took_the_same_handle(rig, is_closed, erased, kept):
    rig.run([tweet("first", 0, user="x", user_id="100")])
    renamed = tweet("renamed", 1, user="y", user_id="100")
    rig.ingest([renamed, tweet("newcomer", 1, 13, user="x", user_id="200")])
    if is_closed:
        rig.close_all()

    assert rig.admin.erase(erased)

    rig.close_all()
    assert [record["user"] for record in of_type(rig.drain(), "user")] == [kept]
    assert rig.store.read_model.tables("default").keys(Table.USERS) == [kept]
