"""Who is given a side, and what to say of seeds that are too few or weak."""

import numpy as np

from trisent.model.anchored.hyperparameters import Stance
from trisent.model.anchored.refits import Training
from trisent.model.arrays import TINY, Flags, Floats, margin
from trisent.model.params import ModelParams
from trisent.records.results import Notice

_SEED_USERS_NEEDED = 2
"""With fewer, every refit has the same ones, and their agreement shows nothing."""


def is_sure(scores: Floats, constants: Stance) -> Flags:
    sure: Flags = margin(np.log(scores + np.float32(TINY))) >= np.log(constants.odds_needed)
    return sure


def open_camp(params: ModelParams) -> int | None:
    """The side that was given no seeds, if `--positive` or `--negative` stands alone."""
    given = [bool(w or a) for w, a in zip(params.seed_words, params.seed_accounts, strict=True)]
    return given.index(False) if given.count(False) == 1 and any(given) else None


def has_two_camps(training: Training, params: ModelParams) -> bool:
    camps = len(training.seed_users) - len(_unsupported(training, params))
    return camps >= 2 and bool(training.classifier.weights.any())


def seed_notices(training: Training, params: ModelParams, constants: Stance) -> list[Notice]:
    few = ", ".join(_unsupported(training, params))
    if not has_two_camps(training, params):
        if not params.has_seeds:
            cause = "nothing teaches them; add --llm or seeds, or run `trisent label --people`"
        elif few:
            cause = f"too few people have used the seeds of {few}; wait for more, or add seeds"
        else:
            cause = "the seeds' users share no other word with anyone; wait for more tweets"
        return [Notice(code="undecided", message=f"sides are unknown while {cause}")]
    if training.agreement < constants.agreement_expected:
        problem = (
            "the seeds are weak: their users' other words often point to another side "
            f"(agreement {training.agreement:.2f}, where good seeds reach "
            f"{constants.agreement_expected} or more)"
        )
    elif few:
        problem = f"hardly anyone has used the seeds of {few}"
    else:
        return []
    remedy = "; `trisent seeds` checks them and suggests better ones"
    return [Notice(code="weak_seeds", message=problem + remedy)]


def _unsupported(training: Training, params: ModelParams) -> list[str]:
    few = np.flatnonzero(training.seed_users < _SEED_USERS_NEEDED)
    return [params.class_names[camp] for camp in few if camp != open_camp(params)]
