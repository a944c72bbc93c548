"""Turns polled messages into the batches that Redis stores. There is no I/O here."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np
import polars as pl
from polars.exceptions import PanicException

from trisent.engine.buffer import pack, prepare
from trisent.engine.collection import delete_notices, subjects_from_x
from trisent.engine.duplicates import notice_fingerprints
from trisent.readers.messages import parse_messages
from trisent.readers.options import ParseOptions
from trisent.records.results import DeadLetter
from trisent.records.table import Parsed, Rejection
from trisent.records.validation import MAX_AHEAD_MS
from trisent.service.broker import MAX_VALUE_BYTES, Oversized, PartitionBatch, Undecodable
from trisent.service.limits import LimitReason
from trisent.service.outbox import dead_letters, dead_outbox_batches
from trisent.service.store import HOME, IngestBatch, Overflow, Position, slot_of
from trisent.service.watermark import RECENT_TIMES, PartitionTime
from trisent.settings import Subjects

_OVERFLOWS: dict[LimitReason, str] = {
    "too_many_subjects": "a new subject would exceed --max-subjects",
    "too_many_windows": "a new window of its subject would exceed --max-open-windows",
    "window_full": "its window has reached --max-window-tweets or --max-window-bytes",
    "unknown_subject": "its subject has no table in the settings; see --known-subjects-only",
}
_NOT_FETCHED: dict[type, tuple[str, str]] = {
    Oversized: (
        "too_large",
        f"the message is over {MAX_VALUE_BYTES >> 20} MiB, so its bytes are only in the topic",
    ),
    Undecodable: ("unreadable", "its record batch cannot be decoded; it is only in the topic"),
}
_FAULTS = (Exception, PanicException)
_WITHHELD = "under --aggregates-only the message is only in the topic"


def pieces(
    batches: Sequence[PartitionBatch], position: Position
) -> Iterator[tuple[list[PartitionBatch], list[int]]]:
    """Cut a poll into pieces, each with the slots that lack it, to be stored in this order.

    There is one piece for all slots, unless a crash or a failover has left some behind the others.
    """
    even = [batch for batch in batches if batch.start == position.furthest[batch.partition]]
    if even:
        yield even, list(range(len(position.slots)))
    for batch in batches:
        if batch.start != position.furthest[batch.partition]:
            reached = [offsets[batch.partition] for offsets in position.slots]
            cuts = {offset for offset in reached if batch.start < offset < batch.end}
            for start, end in pairwise([batch.start, *sorted(cuts), batch.end]):
                lacking = [slot for slot, offset in enumerate(reached) if offset <= start]
                yield [batch.part(start, end)], lacking


class Polled:
    """Some messages, parsed and tokenised, for a store of `slot_count` slots."""

    def __init__(
        self,
        topic: str,
        partition_batches: Sequence[PartitionBatch],
        options: ParseOptions,
        subjects: Subjects,
        now_ms: int,
        slot_count: int = 1,
    ) -> None:
        self._topic, self.subjects = topic, subjects
        self._ranges = {each.partition: (each.start, each.end) for each in partition_batches}
        self._values = [value for each in partition_batches for value in each.values]
        self._offsets = [offset for each in partition_batches for offset in each.offsets]
        self._partitions = np.repeat(list(self._ranges), [len(b.values) for b in partition_batches])
        self._options, self._now_ms = options.with_camps(subjects.camp_names), now_ms
        self._faults: dict[int, str] = {}
        try:
            self._parsed, self.tweets = self._read(self._values)
        except _FAULTS:
            self._read([])  # a fault that needs no message is not theirs
            self._find_faults(range(len(self._values)))
            sound = [None if n in self._faults else v for n, v in enumerate(self._values)]
            self._parsed, self.tweets = self._read(sound)
        self.from_x = subjects_from_x(self._parsed)
        self._partition_times = self._partition_times_of(self.tweets)
        self._slot_of = {name: slot_of(name, slot_count) for name, _ in self._partition_times}
        self._slots: Collection[int] = range(slot_count)
        self._rejected = {HOME: list(map(self._explained, self._parsed.rejected))}
        self._batches: dict[int, IngestBatch] | None = None

    def _read(self, values: Sequence[bytes | None]) -> tuple[Parsed, pl.DataFrame]:
        parsed = parse_messages(values, self._options, self._now_ms)
        return parsed, prepare(parsed.tweets, self.subjects).sort("subject", "window", "source")

    def _find_faults(self, sources: range) -> None:
        """Halve the messages down to those that reading fails on, lest one stop the stream."""
        try:
            self._read(self._values[sources.start : sources.stop])
        except MemoryError:
            raise
        except _FAULTS as error:
            if len(sources) == 1:
                self._faults[sources[0]] = f"a fault in trisent; please report it: {error!r}"
            else:
                self._find_faults(sources[: len(sources) // 2])
                self._find_faults(sources[len(sources) // 2 :])

    def keep_to(self, slots: Collection[int]) -> None:
        """Leave out what belongs to other slots."""
        self._slots, self._batches = slots, None
        if others := [name for name, slot in self._slot_of.items() if slot not in slots]:
            self.tweets = self.tweets.filter(~pl.col("subject").is_in(others))

    def refuse(self, overflows: Sequence[Overflow]) -> None:
        """Reject the tweets that the store has no room for. Their slot stores the dead letters."""
        limits = pl.DataFrame(overflows).cast({"window": pl.Int64})
        is_over = pl.int_range(pl.len()).over("subject", "window") >= pl.col("room")
        judged = self.tweets.join(
            limits, on=["subject", "window"], how="left", maintain_order="left"
        ).with_columns(is_over=is_over.fill_null(False))
        refused = judged.filter("is_over").select("subject", "source", "reason")
        for subject, source, reason in refused.iter_rows():
            rejection = Rejection(source, reason, _OVERFLOWS[reason])
            self._rejected.setdefault(self._slot_of[subject], []).append(rejection)
        self.tweets, self._batches = self.tweets.filter(~judged["is_over"]), None

    def refuse_unknown_subjects(self) -> None:
        known = [*self.subjects.named, *(name for name, _ in self.subjects.default.split_by)]
        unknown = self.tweets.filter(~pl.col("subject").is_in(known))
        if windows := unknown.select("subject", "window").unique().rows():
            self.refuse([Overflow(name, at, 0, "unknown_subject") for name, at in windows])

    def batches(self) -> dict[int, IngestBatch]:
        """By slot. One with no tweets gets a batch too, which moves its offsets."""
        self._batches = self._batches or self._packed()
        return self._batches

    def _packed(self) -> dict[int, IngestBatch]:
        batches = {slot: IngestBatch(offsets=self._ranges) for slot in self._slots}
        for chunk in pack(self.tweets):
            batch, name = batches[self._slot_of[chunk.subject]], chunk.subject
            batch.chunks.append(chunk)
            batch.counts["accepted"] += chunk.tweets
            if name not in batch.settings_fingerprints:
                batch.settings_fingerprints[name] = self.subjects.of(name).settings_fingerprint
        for (name, partition), time in self._partition_times.items():
            if (own := batches.get(self._slot_of[name])) and name in own.settings_fingerprints:
                own.partition_times[name, partition] = time
        for slot in self._rejected.keys() & batches.keys():
            rejected = self._rejected[slot]
            batches[slot].counts.update(f"rejected:{rejection.reason}" for rejection in rejected)
            batches[slot].dead = list(dead_outbox_batches(self._dead_letters(rejected)))
        if home := batches.get(HOME):
            parsed, subjects = self._parsed, self.subjects
            home.counts += Counter({f"skipped:{kind}": n for kind, n in parsed.skipped.items()})
            home.deleted = notice_fingerprints(delete_notices(parsed)).tolist()
            home.counts += Counter(delete_notices=len(home.deleted))
            home.gaps = [gap for gap in parsed.gaps if gap.end_ms < self._now_ms + MAX_AHEAD_MS]
            home.deleted_seconds = max(
                (each.window + each.duplicate_horizon).total_seconds()
                for each in (subjects.default, *subjects.named.values())
            )
        return batches

    def _explained(self, rejection: Rejection) -> Rejection:
        source = rejection.source
        if cause := _NOT_FETCHED.get(type(self._values[source])):
            self._values[source] = None
            return Rejection(source, *cause)
        if source in self._faults:
            return Rejection(source, "unreadable", self._faults[source])
        return rejection

    def _dead_letters(self, rejected: Sequence[Rejection]) -> list[DeadLetter]:
        # A message with several bad tweets is one dead letter, under its first reason.
        first_rejections = {rejection.source: rejection for rejection in reversed(rejected)}
        letters = [
            letter
            for source, rejection in sorted(first_rejections.items())
            for letter in dead_letters(
                self._values[source],
                rejection.reason,
                rejection.detail,
                self._topic,
                int(self._partitions[source]),
                self._offsets[source],
            )
        ]
        # Which subject a bad message was meant for is often what cannot be read.
        if letters and any(each.aggregates_only for each in self.subjects.every):
            blank = {"detail": _WITHHELD, "preview": "", "value_base64": None, "parts": 1}
            return [letter.model_copy(update=blank) for letter in letters if letter.part == 1]
        return letters

    def _partition_times_of(self, tweets: pl.DataFrame) -> dict[tuple[str, int], PartitionTime]:
        latest = (
            tweets.select("subject", "created_at", "source")
            .with_columns(partition=self._partitions[tweets["source"].to_numpy()])
            .sort("source")
            .group_by("subject", "partition")
            .agg(pl.len(), pl.col("created_at").tail(RECENT_TIMES))
        )
        return {
            (subject, partition): PartitionTime(count, tuple(times))
            for subject, partition, count, times in latest.iter_rows()
        }
