"""The paper's solver as the model sees it: Algorithms 1 and 2, and scores without a fit."""

from dataclasses import dataclass, field

import numpy as np

from trisent.lexicon.lexicon import LexiconScorer
from trisent.model.anchored.hyperparameters import Stance
from trisent.model.arrays import Floats, Sparse, as_shares, centred, softmax, times
from trisent.model.evidence import Hints
from trisent.model.paper.calibrated import CalibratedFit, clusters, scores
from trisent.model.paper.choices import Choices
from trisent.model.paper.doubt import with_doubt
from trisent.model.paper.history import StoredWords, decay_of, summed, with_rows
from trisent.model.paper.literal import LiteralFit, word_logits
from trisent.model.paper.matrices import idf
from trisent.model.paper.prior import at_most_one
from trisent.model.paper.rules import Factorisation, mix
from trisent.model.params import ModelParams
from trisent.model.seeds import Seeds
from trisent.model.solver import Decay, Inference, Solution, SolverInputs, converge
from trisent.text.sequences import TokenSequences


@dataclass(frozen=True)
class PaperSolver:
    params: ModelParams
    lexicon: LexiconScorer
    seeds: Seeds
    choices: Choices = field(default_factory=Choices)

    @property
    def decay(self) -> Decay:
        return decay_of(self.params)

    def solve(self, inputs: SolverInputs, *, offline: bool = False) -> Solution:
        """Algorithm 2 on one window, or if `offline` Algorithm 1."""
        factors, fit = self.start(inputs, offline=offline)
        iterate = factors.offline_iteration if offline else factors.online_iteration
        return fit.solution(converge(iterate, self.params))

    def start(
        self, inputs: SolverInputs, *, offline: bool = False
    ) -> tuple[Factorisation, CalibratedFit | LiteralFit]:
        """The first factors, and what reads a solution from them once they are fitted."""
        given = inputs, self.params, self.lexicon, self.seeds
        fit = LiteralFit(*given) if self.params.literal else CalibratedFit(*given, self.choices)
        if offline:
            fit.factors.evolving = np.zeros_like(fit.factors.evolving)
        return fit.factors, fit

    def word_table(self, word_values: Floats, totals: Floats) -> Floats:
        """S_fw times the words' weights in X_p; in the literal reading, S_fw H_pᵀ."""
        stored, k = StoredWords.of(word_values, self.params), len(self.params.class_names)
        s_fw, frequency = summed(stored.history, k), stored.counts[0]
        if self.params.literal:
            return mix(s_fw, totals.reshape(k, k).T)
        table: Floats = s_fw[: clusters(self.params)] * idf(frequency, frequency.max(initial=0))
        return table

    def read(
        self, sequences: TokenSequences, x_p: Sparse, table: Floats, totals: Floats, hints: Hints
    ) -> Inference:
        found = self._read(sequences, x_p, table, totals, hints)
        if not self.params.is_stance:
            return found
        return Inference(*with_doubt(found.s_p, found.known, self.params, Stance()), found.leaning)

    def _read(
        self, sequences: TokenSequences, x_p: Sparse, table: Floats, totals: Floats, hints: Hints
    ) -> Inference:
        """The mean of what the stored words, the seeds or the lexicon, and any hint say."""
        params = self.params
        logits = word_logits(sequences, params, self.lexicon, self.seeds)
        if params.literal:
            table = table if totals.any() else softmax(logits)
            fit = times(x_p, table)
            fit[:, hints.rows] = hints.shares
            known = np.ptp(fit, axis=0) > 0
            return Inference(as_shares(fit), known, lambda: centred(as_shares(table)))

        k, learned = len(table), times(x_p, table)
        if params.is_stance:
            fit = at_most_one(times(x_p, logits[:k]))
            fit += as_shares(learned) * learned.any(axis=0)
        else:
            of_texts, known = self.lexicon.text_scores(sequences)
            fit = (softmax(of_texts.T[:k]) + as_shares(learned) * learned.any(axis=0)) * known
        fit[:, hints.rows] += hints.shares[:k]
        leaning = with_rows(centred(logits[:k] + as_shares(table)), len(logits))
        return Inference(scores(fit, params, self.choices), fit.sum(axis=0) > 0, lambda: leaning)
