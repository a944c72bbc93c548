"""ActivityStreams 2.0 activities, as in the `outbox.json` of a Mastodon account's export."""

import re

from trisent.readers.records.platforms.items import Delete, Item, Json, Skip, dig
from trisent.readers.records.platforms.mastodon import text_after_warning

_ACCOUNT = re.compile(r"https?://([^/]+)/(?:ap/)?(?:users/|u/|@)([^/]+)")
_SKIPPED = {"Like": "like", "Follow": "follow"}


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
        "text": text_after_warning(dig(post, "content") or "", dig(post, "summary")),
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
