"""Gathers the records of one input into batches of `Parsed`, with an account of the reading."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from trisent.readers.options import ParseOptions
from trisent.readers.records.platforms.items import Delete, DeleteUser, Item, Skip
from trisent.readers.table.by_column import retweeted_handles, standard_columns
from trisent.records import fields
from trisent.records.hints import NO_HINT, author_hint, clean_label, hint_columns
from trisent.records.reading import Guess, Reading
from trisent.records.record import validate
from trisent.records.table import (
    PLATFORMS,
    SCOPE,
    TRUTH_SCHEMA,
    TWEET_SCHEMA,
    Gap,
    Parsed,
    Rejection,
)
from trisent.records.times import milliseconds
from trisent.records.validation import EARLIEST_MS, MAX_AHEAD_MS, BadRecord, printable, shown

WARNING = "warning: "

_NONE = TWEET_SCHEMA.to_frame()


class Collector:
    """Every record added ends as a tweet, a delete, a skip or a rejection."""

    def __init__(self, options: ParseOptions, now_ms: int, *, truth: bool = False) -> None:
        self.options, self.style = options, options.time_style
        self.reading = Reading("")
        self.batch = Parsed(_NONE)
        """All but the tweets of the batch to come."""
        self._latest_ms, self._truth, self._camps = now_ms + MAX_AHEAD_MS, truth, options.camps
        self._schema = TRUTH_SCHEMA if truth else TWEET_SCHEMA
        self._frames: list[pl.DataFrame] = []
        self._rows: list[tuple[Any, ...]] = []
        self._remarks: dict[str, bool] = {}

    def note(self, text: str, *, is_kept: bool = True) -> None:
        """Tell the user, once, of something that is beyond doubt."""
        if text not in self._remarks:
            self._remarks[text] = True
            self.reading.notes += [printable(text)] * is_kept

    def warn(self, text: str) -> None:
        if WARNING + text not in self._remarks:
            self._remarks[WARNING + text] = True
            self.reading.guesses.append(Guess(printable(text)))

    def new_remarks(self) -> Iterator[str]:
        for text in [text for text, is_new in self._remarks.items() if is_new]:
            self._remarks[text] = False
            yield printable(text)

    def add_columns(self, raw: pl.DataFrame) -> list[int]:
        """Add the rows that `standard_columns` is sure of, and return the places of the others."""
        tweets, unsure = standard_columns(raw, self._schema, self.options, self._latest_ms)
        self._frames.append(tweets)
        if "platform" in raw:
            self.batch.platforms |= PLATFORMS.keys() & set(raw["platform"].unique().head(99))
        return unsure

    def add(self, source: int, item: Item) -> None:
        batch = self.batch
        try:
            if isinstance(item, dict):
                self._rows.append(self._row(source, item))
            elif isinstance(item, Skip):
                batch.skipped[item.kind] += 1
            elif isinstance(item, Delete):
                batch.deleted.append(_to_delete(item.id, item.subject))
            elif isinstance(item, DeleteUser):
                batch.deleted_users.append(_to_delete(item.user_id, None))
                batch.skipped["notice"] += 1
            elif isinstance(item, Gap):
                batch.gaps.append(item)
                batch.skipped["notice"] += 1
            else:
                raise item
        except BadRecord as fault:
            batch.rejected.append(Rejection(source, fault.reason, fault.detail))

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
        rows = tweets["id"].is_null().arg_true()
        content = tweets[rows].select(
            pl.coalesce("user", "user_id"), "created_at", "text", pl.col("^retweet_.*$")
        )
        derived = [
            fields.derived_id(
                author, time, text.strip(), None if text.strip() else str((*retweet,))
            )
            for author, time, text, *retweet in content.iter_rows()
        ]
        return tweets.with_columns(tweets["id"].scatter(rows, derived))

    def _row(self, source: int, record: dict[str, Any]) -> tuple[Any, ...]:
        """The values of the schema, in its order."""
        if not record.get("lang") and "language" in record:
            record = record | {"lang": record["language"]}
        tweet = validate(record, self.style)
        created_at = milliseconds(tweet.created_at)
        if not EARLIEST_MS <= created_at <= self._latest_ms:
            when = f"created_at {tweet.created_at.isoformat()}"
            if created_at < EARLIEST_MS:
                raise BadRecord("ancient_time", f"{when} is before 1990")
            raise BadRecord("future_time", f"{when} is more than a day in the future")
        shares, sampled, author = NO_HINT, None, None
        if hint := tweet.hint:
            shares = hint_columns(hint.label, hint.scores, self._camps)
            sampled = hint.sampled or tweet.sampled or None
            author = author_hint(hint.author, self._camps)
        if isinstance(platform := record.get("platform"), str) and platform in PLATFORMS:
            self.batch.platforms.add(platform)
        original = tweet.retweet_of
        truth = ("label", "user_label") if self._truth else ()
        return (
            None if fields.is_rounded(tweet.id) else tweet.id,
            *(tweet.subject or self.options.subject, created_at),
            *(tweet.user, tweet.user_id, tweet.text),
            original and original.id,
            (original and original.user) or fields.retweeted_handle(tweet.text),
            original and original.user_id,
            *(tweet.revision or 0, *shares, sampled, author, tweet.lang, source),
            *(clean_label(record.get(name), self._camps) for name in truth),
        )


def _without_placeholders(tweets: pl.DataFrame) -> pl.DataFrame:
    """What stands for nobody, and for no retweet, is null."""

    def has(name: str, marks: tuple[str, ...]) -> bool:
        column = tweets[name]
        if len(column) < 100:  # sooner than a call of polars
            return not set(marks).isdisjoint(column.to_list())
        return bool(column.count() and column.is_in(marks).any())

    def blanked(name: str, where: pl.Expr) -> pl.DataFrame:
        return tweets.with_columns(pl.when(~where.fill_null(False)).then(name))

    user = pl.col("user")
    if has("user", fields.NOBODY):
        tweets = blanked("user_id", user == fields.SHARED_ACCOUNT)
        tweets = blanked("user", user.is_in(fields.NOBODY))
    if has("user_id", fields.NO_ID):
        tweets = blanked("user_id", pl.col("user_id").is_in(fields.NO_ID) & user.is_not_null())
    for name in ("retweet_user", "retweet_user_id"):
        if has(name, marks := (*fields.NO_ID, *fields.NOBODY, "false", "False")):
            tweets = blanked(name, pl.col(name).is_in(marks))
            in_text = retweeted_handles(tweets["text"])
            tweets = tweets.with_columns(pl.col("retweet_user").fill_null(in_text))
    if has("retweet_id", fields.NO_ID):  # unless tweets are numbered from 0
        is_alone = pl.coalesce("retweet_user", "retweet_user_id").is_null()
        tweets = blanked("retweet_id", pl.col("retweet_id").is_in(fields.NO_ID) & is_alone)
    return tweets


def _to_delete(given: object, subject: object) -> str:
    try:
        name = fields.clean_id(given)
    except BadRecord as fault:
        raise BadRecord(fault.reason, f"the id to delete {fault.detail}") from None
    if not name:
        raise BadRecord("missing_field", f"the id to delete is {shown(given)}")
    if SCOPE in name:
        raise BadRecord("invalid_field", "the id to delete holds a NUL character")
    try:
        scope = fields.clean_subject(subject)
    except BadRecord as fault:
        raise BadRecord(fault.reason, f"the subject to delete from {fault.detail}") from None
    return scope + SCOPE + name if scope else name
