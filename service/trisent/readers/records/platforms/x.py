"""X's payloads: of API v1.1 and v2, of an account's archive, and of Kafka Connect's source.

X has renamed each field of v2 from "tweet" to "post", and sends either.
"""

from trisent.readers.fields.names import word_set
from trisent.readers.records.items import Delete, Item, Json, Skip, as_retweet, dig, objects
from trisent.records.fields import retweeted_handle
from trisent.records.times import snowflake_time

Included = dict[tuple[str, str], Json]
"""The users and tweets that a response refers to, by kind and id."""

_NOTICES = word_set(
    "limit scrub_geo status_withheld user_withheld disconnect warning friends friends_str control "
    "info direct_message tweet_edit withheld drop undrop user_undelete user_protect user_unprotect "
    "user_suspend user_unsuspend user_profile_modification"
)
_MAX_VERSIONS = 20  # X allows five edits
_EVENTS = {"favorite": "like", "unfavorite": "like", "follow": "follow", "unfollow": "follow"}
_MARKS = {"author_id", "edit_history_tweet_ids", "referenced_tweets", "note_tweet"}
_MARKS |= {mark.replace("tweet", "post") for mark in _MARKS}


def is_status(payload: Json) -> bool:
    user = payload.get("user")
    has_user = isinstance(user, dict) and user.keys() & {"screen_name", "id_str", "id"}
    has_text = "text" in payload or "full_text" in payload
    return has_text and bool(has_user or payload.get("id_str") or "full_text" in payload)


def status(payload: Json) -> Json:
    record = _own_part(payload)
    if isinstance(original := payload.get("retweeted_status"), dict):
        original = _own_part(original)
        original["user"] = original["user"] or _named_in(record["text"])
        return as_retweet(record, original)
    if user_id := _mentioned_id(payload, handle := _named_in(record["text"])):
        record["retweet_of"] = {"user": handle, "user_id": user_id}
    return record


def of_kafka_connect(payload: Json) -> Item | None:
    """Kafka Connect's source follows Twitter4J's classes, and leaves the retweeted status out."""
    if "StatusId" in payload and "UserId" in payload:
        return Delete(payload["StatusId"])
    if not ("Text" in payload and "Id" in payload and payload.keys() & {"User", "CreatedAt"}):
        return None
    accounts = (payload.get("User"), *objects(payload.get("UserMentionEntities")))
    user, *mentions = (
        {"screen_name": a.get("ScreenName"), "id": a.get("Id")} if type(a) is dict else a
        for a in accounts
    )
    names = {"id": "Id", "created_at": "CreatedAt", "text": "Text", "lang": "Lang"}
    own = {name: payload.get(key) for name, key in names.items()}
    return status(own | {"user": user, "entities": {"user_mentions": mentions}})


def notice(payload: Json) -> Skip | Delete | None:
    """Also reads API v2's compliance events and the canonical delete, which are shaped alike."""
    if isinstance(delete := payload.get("delete"), dict):
        if "favorite" in delete:
            return Skip("like")
        post = delete.get("status") or delete.get("tweet") or delete.get("post") or delete
        is_account = _id(post) is None and "user_id" in delete
        return Delete(delete["user_id"] if is_account else _id(post), is_account=is_account)
    if "text" in payload:
        return None
    if isinstance(gone := payload.get("user_delete"), dict):
        return Delete(_id(gone.get("user") or gone), is_account=True)
    if isinstance(event := payload.get("event"), str) and "source" in payload:
        return Skip(_EVENTS.get(event, "notice"))
    if isinstance(payload.get("like"), dict):
        return Skip("like")
    if any(isinstance(payload[key], dict | list) for key in _NOTICES.intersection(payload)):
        return Skip("notice")
    return None


def _named_in(text: object) -> str | None:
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
    return _as_version(record, history)


def included(response: Json) -> Included:
    includes = response.get("includes")
    tweets = objects(response.get("data")) + objects(_either(includes, "tweets"))
    kinds = {"user": objects(dig(includes, "users")), "tweet": tweets}
    return {(kind, str(each.get("id"))): each for kind in kinds for each in kinds[kind]}


def is_tweet(payload: Json) -> bool:
    marked = not _MARKS.isdisjoint(payload) or dig(payload, "author", "username")
    return "text" in payload and bool(marked)


def tweet(payload: Json, includes: Included) -> Json:
    record = _own_part_v2(payload, includes)
    for reference in objects(_either(payload, "referenced_tweets")):
        if reference.get("type") in ("retweeted", "reposted"):
            # twarc's flattened form has the original in the reference itself.
            whole = reference | includes.get(("tweet", str(reference.get("id"))), {})
            original = _own_part_v2(whole, includes)
            original["user"] = original["user"] or _named_in(record["text"])
            original["user_id"] = original["user_id"] or _mentioned_id(payload, original["user"])
            return as_retweet(record, original)
    return record


def _either(payload: object, name: str) -> object:
    return dig(payload, name) or dig(payload, name.replace("tweet", "post"))


def _mentioned_id(payload: Json, handle: object) -> object:
    """An archive gives -1 for an account that is gone, which the last step blanks."""
    entities = payload.get("entities") if handle else None
    for mention in objects(dig(entities, "user_mentions") or dig(entities, "mentions")):
        name = mention.get("screen_name") or mention.get("username")
        if str(name).lower() == str(handle).lower():
            return _id(mention)
    return None


def _own_part_v2(payload: Json, includes: Included) -> Json:
    author_id = payload.get("author_id") or dig(payload, "author", "id")
    record = {
        "id": payload.get("id"),
        "user": dig(payload, "author", "username")
        or includes.get(("user", str(author_id)), {}).get("username")
        or payload.get("username"),
        "user_id": author_id,
        "anonymous": True,
        "lang": payload.get("lang"),
        "created_at": payload.get("created_at") or snowflake_time(payload.get("id")),
        "text": dig(_either(payload, "note_tweet"), "text") or payload.get("text"),
    }
    return _as_version(record, _either(payload, "edit_history_tweet_ids"))


def _as_version(record: Json, history: object) -> Json:
    """Give an edit the id and the time of the tweet's first version."""
    if isinstance(history, list) and history and isinstance(record["id"], str | int):
        history = history[:_MAX_VERSIONS]
        versions = [str(version) for version in history if isinstance(version, str | int)]
        own = str(record["id"])
        if versions and versions[0] != own:
            record["revision"] = versions.index(own) if own in versions else len(versions)
            record["id"] = versions[0]
            record["created_at"] = snowflake_time(versions[0]) or record["created_at"]
    return record
