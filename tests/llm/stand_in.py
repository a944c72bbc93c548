"""A stand-in for an OpenAI-compatible endpoint, on loopback, that fails as it is told to."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple


class Request(NamedTuple):
    body: dict
    headers: dict
    at: float

    @property
    def post(self):
        return self.body["messages"][-1]["content"]

    @property
    def choices(self):
        (only,) = self.body["response_format"]["json_schema"]["schema"]["properties"].values()
        return only["enum"]


def completion(content, finish="stop", **message):
    choice = {"message": {"role": "assistant", "content": content} | message}
    usage = {"prompt_tokens": 100, "completion_tokens": 5}
    return 200, {"choices": [choice | {"finish_reason": finish}], "usage": usage}, {}


def labelled(label):
    return completion(json.dumps({"label": label}))


def error(status, message="", code=None, **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    return status, {"error": {"message": message, "code": code}}, headers


def by_keyword(request):
    """Reads the synthetic tweets of `tram_tweets`."""
    words = {"love": "positive", "hate": "negative", "recipe": "unrelated"}
    return labelled(next((words[w] for w in request.post.split() if w in words), "neutral"))


def tram_tweets(count, days=2, subject="default", start=0):
    """Synthetic, all different: 40% for, 30% against, 20% news and 10% off the subject."""
    kinds = ["i love the tram"] * 4 + ["i hate the tram"] * 3 + ["council debates the tram"] * 2
    kinds.append("my soup recipe for winter")
    return [
        {
            "id": f"tweet{number}",
            "subject": subject,
            "user": f"person{number}",
            "created_at": f"2024-05-{1 + (number - start) * days // count:02}T12:00:00Z",
            "text": f"{kinds[number % 10]} stop{number}",
        }
        for number in range(start, start + count)
    ]


class StandIn(ThreadingHTTPServer):
    """`respond` turns a Request into status, body and headers, or None to hang up."""

    request_queue_size = 64

    def __init__(self, respond=by_keyword):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.respond, self.requests = respond, []
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}/v1"
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    @property
    def posts(self):
        return [request.post for request in self.requests]

    def handle_error(self, request, client_address):
        """A client that has given up may close its end at any moment."""

    def close(self):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests.append(request := Request(body, dict(self.headers), time.monotonic()))
        is_known = self.path == "/v1/chat/completions"
        if (response := self.server.respond(request) if is_known else error(404)) is None:
            self.close_connection = True
            return
        status, content, headers = response
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(content)}).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass
