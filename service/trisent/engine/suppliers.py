"""The models that read some of a window's texts, within a budget, for the fast model to learn from.

A supplier gives scores, which join the tweets' own hints, or answers, which are taught and sampled
as a person's labels are; `sample_hints` takes them from there. What it gives depends only on the
window's tweets and the subject's tables, so that a fit can be done again. To add one, write a class
with `supply`, list it in `suppliers_of`, and have `buffer.prepare` keep the texts for it.
"""

from dataclasses import dataclass, field, replace
from typing import Protocol

import polars as pl

from trisent.engine.llm_answers import Answers, Reading
from trisent.engine.tables import Tables
from trisent.engine.text_scores import EncodedTexts, Hints, TextScorer, text_model_notices
from trisent.lexicon.text_model.model import Progress
from trisent.llm.client import api_key
from trisent.records.results import Notice
from trisent.settings import SubjectSettings


@dataclass(frozen=True)
class Supplied:
    encoded: EncodedTexts | None = None
    """To be scored."""
    reading: Reading | None = None
    notices: list[Notice] = field(default_factory=list)


class Supplier(Protocol):
    def supply(self, tweets: pl.DataFrame, hints: Hints | None, so_far: Supplied) -> Supplied:
        """Add to what the others gave. `tweets` have been through `prepare`."""


class _TextModel:
    def __init__(self, settings: SubjectSettings, on_progress: Progress | None) -> None:
        self._settings, self._on_progress = settings, on_progress
        self._scorer = TextScorer.of(settings)

    def supply(self, tweets: pl.DataFrame, hints: Hints | None, so_far: Supplied) -> Supplied:
        encoded = self._scorer.encode(tweets, hints, self._on_progress) if self._scorer else None
        notices = text_model_notices(self._settings, encoded)
        return replace(so_far, encoded=encoded, notices=so_far.notices + notices)


class _LanguageModel:
    """It was asked before the fit; see `llm_budget`."""

    def __init__(self, settings: SubjectSettings, tables: Tables | None) -> None:
        api_key()  # a malformed one is reported at the start
        self._settings, self._answers = settings, Answers.stored(tables) if tables else None

    def supply(self, tweets: pl.DataFrame, hints: Hints | None, so_far: Supplied) -> Supplied:
        if self._answers is None:
            return so_far
        reading = self._answers.reading(tweets, self._settings)
        return replace(so_far, reading=reading, notices=so_far.notices + reading.notices)


def suppliers_of(
    settings: SubjectSettings, tables: Tables | None = None, on_progress: Progress | None = None
) -> list[Supplier]:
    """Raises InputError if one cannot be used."""
    return [
        *([_TextModel(settings, on_progress)] if settings.text_model else []),
        *([_LanguageModel(settings, tables)] if settings.llm else []),
    ]
