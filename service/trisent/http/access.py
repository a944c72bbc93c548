"""Who may read what: the service's token opens every subject, and a subject's token its own."""

import base64
import hmac
from http import HTTPStatus
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPBearer
from pydantic import SecretStr

from trisent.http.queries import Grant
from trisent.settings import Subjects

_BEARER = HTTPBearer(auto_error=False, description="`--api-token`, or a subject's `api_token`.")
_BROWSER_CHALLENGE = 'Basic realm="trisent: give the token as the password", charset="UTF-8"'


class Gate:
    """Its methods are dependencies of routes. Subjects' tokens reload, so none is cached."""

    def __init__(self, token: SecretStr | None, is_required: bool, subjects: Subjects) -> None:
        self._token, self._is_required, self._subjects = token, is_required, subjects

    async def reader(self, request: Request) -> Grant:
        """Of routes that name nobody, which are open unless `--require-token` is given."""
        if grant := self._grant(request):
            return grant
        if self._is_required:
            raise _unauthorised(request)
        return Grant()

    async def holder(self, request: Request, _: Annotated[object, Depends(_BEARER)]) -> Grant:
        """Of routes that name users."""
        if not (self._token or self._subjects.tokens):
            raise HTTPException(
                HTTPStatus.FORBIDDEN,
                "Routes that name users are off. To turn them on, start the service with "
                "--api-token or TRISENT_API_TOKEN, and send it as `Authorization: Bearer TOKEN`.",
            )
        if grant := self._grant(request):
            return grant
        raise _unauthorised(request)

    async def operator(self, request: Request) -> None:
        """Of what tells of every subject at once."""
        await self.reader(request)
        if not await self.is_operator(request):
            raise HTTPException(HTTPStatus.FORBIDDEN, "This route needs the service's own token.")

    async def is_operator(self, request: Request) -> bool:
        grant = self._grant(request)
        return not self._is_required or bool(grant and grant.subjects is None)

    def _grant(self, request: Request) -> Grant | None:
        offered = _offered(request)

        def matches(token: SecretStr | None) -> bool:
            return bool(token and hmac.compare_digest(offered, token.get_secret_value().encode()))

        if matches(self._token):
            return Grant(names=True)
        own = frozenset(name for name, token in self._subjects.tokens.items() if matches(token))
        return Grant(own, names=True) if own else None


def _offered(request: Request) -> bytes:
    """A bearer token, or the password of Basic authentication, which is all a browser can send."""
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "basic":
        try:
            return base64.b64decode(given, validate=True).partition(b":")[2]
        except ValueError:
            return b""
    return given.strip().encode() if scheme.lower() == "bearer" else b""


def wants_html(request: Request) -> bool:
    return "text/html" in request.headers.get("Accept", "")


def _unauthorised(request: Request) -> HTTPException:
    return HTTPException(
        HTTPStatus.UNAUTHORIZED,
        "The token is missing or wrong. Send it as `Authorization: Bearer TOKEN`.",
        {"WWW-Authenticate": _BROWSER_CHALLENGE if wants_html(request) else "Bearer"},
    )
