"""A bounded sample of the tweets' texts, which results do not hold, and which tweets are copies."""

import re

import polars as pl

TEXTS_KEPT = 200_000
CHARACTERS_KEPT = 500
LINK = re.compile(r"https?://\S+")

_REPOST = r"^(?:\s*[Rr][Tt]:? +@[\w.@-]+:?)+"
_SCHEMA = pl.Schema(
    {"subject": pl.String, "id": pl.String, "revision": pl.Int64}
    | dict.fromkeys(("text", "retweet_id"), pl.String)
)


class TextSample:
    """Keeps the tweets whose ids hash lowest, so the order of the input does not matter.

    Subjects have equal room, and a small one is kept whole. Of the other tweets only hashes are
    kept, by which copies are counted exactly.
    """

    def __init__(self, size: int = TEXTS_KEPT, *, counts_copies: bool = True) -> None:
        self._size, self._counts_copies = size, counts_copies
        self._frames = [_SCHEMA.to_frame()]
        self._hashes = [_hashed(self._frames[0])]
        self._rows = 0

    def add(self, tweets: pl.DataFrame) -> None:
        """`tweets` has the columns subject, id, revision and text, and may have retweet_id."""
        tweets = pl.concat([_SCHEMA.to_frame(), tweets], how="diagonal").select(*_SCHEMA)
        if self._counts_copies:
            self._hashes.append(_hashed(tweets))
        self._frames.append(tweets.with_columns(pl.col("text").str.head(CHARACTERS_KEPT)))
        self._rows += tweets.height
        if self._rows > 2 * self._size:
            self._shrink()

    def texts(self) -> pl.DataFrame:
        """subject, id, text: of an edited tweet, its last revision."""
        self._shrink()
        return self._frames[0].select("subject", "id", "text")

    def joined(self, tweets: pl.DataFrame) -> pl.DataFrame:
        """Add `copy`, which copies share, and for those sampled `text`, `is_repost`, `shown_id`.

        A repost with no text has those of its original.
        """
        self._shrink()
        hashes = pl.concat(self._hashes).sort("revision", "copy")
        wanted = pl.col("tweet").is_in(hashes["original"].drop_nulls().implode())
        originals = hashes.filter(wanted).select(original="tweet", of_original="copy").drop_nulls()
        hashes = hashes.join(
            originals.unique("original", keep="last"), "original", "left", maintain_order="left"
        ).select("subject", "tweet", copy=pl.coalesce("of_original", "copy", "original", "tweet"))
        text, original = pl.col("text"), pl.col("retweet_id")
        texts = self._frames[0].sort("subject", "id")
        quoted = texts.select(retweet_id="id", quoted="text").unique("retweet_id", keep="last")
        texts = texts.join(quoted, "retweet_id", "left", maintain_order="left").select(
            "subject",
            "id",
            text=pl.coalesce(pl.when(text != "").then(text), "quoted"),
            is_repost=original.is_not_null() | text.str.contains(_REPOST),
            shown_id=pl.coalesce(pl.when(text == "").then(original), "id"),
        )
        # A subject made from keywords is not the one that a tweet was read with.
        by_subject = set(tweets["subject"].unique()) <= set(hashes["subject"].unique())
        hashed = pl.col("id").hash().alias("tweet")
        key = pl.col("tweet") ^ pl.col("subject").hash() if by_subject else pl.col("tweet")
        tweets = tweets.with_columns(hashed).with_columns(key=key)
        for table in (hashes, texts.with_columns(hashed).drop("id")):
            table = table.with_columns(key=key).drop("subject", "tweet").unique("key", keep="last")
            tweets = tweets.join(table, "key", "left")
        return tweets.with_columns(pl.coalesce("copy", "tweet")).drop("tweet", "key")

    def _shrink(self) -> None:
        if len(self._frames) == 1:
            return
        rank = pl.col("id").hash().rank("ordinal").over("subject")
        kept = (
            pl.concat(self._frames)
            .sort("revision", maintain_order=True)
            .unique(("subject", "id"), keep="last")
            .bottom_k(self._size, by=(rank, "subject"))
        )
        # A string column that was only filtered still holds the bytes of every row it had.
        self._frames = [kept.with_columns(pl.col("id", "text", "retweet_id") + "")]
        self._rows = kept.height


def _hashed(tweets: pl.DataFrame) -> pl.DataFrame:
    """Texts are copies if they differ only in their links and in a leading `RT @name`."""
    bare = pl.col("text").str.replace_all(f"{_REPOST}|{LINK.pattern}", "").str.strip_chars()
    original = pl.col("retweet_id")
    return tweets.with_columns(bare).select(
        pl.col("subject") + "",
        "revision",
        tweet=pl.col("id").hash(),
        original=pl.when(original.is_not_null()).then(original.hash()),
        copy=pl.when(pl.col("text") != "").then(pl.col("text").hash()),
    )
