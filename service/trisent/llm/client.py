"""One request to an OpenAI-compatible chat endpoint, and what its failure means.

`Retry` may clear by waiting, `LlmError` will not, and a `Reply` that is `lost` concerns one post.
"""

import ipaddress
import json
import math
import os
import re
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING, Any, Literal, NamedTuple
from urllib.parse import urlsplit

from trisent.errors import InputError
from trisent.llm.prompts import Prompt
from trisent.llm.settings import KEY_VARIABLE, LlmSettings

if TYPE_CHECKING:
    from httpx2 import Headers

Loss = Literal["refused", "cut_off", "malformed", "error"]

_MOST_TOKENS = 2048
"""A label takes ten, but a model that reasons counts its thoughts too."""
_OPTIONAL = {"temperature": 0, "seed": 0, "max_tokens": _MOST_TOKENS}
_MOST_BYTES = 1 << 20
_CONNECT_SECONDS = 10
_SPENT = re.compile(r"insufficient_quota|billing_hard_limit|credit balance|insufficient.credits")
_NO_MODEL = re.compile(
    r"model_not_found|(invalid|unknown|no such) model|not a valid model"
    r"|model\b.{0,220}?(not found|does not exist)"
)
_BAD_KEY = re.compile(r"invalid_api_key|(invalid|incorrect|valid) api key|api key not valid")
_FORMAT = re.compile(r"response_format|json_schema|json_object|structured.output")


class LlmError(InputError):
    """The endpoint cannot be used until someone puts it right."""

    def __init__(self, cause: str, detail: str = "") -> None:
        """`detail` has the server's own words. They may quote a post, so no record takes them."""
        super().__init__(f"{cause} ({detail})" if detail else cause)
        self.cause = cause


class Retry(Exception):
    def __init__(self, cause: str, status: int | None = None, after: float | None = None) -> None:
        """Without a `status`, nothing came back. `after` is the pause that the server asks for."""
        super().__init__(cause)
        self.status, self.after = status, after


class Reply(NamedTuple):
    value: str | None
    lost: Loss | None = None
    tokens: tuple[int, int] = (0, 0)
    """In and out."""
    detail: str = ""
    """The server's own words for a loss, if it gave any."""


def api_key() -> str:
    key = os.environ.get(KEY_VARIABLE, "").strip()
    if not re.fullmatch(r"[!-~]*", key):
        raise LlmError(
            f"{KEY_VARIABLE} must be ASCII letters, digits or punctuation, with no spaces"
        )
    return key


def is_local(address: str) -> bool:
    host = urlsplit(address).hostname or ""
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


class ChatClient:
    """Thread-safe. It remembers which optional parameters the server refuses."""

    def __init__(self, settings: LlmSettings) -> None:
        import httpx2  # slow to import, and most runs have no language model

        self._settings, self._key = settings, api_key()
        self._url = f"{settings.llm}/chat/completions"
        self._refused: frozenset[str] = frozenset()
        self._http = httpx2.Client(
            headers={"Authorization": f"Bearer {self._key}"} if self._key else {},
            # A slow server queues requests, so each may wait for all the others.
            timeout=httpx2.Timeout(
                settings.llm_wait.total_seconds() * settings.llm_requests, connect=_CONNECT_SECONDS
            ),
            limits=httpx2.Limits(max_connections=None, max_keepalive_connections=None),
            follow_redirects=False,
            trust_env=not is_local(self._url),  # posts for this machine go through no proxy
        )

    def close(self) -> None:
        self._http.close()

    def ask(self, prompt: Prompt, text: str) -> Reply:
        refused = self._refused
        while True:
            body = self._body(prompt, text, refused)
            status, headers, content = self._post(body)
            if status == 200:
                self._refused |= refused
                return _reply(prompt, content)
            words = self._words_in(content)
            # Some servers quote the request, and a post must not pass for the server's own words.
            content = "" if _names_a_cause(text.lower()) else content
            self._raise_unless_about_the_request(status, headers, content.lower(), words)
            if not (suspects := _suspects(status, body, content.lower()) - refused):
                return Reply(None, "refused", detail=f"status {status}: {words}")
            refused |= suspects

    def _body(self, prompt: Prompt, text: str, refused: frozenset[str]) -> dict[str, Any]:
        optional: dict[str, Any] = dict(_OPTIONAL)
        if "max_tokens" in refused:
            optional["max_completion_tokens"] = _MOST_TOKENS
        if "json_schema" not in refused:
            schema = {"name": prompt.field, "strict": True, "schema": prompt.schema}
            optional["response_format"] = {"type": "json_schema", "json_schema": schema}
        elif "json_object" not in refused:
            optional["response_format"] = {"type": "json_object"}
        messages = [
            {"role": "system", "content": prompt.instructions},
            {"role": "user", "content": text},
        ]
        kept = {name: value for name, value in optional.items() if name not in refused}
        return {"model": self._settings.llm_model, "messages": messages} | kept

    def _post(self, body: dict[str, Any]) -> tuple[int, "Headers", str]:
        import httpx2

        content = bytearray()
        try:
            with self._http.stream("POST", self._url, json=body) as response:
                for part in response.iter_bytes():
                    content += part
                    if len(content) > _MOST_BYTES:
                        break
        except httpx2.InvalidURL:
            raise LlmError(f"--llm {self._settings.llm} is not an address") from None
        except httpx2.RequestError as error:
            raise Retry(self._cleaned(str(error)) or type(error).__name__) from None
        return response.status_code, response.headers, content.decode(errors="replace")

    def _raise_unless_about_the_request(
        self, status: int, headers: "Headers", content: str, words: str
    ) -> None:
        host, model = self._settings.llm_host, self._settings.llm_model
        if status == 402 or _SPENT.search(content):
            raise LlmError(f"the quota at {host} is spent; add credit, or use another key")
        if status == 401 or _BAD_KEY.search(content):
            # Its own words are left out, as they often quote part of the key.
            problem = f"refused the key in {KEY_VARIABLE}" if self._key else "needs a key"
            raise LlmError(f"{host} {problem}; set {KEY_VARIABLE} to a valid one")
        if status < 500 and _NO_MODEL.search(content):
            raise LlmError(f"{host} does not know the model {model!r}; check --llm-model", words)
        if status == 403:
            raise LlmError(f"{host} denies access; check the key in {KEY_VARIABLE}", words)
        if status < 400:
            raise LlmError(
                f"{host} answers with status {status}, and redirects are not followed, since they "
                "would take the posts and the key elsewhere; give --llm the final address"
            )
        if status in (404, 405):
            raise LlmError(
                f"{self._url} or the model {model!r} was not found; check --llm-model, and --llm, "
                "which mostly ends in /v1",
                words,
            )
        if status in (408, 409, 429) or status >= 500:
            raise Retry(f"status {status}: {words}", status, retry_after(headers, time.time()))

    def _words_in(self, content: str) -> str:
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            error = json.loads(content)["error"]
            content = str(error["message"] if isinstance(error, dict) else error)
        return self._cleaned(content) or "no reason given"

    def _cleaned(self, text: str) -> str:
        """Fit for a log or a terminal: short, on one line, and without any word of the key."""
        words = "".join(c if c.isprintable() else " " for c in text[:2000]).split()
        pieces = {self._key[:8], self._key[-4:]} - {""}
        return " ".join("[key]" if any(p in w for p in pieces) else w for w in words)[:200]


def _names_a_cause(text: str) -> bool:
    return any(cause.search(text) for cause in (_SPENT, _NO_MODEL, _BAD_KEY))


def _suspects(status: int, body: dict[str, Any], content: str) -> set[str]:
    """What to leave out of a refused request: what the server names, or else all that can be."""
    if status not in (400, 422):
        return set()
    sent = body.keys() - {"model", "messages", "response_format"}
    if named := {name for name in sent if re.search(rf"\b{name}\b", content)}:
        return named
    if "response_format" in body and _FORMAT.search(content):
        return {body["response_format"]["type"]}
    return {*_OPTIONAL, "max_completion_tokens"}


def _reply(prompt: Prompt, content: str) -> Reply:
    tokens = (0, 0)
    try:
        completion = json.loads(content)
        with suppress(TypeError, KeyError, ValueError, OverflowError):
            usage = completion["usage"]
            tokens = max(int(usage["prompt_tokens"]), 0), max(int(usage["completion_tokens"]), 0)
        choice = completion["choices"][0]
        message, finish = choice["message"], choice.get("finish_reason")
        if message.get("refusal") or finish == "content_filter":
            return Reply(None, "refused", tokens)
        if finish == "length":
            return Reply(None, "cut_off", tokens)
        value = prompt.value_in(message["content"])
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        value = None
    return Reply(value, "malformed" if value is None else None, tokens)


def retry_after(headers: "Headers", now: float) -> float | None:
    """In seconds, from `retry-after-ms`, or from `Retry-After` as seconds or as a date."""
    for name, per_second in (("retry-after-ms", 1000), ("retry-after", 1)):
        with suppress(ValueError):
            if math.isfinite(seconds := float(headers.get(name, "")) / per_second):
                return max(seconds, 0)
    with suppress(ValueError, OverflowError):
        return max(parsedate_to_datetime(headers.get("retry-after", "")).timestamp() - now, 0)
    return None
