"""The paper's factors rank the sides, but do not say how sure that is. Stance publishes both."""

from dataclasses import replace

import numpy as np

from trisent.model.anchored.camps import with_neutral
from trisent.model.anchored.decision import is_sure
from trisent.model.anchored.hyperparameters import Stance
from trisent.model.arrays import TINY, Flags, Floats, as_shares
from trisent.model.params import ModelParams
from trisent.model.window import WindowFit

_LEAST = 0.05
"""Enough for a lean to survive rounding."""


def with_doubt(
    scores: Floats, known: Flags, params: ModelParams, constants: Stance
) -> tuple[Floats, Flags]:
    """Classes × items over the sides alone, and who gets one: doubt is never neutral."""
    if params.literal:  # its third factor is a cluster that nothing ties to the name
        scores = np.where(known, scores, np.float32(1 / len(scores)))
        return scores, known & (scores.argmax(axis=0) < len(params.seed_words))
    sides = as_shares(scores[: len(params.seed_words)] * known)
    return with_neutral(sides, params), is_sure(sides, constants)


def checked(fit: WindowFit, default: WindowFit, params: ModelParams) -> WindowFit:
    """The paper's fit, with the default solver's of the same window as a second opinion.

    A narrow lead is a side too if the default is sure of it. All scores are drawn towards even by
    one factor, until they are as sure on average as the default bears out. The ranks stay.
    """
    sides, users = len(params.seed_words), np.flatnonzero(fit.user_known)
    if params.literal or not len(users):
        return fit
    given, even = fit.user_scores[users].argmax(axis=1), np.float32(1 / sides)
    claimed, borne_out = ((each.user_scores[users, given] - even).sum() for each in (fit, default))
    factor = np.float32(np.clip(borne_out / (claimed + TINY), _LEAST, 1))

    def both(scores: Floats, known: Flags, others: Floats, sure: Flags) -> tuple[Floats, Flags]:
        # A label that came with a tweet stands, and even scores stay even.
        moves = (scores.max(axis=1) < 1) & ~scores[:, sides:].any(axis=1)
        drawn = scores.copy()
        drawn[moves, :sides] = even + (scores[moves, :sides] - even) * factor
        agree = (scores.argmax(axis=1) == others.argmax(axis=1)) & (np.ptp(scores, axis=1) > 0)
        return drawn, known | (sure & agree)

    of_tweets = both(fit.tweet_scores, fit.tweet_known, default.tweet_scores, default.tweet_known)
    of_users = both(fit.user_scores, fit.user_known, default.user_scores, default.user_known)
    fit = replace(fit, tweet_scores=of_tweets[0], tweet_known=of_tweets[1])
    return replace(fit, user_scores=of_users[0], user_known=of_users[1])
