"""The routes that orchestrators and Prometheus call."""

import asyncio
from http import HTTPStatus
from typing import Any, Literal

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from trisent.http.access import Gate
from trisent.metrics.scrape import Scraper
from trisent.service.worker import Worker

_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"


class Health(BaseModel):
    status: Literal["ok", "waiting", "stopping", "stuck"]
    problems: dict[str, str] = Field({}, description="By job, why it cannot work at the moment.")


def health_routes(worker: Worker, scraper: Scraper, gate: Gate) -> APIRouter:
    """They are async to stay out of the API's thread pool, which a silent Redis can fill."""
    router = APIRouter(tags=["operation"])
    failure: dict[int | str, dict[str, Any]] = {503: {"model": Health}}
    is_operator = Depends(gate.is_operator)

    def answer(response: Response, problems: dict[str, str], in_full: bool) -> Health:
        if worker.is_alive and not problems:
            return Health(status="ok")
        response.status_code = HTTPStatus.SERVICE_UNAVAILABLE
        problems = problems if in_full else {}  # they may name subjects and servers
        if not worker.is_alive:
            return Health(status="stopping", problems=problems)
        return Health(status="stuck" if worker.hung else "waiting", problems=problems)

    @router.get("/healthz", responses=failure)
    async def alive(response: Response, in_full: bool = is_operator) -> Health:
        """200 while the worker runs, even if Kafka or Redis is away; 503 if a job has hung."""
        return answer(response, worker.hung, in_full)

    @router.get("/readyz", responses=failure)
    async def ready(response: Response, in_full: bool = is_operator) -> Health:
        """200 while every job can work, or else 503 with the causes."""
        return answer(response, worker.problems, in_full)

    @router.get("/metrics", response_class=PlainTextResponse, dependencies=[Depends(gate.operator)])
    async def metrics() -> Response:
        """Prometheus' text format."""
        return Response(await asyncio.to_thread(scraper.scrape), media_type=_TEXT_FORMAT)

    return router
