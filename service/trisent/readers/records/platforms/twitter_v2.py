"""Twitter API v2 tweets: bare, flattened by twarc, or in a frame or page with `includes`.

X has renamed each field from "tweet" to "post", and sends either.
"""

from trisent.readers.records.platforms.items import Json, as_retweet, as_version, dig, objects
from trisent.readers.records.platforms.twitter_v1 import named_in
from trisent.records.times import snowflake_time

_MARKS = {"author_id", "edit_history_tweet_ids", "referenced_tweets", "note_tweet"}
_MARKS |= {mark.replace("tweet", "post") for mark in _MARKS}


class Includes:
    """The users and tweets that a response's tweets refer to by id."""

    def __init__(self, response: Json) -> None:
        includes = response.get("includes")
        self.users = _by_id(objects(dig(includes, "users")))
        self.tweets = _by_id(objects(response.get("data")) + objects(_either(includes, "tweets")))


def is_tweet(payload: Json) -> bool:
    marked = not _MARKS.isdisjoint(payload) or dig(payload, "author", "username")
    return "text" in payload and bool(marked)


def tweet(payload: Json, includes: Includes) -> Json:
    record = _own_part(payload, includes)
    for reference in objects(_either(payload, "referenced_tweets")):
        if reference.get("type") in ("retweeted", "reposted"):
            # twarc's flattened form has the original in the reference itself.
            original = _own_part(reference | _find(includes.tweets, reference.get("id")), includes)
            original["user"] = original["user"] or named_in(record["text"])
            original["user_id"] = original["user_id"] or _mentioned_id(payload, original["user"])
            return as_retweet(record, original)
    return record


def _either(payload: object, name: str) -> object:
    return dig(payload, name) or dig(payload, name.replace("tweet", "post"))


def _by_id(entries: list[Json]) -> dict[str | int, Json]:
    return {entry["id"]: entry for entry in entries if isinstance(entry.get("id"), str | int)}


def _find(entries: dict[str | int, Json], key: object) -> Json:
    return entries.get(key, {}) if isinstance(key, str | int) else {}


def _mentioned_id(payload: Json, handle: object) -> object:
    for mention in objects(dig(payload, "entities", "mentions")):
        name = mention.get("username")
        if isinstance(name, str) and isinstance(handle, str) and name.lower() == handle.lower():
            return mention.get("id")
    return None


def _own_part(payload: Json, includes: Includes) -> Json:
    author_id = payload.get("author_id") or dig(payload, "author", "id")
    record = {
        "id": payload.get("id"),
        "user": dig(payload, "author", "username")
        or _find(includes.users, author_id).get("username")
        or payload.get("username"),
        "user_id": author_id,
        "anonymous": True,
        "lang": payload.get("lang"),
        "created_at": payload.get("created_at") or snowflake_time(payload.get("id")),
        "text": dig(_either(payload, "note_tweet"), "text") or payload.get("text"),
    }
    return as_version(record, _either(payload, "edit_history_tweet_ids"))
