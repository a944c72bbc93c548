"""`collect` and `watch` as processes."""

import re
import signal
import urllib.error
import urllib.request

import pytest
from click.testing import CliRunner

from tests.deploy.files import run
from tests.service.checks import CLIENTS
from tests.sources.conftest import connected
from tests.sources.stand_ins import TOKEN, Mastodon, X
from tests.support.redis_groups import patiently
from tests.support.service import eventually
from tests.support.streams import of_type
from trisent.cli.main import main
from trisent.local.kafka_server import KafkaServer
from trisent.metrics.definitions import Metric


def get(url, **headers):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(urllib.request.Request(url, headers=headers), timeout=60) as answer:
        return answer.read().decode()


def address(collection):
    found = eventually(lambda: re.findall(r'"url": "(http[^"]+)', collection.log), "the address")
    (collection.folder / "log").write_text("")
    return found[-1]


@pytest.mark.full
def test_kills_in_a_busy_stream_lose_and_repeat_nothing(collection, jetstream):
    (collection.folder / "trisent.toml").write_text(
        '[subjects.tram]\nmatch = ["tram"]\nwindow = "1h"\n[subjects.idle]\nwindow = "1h"'
    )
    flags = "--config", "trisent.toml", "--out", "posts.jsonl", "--since", "1h"
    ids = []
    for version in (2, 1, 2):
        before = len(collection.ids)

        def has_written_more(before=before):
            ids.extend(jetstream.post("ana", f"tram {n}") for n in range(10))
            return len(collection.ids) > before

        with collection.command("collect", "bluesky", jetstream.urls[version], *flags):
            eventually(has_written_more, "some posts")
    ids.append(jetstream.post("ana", "the last tram"))
    with collection.command("collect", "bluesky", jetstream.urls[2], *flags) as process:
        collection.wait_for(ids[-1])
        process.terminate()
        assert process.wait(60) == 0
    assert collection.ids == ids
    assert {post["subject"] for post in collection.records("text")} == {"tram"}


@pytest.mark.full
def test_posts_reach_the_service_through_kafka(collection, jetstream, service):
    ids = [jetstream.post(f"u{n}", "a lovely tram") for n in range(3)]
    jetstream.delete(ids.pop())
    flags = "--match", "tram", "--since", "1h", "--subject", "transit"
    service.start().wait_until_ready()
    with collection.command("collect", "bluesky", jetstream.urls[2], *flags, **service.env):
        eventually(
            lambda: service.count("accepted") == 3 and service.count("delete_notices"), "all"
        )
    service.flush()
    tweets = of_type(service.records(), "tweet")
    assert sorted((t["id"], t["subject"]) for t in tweets) == [(each, "transit") for each in ids]
    assert list(collection.folder.glob("bluesky-*.cursor"))


@pytest.mark.slow
@pytest.mark.timeout(600)
@pytest.mark.parametrize("client", CLIENTS)
def test_an_outage_of_kafka_loses_nothing(collection, jetstream, make_service, own_server, client):
    kafka = own_server(KafkaServer(collection.folder / "kafka"))
    service = make_service(kafka=kafka.address, kafka_client=client)
    ids = {jetstream.post("ana", "tram")}

    def has_all():
        return {post["id"] for post in service.records("input")} == ids

    flags = "--match", "tram", "--since", "1h"
    with collection.command("collect", "bluesky", jetstream.urls[2], *flags, **service.env) as run:
        eventually(has_all, "the first post")
        kafka.kill()
        ids |= {jetstream.post("bo", f"tram {n}") for n in range(50)}
        eventually(lambda: "Kafka has not taken the posts" in collection.log, "a warning")
        ids |= {jetstream.post("cy", f"tram {n}") for n in range(50)}
        kafka.start()
        patiently(service.broker.offset_ranges)
        eventually(has_all, "every post")
        run.terminate()
        assert run.wait(60) == 0


@pytest.mark.full
def test_x_shows_its_count_and_serves_every_metric(collection):
    flags = "--match", "tram", "--out", "posts.jsonl", "--max-posts", 2, "--http-port", 0
    with (
        X() as server,
        collection.command("collect", "x", server.url, *flags, TRISENT_X_TOKEN=TOKEN) as process,
    ):
        connected(server)
        collection.wait_for(server.post("ana", "tram")["id"])
        text = get(address(collection) + "/metrics")
        server.post("bo", "tram")
        assert process.wait(60) == 0
    run("promtool", "check", "metrics", stdin=text)
    served = set(re.findall(r"^trisent_\w+", text, re.MULTILINE))
    assert served == {metric.full_name for metric in Metric if "COLLECTOR" in metric.name}
    assert '"billed_posts": 2' in collection.log and "--max-posts is reached" in collection.log


@pytest.mark.full
@pytest.mark.parametrize(("source", "stand_in"), [("mastodon", Mastodon), ("x", X)])
def test_a_bad_token_stops_it_and_reaches_no_log(collection, source, stand_in):
    flags = "--match", "tram", "--out", "posts.jsonl", "--log-level", "debug"
    variable = f"TRISENT_{source.upper()}_TOKEN"
    with (
        stand_in() as server,
        collection.command("collect", source, server.url, *flags, **{variable: "wr0ng"}) as process,
    ):
        assert process.wait(60) == 1
    assert "HTTP 401" in collection.log and variable in collection.log
    assert "wr0ng" not in collection.log, "the stand-in repeats it in its answer"


@pytest.mark.full
def test_watch_says_when_there_is_too_little_and_goes_on_after_a_stop(collection, jetstream):
    def watching(*more):
        flags = "--match", "tram", "--http-port", 0, "--window", "1h", *more
        return collection.command("watch", "bluesky", jetstream.urls[2], *flags)

    def shows(url, words):
        return eventually(lambda: words in (page := get(url)) and page, words)

    with watching() as process:
        url = address(collection)
        assert url.startswith("http://127.0.0.1:") and "There is no post" in get(url)
        with pytest.raises(urllib.error.HTTPError, match="400"):
            get(url, Host="elsewhere.example")
        connected(jetstream)
        for n in range(3):
            jetstream.post(f"u{n}", "I love the tram <script>alert(1)</script>", ago=5 * 3600)
        assert "<script>alert" not in shows(url, "Too little has come in yet: 3 posts")
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    assert "3 posts" in (collection.folder / "bluesky-tram" / "report.html").read_text()

    jetstream.post("lost", "tram", ago=4 * 3600)
    jetstream.floor = len(jetstream.events)
    for n in range(120):
        jetstream.post(f"v{n}", f"The tram is awful, day {n}")
    with watching("--note", "A note of mine"):
        page = shows(address(collection), "missing for 5 hours")
    assert "123 " in page and "A note of mine" in page and "Too little" not in page


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "Give --match"),
        (["--match", "..."], "holds no word"),
        (["--match", "tram", "--for", "soon"], "is not a duration"),
        (
            ["--match", "tram", "--handles-url", "https://ana:pw@127.0.0.1"],
            "cannot hold a password",
        ),
        (["--match", "tram", "--subject", " "], "cannot be blank"),
    ],
)
def test_bad_flags_are_named_before_anything_is_made(tmp_path, jetstream, flags, cause):
    given = ["--url", jetstream.host, "--out", str(tmp_path / "posts.jsonl"), *flags]
    result = CliRunner().invoke(main, ["collect", "bluesky", *given])
    assert result.exit_code and cause in result.output
    assert not list(tmp_path.iterdir()) and not jetstream.requests
