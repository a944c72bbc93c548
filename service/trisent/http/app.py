"""Puts the HTTP application together."""

from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import SecretStr

from trisent.errors import TrisentError
from trisent.http.guards import BodyLimit, token_check
from trisent.http.health import health_routes
from trisent.http.queries import NotFound, Queries
from trisent.http.routes import open_routes, user_routes
from trisent.metrics.scrape import Scraper
from trisent.service.broker import Broker
from trisent.service.store import Store
from trisent.service.worker import Worker
from trisent.settings import Subjects
from trisent.version import VERSION


def create_app(
    worker: Worker, broker: Broker, store: Store, subjects: Subjects, token: SecretStr | None
) -> FastAPI:
    # FastAPI's documentation pages are off because they load their scripts from the internet.
    app = FastAPI(
        title="trisent",
        summary="What each tweet, and each person, thinks of your subject. Read-only.",
        version=VERSION,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    queries = Queries(store.read_model, subjects)
    app.include_router(open_routes(queries))
    app.include_router(user_routes(queries), dependencies=[token_check(token)])
    app.include_router(health_routes(worker, Scraper(worker, broker, store)))
    app.add_middleware(BodyLimit)

    @app.get("/", include_in_schema=False)
    def index() -> dict[str, str]:
        return {"GET /openapi.json": "The OpenAPI description."} | {
            f"{method.upper()} {path}": operation["description"].partition("\n")[0]
            for path, operations in app.openapi()["paths"].items()
            for method, operation in operations.items()
        }

    @app.exception_handler(TrisentError)
    async def cannot_answer(_: Request, error: TrisentError) -> JSONResponse:
        is_absent = isinstance(error, NotFound)
        status = HTTPStatus.NOT_FOUND if is_absent else HTTPStatus.SERVICE_UNAVAILABLE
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
