"""Exports the state from Redis, and imports it."""

import json
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import zstandard

from trisent.backends.redis.admin import RedisAdmin
from trisent.backends.redis.closing import RedisStagedTransaction, read_gaps
from trisent.engine.buffer import Chunk
from trisent.engine.tables import ROWS_AT_ONCE, Rows, Table
from trisent.errors import InputError
from trisent.service.admin.export import (
    ChunkEntry,
    DeletesEntry,
    Entry,
    GapsEntry,
    OutboxEntry,
    PositionEntry,
    RowsEntry,
    SubjectEntry,
    read_export,
)
from trisent.service.limits import UNLIMITED
from trisent.service.outbox import DEAD_SHARD, OutboxBatch, shard_of
from trisent.service.store import HOME, IngestBatch, slot_of


def export_entries(admin: RedisAdmin, subjects: Sequence[str] = ()) -> Iterator[Entry]:
    """The given subjects; or given none, everything, with the position in the topic.

    The position is read first. Tweets that arrive during the export are therefore read again
    after an import, and recognised as copies.
    """
    store = admin.store
    topic_id, offsets = admin.topic_id(), store.ingest.offsets()
    counts = store.read_model.counts()
    for subject in subjects or store.read_model.settings_fingerprints():
        with admin.leased(subject):
            staged = admin.begin(subject)
            yield from _subject_entries(admin, subject, staged)
            staged.commit({}, None)  # fails if a window closed meanwhile
    yield from _delete_entries(admin)
    if gaps := [
        g for g in read_gaps(admin.client) if not subjects or g.subject in (None, *subjects)
    ]:
        yield GapsEntry(gaps=gaps)
    if topic_id and not subjects:
        yield from (
            OutboxEntry(shard=shard, outbox_batch=outbox_batch)
            for _, shard, outbox_batch in admin.outbox_batches()
        )
        yield PositionEntry(topic_id=topic_id, offsets=offsets, counts=counts)


def _subject_entries(
    admin: RedisAdmin, subject: str, staged: RedisStagedTransaction
) -> Iterator[Entry]:
    closed = admin.client.call(
        "HGET", admin.client.slot_of(subject).key("subject", subject), "closed"
    )
    yield SubjectEntry(
        subject=subject,
        settings_fingerprint=staged.settings_fingerprint,
        closed=None if closed is None else int(closed),
        statistics=admin.store.read_model.statistics([subject]).get(subject),
    )
    for table in Table:
        yield from map(RowsEntry.of, staged.tables.scan(table))
    for window in admin.open_windows(subject):
        for data in staged.buffer(window):
            lines = zstandard.decompress(data)
            yield ChunkEntry(chunk=Chunk(subject, window, lines.count(b"\n"), len(lines), data))


def _delete_entries(admin: RedisAdmin) -> Iterator[Entry]:
    client, cursor = admin.client, None
    while cursor != 0:
        cursor, page = client.call(
            "ZSCAN", client.key("deleted"), cursor or 0, "COUNT", ROWS_AT_ONCE
        )
        if page:
            seconds_left = max(expiry for _, expiry in page) - time.time()
            yield DeletesEntry(fingerprints=[int(f) for f, _ in page], seconds_left=seconds_left)


@dataclass(frozen=True)
class Imported:
    subjects: list[str]
    took_position: bool


def import_file(admin: RedisAdmin, path: Path, *, replace: bool) -> Imported:
    """Add the file's subjects. Its position is taken only where Redis has none of its own."""
    store = admin.store
    subjects = [entry.subject for entry in read_export(path) if isinstance(entry, SubjectEntry)]
    for subject in sorted(store.read_model.settings_fingerprints().keys() & subjects):
        if not replace:
            raise InputError(f"Subject {subject!r} exists already; give --replace to overwrite it")
        if admin.open_windows(subject):
            admin.reset(subject, drop_open_tweets=False, keep_open_tweets=False)  # refuses
    is_fresh, took_position = not store.ingest.offsets(), False
    with ExitStack() as current:
        for entry in read_export(path):
            if not isinstance(entry, RowsEntry | ChunkEntry):
                current.close()
            match entry:
                case SubjectEntry():
                    staged = _create(admin, entry, current, replace)
                case RowsEntry():
                    staged.stage_rows([Rows(entry.table, entry.keys, entry.values)])
                case ChunkEntry(chunk=chunk):
                    batch = IngestBatch(
                        chunks=[chunk],
                        settings_fingerprints={chunk.subject: staged.settings_fingerprint},
                    )
                    slot = slot_of(chunk.subject, len(admin.client.slots))
                    store.ingest.add({slot: batch}, UNLIMITED)
                case DeletesEntry():
                    batch = IngestBatch(
                        deleted=entry.fingerprints, deleted_seconds=entry.seconds_left
                    )
                    store.ingest.add({HOME: batch}, UNLIMITED)
                case GapsEntry():
                    store.ingest.add({HOME: IngestBatch(gaps=entry.gaps)}, UNLIMITED)
                case OutboxEntry(outbox_batch=outbox_batch) if is_fresh:
                    _enqueue(admin, outbox_batch)
                case PositionEntry() if is_fresh:
                    store.ingest.add({HOME: IngestBatch(counts=Counter(entry.counts))}, UNLIMITED)
                    store.ingest.begin_at(entry.topic_id, entry.offsets)
                    took_position = True
    return Imported(subjects, took_position)


def _enqueue(admin: RedisAdmin, batch: OutboxBatch) -> None:
    """Where this release would have put it, so that it precedes its subject's later records."""
    if (subject := batch.messages().subject) is None:
        admin.client.home.run("put_batch", batch.id, batch.data, DEAD_SHARD)
    else:
        admin.client.slot_of(subject).run("put_batch", batch.id, batch.data, shard_of(subject))


def _create(
    admin: RedisAdmin, entry: SubjectEntry, until_done: ExitStack, replace: bool
) -> RedisStagedTransaction:
    """Make the subject. Its rows are committed when `until_done` closes without an error."""
    until_done.enter_context(admin.leased(entry.subject))
    if replace and entry.subject in admin.store.read_model.settings_fingerprints():
        admin.reset(entry.subject, drop_open_tweets=False, keep_open_tweets=False)
    about = {"settings": entry.settings_fingerprint.model_dump_json()}
    if entry.closed is not None:
        about["closed"] = str(entry.closed)
    if entry.statistics:
        about["statistics"] = json.dumps(entry.statistics)
    if not admin.client.slot_of(entry.subject).run("create", entry.subject, json.dumps(about)):
        raise InputError(
            f"A worker has just made subject {entry.subject!r}; stop the workers first"
        )
    staged = admin.begin(entry.subject)
    until_done.push(lambda error, *_: None if error else staged.commit({}, None))
    return staged
