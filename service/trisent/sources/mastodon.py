"""Mastodon: each hashtag of each server, streamed with a token and polled without one."""

import re
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import quote, urlsplit

import msgspec
import structlog

from trisent.errors import InputError
from trisent.readers.records.items import dig
from trisent.sources.settings import CollectSettings
from trisent.sources.source import (
    MAX_EVENT_BYTES,
    Batch,
    Cursor,
    Gap,
    Interrupted,
    Post,
    Refused,
    Source,
    SubjectKeywords,
    now_ms,
    read_iso,
)
from trisent.sources.web import Web, decoded, http_address

log = structlog.get_logger()

_SERVER = "https://mastodon.social"
_PAGE = 40
_SECONDS_A_REQUEST = 3.2  # a server allows 300 paged requests in 15 minutes


class Mastodon(Source):
    """Its cursor has the `id` of the newest status, and when the server was last `heard_ms`."""

    platform = "mastodon"

    def __init__(
        self, url: str, tag: str, subjects: Sequence[str], settings: CollectSettings, tags: int
    ) -> None:
        super().__init__(f"{urlsplit(url).netloc}#{tag}")
        self._url, self._tag, self._subjects, self._settings = url, tag, subjects, settings
        # A token belongs to one server, and is shown to no other.
        self._token = settings.mastodon_token if (url,) == settings.url[:1] else None
        self._web = Web(url, self._token)
        self._may_stream = bool(self._token)
        self._since_ms, self._pace = settings.since_ms(), _SECONDS_A_REQUEST * tags
        self._cursor: Cursor = {}
        self._domain: str | None = None

    @classmethod
    def feeds(cls, settings: CollectSettings, keywords: SubjectKeywords) -> Sequence[Source]:
        if settings.mastodon_token and not settings.url:
            raise InputError("Name the server that the token is for, with --url")
        subjects: dict[str, list[str]] = {}
        for subject, terms in keywords.items():
            for tag in dict.fromkeys(map(_hashtag, terms)):
                subjects.setdefault(tag, []).append(subject)
        log.info("Mastodon's feeds are by hashtag, and have no boosts", hashtags=list(subjects))
        return [
            cls(url, tag, names, settings, len(subjects))
            for url in dict.fromkeys(settings.url or [_SERVER])
            for tag, names in subjects.items()
        ]

    def read(self, cursor: Cursor) -> Iterator[Batch]:
        if cursor and not self._cursor:
            self._since_ms = None  # an earlier run has made the start
        self._cursor, about = cursor, None
        with suppress(Refused):  # an older server, or another program
            about = self._web.json("GET", "/api/v2/instance")
        self._domain = dig(about, "domain")
        instance = dig(about, "configuration")
        is_off = {"disabled"} if self._token else {"disabled", "authenticated"}
        access = dig(instance, "timelines_access", "hashtag_feeds")
        if closed := [part for part in ("local", "remote") if str(dig(access, part)) in is_off]:
            log.warning("the timeline hides these posts", feed=self.name, posts=closed)
        if streaming_url := self._streaming_url(instance):
            yield from self._stream(streaming_url, has_timeline=not closed)
        if len(closed) == 2:  # it would answer with an empty list, like a quiet day
            raise InputError(
                f"{self._url} does not show its hashtag timelines. Set TRISENT_MASTODON_TOKEN, or "
                "give another --url."
            )
        while True:
            requests = 0
            for batch in self._timeline():
                requests += 1
                yield batch
            time.sleep(self._pace * min(requests, 2))

    def _streaming_url(self, instance: object) -> str | None:
        if not self._may_stream:
            return None
        if self._settings.streaming_url:
            return self._settings.streaming_url
        offered = http_address(str(dig(instance, "urls", "streaming") or self._url))
        if urlsplit(offered).hostname == urlsplit(self._url).hostname:
            return offered.rstrip("/")
        log.warning("polling, as the stream is on another host; see --streaming-url", at=offered)
        self._may_stream = False
        return None

    def _stream(self, url: str, *, has_timeline: bool) -> Iterator[Batch]:
        """Returns only if the server has no stream."""
        try:
            with (
                Web(url, self._token, self._settings.silence_seconds(35)) as web,
                web.lines("/api/v1/streaming/hashtag", {"tag": self._tag}) as lines,
            ):
                # The stream is open first, so that nothing falls between the two.
                start_ms = self._cursor.get("heard_ms", self._since_ms)
                if start_ms is not None and not has_timeline:
                    gap = Gap(start_ms, now_ms(), f"{self.name} has no timeline", self._subjects)
                    yield Batch(self._cursor, gaps=[gap])
                yield from self._timeline()
                yield from self._events(lines)
        except Refused as refusal:
            if refusal.status in (401, 403):
                raise
            log.warning("polling, as the server has no stream", feed=self.name, cause=str(refusal))
            self._may_stream = False

    def _events(self, lines: Iterator[bytes | None]) -> Iterator[Batch]:
        name = b""
        for line in lines:
            if line is None:
                yield Batch(self._cursor, 1, skipped=Counter(oversized=1))
                continue
            field, _, value = line.partition(b":")
            if field == b"event":
                name = value.strip()
            elif field == b"data" and name == b"delete":
                deleted = self._alias(value.strip(b' "').decode(errors="replace"))
                yield Batch(self._cursor, 1, deleted=[deleted])
            elif field == b"data" and name in (b"update", b"status.update"):
                yield self._batch([decoded(value)])
            elif line and not field:  # a heartbeat
                yield self._batch([])

    def _timeline(self) -> Iterator[Batch]:
        """A batch for each request, oldest first, until there is nothing newer."""
        if "id" not in self._cursor:
            yield from self._first_pages()
        while True:
            after = self._cursor["id"]
            yield self._batch(self._page(min_id=after))
            if self._cursor["id"] == after:
                return

    def _first_pages(self) -> Iterator[Batch]:
        """Take the newest page. With `--since`, page back to that time and start there."""
        page = self._page()
        while self._since_ms is not None and page and not any(map(self._is_too_old, page)):
            oldest = min(map(_id_of, page), key=_rank)
            yield Batch(self._cursor)
            page = [
                each for each in self._page(max_id=oldest) if _rank(_id_of(each)) < _rank(oldest)
            ]
        self._cursor = {"id": "0"}
        yield self._batch(page)

    def _page(self, **bounds: str) -> list[Any]:
        path = f"/api/v1/timelines/tag/{quote(self._tag)}"
        while True:
            try:
                page = self._web.json("GET", path, params={"limit": _PAGE, **bounds})
            except Interrupted as failure:
                if not failure.wait or "max_id" not in bounds:
                    raise
                # No cursor marks the way back, so starting again would meet the limit again.
                log.warning("waiting for the rate limit", feed=self.name, seconds=failure.wait)
                time.sleep(failure.wait)
                continue
            if not isinstance(page, list):
                raise Interrupted("the timeline is not a list")
            return page[::-1]

    def _batch(self, statuses: list[Any]) -> Batch:
        batch = Batch(events=len(statuses))
        for status in statuses:
            if not _id_of(status) or not isinstance(account := status.get("account"), dict):
                batch.skipped["malformed"] += 1
            elif len(payload := self._as_everywhere(status)) > MAX_EVENT_BYTES:
                batch.skipped["oversized"] += 1
            elif account.get("noindex") or account.get("indexable") is False:
                batch.skipped["not_indexable"] += 1
            elif status.get("visibility", "public") != "public":
                batch.skipped["not_public"] += 1
            elif not self._is_too_old(status):
                alias = self._alias(_id_of(status))
                batch.posts.append(Post(payload, subjects=self._subjects, alias=alias))
        newest = max([self._cursor["id"], *map(_id_of, statuses)], key=_rank)
        batch.cursor = self._cursor = {"id": newest, "heard_ms": now_ms()}
        return batch

    def _as_everywhere(self, status: dict[str, Any]) -> bytes:
        """With the id and the author's name that are the same on every server."""
        account = status["account"]
        if isinstance(name := account.get("acct"), str) and "@" not in name:
            home = re.match(r"https?://([^/]+)", str(account.get("url")))
            if domain := self._domain or (home and home[1]):
                account = account | {"acct": f"{name}@{domain}"}
        address = status.get("uri") or status.get("url") or self._alias(_id_of(status))
        return msgspec.json.encode(status | {"id": address, "account": account})

    def _is_too_old(self, status: object) -> bool:
        created = read_iso(dig(status, "created_at"))
        return bool(self._since_ms and created and created * 1000 < self._since_ms)

    def _alias(self, status_id: str) -> str:
        """Each server has its own number for a status, and its deletes give only that."""
        return f"{self._url}#{status_id}"


def _hashtag(term: str) -> str:
    tag = re.sub(r"[\s\-.'’]", "", term.removeprefix("#")).lower()
    if not tag or re.search(r"[!-/:-@\[-^`{-~]", tag):
        raise InputError(f"Mastodon's feeds are by hashtag, and {term!r} cannot be one")
    return tag


def _id_of(status: object) -> str:
    found = dig(status, "id")
    return str(found) if isinstance(found, str | int) else ""


def _rank(status_id: str) -> tuple[int, str]:
    """Ids need not be numbers, and sort by length first."""
    return len(status_id), status_id
