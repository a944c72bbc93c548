"""The queues of batches that wait to be published: one for each shard in each slot.

A marker is the id of the last published batch of each of a shard's queues, joined by commas. It
names every queue, because a failover may bring back published batches in any of them.
"""

import random

from trisent.backends.redis.client import RedisClient, Slot
from trisent.backends.redis.replication import wait_for_replicas
from trisent.service.outbox import DEAD_SHARD, RESULT_SHARDS, OutboxBatch
from trisent.service.store import Unpublished

_BYTES_AT_ONCE = 4_000_000


class RedisOutbox:
    def __init__(self, client: RedisClient) -> None:
        self._client = client

    def _slots(self, shard: int) -> list[Slot]:
        """A subject's slot and shard are remainders of one hash, so a slot feeds just one shard."""
        slots = self._client.slots
        return slots if shard == DEAD_SHARD or len(slots) == 1 else slots[shard::RESULT_SHARDS]

    def _waiting(self, shard: int) -> list[Slot]:
        slots = [slot for slot in self._slots(shard) if slot not in self._client.half_moved]
        lengths = self._client.call_each([("LLEN", slot.key("lane", shard)) for slot in slots])
        return [slot for slot, length in zip(slots, lengths, strict=True) if length]

    def is_waiting(self, shard: int) -> bool:
        return bool(self._waiting(shard))

    def peek(self, shard: int, records: int, marker: str = "") -> Unpublished:
        slots, waiting = self._slots(shard), self._waiting(shard)
        ids = marker.split(",")
        last_ids = dict(
            zip(slots, ids if len(ids) == len(slots) else [""] * len(slots), strict=True)
        )
        random.shuffle(waiting)  # so that no queue starves another
        batches, size, read = list[OutboxBatch](), 0, list[Slot]()
        for slot in waiting:
            if records <= 0 or size >= _BYTES_AT_ONCE:
                break
            if len(slots) > 1:  # it may have been set aside when these were to be dropped
                slot.run("drop_through", shard, last_ids[slot])
            found = slot.run("peek", shard, records, _BYTES_AT_ONCE - size)
            for batch_id, data in zip(found[::2], found[1::2], strict=True):
                batches.append(batch := OutboxBatch(batch_id.decode(), data))
                records, size, last_ids[slot] = records - batch.records, size + len(data), batch.id
            read += [slot] if found else []
        addresses = {slot: self._client.node_of(slot) for slot in read}
        for address, node in {node.address: node for node in addresses.values()}.items():
            own = [slot for slot in read if addresses[slot].address == address]
            touches = [slot.script("touch_batch", last_ids[slot]) for slot in own]
            wait_for_replicas(self._client, node, touches)
        return Unpublished(batches, ",".join(last_ids.values()))

    def drop_through(self, shard: int, marker: str) -> None:
        # Each queue is given every id, as the marker may date from before an import.
        ids = list(filter(None, marker.split(",")))
        self._client.call_each(
            [slot.script("drop_through", shard, *ids) for slot in self._waiting(shard)]
        )

    def move(self, batch: OutboxBatch, shard: int, to_shard: int) -> None:
        self._client.call_each(
            [slot.script("move_batch", batch.id, shard, to_shard) for slot in self._slots(shard)]
        )
