"""Tweets as a text model or a language model reads them, in the manner of twitter-roberta."""

import re

import polars as pl

_RETWEET_PREFIX = r"^(?:\s*[Rr][Tt]:? +@[0-9A-Za-z_.@-]+:?)+"
_LINK = r"(?:[Hh]ttps?:/|www\.|pic\.twitter\.com/|\b(?:twitter\.com|x\.com|bsky\.app)/)[!-~]*"
_MENTION = r"\B@\w+(?:[.@-]\w+)*"
_ENTITIES = {"&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#39;": "'"}
_MOST_CHARACTERS = 2000


def normalised(texts: pl.Series, question: str | None = None) -> pl.Series:
    """Without `RT @name:` and links, and with `@user` for each mention, so copies become equal.

    Accounts that the `question` mentions stay, since the posts' side is about them.
    """
    texts = (
        texts.fill_null("")
        .str.slice(0, _MOST_CHARACTERS)
        .str.replace(_RETWEET_PREFIX, "")
        .str.replace_many(_ENTITIES)
        .str.replace_all(_LINK, " ")
        .str.replace_all(r"[\s\x00]+", " ")
        .str.strip_chars()
    )
    if not (kept := [re.escape(name[1:]) for name in re.findall(_MENTION, question or "")]):
        return texts.str.replace_all(_MENTION, "@user")
    texts = texts.str.replace_all(f"({_MENTION})", "\0${1}\0")
    texts = texts.str.replace_all(f"(?i)\0(@(?:{'|'.join(kept)}))\0", "${1}")
    return texts.str.replace_all("\0@[^\0]*\0", "@user")
