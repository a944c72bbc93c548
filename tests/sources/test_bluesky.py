import json
import time
from datetime import datetime

import pytest

import trisent
from tests.sources.conftest import connected, metric
from tests.sources.stand_ins import NSID, POST, Jetstream, Profiles
from tests.support.data import shared
from tests.support.service import eventually
from trisent.errors import InputError, Unavailable
from trisent.sources import bluesky
from trisent.sources.settings import CollectSettings

both_versions = pytest.mark.parametrize("version", [1, 2])
HOUR = 3600


@pytest.fixture(autouse=True)
def quick_batches(monkeypatch):
    monkeypatch.setattr(bluesky, "_BATCH_SECONDS", 0.05)


def seconds_ago(text):
    return time.time() - datetime.fromisoformat(text).timestamp()


@both_versions
def test_posts_go_to_each_subject_whose_keywords_they_have(collection, jetstream, version):
    texts = ["Love the #Tram", "not the TRAM again", "my trampoline", "light rail or bus?", "Bús"]
    ids = [jetstream.post("ana", text) for text in texts]
    keywords = {"tram": ["tram", "light rail"], "bus": ["bus"]}
    with collection.running("bluesky", jetstream.urls[version], keywords, since="1h"):
        collection.wait_for(ids[-1])
    found = [(ids.index(post["id"]), post["subject"]) for post in collection.records("text")]
    assert found == [(0, "tram"), (1, "tram"), (3, "tram"), (3, "bus"), (4, "bus")]
    assert collection.gaps == []


@both_versions
def test_reposts_and_deletes_are_followed_across_a_restart(collection, jetstream, version):
    kept, withdrawn, gone = (jetstream.post(who, f"{who}'s tram") for who in ("ana", "bo", "cy"))
    other = jetstream.post("di", "nothing to see")
    with collection.running("bluesky", jetstream.urls[version], since="1h"):
        collection.wait_for(gone)
    repost, undone, of_withdrawn = (jetstream.repost("ed", uri) for uri in (kept, kept, withdrawn))
    jetstream.repost("ed", other)
    for uri in (undone, withdrawn, other):
        jetstream.delete(uri)
    jetstream.about("ana", "account", active=False, status="deactivated")
    for who in ("cy", "di"):
        jetstream.about(who, "account", active=False, status="deleted")
    last = jetstream.post("fay", "the last tram")
    with collection.running("bluesky", jetstream.urls[version]):
        collection.wait_for(last)

    deletes = [next(iter(each["delete"].values())) for each in collection.records("delete")]
    assert sorted(deletes) == sorted([undone, withdrawn, of_withdrawn, gone, "did:plc:cy"])
    (record,) = [post for post in collection.records("text") if post["id"] == repost]
    assert (record["text"], record["retweet_of"]["user_id"]) == ("ana's tram", "did:plc:ana")
    assert set(trisent.analyze(collection.path).tweets["id"]) == {kept, repost, last}
    assert b"bo's tram" not in collection.cursor_file.read_bytes()


def test_accounts_and_identities_are_read_where_v2_does_not_nest_them(collection, jetstream):
    gone = jetstream.post("ana", "tram")
    for kind, fields in {
        "account": {"did": "did:plc:ana", "active": False, "status": "deleted"},
        "identity": {"did": "did:plc:bo", "handle": "bo.example.org"},
    }.items():
        payload = {"$type": f"{NSID}#{kind}", **fields}
        jetstream.events.append(json.dumps({"$type": "message", "payload": payload}))
    with collection.running("bluesky", jetstream.urls[2], since="1h"):
        collection.wait_for(jetstream.post("bo", "tram"))
    assert collection.records("text")[-1]["user"] == "bo.example.org"
    deletes = [each["delete"] for each in collection.records("delete")]
    assert deletes == [{"user_id": "did:plc:ana"}, {"id": gone}]


@both_versions
def test_the_recorded_events_are_filtered(collection, jetstream, version):
    lines = shared("formats/jetstream_events.jsonl").read_text().splitlines()
    events = list(map(json.loads, lines))
    wanted = {
        f"at://{event['did']}/{POST}/{commit['rkey']}"
        for event in events
        if "the"
        in (commit := event.get("commit", {})).get("record", {}).get("text", "").lower().split()
    }
    with collection.running("bluesky", jetstream.urls[version], {"the": ["the"]}) as collector:
        connected(jetstream)
        jetstream.events += events
        collection.wait_for(last := jetstream.post("ana", "the end"))
    assert len(wanted) > 1 and set(collection.ids) == wanted | {last}
    assert metric(collector, "skipped_total", "malformed") == 0


@pytest.mark.full
@both_versions
@pytest.mark.parametrize("fault", ["cut", "mute", "error"])
def test_a_lost_connection_loses_and_repeats_nothing(collection, jetstream, version, fault):
    ids = [jetstream.post("ana", f"tram {n}") for n in range(3)]
    url, silence = jetstream.urls[version], "1s" if fault == "mute" else "1m"
    with collection.running("bluesky", url, since="1h", silence=silence) as collector:
        collection.wait_for(ids[-1])
        if fault == "error":
            jetstream.refusals.append((503, "ServiceUnavailable"))
            jetstream.events.append('{"$type":"error","error":"ConsumerTooSlow"}')
            eventually(lambda: not jetstream.refusals, "a new connection")
            jetstream.events[-1] = "{}"
        else:
            getattr(jetstream, fault)()
        ids += [jetstream.post("bo", f"tram {n}") for n in range(3)]
        collection.wait_for(ids[-1])
    assert collection.ids == ids and collection.gaps == []
    assert metric(collector, "reconnects_total", "bluesky") >= 1
    assert metric(collector, "skipped_total", "repeat") >= 1


@both_versions
def test_a_cursor_that_is_too_old_leaves_a_gap_that_the_results_tell(
    collection, jetstream, version
):
    first = jetstream.post("ana", "good tram", ago=120 * HOUR)
    with collection.running("bluesky", jetstream.urls[version], since="121h"):
        collection.wait_for(first)
    collection.path.write_text(json.dumps(collection.records("text")[0]) + "\n")
    jetstream.post("bo", "lost tram", ago=80 * HOUR)
    jetstream.floor = 2
    later = [jetstream.post("cy", "bad tram", ago=hours * HOUR) for hours in (30, 0)]
    with collection.running("bluesky", jetstream.urls[version]) as collector:
        collection.wait_for(later[-1])

    (gap,) = collection.gaps
    assert [round(seconds_ago(gap[end]) / HOUR) for end in ("start", "end")] == [120, 30]
    assert collection.ids == [first, *later]
    assert metric(collector, "gap_seconds_total") == pytest.approx(90 * HOUR, abs=120)
    with pytest.warns(UserWarning, match="have a gap in the collection"):
        notices = trisent.analyze(collection.path).windows["notices"].to_list()
    assert ["gap" in str(each) for each in notices] == [True, True, False]


def test_starting_before_the_oldest_event_is_a_gap(collection, jetstream):
    jetstream.post("ana", "lost tram", ago=5 * HOUR)
    jetstream.floor = 1
    with collection.running("bluesky", jetstream.urls[2], since="6h"):
        collection.wait_for(jetstream.post("ana", "tram", ago=2 * HOUR))
    assert [round(seconds_ago(collection.gaps[0][end]) / HOUR) for end in ("start", "end")] == [
        6,
        2,
    ]


@pytest.mark.parametrize("same_address", [False, True])
def test_another_servers_numbers_are_not_trusted(collection, jetstream, same_address):
    jetstream.first_seq = 1000
    ids = [jetstream.post("ana", "tram", ago=2 * HOUR)]
    with collection.running("bluesky", jetstream.urls[2], since="3h"):
        collection.wait_for(ids[0])
    ids.append(jetstream.post("bo", "tram", ago=HOUR))
    with Jetstream() as other:
        server = jetstream if same_address else other
        server.events, server.first_seq, before = jetstream.events, 1, server.streams
        with collection.running("bluesky", server.urls[2]):
            connected(server, before + 1)
            ids.append(server.post("cy", "tram"))
            collection.wait_for(ids[-1])
    assert collection.ids == ids and collection.gaps == []


def test_bad_events_are_skipped_and_counted(collection, jetstream):
    first = jetstream.post("ana", "tram")
    jetstream.events += ["{not json", "[1]", "{}", '{"a":' + "[" * 100_000, '{"did":5}']
    jetstream.commit("bo", POST, "k1", {"text": ["tram"]})
    jetstream.commit("bo", POST, "", {"text": "a tram with no key"})
    jetstream.post("bo", "tram " * 300_000)
    jetstream.add("bo", "identity", {"handle": ["x"]}, ago=-1e9)
    with collection.running("bluesky", jetstream.urls[1], since="1h") as collector:
        eventually(lambda: metric(collector, "events_total") == 10, "every event")
        jetstream.cut()
        collection.wait_for(last := jetstream.post("ana", "tram"))
    assert collection.ids == [first, last]
    assert int(jetstream.requests[-1]["cursor"][0]) < time.time() * 1e6
    counts = [metric(collector, "skipped_total", kind) for kind in ("malformed", "oversized")]
    assert counts == [14, 2], "each was seen again after the cut"


@pytest.mark.parametrize("obeys_size", [True, False])
def test_a_frame_too_long_to_hold_is_passed(collection, jetstream, monkeypatch, obeys_size):
    monkeypatch.setattr(bluesky, "_MAX_FRAME_BYTES", 10_000)
    jetstream.obeys_size = obeys_size
    with collection.running("bluesky", jetstream.urls[2], since="1h") as collector:
        collection.wait_for(jetstream.post("ana", "tram", ago=10))
        jetstream.post("bo", "tram " * 10_000)
        after = jetstream.post("cy", "tram")
        connected(jetstream, 2 if obeys_size else 3)
        collection.wait_for(jetstream.post("di", "tram"))
    assert metric(collector, "skipped_total", "oversized") == 1
    assert (after in collection.ids, len(collection.gaps)) == (obeys_size, not obeys_size)


def test_a_rate_limit_is_waited_out(collection, jetstream):
    jetstream.refusals.append((429, "RateLimitExceeded", {"Retry-After": "1"}))
    started, post = time.monotonic(), jetstream.post("ana", "tram")
    with collection.running("bluesky", jetstream.host, since="1h"):
        collection.wait_for(post)
    assert time.monotonic() - started >= 1 and len(jetstream.requests) == 2


def test_a_redirect_is_not_followed(collection, jetstream):
    with Jetstream() as other:
        jetstream.refusals.append((302, "Moved", {"Location": other.urls[1]}))
        with (
            pytest.raises(InputError, match="redirects are not followed"),
            collection.running("bluesky", jetstream.urls[1]) as collector,
        ):
            collector.ended.result(60)
    assert other.requests == []


def test_a_run_that_never_connected_fails(collection, jetstream):
    jetstream.refusals += [(503, "ServiceUnavailable")] * 20
    with (
        pytest.raises(Unavailable, match="Nothing was heard from bluesky: HTTP 503"),
        collection.running("bluesky", jetstream.urls[1]) as collector,
    ):
        eventually(lambda: collector.problems, "a failure")


def test_handles_are_looked_up_only_where_a_flag_says(collection, jetstream):
    assert bluesky.Bluesky(CollectSettings(url=jetstream.host))._handles._web is None
    jetstream.about("ana", "identity", handle="ana.example.org")
    jetstream.about("bo", "identity", handle="not a\0 handle.")
    jetstream.post("ana", "tram")
    with collection.running("bluesky", jetstream.urls[2], since="1h"):
        collection.wait_for(jetstream.post("bo", "tram"))
    assert [post.get("user") for post in collection.records("text")] == ["ana.example.org", None]

    jetstream.about("u0", "identity", handle="someone.famous.example")
    ids = [jetstream.post(who, "tram") for who in ["fake", *(f"u{n}" for n in range(30))]]
    with (
        Profiles() as profiles,
        collection.running("bluesky", jetstream.urls[2], handles_url=profiles.url),
    ):
        collection.wait_for(jetstream.repost("u1", ids[1]))
        profiles.refusals.append(("getProfiles", 500, {}))
        collection.wait_for(jetstream.post("new", "tram"))
    *posts, repost, unnamed = collection.records("text")[2:]
    assert [post.get("user") for post in posts] == [None, *(f"u{n}.example.com" for n in range(30))]
    assert repost["retweet_of"]["user"] == "u0.example.com"
    assert "user" not in unnamed
