"""The service with a language model: a real Redis and Kafka, and a stand-in for the endpoint."""

import json
import threading
from pathlib import Path

import msgspec
import pytest

import trisent
from tests.llm.stand_in import by_keyword, error, labelled, tram_tweets
from tests.support.rig import Rig
from tests.support.service import eventually
from trisent.backends.connection import Connection
from trisent.backends.redis.client import RedisClient
from trisent.engine.llm_answers import ANSWERS, Answers
from trisent.engine.solve import WindowEngine
from trisent.engine.tables import MemoryTables, Rows, Table
from trisent.errors import StateError
from trisent.service import asking
from trisent.settings import Subjects, SubjectSettings

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

KEY = "sk-made-up-0123456789abcdef"
SAMPLE = Path(__file__).with_name("samples") / "answers-v1.bin"


@pytest.fixture
def make_rig(redis_url, server, request):
    client = RedisClient(Connection(redis=redis_url, namespace=f"llm{server.server_port}"))
    request.addfinalizer(client.close)

    def make(**settings):
        named = {"tram": SubjectSettings(**settings_for(server) | settings)}
        return Rig(client, Subjects(named=named))

    return make


@pytest.fixture
def gate():
    """An endpoint waits at it until the test opens it, or ends."""
    yield (event := threading.Event())
    event.set()


def settings_for(server):
    return {"question": "Do they support the tram?", "llm": server.url, "llm_model": "reader"}


def step_until(rig, condition, what):
    eventually(lambda: [rig.closer.step(), condition()][1], what)


def closed(rig):
    rig.declare_all_due()
    step_until(rig, lambda: not rig.store.read_model.workload().due, "the windows to close")
    return rig.drain()


def stored(rig):
    return Answers.stored(rig.store.read_model.tables("tram"))


def notices(records, code):
    return [n for record in records for n in record.get("notices", ()) if n["code"] == code]


def test_the_service_gives_the_records_of_analyze_and_keeps_no_answers(make_rig, server):
    rig, tweets = make_rig(), tram_tweets(60, subject="tram")
    rig.ingest(tweets)
    records = closed(rig)
    assert len(server.requests) == rig.store.read_model.counts()["llm_answers"] == 60
    assert stored(rig) is None
    expected = trisent.analyze(tweets, **settings_for(server))
    assert records == [
        json.loads(r.model_dump_json(exclude_unset=True)) for r in expected.records()
    ]
    assert sum(notice["tweets"] for notice in notices(records, "unrelated")) == 6


def test_the_budget_is_for_each_window_and_deleted_tweets_are_not_sent(make_rig, server):
    rig, tweets = make_rig(llm_budget=20), tram_tweets(150, days=3, subject="tram")
    rig.ingest([*tweets, *({"delete": {"status": {"id_str": t["id"]}}} for t in tweets[::2])])
    assert len(notices(closed(rig), "llm_budget")) == 3
    assert len(server.requests) == 60
    assert not {tweet["text"] for tweet in tweets[::2]} & set(server.posts)


def test_a_crash_in_the_fit_asks_nothing_again_and_changes_no_record(make_rig, server, monkeypatch):
    rig, tweets = make_rig(), tram_tweets(30, days=1, subject="tram")
    expected = trisent.analyze(tweets, **settings_for(server)).tweets["label"].to_list()
    rig.ingest(tweets)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(WindowEngine, "solve", lambda *_, **__: exit())
        closed(rig)
    server.respond, server.requests = lambda _: labelled("negative"), []
    records = closed(make_rig())
    assert [record["label"] for record in records if record["type"] == "tweet"] == expected
    assert not server.requests


@pytest.mark.full
def test_a_worker_that_dies_while_asking_leaves_its_answers(make_rig, server, gate, monkeypatch):
    monkeypatch.setattr(asking, "_SAVE_SECONDS", 0)
    server.respond = lambda r: (len(server.requests) == 11 and gate.wait()) or by_keyword(r)
    rig = make_rig(llm_requests=1)
    rig.ingest(tram_tweets(30, days=1, subject="tram"))
    rig.declare_all_due()
    step_until(rig, lambda: stored(rig) and len(stored(rig).by_key()) == 10, "ten answers")
    eventually(lambda: len(server.requests) == 11, "the request that hangs")
    other = make_rig()
    other.closer.step()
    assert len(server.requests) == 11  # the first worker holds the lease
    rig.store.leases.release_all()
    assert not notices(closed(other), "llm_unavailable")
    assert len(server.requests) == 31


@pytest.mark.full
@pytest.mark.parametrize(
    ("response", "cause"),
    [(error(503, "i love the tram"), "gave no answer"), (error(401, KEY), "refused the key")],
)
def test_a_window_closes_without_an_endpoint_that_fails(
    make_rig, server, monkeypatch, response, cause
):
    monkeypatch.setenv("TRISENT_LLM_KEY", KEY)
    server.respond, rig = lambda _: response, make_rig(llm_wait="300ms")
    rig.ingest(tram_tweets(40, subject="tram"))
    records = closed(rig)
    assert sum(record["type"] == "tweet" for record in records) == 40
    first, second = notices(records, "llm_unavailable")
    assert cause in first["message"] and first["tweets"] == second["tweets"] == 20
    assert "love" not in first["message"]
    assert rig.store.read_model.counts()["llm_unavailable"] == 2
    assert KEY.encode() not in b"".join(rig.everything().values())

    server.respond, rig = by_keyword, make_rig()
    rig.ingest([t | {"created_at": "2024-05-09T12:00:00Z"} for t in tram_tweets(9, 1, "tram", 50)])
    assert not notices(closed(rig), "llm_unavailable")


def test_the_answers_before_an_outage_are_a_smaller_sample(make_rig, server):
    server.respond = lambda r: by_keyword(r) if len(server.requests) <= 60 else error(402)
    rig = make_rig(llm_requests=1)
    rig.ingest(tram_tweets(200, days=1, subject="tram"))
    (window,) = (record for record in closed(rig) if record["type"] == "window")
    assert [notice["tweets"] for notice in notices([window], "llm_unavailable")] == [140]
    share = window["shares"]["tweets"]["positive"]
    assert share["low"] < 80 / 180 < share["high"] < share["low"] + 0.3


def test_new_settings_void_the_answers_so_far(make_rig, server, gate, monkeypatch):
    monkeypatch.setattr(asking, "_SAVE_SECONDS", 0)
    server.respond = lambda r: (len(server.requests) == 6 and gate.wait()) or by_keyword(r)
    rig = make_rig(llm_requests=1)
    rig.ingest(tram_tweets(10, days=1, subject="tram"))
    rig.declare_all_due()
    step_until(rig, lambda: len(server.requests) == 6 and stored(rig), "some answers")
    rig.subjects.named["tram"] = SubjectSettings(**settings_for(server) | {"llm_model": "other"})
    closed(rig)
    assert sum(request.body["model"] == "other" for request in server.requests) == 10


def test_stored_answers_open_and_later_ones_are_refused():
    tables = MemoryTables(SubjectSettings().settings_fingerprint)
    tables.write([Rows(Table.MODEL, [ANSWERS], [SAMPLE.read_bytes()])])
    answers = Answers.stored(tables)
    assert (answers.window, answers.is_final, answers.by_key()) == (7, True, {5: 1, 2**63: -3})
    tables.write([msgspec.structs.replace(answers, version=2).row()])
    with pytest.raises(StateError, match="Upgrade trisent"):
        Answers.stored(tables)


@pytest.mark.full
def test_a_silent_endpoint_stalls_neither_polling_nor_other_subjects(service, server, gate):
    server.respond = lambda request: gate.wait() and by_keyword(request)
    config = service.directory / "trisent.toml"
    table = settings_for(server) | {"llm_wait": "4m"}
    config.write_text("[subjects.tram]\n" + "".join(f'{k} = "{v}"\n' for k, v in table.items()))
    worker = service.start("--config", config, "--max-backlog", 100, env={"TRISENT_LLM_KEY": KEY})
    same = [t | {"text": t["text"].rpartition(" ")[0]} for t in tram_tweets(600, 3, "tram")]
    service.send(same)
    eventually(lambda: server.requests, "the first request")
    for start in (1000, 2000):
        late = {"created_at": f"2024-06-0{start // 1000}T12:00:00Z"}
        service.send(tweet | late for tweet in tram_tweets(60, 1, "other", start))
        service.wait_for("accepted", 600 + 60 * start // 1000)
    service.wait_for("windows", 1)
    assert {record["subject"] for record in eventually(service.records, "records")} == {"other"}

    gate.set()
    service.flush()
    assert sum(record["type"] == "tweet" for record in service.records()) == 720
    assert len(server.requests) == 4  # a text that comes again in a later window is not asked again
    metrics = lambda: worker.get("/metrics")[1]  # noqa: E731
    eventually(lambda: "trisent_llm_tokens_total 420.0" in metrics(), "the metric")
    assert KEY not in worker.output() + metrics()
