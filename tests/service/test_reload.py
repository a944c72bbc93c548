"""One worker for many clients, whose settings change while it runs."""

import json
import uuid

import pytest

from tests.support.rig import Rig
from tests.support.service import eventually, trisent
from tests.support.streams import by_subject, of_type, stream, undisturbed
from trisent import __version__
from trisent.backends.connection import Connection
from trisent.backends.redis.client import RedisClient

STANCE = {"positive": "love", "negative": "hate"}
TABLE = '[subjects.b]\npositive = "love"\nnegative = "hate"\n'


def rewrite(file, text, worker, outcome="settings reloaded"):
    before = worker.output().count(outcome)
    file.write_text(text)
    eventually(lambda: worker.output().count(outcome) > before, outcome)


@pytest.mark.full
def test_a_client_whose_tweets_came_before_its_table(service, tmp_path):
    tweets, file = stream(days=2, subjects="ab"), tmp_path / "trisent.toml"
    file.write_text("")
    worker = service.start("--config", file)
    service.send(tweets[:60])
    service.wait_for("accepted", 60)

    rewrite(file, TABLE, worker)
    service.send(tweets[60:])
    flushed = service.run("flush", check=False)

    assert "task sentiment (now stance)" in flushed.stderr
    service.wait_until_published()
    assert by_subject(service.records()) == {"a": undisturbed(tweets)["a"]}
    for bad in ("[subjects.b", TABLE + 'lexicon = "missing"', TABLE + 'window = "auto"'):
        rewrite(file, bad, worker, "settings refused")
    eventually(lambda: "auto" in str(service.store.read_model.workers()), "the refusal")
    shown = service.run("status").stdout
    assert "Subject 'b' is held back" in shown and "keeps the old settings: --window auto" in shown
    assert f"written by trisent {__version__}\nWorkers 1 of trisent {__version__}" in shown

    service.run("state", "reset", "--subject", "b")
    service.flush()

    assert by_subject(service.records())["b"] == undisturbed(tweets, **STANCE)["b"]
    assert worker.is_ready() and not service.records("dead")
    worker.end()
    assert service.store.read_model.workers() == []


@pytest.mark.full
def test_known_subjects_only_and_a_client_with_aggregates_only(service, tmp_path):
    tweets, file = stream(days=2, subjects="ab"), tmp_path / "trisent.toml"
    file.write_text("[subjects.a]")
    worker = service.start("--config", file, "--known-subjects-only")
    service.send(tweets[:120])
    service.flush()
    letters = service.records("dead")
    assert [(r["reason"], '"b"' in r["preview"]) for r in letters] == [("unknown_subject", 1)] * 60

    rewrite(file, f"[subjects.a]\n{TABLE}aggregates_only = true", worker)
    service.send([*tweets[120:], b'{"user": "zebedee", "created_at": "zebedee"}'])
    service.flush()

    assert by_subject(service.records())["a"] == undisturbed(tweets)["a"]
    (window,) = by_subject(service.records())["b"]
    assert (window["type"], sum(window["tweets"].values())) == ("window", 60)
    assert by_subject(service.records("live")).keys() == {"a"}
    (letter,) = service.records("dead")[60:]
    assert "zebedee" not in json.dumps(letter) and letter["value_base64"] is None


def test_a_change_of_seeds_is_noticed_once(redis_url):
    client, noticed = RedisClient(Connection(redis=redis_url, namespace=uuid.uuid4().hex)), []
    for day, positive in enumerate(["love,great", "Great,love", "love,happy", "love,happy"]):
        rig = Rig(client, positive=positive, negative="hate")
        (window,) = of_type(rig.run(stream(days=1, first_day=day)), "window")
        noticed.append("seeds_changed" in [notice["code"] for notice in window["notices"]])
    assert noticed == [False, False, True, False]


@pytest.mark.parametrize("flag", ["--config", "--lexicon"])
def test_results_never_overwrite_a_settings_file(tmp_path, flag):
    tweets, file = tmp_path / "tweets.jsonl", tmp_path / "settings.jsonl"
    tweets.write_text(json.dumps(stream(days=1)[0]))
    file.write_text(text := "classes = 2" if flag == "--config" else "good\t1\nbad\t-1")
    (link := tmp_path / "results.jsonl").symlink_to(file)
    refused = trisent("analyze", tweets, flag, file, "--out", link, check=False)
    assert f"is the {flag} file" in refused.stderr and file.read_text() == text
