"""Records as they wait in the outbox: a few thousand to a compressed outbox batch."""

import base64
import json
import uuid
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import zstandard

from trisent.engine.closed import ClosedWindow
from trisent.engine.output import key_prefix, result_records
from trisent.records.results import DeadLetter, WindowResult
from trisent.service.broker import Messages, Topic
from trisent.service.limits import checked_size

RESULT_SHARDS = 4
"""Queues that are published side by side. A subject always uses the same one."""
DEAD_SHARD = RESULT_SHARDS
"""Dead letters have their own, so that trouble with their topic holds up no results."""
SHARDS = RESULT_SHARDS + 1

_RECORDS_PER_OUTBOX_BATCH = 5000
_BYTES_PER_OUTBOX_BATCH = 4 << 20
_BYTES_PER_DEAD_LETTER = 600_000  # fits Kafka's default 1 MiB once in base64


def shard_of(subject: str) -> int:
    return zlib.crc32(subject.encode()) % RESULT_SHARDS


@dataclass(frozen=True)
class OutboxBatch:
    id: str
    """Never used twice, even if Redis forgets; ends in ":" and the number of records."""
    data: bytes

    @classmethod
    def of(
        cls, topic: Topic, subject: str | None, keys: Sequence[str], lines: bytes
    ) -> "OutboxBatch":
        head = json.dumps({"topic": topic, "subject": subject, "keys": keys}).encode()
        data = zstandard.ZstdCompressor(level=1).compress(head + b"\n" + lines)
        return cls(f"{uuid.uuid4().hex}:{len(keys)}", data)

    @property
    def records(self) -> int:
        return int(self.id.rpartition(":")[2])

    @property
    def is_dead_letters(self) -> bool:
        start = b'{"topic": "dead"'
        return zstandard.ZstdDecompressor().stream_reader(self.data).read(len(start)) == start

    def messages(self) -> Messages:
        head, *values, _ = zstandard.decompress(checked_size(self.data)).split(b"\n")
        about = json.loads(head)
        keys = [key.encode() for key in about["keys"]]
        return Messages(about["topic"], keys, values, about["subject"])


def result_outbox_batches(closed: ClosedWindow) -> Iterator[OutboxBatch]:
    for records in result_records(closed.published(), _RECORDS_PER_OUTBOX_BATCH):
        yield OutboxBatch.of("output", closed.summary.subject, records.keys(), records.lines)


def revised_outbox_batches(revised: Sequence[WindowResult]) -> Iterator[OutboxBatch]:
    """Of one subject's windows, keyed as in the output topic."""
    if revised:
        subject = revised[0].subject
        prefix = key_prefix("window", subject)
        keys = [f"{prefix}{record.window:%Y-%m-%dT%H:%M:%SZ}" for record in revised]
        lines = b"".join(record.model_dump_json().encode() + b"\n" for record in revised)
        yield OutboxBatch.of("revised", subject, keys, lines)


def dead_letters(
    value: bytes | None, reason: str, detail: str, topic: str, partition: int, offset: int
) -> Iterator[DeadLetter]:
    whole = value or b""
    starts = range(0, len(whole) or 1, _BYTES_PER_DEAD_LETTER)
    for part, start in enumerate(starts, 1):
        piece = whole[start : start + _BYTES_PER_DEAD_LETTER]
        yield DeadLetter(
            reason=reason,
            detail=detail[:1000],
            topic=topic,
            partition=partition,
            offset=offset,
            preview=whole[:200].decode(errors="replace"),
            value_base64=None if value is None else base64.b64encode(piece).decode(),
            part=part,
            parts=len(starts),
        )


def dead_outbox_batches(letters: Sequence[DeadLetter]) -> Iterator[OutboxBatch]:
    keys, lines = [], bytearray()
    for letter in letters:
        keys.append(f"dead/{letter.partition}/{letter.offset}/{letter.part}")
        lines += letter.model_dump_json().encode() + b"\n"
        if len(lines) >= _BYTES_PER_OUTBOX_BATCH or letter is letters[-1]:
            yield OutboxBatch.of("dead", None, keys, bytes(lines))
            keys, lines = [], bytearray()
