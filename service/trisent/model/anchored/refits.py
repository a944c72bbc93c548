"""The stance classifier is the mean of six refits, and their disagreement is its doubt.

Two things are not settled by the data: which users happened to use a seed, and where in one cloud
of users the boundary lies. So each refit sees half of the seed users, and one of three ways to
place the boundary. This is subagging (Bühlmann and Yu 2002).
"""

from dataclasses import dataclass, replace

import numpy as np

from trisent.model.anchored.hyperparameters import Stance
from trisent.model.anchored.self_training import (
    Classifier,
    Examples,
    Rounds,
    polarity,
    weighted_mean,
)
from trisent.model.arrays import (
    TINY,
    Flags,
    Floats,
    Sparse,
    in_any_class,
    softmax,
    zeros,
)
from trisent.model.params import ModelParams
from trisent.model.solver import converge

_REFITS = 6
_BRIEF, _SETTLED = slice(0, 2), slice(2, _REFITS)
_BRIEF_ROUNDS = 2
_SEEDS_ALONE = 1e4
"""A weight at which seed users place the boundary by themselves."""
_FAMILIAR = 20
"""A word with more users than this says no more about who keeps company with seed users."""


@dataclass(frozen=True)
class SeedCompany:
    """Tells users whose words no seed user shares. Self-training would put them in some camp."""

    observed: Floats
    """For each word, its seed users."""
    expected: Floats
    """The same if seed users were a random sample."""
    least: float

    @classmethod
    def of(
        cls, x: Sparse, is_seeded: Flags, users: Floats, length: Floats, least: float
    ) -> "SeedCompany":
        part = np.minimum(length, 1) * np.minimum(1, _FAMILIAR / np.maximum(users, 1))
        observed = part * (x.T @ is_seeded.astype(np.float32))
        expected = part * (users - 1) * np.float32(is_seeded.sum() / max(len(is_seeded), 1))
        return cls(observed, expected, least)

    def outsiders(self, words: Sparse) -> Flags:
        # The allowance keeps a few rare words from making anybody an outsider.
        apart: Flags = words @ self.observed + 1 < self.least * (words @ self.expected)
        return apart


@dataclass(frozen=True)
class Training:
    classifier: Classifier
    """Its logits are calibrated."""
    contributions: Floats
    """Camps × n."""
    company: SeedCompany
    seed_users: Floats
    """How many each camp has. A seed account is vouched for, and counts as two."""
    agreement: float
    """Cohen's κ between seed users' seeds and the camp given by the refits that left them out."""
    losses: list[float]


def refit(
    examples: Examples, scale: Floats, open_camp: int | None, params: ModelParams, constants: Stance
) -> Training:
    """`scale` weighs each word beforehand. `open_camp` has no seeds, and starts as all the rest."""
    camps, x = len(examples.seed_uses), examples.words
    seeded = np.maximum(polarity(examples.seed_uses), 0) * np.float32(camps / (camps - 1))
    seeded = np.where(examples.accounts.any(axis=0), examples.accounts, seeded)
    is_seeded, camp_of = in_any_class(seeded), seeded.argmax(axis=0)
    seed_users = examples.accounts.sum(axis=1) + np.bincount(camp_of[is_seeded], minlength=camps)
    in_play = (seed_users > 0) | (np.arange(camps) == open_camp)

    users = x.T @ np.ones(len(examples.weight), np.float32)
    commonness = users / np.float32(users.max(initial=1) * constants.common_word)
    length = scale * (users > 1) / (1 + np.square(commonness))
    company = SeedCompany.of(x, is_seeded, users, length, constants.outsider * (open_camp is None))
    weight = examples.weight * (is_seeded | ~company.outsiders(x))
    leverage = length / (x.T @ weight + np.float32(constants.shrinkage))
    blank, own = Classifier(zeros(camps, x.shape[1]), length, leverage), zeros(*seeded.shape)
    if in_play.sum() < 2:
        return Training(blank.scaled(0), own, company, seed_users, 0, [0])

    seen, seeded = _halves(np.where(is_seeded, camp_of, -1)), seeded[in_play]
    # Many seed users hold the boundary against drift; a few would only add their noise.
    sizes = seeded.sum(axis=1)
    among_all = min(float(sizes[sizes > 0].min()), constants.seed_in_boundary)
    boundary = np.repeat(np.array([_SEEDS_ALONE, _SEEDS_ALONE, among_all], np.float32), 2)
    given = seeded[:, None] * seen, examples.seed_logits(constants)[in_play, None] * seen
    brief, settled = (
        Rounds(x, blank, weight, given[0][:, some], given[1][:, some], boundary[some], constants)
        for some in (_BRIEF, _SETTLED)
    )
    for _ in range(_BRIEF_ROUNDS):
        brief.iterate()
    losses = converge(settled.iterate, params)

    logits = np.hstack([brief.logits, settled.logits])
    weights = zeros(camps, x.shape[1])
    weights[in_play] = np.hstack([brief.weights, settled.weights]).mean(axis=1)
    own[in_play] = np.hstack([brief.contributions, settled.contributions]).mean(axis=1)
    # Two variances: between the refits, and with the words that a user happened to use.
    between = logits.var(axis=1).mean(axis=0)
    of_words = x @ np.square(weights[in_play]).mean(axis=0) / (x @ length + 1)
    doubt = np.sqrt(weighted_mean(between + np.float32(constants.word_noise) * of_words, weight))
    classifier = replace(blank, weights=weights).scaled(constants.confidence / (doubt + TINY))
    agreement = _agreement(logits[:, :, is_seeded], seeded[:, is_seeded], ~seen[:, is_seeded])
    return Training(classifier, own, company, seed_users, agreement, losses)


def _halves(camp_of: np.ndarray) -> Flags:
    """Fits × users: the seed users that each fit sees. A camp's only one is seen by all."""
    seen, chance = np.zeros((_REFITS, len(camp_of)), np.bool_), np.random.default_rng(0)
    for camp in range(camp_of.max() + 1):
        members = np.flatnonzero(camp_of == camp)
        for fit in range(0, _REFITS, 2):
            order = chance.permutation(members)
            seen[fit, order[::2]] = seen[fit + 1, order[1::2] if len(order) > 1 else order] = True
    return seen


def _agreement(logits: Floats, seeded: Floats, unseen: Flags) -> float:
    """Out of bag. Seeds that could not be put to the test are taken on trust."""
    tests = seeded * unseen.any(axis=0)
    # A seed user with no other word is evidence for neither, and counts as chance.
    hits = (softmax((logits * unseen).sum(axis=1) * np.float32(100)) * tests).sum(axis=1)
    sizes, chance = tests.sum(axis=1), 1 / len(seeded)
    recall = (hits[sizes > 0] / sizes[sizes > 0]).mean() if sizes.any() else 1
    return max(float(recall - chance) / (1 - chance), 0)
