"""Drives ingest, close and the outbox on a real Redis, step by step and without Kafka."""

import json
import time

import zstandard

from tests.support.service import as_message
from trisent.backends.redis.admin import RedisAdmin
from trisent.backends.redis.store import redis_store
from trisent.readers.options import ParseOptions
from trisent.service.batching import Polled
from trisent.service.broker import PartitionBatch
from trisent.service.close import Closer
from trisent.service.held import Holder
from trisent.service.limits import Limits
from trisent.service.outbox import SHARDS
from trisent.settings import Subjects, SubjectSettings


class Rig:
    def __init__(self, client, subjects=None, **settings):
        self.client, self.store, self.admin = client, redis_store(client), RedisAdmin(client)
        self.subjects = subjects or Subjects(SubjectSettings(**settings))
        self.closer = Closer(self.store, self.subjects)
        self.holder = Holder(self.store, self.subjects)
        self.revised = []

    def batches(self, tweets):
        self.store.ingest.begin_at("topic-id", {0: 0})
        start = self.store.ingest.offsets()[0]
        end = start + len(tweets)
        polled = [PartitionBatch(0, start, end, [*range(start, end)], [*map(as_message, tweets)])]
        now_ms, slots = int(time.time() * 1000), len(self.client.slots)
        return Polled("tweets", polled, ParseOptions(), self.subjects, now_ms, slots).batches()

    def ingest(self, tweets, **limits):
        assert self.store.ingest.add(self.batches(tweets), Limits(**limits)) == {}

    def declare_all_due(self):
        windows = self.store.read_model.workload().open_windows
        self.store.closing.declare_due({subject: max(w) for subject, w in windows.items()})

    def settle_holds(self):
        while not self.holder.step():
            pass

    def close_all(self):
        self.declare_all_due()
        while due := self.store.read_model.workload().due:
            for subject in due:
                self.closer.close_oldest(subject)

    def _taken(self):
        for shard in range(SHARDS):
            while (waiting := self.store.outbox.peek(shard, 20_000)).batches:
                yield from waiting.batches
                self.store.outbox.drop_through(shard, waiting.marker)

    def drain(self):
        """The results and dead letters in the outbox. Revised records are added to `revised`."""
        records = []
        for messages in (batch.messages() for batch in self._taken()):
            kept = self.revised if messages.topic == "revised" else records
            kept += map(json.loads, messages.values)
        return records

    def discard_outbox(self):
        for _ in self._taken():
            pass

    def run(self, tweets):
        self.ingest(tweets)
        self.close_all()
        return self.drain()

    def everything(self):
        """Every key of the namespace with all that it holds, uncompressed."""
        readers = {b"hash": ["HGETALL"], b"list": ["LRANGE", 0, -1], b"zset": ["ZRANGE", 0, -1]}
        found = {}
        listed = self.client.call_each([("KEYS", slot.key("*")) for slot in self.client.slots])
        for key in (key.decode() for of_slot in listed for key in of_slot):
            command, *arguments = readers[self.client.call("TYPE", key)]
            held = self.client.call(command, key, *arguments)
            parts = [*held, *held.values()] if isinstance(held, dict) else held
            name = key.partition("}:")[2]
            found[name] = found.get(name, b"") + b" ".join(map(_opened, parts))
        return found


def _opened(value):
    return zstandard.decompress(value) if value.startswith(zstandard.FRAME_HEADER) else value
