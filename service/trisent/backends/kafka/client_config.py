"""kafka-python's settings, and its errors in the service's terms."""

import logging
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kafka import errors
from kafka.net import transport

from trisent.backends.connection import Connection
from trisent.backends.kafka.oauth import token_failure, tokens_for
from trisent.errors import ClientFailed, InputError, Unavailable

_REFUSALS = (
    errors.AuthorizationError,
    errors.SaslAuthenticationFailedError,
    errors.UnsupportedSaslMechanismError,
    errors.InvalidSessionTimeoutError,
)


class _BootstrapCause(logging.Filter):
    """kafka-python reports any failure to connect as a time-out, and only logs the cause."""

    latest: BaseException | None = None

    def filter(self, record: logging.LogRecord) -> bool:
        if str(record.msg).startswith("Bootstrap connection"):
            causes = [part for part in record.args or () if isinstance(part, BaseException)]
            self.latest = causes[0] if causes else None
        return logging.getLogger("kafka").isEnabledFor(record.levelno)


def _keep_last_reply(kind: Any) -> None:
    """kafka-python 3.0 drops a reply that arrives with the hang-up, as a refused login does."""
    receive = kind._sock_recv

    def reply_then_hang_up(self: object) -> tuple[bytes, Exception | None]:
        data, error = receive(self)
        return data, None if data else error  # the next read meets the hang-up again

    kind._sock_recv = reply_then_hang_up


for _kind in vars(transport).values():
    if isinstance(_kind, type) and "_sock_recv" in vars(_kind):
        _keep_last_reply(_kind)

_bootstrap_cause = _BootstrapCause()
logging.getLogger("kafka.net.manager").addFilter(_bootstrap_cause)
logging.getLogger("kafka.net.manager").setLevel(logging.WARNING)


def client_config(connection: Connection) -> dict[str, Any]:
    password = connection.kafka_password
    return {
        "bootstrap_servers": connection.kafka.split(","),
        "client_id": connection.namespace,
        "metrics_enabled": False,
        "bootstrap_timeout_ms": 4000,
        "reconnect_backoff_max_ms": 1000,
        "security_protocol": connection.kafka_protocol,
        "ssl_context": _tls(connection) if connection.kafka_protocol.endswith("SSL") else None,
        "sasl_mechanism": connection.kafka_sasl,
        "sasl_plain_username": connection.kafka_username,
        "sasl_plain_password": password and password.get_secret_value(),
        "sasl_oauth_token_provider": tokens_for(connection),
    }


def _tls(connection: Connection) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=connection.kafka_ca)
        if connection.kafka_cert:
            context.load_cert_chain(connection.kafka_cert, connection.kafka_key, password="")
    except ssl.SSLError as error:
        raise InputError(
            f"--kafka-ca, --kafka-cert and --kafka-key must be unencrypted PEM files: {error}"
        ) from None
    return context


@contextmanager
def kafka_errors(connection: Connection) -> Iterator[None]:
    try:
        yield
    except (errors.KafkaError, OSError) as error:
        cause = _bootstrap_cause.latest if "Unable to bootstrap" in str(error) else None
        is_login = isinstance(cause or error, errors.SaslAuthenticationFailedError)
        if is_login and connection.kafka_sasl == "OAUTHBEARER":  # the next token may do
            why = token_failure(connection) or cause or error
            raise ClientFailed(f"Kafka at {connection.kafka} refused the token: {why}") from None
        if isinstance(cause or error, _REFUSALS):
            raise InputError(f"Kafka at {connection.kafka} refused: {cause or error}") from None
        raise Unavailable(f"Kafka at {connection.kafka} is unavailable: {cause or error}") from None
