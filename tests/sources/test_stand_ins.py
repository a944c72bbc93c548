"""Each stand-in must satisfy the platform's usual client, which is pointed at it alone."""

import json
import subprocess
import sys
import threading
from datetime import UTC, datetime, timedelta

import mastodon
import pytest
import tweepy
from requests.adapters import HTTPAdapter

from tests.sources.conftest import connected
from tests.sources.stand_ins import TOKEN, Mastodon, X
from tests.support.service import eventually

_ATPROTO = """
import json, sys
from atproto_jetstream import JetstreamClient

seen = []
def on_message(event):
    record = getattr(event, "record", None)
    seen.append([type(event).__name__, event.seq, getattr(record, "text", None)])
    if event.seq == 5:
        client.stop()

params = {"cursor": 1, "collections": ["app.bsky.feed.post", "app.bsky.feed.repost"]}
client = JetstreamClient(params, base_uri=sys.argv[1], compress=False)
client.start(on_message)
print(json.dumps(seen))
"""


@pytest.mark.slow
def test_atproto_reads_jetstream(jetstream):
    """In an environment of its own, as it needs older httpx and zstandard than the tests do."""
    jetstream.repost("bo", post := jetstream.post("ana", "tram"))
    jetstream.delete(post)
    jetstream.about("ana", "identity", handle="ana.example.com")
    jetstream.about("ana", "account", active=False, status="deleted")
    uv = [
        sys.executable,
        "-m",
        "uv",
        "run",
        "--no-project",
        "--isolated",
        "--python",
        sys.executable,
    ]
    program = ["--with", "atproto==0.0.73", "python", "-c", _ATPROTO, f"{jetstream.host}/xrpc"]
    seen = json.loads(subprocess.check_output([*uv, *program], timeout=240))
    commits = [["Commit", 1, "tram"], ["Commit", 2, None], ["Commit", 3, None]]
    assert seen == [*commits, ["Identity", 4, None], ["Account", 5, None]]


def test_mastodon_py_pages_and_streams():
    with Mastodon() as server:
        uris = [server.post("ana", f"#tram {n}")["uri"] for n in range(50)]
        client = mastodon.Mastodon(api_base_url=server.url, access_token=TOKEN)
        newest = client.timeline_hashtag("tram", limit=40)
        older = client.fetch_next(newest)
        assert [status.uri for status in [*newest, *older]] == uris[::-1]
        assert client.fetch_previous(older)[-1].uri == uris[10]
        assert client.ratelimit_remaining == 299

        heard = []
        listener = mastodon.CallbackStreamListener(
            update_handler=lambda status: heard.append(status.content),
            status_update_handler=lambda status: heard.append(status.content),
            delete_handler=lambda status_id: heard.append(str(status_id)),
        )
        stream = client.stream_hashtag("tram", listener, run_async=True)
        connected(server)
        server.edit(status := server.post("bo", "#tram"), "#tram!")
        server.delete(status)
        eventually(lambda: len(heard) == 3, "three events")
        stream.close()
    assert heard == ["<p>#tram</p>", "<p>#tram!</p>", status["id"]]


class _ToStandIn(HTTPAdapter):
    """tweepy has no setting for its host, so every request of its session is readdressed."""

    def __init__(self, server, session):
        super().__init__()
        self._url, session.trust_env = server.url, False
        for scheme in ("http://", "https://"):
            session.mount(scheme, self)

    def send(self, request, **options):
        request.url = self._url + request.path_url
        return super().send(request, **options)


def test_tweepy_sets_rules_searches_and_streams():
    fields = {"tweet_fields": ["created_at"], "expansions": ["author_id"]}
    with X() as server:
        ids = [int(server.post("ana", f"tram {n}", ago=60)["id"]) for n in range(25)]
        client, stream, heard = tweepy.Client(TOKEN), tweepy.StreamingClient(TOKEN), []
        for each in (client, stream):
            _ToStandIn(server, each.session)
        since = datetime.now(UTC) - timedelta(hours=1)
        pages = tweepy.Paginator(client.search_recent_tweets, "tram", start_time=since, **fields)
        assert [tweet.id for tweet in pages.flatten()] == ids[::-1]

        tram, bus = stream.add_rules([tweepy.StreamRule(v, "t") for v in ("tram", "bus")]).data
        stream.delete_rules(bus.id)
        assert stream.get_rules().data == [tram]
        stream.on_response = lambda response: (heard.append(response), stream.disconnect())
        thread = threading.Thread(target=stream.filter, kwargs=fields, daemon=True)
        thread.start()
        connected(server)
        server.post("bo", "a tram")
        thread.join(60)
    ((tweet, includes, _, rules),) = heard
    assert (tweet.text, includes["users"][0].username, rules[0].id) == ("a tram", "bo", tram.id)
