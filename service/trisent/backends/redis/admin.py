"""What an operator does to the state: erase an account, reset a subject, rewind the offsets."""

import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import product

import polars as pl
import zstandard

from trisent.backends.redis.client import RedisClient, Slot
from trisent.backends.redis.closing import RedisClosing, RedisStagedTransaction, read_buffer
from trisent.backends.redis.store import redis_store
from trisent.engine.buffer import pack, unpack
from trisent.engine.tables import Table
from trisent.errors import InputError, Unavailable
from trisent.service.admin import erasure
from trisent.service.broker import OffsetRanges
from trisent.service.close import subject_lease
from trisent.service.outbox import SHARDS, OutboxBatch
from trisent.service.store import Fenced

_LEASE_SECONDS = 10


class RedisAdmin:
    """Safe beside running workers, except for `rewind` and `skip_gaps`."""

    def __init__(self, client: RedisClient) -> None:
        self.client, self.store = client, redis_store(client, _LEASE_SECONDS)
        self.store.read_model.check()

    @contextmanager
    def leased(self, subject: str) -> Iterator[None]:
        """Wait until no worker is closing the subject, and keep them from starting."""
        leases, done = self.store.leases, threading.Event()

        def keep_renewing() -> None:
            while not done.wait(_LEASE_SECONDS / 5):
                with suppress(Unavailable):
                    leases.renew()

        while not leases.acquire(subject_lease(subject)):
            time.sleep(0.05)
        threading.Thread(target=keep_renewing, daemon=True).start()
        try:
            yield
        except Fenced:
            raise Unavailable(f"A worker took subject {subject!r} over; run this again") from None
        finally:
            done.set()
            leases.release(subject_lease(subject))

    def begin(self, subject: str) -> RedisStagedTransaction:
        staged = RedisClosing(self.client).begin(subject, closing=False)
        if staged is None:
            raise InputError(f"There is no subject {subject!r}; `trisent status` lists them")
        return staged

    def open_windows(self, subject: str) -> list[int]:
        key = self.client.slot_of(subject).key("windows-open", subject)
        return list(map(int, self.client.call("ZRANGE", key, 0, -1)))

    def outbox_batches(self) -> Iterator[tuple[Slot, int, OutboxBatch]]:
        """Each with its slot and shard, in the order of publishing."""
        queues = list(product(self.client.slots, range(SHARDS)))
        ids = self.client.call_each([("LRANGE", slot.key("lane", n), 0, -1) for slot, n in queues])
        for (slot, shard), queue in zip(queues, ids, strict=True):
            for batch_id in queue:
                if data := self.client.call("HGET", slot.key("parcels"), batch_id):
                    yield slot, shard, OutboxBatch(batch_id.decode(), data)

    def topic_id(self) -> str | None:
        stored = self.client.call("HGET", self.client.key("meta"), "topic")
        return stored.decode() if stored else None

    def reset(
        self, subject: str, *, drop_open_tweets: bool, keep_open_tweets: bool | None = None
    ) -> None:
        """By default it keeps open tweets that cannot be flushed, and refuses if others wait."""
        if subject not in self.store.read_model.settings_fingerprints():
            raise InputError(f"There is no subject {subject!r}; `trisent status` lists them")
        tweets = {True: "keep", False: "refuse", None: "usual"}[keep_open_tweets]
        slot = self.client.slot_of(subject)
        if not slot.run("reset", subject, "drop" if drop_open_tweets else tweets, *Table):
            raise InputError(
                f"Subject {subject!r} has tweets in open windows. Run `trisent flush` first, or "
                "`trisent state reset` with --keep-open-tweets or --drop-open-tweets."
            )

    def rewind(self) -> None:
        self.client.call_each([slot.script("rewind") for slot in self.client.slots])

    def skip_gaps(self, offset_ranges: OffsetRanges) -> dict[int, tuple[int, int]]:
        """Move each offset that lies outside its partition to the nearest one inside.

        Returns, for each partition that had such an offset, where it was and where it is.
        """
        if self.topic_id() not in (None, offset_ranges.topic_id):
            raise InputError(
                f"The stored offsets belong to another topic than {offset_ranges.topic!r}. "
                "`trisent state rewind` reads this one from its oldest message."
            )
        moves = [
            (slot, partition, offset, min(max(offset, first), offset_ranges.ends[partition]))
            for slot, offsets in zip(
                self.client.slots, self.store.ingest.position().slots, strict=True
            )
            for partition, first in offset_ranges.firsts.items()
            if not first
            <= (offset := offsets.get(partition, first))
            <= offset_ranges.ends[partition]
        ]
        self.client.call_each([slot.script("move_offset", *move) for slot, *move in moves])
        widest_last = sorted(moves, key=lambda move: (move[1], abs(move[3] - move[2])))
        return {partition: (was, now) for _, partition, was, now in widest_last}

    def erase(self, given: str, only: Collection[str] = ()) -> bool:
        """Remove an account, by handle or id, from those subjects or all. Say if any was found."""
        read_model = self.store.read_model
        subjects, found = list(read_model.settings_fingerprints()), False
        if unknown := set(only).difference(subjects):
            raise InputError(f"There is no subject {min(unknown)!r}; `trisent status` lists them")

        def buffers() -> Iterator[pl.DataFrame]:
            for subject in subjects:
                for window in self.open_windows(subject):
                    yield unpack(read_buffer(self.client, subject, window))

        account = erasure.identify(given, list(map(read_model.tables, subjects)), buffers)
        for subject in only or subjects:
            with self.leased(subject):
                staged = self.begin(subject)
                classes = staged.settings_fingerprint.classes
                found |= bool(erasure.stored_names(staged.tables, account, classes))
                for window in self.open_windows(subject):
                    found |= self._erase_buffered(subject, window, staged, account)
                staged.stage_rows(erasure.tables_without(staged.tables, account, classes))
                staged.commit({}, None)
        for slot, _, outbox_batch in self.outbox_batches():
            if data := erasure.outbox_batch_without(outbox_batch, account, only):
                slot.run("put_batch", outbox_batch.id, data)
        return found

    def _erase_buffered(
        self, subject: str, window: int, staged: RedisStagedTransaction, account: erasure.Account
    ) -> bool:
        found = False
        for place, chunk in enumerate(staged.buffer(window)):
            tweets = unpack([chunk])
            if (kept := erasure.tweets_without(tweets, account)).equals(tweets):
                continue
            found = True
            packed = pack(kept.with_columns(subject=pl.lit(subject), window=window))
            data = packed[0].data if packed else zstandard.compress(b"")
            where, fewer = (
                (subject, staged.fencing_token, window, place),
                tweets.height - kept.height,
            )
            if not self.client.slot_of(subject).run("replace_chunk", *where, data, fewer):
                raise Fenced
        return found
