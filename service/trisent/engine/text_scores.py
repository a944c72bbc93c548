"""A text model's scores for a window's tweets, which the model takes as hints.

A hint multiplies the lexicon's scores for its own text, and teaches the online regression about
the words of the others. Which texts are scored, and how, depends only on the window's tweets.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.engine.duplicates import fingerprints
from trisent.engine.tables import Rows, Table, Tables
from trisent.labels import CLASSES
from trisent.lexicon.text_model.head import Head
from trisent.lexicon.text_model.loading import text_model_for
from trisent.lexicon.text_model.model import Features, Progress
from trisent.records.results import Notice
from trisent.settings import SubjectSettings
from trisent.text.distinct import distinct
from trisent.text.languages import MARKER

HEAD = "text_model"
"""The adapted head's key in `Table.MODEL`."""

Hints = NDArray[np.float32]

_NOT_SCORED = -1


@dataclass(frozen=True)
class EncodedTexts:
    """The features of a window's texts: first those within the budget, then hinted ones past it."""

    features: Features
    within_budget: int
    row_of: NDArray[np.intp]
    """For each tweet, its text's row of `features`, or _NOT_SCORED."""
    past_budget: int
    """The tweets that the budget left out."""

    def examples(self, own: Hints | None, classes: int) -> tuple[Features, NDArray[np.float64]]:
        """The features and the pooled hints of the texts that have a hint of their own."""
        if own is None:
            return self.features[:0], np.zeros((0, classes))
        totals = self._totals(own)[:, :classes]
        hinted = totals.any(axis=1)
        return self.features[hinted], totals[hinted] / totals[hinted].sum(axis=1, keepdims=True)

    def hints(self, head: Head, own: Hints | None, classes: int) -> Hints | None:
        """`own`, with the head's scores for each text within the budget that has no hint."""
        if not self.within_budget:
            return own
        hints = (
            np.zeros((len(self.row_of), len(CLASSES)), np.float32) if own is None else own.copy()
        )
        scores = head.scores(self.features, classes)
        # A hinted text is left alone, or the scores of its copies would dilute the hint.
        wanted = np.flatnonzero(self._totals(hints)[: self.within_budget].sum(axis=1) == 0)
        tweets = np.isin(self.row_of, wanted)
        hints[tweets, :classes] = scores[self.row_of[tweets]]
        return hints

    def _totals(self, hints: Hints) -> NDArray[np.float64]:
        totals = np.zeros((len(self.features) + 1, hints.shape[1]))
        np.add.at(totals, self.row_of, hints)
        return totals[:-1]


class TextScorer:
    """A subject's text model. Raises InputError if the model cannot be loaded."""

    def __init__(self, settings: SubjectSettings) -> None:
        self._settings, self.model = settings, text_model_for(settings)

    @classmethod
    def of(cls, settings: SubjectSettings) -> "TextScorer | None":
        """None without a text model, and with seeds: a tweet's tone does not tell its side."""
        return cls(settings) if settings.text_model and not settings.is_stance else None

    def encode(
        self, tweets: pl.DataFrame, hints: Hints | None, on_progress: Progress | None = None
    ) -> EncodedTexts:
        """The slow step. `tweets` has been through `prepare`; a null text is not scored."""
        texts, text_of = distinct(tweets["text"].fill_null(""))
        readable = self._readable(texts, text_of, tweets["words"])
        copies = np.bincount(text_of[readable], minlength=len(texts))
        ranked = np.flatnonzero(copies)
        # Priority sampling (Duffield, Lund and Thorup 2007): a text with more copies comes sooner.
        ranked = ranked[np.argsort(fingerprints(texts[ranked]) / copies[ranked], kind="stable")]
        budget = self._settings.text_model_budget
        within, past = ranked[:budget], ranked[budget:]
        hinted = text_of[:0] if hints is None else text_of[hints.any(axis=1)]
        chosen = np.append(within, past[np.isin(past, hinted)][:budget])
        rows = np.full(len(texts), _NOT_SCORED)
        rows[chosen] = np.arange(len(chosen))
        features = self.model.features(
            texts[chosen].to_list(), self._settings.text_model_threads, on_progress
        )
        row_of = np.where(readable, rows[text_of], _NOT_SCORED)
        return EncodedTexts(features, len(within), row_of, int(copies[past].sum()))

    def hints(
        self, windows: Sequence[tuple[EncodedTexts, Hints | None]], tables: Tables
    ) -> tuple[list[Hints | None], list[Rows]]:
        """Each window's hints with the scores added, by a head that has learned from them all."""
        classes, identity = self._settings.classes, self.model.identity
        stored = self.model.head.restored(tables.get(Table.MODEL, [HEAD])[0], identity)
        examples = zip(*(texts.examples(own, classes) for texts, own in windows), strict=True)
        head = stored.adapted(*map(np.concatenate, examples))
        rows = [] if head is stored else [Rows(Table.MODEL, [HEAD], [head.encode(identity)])]
        return [texts.hints(head, own, classes) for texts, own in windows], rows

    def _readable(
        self, texts: pl.Series, text_of: NDArray[np.int32], words: pl.Series
    ) -> NDArray[np.bool_]:
        if not self.model.english_only:
            return np.asarray((texts != "").to_numpy()[text_of])
        # The lexicons read other languages and bare emoji, and this model reads neither.
        has_words = texts.str.replace_all("@user", "", literal=True).str.contains("[A-Za-z]{2}")
        english = ~words.fill_null("").str.starts_with(MARKER)
        return np.asarray(has_words.to_numpy()[text_of] & english.to_numpy())


def text_model_notices(settings: SubjectSettings, encoded: EncodedTexts | None) -> list[Notice]:
    if settings.text_model and settings.is_stance:
        message = (
            "The text model scores tone, which does not tell a side, so it is not used for stance. "
            "Ask a language model with --llm, or label a sample with `trisent label`."
        )
        return [Notice(code="text_model_unused", message=message)]
    if encoded and encoded.past_budget:
        message = (
            f"The text model scored {encoded.within_budget:,} texts, which taught the fast model "
            "the rest. Raise --text-model-budget to score more."
        )
        return [Notice(code="text_model_budget", message=message, tweets=encoded.past_budget)]
    return []
