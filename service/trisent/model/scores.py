"""From a solver's arrays to what is published of a window: scores, top words and reasons."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from trisent.model.arrays import Flags, Floats, Ints, Sparse, as_shares, sum_by
from trisent.model.params import ModelParams
from trisent.model.reasons import reasons, top_words
from trisent.model.scorer import published, wordless
from trisent.model.solver import Solution, has_settled, not_finite
from trisent.model.window import NOBODY, Window, WindowFit
from trisent.records.results import Notice

Scored = tuple[Floats, Flags]
"""Classes × items, and whether each item gets a class."""


@dataclass(frozen=True)
class WindowScores:
    window: Window
    words: pl.Series
    leaning: Floats
    """Classes × words; stance has no row for neutral."""
    x_p: Sparse
    text_of: Ints
    tweets: Scored
    users: Scored
    user_words: Callable[[], Sparse]
    losses: list[float]

    def as_fit(self, params: ModelParams, *, with_reasons: bool) -> WindowFit:
        """Without stored bytes or changes of mind."""
        (scores, known), no_words = self.tweets, wordless(self.window.sequences, self.text_of)
        if not (np.isfinite(scores).all() and np.isfinite(self.users[0]).all()):
            raise not_finite()
        texts = self.x_p.shape[0]
        text_known = np.bincount(self.text_of[known], minlength=texts) > 0
        s_p = as_shares(sum_by(self.text_of, scores, texts))
        telling = top_words(self.words, self.leaning, self.x_p, s_p, text_known)
        fit = WindowFit(
            *published(scores, known, no_words, self.window.hints, leaning=params.is_stance),
            *published(*self.users, leaning=params.is_stance),
            memory=b"",
            profiles=[b""] * len(self.window.users),
            top_words=dict(zip(params.class_names, telling, strict=True)),
            losses=self.losses,
            notices=_convergence(self.losses, params),
        )
        if not with_reasons:
            return fit
        of_tweets = fit.tweet_scores.T, fit.tweet_known
        return replace(
            fit,
            tweet_reasons=reasons(self.words, self.leaning, self.x_p[self.text_of], *of_tweets),
            user_reasons=reasons(self.words, self.leaning, self.user_words(), *self.users),
        )


def tweet_scores(window: Window, text_of: Ints, solution: Solution, *, stance: bool) -> Scored:
    """Each tweet gets the scores of its text."""
    no_words = wordless(window.sequences, text_of)
    scores, known = solution.s_p.take(text_of, axis=1), solution.text_known[text_of] & ~no_words
    if stance:
        # A repost of something that is not here still speaks for its author's side.
        reposts = no_words & (window.author != NOBODY) & (window.retweeted != NOBODY)
        authors = window.author[reposts]
        scores[:, reposts], known[reposts] = solution.s_u[:, authors], solution.user_known[authors]
    return scores, known


def _convergence(losses: list[float], params: ModelParams) -> list[Notice]:
    if len(losses) < params.max_iterations or not any(losses) or has_settled(losses, params):
        return []
    message = (
        f"the fit had not settled after {params.max_iterations} iterations; "
        "raise --max-iterations or --tolerance"
    )
    return [Notice(code="not_converged", message=message)]
