"""Reads each feed on a thread of its own, and saves what they bring: posts first, cursors after."""

import queue
import sqlite3
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

import structlog

from trisent.errors import InputError, TrisentError, Unavailable
from trisent.metrics.definitions import Metric, Sample
from trisent.sources.bluesky import Bluesky
from trisent.sources.mastodon import Mastodon
from trisent.sources.selection import Selection
from trisent.sources.sinks import Sink
from trisent.sources.source import Batch, Cursor, Interrupted, Refused, Source, SubjectKeywords
from trisent.sources.state import State
from trisent.sources.x import X

log = structlog.get_logger()

PLATFORMS: dict[str, type[Source]] = {each.platform: each for each in (Bluesky, Mastodon, X)}

_WAITING_BATCHES = 16
_LAST_BATCH_SECONDS = 0.6
_PROGRESS_SECONDS, _STEADY_SECONDS = 30, 60

_Item = tuple[Source, Batch | Exception | None]
"""A feed's last item is the fault that ended it, or None."""


class Collector:
    def __init__(
        self,
        feeds: Sequence[Source],
        keywords: SubjectKeywords,
        state: State,
        sink: Sink,
        stop: threading.Event,
    ) -> None:
        self._feeds, self._state, self._sink, self._stop = feeds, state, sink, stop
        self._selection = Selection(feeds[0], keywords, state)
        self._queue = queue.Queue[_Item](_WAITING_BATCHES)
        self._cursors = {feed.name: state.cursor(feed.name) for feed in feeds}
        self._started = time.time()
        self._saved_at: dict[str, float] = {}
        self._reconnects = Counter(dict.fromkeys(self._cursors, 0))
        self.problems: dict[str, str] = {}
        """By feed, why it is not connected at the moment."""

    def run(self) -> None:
        """Until `stop` is set or every feed has ended."""
        for feed in self._feeds:
            is_new = not self._cursors[feed.name]
            log.info("starting" if is_new else "going on from the saved cursor", feed=feed.name)
            threading.Thread(target=self._read, args=[feed], name=feed.name, daemon=True).start()
        running, told = len(self._feeds), time.monotonic()
        try:
            while running and not self._stop.is_set():
                running -= self._step(0.1)
                if time.monotonic() - told > _PROGRESS_SECONDS:
                    told = time.monotonic()
                    log.info("collecting", **self.progress())
            if running:  # what has been received may be paid for, or gone from the source
                self._step(_LAST_BATCH_SECONDS)
        finally:
            self._stop.set()
            log.info("stopped", **self.progress())
        if self.problems and not self._saved_at:
            name, cause = self.problems.copy().popitem()
            raise Unavailable(f"Nothing was heard from {name}: {cause}")

    def _step(self, seconds: float) -> int:
        """Save all that waits. Returns the number of feeds that have ended."""
        items: list[_Item] = []
        with suppress(queue.Empty):
            items.append(self._queue.get(timeout=seconds))
            # A new feed's start is saved before its posts, or a failed write would lose them.
            while self._cursors[items[-1][0].name] and len(items) <= _WAITING_BATCHES:
                items.append(self._queue.get_nowait())
        if batches := [(feed.name, item) for feed, item in items if isinstance(item, Batch)]:
            try:
                self._save(batches)
            except sqlite3.Error as error:
                raise InputError(f"The cursor file cannot be written: {error}") from None
        for _, item in items:
            if isinstance(item, Exception):
                raise item
        return len(items) - len(batches)

    def _save(self, batches: list[tuple[str, Batch]]) -> None:
        """A crash at any point leaves the cursors behind the posts, and never ahead of them."""
        if records := self._selection.records([batch for _, batch in batches]):
            self._sink.write(records)
        cursors = {feed: batch.cursor for feed, batch in batches}
        self._state.commit(cursors)
        self._cursors |= cursors
        self._saved_at |= dict.fromkeys(cursors, time.time())

    def _read(self, feed: Source) -> None:
        try:
            self._follow(feed, self._cursors[feed.name])
            self._queue.put((feed, None))
        except Exception as error:
            self._queue.put((feed, error))

    def _follow(self, feed: Source, cursor: Cursor) -> None:
        attempt, has_answered = 0, False
        while not self._stop.is_set():
            connected = time.monotonic()
            try:
                for batch in feed.read(cursor):
                    if batch.events and batch.cursor != cursor:  # a clock alone is no progress
                        attempt = 0
                    cursor, has_answered = batch.cursor, True
                    self.problems.pop(feed.name, None)
                    self._queue.put((feed, batch))
                    if self._stop.is_set():
                        break
                return
            except Refused as refusal:
                if refusal.status == 401 or not has_answered:
                    raise _explained(feed, refusal) from None
                failure = Interrupted(str(refusal), refusal.status)  # a proxy's bad hour, perhaps
            except Interrupted as error:
                failure = error
            if self._stop.is_set():
                return
            if time.monotonic() - connected > _STEADY_SECONDS:
                attempt = 0
            wait = failure.wait or feed.pause(failure, attempt)
            attempt += 1
            self._reconnects[feed.name] += 1
            self.problems[feed.name] = str(failure)
            log.warning("reconnecting", feed=feed.name, cause=str(failure), wait=round(wait, 2))
            self._stop.wait(wait)

    def progress(self) -> dict[str, object]:
        selection = self._selection
        counts = {"posts": selection.posts.total(), **+selection.totals}
        skipped = {"skipped": dict(+selection.skipped)} if selection.skipped.total() else {}
        return {**counts, **skipped, **self.cost()}

    def cost(self) -> dict[str, int]:
        return self._feeds[0].cost(self._cursors[self._feeds[0].name])

    def samples(self) -> Iterator[Sample]:
        """May be called on any thread."""
        selection, source = self._selection, self._feeds[0].platform
        for name, count in dict(selection.totals).items():
            yield Metric[f"COLLECTOR_{name.upper()}_TOTAL"], (source,), count
        for name, count in self.cost().items():
            yield Metric[f"COLLECTOR_{name.upper()}"], (source,), count
        for subject, count in dict(selection.posts).items():
            yield Metric.COLLECTOR_POSTS_TOTAL, (source, subject), count
        for kind, count in dict(selection.skipped).items():
            yield Metric.COLLECTOR_SKIPPED_TOTAL, (source, kind), count
        for feed, count in self._reconnects.items():
            yield Metric.COLLECTOR_RECONNECTS_TOTAL, (source, feed), count
            heard = self._saved_at.get(feed, self._started)
            yield Metric.COLLECTOR_HEARD_TIMESTAMP_SECONDS, (source, feed), heard


def _explained(feed: Source, refusal: Refused) -> TrisentError:
    remedy = "Check --url."
    if refusal.status in (401, 403, 422) and feed.platform != Bluesky.platform:
        remedy = f"Check the token in TRISENT_{feed.platform.upper()}_TOKEN, and its rights."
    return InputError(f"{feed.name} refuses: {refusal}. {remedy}")
