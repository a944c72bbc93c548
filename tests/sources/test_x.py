import json
import time
from datetime import datetime

import pytest

from tests.sources.conftest import connected, metric
from tests.sources.stand_ins import TOKEN, X
from tests.support.data import shared
from tests.support.service import eventually
from trisent.errors import InputError
from trisent.sources import x
from trisent.sources.settings import CollectSettings
from trisent.sources.source import Interrupted

DAY = 86400


@pytest.fixture
def server():
    with X() as stand_in:
        yield stand_in


@pytest.fixture
def running(collection, server):
    return lambda *keywords, **given: collection.running(
        "x", server.url, *keywords, x_token=TOKEN, **given
    )


def posts(server, count, ago=0):
    return [server.post("ana", f"tram {n}", ago)["id"] for n in range(count)]


@pytest.mark.parametrize("noun", ["tweet", "post"])
def test_both_spellings_are_asked_for_and_read(collection, server, running, noun):
    server.noun = noun
    earlier = server.post("ana", "a long post on the tram", ago=60)
    with running(since="1h"):
        collection.wait_for(earlier["id"])
        collection.wait_for(server.post("bo", "RT @ana: a long…", retweet_of=earlier)["id"])
    post, repost = collection.records("text")
    assert (post["user"], post["platform"]) == ("ana", "x")
    assert repost["text"].endswith(earlier["text"]) and repost["retweet_of"]["user"] == "ana"


def test_only_its_own_rules_are_touched(collection, server, running):
    theirs = [server.rule("cats", "pets"), server.rule("dogs"), server.rule("bus", "transit")]
    server.rule("ferry", "trisent:old")
    with running({"tram": ["Tram", "light rail"], "bus": ["bus"]}) as collector:
        connected(server)
        for text in ("cats", "ferry", "the bus", "light rail"):
            last = server.post("ana", text)
        collection.wait_for(last["id"])
    assert server.rules[:3] == theirs
    assert [(r["value"], r["tag"]) for r in server.rules[3:]] == [
        ('tram OR "light rail"', "trisent:tram")
    ]
    assert [post["subject"] for post in collection.records("text")] == ["bus", "tram"]
    assert metric(collector, "billed_posts") == 3, "the post of their rule costs money too"


def test_no_keyword_acts_as_an_operator_and_long_lists_are_split():
    assert x._rules(["OR", "-is:retweet", 'a" OR "b', "@Ana", "#tram"]) == [
        '"or" OR "-is:retweet" OR "a or b" OR @ana OR from:ana OR #tram'
    ]
    rules = x._rules(terms := [f"word{n}" for n in range(200)])
    assert max(map(len, rules)) <= 512 and " OR ".join(rules).split(" OR ") == terms


def test_the_cap_holds_across_runs(collection, server, running):
    with running(max_posts=3) as collector:
        connected(server)
        ids = posts(server, 6)
        collector.ended.result(60)
    assert collection.ids == ids[:3] and collector.progress()["billed_posts"] == 3
    asked = len(server.requests)
    with running(max_posts=3) as collector:
        collector.ended.result(60)
    assert len(server.requests) == asked
    with running(max_posts=100):
        eventually(lambda: sorted(collection.ids) == ids, "the rest")


def test_the_cap_ends_a_search(collection, server, running):
    posts(server, 300, ago=60)
    with running(since="1h", max_posts=130) as collector:
        collector.ended.result(60)
    assert len(collection.ids) == 130


@pytest.mark.full
@pytest.mark.parametrize("fault", ["cut", "mute", "disconnect"])
def test_search_fills_in_for_a_lost_stream(collection, server, running, monkeypatch, fault):
    monkeypatch.setattr(x, "_SEARCH_LAG_MS", 2000)
    server.search_lag = 1.5
    with running(silence="1s") as collector:
        connected(server)
        collection.wait_for(*(ids := posts(server, 1)))
        if fault == "disconnect":
            server.posts.append('{"errors":[{"title":"operational-disconnect"}]}')
        else:
            getattr(server, fault)()
        ids += posts(server, 120)
        eventually(lambda: sorted(collection.ids) == ids, "every post once")
    assert collection.gaps == [] and metric(collector, "billed_posts") == len(ids)


def test_what_search_cannot_give_is_a_gap(collection, server, running):
    ids = [*posts(server, 1, ago=6 * DAY), *posts(server, 1, ago=DAY)]
    with running(since="9d"):
        collection.wait_for(ids[-1])
    assert collection.ids == ids, "the oldest comes first"
    server.has_search = False
    with running():
        eventually(lambda: len(collection.gaps) == 2, "a second gap")
        collection.wait_for(*posts(server, 1))
    old, recent = collection.gaps
    length = datetime.fromisoformat(old["end"]) - datetime.fromisoformat(old["start"])
    assert length.days == 2 and "seven days" in old["reason"] and "search" in recent["reason"]


def test_the_recorded_stream_is_read_past_its_bad_line(collection, server, running):
    lines = shared("formats/v2_stream_with_error.jsonl").read_text().splitlines()
    with running({"default": ["tram", "rt", "the"]}) as collector:
        connected(server)
        server.posts += [*lines, json.dumps({"data": {"text": "tram " * 300_000}})]
        collection.wait_for(*posts(server, 1))
    kinds = ("malformed", "oversized")
    assert [metric(collector, "skipped_total", kind) for kind in kinds] == [1, 1]
    assert metric(collector, "billed_posts") == len(lines) and len(collection.ids) > 1


def test_a_rate_limit_is_waited_out_and_a_spent_quota_is_not(server, running):
    reset = int(time.time()) + 2
    server.refusals.append(("stream?", 429, {}, {"x-rate-limit-reset": reset}))
    with pytest.raises(InputError, match="usage is spent"), running() as collector:
        connected(server)
        assert time.time() >= reset
        server.refusals.append(("stream?", 429, {"type": "https://x/2/problems/usage-capped"}))
        server.cut()
        collector.ended.result(60)


def test_it_backs_off_as_x_asks(server):
    (feed,) = x.X.feeds(CollectSettings(url=server.url, x_token=TOKEN), {"default": ["tram"]})

    def pauses(status):
        return [feed.pause(Interrupted("", status), attempt) for attempt in (0, 1, 2, 5000)]

    assert pauses(None) == [0.25, 0.5, 0.75, 16]
    assert pauses(503) == [5, 10, 20, 320]
    assert pauses(429) == [60, 120, 240, 960]
