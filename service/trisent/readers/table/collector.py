"""Gathers records into batches of `Parsed`."""

from typing import Any

import polars as pl

from trisent.readers.options import ParseOptions
from trisent.readers.records.items import Delete, Item, Skip
from trisent.readers.table.by_column import blanked, retweeted_handles, standard_columns
from trisent.records import table
from trisent.records.fields import NO_ACCOUNT, NO_ID, NOBODY, SHARED_ACCOUNT, derived_id
from trisent.records.hints import clean_label
from trisent.records.reading import Reading
from trisent.records.record import id_to_delete, row_of
from trisent.records.table import PLATFORMS, Gap, Parsed, Rejection
from trisent.records.validation import MAX_AHEAD_MS, BadRecord

_NONE = table.TWEET_SCHEMA.to_frame()
# A column, its marks, and where they apply: tweets and accounts may really be numbered from 0.
_PLACEHOLDERS: list[tuple[str, tuple[str, ...], Any]] = [
    ("user", NOBODY, True),
    ("user_id", NO_ID, pl.col("user").is_not_null()),
    *((f"retweet_{n}", (*NO_ACCOUNT, *NOBODY), True) for n in ("user", "user_id")),
    ("retweet_id", NO_ID, pl.coalesce("retweet_user", "retweet_user_id").is_null()),
]


class Collector:
    """Every record added ends as a tweet, a delete, a skip or a rejection."""

    def __init__(self, options: ParseOptions, now_ms: int, *, truth: bool = False) -> None:
        self.options, self.style, self.camps = options, options.time_style, options.camps
        self.reading, self.batch = Reading(""), Parsed(_NONE)
        self._latest_ms, self._truth = now_ms + MAX_AHEAD_MS, ("label", "user_label") * truth
        self._schema = table.TRUTH_SCHEMA if truth else table.TWEET_SCHEMA
        self._frames: list[pl.DataFrame] = []
        self._rows: list[tuple[Any, ...]] = []

    def add_columns(self, raw: pl.DataFrame) -> list[int]:
        """Add the rows that `standard_columns` is sure of, and return the places of the others."""
        tweets, unsure = standard_columns(raw, self._schema, self.options, self._latest_ms)
        self._frames.append(tweets)
        if "platform" in raw:
            self.batch.platforms |= PLATFORMS.keys() & set(raw["platform"].unique())
        return unsure

    def add(self, source: int, item: Item) -> None:
        batch = self.batch
        try:
            if isinstance(item, dict):
                own, subject, *rest = row_of(item, self.style, self.camps, self._latest_ms)
                truth = [clean_label(item.get(name), self.camps) for name in self._truth]
                self._rows.append((own, subject or self.options.subject, *rest, source, *truth))
                if (platform := str(item.get("platform"))) in PLATFORMS:
                    batch.platforms.add(platform)
            elif isinstance(item, BadRecord):
                batch.rejected.append(Rejection(source, item.reason, item.detail))
            elif isinstance(item, Delete) and not item.is_account:
                batch.deleted.append(id_to_delete(item.id, item.subject))
            else:
                if isinstance(item, Delete):
                    batch.deleted_users.append(id_to_delete(item.id, None))
                elif isinstance(item, Gap):
                    batch.gaps.append(item)
                batch.skipped[item.kind if isinstance(item, Skip) else "notice"] += 1
        except BadRecord as fault:
            self.add(source, fault)

    def take(self) -> Parsed:
        """What was added since the last call."""
        frames, batch = self._frames, self.batch
        if self._rows or not frames:
            columns = zip(*self._rows, strict=True) if self._rows else [()] * len(self._schema)
            typed = zip(self._schema.items(), columns, strict=True)
            frames.append(pl.DataFrame([pl.Series(name, v, kind) for (name, kind), v in typed]))
        tweets = pl.concat(frames).sort("source", maintain_order=True) if frames[1:] else frames[0]
        batch.tweets = _without_placeholders(self._identified(tweets))
        batch.rejected.sort(key=lambda rejection: rejection.source)
        self._frames, self._rows, self.batch = [], [], Parsed(_NONE)
        return batch

    def _identified(self, tweets: pl.DataFrame) -> pl.DataFrame:
        """A tweet with no id gets one from what it says."""
        if not tweets["id"].has_nulls():
            return tweets
        rows, author = tweets["id"].is_null().arg_true(), pl.coalesce("user", "user_id")
        content = tweets[rows].select(author, "created_at", "text", pl.col("^retweet_.*$")).rows()
        return tweets.with_columns(tweets["id"].scatter(rows, [derived_id(*c) for c in content]))


def _without_placeholders(tweets: pl.DataFrame) -> pl.DataFrame:
    """What stands for nobody, and for no retweet, is null."""
    for name, marks, where in _PLACEHOLDERS:
        column = tweets[name].drop_nulls()
        # For a few rows, Python is sooner than a call of polars.
        if set(marks) & set(column.to_list()) if len(column) < 100 else column.is_in(marks).any():
            tweets = blanked(tweets, "user_id", pl.col("user").is_in(SHARED_ACCOUNT))
            tweets = blanked(tweets, name, pl.col(name).is_in(marks) & where)
            tweets = tweets.with_columns(retweeted_handles(tweets["text"], tweets["retweet_user"]))
    return tweets
