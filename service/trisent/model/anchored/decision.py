"""Who is given a side, and what to say of seeds that are too few or weak."""

import numpy as np

from trisent.model.anchored.hyperparameters import Stance
from trisent.model.anchored.refits import Training
from trisent.model.arrays import TINY, Flags, Floats, margin
from trisent.model.params import ModelParams
from trisent.records.results import Notice


def is_sure(scores: Floats, constants: Stance) -> Flags:
    sure: Flags = margin(np.log(scores + np.float32(TINY))) >= np.log(constants.odds_needed)
    return sure


def open_camp(params: ModelParams) -> int | None:
    """The side that was given no seeds, if `--positive` or `--negative` stands alone."""
    given = [bool(w or a) for w, a in zip(params.seed_words, params.seed_accounts, strict=True)]
    return given.index(False) if given.count(False) == 1 and any(given) else None


def seed_notices(training: Training, params: ModelParams, constants: Stance) -> list[Notice]:
    if not training.classifier.weights.any():
        if not params.has_seeds:
            cause = "nothing teaches them; add --llm or seeds, or run `trisent label --people`"
        elif unused := _with_fewer(1, training, params):
            cause = f"too few people have used the seeds of {unused}; wait for more, or add seeds"
        else:
            cause = "the seeds' users have no other words in common; wait for more, or add seeds"
        return [Notice(code="undecided", message=f"sides are unknown while {cause}")]
    if few := _with_fewer(2, training, params):
        problem = f"hardly anyone has used the seeds of {few}"
    elif training.agreement < constants.agreement_expected:
        problem = (
            "the seeds are weak: their users' other words often point to another side "
            f"(agreement {training.agreement:.2f}, where clear camps reach 0.8 or more)"
        )
    else:
        return []
    remedy = "; `trisent seeds` checks them and suggests better ones"
    return [Notice(code="weak_seeds", message=problem + remedy)]


def _with_fewer(seed_users: int, training: Training, params: ModelParams) -> str:
    camps = np.flatnonzero(training.seed_users < seed_users)
    return ", ".join(params.class_names[camp] for camp in camps if camp != open_camp(params))
