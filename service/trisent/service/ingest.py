"""Kafka to Redis: in each slot, a batch and its offsets are stored in one step, or not at all."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from copy import copy

from trisent.engine.collection import warn_of_x_terms
from trisent.errors import ClientFailed, Unavailable
from trisent.readers.options import ParseOptions
from trisent.service.backpressure import Allowance
from trisent.service.batching import Polled, pieces
from trisent.service.broker import BATCH_MESSAGES, Broker, Source, Writer
from trisent.service.live import Scorers, live_messages
from trisent.service.position import locate
from trisent.service.settings import ServiceSettings
from trisent.service.store import Fenced, Position, Store
from trisent.settings import Subjects

_GATHER_SECONDS = 0.15
_FIRST_BATCH_MESSAGES, _LEAST_BATCH_MESSAGES = 1000, 50
_MESSAGES_A_SUBJECT = 100
"""With fewer, most of the time for live scores goes on each subject's fixed cost."""
_WINDOWS_FULL_SECONDS = 60
"""Once smaller batches have not made room for a window, they are not tried again for this long."""


def next_batch_size(
    size: int, count: int, took: float, stuck_after: float, subjects: int = 1
) -> int:
    """As many messages as fit well within `stuck_after`, given that `count` took `took` seconds.

    Each subject in a batch has a fixed cost, so needlessly small batches are much slower.
    """
    allowed = stuck_after / 4
    if count < size and took <= allowed:
        return size
    fitting = int(count * allowed / max(took, 1e-3))
    most = min(max(_MESSAGES_A_SUBJECT * subjects, BATCH_MESSAGES), 3 * BATCH_MESSAGES)
    return min(max(fitting, _LEAST_BATCH_MESSAGES), 4 * max(count, 1), most)


class Ingest:
    def __init__(
        self,
        broker: Broker,
        store: Store,
        subjects: Subjects,
        settings: ServiceSettings,
        options: ParseOptions,
        allowance: Callable[[], Allowance],
    ) -> None:
        self._broker, self._store, self._subjects = broker, store, subjects
        self._settings, self._options, self._allowance = settings, options, allowance
        self._scorers = Scorers(subjects, store.read_model, settings.max_scorer_bytes)
        self._source: Source | None = None
        self._live_writer: Writer | None = None
        self._topic = ""
        self._batch_messages = _FIRST_BATCH_MESSAGES
        self._spent_from, self._spent = allowance(), 0
        self._windows_full_until = self._took = 0.0
        self.no_live_scores_waiting = threading.Event()
        self.no_live_scores_waiting.set()

    def step(self) -> float:
        source = self._source or self._broker.source(self._settings.takeover.total_seconds())
        self._source = source
        try:
            self._read(source)
        except Fenced:
            pass  # the next step goes back to the stored offsets
        except ClientFailed:
            self.close()
            raise
        except Unavailable:
            with suppress(Unavailable):  # keep our place in the group while waiting
                source.read_from({})
                source.poll(0)
            raise
        finally:
            self.no_live_scores_waiting.set()
        return 0

    def _read(self, source: Source) -> None:
        allowed, most = self._wait_for_allowance(source.owned)
        position = self._follow_stored_offsets(source, allowed)
        most = min(most or _LEAST_BATCH_MESSAGES, self._batch_messages)
        # Where a batch takes long, a little more time to gather the next one is soon made up.
        batches, self._took = source.poll(max(_GATHER_SECONDS, min(self._took / 5, 1)), most), 0
        if not batches:
            return
        started, now_ms = time.monotonic(), time.time_ns() // 1_000_000
        self._spent += (count := sum(len(batch.offsets) for batch in batches))
        # Behind a backlog the scores are not fresh anyway, and results should not wait for them.
        if self._settings.live and count < min(most, BATCH_MESSAGES // 2):
            self.no_live_scores_waiting.clear()
        subjects, slot_count = copy(self._subjects), len(position.slots)
        for piece, slots in pieces(batches, position):
            polled = Polled(self._topic, piece, self._options, subjects, now_ms, slot_count)
            warn_of_x_terms(polled.from_x, subjects)
            if self._settings.known_subjects_only:
                polled.refuse_unknown_subjects()
            polled.keep_to(set(slots) - position.away)
            if not self._admit(polled, count):
                # After the next look at the stream, by when windows may have closed.
                self._batch_messages, self._spent = count // 2, sys.maxsize
                return
            self._store_piece(polled)
        source.report({batch.partition: batch.end for batch in batches})
        self._took, patience = (
            time.monotonic() - started,
            self._settings.stuck_after.total_seconds(),
        )
        self._batch_messages = next_batch_size(
            self._batch_messages, count, self._took, patience, polled.tweets["subject"].n_unique()
        )

    def _wait_for_allowance(self, owned: set[int]) -> tuple[set[int], int]:
        """The partitions that may be read, and how many messages."""
        deadline = time.monotonic() + 2
        while True:
            if (allowance := self._allowance()) is not self._spent_from:
                self._spent_from, self._spent = allowance, 0
            if (left := allowance.share(owned) - self._spent) > 0:
                return allowance.partitions(owned), left
            if not owned or time.monotonic() > deadline:
                return set(), 0
            time.sleep(0.01)

    def _follow_stored_offsets(self, source: Source, allowed: set[int]) -> Position:
        """Redis holds the true position, whatever happened to this worker or to Redis."""
        position = self._store.ingest.position()
        # Slots that are behind the others catch up even in a pause, as closing may wait for them.
        uneven = {p for p, offset in position.offsets.items() if offset < position.furthest[p]}
        wanted = source.owned & (allowed | uneven)
        if source.cursors != {partition: position.offsets.get(partition) for partition in wanted}:
            position, offset_ranges = locate(self._broker, self._store.ingest, position)
            self._topic = offset_ranges.topic
            source.read_from({p: position.offsets[p] for p in wanted & position.offsets.keys()})
        return position

    def _admit(self, polled: Polled, messages: int) -> bool:
        """Refuse what exceeds a limit. False if fewer messages at a time may not need that."""
        while overflows := self._store.ingest.overflows(polled.batches(), self._settings):
            if any(overflow.reason == "too_many_windows" for overflow in overflows):
                if messages > 1 and time.monotonic() > self._windows_full_until:
                    return False
                self._windows_full_until = time.monotonic() + _WINDOWS_FULL_SECONDS
            polled.refuse(overflows)
        return True

    def _store_piece(self, polled: Polled) -> None:
        ingest, limits = self._store.ingest, self._settings
        if limits.live and polled.tweets.height and not self._broker.refusal("live"):
            self._write_live(polled)  # first, so that a crash repeats a score and never drops it
        while unstored := ingest.add(polled.batches(), limits):  # another worker took the room
            polled.keep_to(unstored)
            polled.refuse([overflow for overflows in unstored.values() for overflow in overflows])

    def _write_live(self, polled: Polled) -> None:
        writer = self._live_writer or self._broker.writer()
        self._live_writer = None
        try:
            # Scored here, so that the time it takes does not count against Kafka's deadline.
            writer.write(list(live_messages(polled.tweets, polled.subjects, self._scorers)))
        except Unavailable:
            writer.close()
            raise
        self._live_writer = writer

    def close(self) -> None:
        clients, self._source, self._live_writer = (self._source, self._live_writer), None, None
        for client in clients:
            if client:
                client.close()
