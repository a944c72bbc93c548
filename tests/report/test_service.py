"""Reports from the HTTP API: the real service's, and a stand-in for what it would not do."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.report.samples import as_released, story, trisent, words, write
from trisent.errors import InputError, Unavailable
from trisent.local import campaign
from trisent.local.server import free_port
from trisent.report import from_service
from trisent.report.from_file import read_findings
from trisent.report.from_service import read_service

SUBJECT = "tram & bus/é?"
TOKEN = "open-sesame-open-sesame"


class Api(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        self.server.requests.append((url.path, self.headers["Authorization"]))
        subject = parse_qs(url.query).get("subject", [""])[0]
        answers = {
            "/v1/subjects": [
                {"subject": name, "task": "stance", "timezone": "Asia/Tokyo"}
                for name in (SUBJECT, "still open")
            ],
            "/v1/windows": [r for r in self.server.records if "users" in r and subject == SUBJECT],
            "/v1/changes": [r for r in self.server.records if r.get("changed_mind")],
        }
        if url.path == "/v1/changes" and self.headers["Authorization"] != f"Bearer {TOKEN}":
            return self.send_error(401)
        if url.path.startswith("/endless"):
            return self.answer_for_ever(302 if "moved" in url.path else 200)
        self.send_response(302 if url.path.startswith("/moved") else 200)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(json.dumps(answers.get(url.path, "a stranger")).encode())
        return None

    def answer_for_ever(self, status):
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        with suppress(ConnectionError):
            while True:
                self.wfile.write(b" " * 2**16)

    def log_message(self, *_):
        pass


@pytest.fixture
def api():
    with HTTPServer(("127.0.0.1", 0), Api) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        server.records = story(SUBJECT)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.full
def test_the_running_service_gives_the_findings_that_its_records_give(service, tmp_path):
    seeds = ("--positive", "#yesontram", "--negative", "#noontram", "--classes", 2)
    service.send(campaign.tweets(days=3))
    worker = service.start(*seeds, "--no-live", "--api-token", TOKEN).wait_until_ready()
    service.flush()
    (served,) = read_service(f"http://127.0.0.1:{worker.port}", TOKEN)
    records = [*service.records(), *service.records("revised")]
    (filed,) = read_findings([write(tmp_path / "r.jsonl", records)], pytest.fail)
    assert served.is_stance
    # The newest window is also published as revised, with nothing changed but `as_of`.
    filed.windows[-1].as_of = None
    assert served.windows == filed.windows
    assert served.turns == filed.turns


@pytest.mark.parametrize(("token", "shown"), [(TOKEN, "@ana"), (None, "names people only to")])
def test_people_are_named_only_with_the_token(api, tmp_path, token, shown):
    page = tmp_path / "page.html"
    env = {"TRISENT_API_TOKEN": token}
    assert trisent("report", "--service", api.url + "/", "--out", page, env=env).exit_code == 0
    html = page.read_text()
    assert "tram &amp; bus/é?" in html
    assert "1 change from one side" in html
    assert shown in html
    assert "in favour" in html
    assert TOKEN not in html


def test_a_service_of_release_0_1_gives_the_mode_and_the_zone_by_subject(api, tmp_path):
    api.records, page = as_released(api.records), tmp_path / "page.html"
    assert (
        trisent("report", "--service", api.url, "--api-token", TOKEN, "--out", page).exit_code == 0
    )
    assert "@ana was labelled for, 3 Mar, 09:00" in words(page.read_text())


@pytest.mark.parametrize(
    ("path", "message"),
    [("endless", "larger than 67,108,864"), ("endless/moved", "did not answer")],
)
def test_a_reply_without_end_is_cut_off(api, path, message):
    with pytest.raises(InputError, match=message):
        read_service(f"{api.url}/{path}")


def test_a_reply_that_takes_too_long_is_cut_off(api, monkeypatch):
    monkeypatch.setattr(from_service, "MAX_REPLY_SECONDS", 0)
    with pytest.raises(Unavailable, match="took more than"):
        read_service(f"{api.url}/endless")


def test_a_wrong_token_is_an_error(api):
    with pytest.raises(InputError, match="check --api-token"):
        read_service(api.url, "wrong")


def test_the_token_does_not_follow_a_redirect_and_a_stranger_is_noticed(api):
    with pytest.raises(InputError, match="did not answer as a trisent service"):
        read_service(f"{api.url}/moved", TOKEN)
    assert api.requests[-1] == ("/elsewhere", None)


def test_an_absent_service_is_named():
    with pytest.raises(Unavailable, match=r"No trisent service answers at http://127\.0\.0\.1:"):
        read_service(f"http://127.0.0.1:{free_port()}")


@pytest.mark.parametrize("url", ["file:///results", "127.0.0.1:8000", "http://127.0.0.1:port"])
def test_an_address_that_is_not_http_is_refused(url):
    with pytest.raises(InputError, match="address like"):
        read_service(url)
