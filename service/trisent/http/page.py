"""The report page of the subjects that a request may see, drawn from the stored state."""

import threading
import time
from collections.abc import Sequence

from fastapi.responses import HTMLResponse

from trisent.http.queries import Forbidden, Queries
from trisent.http.schemas import Change
from trisent.report.from_service import service_findings
from trisent.report.options import PageOptions
from trisent.report.page import render

_FRESH_SECONDS = 60
_PAGES_KEPT = 64
_HEADERS = {
    "Refresh": str(_FRESH_SECONDS),
    "Cache-Control": "no-store",
    "Vary": "Accept, Authorization",
    "X-Content-Type-Options": "nosniff",
}
_NOTHING_YET = (
    '<!doctype html><html lang="en"><meta charset="utf-8"><title>trisent</title>'
    "<p>No window has closed yet. This page reloads every minute."
)


class _Stored:
    """`Queries` as the report reads a service."""

    def __init__(self, queries: Queries) -> None:
        self._queries, self.subjects, self.windows = queries, queries.subjects, queries.windows

    def changes(self, subject: str, windows: int) -> Sequence[Change] | None:
        try:
            return self._queries.changes(subject, windows)
        except Forbidden:
            return None


class Pages:
    """One is drawn at a time, and again only once a window has closed or a minute has passed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._drawn: dict[object, tuple[object, str]] = {}

    def response(self, queries: Queries, subject: str | None) -> HTMLResponse:
        only = [] if subject is None else [subject]
        state = queries.versions(only), time.monotonic() // _FRESH_SECONDS
        with self._lock:
            drawn_from, html = self._drawn.pop((queries.grant, subject), (None, ""))
            if drawn_from != state:
                found = service_findings(_Stored(queries), only)
                for findings in found:
                    findings.settings = queries.settings(findings.subject)
                    findings.aggregates_only = findings.settings.aggregates_only
                html = render(found, PageOptions()) if found else _NOTHING_YET
            self._drawn[queries.grant, subject] = state, html
            if len(self._drawn) > _PAGES_KEPT:
                del self._drawn[next(iter(self._drawn))]
        return HTMLResponse(html.encode(errors="replace"), headers=_HEADERS)
