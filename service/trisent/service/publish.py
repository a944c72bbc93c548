"""Redis to Kafka: drains the outbox in transactions that also record how far they got."""

import threading
import time
from collections.abc import Iterator, Sequence

from trisent.errors import InputError, Unavailable
from trisent.service.broker import Broker, Messages, Topic, TransactionalProducer
from trisent.service.outbox import DEAD_SHARD, OutboxBatch
from trisent.service.store import Store

_RECORDS_PER_TRANSACTION = 60_000
_KEEP_SHARD_SECONDS = 60
"""Opening a producer takes several round trips, so a shard is not given up at once."""
_GIVE_WAY_SECONDS = 2.0
"""How long into a transaction live scores go first, so that a busy ingest cannot starve it."""


class Publisher:
    """Publishes one shard. Each has its own, so that one that fails holds up no other."""

    def __init__(
        self, broker: Broker, store: Store, shard: int, way_is_clear: threading.Event
    ) -> None:
        self._broker, self._store, self._way_is_clear = broker, store, way_is_clear
        self._shard, self.lease = shard, f"lane:{shard}"
        self._topic: Topic = "dead" if shard == DEAD_SHARD else "output"
        self._producer: TransactionalProducer | None = None
        self._used_at = 0.0

    def step(self) -> float:
        rest = 0.25 if self._shard == DEAD_SHARD else 0.1
        if not self._store.outbox.is_waiting(self._shard):
            if self._producer and time.monotonic() - self._used_at > _KEEP_SHARD_SECONDS:
                self._give_up()
            return rest
        if refusal := self._broker.refusal(self._topic):
            self._give_up()
            raise Unavailable(refusal)
        if not self._store.leases.acquire(self.lease):
            self.close()
            return rest
        try:
            self._publish_some()
        except (Unavailable, InputError) as error:
            self._give_up()  # whether it committed is for the next producer to find out
            name = self._broker.topic_name(self._topic)
            raise Unavailable(f"Cannot publish to {name!r}. {error}") from None
        self._used_at = time.monotonic()
        return 0

    def _publish_some(self) -> None:
        outbox, shard = self._store.outbox, self._shard
        producer = self._producer = self._producer or self._broker.transactional_producer(shard)
        marker = ""
        for marker in producer.markers:
            outbox.drop_through(shard, marker)
        waiting = outbox.peek(shard, _RECORDS_PER_TRANSACTION, marker)
        # Format 1 queued dead letters among the results.
        if shard != DEAD_SHARD and (strays := [b for b in waiting.batches if b.is_dead_letters]):
            for batch in strays:
                outbox.move(batch, shard, DEAD_SHARD)
        elif waiting.batches:
            producer.commit(self._messages(waiting.batches), waiting.marker)
            outbox.drop_through(shard, waiting.marker)

    def _messages(self, batches: Sequence[OutboxBatch]) -> Iterator[Messages]:
        # Sending holds the interpreter, and live scores would wait for it at every call.
        deadline = time.monotonic() + _GIVE_WAY_SECONDS
        for batch in batches:
            self._way_is_clear.wait(max(0, deadline - time.monotonic()))
            messages = batch.messages()
            if messages.topic != "revised" or not self._broker.refusal("revised"):
                yield messages

    def _give_up(self) -> None:
        self.close()
        self._store.leases.release(self.lease)

    def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer:
            producer.close()
