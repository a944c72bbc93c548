"""Provisional scores with what the labels have taught so far."""

import numpy as np

from trisent.engine.sample import NOT_SAMPLED
from trisent.engine.sample_examples import EXAMPLES, StoredExamples
from trisent.engine.sample_window import Read, learner_of
from trisent.engine.tables import Table, Tables
from trisent.model.arrays import Flags, Floats
from trisent.model.scorer import Scorer
from trisent.model.taught.bags import Bags
from trisent.model.taught.learner import Learner
from trisent.settings import SubjectSettings
from trisent.text.sequences import TokenSequences


class TaughtScorer(Scorer):
    def __init__(self, solver: Scorer, learner: Learner, settings: SubjectSettings) -> None:
        self._untaught, self._learner, self._settings = solver, learner, settings

    def score(self, sequences: TokenSequences, hints: Floats | None = None) -> tuple[Floats, Flags]:
        read = self._taught(sequences, hints, None)
        if hints is not None:
            own = hints[:, : len(self._settings.class_names)]
            read = read.with_labels(np.where(own.max(axis=1) == 1, own.argmax(axis=1), NOT_SAMPLED))
        return read.published()

    def reasons(self, sequences: TokenSequences) -> list[list[str]]:
        return self._taught(sequences, None, self._untaught.reasons(sequences)).reasons or []

    def _taught(
        self, sequences: TokenSequences, hints: Floats | None, reasons: list[list[str]] | None
    ) -> Read:
        solver = *self._untaught.score(sequences, hints), reasons
        return Read.of(solver, Bags.of_texts(sequences), None, self._learner, self._settings)


def taught(scorer: Scorer, settings: SubjectSettings, tables: Tables) -> tuple[Scorer, int]:
    """The scorer with the subject's labels, if it has any, and the bytes that they add."""
    (blob,) = tables.get(Table.LABELS, [EXAMPLES])
    learner = learner_of(StoredExamples.decode(blob, len(settings.class_names)), settings)
    if learner is None:
        return scorer, 0
    return TaughtScorer(scorer, learner, settings), learner.ridge.weights.nbytes
