"""Twitter API v1.1 statuses and stream notices, and the tweets of an account's archive."""

from trisent.readers.records.platforms.items import (
    Delete,
    DeleteUser,
    Item,
    Json,
    Skip,
    as_retweet,
    as_version,
    dig,
    objects,
)
from trisent.records.fields import retweeted_handle
from trisent.records.times import snowflake_time

_NOTICES = frozenset(
    {
        *("limit", "scrub_geo", "status_withheld", "user_withheld", "disconnect", "warning"),
        *("friends", "friends_str", "control", "info", "direct_message", "tweet_edit"),
        *("withheld", "drop", "undrop", "user_undelete", "user_protect"),
        *("user_unprotect", "user_suspend", "user_unsuspend", "user_profile_modification"),
    }
)
_EVENTS = {"favorite": "like", "unfavorite": "like", "follow": "follow", "unfollow": "follow"}


def is_status(payload: Json) -> bool:
    user = payload.get("user")
    has_user = isinstance(user, dict) and not user.keys().isdisjoint(
        ("screen_name", "id_str", "id")
    )
    has_text = "text" in payload or "full_text" in payload
    return has_text and bool(has_user or payload.get("id_str") or "full_text" in payload)


def status(payload: Json) -> Json:
    record = _own_part(payload)
    if isinstance(original := payload.get("retweeted_status"), dict):
        original = _own_part(original)
        original["user"] = original["user"] or named_in(record["text"])
        return as_retweet(record, original)
    if handle := named_in(record["text"]):
        for mention in objects(dig(payload, "entities", "user_mentions")):
            name, user_id = mention.get("screen_name"), _id(mention)
            # An archive gives -1 for an account that is gone.
            if isinstance(name, str) and name.lower() == handle and user_id not in (-1, "-1"):
                record["retweet_of"] = {"user": name, "user_id": user_id}
    return record


def of_kafka_connect(payload: Json) -> Item | None:
    """Kafka Connect's source follows Twitter4J's classes, and leaves the retweeted status out."""
    if "StatusId" in payload and "UserId" in payload:
        return Delete(payload["StatusId"])
    if not ("Text" in payload and "Id" in payload and payload.keys() & {"User", "CreatedAt"}):
        return None
    user, *mentions = (
        {"screen_name": each.get("ScreenName"), "id": each.get("Id")}
        if type(each) is dict
        else each
        for each in (payload.get("User"), *objects(payload.get("UserMentionEntities")))
    )
    names = {"id": "Id", "created_at": "CreatedAt", "text": "Text", "lang": "Lang"}
    own = {name: payload.get(key) for name, key in names.items()}
    return status(own | {"user": user, "entities": {"user_mentions": mentions}})


def notice(payload: Json) -> Skip | Delete | DeleteUser | None:
    """Also reads API v2's compliance events and the canonical delete, which are shaped alike."""
    if isinstance(delete := payload.get("delete"), dict):
        if "favorite" in delete:
            return Skip("like")
        post = delete.get("status") or delete.get("tweet") or delete.get("post") or delete
        is_account = _id(post) is None and "user_id" in delete
        return DeleteUser(delete["user_id"]) if is_account else Delete(_id(post))
    if "text" in payload:
        return None
    if isinstance(gone := payload.get("user_delete"), dict):
        return DeleteUser(_id(gone.get("user") or gone))
    if isinstance(event := payload.get("event"), str) and "source" in payload:
        return Skip(_EVENTS.get(event, "notice"))
    if isinstance(payload.get("like"), dict):
        return Skip("like")
    if any(isinstance(payload[key], dict | list) for key in _NOTICES.intersection(payload)):
        return Skip("notice")
    return None


def named_in(text: object) -> str | None:
    return retweeted_handle(text) if isinstance(text, str) else None


def _id(payload: object) -> object:
    return dig(payload, "id_str") or dig(payload, "id")


def _own_part(payload: Json) -> Json:
    user = payload.get("user")
    record = {
        "id": _id(payload),
        "user": dig(user, "screen_name") if isinstance(user, dict) else user,
        "user_id": _id(user) or payload.get("user_id_str"),
        "anonymous": True,
        "lang": payload.get("lang"),
        "created_at": payload.get("created_at")
        or payload.get("timestamp_ms")
        or snowflake_time(_id(payload)),
        "text": dig(payload, "extended_tweet", "full_text")
        or payload.get("full_text")
        or payload.get("text", payload.get("full_text")),
    }
    history = (
        dig(payload, "edit_history", "edit_tweet_ids")
        or dig(payload, "edit_info", "initial", "editTweetIds")
        or dig(payload, "edit_info", "edit", "editControlInitial", "editTweetIds")
    )
    return as_version(record, history)
