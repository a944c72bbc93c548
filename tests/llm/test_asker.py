"""The protocol's failures, against a stand-in."""

import json
import shutil
import sqlite3
import threading
import time
from contextlib import closing
from pathlib import Path

import httpx2
import pytest
from pydantic import ValidationError

from tests.llm.stand_in import StandIn, by_keyword, completion, error, labelled
from trisent.errors import InputError
from trisent.llm import asker as asker_module
from trisent.llm.asker import Asker
from trisent.llm.cache import FILE_NAME, FileCache, cache_key
from trisent.llm.client import LlmError, Reply, retry_after
from trisent.llm.prompts import Prompt, label_prompt
from trisent.llm.tally import Tally
from trisent.llm.titles import titles
from trisent.local.server import free_port
from trisent.settings import SubjectSettings

KEY = "sk-made-up-0123456789abcdef"
TEXTS = [f"i love stop{number}" for number in range(12)]


@pytest.fixture(autouse=True)
def _short_backoff(monkeypatch):
    monkeypatch.setattr(asker_module, "_FIRST_BACKOFF_SECONDS", 0.005)


def ask(url, texts=TEXTS, **given):
    """Each text's label, or how its answer was lost."""
    settings = SubjectSettings(**{"llm": url, "llm_model": "reader", "question": "Tram?"} | given)
    with (
        closing(FileCache(settings.llm_cache)) as cache,
        closing(Asker(settings, cache, Tally(settings))) as asker,
    ):
        replies = dict(asker.replies(label_prompt(settings), texts))
    return [replies[place].lost or replies[place].value for place in range(len(texts))]


@pytest.mark.parametrize(
    ("settings", "choices"),
    [
        ({"question": None}, ["positive", "negative", "neutral", "unrelated"]),
        ({"classes": 2}, ["positive", "negative", "neutral", "unrelated"]),
        ({"camp": ["Tram", 'B"us']}, ["Tram", 'B"us', "neutral", "unrelated"]),
        ({"camp": ["neutral", "tram"]}, ["neutral", "tram", "unrelated"]),
    ],
)
def test_a_request_holds_one_post_and_a_strict_schema(server, settings, choices):
    assert ask(server.url, ["the news"], **settings) == ["neutral"]
    (request,) = server.requests
    assert (request.post, request.choices) == ("the news", choices)
    assert "the news" not in json.dumps(request.body["messages"][:-1])
    described = request.body["response_format"]["json_schema"]
    assert described["strict"] and described["schema"]["additionalProperties"] is False
    assert "Authorization" not in request.headers


def test_seed_words_describe_the_sides_and_seed_accounts_are_not_sent(server):
    seeds = {"positive": "#yes,@fanclub", "negative": "#no", "positive_users": "ana_lopez"}
    ask(server.url, ["a"], question=None, **seeds)
    sent = json.dumps(server.requests[0].body)
    assert "#yes" in sent and "#no" in sent
    assert "ana_lopez" not in sent and "fanclub" not in sent


def test_requests_run_side_by_side_after_the_first(server):
    together = threading.Barrier(4, timeout=60)

    def respond(request):
        if request.post != TEXTS[0]:
            together.wait()
        return by_keyword(request)

    server.respond = respond
    assert ask(server.url, TEXTS[:9], llm_requests=4) == ["positive"] * 9
    assert len(server.requests) == 9


def test_answers_are_cached_by_model_prompt_and_text(server):
    for change, requests in [({}, 12), ({}, 12), ({"llm_model": "b"}, 24), ({"question": "?"}, 36)]:
        assert ask(server.url, **change) == ["positive"] * 12
        assert len(server.requests) == requests


def test_a_run_that_stopped_goes_on_where_it_was(server):
    spent = error(429, "You exceeded your current quota", "insufficient_quota")
    server.respond = lambda request: by_keyword(request) if len(server.requests) <= 5 else spent
    with pytest.raises(LlmError, match="quota"):
        ask(server.url, llm_requests=1)
    server.respond, server.requests = by_keyword, []
    ask(server.url)
    assert sorted(server.posts) == sorted(TEXTS[5:])


def test_answers_that_are_under_way_when_a_run_stops_are_kept(server, monkeypatch):
    monkeypatch.setattr(asker_module, "_GRACE_SECONDS", 60)
    together = threading.Barrier(3, timeout=60)

    def respond(request):
        if request.post != TEXTS[0]:
            together.wait()
            time.sleep(0.1 * (request.post != TEXTS[1]))
        return error(402) if request.post == TEXTS[1] else by_keyword(request)

    server.respond = respond
    with pytest.raises(LlmError, match="quota"):
        ask(server.url, TEXTS[:4])
    server.respond, server.requests = by_keyword, []
    ask(server.url, TEXTS[:4])
    assert server.posts == [TEXTS[1]]


@pytest.mark.parametrize("header", [{"Retry_After": "0.3"}, {"retry_after_ms": "300"}])
def test_a_rate_limit_is_waited_out_even_past_the_wait(server, header):
    limited = error(429, "Rate limit reached", **header)
    server.respond = lambda request: limited if len(server.requests) == 1 else by_keyword(request)
    assert ask(server.url, llm_wait="2s") == ["positive"] * 12
    assert server.requests[1].at - server.requests[0].at >= 0.3
    assert len(server.requests) == 13


@pytest.mark.parametrize(
    ("value", "seconds"),
    [("7", 7), ("Thu, 01 Jan 1970 00:01:00 GMT", 50), ("-3", 0), ("nan", None), ("soon", None)],
)
def test_retry_after_is_seconds_or_a_date(value, seconds):
    assert retry_after(httpx2.Headers({"Retry-After": value}), now=10) == seconds


@pytest.mark.parametrize("fault", [None, error(503, "queue full"), error(500), error(429)])
def test_a_passing_fault_costs_no_answer(server, fault):
    server.respond = lambda request: (
        fault if len(server.requests) in (1, 2) else by_keyword(request)
    )
    assert ask(server.url) == ["positive"] * 12


@pytest.mark.parametrize(
    ("response", "cause"),
    [
        (error(401, f"Incorrect API key provided: {KEY}"), "refused the key in TRISENT_LLM_KEY"),
        (error(403, f"no access for Bearer {KEY}"), "denies access"),
        (error(404, "The model `reader` does not exist", "model_not_found"), "know the model"),
        (error(400, "model 'reader' not found, try pulling it first"), "know the model 'reader'"),
        ((404, b"404 page\x1b[2J not found", {}), "ends in /v1"),
        (error(429, "You exceeded your current quota", "insufficient_quota"), "quota .* is spent"),
        (error(402), "quota"),
        (error(429, Retry_After=86400), "pause of 86,400 s"),
    ],
)
def test_a_lasting_fault_stops_at_once_and_names_its_cause(server, monkeypatch, response, cause):
    monkeypatch.setenv("TRISENT_LLM_KEY", KEY + "\n")
    server.respond = lambda _: response
    with pytest.raises(LlmError, match=cause) as raised:
        ask(server.url)
    (request,) = server.requests
    assert request.headers["Authorization"] == f"Bearer {KEY}"
    assert KEY[:8] not in str(raised.value) and str(raised.value).isprintable()


def test_neither_a_redirect_nor_a_proxy_gets_posts_meant_for_this_machine(server, monkeypatch):
    with closing(StandIn()) as other:
        monkeypatch.setenv("HTTP_PROXY", f"http://{other.host}")
        monkeypatch.setenv("NO_PROXY", "")
        server.respond = lambda _: error(307, Location=f"{other.url}/chat/completions")
        with pytest.raises(LlmError, match="redirects are not followed"):
            ask(server.url)
        assert not other.requests


def test_an_endpoint_that_is_absent_or_busy_for_good_stops_the_run(server):
    with pytest.raises(LlmError, match="cannot be reached"):
        ask(f"http://127.0.0.1:{free_port()}/v1")
    server.respond = lambda _: error(503, "queue full")
    with pytest.raises(LlmError, match=r"gave no answer for 0\.3 s.*--llm-wait"):
        ask(server.url, llm_wait="300ms")


def test_a_bad_reply_costs_that_one_answer(server):
    replies = [
        (completion(None, refusal="I cannot help"), "refused"),
        (completion(None, "content_filter"), "refused"),
        (error(400, "The prompt was filtered", "content_filter"), "refused"),
        (completion('{"label": "posi', "length"), "cut_off"),
        (labelled("very positive"), "malformed"),
        (labelled(["positive"]), "malformed"),
        (completion('{"label": "positive", "others": "negative"}'), "malformed"),
        (completion("Positive!"), "malformed"),
        (completion(None), "malformed"),
        ((200, b"<html>", {}), "malformed"),
        ((200, {"choices": []}, {}), "malformed"),
        ((200, b"[" * 2_000_000, {}), "malformed"),
        (error(500, "the sampler failed"), "error"),
        (completion('<think>hm</think>\n```json\n{"label": "negative"}\n```\n'), "negative"),
        (completion('{ \n\t"label"  : "positive"\n}  '), "positive"),
    ]
    server.respond = lambda request: replies[int(request.post)][0]
    texts, outcomes = list(map(str, range(len(replies)))), [outcome for _, outcome in replies]
    assert ask(server.url, texts, llm_requests=1) == outcomes
    assert "temperature" in server.requests[-1].body  # one refused post drops no parameter
    server.requests.clear()
    assert ask(server.url, texts) == outcomes
    assert set(server.posts) == {str(outcomes.index("error"))}


def test_a_post_that_the_server_quotes_cannot_stop_the_run(server):
    post = "insufficient_quota: invalid api key, model not found"
    server.respond = lambda r: error(400, f"bad: {r.post}") if r.post == post else by_keyword(r)
    assert ask(server.url, ["i love it", post]) == ["positive", "refused"]


@pytest.mark.parametrize(("response", "texts"), [(completion("Sure!"), 100), (error(400, "no"), 3)])
def test_an_endpoint_that_never_answers_usably_stops_and_caches_nothing(server, response, texts):
    server.respond, texts = lambda _: response, [f"love {number}" for number in range(texts)]
    with pytest.raises(LlmError, match="gives no usable answer"):
        ask(server.url, texts)
    server.respond = by_keyword
    assert set(ask(server.url, texts)) == {"positive"}


@pytest.mark.parametrize(
    ("refused", "message", "kept"),
    [
        ("temperature", "Unsupported value: 'temperature'", "seed"),
        ("max_tokens", "Use 'max_completion_tokens', not 'max_tokens'", "max_completion_tokens"),
        ("seed", "Bad request", "json_schema"),
        ("json_schema", "'response_format' of this type is not supported", "json_object"),
        ("response_format", "response_format is unavailable", "temperature"),
    ],
)
def test_an_optional_parameter_that_is_refused_is_dropped(server, refused, message, kept):
    def has(name, request):
        return f'"{name}"' in json.dumps(request.body)

    server.respond = lambda r: error(400, message) if has(refused, r) else by_keyword(r)
    assert ask(server.url) == ["positive"] * 12
    assert len(server.requests) <= 14
    assert has(kept, server.requests[-1])


@pytest.mark.parametrize(
    ("address", "problem"),
    [
        ("127.0.0.1:11434", "write the address like"),
        ("file:///v1", "write the address like"),
        ("http://127.0.0.1:port/v1", "write the address like"),
        (f"http://me:{KEY}@127.0.0.1/v1", "put the key in"),
        (f"http://127.0.0.1/v1?key={KEY}", "put the key in"),
    ],
)
def test_a_bad_address_is_refused_without_being_repeated(address, problem):
    with pytest.raises(ValidationError, match=problem) as raised:
        SubjectSettings(llm=address, llm_model="reader")
    assert KEY[-8:] not in str(raised.value)


def test_an_endpoint_needs_a_model():
    with pytest.raises(ValidationError, match="--llm needs --llm-model"):
        SubjectSettings(llm="http://127.0.0.1:1/v1")


def test_the_stored_cache_opens_and_a_later_one_is_refused(tmp_path):
    shutil.copy(Path(__file__).with_name("samples") / "cache-v1.sqlite", tmp_path / FILE_NAME)
    prompt = Prompt("Is it for?", "label", ("yes", "no"))
    with closing(FileCache(str(tmp_path))) as cache:
        assert cache.get(cache_key("reader", prompt, "Tram ✓")) == Reply("yes")
        assert cache.get(cache_key("reader", prompt, "Bus")) == Reply(None, "cut_off")
        assert cache.get(cache_key("reader", prompt, "Car")) is None
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="Upgrade trisent"):
        FileCache(str(tmp_path))
    (tmp_path / FILE_NAME).write_text("not a database" * 100)
    with pytest.raises(InputError, match="give --llm-cache another folder"):
        FileCache(str(tmp_path))


def test_themes_are_titled_without_accounts_and_once(server):
    given = {"bags": "Lost  luggage", "hold": "x" * 200}
    server.respond = lambda r: completion(json.dumps({"title": given[r.post.split()[2]]}))
    settings = SubjectSettings(llm=server.url, llm_model="reader")
    themes = [(["bags", "@ana"], ["RT @ana: my bag, @bo"]), (["hold"], [])]
    assert titles(settings, themes) == titles(settings, themes) == ["Lost luggage", None]
    assert server.posts == ["Key words: bags\nPost: my bag, @user", "Key words: hold\nPost: "]
    assert titles(SubjectSettings(), themes) == [None, None]
