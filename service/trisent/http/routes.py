"""The routes of the read API. Names can be any text, so they never go in a path."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query
from pydantic import AfterValidator

from trisent.engine.summaries import WINDOWS_KEPT
from trisent.http.queries import Grant, Queries
from trisent.http.schemas import Change, Problem, Score, Subject, Text, TopWords, User
from trisent.records.results import WindowResult
from trisent.records.validation import MAX_SUBJECT_CHARS, MAX_USER_CHARS

_PROBLEMS = {
    401: "The token is missing or wrong.",
    403: "The service has no token, the token is another subject's, or the subject names nobody.",
    404: "There is no such subject, window or user.",
    413: "The body is too large.",
    422: "A parameter or the body is not valid.",
    503: "The state cannot be read at the moment.",
}


def _within_the_calendar(moment: datetime | None) -> datetime | None:
    if moment and not 1970 <= moment.year < 9000:
        raise ValueError("the year must be from 1970 to 8999")
    return moment


SubjectName = Annotated[str, Query(max_length=MAX_SUBJECT_CHARS)]
UserName = Annotated[
    str,
    Query(min_length=1, max_length=MAX_USER_CHARS, description="A handle in any case, or an id."),
]
Limit = Annotated[int, Query(ge=1, description="Only this many of the latest windows.")]
Revised = Annotated[bool, Query(description="If false, the records as first published.")]
Moment = Annotated[
    datetime | None,
    Query(description="Any time in the window; in the subject's time zone if it names none."),
    AfterValidator(_within_the_calendar),
]


def _problems(*codes: int) -> dict[int | str, dict[str, Any]]:
    return {code: {"model": Problem, "description": _PROBLEMS[code]} for code in codes}


def _granted(queries: Queries, gate: Callable[..., object] | None) -> Any:
    """A dependency that gives the queries which `gate` lets a request make."""
    if gate is None:
        return Depends(lambda: queries)

    async def limited(grant: Annotated[Grant, Depends(gate)]) -> Queries:
        return queries.granted(grant)

    return Depends(limited)


def open_routes(every: Queries, gate: Callable[..., object] | None = None) -> APIRouter:
    granted = _granted(every, gate)
    router = APIRouter(prefix="/v1", tags=["subjects"], responses=_problems(401, 403, 503))

    @router.get("/subjects")
    def subjects(queries: Queries = granted) -> list[Subject]:
        """Every subject that has state."""
        return queries.subjects()

    @router.get("/windows", responses=_problems(404, 422))
    def windows(
        subject: SubjectName = "default",
        limit: Limit = WINDOWS_KEPT,
        revised: Revised = True,
        queries: Queries = granted,
    ) -> list[WindowResult]:
        """A subject's window records, oldest first, each as last revised."""
        return queries.windows(subject, limit, revised)

    @router.get("/top-words", responses=_problems(404, 422))
    def top_words(
        subject: SubjectName = "default", window: Moment = None, queries: Queries = granted
    ) -> TopWords:
        """The most telling words of each class, by default in the last closed window."""
        return queries.top_words(subject, window)

    @router.post("/score", responses=_problems(404, 413, 422))
    def score(body: Text, queries: Queries = granted) -> Score:
        """Score a text with the subject's current model, which learns nothing from it."""
        return queries.score(body.subject, body.text)

    return router


def user_routes(every: Queries, gate: Callable[..., object] | None = None) -> APIRouter:
    granted = _granted(every, gate)
    router = APIRouter(prefix="/v1", tags=["users"], responses=_problems(401, 403, 404, 422, 503))

    @router.get("/user")
    def user(user: UserName, subject: SubjectName = "default", queries: Queries = granted) -> User:
        """A user's current side and recent history."""
        return queries.user(subject, user)

    @router.get("/changes")
    def changes(
        subject: SubjectName = "default", limit: Limit = WINDOWS_KEPT, queries: Queries = granted
    ) -> list[Change]:
        """Who changed their mind, with the evidence, oldest window first."""
        return queries.changes(subject, limit)

    return router
