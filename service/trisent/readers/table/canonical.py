"""The fast path for messages that have the canonical fields and need no normalising."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import compress, count
from operator import attrgetter
from typing import Annotated, Any

import msgspec
import polars as pl
from msgspec import Meta

from trisent.readers.fields.names import COMPLETING
from trisent.readers.table.by_column import UNSURE, hint_series
from trisent.records.hints import hint_columns
from trisent.records.validation import MAX_MESSAGE_BYTES, MAX_REVISION

_Id = str | Annotated[int, Meta(ge=1, le=2**63 - 1)]


class _RetweetOf(msgspec.Struct, gc=False):
    id: _Id | None = None
    user: str | None = None
    user_id: _Id | None = None


class _Hint(msgspec.Struct, gc=False):
    label: str | None = None
    scores: dict[str, float] | None = None
    sampled: bool | None = None
    author: str | None = None


class _Record(msgspec.Struct, gc=False):
    id: _Id
    created_at: _Id
    text: str
    user: str | None = None
    user_id: _Id | None = None
    anonymous: bool = False
    retweet_of: _RetweetOf | None = None
    subject: str | None = None
    hint: _Hint | None = None
    revision: Annotated[int, Meta(ge=0, le=MAX_REVISION)] = 0
    lang: str | None = None
    language: str | None = None
    sampled: bool | None = None
    platform: str | None = None


# A record with one of these keys has other fields to choose from, and is not decoded.
_OTHER_KEYS = [(key, type(None), None) for key in sorted({"id_str", *COMPLETING})]
_Canonical = msgspec.defstruct("_Canonical", _OTHER_KEYS, bases=(_Record,), gc=False)
_decode = msgspec.json.Decoder(_Canonical).decode
_NOT_CANONICAL = (ValueError, TypeError, RecursionError, msgspec.MsgspecError)
_OTHER = _Record("", "2000-01-01T00:00:00Z", "")  # it has no author, so it is marked UNSURE


def canonical_columns(messages: Sequence[Any], camps: frozenset[str]) -> pl.DataFrame | None:
    """A row a message for `standard_columns`, times as written. None if none is canonical."""
    records = _decoded(messages)
    if all(record is _OTHER for record in records):
        return None

    def have(name: str) -> bool:
        return any(map(attrgetter(name), records))

    columns = {name: _strings(records, name) for name in ("id", "created_at", "text", "user")}
    names = ("user_id", "subject", "platform")
    columns |= {name: _strings(records, name) for name in names if have(name)}
    unsure = columns["user"].is_null() & columns.get("user_id", columns["user"]).is_null()
    if unsure.any():
        unsure &= ~pl.Series([record.anonymous for record in records])
    if have("revision"):
        columns["revision"] = pl.Series([record.revision for record in records], dtype=pl.Int64)
    if have("lang") or have("language"):
        columns["lang"] = pl.Series([r.lang or r.language for r in records], dtype=pl.String)
    if have("retweet_of"):
        originals = list(map(attrgetter("retweet_of"), records))
        rows, originals = pl.Series(compress(count(), originals)), list(filter(None, originals))
        for name in ("id", "user", "user_id"):
            blank = columns["id"].clear(len(records))
            columns[f"retweet_{name}"] = blank.scatter(rows, _strings(originals, name))
    if have("hint"):
        hints = [record.hint for record in records]
        *shares, is_refused = hint_series(hints, lambda h: hint_columns(h.label, h.scores, camps))
        columns, unsure = columns | {share.name: share for share in shares}, unsure | is_refused
        sampled = [(r.hint and (r.hint.sampled or r.sampled)) or None for r in records]
        columns["sampled"] = pl.Series(sampled, dtype=pl.Boolean)
        columns["hint_author"] = pl.Series([h and h.author for h in hints], dtype=pl.String)
    return pl.DataFrame(columns | {UNSURE: unsure})


def _decoded(messages: Sequence[Any]) -> list[Any]:
    def one(message: Any) -> Any:
        try:
            return _decode(message) if len(message) <= MAX_MESSAGE_BYTES else _OTHER
        except _NOT_CANONICAL:
            return _OTHER

    try:  # msgspec does not check that the fields it ignores are UTF-8
        pl.Series([whole := b"\n".join(filter(None, messages))]).cast(pl.String)
    except pl.exceptions.PolarsError:
        return []
    with suppress(*_NOT_CANONICAL):
        return list(map(_decode if len(whole) <= MAX_MESSAGE_BYTES else one, messages))
    return list(map(one, messages))


def _strings(records: list[Any], name: str) -> pl.Series:
    values = list(map(attrgetter(name), records))
    try:
        return pl.Series(name, values, pl.String)
    except TypeError:  # some are numbers
        return pl.Series(name, [v if v is None else str(v) for v in values], pl.String)
