"""What each supplier says of a window: hints, the text model, a language model and a person.

The solver is given the tweets' own hints and the text model's; other labels teach the supervised
stage (`sample_teaching`). The exception is a sample of tweets under sentiment, from which the
solver's own regression and the text model's head learn more. A model that had seen a sampled label
would seem to err less than it does, so that sample's estimate needs a second, *blind* fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from trisent.engine.llm_answers import Reading
from trisent.engine.sample import NOT_SAMPLED, SampledLabels
from trisent.engine.suppliers import Supplied, suppliers_of
from trisent.engine.tables import Rows, Tables
from trisent.engine.text_scores import EncodedTexts, Hints, TextScorer
from trisent.lexicon.text_model.model import Progress
from trisent.model.window import NOBODY, Window
from trisent.records.results import Notice
from trisent.settings import SubjectSettings


@dataclass(frozen=True)
class WindowHints:
    """A window, with what is needed to complete its hints once its texts are gone."""

    window: Window
    labels: SampledLabels | None
    """A person's. None if no tweet is in the sample."""
    encoded: EncodedTexts | None
    """None without a text model."""
    notices: list[Notice]
    people: SampledLabels | None = None
    """A person's labels of the window's users. None if no user is in the sample."""
    reading: Reading | None = None
    """None without a language model."""

    @classmethod
    def of(
        cls,
        window: Window,
        tweets: pl.DataFrame,
        settings: SubjectSettings,
        on_progress: Progress | None,
        tables: Tables,
    ) -> "WindowHints":
        """Runs the text model, which is slow. `tweets` are the window's, as prepared."""
        supplied = Supplied()
        for supplier in suppliers_of(settings, tables, on_progress):
            supplied = supplier.supply(tweets, window.hints, supplied)
        return cls(
            window,
            _sampled_labels(tweets["sampled"], window.hints, len(settings.class_names)),
            supplied.encoded,
            supplied.notices,
            _people_labels(tweets["hint_author"], window, settings.class_names),
            supplied.reading,
        )

    @cached_property
    def unsampled(self) -> Hints | None:
        if self.window.hints is None or self.labels is None:
            return self.window.hints
        others: Hints = self.window.hints * (self.labels == NOT_SAMPLED)[:, None]
        return others if others.any() else None


def solver_learns_sample(settings: SubjectSettings) -> bool:
    return not (settings.is_stance or settings.llm)


def needs_blind_fit(parts: Sequence[WindowHints], settings: SubjectSettings) -> bool:
    return solver_learns_sample(settings) and any(part.labels is not None for part in parts)


def completed(
    parts: Sequence[WindowHints], settings: SubjectSettings, tables: Tables, *, blind: bool = False
) -> tuple[list[Window], list[Rows]]:
    """The windows as the solver is given them, and what the text model's head has learned."""
    is_seen = solver_learns_sample(settings) and not blind
    hints, rows = [p.window.hints if is_seen else p.unsampled for p in parts], list[Rows]()
    if scorer := TextScorer.of(settings):
        pairs = zip(parts, hints, strict=True)
        hints, rows = scorer.hints([(p.encoded, own) for p, own in pairs if p.encoded], tables)
    return [replace(p.window, hints=each) for p, each in zip(parts, hints, strict=True)], rows


def _sampled_labels(sampled: pl.Series, hints: Hints | None, classes: int) -> SampledLabels | None:
    if not sampled.any():
        return None
    given = np.zeros((len(sampled), 1)) if hints is None else hints
    labels = np.where(given.any(axis=1), np.minimum(given.argmax(axis=1), classes), classes)
    return np.where(sampled.fill_null(False).to_numpy(), labels, NOT_SAMPLED).astype(np.int8)


def _people_labels(
    given: pl.Series, window: Window, classes: tuple[str, ...]
) -> SampledLabels | None:
    """Where an account's tweets disagree, the latest holds."""
    if not given.count():
        return None
    rows = np.flatnonzero(given.is_not_null().to_numpy() & (window.author != NOBODY))
    codes = given[rows].replace_strict(classes, range(len(classes)), default=len(classes))
    labels = np.full(len(window.users), NOT_SAMPLED, np.int8)
    labels[window.author[rows]] = codes.to_numpy()
    return labels if len(rows) else None
