import json
import time

import pytest

import trisent
from tests.sources.conftest import connected, metric
from tests.sources.stand_ins import TOKEN, Mastodon, iso
from tests.support.data import shared
from tests.support.service import eventually
from trisent.errors import InputError
from trisent.sources import mastodon
from trisent.sources.settings import CollectSettings


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(mastodon, "_SECONDS_A_REQUEST", 0.02)
    with Mastodon() as stand_in:
        yield stand_in


def posts(server, count, ago=0):
    return [server.post(f"u{n}", f"#tram {n}", ago)["uri"] for n in range(count)]


@pytest.mark.parametrize("token", [None, TOKEN])
def test_the_timeline_gives_what_came_while_it_was_stopped(collection, server, token):
    posts(server, 50, ago=7200)
    ids = posts(server, 90, ago=60)
    with collection.running("mastodon", server.url, since="1h", mastodon_token=token):
        collection.wait_for(ids[-1])
    ids += posts(server, 100)
    with collection.running("mastodon", server.url, mastodon_token=token):
        collection.wait_for(ids[-1])
        ids += posts(server, 1)
        collection.wait_for(ids[-1])
    assert collection.ids == ids and collection.gaps == []
    assert bool(server.asked("streaming/hashtag")) == bool(token)


@pytest.mark.parametrize("fault", ["cut", "mute"])
def test_a_lost_stream_loses_nothing(collection, server, fault):
    with collection.running("mastodon", server.url, mastodon_token=TOKEN, silence="1s"):
        collection.wait_for(*(ids := posts(server, 1)))
        getattr(server, fault)()
        ids += posts(server, 45)
        collection.wait_for(ids[-1])
    assert collection.ids == ids and server.streams >= 2


def test_a_post_counts_once_across_servers_and_follows_edits_and_deletes(collection, server):
    with Mastodon("two.example", first_id=5) as other:
        shared, withdrawn = other.post("ana", "#tram is good"), other.post("bo", "#tram #bus")
        keywords = {"default": ["#Tram", "bus"]}
        urls = f"{server.url},{other.url}"
        with collection.running("mastodon", urls, keywords, mastodon_token=TOKEN):
            collection.wait_for(withdrawn["uri"])
            connected(server, 2)
            server.edit(server.receive(shared), "#tram is bad")
            server.delete(server.receive(withdrawn))
            collection.wait_for(last := server.post("ana", "another ana's #tram")["uri"])
    tweets = trisent.analyze(collection.path).tweets.select("id", "user", "label").rows()
    assert tweets[0] == (shared["uri"], "ana@two.example", "negative")
    assert [row[:2] for row in tweets[1:]] == [(last, "ana@one.example")]
    assert {token for _, _, token in other.requests} == {""}, "the token is the first server's"


def test_accounts_that_ask_not_to_be_indexed_are_left_out(collection, server):
    with collection.running("mastodon", server.url, mastodon_token=TOKEN) as collector:
        eventually(lambda: len(server.asked("tag/tram")) == 2, "the end of the timeline")
        server.post("ana", "#tram", noindex=True)
        server.post("bo", "#tram", indexable=False)
        tagged = server.post("cy", "#tram" + " long" * 300_000)
        server.events += [("update", text, tagged) for text in ("{", "[]", '{"id": "1"}')]
        collection.wait_for(kept := server.post("di", "#tram", noindex=None)["uri"])
    assert collection.ids == [kept]
    kinds = ("not_indexable", "oversized", "malformed")
    assert [metric(collector, "skipped_total", kind) for kind in kinds] == [2, 1, 3]


def test_the_recorded_statuses_are_read(collection, server):
    recorded = json.loads(shared("formats/mastodon_public_timeline.json").read_text())
    for status in recorded:
        server.receive(status | {"tags": [{"name": "tram"}]})
    with collection.running("mastodon", server.url):
        collection.wait_for(last := server.post("ana", "#tram")["uri"])
    assert collection.ids == [*(status["uri"] for status in recorded), last]


@pytest.mark.parametrize("request_refused", ["max_id", "min_id"])
def test_a_rate_limit_is_waited_out(collection, server, request_refused):
    ids, started = posts(server, 50), time.monotonic()
    server.refusals.append((request_refused, 429, {}, {"X-RateLimit-Reset": iso(time.time())}))
    with collection.running("mastodon", server.url, since="1h"):
        collection.wait_for(ids[-1])
    assert collection.ids == ids and time.monotonic() - started >= 1


def test_a_stream_on_another_host_needs_its_flag(collection, server):
    with Mastodon() as streamer:
        server.streaming = streamer.url.replace("http://127.0.0.1", "ws://localhost")
        with collection.running("mastodon", server.url, mastodon_token=TOKEN):
            collection.wait_for(*posts(server, 1))
        assert streamer.requests == []
        with collection.running(
            "mastodon", server.url, mastodon_token=TOKEN, streaming_url=server.streaming
        ):
            connected(streamer)


def test_a_disabled_timeline_is_not_taken_for_a_quiet_one(collection, server):
    server.access = "disabled"
    with (
        pytest.raises(InputError, match="does not show its hashtag timelines"),
        collection.running("mastodon", server.url) as collector,
    ):
        collector.ended.result(60)
    with collection.running("mastodon", server.url, mastodon_token=TOKEN):
        connected(server)
        collection.wait_for(*posts(server, 1))
        assert collection.gaps == []
        server.cut()
        (gap,) = eventually(lambda: collection.gaps, "a gap")
    assert "has no timeline" in gap["reason"]


@pytest.mark.parametrize(
    ("given", "keyword", "cause"),
    [
        ({}, "@ana", "'@ana' cannot be one"),
        ({"mastodon_token": TOKEN}, "tram", "Name the server that the token is for"),
        ({"mastodon_token": TOKEN, "url": "http://example.invalid"}, "tram", "in the clear"),
    ],
)
def test_what_cannot_work_is_refused_before_any_request(given, keyword, cause):
    with pytest.raises(InputError, match=cause):
        mastodon.Mastodon.feeds(CollectSettings(**given), {"default": [keyword]})
