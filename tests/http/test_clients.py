"""Several clients on one service: their tokens and their pages, on a real Redis."""

import re
from types import SimpleNamespace

import pytest
from fastapi.testclient import TestClient
from pydantic import SecretStr

from tests.support.rig import Rig
from tests.support.streams import stream, tweet
from trisent.http.app import create_app
from trisent.settings import Subjects, SubjectSettings
from trisent.version import VERSION

ACME, RIVAL = "acme <b>", "rival-brand"
BROWSER = {"Accept": "text/html,application/xhtml+xml,*/*;q=0.8"}
OF_A_SUBJECT = ("/v1/windows", "/v1/top-words", "/v1/user", "/v1/changes", "/")


def turncoat(subject):
    return [
        tweet(f"{subject}{day}-{n}", day, user="turncoat", text=f"{text} {n}", subject=subject)
        for day, text in enumerate(["love it, great"] * 3 + ["hate it, awful"] * 3)
        for n in range(20)
    ]


@pytest.fixture
def rig(redis_url, make_client):
    rig = Rig(make_client(redis_url))
    rig.run([*stream(subjects=(ACME, RIVAL)), *turncoat(ACME), *turncoat(RIVAL)])
    return rig


@pytest.fixture
def any_redis(redis_url):
    return redis_url


def client(rig, named=None, **settings):
    tokens = {ACME: SecretStr("of-acme"), RIVAL: SecretStr("of-rival")}
    worker = SimpleNamespace(is_alive=True, hung={}, problems={"close": f"{RIVAL} is held back"})
    subjects = Subjects(named=named or {}, tokens=tokens)
    broker = SimpleNamespace(offset_ranges=dict)
    return TestClient(
        create_app(worker, broker, rig.store, subjects, SecretStr("of-all"), **settings)
    )


def signed(token):
    return {"Authorization": f"Bearer {token}"}


def test_a_subjects_token_opens_that_subject_alone(rig):
    http = client(rig, require_token=True)

    def statuses(subject, token):
        asked = {"params": {"subject": subject, "user": "turncoat"}, "headers": signed(token)}
        body = {"subject": subject, "text": "great"}
        scored = http.post("/v1/score", json=body, headers=signed(token))
        return {scored.status_code, *(http.get(p, **asked).status_code for p in OF_A_SUBJECT)}

    assert statuses(ACME, "of-acme") == statuses(RIVAL, "of-all") == {200}
    assert statuses(RIVAL, "of-acme") == statuses("absent", "of-acme") == {403}
    listed = http.get("/v1/subjects", headers=signed("of-acme")).json()
    assert [entry["subject"] for entry in listed] == [ACME]
    assert RIVAL in http.get("/", headers=BROWSER | signed("of-all")).text
    for path in ("/", "/readyz"):
        assert RIVAL not in http.get(path, headers=BROWSER | signed("of-acme")).text
    assert http.get("/metrics", headers=signed("of-acme")).status_code == 403


def test_one_option_closes_every_route_but_the_probes(rig):
    http = client(rig, require_token=True)
    paths = http.get("/openapi.json", headers=signed("of-all")).json()["paths"]
    answers = {
        path: http.request(next(iter(methods)), path, headers=signed("wrong")).status_code
        for path, methods in (paths | {"/": ["get"], "/openapi.json": ["get"]}).items()
    }
    assert (answers.pop("/healthz"), answers.pop("/readyz")) == (200, 503)
    assert set(answers.values()) == {401} and len(answers) > 8
    assert RIVAL in http.get("/readyz", headers=signed("of-all")).text


def test_a_browser_is_asked_for_the_token_as_a_password(rig):
    http = client(rig, require_token=True)
    assert http.get("/", headers=BROWSER).headers["WWW-Authenticate"].startswith("Basic ")
    assert http.get("/", headers=BROWSER, auth=("anyone", "of-acme")).status_code == 200
    assert http.get("/", headers=BROWSER, auth=("of-acme", "wrong")).status_code == 401


def test_the_page_follows_the_windows_and_names_users_only_for_a_token(rig):
    http = client(rig)
    page = http.get("/", params={"subject": ACME})
    assert page.headers["Content-Type"].startswith("text/html") and page.headers["Refresh"]
    assert "acme &lt;b&gt;" in page.text and ACME not in page.text and RIVAL not in page.text
    assert VERSION in page.text
    assert "turncoat" in http.get("/", headers=BROWSER | signed("of-acme")).text
    assert "turncoat" not in http.get("/", headers=BROWSER).text
    assert http.get("/", params={"subject": "absent"}).status_code == 404

    rig.run(stream(days=1, subjects=(ACME,), first_day=40))
    later = http.get("/", params={"subject": ACME}).text
    assert re.search("2021-04-10|10 Apr", later) and not re.search("2021-04-10|10 Apr", page.text)


def test_no_route_names_a_user_of_a_subject_with_aggregates_only(rig):
    http = client(rig, {ACME: SubjectSettings(aggregates_only=True)})
    for subject, is_named in ((ACME, False), (RIVAL, True)):
        asked = {"params": {"subject": subject, "user": "turncoat"}, "headers": signed("of-all")}
        naming = [path for path in OF_A_SUBJECT if "turncoat" in http.get(path, **asked).text]
        assert naming == ["/v1/user", "/v1/changes", "/"] * is_named


@pytest.mark.parametrize("is_private", [False, True])
def test_scoring_tells_of_no_account_under_aggregates_only(redis_url, make_client, is_private):
    own = SubjectSettings(positive=["#yes"], negative=["#no"], aggregates_only=is_private)
    rig = Rig(make_client(redis_url), Subjects(named={ACME: own}))
    rig.run(
        [
            tweet(f"{day}-{n}", day, user=f"u{n}", text=f"{text} w{n}", subject=ACME)
            for day in range(3)
            for n, text in enumerate(["#yes great @ana", "#no awful @bo"] * 20)
        ]
    )
    http = client(rig, {ACME: own})

    def scores(text):
        return http.post("/v1/score", json={"subject": ACME, "text": text}).json()["scores"]

    assert (scores("@ana") == scores("@bo")) == is_private
    assert scores("@bo great")["positive"] > scores("@bo awful @cy")["positive"]
