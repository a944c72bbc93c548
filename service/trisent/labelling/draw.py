"""Draws a random sample of each subject's tweets or accounts, and takes up an earlier sheet."""

import html
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.engine.duplicates import fingerprints, notice_fingerprints, subject_mask
from trisent.errors import InputError
from trisent.labelling.ids import key_of
from trisent.labelling.sheet import Row, read_sheet
from trisent.records.table import Parsed

POSTS_SHOWN = 5

_COLUMNS = ("subject", "id", "revision", "text", "retweet_id")
_OF_AUTHORS = ("created_at", "user", "user_id", "retweet_user")


def draw(batches: Iterable[Parsed], size: int, seed: int = 0) -> list[Row]:
    """For each subject, the `size` tweets whose ids hash lowest, in the order of the hashes.

    So the sample does not depend on the order of the files, a larger one starts with the smaller,
    and the first rows of a sheet are a random sample too. As in an analysis, a retweet counts, a
    deleted tweet does not, and an edited one has its last text.
    """
    rows = []
    for subject, tweets in _scored(batches, _COLUMNS):
        drawn = tweets[_lowest(tweets["id"], size, seed)]
        for id_, text in zip(drawn["id"], _texts(drawn, tweets), strict=True):
            rows.append(Row(id_, key=key_of(id_), subject=subject, text=text))
    return rows


def draw_people(batches: Iterable[Parsed], size: int, seed: int = 0) -> list[Row]:
    """The same for the accounts that posted, each with some posts from across its timeline.

    Every account has the same chance, however much it posts.
    """
    rows, has_id = [], pl.col("user_id").forward_fill().backward_fill().over("user")
    for subject, tweets in _scored(batches, _COLUMNS + _OF_AUTHORS):
        account = pl.coalesce("user_id", pl.when(pl.col("user").is_not_null()).then(has_id), "user")
        posts = tweets.sort("created_at", "id").with_columns(account=account).drop_nulls("account")
        accounts = posts["account"].unique()
        accounts = accounts[_lowest(accounts, size, seed)]
        posts = posts.filter(pl.col("account").is_in(accounts.implode()))
        posts = posts.with_columns(text=pl.Series(_texts(posts, tweets), dtype=pl.String))
        by_account = posts.partition_by("account", as_dict=True)
        for key in accounts:
            own = by_account[key,]
            name = str(own["user"].drop_nulls().last() or key)
            rows.append(Row(name, "", key_of(key), subject, _timeline(own), is_person=True))
    return rows


def _scored(
    batches: Iterable[Parsed], columns: Sequence[str]
) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each subject with the tweets that an analysis would score."""
    frames, deleted = [], []
    for parsed in batches:
        frames.append(parsed.tweets.select(columns))
        deleted += parsed.deleted
    if not frames:
        return
    tweets, notices = pl.concat(frames), notice_fingerprints(deleted)
    for (subject,), part in sorted(tweets.partition_by("subject", as_dict=True).items()):
        ids = fingerprints(part["id"])
        kept = part.filter(~(np.isin(ids, notices) | np.isin(ids ^ subject_mask(subject), notices)))
        yield subject, kept.sort("revision", "text").unique("id", keep="last")


def _lowest(keys: pl.Series, size: int, seed: int) -> NDArray[np.intp]:
    return np.argsort(fingerprints(keys + f"\x00sample {seed}"))[:size]


def _texts(some: pl.DataFrame, tweets: pl.DataFrame) -> list[str]:
    """A repost without text shows its original's."""
    reposted = tweets.filter(pl.col("id").is_in(some["retweet_id"].implode()))
    originals = dict(reposted.select("id", "text").iter_rows())
    pairs = some.select("text", "retweet_id").iter_rows()
    return [html.unescape(text or originals.get(original) or "") for text, original in pairs]


def _timeline(posts: pl.DataFrame) -> str:
    """Evenly spaced distinct posts, the latest last."""
    texts = []
    for text, source in posts.select("text", "retweet_user").iter_rows():
        is_unmarked = source and not text.startswith("RT ")
        texts.append(" ".join((f"RT @{source}: {text}" if is_unmarked else text).split()))
    texts = list(dict.fromkeys(filter(None, texts)))
    places = np.linspace(0, len(texts) - 1, min(len(texts), POSTS_SHOWN)).round().astype(int)
    return "\n\n".join(texts[place] for place in places)


def resume(drawn: Sequence[Row], path: Path) -> None:
    """Give `drawn` what the sheet at `path` says of them. Refuses to drop a label or a note."""
    if not path.exists() or not path.stat().st_size:
        return
    several = len({row.subject for row in drawn}) > 1
    by_key = {(row.subject if several else "", row.key): row for row in drawn}
    by_id = {(row.subject if several else "", row.id): row for row in drawn}
    for earlier in read_sheet(path):
        subject = earlier.subject if several else ""
        row = by_key.get((subject, earlier.key)) or by_id.get((subject, earlier.id))
        if row and row.is_person == earlier.is_person:
            row.label, row.others = earlier.label, earlier.others
        elif earlier.label or earlier.others:
            what = "an account" if earlier.is_person else "a tweet"
            raise InputError(
                f"{path}: line {earlier.line} is filled in for {what} that is not in this "
                "sample. Give the files, --people, --size and --draw that it was made with, or "
                "another --out."
            )
