"""Bluesky's events, from Jetstream v1 and v2 and from Tap.

A post's id is its at:// URI, and its author's is their DID.
"""

from trisent.readers.records.items import Delete, Item, Json, Skip, dig
from trisent.records.times import TimeStyle, aware_time, milliseconds, read_time
from trisent.records.validation import BadRecord

BACKDATED = "posts dated far from when Bluesky first saw them were given that time instead"
MAX_EARLY_MS, MAX_LATE_MS = 86_400_000, 600_000
"""How far the time that a post claims may be from when the network first saw it."""

_POST, _REPOST = "app.bsky.feed.post", "app.bsky.feed.repost"
_SKIPPED = {"app.bsky.feed.like": "like", "app.bsky.graph.follow": "follow"}
_V2 = "network.bsky.jetstream."


def is_event(payload: Json) -> bool:
    if "did" in payload and ("kind" in payload or "commit" in payload or "rkey" in payload):
        return "text" not in payload
    if kind := payload.get("$type"):
        return kind == "error" or _V2 in str(dig(payload, "payload", "$type") or kind)
    kind = payload.get("type")
    return kind in ("record", "identity") and isinstance(dig(payload, kind, "did"), str)


def event(frame: Json) -> Item:
    body = frame.get("payload") or (frame.get(str(frame.get("type"))) if "type" in frame else None)
    body = body if isinstance(body, dict) else frame
    did, commit = body.get("did"), body.get("commit") or body
    if "deleted" in (dig(body, "account", "status"), body.get("status")):
        return Delete(did, is_account=True)
    kind = body.get("kind") or frame.get("type") or str(body.get("$type", "commit"))
    if not str(kind).endswith(("commit", "record")):
        return Skip("notice")
    collection, key = dig(commit, "collection"), dig(commit, "rkey")
    if not all(part and isinstance(part, str) for part in (did, collection, key)):
        return BadRecord("missing_field", "a Jetstream commit needs did, collection and rkey")
    if collection not in (_POST, _REPOST):
        return Skip(_SKIPPED.get(collection, "other"))
    uri, operation = f"at://{did}/{collection}/{key}", commit.get("operation", commit.get("action"))
    if operation == "delete":
        return Delete(uri)
    post, seen_us = commit.get("record"), body.get("time_us")
    if "time" in body and not seen_us:
        seen_us = 1000 * milliseconds(aware_time(body["time"], TimeStyle()))
    record = {
        "id": uri,
        "user": frame.get("handle") or body.get("handle"),
        "user_id": did,
        "created_at": _time(dig(post, "createdAt"), seen_us),
        "text": dig(post, "text"),
        "lang": dig(post, "langs"),
        "revision": (seen_us or frame.get("id") or 1) if operation == "update" else 0,
    }
    if collection == _REPOST:
        original = dig(post, "subject", "uri")
        if not (isinstance(original, str) and original.startswith("at://")):
            return BadRecord("missing_field", "a repost needs the at:// URI of its subject")
        record |= {"text": "", "retweet_of": {"id": original, "user_id": original.split("/")[2]}}
    return record


def _time(claimed: object, seen_us: object) -> object:
    """The author's device sets `createdAt`, and imported posts are backdated by years."""
    if not isinstance(seen_us, int):
        return claimed
    try:
        moment = read_time(claimed, TimeStyle())
    except BadRecord:
        return seen_us
    if moment.tzinfo and -MAX_EARLY_MS <= milliseconds(moment) - seen_us // 1000 <= MAX_LATE_MS:
        return claimed
    return seen_us
