"""The order of saving, the file of posts and the cursor file."""

import json
import re
import shutil
import sqlite3
import textwrap
import threading
from contextlib import closing
from datetime import timedelta
from types import SimpleNamespace

import pytest

from tests.sources.conftest import metric
from tests.sources.stand_ins import WebStandIn
from tests.support.data import ROOT
from tests.support.service import eventually
from trisent.errors import InputError, StateError, Unavailable
from trisent.report.options import PageOptions
from trisent.sources import sinks, source, state
from trisent.sources.collector import PLATFORMS
from trisent.sources.live_page import LivePage
from trisent.sources.sinks import FileSink, KafkaSink
from trisent.sources.state import State
from trisent.sources.web import Web

FOR_EVER = timedelta(days=36_500)


class Crash(Exception):
    pass


@pytest.mark.full
@pytest.mark.parametrize("written", [0, 0.5, 1])
def test_a_crash_during_a_write_loses_and_repeats_nothing(collection, jetstream, written):
    class Crashing(FileSink):
        def write(self, records):
            lines = b"".join(record + b"\n" for record in records)
            self.path.write_bytes(lines[: int(written * len(lines))])
            raise Crash

    ids, url = [jetstream.post("ana", f"tram {n}") for n in range(5)], jetstream.urls[2]
    with pytest.raises(Crash), collection.running("bluesky", url, sink=Crashing, since="1h") as run:
        run.ended.result(60)
    ids.append(jetstream.post("bo", "tram"))
    with collection.running("bluesky", url):  # only the cursor says where the first run began
        collection.wait_for(ids[-1])
    assert collection.ids == ids


def test_a_sink_that_waits_holds_the_source_back(collection, jetstream, monkeypatch):
    monkeypatch.setattr("trisent.sources.bluesky._BATCH_BYTES", 1)
    is_back = threading.Event()

    class Waiting(FileSink):
        def write(self, records):
            is_back.wait(60)
            super().write(records)

    ids = [jetstream.post("ana", f"tram {n}") for n in range(200)]
    with collection.running("bluesky", jetstream.urls[2], sink=Waiting, since="1h") as collector:
        eventually(collector._queue.full, "the queue to fill")
        assert metric(collector, "events_total") < 50
        is_back.set()
        collection.wait_for(ids[-1])
    assert collection.ids == ids


def test_kafka_is_tried_until_it_acknowledges_or_the_run_stops(monkeypatch):
    class Flaky:
        failures, taken = 2, None
        ensure_topics = close = lambda self: None

        def writer(self):
            return self

        def write(self, batches):
            self.failures -= 1
            if self.failures >= 0:
                raise Unavailable("Kafka is away")
            self.taken = batches[0].values

    monkeypatch.setattr(sinks, "_KAFKA_RETRY_SECONDS", 0)
    sink = KafkaSink(broker := Flaky(), stop := threading.Event())
    sink.write([b"{}"])
    assert broker.taken == [b"{}"]
    broker.failures = 1
    stop.set()
    with pytest.raises(Unavailable, match="The next run reads these posts again"):
        sink.write([b"{}"])


def test_the_pause_grows_until_a_connection_brings_something_new(collection, monkeypatch):
    attempts = []

    class Dropping(source.Source):
        platform = "dropping"
        feeds = classmethod(lambda cls, *_: [cls("feed")])

        def read(self, cursor):
            yield source.Batch({"heard": len(attempts)}, events=len(attempts) == 3)
            if len(attempts) < 5:
                raise source.Interrupted("the server ended the stream")

        def pause(self, failure, attempt):
            attempts.append(attempt)
            return 0

    monkeypatch.setitem(PLATFORMS, "dropping", Dropping)
    with collection.running("dropping", "http://127.0.0.1") as collector:
        collector.ended.result(60)
    assert attempts == [0, 1, 2, 0, 1]


def test_a_page_that_cannot_be_drawn_again_is_not_kept(tmp_path):
    def analyse():
        raise InputError("a bad sheet of labels")

    (report := tmp_path / "report.html").write_text("a post that has since been deleted")
    collector, posts = SimpleNamespace(problems={}, cost=dict), SimpleNamespace(size=1)
    page = LivePage(collector, posts, analyse, PageOptions(), report)
    page.draw()
    assert "a bad sheet of labels" in page.html()[0] and not report.exists()


def test_what_a_file_held_is_kept(tmp_path):
    (path := tmp_path / "posts").write_text('{"id": "1"}')
    FileSink(path).write([b"{}"])
    assert path.read_text() == '{"id": "1"}\n{}\n'
    path.write_text("id,text\n1,a tram")
    with pytest.raises(InputError, match="is not JSON Lines"):
        FileSink(path)
    assert path.read_text() == "id,text\n1,a tram"
    path.write_text(one_line := json.dumps([{"text": "a tram"}] * 500_000))
    with pytest.raises(InputError, match="is not JSON Lines"):
        FileSink(path)
    assert path.stat().st_size == len(one_line)
    with pytest.raises(InputError, match=r"name the file new\.jsonl"):
        FileSink(tmp_path / "new.csv")


def test_old_posts_are_forgotten(tmp_path, monkeypatch):
    with closing(State(tmp_path / "cursor", timedelta(days=2))) as kept:
        for day in range(5):
            monkeypatch.setattr(state, "now_ms", lambda day=day: day * 86_400_000)
            kept.add({"id": str(day), "subject": "s", "text": "tram"}, with_text=True)
            kept.commit({})
        assert [bool(kept.originals(str(day))) for day in range(5)] == [0, 0, 1, 1, 1]


def test_a_cursor_file_serves_one_collector_and_nothing_else_is_taken_for_one(tmp_path):
    with closing(State(tmp_path / "cursor", FOR_EVER)), pytest.raises(InputError, match="Another"):
        State(tmp_path / "cursor", FOR_EVER)
    (tmp_path / "notes").write_text("some notes")
    with pytest.raises(InputError, match="cursor file"):
        State(tmp_path / "notes", FOR_EVER)
    assert (tmp_path / "notes").read_text() == "some notes"


def test_the_stored_cursor_file_opens_and_a_later_one_is_refused(tmp_path):
    path = shutil.copy(ROOT / "tests/formats/samples/collector-1.cursor", tmp_path)
    with closing(State(path, FOR_EVER)) as stored:
        assert stored.cursor("bluesky")["seq"] == 42
        assert stored.cursor("one.example#tram")["id"] == "995"
        assert stored.cursor("x")["billed"] == 7
        assert stored.originals("post") == [("tram", "A synthetic post", "en")]
        assert stored.posts_by("did:plc:bo") == ["repost"]
        assert stored.delete("https://one.example#995") == ["post", "repost"]
    with closing(sqlite3.connect(path)) as database:
        database.execute(f"PRAGMA user_version = {state.FORMAT + 1}")
    with pytest.raises(StateError, match="Upgrade trisent"):
        State(path, FOR_EVER)


def test_the_example_of_a_new_source_works(collection, monkeypatch):
    class Posts(WebStandIn):
        def handle(self, request):
            post = {"id": "1", "user": "ana", "created_at": "2024-05-06T10:00:00Z", "text": "tram"}
            request.answer(200, {"next": "1", "posts": [post, post | {"id": "2", "text": "bus"}]})

    example = re.search(r"(?ms)^ +class Forum.*?sleep\(10\)", source.Source.__doc__)[0]
    names = vars(source) | {"Web": Web, "json": json}
    exec(textwrap.dedent(example), names)
    monkeypatch.setitem(PLATFORMS, "forum", names["Forum"])
    with Posts() as server, collection.running("forum", server.url):
        collection.wait_for("1")
    assert collection.ids == ["1"]
