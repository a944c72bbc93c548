"""From all that a platform sends to the records worth keeping, in the canonical form."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

import msgspec
import numpy as np
import polars as pl
import structlog

from trisent.engine.collection import length_in_words
from trisent.readers.messages import parse_messages, to_messages
from trisent.readers.options import ParseOptions
from trisent.sources.source import Batch, Post, Repost, Source, SubjectKeywords, iso, now_ms
from trisent.sources.state import State
from trisent.themes.keywords import Keywords, Searchable

log = structlog.get_logger()

Record = dict[str, Any]


class Selection:
    """It notes what it keeps in `state`, so `records` is followed by a commit or by the end."""

    def __init__(self, source: Source, keywords: SubjectKeywords, state: State) -> None:
        self._source, self._state = source, state
        self._keywords = {subject: Keywords(terms) for subject, terms in keywords.items()}
        self.posts = Counter(dict.fromkeys(keywords, 0))
        self.skipped = Counter(malformed=0, oversized=0)
        self.totals = Counter(events=0, deletes=0, gaps=0, gap_seconds=0)

    def records(self, batches: Sequence[Batch]) -> list[bytes]:
        """Gaps and deletes come first, so that each is known while its window is open."""
        for batch in batches:
            self.totals["events"] += batch.events
            self.skipped.update(batch.skipped)
        posts = [
            *self._posts([post for batch in batches for post in batch.posts]),
            *self._reposts([repost for batch in batches for repost in batch.reposts]),
        ]
        self._name(posts)
        records = [*self._gaps(batches), *self._deletes(batches), *posts]
        return list(map(msgspec.json.encode, records))

    def _posts(self, posts: list[Post]) -> Iterator[Record]:
        subjects = {place: list(post.subjects) for place, post in enumerate(posts) if post.subjects}
        if unsorted := [place for place in range(len(posts)) if place not in subjects]:
            texts = Searchable.of(pl.DataFrame({"text": [posts[at].text for at in unsorted]}))
            for subject, keywords in self._keywords.items():
                for row in np.flatnonzero(keywords.found_in(texts)):
                    subjects.setdefault(unsorted[row], []).append(subject)
        kept = sorted(subjects)
        for place, record in self._parsed([posts[at].payload for at in kept]):
            if alias := posts[kept[place]].alias:
                self._state.add_alias(alias, record["id"])
            for subject in dict.fromkeys(subjects[kept[place]]):
                yield from self._if_new(record | {"subject": subject})

    def _reposts(self, reposts: list[Repost]) -> Iterator[Record]:
        kept = [
            (each, found) for each in reposts if (found := self._state.originals(each.original))
        ]
        for place, record in self._parsed([repost.payload for repost, _ in kept]):
            for original in kept[place][1]:
                yield from self._if_new(record | original._asdict())

    def _parsed(self, payloads: list[bytes]) -> Iterator[tuple[int, Record]]:
        """By the readers, so that a post means the same here as in a file of payloads."""
        if payloads:
            parsed = parse_messages(payloads, ParseOptions(), now_ms())
            self.skipped["malformed"] += len(parsed.rejected)
            records = map(msgspec.json.decode, to_messages(parsed.tweets))
            yield from zip(parsed.tweets["source"], records, strict=True)

    def _if_new(self, record: Record) -> Iterator[Record]:
        with_text = self._source.has_bare_reposts and "retweet_of" not in record
        if self._state.add(record, with_text=with_text):
            self.posts[record["subject"]] += 1
            given = {name: value for name, value in record.items() if value is not None}
            yield given | {"platform": self._source.platform}
        else:
            self.skipped["repeat"] += 1

    def _name(self, posts: list[Record]) -> None:
        accounts = [*posts, *(post["retweet_of"] for post in posts if "retweet_of" in post)]
        unnamed = [each for each in accounts if each.get("user_id") and not each.get("user")]
        handles = self._source.handles({each["user_id"] for each in unnamed})
        for account in unnamed:
            if handle := handles.get(account["user_id"]):
                account["user"] = handle

    def _deletes(self, batches: Sequence[Batch]) -> Iterator[Record]:
        """Only of what was kept. A repost goes with its original, whose text it carries."""
        names = [name for batch in batches for name in batch.deleted]
        for account in dict.fromkeys(each for batch in batches for each in batch.deleted_accounts):
            if posts := self._state.posts_by(account):
                names += posts
                yield {"delete": {"user_id": account}}
        for name in names:
            for post_id in self._state.delete(name):
                self.totals["deletes"] += 1
                yield {"delete": {"id": post_id}}

    def _gaps(self, batches: Sequence[Batch]) -> Iterator[Record]:
        for gap in (gap for batch in batches for gap in batch.gaps):
            seconds = -((gap.start_ms - gap.end_ms) // 1000)
            self.totals.update(gaps=1, gap_seconds=seconds)
            span = {"start": iso(gap.start_ms), "end": iso(gap.end_ms + 999)}
            length = length_in_words(timedelta(seconds=seconds))
            log.warning("gap: posts are missing", **span, length=length, cause=gap.reason)
            told = {"source": self._source.platform, **span, "reason": gap.reason}
            for subject in gap.subjects or self._keywords:
                yield {"gap": told, "subject": subject}
