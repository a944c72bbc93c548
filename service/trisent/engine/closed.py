"""A closed window's records, made from the model's fit."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.durations import DAY, spelled
from trisent.engine.calendar import Calendar, calendar_of
from trisent.engine.copies import Texts
from trisent.engine.dropped import dropped_notices
from trisent.engine.opening import OpenedWindow
from trisent.engine.predictions import Predictions, label_names
from trisent.engine.shares import LabelTotals, shares_of, unsettled
from trisent.lexicon.coverage import no_lexicon_notice
from trisent.model.window import NOBODY, Window, WindowFit
from trisent.records.results import Shares, WindowResult
from trisent.settings import SubjectSettings
from trisent.version import VERSION

CHANGE = pl.Struct(
    {
        "earlier_label": pl.String,
        "since": pl.String,
        "words_before": pl.List(pl.String),
        "words_after": pl.List(pl.String),
    }
)
"""The type of a user's `change`; see `records.results.ChangeOfMind`."""


@dataclass(frozen=True)
class ClosedWindow:
    summary: WindowResult
    tweets: pl.DataFrame
    """id, user, a column for each class, label, late, and reasons and theme on request."""
    users: pl.DataFrame
    """user, tweets, a column for each class, label, previous_label, changed_mind, change, and
    reasons on request."""
    losses: list[float]
    unseen_seeds: list[str]
    aggregates_only: bool = False
    texts: pl.DataFrame | None = None
    """With themes, and in no record: each tweet's `copy_group`, and how `typical` of its theme."""

    def published(self) -> "ClosedWindow":
        """What may leave as results."""
        if not self.aggregates_only:
            return self
        return replace(self, tweets=self.tweets.clear(), users=self.users.clear())

    @property
    def classes(self) -> tuple[str, ...]:
        """The names of the scores. `labels.score_column` gives each one's column."""
        return tuple(self.summary.top_words)


def window_record(
    subject: str,
    settings: SubjectSettings,
    opened: OpenedWindow,
    fit: WindowFit,
    tweets: Predictions,
    users: Predictions,
    standing: LabelTotals,
    texts: tuple[Texts, Texts],
) -> WindowResult:
    totals = {
        "tweets": LabelTotals.of(tweets, texts[0], stance=settings.is_stance),
        "users": LabelTotals.of(users, texts[1], stance=settings.is_stance),
        "standing": standing,
    }
    if undecided := any(notice.code == "undecided" for notice in fit.notices):
        totals = {level: each.if_most_are_known() for level, each in totals.items()}
    unread = None if settings.is_stance else no_lexicon_notice(opened.window.sequences)
    return WindowResult(
        subject=subject,
        window=calendar_of(settings.settings_fingerprint).start(opened.window.index),
        tweets=tweets.counts(),
        users=users.counts(),
        top_words=fit.top_words,
        changed_minds=len(fit.changes),
        changed_minds_by_chance=round(fit.changes_by_chance, 4),
        shares=Shares(**{level: shares_of(each, tweets.classes) for level, each in totals.items()}),
        mode="stance" if settings.is_stance else "sentiment",
        question=settings.question,
        timezone=settings.timezone,
        notices=[
            *fit.notices,
            *([] if undecided else unsettled(standing)),
            *([unread] if unread else []),
            *opened.hints.notices,
            *dropped_notices(opened.filtered),
        ],
        length=spelled(settings.window or DAY),
        version=VERSION,
    )


def tweet_rows(
    tweets: pl.DataFrame, window: Window, fit: WindowFit, predictions: Predictions
) -> pl.DataFrame:
    authors = pl.Series(window.author).replace(NOBODY, None)
    return pl.DataFrame(
        {"id": tweets["id"], "user": window.users.gather(authors)}
        | predictions.columns()
        | {"late": tweets["late"]}
        | _reasons(fit.tweet_reasons)
    )


def user_rows(
    window: Window,
    fit: WindowFit,
    predictions: Predictions,
    previous_labels: NDArray[np.uint8],
    calendar: Calendar,
) -> pl.DataFrame:
    users, classes = len(window.users), predictions.classes
    evidence = [
        {
            "earlier_label": classes[change.earlier],
            "since": calendar.name(change.period * window.windows_per_period),
            "words_before": change.words_before,
            "words_after": change.words_after,
        }
        for change in fit.changes
    ]
    places = np.full(users, len(evidence), np.uint32)
    places[[change.user for change in fit.changes]] = np.arange(len(evidence))
    posted = np.bincount(window.author[window.author != NOBODY], minlength=users)
    return pl.DataFrame(
        {"user": window.users, "tweets": pl.Series(posted)}
        | predictions.columns()
        | {
            "previous_label": label_names(previous_labels, classes),
            "changed_mind": pl.Series(places < len(evidence)),
            "change": pl.Series([*evidence, None], dtype=CHANGE).gather(places),
        }
        | _reasons(fit.user_reasons)
    )


def _reasons(reasons: list[list[str]] | None) -> dict[str, pl.Series]:
    return {} if reasons is None else {"reasons": pl.Series(reasons, dtype=pl.List(pl.String))}
