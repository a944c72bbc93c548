"""Kafka messages to the tweet table, and back."""

import io
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby

import msgspec
import polars as pl

from trisent.labels import CLASSES
from trisent.readers.fields.names import COMPLETING
from trisent.readers.options import ParseOptions
from trisent.readers.pipeline import read_alone
from trisent.readers.records.items import Item, Json, Skip
from trisent.readers.records.json_values import decode_json, without_registry_header
from trisent.readers.records.platforms import adapt, is_canonical
from trisent.readers.table.by_column import read_times
from trisent.readers.table.canonical import canonical_columns
from trisent.readers.table.collector import Collector
from trisent.records.record import Hint, RetweetOf, TweetRecord
from trisent.records.table import SCOPE, Parsed, Rejection
from trisent.records.times import aware_time, milliseconds
from trisent.records.validation import MAX_MESSAGE_FAULTS, BadRecord

_WORTH_COLUMNS = 100  # fewer messages are read sooner one by one
_OPTIONAL = ("user_id", "revision", "anonymous", "retweet_of", "hint", "sampled", "lang")
_READ = COMPLETING | {*TweetRecord.model_fields, "language", "platform"}
_INNER = {"retweet_of": RetweetOf.model_fields, "hint": Hint.model_fields}


def parse_messages(values: Sequence[bytes | None], options: ParseOptions, now_ms: int) -> Parsed:
    """Read a batch of messages of any known format. No bytes make it raise.

    `source` is a message's index. A message has one rejection at most; the sound tweets of a
    page are kept though others in it are rejected.
    """
    collector = Collector(options, now_ms)
    add_messages([without_registry_header(v) if v and not v[0] else v for v in values], collector)
    parsed = collector.take()
    by_message = groupby(parsed.rejected, key=lambda rejection: rejection.source)
    parsed.rejected = [_as_one(*rejections) for _, rejections in by_message]
    return parsed


def add_messages(messages: Sequence[bytes | None], collector: Collector, first: int = 0) -> None:
    """A message's fields go by their names alone. Most are canonical, and need no normalising."""
    left: Iterable[int] = range(len(messages))
    style, rejected = collector.style, collector.batch.rejected
    raw = canonical_columns(messages, collector.camps) if len(messages) >= _WORTH_COLUMNS else None
    if raw is not None:
        times = read_times(raw["created_at"], lambda text: milliseconds(aware_time(text, style)))
        left = collector.add_columns(raw.with_columns(times, source=pl.int_range(pl.len()) + first))
    records, sources = [], []
    for place in left:
        before = len(rejected)
        for item in _items(messages[place], collector.options.subject_from_rule):
            if len(rejected) - before >= MAX_MESSAGE_FAULTS:
                detail = f"after {MAX_MESSAGE_FAULTS:,} bad records, the rest was not read"
                collector.add(first + place, BadRecord("too_large", detail))
                break
            if isinstance(item, dict) and _has_more_fields(item):
                records.append(_only(_READ, item))
                sources.append(first + place)
            else:
                collector.add(first + place, item)
    if records:
        read_alone(records, sources, collector)


def _items(message: bytes | None, subject_from_rule: bool) -> Iterable[Item]:
    if not message:
        what = "a tombstone" if message is None else "empty"
        return [BadRecord("empty", f"the message is {what}")]
    try:
        is_blank = message.isspace()
        return [Skip("keep_alive")] if is_blank else adapt(decode_json(message), subject_from_rule)
    except BadRecord as fault:
        return [fault]


def _has_more_fields(record: Json) -> bool:
    """Whether it is a whole canonical record that other keys add to."""
    if COMPLETING.isdisjoint(record) or all(record.get(key) is None for key in COMPLETING):
        return False
    is_named = all(type(record.get(k)) in (str, int) and record[k] for k in ("id", "created_at"))
    return is_named and is_canonical(record) and isinstance(record["text"], str)


def _only(keys: Collection[str], record: Json) -> Json:
    """No other key may become a column, which would bear on the other messages."""
    return {
        key: _only(_INNER.get(key, ()), value) if type(value) is dict and key != "scores" else value
        for key, value in record.items()
        if key in keys
    }


def _as_one(first: Rejection, *others: Rejection) -> Rejection:
    more = f" (and {len(others):,} more in this message)" if others else ""
    return Rejection(first.source, first.reason, first.detail + more)


def to_messages(tweets: pl.DataFrame) -> list[bytes]:
    """One canonical record a row, from which `parse_messages` gives back the same row."""
    if tweets.is_empty():
        return []
    retweet = [pl.col(f"retweet_{name}").alias(name) for name in ("id", "user", "user_id")]
    scores = [pl.col(f"hint_{name}").cast(pl.Float64).alias(name) for name in CLASSES]
    is_hinted = scores[0].is_not_null()
    authors = [pl.col("hint_author").alias("author")] if tweets["hint_author"].count() else []
    records = tweets.select(
        "id",
        "user",
        pl.col("created_at").cast(pl.Datetime("ms")).dt.to_string("%Y-%m-%dT%H:%M:%S%.fZ"),
        "text",
        "subject",
        "user_id",
        "sampled",
        "lang",
        revision=pl.when(pl.col("revision") > 0).then("revision"),
        anonymous=pl.when(pl.col("user").is_null() & pl.col("user_id").is_null()).then(True),
        retweet_of=pl.when(pl.coalesce(retweet).is_not_null()).then(pl.struct(retweet)),
        hint=pl.when(is_hinted | pl.col("sampled") | pl.col("hint_author").is_not_null()).then(
            pl.struct(*authors, scores=pl.when(is_hinted).then(pl.struct(scores)))
        ),
    )
    buffer = io.BytesIO()
    nulls = records.null_count().row(0, named=True)
    records.drop(name for name in _OPTIONAL if nulls[name] == records.height).write_ndjson(buffer)
    lines = buffer.getvalue()
    # A quote inside a string is escaped, so these bytes can only be a field.
    for name in _OPTIONAL:
        if 0 < nulls[name] < records.height:
            lines = lines.replace(f',"{name}":null'.encode(), b"")
    messages = lines.split(b"\n")[:-1]
    for row in tweets["hint_camps"].is_not_null().arg_true():
        record = msgspec.json.decode(messages[row])
        hint = record.setdefault("hint", {})
        hint["scores"] = (hint.get("scores") or {}) | msgspec.json.decode(tweets["hint_camps"][row])
        messages[row] = msgspec.json.encode(record)
    return messages


def delete_message(deleted: str) -> bytes:
    """The notice, for an entry of `Parsed.deleted`, that takes a tweet out of an open window."""
    subject, _, tweet_id = deleted.rpartition(SCOPE)
    scope = {"subject": subject} if subject else {}
    return msgspec.json.encode({"delete": {"id": tweet_id}, **scope})
