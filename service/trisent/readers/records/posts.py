"""Finds the posts in a JSON value: by a platform's own rules, and else at any depth."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from trisent.readers.fields.choice import candidates, named_columns
from trisent.readers.fields.names import OTHER_WORDS, WRAPPER_WORDS, is_usual, ranks, words
from trisent.readers.options import FileOptions
from trisent.readers.records.columns import Path
from trisent.readers.records.items import TEXTLESS, Item, Json, Post, Skip, dig, objects
from trisent.readers.records.platforms import adapt, is_canonical
from trisent.readers.records.platforms.bluesky import BACKDATED
from trisent.records.reading import Reading
from trisent.records.record import TweetRecord
from trisent.records.validation import BadRecord, shown

_REPLIES = ("replies", "comments", "children")
_MAX_DEPTH = 100
_MAX_LEAVES = 2000
_MAX_SHAPES = 1000


class PostFinder:
    """A post is an object with a text. One that also has a time or an author is no mere wrapper."""

    def __init__(self, options: FileOptions, reading: Reading) -> None:
        self.options, self._reading = options, reading
        self.platforms: set[str] = set()
        self.flat_shapes: dict[tuple[str, ...], str] = {}
        """The keys of records that are one post each and no platform's, and which is the text."""
        self._text_paths: dict[tuple[str, ...], Path] = {}
        self._of_no_platform: set[tuple[str, ...]] = set()
        self._has_flags = bool(named_columns(options))

    def rows(self, value: object, scale: int = 1) -> list[Item]:
        """At least one item for any value. `scale` is that of `adapt`."""
        if isinstance(value, Skip | BadRecord):
            return [value]
        if not isinstance(value, dict | list):
            return [BadRecord("unknown_format", f"expected a tweet, found {shown(value)}")]
        keys = tuple(value) if isinstance(value, dict) else ()
        if keys in self.flat_shapes:
            return [value]  # type: ignore[list-item]
        if items := self._of_platform(value, scale):
            return items
        found = self._posts(value, 0)
        if found and found[0] is value and len(self._of_no_platform) < _MAX_SHAPES:
            self._of_no_platform.add(keys)
            path = self._text_paths.get(keys, ())
            if len(path) == 1 and {"type", *_REPLIES}.isdisjoint(keys):
                self.flat_shapes[keys] = path[0]
        if not found and not (isinstance(value, dict) and "created_at" in self._roles(value)):
            found = [*max([[], *_lists_of_objects(value, 0)], key=len)]
        if found:
            inner = ([] if row is value else self._of_platform(row, scale) for row in found)
            return [i for row, items in zip(found, inner, strict=True) for i in items or [row]]
        if not isinstance(value, dict):
            return [BadRecord("unknown_format", "expected a tweet, found an array")]
        if "text" not in value and value.keys() <= TweetRecord.model_fields.keys():
            return [TEXTLESS]
        return [value]

    def _of_platform(self, value: Any, scale: int) -> list[Item]:
        """Empty unless a platform's rules read the value better than its names do."""
        is_unknown = type(value) is dict and tuple(value) not in self._of_no_platform
        if self._has_flags or not (is_unknown or type(value) is list):
            return []
        items = list(adapt(value, self.options.subject_from_rule, scale))
        first = next((item for item in items if isinstance(item, dict)), None)
        if first is None:
            if all(getattr(item, "reason", None) == "unknown_format" for item in items):
                return []
            is_vague = items[0] == Skip("notice") or isinstance(items[0], BadRecord)
            is_vague = is_vague or any("text" in ranks(key) for key in value if type(key) is str)
            posts = objects(self._posts(value, 0)[:5]) if is_vague else []
            return [] if any("created_at" in self._roles(post) for post in posts) else items
        if not isinstance(first, Post):
            is_wrapped = first is not value and is_canonical(first)
            return items if is_wrapped and first.get("subject") else []
        if first["platform"] == "x" and self._only_looks_like_x(first, value):
            return []
        self.platforms.add(first["platform"])
        if first["platform"] == "bluesky" and type(first["created_at"]) is int:
            self._reading.warn(BACKDATED)
        # A copy lets go of the payload, which is large.
        items = [{**item} if type(item) is Post else item for item in items]
        return [TEXTLESS if type(i) is dict and i.get("text") is None else i for i in items]

    def _only_looks_like_x(self, post: Post, value: object) -> bool:
        """A flat row could as well be in a CSV file. Others have fields that X's do not."""
        payload, time = post.payload, post["created_at"]
        is_flat = payload is value and not any(type(v) in (dict, list) for v in payload.values())
        if is_flat or isinstance(payload.get("user"), str) or isinstance(post["text"], dict | list):
            return True
        if isinstance(post["user"], str) and isinstance(time, str):
            return False
        roles = self._roles(payload)
        lacks_time = not (type(time) is int or payload.get("created_at")) and "created_at" in roles
        return lacks_time or (not isinstance(post["user"], str) and "user" in roles)

    def _roles(self, value: Json) -> dict[str, Path]:
        """Where an object has a value for each role."""
        found = islice(_leaves(value), _MAX_LEAVES)
        paths = [path for path, item in found if item is not None and not _holds_records(item)]
        by_role = candidates([".".join(path) for path in paths], self.options)
        return {role: paths[places[0]] for role, places in by_role.items()}

    def _posts(self, value: Any, depth: int) -> list[Item]:
        if isinstance(value, list) and depth < _MAX_DEPTH:
            found = [self._posts(entry, depth + 1) for entry in value]
            if not any(found):
                return []
            entries = zip(value, found, strict=True)
            return [post for entry, posts in entries for post in posts or self._textless(entry)]
        if not isinstance(value, dict) or depth >= _MAX_DEPTH:
            return []
        keys, known = tuple(value) if len(value) < _MAX_LEAVES else (), self._text_paths
        if (path := known.get(keys)) and isinstance(dig(value, *path), str):
            return self._with_replies(value, path, depth)
        if (rows := _transposed(value)) is not None:
            return list(rows)
        if _is_keyed_by_row(value):
            return self._posts(list(value.values()), depth + 1)
        roles = self._roles(value)
        is_post = roles.keys() & {"created_at", "user"}
        inner = [item for key, item in value.items() if _may_hold_posts(key, item)]
        if "text" in roles and (is_post or not inner) and keys and len(known) < _MAX_SHAPES:
            known[keys] = roles["text"]  # objects with these keys are then known at a glance
        if "text" in roles and is_post:
            return self._with_replies(value, roles["text"], depth)
        posts = [post for item in inner for post in self._posts(item, depth + 1)]
        if "text" not in roles:
            return posts
        first = next(iter(objects(posts)), None)
        is_wrapper = first is not None and self._roles(first).keys() & {"created_at", "user"}
        return posts if is_wrapper else [value]

    def _textless(self, entry: object) -> list[Item]:
        """Among posts, a dated object is one too, though it has only a title or a picture."""
        is_post = isinstance(entry, dict) and "created_at" in self._roles(entry)
        return [entry] if is_post else [Skip("other")]  # type: ignore[list-item]

    def _with_replies(self, post: Json, text: Path, depth: int) -> list[Item]:
        if post.get("type") == "service":  # Telegram's "joined the group" and the like
            return [Skip("notice")]
        found: list[Item] = [post]
        for holder in (post, dig(post, *text[:-1])) if text[1:] else (post,):
            for key in _REPLIES:
                if isinstance(holder, dict) and isinstance(holder.get(key), dict | list):
                    found += self._posts(holder[key], depth + 1)
        if found[1:]:
            self._reading.note("replies and comments inside posts are read as posts too")
        return found


def _leaves(value: Json, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    for key, item in value.items():
        if isinstance(item, dict) and len(path) < 12:
            yield from _leaves(item, (*path, key))
        else:
            yield (*path, key), item


def _holds_records(item: object) -> bool:
    """A list is a text only if it is of words, or of pieces with a `type` and a `text`."""
    entries = objects(item[:3]) if isinstance(item, list) else []
    return any(not {"type", "text"} <= entry.keys() or "id" in entry for entry in entries)


def _may_hold_posts(key: str, item: object) -> bool:
    return isinstance(item, dict | list) and (key in _REPLIES or not words(key) & OTHER_WORDS)


def _is_keyed_by_row(value: Json) -> bool:
    """Whether an object is a collection of like objects, under their ids or their numbers."""
    first = list(islice(value.items(), 5))
    if len(first) < 2 or not all(isinstance(item, dict) and item for _, item in first):
        return False
    if any(is_usual(key) or words(key) & (WRAPPER_WORDS | OTHER_WORDS) for key, _ in first):
        return False
    shared = set(first[0][1]).intersection(*(item for _, item in first))
    return len(shared) > len(first[0][1]) / 2


def _transposed(value: Json) -> Iterator[Json] | None:
    """The rows of a data frame saved by column, or as `columns` and `data`."""
    names, rows = value.get("columns"), value.get("data")
    if isinstance(names, list) and isinstance(rows, list) and all(type(r) is list for r in rows):
        return (dict(zip(map(str, names), row, strict=False)) for row in rows)
    columns: Json = {name: v for name, v in value.items() if isinstance(v, dict | list) and v}
    cells = {name: v.values() if isinstance(v, dict) else v for name, v in columns.items()}
    plain = [name for name in columns if not objects([*islice(cells[name], 5)])]
    texts = [name for name in plain if "text" in ranks(name)]
    if not plain:
        return None
    first = columns[(texts or plain)[0]]
    columns = {name: column for name, column in columns.items() if type(column) is type(first)}
    if isinstance(first, list):
        # A post's own text may be a list too, of words or of pieces, but then its time is none.
        if not texts or len(columns) < len(value) or len({*map(len, columns.values())}) > 1:
            return None
        return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    is_indexed = all(map(str.isdigit, first)) or (texts and not any(map(is_usual, first)))
    alike = [column for column in columns.values() if column.keys() & first.keys()]
    if not is_indexed or len(alike) <= len(value) / 2:
        return None
    index = dict.fromkeys(key for column in alike for key in column)
    return ({name: column.get(key) for name, column in columns.items()} for key in index)


def _lists_of_objects(value: object, depth: int) -> Iterator[list[Json]]:
    if isinstance(value, list):
        yield objects(value)
    elif isinstance(value, dict) and depth < 8:
        if _is_keyed_by_row(value):
            yield objects(list(value.values()))
        for key, item in value.items():
            if _may_hold_posts(key, item):
                yield from _lists_of_objects(item, depth + 1)
