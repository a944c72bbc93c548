import json
import os
import subprocess
import sys
import threading
from concurrent.futures import Future
from contextlib import closing, contextmanager

import pytest

from tests.sources.stand_ins import Jetstream
from tests.support.service import eventually
from trisent.llm.client import is_local
from trisent.sources.collector import PLATFORMS, Collector
from trisent.sources.settings import CollectSettings
from trisent.sources.sinks import FileSink
from trisent.sources.state import State


class Collection:
    """A file of posts, and runs of a collector into it. Every run names a loopback address."""

    def __init__(self, folder):
        self.folder, self.path = folder, folder / "posts.jsonl"
        self.cursor_file = folder / ".posts.jsonl.cursor"

    @contextmanager
    def running(self, source, url, keywords=None, sink=FileSink, **given):
        """On a thread of this process. The value's `ended` holds what ended the run."""
        settings, keywords = CollectSettings(url=url, **given), keywords or {"default": ["tram"]}
        assert settings.url and all(map(is_local, settings.url))
        stop, made, ended = threading.Event(), Future(), Future()

        def run():
            try:
                with closing(State(self.cursor_file, settings.follow_for)) as state:
                    feeds = PLATFORMS[source].feeds(settings, keywords)
                    made.set_result(Collector(feeds, keywords, state, sink(self.path), stop))
                    made.result().run()
                ended.set_result(None)
            except Exception as error:
                (ended if made.done() else made).set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        collector = made.result(60)
        collector.ended = ended
        try:
            yield collector
        finally:
            stop.set()
        ended.result(60)

    @contextmanager
    def command(self, name, source, url, *flags, **variables):
        assert is_local(url)
        arguments = [sys.executable, "-m", "trisent", name, source, "--url", url, *map(str, flags)]
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(
                arguments, cwd=self.folder, env=os.environ | variables, stdout=log, stderr=log
            )
        try:
            yield process
        finally:
            process.kill()
            process.wait()

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def records(self, key):
        lines = self.path.read_bytes().split(b"\n")[:-1] if self.path.exists() else []
        return [record for record in map(json.loads, lines) if key in record]

    @property
    def ids(self):
        return [post["id"] for post in self.records("text")]

    @property
    def gaps(self):
        return [record["gap"] for record in self.records("gap")]

    def wait_for(self, post_id):
        eventually(lambda: post_id in self.ids, f"{post_id} in the file")


def metric(collector, name, *labels):
    found = {(each.name, values[1:]): value for each, values, value in collector.samples()}
    return found[f"COLLECTOR_{name.upper()}", labels]


def connected(stand_in, times=1):
    eventually(lambda: stand_in.streams >= times, "a connection")


@pytest.fixture
def collection(tmp_path):
    return Collection(tmp_path)


@pytest.fixture
def jetstream():
    with Jetstream() as stand_in:
        yield stand_in
