"""What the model is given for one window, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.labels import CLASSES as CLASSES  # see trisent.released
from trisent.records.results import Notice
from trisent.released import accepts_bags
from trisent.text.sequences import TokenSequences

NOBODY = -1


@dataclass(frozen=True)
class LexiconScores:
    """What `LexiconScorer` makes of a window's distinct texts and of its vocabulary."""

    texts: NDArray[np.float32]
    known: NDArray[np.bool_]
    words: NDArray[np.float32]


@accepts_bags
@dataclass(frozen=True)
class Window:
    """One subject's n distinct tweets in time order, and the m accounts active in them."""

    index: int
    """Consecutive windows differ by one, so a gap tells how far memory has decayed."""
    sequences: TokenSequences
    users: pl.Series
    """The m accounts that posted or were retweeted: lower case, sorted."""
    author: NDArray[np.int32]
    """For each tweet, a row of `users` or NOBODY."""
    retweeted: NDArray[np.int32]
    """For each tweet, the row of `users` that it retweets, or NOBODY."""
    original: NDArray[np.int32]
    """For each tweet, the row of the tweet it retweets if that is in the window, or NOBODY."""
    hints: NDArray[np.float32] | None
    """A row a tweet and a column a class: one-hot for a label, zeros for no hint."""
    user_ids: pl.Series | None = None
    """The id of each of `users`, where one is known."""
    windows_per_period: int = 1
    """How many windows make a day; 1 if a window is a day or more."""
    lexicon_scores: LexiconScores | None = None
    """They depend on no state, so a caller may have asked the model for them ahead."""

    @property
    def period(self) -> int:
        return self.index // self.windows_per_period


@dataclass(frozen=True)
class Absent:
    """Remembered users who are not active in the window. The stance model is fitted on them too."""

    names: Sequence[str] = ()
    profiles: Sequence[bytes] = ()


@dataclass(frozen=True)
class ChangeFound:
    """A user whose later tweets contradict their earlier ones."""

    user: int
    earlier: int
    """The class they left."""
    period: int
    """Their first period on the new side."""
    words_before: list[str]
    words_after: list[str]


@dataclass(frozen=True)
class WindowFit:
    tweet_scores: NDArray[np.float32]
    """n × k; rows are finite and sum to 1."""
    tweet_known: NDArray[np.bool_]
    """False where nothing speaks for any class; under stance, also where too little does."""
    user_scores: NDArray[np.float32]
    user_known: NDArray[np.bool_]
    memory: bytes
    """The subject's words and totals, to be given to the next window."""
    profiles: Sequence[bytes]
    """For each user, what to give back when they are next active."""
    top_words: dict[str, list[str]]
    losses: list[float]
    """After each iteration: the paper's objective, or the default solver's step size."""
    unseen_seeds: list[str] = field(default_factory=list)
    """Seed words and accounts that have not occurred in any window so far."""
    tweet_reasons: list[list[str]] | None = None
    user_reasons: list[list[str]] | None = None
    changes: Sequence[ChangeFound] = ()
    changes_by_chance: float = 0
    """How many the same test finds, on average, with each user's periods in random order."""
    notices: Sequence[Notice] = ()
    absent_scores: tuple[NDArray[np.float32], NDArray[np.bool_]] | None = None
    """The scores of `Absent` users as read with what is known now, and which are known."""
