"""The stance classifier is the mean of six refits, and their disagreement is its doubt.

Two things are not settled by the data: which users happened to use a seed, and where in one cloud
of users the boundary lies. So each refit sees half of the seed users, and one of three ways to
place the boundary. This is subagging (Bühlmann and Yu 2002).
"""

from copy import copy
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
    Flags,
    Floats,
    Sparse,
    centred,
    in_any_class,
    softmax,
    zeros,
)
from trisent.model.params import ModelParams
from trisent.model.solver import converge
from trisent.threads import side_by_side

_WAYS = ((2, 1e4, True), (5, 1e4, False), (None, 0, False))
"""Of placing the boundary, each tried on two halves: the most rounds, or None to go on until it
settles; how many users a seed user counts as in it; and whether the seed users' numbers are taken
for the camps' sizes."""
_LEAST_DOUBT = 0.01
_TRUST = 0.5
_TRUST_USERS = 2
"""Agreement starts from _TRUST, which counts as this many seed users in each camp."""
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
    """How many each camp has. A seed account counts as two; a few who may be quoting, as none."""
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
    # A few of any side quote the other's seeds, which does not make a camp.
    vouched_for = examples.accounts.any(axis=1)
    seed_users *= vouched_for | (seed_users > constants.quoting * seed_users.max())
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

    camp_of = np.where(is_seeded & in_play[camp_of], camp_of, -1)
    seen, seeded = _halves(camp_of, in_any_class(examples.accounts)), seeded[in_play]
    anchor, sizes = examples.seed_logits(constants)[in_play], seeded.sum(axis=1)
    prior = centred(np.log(sizes + np.float32(2))) * (open_camp is None)
    rounds = Rounds(x, blank, weight, constants)

    def fit(way: int) -> tuple[Floats, Floats, Floats, list[float]]:
        most, by_seeds, by_size = _WAYS[way]
        halves, each = seen[2 * way : 2 * way + 2], copy(rounds)
        each.start(seeded[:, None] * halves, anchor[:, None] * halves, prior * by_size, by_seeds)
        limit = min(most or params.max_iterations, params.max_iterations)
        losses = converge(each.iterate, params.model_copy(update={"max_iterations": limit}))
        return each.weights.sum(axis=1), each.contributions.sum(axis=1), each.logits, losses

    # The last way takes as long as the others together, so it starts first.
    ways = side_by_side(fit, range(len(_WAYS))[::-1], x.nnz)[::-1]
    weights, losses = zeros(camps, x.shape[1]), ways[-1][-1]
    for its_weights, contributions, *_ in ways:
        weights[in_play] += its_weights / len(seen)
        own[in_play] += contributions / len(seen)

    logits = np.hstack([way[2] for way in ways])
    del ways
    variance = logits.var(axis=1).mean(axis=0)
    variance += constants.word_noise * _word_variance(x, weights[in_play], length, logits)
    doubt = max(float(weighted_mean(variance, weight)) ** 0.5, _LEAST_DOUBT)
    agreement = _agreement(logits[:, :, is_seeded], seeded[:, is_seeded], ~seen[:, is_seeded])
    classifier = replace(blank, weights=weights).scaled(constants.confidence * agreement / doubt)
    return Training(classifier, own, company, seed_users, agreement, losses)


def _word_variance(x: Sparse, weights: Floats, length: Floats, logits: Floats) -> Floats:
    """Of each user's logit, had their words been drawn again from the same words."""
    squares = x @ np.square(weights).mean(axis=0) / (x @ length + 1)
    of_mean = np.square(logits.mean(axis=1)).mean(axis=0) / np.maximum(x @ np.sign(length), 1)
    variance: Floats = np.maximum(squares - of_mean, 0)
    return variance


def _halves(camp_of: np.ndarray, accounts: Flags) -> Flags:
    """Fits × users: the seed users that each fit sees. Each pair of fits splits every camp's.

    A fit that is left without a camp's only seed user starts that camp from everyone else.
    """
    seen, chance = np.zeros((2 * len(_WAYS), len(camp_of)), np.bool_), np.random.default_rng(0)
    for turn, camp in enumerate(np.unique(camp_of[camp_of >= 0])):
        members = np.flatnonzero(camp_of == camp)
        for fit in range(0, len(seen), 2):
            order = chance.permutation(members)
            seen[fit + (np.arange(len(order)) + turn) % 2, order] = True
        if len(members) == 1:  # an account is vouched for
            seen[:, members] |= accounts[members]
    return seen


def _agreement(logits: Floats, seeded: Floats, unseen: Flags) -> float:
    """Out of bag: each seed user is judged by the mean of the refits that did not see them."""
    tests = seeded * unseen.any(axis=0)
    # A seed user with no other word is evidence for neither, and counts as chance.
    hits = (softmax((logits * unseen).sum(axis=1) * np.float32(100)) * tests).sum(axis=1)
    sizes, chance = tests.sum(axis=1), 1 / len(seeded)
    trusted = _TRUST_USERS * (chance + _TRUST * (1 - chance))
    recall = ((hits + trusted) / (sizes + _TRUST_USERS)).mean()
    return max(float(recall - chance) / (1 - chance), 0)
