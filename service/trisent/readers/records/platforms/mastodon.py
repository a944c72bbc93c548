"""Mastodon statuses and boosts, the events of its streaming API, and its accounts' outboxes."""

import re

from trisent.readers.normalise.escapes import without_html
from trisent.readers.records.items import Delete, Item, Json, Skip, as_retweet, dig
from trisent.readers.records.json_values import decode_json
from trisent.records.times import TimeStyle, aware_time, milliseconds

_ACCOUNT = re.compile(r"https?://([^/]+)/(?:ap/)?(?:users/|u/|@)([^/]+)")
_SKIPPED = {"Like": "like", "Follow": "follow"}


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


def _text_after_warning(markup: object, warning: object) -> object:
    if not isinstance(markup, str):
        return markup
    text = without_html(markup)
    return f"{warning}\n\n{text}".strip() if warning and isinstance(warning, str) else text


def _own_part(payload: Json) -> Json:
    edited = payload.get("edited_at")
    return {
        "id": payload.get("id"),
        "uri": payload.get("uri"),
        "user": dig(payload, "account", "acct") or dig(payload, "account", "username"),
        # An account's number differs from server to server; its address does not.
        "user_id": dig(payload, "account", "url"),
        "created_at": payload.get("created_at"),
        "text": _text_after_warning(payload.get("content"), payload.get("spoiler_text")),
        "lang": payload.get("language"),
        "revision": max(1, milliseconds(aware_time(edited, TimeStyle()))) if edited else 0,
    }


def is_activity(payload: Json) -> bool:
    return "actor" in payload and "object" in payload and isinstance(payload.get("type"), str)


def activity(payload: Json) -> Item:
    kind, post, actor = payload["type"], payload["object"], _address(payload["actor"])
    if kind == "Delete":
        return Delete(_address(post))
    if kind not in ("Create", "Announce"):
        return Skip(_SKIPPED.get(kind, "other"))
    own = _ACCOUNT.match(str(actor))
    record = {
        "id": payload.get("id"),
        "user": own[2] if own else None,
        "user_id": actor,
        "created_at": payload.get("published") or dig(post, "published"),
        "text": _text_after_warning(dig(post, "content") or "", dig(post, "summary")),
    }
    if kind == "Create":
        languages = dig(post, "contentMap")
        lang = list(languages) if isinstance(languages, dict) else None
        return record | {"id": _address(post) or record["id"], "lang": lang}
    original = {"id": _address(post)}
    if boosted := _ACCOUNT.match(str(original["id"])):
        # As in Mastodon's `acct`, only an account of another server names its server.
        server = "" if own and own[1] == boosted[1] else f"@{boosted[1]}"
        original |= {"user": boosted[2] + server, "user_id": boosted[0]}
    return record | {"retweet_of": original}


def _address(thing: object) -> object:
    return thing.get("id") if isinstance(thing, dict) else thing
