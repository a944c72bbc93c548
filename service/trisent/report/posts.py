"""The posts behind the numbers: samples, the most shared, and the texts that decide a share."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from html import unescape
from typing import Any

import polars as pl

from trisent.labels import UNKNOWN
from trisent.report.findings import Deciding, Post, Turn
from trisent.report.text_sample import LINK

_IN_A_WINDOW = 3
_IN_A_SAMPLE = 10
_SHARED_SHOWN = 8
_HEARD = 0.15
"""Of a theme's tweets."""
_LEAST_COPIES = 10
_LEAST_PART = 0.1
_LEAST_SHIFT = 0.05
"""A text decides a share if it has these copies and this part, and moves the share this far."""

_X_EPOCH_MS = 1_288_834_974_657
_SLACK = timedelta(days=2)
_BLUESKY = re.compile(r"at://([\w:.-]+)/app\.bsky\.feed\.post/([\w~-]+)", re.ASCII)
_MASTODON = re.compile(
    r"https://[\w.-]+/(?:(?:ap/)?users/[\w.-]+/statuses|@[\w.@-]+)/\w+", re.ASCII
)


def source_of(post_id: str, start: datetime, length: timedelta) -> str | None:
    """The post's address, if its id tells. Digits are X's if they hold the time of the window."""
    if match := _BLUESKY.fullmatch(post_id):
        return f"https://bsky.app/profile/{match[1]}/post/{match[2]}"
    if _MASTODON.fullmatch(post_id):
        return post_id
    if re.fullmatch(r"[0-9]{15,19}", post_id):
        made = ((int(post_id) >> 22) + _X_EPOCH_MS) / 1000
        if (start - _SLACK).timestamp() <= made <= (start + length + _SLACK).timestamp():
            return f"https://x.com/i/status/{post_id}"
    return None


class Posts:
    """One subject's tweets, as `TextSample.joined` gives them, in windows of this `length`."""

    def __init__(self, tweets: pl.DataFrame, length: timedelta) -> None:
        self._length = length
        self._tweets = tweets.with_columns(copies=pl.len().over("copy"))
        # The order is random, so the first rows of any group are a sample of it.
        self.quotable = self._tweets.drop_nulls("text").sort(pl.col("id").hash(1), "id")

    def _posts(self, rows: pl.DataFrame) -> list[Post]:
        return [self._post(row) for row in rows.iter_rows(named=True)]

    def _post(self, row: dict[str, Any]) -> Post:
        link = source_of(row["shown_id"], row["window"], self._length)
        text = LINK.sub("[link]", unescape(row["text"]))
        return Post(row["user"], text, row["label"], row["window"], row["copies"], link)

    def samples(self) -> dict[datetime | str | int, list[Post]]:
        """By window, by label and by theme. A much-copied text is likelier, and is given once."""
        found: dict[datetime | str | int, list[Post]] = {}
        for group, size in (
            (("window", "label"), _IN_A_WINDOW),
            (("label",), _IN_A_SAMPLE),
            (("theme",), _IN_A_SAMPLE),
        ):
            rows = self.quotable.drop_nulls(group).unique(
                (*group, "copy"), keep="first", maintain_order=True
            )
            rows = rows.filter(pl.int_range(pl.len()).over(group) < size)
            for key, post in zip(rows[group[0]], self._posts(rows), strict=True):
                found.setdefault(key, []).append(post)
        return found

    def best(self, rows: pl.DataFrame, merit: pl.Expr, count: int) -> list[Post]:
        """Of some quotable rows, those with most merit, by different authors and not alike."""
        rows = rows.sort(-merit, pl.col("text").str.len_chars(), "id", nulls_last=True)
        chosen: list[tuple[Post, set[str]]] = []
        rows = rows.unique("copy", keep="first", maintain_order=True).head(10 * count)
        for post in self._posts(rows):
            own = set(re.findall(r"\w{4,}", post.text.lower()))
            if all(
                (post.user is None or post.user != other.user) and 2 * len(own & words) <= len(own)
                for other, words in chosen
            ):
                chosen.append((post, own))
        return [post for post, _ in chosen[:count]]

    def saying(self, rows: pl.DataFrame, words: Sequence[str], count: int) -> list[Post]:
        """Of the half that the model is surer of, those with most of the words."""
        rows = rows.sort("is_repost", maintain_order=True).unique("copy", keep="first")
        sure = pl.col("confidence").fill_null(1)
        text = pl.col("text").str.to_lowercase()
        hits = [
            text.str.contains(word.removeprefix("not ").lower(), literal=True) for word in words
        ]
        merit = pl.sum_horizontal(pl.lit(0), *hits) + pl.col("copies").log(10) + sure
        return self.best(rows.filter(sure >= sure.median()), merit, count)

    def of_theme(self, rows: pl.DataFrame) -> list[Post]:
        """Two typical posts: one of each of its main labels, if it has two, so both are heard."""
        counts = rows.filter(pl.col("label") != UNKNOWN).group_by("label").len()
        main = counts.filter(pl.col("len") >= _HEARD * rows.height).sort(
            -pl.col("len").cast(int), "label"
        )
        if main.height < 2:
            return self.best(rows, pl.col("typical"), 2)
        return [self.best(rows.filter(label=x), pl.col("typical"), 1)[0] for x in main["label"][:2]]

    def around(self, turn: Turn) -> tuple[Post, Post] | None:
        """One of the person's posts on the old side before they turned, and one on the new."""
        if not (change := turn.evidence):
            return None
        own, since = self.quotable.filter(user=turn.user), pl.col("window") >= change.since
        own = own.filter(pl.col("window") <= turn.window)
        before, after = (
            self.saying(rows.filter(side=label) if label in rows["side"] else rows, words, 1)
            for rows, label, words in (
                (own.filter(~since), change.earlier_label, change.words_before),
                (own.filter(since), turn.label, change.words_after),
            )
        )
        return (before[0], after[0]) if before and after else None

    def _originals(self, copies: Iterable[int]) -> dict[int, Post]:
        """For each text its first post, with the label that most copies have."""
        is_wanted = pl.col("copy").is_in(pl.Series(list(copies), dtype=pl.UInt64).implode())
        labels = self._tweets.filter(is_wanted).group_by("copy").agg(_commonest("label"))
        rows = (
            self.quotable.filter(is_wanted)
            .sort("is_repost", "window", "id")
            .unique("copy", keep="first")
            .drop("label")
            .join(labels, on="copy")
            .with_columns(user=pl.when(~pl.col("is_repost")).then("user"))
        )
        return dict(zip(rows["copy"], self._posts(rows), strict=True))

    def most_shared(self) -> list[Post]:
        """Texts that several accounts posted. One account's repeats are among the loudest."""
        shared = self._tweets.filter(pl.col("copies") > 2).group_by("copy")
        counts = shared.agg(pl.len(), authors=pl.coalesce("user", "id").n_unique())
        top = counts.filter(pl.col("authors") > 1).sort("len", "copy", descending=True)
        posts = self._originals(wanted := top["copy"].head(_SHARED_SHOWN))
        return [posts[copy] for copy in wanted if copy in posts]

    def deciding(self, people: pl.DataFrame) -> dict[datetime | None, Deciding]:
        """By window, and under None for the whole period. `people` has each `user`'s `label`."""
        top = pl.col("copy") == _commonest("copy")
        found: dict[datetime | None, tuple[int, int, dict[str, dict[str, float]]]] = {}
        frames = self._tweets.select("window", "copy", "side", "user", "copies")
        large = frames.filter(pl.col("copies") >= _LEAST_COPIES).group_by("window", "copy").len()
        large = large.join(frames.group_by("window").len("all"), on="window")
        large = large.filter(pl.col("len") >= (_LEAST_PART * pl.col("all")).clip(_LEAST_COPIES))
        days = frames.join(large, on="window", how="semi").partition_by("window", as_dict=True)
        for (window,), rows in (((None,), frames), *days.items()):
            rows = rows.with_columns(is_copy=top)
            copies = rows.filter("is_copy")
            if copies.height < max(_LEAST_COPIES, _LEAST_PART * rows.height):
                continue
            shifts = {"tweets": _shifts(rows)}
            if window is None:
                authors = rows.drop_nulls("user").sort("window", "side").group_by("user")
                each = authors.agg(pl.col("is_copy").all(), pl.col("side").last())
                each = each.join(people.filter(pl.col("label") != UNKNOWN), on="user", how="left")
                shifts["standing"] = _shifts(each.with_columns(side=pl.coalesce("label", "side")))
            if any(abs(x) >= _LEAST_SHIFT for level in shifts.values() for x in level.values()):
                found[window] = copies["copy"][0], copies.height, shifts
        posts = self._originals(copy for copy, _, _ in found.values())
        return {
            window: Deciding(posts.get(copy), copy, copies, shifts)
            for window, (copy, copies, shifts) in found.items()
        }


def _commonest(column: str) -> pl.Expr:
    return pl.col(column).mode().min()


def _shifts(rows: pl.DataFrame) -> dict[str, float]:
    """How each side's share changes when the copies are left out; empty if nothing is left."""
    rest = ~pl.col("is_copy")
    counts = rows.filter(pl.col("side") != UNKNOWN).group_by("side").agg(pl.len(), rest=rest.sum())
    if not counts["rest"].sum():
        return {}
    shift = pl.col("rest") / pl.sum("rest") - pl.col("len") / pl.sum("len")
    return dict(counts.select("side", shift).iter_rows())
