"""Bluesky, through Jetstream v1 or v2. It has no filter by words, so every post is looked at."""

import re
import time
from collections import OrderedDict
from collections.abc import Collection, Iterator, Sequence
from typing import Any
from urllib.parse import urlencode, urlsplit

import msgspec
import structlog
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException
from websockets.frames import CloseCode
from websockets.sync.client import ClientConnection, reconnect
from websockets.typing import Subprotocol

from trisent.errors import InputError
from trisent.llm.client import is_local
from trisent.sources.settings import CollectSettings
from trisent.sources.source import (
    MAX_EVENT_BYTES,
    Batch,
    Cursor,
    Gap,
    Interrupted,
    Post,
    Refused,
    Repost,
    Source,
    SubjectKeywords,
    now_ms,
    read_iso,
)
from trisent.sources.web import NOT_JSON, USER_AGENT, Web, failure_of

log = structlog.get_logger()

_JETSTREAM, _PROFILES = "wss://jetstream.us-east.bsky.network", "https://public.api.bsky.app"
_V2_PATH = "/xrpc/network.bsky.jetstream.subscribeEvents"
_POST, _REPOST = "app.bsky.feed.post", "app.bsky.feed.repost"
_HANDLE = re.compile(r"(?=.*\.)[0-9A-Za-z][0-9A-Za-z.-]{1,252}")
_LEAST_TIME_US = 10**15  # a smaller cursor is a sequence number
_REWIND_US = 5_000_000
_NEVER_QUIET_US = 60_000_000
_REPLAY_MS = 36 * 3_600_000
_MAX_FRAME_BYTES = 16 << 20
_BATCH_SECONDS, _BATCH_BYTES = 0.5, 2 << 20
_HANDLES_KEPT, _PROFILES_AT_ONCE = 100_000, 25
_LOOKUP_SECONDS, _LOOKUP_PAUSE_SECONDS = 3, 60


class _Record(msgspec.Struct):
    text: str | None = None
    subject: Any = None


class _Body(msgspec.Struct):
    """Of a commit, an account or an identity."""

    operation: str = ""
    collection: str = ""
    rkey: str = ""
    record: _Record | None = None
    status: Any = None
    handle: Any = None


class _Event(_Body):
    """Of either version, and only what is needed to choose. v2 may be its own body."""

    did: str = ""
    commit: _Body | None = None
    account: _Body | None = None
    identity: _Body | None = None
    time_us: int = 0
    payload: "_Event | None" = None
    seq: int | None = None
    time: str | None = None
    name: str | None = None
    error: str | None = None


_decode = msgspec.json.Decoder(_Event).decode


class _Connect(reconnect):
    def process_redirect(self, exc: Exception) -> Exception:
        return exc  # only the host that the user named is contacted


class Bluesky(Source):
    """Its cursor has the latest event's `time_us`, and for v2 its `seq` and the `url` of that."""

    platform = "bluesky"
    has_bare_reposts = True

    def __init__(self, settings: CollectSettings) -> None:
        super().__init__(self.platform)
        parts = urlsplit(settings.url[0] if settings.url else _JETSTREAM)
        self._is_v1 = parts.path.endswith("/subscribe")
        base = parts.path.removesuffix(_V2_PATH).removesuffix("/xrpc")
        path = parts.path if self._is_v1 else base + _V2_PATH
        self._url = parts._replace(scheme=parts.scheme.replace("http", "ws"), path=path).geturl()
        self._since_ms, self._silence = settings.since_ms(), settings.silence_seconds(15)
        self._handles = _Handles(settings.handles_url or (None if settings.url else _PROFILES))
        self._starts = ["seq", "time", "now"]
        """The ways to go on that have not failed since the last event, best first."""
        self._rewound_from: int | None = None
        self._limits_size = False

    @classmethod
    def feeds(cls, settings: CollectSettings, keywords: SubjectKeywords) -> Sequence[Source]:
        if len(settings.url) > 1:
            raise InputError("Bluesky takes one --url, as each Jetstream has every post")
        return [cls(settings)]

    def handles(self, account_ids: Collection[str]) -> dict[str, str]:
        return self._handles.of(account_ids)

    def read(self, cursor: Cursor) -> Iterator[Batch]:
        if not (cursor.get("seq") and cursor.get("url") == self._url):
            self._give_up("seq")  # a sequence number means nothing to another server
        try:
            with _Connect(
                self._url + ("&" if "?" in self._url else "?") + self._query(cursor),
                subprotocols=None if self._is_v1 else [Subprotocol("xrpc.v1.json")],
                user_agent_header=USER_AGENT,
                proxy=None if is_local(self._url) else True,
                open_timeout=self._silence,
                ping_interval=None,  # silence is judged by events, which never stop
                close_timeout=0.1,
                max_size=_MAX_FRAME_BYTES,
                max_queue=64,
            ) as socket:
                yield from self._batches(socket, cursor)
        except InvalidStatus as refusal:
            answer = refusal.response
            body = bytes(answer.body).decode(errors="replace")
            if "CursorTooOld" in body and len(self._starts) > 1:
                self._give_up(self._starts[0])
                raise Interrupted("the cursor is too old") from None
            headers = {name.lower(): value for name, value in answer.headers.raw_items()}
            raise failure_of(answer.status_code, headers, body) from None
        except (OSError, WebSocketException) as error:
            raise Interrupted(f"{type(error).__name__}: {error}") from None

    def _give_up(self, *starts: str) -> None:
        self._starts = [start for start in self._starts if start not in starts]

    def _query(self, cursor: Cursor) -> str:
        filters = "wantedCollections" if self._is_v1 else "collections"
        query: list[tuple[str, object]] = [(filters, _POST), (filters, _REPOST)]
        if self._limits_size:
            query.append(("maxMessageSizeBytes", _MAX_FRAME_BYTES))
        if self._starts[0] == "seq":
            query.append(("cursor", cursor["seq"]))
        elif self._starts[0] == "time" and cursor:
            # Times are not quite in order. Going back twice from one place might never get past it.
            rewind = _REWIND_US * (self._rewound_from != cursor["time_us"])
            query.append(("cursor", cursor["time_us"] - rewind))
        elif self._starts[0] == "time" and self._since_ms is not None:
            query.append(("cursor", max(self._since_ms * 1000, _LEAST_TIME_US)))
        return urlencode(query)

    def _batches(self, socket: ClientConnection, cursor: Cursor) -> Iterator[Batch]:
        is_first, is_outdated, heard = True, self._starts[0] == "now", time.monotonic()
        while True:
            batch, events, failure = Batch(cursor), list[_Event](), None
            try:
                for frame in _frames(socket):
                    if event := self._take(frame, batch):
                        if event.did:
                            events.append(event)
                        is_outdated |= event.name == "OutdatedCursor"
            except Interrupted as error:
                failure = error
            except ConnectionClosed as closed:
                failure = self._after(closed, batch)
            if batch.events or batch.skipped:
                if is_first and (first := next(filter(_time_us, events), None)):
                    is_first = False
                    batch.gaps = self._gap_before(first, cursor, is_outdated)
                    if not cursor:
                        yield Batch({"time_us": _time_us(first)})
                batch.cursor = cursor = self._moved(cursor, events)
                yield batch
                heard = time.monotonic()
            if failure:
                raise failure
            if time.monotonic() - heard > self._silence:
                raise Interrupted(f"silent for {self._silence:g} s")

    def _take(self, frame: bytes, batch: Batch) -> _Event | None:
        """Put a frame in its place in the batch. This runs for every event of the network."""
        batch.events += 1
        try:
            event = _decode(frame)
        except NOT_JSON:
            batch.skipped["malformed"] += 1
            return None
        if event.error:
            raise Interrupted(f"the server ended the stream: {event.error[:100]}")
        event = event.payload or event
        body = event.commit or event.account or event.identity or event
        if len(frame) > MAX_EVENT_BYTES:
            batch.skipped["oversized"] += 1
        elif body.collection in (_POST, _REPOST):
            record = body.record
            if body.operation == "delete":
                batch.deleted.append(f"at://{event.did}/{body.collection}/{body.rkey}")
            elif record and body.collection == _POST and record.text is not None:
                batch.posts.append(Post(frame, record.text))
            elif record and isinstance(record.subject, dict) and body.collection == _REPOST:
                batch.reposts.append(Repost(frame, str(record.subject.get("uri"))))
            else:
                batch.skipped["malformed"] += 1
        elif body.status == "deleted":
            batch.deleted_accounts.append(event.did)
        elif event.identity or body.handle:
            self._handles.changed(event.did, body.handle)
        elif not (event.did or event.name):
            batch.skipped["malformed"] += 1
        return event

    def _after(self, closed: ConnectionClosed, batch: Batch) -> Interrupted:
        """A frame too long to hold ends the connection, and would come again on the next."""
        if closed.sent and closed.sent.code == CloseCode.MESSAGE_TOO_BIG:
            if self._limits_size:  # the server was asked to leave it out
                self._give_up("seq", "time")
            else:
                batch.skipped["oversized"] += 1
            self._limits_size = True
        return Interrupted(f"the connection closed: {closed}")

    def _gap_before(self, first: _Event, cursor: Cursor, is_outdated: bool) -> list[Gap]:
        """v1 moves an old cursor forward without a word, so the first event's time must tell."""
        wanted_us, got_us = cursor.get("time_us"), _time_us(first)
        if wanted_us is None and self._since_ms is not None:
            may_be_gone = is_outdated or self._since_ms < now_ms() - _REPLAY_MS
            wanted_us = self._since_ms * 1000 if may_be_gone else None
        if wanted_us is None or got_us <= wanted_us:
            return []
        if self._starts[0] == "seq":
            if first.seq in (cursor["seq"], cursor["seq"] + 1):
                return []
            self._give_up("seq")
            raise Interrupted("the server numbers its events anew; going on by time")
        if not is_outdated and got_us < wanted_us + _NEVER_QUIET_US:
            return []
        return [Gap(wanted_us // 1000, got_us // 1000, "Jetstream no longer has that time")]

    def _moved(self, cursor: Cursor, events: list[_Event]) -> Cursor:
        last = next(filter(_time_us, reversed(events)), None)
        if last is None:
            return cursor
        self._rewound_from = cursor.get("time_us")
        time_us = max(_time_us(last), cursor.get("time_us", 0))
        moved = {"url": self._url, "seq": last.seq, "time_us": time_us}
        if moved != cursor:
            self._starts = ["seq", "time", "now"]
        return moved


def _frames(socket: ClientConnection) -> Iterator[bytes]:
    """Those of one batch."""
    deadline, size = time.monotonic() + _BATCH_SECONDS, 0
    while size < _BATCH_BYTES and (left := deadline - time.monotonic()) > 0:
        try:
            frame = socket.recv(left, decode=False)
        except TimeoutError:
            return
        size += len(frame) + 100  # an empty frame takes room too
        yield frame


def _time_us(event: _Event) -> int:
    """0 if it has none that can be right, as a cursor in the future would skip what is between."""
    time_us = event.time_us or round((read_iso(event.time) or 0) * 1e6)
    return time_us if 0 < time_us < (now_ms() + 86_400_000) * 1000 else 0


class _Handles:
    """The handles of the accounts met most lately."""

    def __init__(self, profiles_url: str | None) -> None:
        self._web = Web(profiles_url, timeout=_LOOKUP_SECONDS) if profiles_url else None
        self._known: OrderedDict[str, str | None] = OrderedDict()
        self._paused_until = 0.0

    def changed(self, did: str, handle: object) -> None:
        """An account may claim any handle. Where a server can verify it, that is asked again."""
        if self._web:
            self._known.pop(did, None)
        else:
            self._note(did, handle)

    def of(self, dids: Collection[str]) -> dict[str, str]:
        unknown = [did for did in dids if did not in self._known]
        deadline = time.monotonic() + _LOOKUP_SECONDS  # posts are not kept waiting for names
        for start in range(0, len(unknown), _PROFILES_AT_ONCE):
            if self._web and self._paused_until <= time.monotonic() < deadline:
                self._look_up(self._web, unknown[start : start + _PROFILES_AT_ONCE])
        return {did: handle for did in dids if (handle := self._known.get(did))}

    def _look_up(self, web: Web, dids: list[str]) -> None:
        try:
            answer = web.json("GET", "/xrpc/app.bsky.actor.getProfiles", params={"actors": dids})
            found = {profile["did"]: profile["handle"] for profile in answer["profiles"]}
        except (Interrupted, Refused, KeyError, TypeError) as error:
            wait = getattr(error, "wait", None) or _LOOKUP_PAUSE_SECONDS
            self._paused_until = time.monotonic() + wait
            log.warning("cannot look up handles; using DIDs", cause=str(error), retry_in=wait)
            return
        for did in dids:
            self._note(did, found.get(did))

    def _note(self, did: str, handle: object) -> None:
        is_valid = handle != "handle.invalid" and _HANDLE.fullmatch(str(handle))
        self._known[did[:2048]] = str(handle) if is_valid else None
        if len(self._known) > _HANDLES_KEPT:
            self._known.popitem(last=False)
