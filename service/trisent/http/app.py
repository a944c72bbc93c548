"""Puts the HTTP application together."""

from http import HTTPStatus
from typing import Annotated, Any

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import SecretStr

from trisent.errors import TrisentError
from trisent.http.access import Gate, wants_html
from trisent.http.guards import BodyLimit
from trisent.http.health import health_routes
from trisent.http.page import Pages
from trisent.http.queries import Forbidden, Grant, NotFound, Queries
from trisent.http.routes import open_routes, user_routes
from trisent.metrics.scrape import Scraper
from trisent.service.broker import Broker
from trisent.service.store import Store
from trisent.service.worker import Worker
from trisent.settings import Subjects
from trisent.version import VERSION

_STATUS: dict[type, HTTPStatus] = {NotFound: HTTPStatus.NOT_FOUND, Forbidden: HTTPStatus.FORBIDDEN}


def create_app(
    worker: Worker,
    broker: Broker,
    store: Store,
    subjects: Subjects,
    token: SecretStr | None,
    require_token: bool = False,
) -> FastAPI:
    gate = Gate(token, require_token, subjects)
    # FastAPI's documentation pages are off because they load their scripts from the internet,
    # and its description is served below, behind the gate.
    app = FastAPI(
        title="trisent",
        summary="What each tweet, and each person, thinks of your subject. Read-only.",
        version=VERSION,
        openapi_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    queries, pages = Queries(store.read_model, subjects), Pages()

    app.include_router(open_routes(queries, gate.reader))
    app.include_router(user_routes(queries, gate.holder))
    app.include_router(health_routes(worker, Scraper(worker, broker, store), gate))
    app.add_middleware(BodyLimit)

    @app.get("/openapi.json", include_in_schema=False, dependencies=[Depends(gate.reader)])
    def description() -> dict[str, Any]:
        return app.openapi()

    @app.get("/", include_in_schema=False)
    def index(
        request: Request,
        grant: Annotated[Grant, Depends(gate.reader)],
        subject: str | None = None,
    ) -> Response:
        if wants_html(request) or subject is not None:
            return pages.response(queries.granted(grant), subject)
        routes = {
            f"{method.upper()} {path}": operation["description"].partition("\n")[0]
            for path, operations in app.openapi()["paths"].items()
            for method, operation in operations.items()
        }
        return JSONResponse({"GET /openapi.json": "The OpenAPI description."} | routes)

    @app.exception_handler(TrisentError)
    async def cannot_answer(_: Request, error: TrisentError) -> JSONResponse:
        status = _STATUS.get(type(error), HTTPStatus.SERVICE_UNAVAILABLE)
        return JSONResponse({"detail": str(error)}, status)

    @app.exception_handler(RequestValidationError)
    async def bad_request(_: Request, error: RequestValidationError) -> JSONResponse:
        # The default answer quotes the input, which may be huge or not be valid Unicode.
        problems = [
            f"{'.'.join(map(str, each['loc']))}: {each['msg'].removeprefix('Value error, ')}"
            for each in error.errors()
        ]
        if isinstance(error.body, bytes):  # as `curl --data` sends it
            problems = ["Send the body with `Content-Type: application/json`."]
        return JSONResponse({"detail": "; ".join(problems)}, 422)

    return app
