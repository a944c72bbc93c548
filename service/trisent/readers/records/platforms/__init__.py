"""Recognises a platform's payload, and turns it into canonical records, deletes and skips."""

from collections.abc import Iterator
from dataclasses import replace

from trisent.readers.fields.names import COMPLETING
from trisent.readers.records.items import Delete, Item, Json, Post, Skip, dig, objects
from trisent.readers.records.platforms import bluesky, mastodon, x
from trisent.records import validation as limits
from trisent.records.fields import clean_subject, whole_characters
from trisent.records.table import Gap
from trisent.records.times import TimeStyle, aware_time, milliseconds
from trisent.records.validation import BadRecord, shown

_WRAPPERS = ("data", "statuses", "results", "tweets", "tweet", "orderedItems")
_INHERITED = ("subject", "label", "user_label")
_CARRIED = (COMPLETING - {"full_text"}) | {"hint", "sampled"}
_MAX_WRAPPING = 4
_MAX_TAGS = 100


def adapt(value: object, subject_from_rule: bool, scale: int = 1) -> Iterator[Item]:
    """At least one item for any JSON value. `scale` is its size in messages of the largest kind."""
    # A page's retweets each repeat their original, so its size does not bound its text.
    characters, faults = scale * limits.MAX_MESSAGE_TEXT_CHARS, scale * limits.MAX_MESSAGE_FAULTS
    for item in _items(value, {}, None, subject_from_rule, 0):
        if characters < 0 or not faults:
            excess = "much text" if faults else "many bad records"
            yield BadRecord("too_large", f"after too {excess}, the rest was not read")
            return
        yield item
        if isinstance(item, dict) and isinstance(text := item.get("text"), str):
            characters -= len(text)
        elif isinstance(item, dict | BadRecord):
            faults -= 1


def is_canonical(payload: Json) -> bool:
    """Whether it has the canonical record's author and text, which outrank any other field."""
    user = payload.get("user")
    unnamed = payload.get("user_id") is not None or payload.get("anonymous") is True
    authored = isinstance(user, str) or (user is None and unnamed)
    return authored and "text" in payload and payload.get("id_str") is None


def _items(
    value: object, outer: Json, includes: x.Included | None, by_rule: bool, depth: int
) -> Iterator[Item]:
    """`outer` is the nearest wrapper, whose rules and subject apply to what it holds."""
    if isinstance(value, list) and depth < _MAX_WRAPPING and (value or outer):
        if not value:
            yield Skip("notice")
        for entry in value:
            yield from _items(entry, outer, includes, by_rule, depth + 1)
    elif not isinstance(value, dict) or depth > _MAX_WRAPPING:
        yield BadRecord("unknown_format", f"expected a tweet, found {shown(value)}")
    elif is_canonical(value):
        yield {"subject": outer.get("subject")} | value if outer else value
    elif key := _wrapped(value):
        includes = x.included(value) if "data" in value else None
        yield from _items(value[key], value, includes, by_rule, depth + 1)
    else:
        try:
            yield from _completed(*_single(value, includes), value, outer, by_rule)
        except BadRecord as fault:
            yield fault


def _wrapped(payload: Json) -> str | None:
    """The key under which an envelope, a page or a frame has its content."""
    if "schema" in payload and "payload" in payload:
        return "payload"
    if "text" in payload or "full_text" in payload or "content" in payload:
        return None
    return next((key for key in _WRAPPERS if isinstance(payload.get(key), dict | list)), None)


def _single(payload: Json, includes: x.Included | None) -> tuple[str, Item]:
    """The payload's platform, if that shows, and what it is."""
    if x.is_status(payload):
        return "x", x.status(payload)
    if x.is_tweet(payload) or (includes is not None and "text" in payload):
        return "x", x.tweet(payload, includes or {})
    if bluesky.is_event(payload):
        return "bluesky", bluesky.event(payload)
    if mastodon.is_status(payload):
        return "mastodon", mastodon.status(payload)
    if mastodon.is_event(payload):
        return "mastodon", mastodon.event(payload)
    if mastodon.is_activity(payload):
        return "mastodon", mastodon.activity(payload)
    if item := x.of_kafka_connect(payload):
        return "x", item
    if "text" not in payload and isinstance(payload.get("gap"), dict):
        return "", _gap(payload["gap"])
    empty_page = dig(payload, "meta", "result_count") == 0 or objects(payload.get("errors"))
    if empty_page and "text" not in payload:
        return "", Skip("notice")
    if notice := x.notice(payload):
        return "", notice
    if payload.keys().isdisjoint(("id", "user", "created_at", "text")):
        keys = ", ".join(shown(key) for key in list(payload)[:5]) or "none"
        raise BadRecord("unknown_format", f"not a tweet in any known format; its keys: {keys}")
    return "", dict(payload)  # perhaps a faulty canonical record, which the last step will tell


def _completed(platform: str, item: Item, payload: Json, outer: Json, by_rule: bool) -> list[Item]:
    """What the canonical record has may be added to any payload."""
    if isinstance(item, Delete | Gap):
        inner = payload.get("delete") or payload.get("gap")
        named = (dig(inner, "subject"), payload.get("subject"), outer.get("subject"))
        subject = next((name for name in named if name is not None), None)
        return [replace(item, subject=clean_subject(subject) if type(item) is Gap else subject)]
    if not isinstance(item, dict):
        return [item]
    item |= {key: payload.get(key, outer.get(key)) for key in _INHERITED}
    item |= {key: payload[key] for key in _CARRIED.intersection(payload)}
    rules = by_rule and (payload.get("matching_rules") or outer.get("matching_rules"))
    tags = (rule.get("tag") for rule in objects(rules)[:_MAX_TAGS])
    posts: list[Item] = []
    for subject in [*dict.fromkeys(t for t in tags if t and type(t) is str)] or [item["subject"]]:
        posts.append(post := Post(item, subject=subject, platform=platform))
        post.payload = payload
    return posts if platform else [item]


def _gap(gap: Json) -> Gap:
    """A collector's record of a time that it missed."""
    try:
        start, end = (milliseconds(aware_time(gap.get(k), TimeStyle())) for k in ("start", "end"))
    except BadRecord as fault:
        raise BadRecord(fault.reason, f"a gap's start or end: {fault.detail}") from None
    source, reason = (whole_characters(str(gap.get(k) or "")[:200]) for k in ("source", "reason"))
    return Gap(source, min(start, end), max(start, end), reason)
