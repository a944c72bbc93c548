"""What a record turns out to be, and safe ways to look inside it."""

from dataclasses import dataclass
from typing import Any

from trisent.records.table import Gap
from trisent.records.validation import BadRecord

Json = dict[str, Any]
TEXTLESS = BadRecord("missing_field", "text is missing")


@dataclass(frozen=True)
class Skip:
    kind: str
    """One of a small fixed set, fit to be a metric label."""


@dataclass(frozen=True)
class Delete:
    id: object
    subject: object = None
    """None for every subject."""
    is_account: bool = False


class Post(dict[str, Any]):
    """The canonical record that an adapter made of a platform's `payload`."""

    payload: Json


NotAPost = Skip | Delete | Gap | BadRecord
Item = Json | NotAPost
"""A dict is a record that has yet to be checked."""


def dig(value: object, *path: str) -> Any:
    """The value at a path of keys, or None if the path breaks off."""
    for key in path:
        if not isinstance(value, dict):
            return None
        value = value.get(key)
    return value


def objects(value: object) -> list[Json]:
    """The objects in an array; none if it is not one."""
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def as_retweet(record: Json, original: Json) -> Json:
    """Link a retweet to its original, whose whole text replaces the cut copy."""
    record["retweet_of"] = {key: original.get(key) for key in ("id", "user", "user_id")}
    record["lang"] = record.get("lang") or original.get("lang")
    text, handle = original.get("text"), original.get("user")
    if text and isinstance(text, str):
        record["text"] = f"RT @{handle}: {text}" if isinstance(handle, str) else text
    return record
