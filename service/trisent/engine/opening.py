"""From buffered tweets to what the model is given: each tweet once, each account named."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.engine import duplicates
from trisent.engine.accounts import has_account_ids, name_accounts
from trisent.engine.calendar import calendar_of
from trisent.engine.collection import of_deleted_accounts
from trisent.engine.dropped import dropping
from trisent.engine.model_input import Links, model_window
from trisent.engine.sample_hints import WindowHints
from trisent.engine.tables import Rows, Tables
from trisent.lexicon.text_model.model import Progress
from trisent.model.model import Model
from trisent.model.window import LexiconScores, Window
from trisent.settings import SubjectSettings
from trisent.text.sequences import TokenSequences, encode
from trisent.themes.selection import DROPPED


@dataclass(frozen=True)
class LoadedWindow:
    """The part of the work that needs no state, and so may be done ahead."""

    tweets: pl.DataFrame
    """One row an id, in time order."""
    ids: duplicates.Fingerprints
    copies: int
    sequences: TokenSequences | None = None
    lexicon_scores: LexiconScores | None = None
    links: Links | None = None
    """Only where no account has an id, since the state decides those accounts' names."""

    @classmethod
    def of(cls, tweets: pl.DataFrame) -> "LoadedWindow":
        arrived = tweets.height
        tweets, ids = duplicates.distinct(tweets)
        return cls(tweets, ids, arrived - tweets.height)

    def encoded(self, model: Model | None = None) -> "LoadedWindow":
        sequences = encode(self.tweets["words"])
        scores = model.lexicon_scores(sequences) if model else None
        links = None if has_account_ids(self.tweets) else Links.of(self.tweets)
        return replace(self, sequences=sequences, lexicon_scores=scores, links=links)


Load = Callable[[], pl.DataFrame | LoadedWindow]
IsDeleted = Callable[[duplicates.Fingerprints], NDArray[np.bool_]]


@dataclass(frozen=True)
class OpenedWindow:
    """A window's tweets without copies or deleted ones, numbered for the model."""

    window: Window
    hints: WindowHints
    tweets: pl.DataFrame
    """id and late."""
    former_names: dict[str, str]
    writes: list[Rows]
    """The tweets that have now been seen, and the handles that go with ids."""
    filtered: int = 0
    """How many tweets were dropped by keyword."""


class WindowOpener:
    def __init__(
        self, subject: str, settings: SubjectSettings, tables: Tables, on_progress: Progress | None
    ) -> None:
        self._subject, self._settings, self._tables = subject, settings, tables
        self._calendar, self._on_progress = calendar_of(settings.settings_fingerprint), on_progress

    def open(
        self, index: int, load: Load, is_deleted: IsDeleted, since: int
    ) -> tuple[OpenedWindow | None, dict[str, int]]:
        """None if no tweet is left; and counts: scored, late, duplicate, deleted and filtered."""
        horizon = index - self._calendar.windows_in(self._settings.duplicate_horizon)
        fresh, counts = self._fresh(load(), index, horizon, is_deleted)
        seen, filtered = fresh.ids, 0
        if self._settings.selects or fresh.tweets[DROPPED].count():
            kept, filtered, excluded = dropping(fresh.tweets, fresh.ids, self._tables, horizon)
            fresh = LoadedWindow(fresh.tweets.filter(kept), fresh.ids[kept], fresh.copies)
            seen, counts["filtered"] = np.append(fresh.ids, excluded), filtered
        counts |= {"scored": fresh.tweets.height, "late": int(fresh.tweets["late"].sum())}
        if fresh.tweets.is_empty():
            return None, counts
        tweets, former_names, aliases, account_ids = name_accounts(
            fresh.tweets, self._tables, index, since
        )
        window = model_window(
            index, tweets, self._settings, account_ids, fresh.sequences, fresh.links
        )
        window = replace(window, lexicon_scores=fresh.lexicon_scores)
        writes = [*aliases, *duplicates.remember(seen, index, self._tables, horizon)]
        hints = WindowHints.of(window, tweets, self._settings, self._on_progress, self._tables)
        tweets = tweets.select("id", "late")
        return OpenedWindow(window, hints, tweets, former_names, writes, filtered), counts

    def _fresh(
        self, given: pl.DataFrame | LoadedWindow, index: int, horizon: int, is_deleted: IsDeleted
    ) -> tuple[LoadedWindow, dict[str, int]]:
        """The tweets that are neither copies nor deleted, and the counts."""
        loaded = LoadedWindow.of(given) if isinstance(given, pl.DataFrame) else given
        late = pl.col("created_at") < self._calendar.start_ms(index)
        tweets, ids = loaded.tweets.with_columns(late=late), loaded.ids
        # A copy has its original's time, so only a late tweet or an edit can have been scored.
        scored_before = (tweets["late"] | (tweets["revision"] > 0)).to_numpy(writable=True)
        if scored_before.any():
            suspects = np.flatnonzero(scored_before)
            scored_before[suspects] = duplicates.seen_before(ids[suspects], self._tables, horizon)
        mask = duplicates.subject_mask(self._subject)
        deleted = is_deleted(np.append(ids, ids ^ mask)).reshape(2, -1).any(axis=0)
        deleted = (deleted | of_deleted_accounts(tweets, is_deleted)) & ~scored_before
        fresh = ~(scored_before | deleted)
        if fresh.all():
            loaded = replace(loaded, tweets=tweets)
        else:
            loaded = LoadedWindow(tweets.filter(fresh), ids[fresh], loaded.copies)
        counts = {"deleted": int(deleted.sum())}
        counts["duplicate"] = loaded.copies + int(scored_before.sum())
        return loaded, counts
