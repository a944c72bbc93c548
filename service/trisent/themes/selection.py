"""Which tweets count, and for which subject: `--only`, `--exclude`, `--match` and `--split-by`.

A tweet that does not count is marked here, and dropped and counted as its window opens. Only then
are its copies and edits known, and the original of a repost that carries no text.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import polars as pl

from trisent.records.table import DEFAULT_SUBJECT, Parsed
from trisent.settings import Subjects, SubjectSettings
from trisent.text.tokenizer import tokenize
from trisent.themes.keywords import Keywords, Searchable

DROPPED = "dropped"
"""The column of marks, which is null for a tweet that counts."""
EXCLUDED, UNMATCHED, UNCLAIMED = range(1, 4)
"""It has an excluded keyword; it has none that is required; it is a repost without text, offered
to every subject because it belongs to those that have its original."""

IS_BARE_REPOST = (pl.col("words") == "") & pl.col("retweet_id").is_not_null()

_keywords = lru_cache(maxsize=4096)(Keywords)


def check_keywords(settings: SubjectSettings) -> None:
    for terms in (settings.only, settings.exclude, settings.match):
        _keywords(terms)
    for subject in settings.split_by:
        _keywords(subject.seeds)


def routed(tweets: pl.DataFrame, subjects: Subjects) -> pl.DataFrame:
    """Each tweet that keywords are to place, once for every subject whose keywords it has."""
    if DROPPED not in tweets:
        tweets = tweets.with_columns(pl.lit(None, pl.Int8).alias(DROPPED))
    if not (terms := _subject_keywords(subjects)):
        return tweets
    subject = tweets["subject"]
    is_open = subject == DEFAULT_SUBJECT
    if subjects.default.split_by:
        is_open |= ~subject.is_in(list(terms))
    if not is_open.any():
        return tweets
    rows = tweets.filter(is_open)
    tokenised = rows.with_columns(words=tokenize(rows["text"]))
    batch, is_bare = Searchable.of(tokenised), tokenised.select(IS_BARE_REPOST).to_series()
    parts, is_placed = [tweets.filter(~is_open)], is_bare
    for name, own in terms.items():
        found = pl.Series(_keywords(own).found_in(batch))
        named = rows.with_columns(_mark(~found, UNCLAIMED), subject=pl.lit(name))
        parts.append(named.filter(found | is_bare))
        is_placed |= found
    return pl.concat([*parts, rows.with_columns(_mark(~is_placed, UNMATCHED)).filter(~is_placed)])


def _subject_keywords(subjects: Subjects) -> dict[str, tuple[str, ...]]:
    general = subjects.default.match
    terms: dict[str, tuple[str, ...]] = {DEFAULT_SUBJECT: general}
    # A table with no keywords of its own has inherited the general ones.
    terms |= {name: own.match for name, own in subjects.named.items() if own.match != general}
    for name, own in subjects.default.split_by:
        terms[name] = terms.get(name, ()) + own
    return {name: own for name, own in terms.items() if own}


def marked(tweets: pl.DataFrame, subjects: Subjects) -> pl.DataFrame:
    """With the marks of `--only` and `--exclude`. `tweets` are `routed`, and have `words`."""
    names: dict[tuple[tuple[str, ...], tuple[str, ...]], list[str]] = {}
    if any(each.only or each.exclude for each in subjects.every):
        for name in tweets["subject"].unique():
            names.setdefault((subjects.of(name).only, subjects.of(name).exclude), []).append(name)
    names.pop(((), ()), None)
    if not names:
        return tweets
    unmatched, excluded = np.zeros((2, tweets.height), np.bool_)
    for (only, exclude), alike in names.items():
        rows = tweets["subject"].is_in(alike).to_numpy()
        batch = Searchable.of(tweets.filter(rows))
        unmatched[rows] = bool(only) & ~_keywords(only).found_in(batch)
        excluded[rows] = _keywords(exclude).found_in(batch)
    is_new = tweets[DROPPED].is_null()
    tweets = tweets.with_columns(_mark(pl.Series(unmatched) & is_new, UNMATCHED))
    return tweets.with_columns(_mark(pl.Series(excluded), EXCLUDED))


def _mark(rows: pl.Series, reason: int) -> pl.Expr:
    return pl.when(rows).then(pl.lit(reason, pl.Int8)).otherwise(DROPPED).alias(DROPPED)


def verdicts(original_is_kept: pl.Expr, original_is_excluded: pl.Expr) -> pl.Expr:
    """The marks, once each repost without text has followed its original."""
    mark = pl.col(DROPPED)
    return (
        pl.when(~IS_BARE_REPOST | mark.eq_missing(EXCLUDED))
        .then(mark)
        .when(original_is_excluded)
        .then(pl.lit(EXCLUDED, pl.Int8))
        .when(~original_is_kept)
        .then(mark)
    )


def selects(subjects: Subjects) -> bool:
    return any(each.selects for each in subjects.every)


def selected(tweets: pl.DataFrame, subjects: Subjects) -> pl.DataFrame:
    """The tweets of a whole file that count, for the commands that open no windows."""
    if not selects(subjects):
        return tweets
    rows = routed(tweets, subjects)
    rows = marked(rows.with_columns(words=tokenize(rows["text"])), subjects)

    def original_is(wanted: pl.Expr) -> pl.Expr:
        return pl.col("retweet_id").is_in(pl.col("id").filter(wanted).implode()).over("subject")

    mark = pl.col(DROPPED)
    verdict = verdicts(original_is(mark.is_null()), original_is(mark == EXCLUDED))
    return rows.filter(verdict.is_null()).select(tweets.columns)


def selected_batches(batches: Iterable[Parsed], subjects: Subjects) -> Iterator[Parsed]:
    """The same, as batches. A repost and its original may be in different ones."""
    if not selects(subjects):
        yield from batches
    elif every := list(batches):
        tweets = selected(pl.concat(each.tweets for each in every), subjects)
        yield replace(every[0], tweets=tweets, deleted=[x for e in every for x in e.deleted])
