"""Self-training from seed users (Yarowsky 1995), with a linear classifier over users' words.

Each round weighs every word by the camps of the users who used it, and scores every user with
their own contribution left out, so that nobody confirms themselves. Arrays hold a camp a row.
"""

from dataclasses import dataclass, replace

import numpy as np

from trisent.model.anchored.hyperparameters import Stance
from trisent.model.arrays import TINY, Floats, Sparse, centred, softmax, times_centred

_ACCOUNT_LOGIT = 50


@dataclass(frozen=True)
class Examples:
    """The n users of a fit, over l words."""

    words: Sparse
    """n × l, of ones."""
    seed_uses: Floats
    """Camps × n."""
    accounts: Floats
    """Camps × n: 1 for a seed account."""
    weight: Floats

    def seed_logits(self, constants: Stance) -> Floats:
        return constants.seed * polarity(self.seed_uses) + _ACCOUNT_LOGIT * centred(self.accounts)


def polarity(seed_uses: Floats) -> Floats:
    """Each camp's share of a user's seed uses, centred, and shrunk when they are few."""
    return centred(seed_uses / (seed_uses.sum(axis=0) + np.float32(0.5)))


@dataclass(frozen=True)
class Classifier:
    weights: Floats
    """Camps × l, centred."""
    length: Floats
    """What each word adds to the length of a text, by whose root its logits are divided."""
    leverage: Floats
    """How far a word's weights move with one example's contribution."""

    def logits(self, words: Sparse, own: Floats | None = None) -> Floats:
        """For rows of ones. `own` is the contribution of each row's user, if they were fitted."""
        logits = times_centred(words, self.weights)
        if own is not None:
            logits -= own * (words @ self.leverage)
        logits /= np.sqrt(words @ self.length + np.float32(1))
        return logits

    def scaled(self, factor: float) -> "Classifier":
        scale = np.float32(factor)
        return replace(self, weights=self.weights * scale, leverage=self.leverage * scale)


class Rounds:
    """Several fits to the same users at once. Its arrays are camps × fits × users or words."""

    def __init__(self, x: Sparse, blank: Classifier, weight: Floats, constants: Stance) -> None:
        self._x, self._x_t, self._weight, self._constants = x, x.T, weight, constants
        self._blank, self._own_leverage, self._lengths = blank, x @ blank.leverage, x @ blank.length
        self._root = np.sqrt(self._lengths + np.float32(1))

    def start(self, seeded: Floats, anchor: Floats, prior: Floats, hold: float) -> None:
        """`seeded` holds each fit's seed labels, and `anchor` the logits that they add.

        `prior` is a logit for each camp. In the boundary, a seed user counts as `hold` more users.
        """
        self._seeded, self._anchor, self._hold = seeded, anchor, np.float32(hold)
        # The prior is spread over a user's words, so that it says nothing of those who have none.
        usual = weighted_mean(self._lengths / self._root, self._weight) + np.float32(TINY)
        self._prior = prior[:, None] / (usual * np.float32(self._constants.sharpness))
        self._scores: Floats | None = None

    def iterate(self) -> float:
        """One round. Returns the step size: the mean change of a user's scores."""
        seeded, scores, camps = self._seeded, self._scores, len(self._seeded)
        if scores is None:
            labels = np.where(seeded.any(axis=2, keepdims=True), seeded, ~seeded.any(axis=0))
        else:
            labels = np.maximum(scores - np.float32(1 / camps), 0) * np.float32(camps / (camps - 1))
            labels += seeded
        # Each camp gets the same number of words, so that its size does not make words its own.
        own = centred(_per_unit(labels * self._weight, self._lengths))
        weights = _times_centred(self._x_t, own) * self._blank.leverage
        logits = _times_centred(self._x, weights) - own * self._own_leverage
        if scores is not None:
            # The boundary goes midway between the camps' mean logits a word.
            members = scores + self._hold * seeded
            members *= self._weight * self._lengths / np.square(self._root)
            midway = (logits * _per_unit(members, self._lengths).mean(axis=0)).sum(axis=2)
            weights -= midway[:, :, None] * self._blank.length
            logits -= midway[:, :, None] * self._lengths
        logits /= self._root
        spread = np.sqrt(weighted_mean(np.square(logits).mean(axis=0), self._weight))[:, None]
        factor = (spread > 1e-9) / (spread + np.float32(TINY))
        self.weights = weights * factor + self._prior[:, None] * self._blank.length
        self.contributions = own * factor
        self.logits: Floats = logits * factor + self._prior[:, None] * (self._lengths / self._root)
        """Each fit's have a standard deviation of 1, before the prior."""
        self._scores = softmax(self.logits * np.float32(self._constants.sharpness) + self._anchor)
        moved = np.abs(self._scores - (1 / camps if scores is None else scores))
        return float(weighted_mean(moved.sum(axis=0) / 2, self._weight).mean())


def weighted_mean(values: Floats, weight: Floats) -> Floats:
    """Over users, which are the last axis."""
    mean: Floats = (values * weight).sum(axis=-1) / (weight.sum() + np.float32(TINY))
    return mean


def _times_centred(matrix: Sparse, factor: Floats) -> Floats:
    return np.stack([times_centred(matrix, factor[:, fit]) for fit in range(factor.shape[1])], 1)


def _per_unit(labels: Floats, lengths: Floats) -> Floats:
    scaled: Floats = labels / ((labels * lengths).sum(axis=-1, keepdims=True) + np.float32(TINY))
    return scaled
