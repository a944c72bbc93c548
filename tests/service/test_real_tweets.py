import json
from collections import Counter

import pytest

from tests.support.data import shared
from tests.support.service import eventually, trisent
from tests.support.streams import by_subject, of_type, stream, tweet, undisturbed


def flags_of(name):
    settings = json.loads(shared("sets.json").read_text())[name]
    seeds = [
        (side, ",".join(settings[side])) for side in ("positive", "negative") if side in settings
    ]
    return [f"--{k}={v}" for k, v in [*seeds, ("classes", settings["classes"])]]


@pytest.mark.parametrize(
    ("name", "client"), [("congress_barrett", "kafka-python"), ("airline", "confluent")]
)
def test_real_tweets_come_out_once_and_equal_to_analyze(make_service, name, client):
    path = shared(f"sets/{name}.jsonl")
    lines = path.read_bytes().splitlines()
    service = make_service(kafka_client=client)
    service.send(lines)
    service.start("--idle", "2s", *flags_of(name))
    expected = trisent("analyze", path, *flags_of(name)).stdout.encode().splitlines()

    service.wait_for("scored", len(lines))  # the last window too, with no flush
    service.wait_until_published()

    messages = service.messages()
    assert [value for _, value in messages] == expected
    assert len({key for key, _ in messages}) == len(messages)
    tweets, records = list(map(json.loads, lines)), list(map(json.loads, expected))
    assert Counter(r["id"] for r in of_type(records, "tweet")) == Counter(t["id"] for t in tweets)
    assert {(t["user"].lower(), t["created_at"][:10]) for t in tweets} == {
        (r["user"], r["window"][:10]) for r in of_type(records, "user") if r["tweets"]
    }
    assert {r["id"] for r in service.records("live")} == {t["id"] for t in tweets}
    assert service.records("dead") == []


@pytest.mark.full
@pytest.mark.parametrize("solver", ["anchored", "paper"])
def test_a_restart_halfway_gives_the_same_records(service, solver):
    tweets = stream(subjects=("tram", "bridge"))
    half = len(tweets) // 2 + 50
    service.send(tweets[:half])
    first = service.start("--solver", solver)
    service.wait_for("windows", 6)

    first.end()

    assert first.exit_code == 0
    assert service.count("windows") == 6, "the partial day stays open"
    service.send(tweets[half:])
    service.start("--solver", solver)
    service.flush()
    assert by_subject(service.records()) == undisturbed(tweets, solver=solver)


@pytest.mark.full
def test_each_subject_has_its_own_settings(service, tmp_path):
    config = tmp_path / "trisent.toml"
    config.write_text(
        'timezone = "Asia/Tokyo"\n'
        '[subjects.tram]\nwindow = "6h"\nclasses = 2\npositive = ["love"]\nnegative = ["hate"]\n'
    )
    tweets = stream(days=2, subjects=("tram", "bridge"))
    service.send(tweets)
    service.start("--config", config)
    service.flush()

    tram = {"window": "6h", "classes": 2, "positive": ["love"], "negative": ["hate"]}
    assert by_subject(service.records()) == (
        undisturbed(tweets[0::2], timezone="Asia/Tokyo", **tram)
        | undisturbed(tweets[1::2], timezone="Asia/Tokyo")
    )

    def outline(records):
        return {r["id"]: (r["subject"], r["window"], r["user"], *r["scores"]) for r in records}

    assert outline(service.records("live")) == outline(of_type(service.records(), "tweet"))


@pytest.mark.full
def test_live_scores_come_before_the_close_and_follow_the_model(service):
    def live_label(tweet_id, day):
        service.send([tweet(tweet_id, day, text="zorblat")])
        found = eventually(
            lambda: [r for r in service.records("live") if r["id"] == tweet_id], "it"
        )
        assert found[0]["provisional"]
        return found[0]["label"]

    service.start("--classes", 2, "--positive", "#yes", "--negative", "#no")
    assert live_label("before", day=0) == "unknown"
    assert service.records() == []
    texts = ("#yes zorblat", "#no quuxify")
    service.send([tweet(n, 0, user=f"p{n}", text=f"{texts[n % 2]} w{n}") for n in range(60)])
    service.flush()
    assert live_label("after", day=1) == "positive"


@pytest.mark.full
def test_live_scores_can_be_switched_off(service):
    service.send(stream(days=1))
    service.start("--no-live")
    service.flush()
    assert (len(of_type(service.records(), "tweet")), service.records("live")) == (120, [])


@pytest.mark.full
def test_publish_flush_tail_and_status(service, tmp_path):
    tweets, path = stream(days=3), tmp_path / "newest-first.jsonl"
    path.write_text("\n".join(map(json.dumps, reversed(tweets))))
    service.start()
    assert "360 tweets sent" in service.run("publish", path).stderr
    service.wait_for("accepted", 360)
    waiting = json.loads(service.run("status", "--as-json").stdout)
    assert waiting["subjects"][0]["open_windows"]["2021-03-03T00:00:00Z"] == 120
    assert waiting["lag"] == {"0": 0, "1": 0, "2": 0}

    assert service.run("flush").stdout.startswith("Closed")
    service.wait_until_published()

    printed = service.run("tail", "--no-follow").stdout.splitlines()
    assert by_subject(map(json.loads, printed)) == undisturbed(tweets)
    table = service.run("tail", "--no-follow", "--windows").stdout
    assert table.splitlines()[-1].split()[:3] == ["2021-03-03", "00:00", "120"]
    assert "2021-03-03 00:00" in service.run("status").stdout

    def reported():
        with service.admin() as admin:
            offsets = admin.list_group_offsets(service.name)[service.name]
        return sum(committed.offset for committed in offsets.values())

    eventually(lambda: reported() == 360, "offsets to be committed for lag tools")


@pytest.mark.full
def test_flush_says_so_when_no_worker_runs(service):
    service.send(stream(days=1))
    done = service.run("flush", "--patience", "0.2", check=False)
    assert done.returncode == 1
    assert "120 messages are still unread" in done.stderr
