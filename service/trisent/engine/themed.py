"""Adds a subject's themes to its windows, in hindsight."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.engine.closed import ClosedWindow
from trisent.engine.spooled_windows import SpooledWindows
from trisent.llm.titles import titles
from trisent.model.arrays import Flags, Ints
from trisent.records.results import Theme
from trisent.settings import SubjectSettings
from trisent.text.distinct import distinct
from trisent.text.sequences import TokenSequences
from trisent.text.tokenizer import tokenize
from trisent.themes.finding import NO_THEME, Themes, find_themes
from trisent.themes.keywords import Keywords, Searchable
from trisent.themes.selection import IS_BARE_REPOST


class SubjectThemes:
    """They are found on another thread, while the model is fitted.

    `opened` has all the subject's windows, and `load` gives the buffered tweets of one. A language
    model is asked for the titles of the first `titled`.
    """

    def __init__(
        self,
        opened: SpooledWindows,
        settings: SubjectSettings,
        load: Callable[[int], pl.DataFrame],
        titled: int,
    ) -> None:
        self._titled = titled
        self._opened, self._settings, self._load, self._start = opened, settings, load, 0
        joined = _joined(opened)
        texts = replace(joined, text_of=_with_originals(joined, opened, load))
        self._text_of, self._own_text = texts.text_of, texts.text_of == joined.text_of
        thread = ThreadPoolExecutor(1)
        self._search = thread.submit(_search, texts, settings)
        thread.shutdown(wait=False)

    @cached_property
    def _titles(self) -> list[str | None]:
        found = self._search.result()[0]
        posts = self._typical_posts(found) if self._settings.llm else [[]] * len(found.words)
        asked = list(zip(found.words, posts, strict=True))[: self._titled]
        return titles(self._settings, asked) + [None] * (len(posts) - len(asked))

    def _typical_posts(self, found: Themes) -> list[list[str]]:
        text_of, load = self._text_of, self._load
        likeness, theme = found.typical[text_of] * self._own_text, found.theme[text_of]
        rows = np.array([np.argmax(likeness * (theme == each)) for each in _ids(found)])
        posts: list[list[str]] = [[] for _ in rows]
        for window in self._opened:
            for place in np.flatnonzero((rows >= 0) & (rows < window.tweets.height)):
                tweets = load(window.window.index).filter(id=window.tweets["id"][int(rows[place])])
                posts[place] = tweets.sort("revision")["text"].drop_nulls().tail(1).to_list()
            rows -= window.tweets.height
        return posts

    def added_to(self, closed: ClosedWindow) -> ClosedWindow:
        """Takes the windows in order."""
        found, is_excluded = self._search.result()
        text_of = self._text_of[self._start :][: closed.tweets.height]
        self._start, labels = self._start + len(text_of), list(closed.summary.tweets)
        theme, label = found.theme[text_of], closed.tweets["label"].to_physical().to_numpy()
        cells = np.bincount(theme * len(labels) + label, minlength=_ids(found).stop * len(labels))
        records = []
        for each, counts in zip(_ids(found), cells.reshape(-1, len(labels))[1:], strict=True):
            dropped = theme[is_excluded[each - 1][text_of]]
            records.append(
                Theme(
                    id=each,
                    words=found.words[each - 1],
                    tweets=dict(zip(labels, counts.tolist(), strict=True)),
                    title=self._titles[each - 1],
                    exclude=found.keywords[each - 1],
                    excluded=int(np.count_nonzero(dropped == each)),
                    excluded_others=int(np.count_nonzero(dropped != each)),
                )
            )
        group = _nullable(found.copy_group[text_of], -1)
        return replace(
            closed,
            summary=closed.summary.model_copy(update={"themes": records}),
            tweets=closed.tweets.with_columns(theme=_nullable(theme, NO_THEME)),
            texts=pl.DataFrame({"copy_group": group, "typical": found.typical[text_of]}),
        )


def _search(texts: TokenSequences, settings: SubjectSettings) -> tuple[Themes, list[Flags]]:
    """The themes, and for each the texts that its keywords drop."""
    found = find_themes(texts, settings.themes or 0, _given_words(settings))
    batch = Searchable(texts, [])
    return found, [Keywords(own).found_in_texts(batch) for own in found.keywords]


def _ids(found: Themes) -> range:
    return range(1, len(found.words) + 1)


def _nullable(values: Ints, missing: int) -> pl.Series:
    return pl.Series(values, dtype=pl.Int64).scatter(np.flatnonzero(values == missing), None)


def _joined(opened: SpooledWindows) -> TokenSequences:
    """All the windows' texts over one vocabulary."""
    vocabularies = [each.window.sequences.vocabulary for each in opened.held]
    vocabulary, row_of = distinct(pl.concat(vocabularies, rechunk=True))
    tokens, sizes, text_of, words, texts = [], [], [], 0, 0
    for own in (each.window.sequences for each in opened):
        tokens.append(row_of[words:].take(own.tokens))
        sizes.append(np.diff(own.starts))
        text_of.append(own.text_of + np.int32(texts))
        words, texts = words + len(own.vocabulary), texts + len(sizes[-1])
    starts = np.append(0, np.cumsum(np.concatenate(sizes)))
    return TokenSequences(vocabulary, np.concatenate(tokens), starts, np.concatenate(text_of))


def _with_originals(
    texts: TokenSequences, opened: SpooledWindows, load: Callable[[int], pl.DataFrame]
) -> NDArray[np.int32]:
    """Each tweet's text. A repost without one has its original's, from whichever window."""
    if np.diff(texts.starts).all():
        return texts.text_of
    buffered = (load(each.window.index) for each in opened.held)
    bare = pl.concat(rows.filter(IS_BARE_REPOST).select("id", "retweet_id") for rows in buffered)
    if bare.is_empty():
        return texts.text_of
    places = pl.concat(each.tweets.select("id") for each in opened).with_row_index()
    pairs = bare.join(places, "id").join(places, left_on="retweet_id", right_on="id")
    pairs, text_of = pairs.sort("index", "index_right"), texts.text_of.copy()
    text_of[pairs["index"].to_numpy()] = texts.text_of[pairs["index_right"].to_numpy()]
    return text_of


def _given_words(settings: SubjectSettings) -> list[str]:
    """The seeds, which the user knows already. Of a phrase, every word."""
    seeds = pl.Series([seed for own in settings.seed_words for seed in own], dtype=pl.String)
    return " ".join(tokenize(seeds).str.replace(r"^(#\S+).*", "$1")).split()
