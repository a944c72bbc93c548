"""Mastodon statuses and boosts, and the events of its streaming API."""

from trisent.readers.normalise.escapes import without_html
from trisent.readers.records.decoding import decode_json
from trisent.readers.records.platforms.items import Delete, Item, Json, Skip, as_retweet, dig
from trisent.records.times import TimeStyle, milliseconds, read_time


def is_status(payload: Json) -> bool:
    return "content" in payload and isinstance(payload.get("account"), dict)


def status(payload: Json) -> Json:
    record = _own_part(payload)
    if isinstance(original := payload.get("reblog"), dict):
        return as_retweet(record, _own_part(original))
    return record


def is_event(payload: Json) -> bool:
    return isinstance(payload.get("event"), str) and ("payload" in payload or "stream" in payload)


def event(frame: Json) -> Item:
    payload = frame.get("payload")
    if frame["event"] == "delete":
        return Delete(payload)
    if frame["event"] not in ("update", "status.update"):
        return Skip("notice")
    if isinstance(payload, str):
        payload = decode_json(payload.encode(errors="replace"))
    return status(payload if isinstance(payload, dict) else {})


def text_after_warning(markup: object, warning: object) -> object:
    if not isinstance(markup, str):
        return markup
    text = without_html(markup)
    return f"{warning}\n\n{text}".strip() if warning and isinstance(warning, str) else text


def _own_part(payload: Json) -> Json:
    revision = 0
    if edited_at := payload.get("edited_at"):
        edited = read_time(edited_at, TimeStyle())
        revision = max(1, milliseconds(edited)) if edited.tzinfo else 1
    return {
        "id": payload.get("id"),
        "uri": payload.get("uri"),
        "user": dig(payload, "account", "acct") or dig(payload, "account", "username"),
        # An account's number differs from server to server; its address does not.
        "user_id": dig(payload, "account", "url"),
        "created_at": payload.get("created_at"),
        "text": text_after_warning(payload.get("content"), payload.get("spoiler_text")),
        "lang": payload.get("language"),
        "revision": revision,
    }
