"""Puts tweets on the input topic in an order that makes none of them late."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import msgspec
import polars as pl

from trisent.errors import InputError
from trisent.readers.messages import delete_message, to_messages
from trisent.records.table import UNDATED_MS, Gap, Parsed
from trisent.service.broker import Messages, Writer

_SENT_AT_ONCE = 10_000


def send(
    writer: Writer, tweets: pl.DataFrame, deleted: Sequence[str] = (), *, from_x: bool = False
) -> Iterator[int]:
    """Yields the number of tweets in each batch that Kafka has acknowledged."""
    if (tweets["created_at"] == UNDATED_MS).any():
        raise InputError("The tweets have no times, so they cannot be published; see --time-column")
    # Deletes go first, so that they are known while their tweets' windows are open.
    _write(writer, list(map(delete_message, deleted)))
    for part in tweets.sort("created_at", maintain_order=True).iter_slices(_SENT_AT_ONCE):
        messages = to_messages(part)
        if from_x:  # so that the service can warn of X's terms
            messages = [message[:-1] + b',"platform":"x"}' for message in messages]
        _write(writer, messages)
        yield part.height


def send_all(writer: Writer, parsed: Parsed) -> Iterator[int]:
    """As `send`, with what a collector told beside the tweets."""
    accounts = [msgspec.json.encode({"delete": {"user_id": user}}) for user in parsed.deleted_users]
    _write(writer, [*accounts, *map(_gap_message, parsed.gaps)])
    return send(writer, parsed.tweets, parsed.deleted, from_x=parsed.platforms == {"x"})


def _write(writer: Writer, values: list[bytes]) -> None:
    for start in range(0, len(values), _SENT_AT_ONCE):
        part = values[start : start + _SENT_AT_ONCE]
        writer.write([Messages("input", [None] * len(part), part)])


def _gap_message(gap: Gap) -> bytes:
    start, end = (datetime.fromtimestamp(ms / 1000, UTC) for ms in (gap.start_ms, gap.end_ms))
    told = {"source": gap.source, "start": start, "end": end, "reason": gap.reason}
    return msgspec.json.encode({"gap": told, "subject": gap.subject})
