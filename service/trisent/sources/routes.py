"""A collector's health and metrics over HTTP, and for `watch` its page."""

from collections.abc import Callable

from starlette.applications import Starlette
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from trisent.metrics.definitions import exposition
from trisent.sources.collector import Collector

_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"


def collector_app(
    collector: Collector, page: Callable[[], tuple[str, int]] | None = None
) -> ASGIApp:
    """`page` gives the HTML, and the seconds after which a browser should load it again."""

    def alive(_: Request) -> Response:
        """200 even while the source is away, as a restart would not bring it back."""
        problems = collector.problems.copy()
        return JSONResponse({"status": "waiting" if problems else "ok", "problems": problems})

    def metrics(_: Request) -> Response:
        return Response(exposition(collector.samples()), media_type=_TEXT_FORMAT)

    routes = [Route("/healthz", alive), Route("/metrics", metrics)]
    if page is None:
        return Starlette(routes=routes)

    def shown(_: Request) -> Response:
        html, seconds = page()
        headers = {"Refresh": str(seconds), "Cache-Control": "no-store"}
        return HTMLResponse(html.encode(errors="replace"), headers=headers)

    # A web site could point a name of its own at loopback, and so read the posts on the page.
    app = Starlette(routes=[Route("/", shown), *routes])
    return TrustedHostMiddleware(app, ["127.0.0.1", "localhost"], www_redirect=False)
