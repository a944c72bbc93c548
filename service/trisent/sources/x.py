"""X: the filtered stream, with recent search for the time that it was not connected."""

import re
from collections import OrderedDict
from collections.abc import Generator, Iterator, Sequence
from typing import Any

import msgspec
import structlog

from trisent.errors import InputError
from trisent.readers.records.items import dig
from trisent.sources.settings import CollectSettings
from trisent.sources.source import (
    Batch,
    Cursor,
    Gap,
    Interrupted,
    Post,
    Refused,
    Source,
    SubjectKeywords,
    iso,
    now_ms,
)
from trisent.sources.web import Web, decoded

log = structlog.get_logger()

_API, _STREAM, _SEARCH = "https://api.x.com", "/2/tweets/search/stream", "/2/tweets/search/recent"
_RULES = f"{_STREAM}/rules"
_OUR_TAG = "trisent:"
_LONGEST_RULE = 512  # the stream takes 1,024 characters, but search must take the rule too
_SEARCH_REACH_MS = 7 * 86_400_000 - 300_000
_SEARCH_LAG_MS = 35_000  # search leaves out the last 30 seconds
_SLICE_MS = 3_600_000
_SEARCH_ATTEMPTS = 5
_IDS_KEPT = 20_000


def _fields(noun: str) -> dict[str, str]:
    """The API is going from `tweet` to `post` in its names."""
    return {
        f"{noun}.fields": f"created_at,author_id,lang,referenced_{noun}s,note_{noun}",
        "expansions": f"author_id,referenced_{noun}s.id,referenced_{noun}s.id.author_id",
    }


class X(Source):
    """Its cursor has the time it is `complete_ms` up to, and the number of posts `billed`."""

    platform = "x"

    def __init__(self, settings: CollectSettings, keywords: SubjectKeywords) -> None:
        super().__init__(self.platform)
        self._silence = settings.silence_seconds(25)
        url = settings.url[0].removesuffix(_STREAM).removesuffix("/2") if settings.url else _API
        self._web = Web(url, settings.x_token, self._silence)
        self._most, self._since_ms = settings.max_posts, settings.since_ms()
        self._rules: dict[str, list[str]] = {}
        for subject, terms in keywords.items():
            for rule in _rules(terms):
                self._rules.setdefault(rule, []).append(subject)
        self._rule_ids: dict[str, list[str]] = {}
        self._nouns = {_STREAM: "tweet", _SEARCH: "tweet"}
        self._failed_searches = 0
        self._billed_ids: OrderedDict[str, None] = OrderedDict()
        self._billed, self._complete_ms = 0, self._since_ms

    @classmethod
    def feeds(cls, settings: CollectSettings, keywords: SubjectKeywords) -> Sequence[Source]:
        if not settings.x_token:
            raise InputError("X needs the app's bearer token in the variable TRISENT_X_TOKEN")
        if len(settings.url) > 1:
            raise InputError("X takes one --url")
        return [cls(settings, keywords)]

    def cost(self, cursor: Cursor) -> dict[str, int]:
        return {"billed_posts": cursor.get("billed", 0), "max_posts": self._most}

    def pause(self, failure: Interrupted, attempt: int) -> float:
        """As X asks: in small steps for the network, doubling for errors, longest for limits."""
        if failure.status is None:
            return min(0.25 * (attempt + 1), 16)
        first, longest = (60, 960) if failure.status == 429 else (5, 320)
        return min(first * 2.0 ** min(attempt, 8), longest)

    def read(self, cursor: Cursor) -> Iterator[Batch]:
        self._billed = cursor.get("billed", 0)
        self._complete_ms = cursor.get("complete_ms", self._since_ms)
        try:
            if self._billed < self._most:
                self._set_rules()
                yield from self._stream()
        except Interrupted as failure:
            if re.search("usage-?cap", str(failure), re.IGNORECASE):
                raise InputError(f"X says that the project's usage is spent: {failure}") from None
            raise
        log.warning("--max-posts is reached; raise it to go on", billed_posts=self._billed)

    def _set_rules(self) -> None:
        """Rules outlast the connection and belong to the whole app, so ours carry a tag."""
        present = _objects(self._web.json("GET", _RULES), "data")
        stale = [
            rule.get("id")
            for rule in present
            if str(rule.get("tag")).startswith(_OUR_TAG) and rule.get("value") not in self._rules
        ]
        if stale:
            self._web.json("POST", _RULES, json={"delete": {"ids": stale}})
        # X refuses a second rule of the same words, so someone else's may serve, untouched.
        if missing := self._rules.keys() - {rule.get("value") for rule in present}:
            add = [{"value": v, "tag": _OUR_TAG + self._rules[v][0][:100]} for v in sorted(missing)]
            answer = self._web.json("POST", _RULES, json={"add": add})
            if errors := dig(answer, "errors"):
                raise InputError(f"X refuses a rule: {self._web.hidden(str(errors))[:500]}")
            present += _objects(answer, "data")
        self._rule_ids = {
            str(rule.get("id")): self._rules.get(str(rule.get("value")), []) for rule in present
        }

    def _stream(self) -> Iterator[Batch]:
        """Returns when the cap is reached."""
        try:
            with self._web.lines(_STREAM, _fields(self._nouns[_STREAM])) as lines:
                # The stream is open first, so that nothing falls between it and the search.
                opened_ms = now_ms()
                is_owed = yield from self._fill(opened_ms)
                heard_ms = now_ms()
                while self._billed < self._most:
                    line = next(lines)
                    if now_ms() - heard_ms > 2000 * self._silence:
                        raise Interrupted("the collector was held up, so X may have dropped posts")
                    heard_ms = now_ms()
                    batch = self._frame(line)
                    if not is_owed:
                        self._complete_ms = heard_ms
                    yield self._with_cursor(batch)
                    if is_owed and heard_ms > opened_ms + _SEARCH_LAG_MS:
                        yield from self._fill(opened_ms)
                        is_owed, heard_ms = False, now_ms()
        except Refused as refusal:
            if not self._respelled(_STREAM, refusal) and refusal.status != 409:  # 409: no rules
                raise
            raise Interrupted(str(refusal)) from None

    def _respelled(self, path: str, refusal: Refused) -> bool:
        if refusal.status != 400 or self._nouns[path] == "post":
            return False
        self._nouns[path] = "post"
        return True

    def _frame(self, line: bytes | None) -> Batch:
        if line is not None and not line.strip():
            return Batch()
        batch, frame = Batch(events=1), decoded(line or b"")
        if line and isinstance(post := dig(frame, "data"), dict):
            self._bill([post])
            rules = (str(rule.get("id")) for rule in _objects(frame, "matching_rules"))
            subjects = [name for rule in rules for name in self._rule_ids.get(rule, [])]
            batch.posts.append(Post(line, str(post.get("text")), subjects))
        elif errors := _objects(frame, "errors") or [frame] * bool(dig(frame, "title")):
            raise Interrupted(f"X ended the stream: {self._web.hidden(str(errors[0]))[:300]}")
        else:
            batch.skipped["malformed" if line else "oversized"] += 1
        return batch

    def _fill(self, opened_ms: int) -> Generator[Batch, None, bool]:
        """Search for what was missed. True if the last seconds of it will need a second search."""
        if self._complete_ms is None:
            self._complete_ms = opened_ms
            yield self._with_cursor(Batch())
            return False
        try:
            yield from self._search(self._complete_ms)
        except (Interrupted, Refused) as failure:
            if isinstance(failure, Refused):
                if self._respelled(_SEARCH, failure):
                    return (yield from self._fill(opened_ms))
            else:
                self._failed_searches += failure.status != 429
                if self._failed_searches < _SEARCH_ATTEMPTS:
                    raise
            log.warning("cannot search for the posts that were missed", cause=str(failure))
            yield self._gap(self._complete_ms, opened_ms, "X's search did not answer")
            return False
        self._failed_searches = 0
        return True

    def _search(self, start_ms: int) -> Iterator[Batch]:
        """An hour at a time, since answers come newest first and windows close in order."""
        if start_ms < (oldest_ms := now_ms() - _SEARCH_REACH_MS):
            yield self._gap(start_ms, oldest_ms, "X's search goes back only seven days")
            start_ms = oldest_ms
        while True:
            end_ms, latest_ms = start_ms + _SLICE_MS, now_ms() - _SEARCH_LAG_MS
            # A post takes some seconds to reach the stream, so the slices overlap.
            span = {"start_time": iso(start_ms - _SEARCH_LAG_MS)}
            span |= {"end_time": iso(end_ms)} if end_ms < latest_ms else {}
            for rule, subjects in self._rules.items():
                yield from self._pages({"query": rule, **span}, subjects)
            if self._billed >= self._most:
                return
            self._complete_ms = start_ms = max(min(end_ms, latest_ms), start_ms)
            yield self._with_cursor(Batch())
            if end_ms >= latest_ms:
                return

    def _pages(self, query: dict[str, str], subjects: Sequence[str]) -> Iterator[Batch]:
        while (left := self._most - self._billed) > 0:
            size = {"max_results": min(max(left, 10), 100)}
            page = self._web.json(
                "GET", _SEARCH, params=query | size | _fields(self._nouns[_SEARCH])
            )
            if posts := _objects(page, "data"):
                self._bill(posts)
                payload = Post(msgspec.json.encode(page), subjects=subjects)
                yield self._with_cursor(Batch(events=len(posts), posts=[payload]))
            if not (token := dig(page, "meta", "next_token")):
                return
            query = query | {"next_token": str(token)}

    def _gap(self, start_ms: int, end_ms: int, reason: str) -> Batch:
        self._complete_ms = end_ms
        return self._with_cursor(Batch(gaps=[Gap(start_ms, end_ms, reason)] * (start_ms < end_ms)))

    def _bill(self, posts: list[dict[str, Any]]) -> None:
        """X charges for a post once a day, however often it comes."""
        for post_id in (str(post.get("id"))[:30] for post in posts):
            self._billed += post_id not in self._billed_ids
            self._billed_ids[post_id] = None
            if len(self._billed_ids) > _IDS_KEPT:
                self._billed_ids.popitem(last=False)

    def _with_cursor(self, batch: Batch) -> Batch:
        batch.cursor = {"complete_ms": self._complete_ms, "billed": self._billed}
        return batch


def _objects(answer: object, key: str) -> list[dict[str, Any]]:
    found = dig(answer, key)
    return [each for each in found if isinstance(each, dict)] if isinstance(found, list) else []


def _rules(terms: Sequence[str]) -> list[str]:
    """The keywords joined by OR, in as few rules as will hold them. None can act as an operator."""
    rules: list[str] = []
    for term in dict.fromkeys(term.lower() for term in terms):
        if re.fullmatch(r"@\w+", term):
            clause = f"{term} OR from:{term[1:]}"
        elif re.fullmatch(r"#?\w+", term) and term not in ("and", "or"):
            clause = term
        else:
            clause = '"' + " ".join(re.sub(r'["\\]', " ", term).split()) + '"'
        if rules and len(joined := f"{rules[-1]} OR {clause}") <= _LONGEST_RULE:
            rules[-1] = joined
        else:
            rules.append(clause)
    return rules
