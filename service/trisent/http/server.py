"""Serves health, metrics and the read API beside a worker."""

import errno
import socket
import threading
from collections.abc import Callable
from typing import Annotated

import structlog
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr
from starlette.types import ASGIApp

from trisent.errors import InputError
from trisent.service.broker import Broker
from trisent.service.store import Store
from trisent.service.worker import Worker
from trisent.settings import Subjects, bearer_token

log = structlog.get_logger()


class HttpSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    http_host: str = Field("127.0.0.1", min_length=1, description="The address to listen on.")
    http_port: int = Field(8000, ge=0, le=65535, description="The port; 0 takes any free one.")
    api_token: Annotated[SecretStr, AfterValidator(bearer_token)] | None = Field(
        None, description="The bearer token of the routes that name users; they are off without it."
    )
    require_token: bool = Field(
        False, description="Ask for a token on every route but /healthz and /readyz."
    )


def start_http(
    settings: HttpSettings, worker: Worker, broker: Broker, store: Store, subjects: Subjects
) -> None:
    """Take the port now, and answer on a background thread."""

    def make_app() -> ASGIApp:
        from trisent.http.app import create_app

        return create_app(
            worker, broker, store, subjects, settings.api_token, settings.require_token
        )

    serve_in_background(settings.http_host, settings.http_port, make_app)


def serve_in_background(host: str, port: int, make_app: Callable[[], ASGIApp]) -> str:
    """Returns the address. `make_app` runs on the server's thread, so nobody waits for it."""
    listener = _listen(host, port)
    host, port = listener.getsockname()[:2]
    url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    log.info("listening", url=url)

    def serve() -> None:
        try:
            import uvicorn

            # There is no access log, because query strings name users.
            config = uvicorn.Config(
                make_app(), log_config=None, access_log=False, server_header=False, ws="none"
            )
            uvicorn.Server(config).run([listener])
        except Exception:
            log.exception("the HTTP server failed")
        finally:
            listener.close()  # so that a liveness probe fails

    threading.Thread(target=serve, name="http", daemon=True).start()
    return url


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:  # TypeError is a name that cannot be encoded
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} of {host} is in use, perhaps by another worker. "
                "Choose another with --http-port, or 0 for any free one."
            ) from None
        raise InputError(
            f"Cannot listen on --http-host {host!r}, --http-port {port}: {error}"
        ) from None
    # asyncio sets this only on sockets of its own; without it a small reply can wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
