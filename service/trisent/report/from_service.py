"""Findings from the running service's HTTP API."""

import time
from collections import Counter
from collections.abc import Sequence
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from typing import IO, Any, Protocol, TypeVar
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, ProxyHandler, Request, build_opener

from pydantic import AwareDatetime, BaseModel, TypeAdapter, ValidationError

from trisent.errors import InputError, Unavailable
from trisent.records.results import ChangeOfMind, WindowResult
from trisent.report.findings import (
    CHANGES_SHOWN,
    SUBJECTS_SHOWN,
    Findings,
    Turn,
    busiest_first,
    chosen,
)
from trisent.report.options import Zone

Item = TypeVar("Item", bound=BaseModel)

MAX_REPLY_BYTES = 64 * 2**20
MAX_REPLY_SECONDS = 120
_SILENCE_SECONDS = 30
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class _ListedSubject(BaseModel):
    subject: str
    task: str
    timezone: Zone


class _ListedChange(BaseModel):
    user: str
    window: AwareDatetime
    label: str
    change: ChangeOfMind | None = None


class Service(Protocol):
    """The read API, over HTTP or from within a worker."""

    def subjects(self) -> Sequence[Any]:
        """Each with the fields of `_ListedSubject`."""

    def windows(self, subject: str) -> list[WindowResult]: ...

    def changes(self, subject: str, windows: int) -> Sequence[Any] | None:
        """Each with the fields of `_ListedChange`; None if users may not be named."""


class _Refused(InputError):
    def __init__(self, address: str, answer: str) -> None:
        super().__init__(f"{address} refused the request; check --api-token")
        self.answer = answer


class _TooLarge(InputError):
    pass


class _Redirects(HTTPRedirectHandler):
    def redirect_request(self, req: Request, fp: IO[bytes], *rest: Any) -> Request | None:
        fp.close()  # or urllib would read its body, however long
        return super().redirect_request(req, fp, *rest)


def _read_bounded(response: HTTPResponse, address: str) -> bytearray:
    body, deadline = bytearray(), time.monotonic() + MAX_REPLY_SECONDS
    while chunk := response.read1(2**16):
        body += chunk
        if len(body) > MAX_REPLY_BYTES:
            raise _TooLarge(
                f"The reply of {address} is larger than {MAX_REPLY_BYTES:,} bytes. "
                "Use `trisent tail --no-follow | trisent report -`."
            )
        if time.monotonic() > deadline:
            raise Unavailable(f"The reply of {address} took more than {MAX_REPLY_SECONDS} s")
    return body


class _Api:
    def __init__(self, url: str, token: str | None) -> None:
        try:
            parts = urlsplit(url)
            is_usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_usable = False
        if not is_usable or "@" in parts.netloc or not url.isascii():
            raise InputError("Give the service's address like http://127.0.0.1:8000")
        if token and not (token.isascii() and token.isprintable()):
            raise InputError("--api-token holds a line break or a character outside ASCII")
        self.url = f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/')}"
        self.token = token
        proxies = ProxyHandler({} if parts.hostname in _LOOPBACK else None)
        self._opener = build_opener(proxies, _Redirects())

    def get(self, path: str, item: type[Item], **query: str) -> list[Item]:
        address = f"{self.url}/v1/{path}"
        request = Request(f"{address}?{urlencode(query)}")
        if self.token:  # Never to be passed on to wherever a redirect leads.
            request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        try:
            with self._opener.open(request, timeout=_SILENCE_SECONDS) as response:
                body = _read_bounded(response, address)
        except HTTPError as error:
            with error:
                if error.code in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
                    raise _Refused(address, error.read1(4096).decode(errors="replace")) from None
            raise Unavailable(f"{address} answered {error.code} {error.reason}") from None
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise Unavailable(f"No trisent service answers at {self.url}: {cause}") from None
        try:
            return TypeAdapter(list[item]).validate_json(body)  # type: ignore[valid-type]
        except ValidationError:
            raise InputError(f"{address} did not answer as a trisent service does") from None

    def subjects(self) -> Sequence[_ListedSubject]:
        return self.get("subjects", _ListedSubject)

    def windows(self, subject: str) -> list[WindowResult]:
        return self.get("windows", WindowResult, subject=subject)

    def changes(self, subject: str, windows: int) -> Sequence[_ListedChange] | None:
        """Those of as many windows as fit in a reply."""
        try:
            return self.get("changes", _ListedChange, subject=subject, limit=str(windows))
        except _TooLarge:
            if windows == 1:
                raise
            return self.changes(subject, max(1, windows // 4))
        except _Refused as refusal:
            if self.token and "--aggregates-only" not in refusal.answer:
                raise
            return None


def read_service(url: str, token: str | None = None, only: Sequence[str] = ()) -> list[Findings]:
    """Without a token, the findings name nobody."""
    api = _Api(url, token)
    if not (found := service_findings(api, only)):
        raise InputError(f"{api.url} has closed no window yet; `trisent flush` closes open ones")
    return found


def service_findings(service: Service, only: Sequence[str]) -> list[Findings]:
    """A subject that is too quiet to be on the page keeps only its last window."""
    found = []
    entries = {entry.subject: entry for entry in service.subjects()}
    for subject in chosen(list(entries), only):
        if windows := service.windows(subject):
            task, zone = entries[subject].task, entries[subject].timezone
            found.append(Findings(subject, windows, is_stance=task == "stance", timezone=zone))
            for quiet in busiest_first(found)[SUBJECTS_SHOWN:]:
                del quiet.windows[:-1]
    for findings in busiest_first(found)[:SUBJECTS_SHOWN]:
        _add_changes(findings, service)
    return found


def _add_changes(findings: Findings, service: Service) -> None:
    if (listed := service.changes(findings.subject, len(findings.windows))) is None:
        findings.names_withheld = True
        return
    # A window may have closed between the two requests.
    starts = {window.window for window in findings.windows}
    turns = [Turn(c.user, c.window, c.label, c.change) for c in listed if c.window in starts]
    findings.turns = Counter((turn.window, turn.label) for turn in turns if turn.evidence)
    findings.changes = sorted(turns, key=lambda turn: turn.window, reverse=True)[:CHANGES_SHOWN]
