"""Tokens for SASL OAUTHBEARER (RFC 7628): from a file, or by client credentials (RFC 6749, 4.4)."""

import base64
import json
import re
import ssl
import threading
import time
import urllib.error
import urllib.request
from contextlib import suppress
from functools import cache
from http.client import HTTPException
from urllib.parse import quote_plus, urlencode

from kafka.net.sasl.oauth import AbstractTokenProvider

from trisent.backends.connection import Connection
from trisent.backends.kafka.deadlines import within
from trisent.errors import ClientFailed, InputError, TrisentError, Unavailable

_FETCH_SECONDS, _RETRY_SECONDS = 5, 2
_UNKNOWN_LIFETIME_SECONDS = 60
_MOST_BYTES = 1 << 20


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would carry the client secret to another host."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    """One token for all of a process's clients, renewed halfway through its life."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._lock = connection, threading.Lock()
        self._token, self._renew_at, self._expires_at = "", 0.0, 0.0
        self.failure: str | None = None
        """Why the last renewal failed."""

    def require_valid(self) -> None:
        """Only a refusal of the very first token says that the settings are wrong."""
        self._refresh()
        if self.failure and time.time() >= self._expires_at:
            raise Unavailable(self.failure)

    def token(self) -> str:
        """Called on threads that must not fail. A stale token is refused, and asked for anew."""
        with suppress(InputError):
            self._refresh()
        return self._token

    def _refresh(self) -> None:
        # While the token lasts, nobody queues behind a slow endpoint.
        if not self._lock.acquire(blocking=time.time() >= self._expires_at):
            return
        try:
            if self._connection.kafka_token_file or time.time() >= self._renew_at:
                self._renew()
                self.failure = None
        except TrisentError as error:
            if isinstance(error, InputError) and not self._token:
                raise
            self.failure, self._renew_at = str(error), time.time() + _RETRY_SECONDS
        finally:
            self._lock.release()

    def extensions(self) -> dict[str, str]:
        pairs = (self._connection.kafka_sasl_extensions or "").split(",")
        return dict(pair.split("=", 1) for pair in pairs if pair)

    def for_librdkafka(self, _: object) -> tuple[str, float, str, dict[str, str]]:
        return self.token(), max(self._expires_at, time.time() + 5), "trisent", self.extensions()

    def _renew(self) -> None:
        now, file = time.time(), self._connection.kafka_token_file
        source = file or self._connection.kafka_token_url
        try:
            if file:
                token, lifetime = file.read_text("utf-8-sig").strip(), _UNKNOWN_LIFETIME_SECONDS
            else:
                reply = json.loads(within(2 * _FETCH_SECONDS, "token", self._fetch))
                token = reply["access_token"]
                lifetime = int(reply.get("expires_in") or _UNKNOWN_LIFETIME_SECONDS)
            if not re.fullmatch(r"[\w.~+/-]+=*", token, re.ASCII):
                raise ValueError
        except urllib.error.HTTPError as error:
            kind = Unavailable if error.code >= 500 or error.code == 429 else InputError
            raise kind(f"{source} refused to give a token: HTTP {error.code}") from None
        except (OSError, HTTPException, ClientFailed) as error:
            cause = "it is too slow" if isinstance(error, ClientFailed) else error
            raise Unavailable(f"No token can be read from {source}: {cause}") from None
        except (ValueError, KeyError, TypeError, OverflowError):
            # Unavailable, as a file may be caught while it is rewritten.
            raise Unavailable(f"What {source} gives is not a bearer token") from None
        self._token, self._renew_at, self._expires_at = token, now + lifetime / 2, now + lifetime

    def _fetch(self) -> bytes:
        connection = self._connection
        secret = connection.kafka_password.get_secret_value() if connection.kafka_password else ""
        login = f"{quote_plus(connection.kafka_username or '')}:{quote_plus(secret)}"
        wanted = {
            "scope": connection.kafka_token_scope,
            "audience": connection.kafka_token_audience,
        }
        form = {"grant_type": "client_credentials"} | {k: v for k, v in wanted.items() if v}
        request = urllib.request.Request(
            str(connection.kafka_token_url),
            urlencode(form).encode(),
            {"Authorization": f"Basic {base64.b64encode(login.encode()).decode()}"},
        )
        # The system's authorities stay: a private Kafka often has a public identity provider.
        trust = ssl.create_default_context()
        if connection.kafka_ca:
            trust.load_verify_locations(connection.kafka_ca)
        opener = urllib.request.build_opener(
            _NoRedirects, urllib.request.HTTPSHandler(context=trust)
        )
        with opener.open(request, timeout=_FETCH_SECONDS) as reply:
            return bytes(reply.read(_MOST_BYTES))


_shared_tokens = cache(Tokens)


def token_failure(connection: Connection) -> str | None:
    return _shared_tokens(connection).failure if connection.kafka_token_url else None


def tokens_for(connection: Connection) -> Tokens | None:
    """None without OAUTHBEARER. A token is fetched here, where a failure can name its cause."""
    if connection.kafka_sasl != "OAUTHBEARER":
        return None
    tokens = _shared_tokens(connection)
    tokens.require_valid()
    return tokens
