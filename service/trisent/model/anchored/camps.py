"""Reads users and tweets with a trained classifier, or says why it cannot yet."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trisent.model.anchored.decision import is_sure, open_camp, seed_notices
from trisent.model.anchored.hyperparameters import Stance
from trisent.model.anchored.refits import Training, refit
from trisent.model.anchored.self_training import Classifier, Examples, polarity
from trisent.model.arrays import (
    Flags,
    Floats,
    Ints,
    Sparse,
    centred,
    has_evidence,
    margin,
    softmax,
    times,
)
from trisent.model.evidence import Hints, hint_logits
from trisent.model.features import Features
from trisent.model.params import ModelParams
from trisent.model.window import NOBODY, Window
from trisent.records.results import Notice

REGULAR = 3
"""The number of periods from which a user's side does not just repeat one of them."""
_USUAL_ODDS = 9
_TOO_FEW_FOR_A_SHARE = 30


@dataclass(frozen=True)
class Camps:
    """The stance model as of one fit."""

    params: ModelParams
    constants: Stance
    features: Features
    training: Training
    decided: bool
    """Whether any word has been learned from the seeds."""
    seeds_alone: bool
    """Whether seed users get their side even so. Among many others they would pass for a share."""

    @classmethod
    def fit(
        cls, examples: Examples, features: Features, params: ModelParams, constants: Stance
    ) -> "Camps":
        scale = np.where(features.is_tie, np.float32(params.beta * constants.tie), np.float32(1))
        scale *= ~features.is_anchor
        training = refit(examples, scale, open_camp(params), params, constants)
        decided = bool(training.classifier.weights.any())
        users, seeded = len(examples.weight), examples.seed_uses.any(axis=0).sum()
        seeds_alone = users < _TOO_FEW_FOR_A_SHARE or 2 * seeded >= users
        return cls(params, constants, features, training, decided, bool(seeds_alone))

    @property
    def classifier(self) -> Classifier:
        return self.training.classifier

    @cached_property
    def leaning(self) -> Floats:
        """Camps × words: how far each word speaks for each camp, seeds included."""
        weights = self.classifier.weights
        return weights + centred(self.features.seeds) * float(np.abs(weights).max(initial=0.1))

    def period_scale(self, words: Sparse, own: Floats, sides: Ints) -> float:
        """The factor that calibrates the logits of single periods, from those of regular users.

        The median period gets the log odds with which a period agrees with its user's side.
        """
        logits = self.classifier.logits(words, own)
        said = has_evidence(logits)
        if not said.any():
            return 1
        agree = int((logits.argmax(axis=0) == sides)[said].sum())
        odds = (agree + _USUAL_ODDS) / (said.sum() - agree + 1)
        return max(float(np.log(odds) / np.median(margin(logits[:, said]))), 0)

    def evidence(self, words: Sparse, own: Floats, scale: float) -> Floats:
        """The logits of some periods, from their words and seeds alone."""
        seeds = self.constants.seed_in_text * polarity(times(words, self.features.seeds))
        return (self.classifier.logits(words, own) * np.float32(scale) + seeds) * self.decided

    def users(self, examples: Examples, word_logits: Floats) -> tuple[Floats, Flags]:
        """Each user's scores and whether they get a side, given `classifier.logits` of them."""
        uses = examples.seed_uses * (self.decided or self.seeds_alone)
        logits = word_logits * ~self.training.company.outsiders(examples.words)
        # A seed says less where its users' other words do not bear it out.
        borne_out = min(self.training.agreement / self.constants.agreement_expected, 1) ** 2
        seed = self.constants.seed * (borne_out if self.decided else 1)
        logits += replace(examples, seed_uses=uses).seed_logits(replace(self.constants, seed=seed))
        return self._scored(logits)

    def tweets(
        self,
        window: Window,
        x_p: Sparse,
        text_of: np.ndarray,
        hints: Hints,
        own: Floats,
        users: Floats,
        lengths: Floats,
    ) -> tuple[Floats, Flags]:
        """Each tweet by its words, and by what else its author said.

        `own`, the scores in `users` and the `lengths` of their words cover `window.users`.
        """
        classifier, apart = self.classifier, self.training.company.outsiders(x_p)
        logits = classifier.logits(x_p) * ~apart + text_anchor(
            times(x_p, self.features.seeds), hints, self.constants
        )
        logits = logits.take(text_of, axis=1)
        length = x_p @ classifier.length
        leverage = (x_p @ classifier.leverage) / np.sqrt(length + 1) * ~apart
        # A text without words is a repost if it names an account, and else says nothing.
        said = (np.diff(window.sequences.starts)[text_of] > 0) | (window.retweeted != NOBODY)
        rows = np.flatnonzero((window.author != NOBODY) & said)
        authors, tiny = window.author[rows], np.float32(1e-3)
        # An author who said nothing else adds nothing, or the same words would count twice.
        besides = np.maximum(1 - length[text_of[rows]] / (lengths[authors] + tiny), 0)
        side = centred(np.log(users + np.float32(self.constants.off_side)))
        logits[:, rows] += side[:, authors] * besides
        logits[:, rows] -= own[:, authors] * leverage[text_of[rows]]
        reposts = np.flatnonzero(text_of != window.sequences.text_of)
        logits[:, reposts] = logits[:, window.original[reposts]]
        return self._scored(logits)

    def notices(self) -> list[Notice]:
        return seed_notices(self.training, self.params, self.constants)

    def _scored(self, logits: Floats) -> tuple[Floats, Flags]:
        """A camp whose seeds have not occurred cannot be told, and keeps its even chance."""
        scores, unseen = softmax(logits), self.training.seed_users == 0
        sure = is_sure(scores, self.constants)
        if (camp := open_camp(self.params)) is not None:
            unseen[camp] = False
        if self.decided and unseen.any():
            seen = softmax(logits[~unseen])
            scores[unseen], scores[~unseen] = 1 / len(scores), seen * (1 - unseen.mean())
            sure = is_sure(seen, self.constants)
        return scores, sure


def text_anchor(seed_uses: Floats, hints: Hints, constants: Stance) -> Floats:
    """The logits of texts from their own seeds and hints."""
    anchor: Floats = 2 * constants.seed_in_text * polarity(seed_uses)
    anchor[:, hints.rows] += hint_logits(hints.shares[: len(anchor)])
    return anchor


def with_neutral(scores: Floats, params: ModelParams) -> Floats:
    """Seeds cannot teach neutral, so it scores 0; where nothing leans, all scores are equal."""
    if len(params.class_names) == len(scores):
        return scores
    even = np.abs(scores[0] - scores[1]) < 1e-4
    return np.where(even, np.float32(1 / 3), np.pad(scores, ((0, 1), (0, 0))))
