"""Tweets as a transformer reads them: the way twitter-roberta's training texts were written."""

import polars as pl

_RETWEET_PREFIX = r"^(?:\s*[Rr][Tt]:? +@[0-9A-Za-z_.@-]+:?)+"
_LINK = r"(?:[Hh]ttps?:/|www\.|pic\.twitter\.com/|\b(?:twitter\.com|x\.com|bsky\.app)/)[!-~]*"
_MENTION = r"\B@\w+(?:[.@-]\w+)*"
_ENTITIES = {"&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#39;": "'"}
_MOST_CHARACTERS = 2000


def normalised(texts: pl.Series) -> pl.Series:
    """Without `RT @name:` and links, and with `@user` for each mention, so copies become equal."""
    return (
        texts.fill_null("")
        .str.slice(0, _MOST_CHARACTERS)
        .str.replace(_RETWEET_PREFIX, "")
        .str.replace_many(_ENTITIES)
        .str.replace_all(_LINK, " ")
        .str.replace_all(_MENTION, "@user")
        .str.replace_all(r"\s+", " ")
        .str.strip_chars()
    )
