"""HTTP for sources: bounded answers, no redirects, and failures sorted by what to do next."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from email.utils import parsedate_to_datetime
from typing import Any, Self

import httpx2
import msgspec
from pydantic import SecretStr

from trisent.errors import InputError
from trisent.llm.client import is_local
from trisent.sources.source import MAX_EVENT_BYTES, Interrupted, Refused, read_iso
from trisent.version import VERSION

USER_AGENT = f"trisent/{VERSION}"
NOT_JSON = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)

_MAX_ANSWER_BYTES = 32 << 20
_LONGEST_WAIT_SECONDS = 3600


def http_address(url: str) -> str:
    return "http" + url[2:] if url.startswith("ws") else url


def decoded(text: bytes) -> Any:
    """None if it is not JSON."""
    with suppress(*NOT_JSON):
        return msgspec.json.decode(text)
    return None


def failure_of(status: int, headers: Mapping[str, str], body: str) -> Interrupted | Refused:
    """For an answer that is no success. `headers` has lower-case names."""
    cause = f"HTTP {status} {' '.join(body.split())[:300]}".strip()
    if 300 <= status < 400:
        return Refused(f"HTTP {status}, and redirects are not followed", status)
    if status < 500 and status not in (408, 429):
        return Refused(cause, status)
    return Interrupted(cause, status, _wait_asked(headers, limited=status == 429))


def _wait_asked(headers: Mapping[str, str], *, limited: bool) -> float | None:
    """Each platform has its own header for when its limit ends, and sends it with every answer."""
    resets = ("x-rate-limit-reset", "x-ratelimit-reset", "ratelimit-reset") if limited else ()
    for name in ("retry-after", *resets):
        value = headers.get(name, "")
        until = int(value) if value.isdecimal() and len(value) < 12 else read_iso(value)
        with suppress(ValueError):
            until = parsedate_to_datetime(value).timestamp()
        if until is not None:
            wait = until - time.time() if until > 1e9 else until
            return min(max(wait, 1), _LONGEST_WAIT_SECONDS)
    return None


class Web:
    """Requests to one server. They raise `Interrupted` or `Refused`, and never show the token."""

    def __init__(self, url: str, token: SecretStr | None = None, timeout: float = 30) -> None:
        self._url, self._timeout = http_address(url), timeout
        self._token = token.get_secret_value() if token else None
        if token and not (self._url.startswith("https") or is_local(url)):
            raise InputError(f"{url} is not https, so the token would be sent in the clear")
        headers = {"User-Agent": USER_AGENT}
        if token:
            headers["Authorization"] = f"Bearer {self._token}"
        self._client = httpx2.Client(headers=headers, timeout=timeout, trust_env=not is_local(url))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def json(self, method: str, path: str, **request: Any) -> Any:
        with self._answer(method, path, **request) as answer:
            if (value := decoded(_start_of(answer, _MAX_ANSWER_BYTES))) is None:
                raise Interrupted(f"the answer to {path} is not JSON, or is too long")
            return value

    @contextmanager
    def lines(self, path: str, params: Mapping[str, str]) -> Iterator[Iterator[bytes | None]]:
        """The lines of an answer that should never end; None stands for one that is too long."""
        with self._answer("GET", path, params=params) as answer:
            yield _lines(answer)

    @contextmanager
    def _answer(self, method: str, path: str, **request: Any) -> Iterator[httpx2.Response]:
        try:
            with self._client.stream(method, self._url + path, **request) as answer:
                if not answer.is_success:
                    body = self.hidden(_start_of(answer, 10_000).decode(errors="replace"))
                    raise failure_of(answer.status_code, answer.headers, body)
                yield answer
        except httpx2.ReadTimeout:
            raise Interrupted(f"silent for {self._timeout:g} s") from None
        except httpx2.HTTPError as error:
            raise Interrupted(self.hidden(f"{type(error).__name__}: {error}")) from None

    def hidden(self, text: str) -> str:
        """A server's words without the token, which some repeat."""
        return text.replace(self._token, "***") if self._token else text


def _start_of(answer: httpx2.Response, most: int) -> bytes:
    body = bytearray()
    for chunk in answer.iter_bytes():
        body += chunk
        if len(body) > most:
            break
    return bytes(body)


def _lines(answer: httpx2.Response) -> Iterator[bytes | None]:
    rest = b""
    for chunk in answer.iter_bytes():
        *whole, rest = (rest + chunk).split(b"\n")
        for line in whole:
            yield line.rstrip(b"\r") if len(line) <= MAX_EVENT_BYTES else None
        rest = rest[: MAX_EVENT_BYTES + 1]  # enough to know that it is too long
    raise Interrupted("the server ended the stream")
