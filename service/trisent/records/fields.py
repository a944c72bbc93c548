"""Checks one field of a record and gives it its standard form."""

import math
import re
import string
import unicodedata

import xxhash

from trisent.records.validation import (
    MAX_ID_CHARS,
    MAX_SUBJECT_CHARS,
    MAX_TEXT_CHARS,
    MAX_USER_CHARS,
    BadRecord,
    shown,
)

BEFORE_HANDLE = string.whitespace + "@"
AFTER_HANDLE = string.whitespace
SHARED_ACCOUNT = ("deleted user", "deleted user#0000")
"""Discord's one account for all who are gone, whose id names nobody either."""
NOBODY = (
    *("[deleted]", "[removed]", "[unknown]", "deleted account", *SHARED_ACCOUNT, "handle.invalid"),
    *("facebook user", "instagram user", "linkedin member", "a google user", "amazon customer"),
    *("anonymous member", "anonymous participant", "anonymous user"),
)
"""What platforms put in place of an author who is gone or hidden."""
NO_ID = ("0", "0.0", "-1", "-1.0")
"""What tools fill a blank id with."""
NO_ACCOUNT = (*NO_ID, "false", "False", "FALSE", "{}", "[]")
"""What they put for the account that a post was not reposted by or from."""

_SURROGATE = re.compile("[\ud800-\udfff]")
ROUNDED_ID = r"\d(?:[.,]\d{1,20}[eE]\+?|[eE]\+)\d{1,3}|\d{16,20}[.,]0{1,6}"
_ROUNDED = re.compile(ROUNDED_ID)
_LARGEST_EXACT_FLOAT = 2**53

# Only a colon tells "RT @ana.bsky.social:" from a sentence run on after the name, and a Latin
# name may be followed by another script with no space between.
RETWEET_PREFIX = re.compile(
    r"\s{0,3}[Rr][Tt]:?\s{0,3}@"
    r"(\w{1,64}+(?:[.@-]\w{1,20}+){0,3}+(?=:(?!//))|[0-9A-Za-z_À-ÖØ-öø-ɏ\u0300-\u036f]{1,64}|\w{1,64})"
)


def _string(value: object, limit: int) -> str:
    if not isinstance(value, str):
        raise BadRecord("invalid_field", f"must be a string, not {shown(value)}")
    if len(value) > limit:
        raise BadRecord("too_large", f"has {len(value):,} characters; the limit is {limit:,}")
    return value


def _name(value: object, limit: int) -> str | None:
    if value is None:
        return None
    name = _string(value, limit)
    if not name.isascii() and _SURROGATE.search(name):
        # Mending it, as is done in a text, could turn two names into one.
        raise BadRecord("invalid_encoding", f"{shown(name)} holds half of a surrogate pair")
    return name if name.strip() else None


def _composed(text: str) -> str:
    # On a pile of accents, normalising takes quadratic time.
    return unicodedata.normalize("NFC", text) if len(text) <= 1000 else text


def whole_characters(text: str) -> str:
    """Half of an emoji, left where a text was cut, becomes U+FFFD."""
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def clean_text(value: object) -> str:
    return whole_characters(_string(value, MAX_TEXT_CHARS))


def clean_handle(value: object) -> str | None:
    if isinstance(value, str):
        value = _composed(value.lstrip(BEFORE_HANDLE).rstrip(AFTER_HANDLE).lower())
    return _name(value, MAX_USER_CHARS)


def clean_subject(value: object) -> str | None:
    return _name(value, MAX_SUBJECT_CHARS)


def is_rounded(value: object) -> bool:
    """Whether an id went through a floating-point number and so lost its last digits."""
    if isinstance(value, float):
        return _LARGEST_EXACT_FLOAT <= value < math.inf
    return isinstance(value, str) and _ROUNDED.fullmatch(value) is not None


def clean_id(value: object) -> str | None:
    """An id as a string; None if it is blank or too rounded to name one thing."""
    if is_rounded(value):
        return None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and value.bit_length() <= 128:
        return str(value)
    return _name(value, MAX_ID_CHARS)


def derived_id(author: str | None, time_ms: int, text: str, *retweet: str | None) -> str:
    """An id that depends on what a tweet says, and not on how or where it was saved."""
    parts = (author, time_ms, text.strip(), None if text.strip() else str(retweet))
    content = _composed("\x1f".join(str(part or "") for part in parts))
    return "derived-" + xxhash.xxh3_128_hexdigest(content.encode(errors="replace"))[:24]


def retweeted_handle(text: str) -> str | None:
    match = RETWEET_PREFIX.match(text)
    return clean_handle(match[1]) if match else None
