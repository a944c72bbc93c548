"""The default reading of the paper: one window weighted, started and read out as `Choices` says."""

import numpy as np

from trisent.lexicon.lexicon import LexiconScorer
from trisent.model.arrays import Flags, Floats, as_shares, centred, times
from trisent.model.paper.choices import Choices
from trisent.model.paper.documents import Documents
from trisent.model.paper.history import StoredWords, pushed, summed, with_rows
from trisent.model.paper.matrices import length, unit
from trisent.model.paper.prior import GivenLabels, Prior, seed_columns
from trisent.model.paper.start import first_factors
from trisent.model.params import ModelParams
from trisent.model.seeds import Seeds
from trisent.model.solver import Solution, SolverInputs

_MOST_WINDOWS = 1000
"""The past never outweighs a window by more, which keeps α within single precision's reach."""


class CalibratedFit:
    """`factors` is ready to be iterated, and `solution` reads it afterwards.

    S_f is stored times the weight of all the documents behind it. So α can follow the ratio of the
    past's weight to the window's, and a small window moves the words less than a large one.
    """

    def __init__(
        self,
        inputs: SolverInputs,
        params: ModelParams,
        lexicon: LexiconScorer,
        seeds: Seeds,
        choices: Choices,
    ) -> None:
        self._inputs, self._params, self._choices = inputs, params, choices
        classes, k = len(params.class_names), clusters(params)
        self._stored = stored = StoredWords.of(inputs.word_values, params)
        self._labels = labels = GivenLabels.of(inputs, seeds, k)
        self._documents = documents = Documents.of(
            inputs, stored.counts[0], choices, is_stance=params.is_stance
        )
        self._prior = prior = (
            Prior.of_seeds(
                documents, labels, seed_columns(inputs, seeds), stored.counts[1:], choices
            )
            if params.is_stance
            else Prior.of_lexicon(inputs, documents, labels, lexicon)
        )

        s_fw = summed(stored.history, classes)[:k]
        weight = length(times(documents.rows, unit(prior.s_f0 + s_fw / length(s_fw)))) ** 2
        self._word_scale = length(s_fw) / (params.w - 1) + weight
        s_f0 = choices.prior_windows * prior.s_f0
        if not choices.lasting_prior:
            s_f0 *= ~s_fw.any(axis=0)
        self._target = s_fw + weight * s_f0
        alpha = params.alpha * min(length(self._target) / weight, _MOST_WINDOWS)
        self._named = self._named_classes(s_fw)

        self._user_scale = np.float32(np.sqrt(max(len(inputs.window.users), 1) / k))
        s_uw = summed(inputs.users.values, classes)[:k]
        s_uw = np.where(labels.accounts.any(axis=0), labels.accounts, s_uw)
        self.factors = first_factors(
            params,
            choices,
            inputs.graph,
            documents,
            labels,
            s_fw=self._target,
            s_uw=s_uw / self._user_scale,
            alpha=alpha * (1 if params.is_stance else choices.sentiment_alpha),
        )

    def solution(self, losses: list[float]) -> Solution:
        inputs, factors, params = self._inputs, self.factors, self._params
        (users, texts), words = inputs.graph.x_r.shape, len(inputs.slots)
        classes, accounts = len(params.class_names), self._labels.accounts
        s_f, s_p = factors.s_f[:, :words], factors.s_p[:, :texts]
        s_u = np.where(accounts.any(axis=0), accounts / self._user_scale, factors.s_u[:, :users])
        text_known, user_known, word_known = self._with_evidence(factors.evolving[:users])
        text_known &= self._named[s_p.argmax(axis=0)]
        user_known &= self._named[s_u.argmax(axis=0)]

        s_f = s_f * word_known
        kept_words = s_f * self._named[:, None] * (self._word_scale / length(s_f))
        kept_users: Floats = s_u * user_known * self._user_scale
        counts = np.vstack([self._documents.frequency, self._prior.seed_counts])
        history = pushed(self._stored.history, with_rows(kept_words, classes))
        return Solution(
            s_p=scores(s_p, params, self._choices),
            text_known=text_known,
            s_u=scores(s_u, params, self._choices),
            user_known=user_known,
            leaning=with_rows(log_ratios(s_f), classes),
            word_values=StoredWords(counts, history).values(),
            totals=np.pad(factors.h_p, (0, classes - len(s_f))).ravel(),
            user_values=pushed(inputs.users.values, with_rows(kept_users, classes)),
            user_words=self._documents.user_words if params.is_stance else None,
            losses=losses,
        )

    def _named_classes(self, s_fw: Floats) -> Flags:
        """The classes that something has spoken for. With seeds for one side, the other is too."""
        params = self._params
        if not params.is_stance:
            return np.ones(len(s_fw), bool)
        seeded = np.array(
            [any(camp) for camp in zip(params.seed_words, params.seed_accounts, strict=True)]
        )
        seen = np.hstack([self._prior.seed_counts, s_fw, self._labels.users]).any(axis=1)
        named: Flags = seen | (~seeded & seen.any())
        return named

    def _with_evidence(self, evolving: Flags) -> tuple[Flags, Flags, Flags]:
        """The texts, users and words that the graph ties to something with a class."""
        graph, words = self._inputs.graph, self._target.any(axis=0)
        texts = ((graph.x_p @ words > 0) | self._labels.texts.any(axis=0)) & self._prior.readable
        users = (graph.x_r @ texts > 0) | evolving
        if self._params.is_stance:
            users |= self._documents.user_words @ words > 0
            users |= graph.g_u @ users > 0
            texts |= graph.x_r.T @ users > 0
        return texts, users, words | (graph.x_p.T @ texts > 0)


def clusters(params: ModelParams) -> int:
    """In stance neutral is no cluster, as nothing would tie it to its name."""
    return len(params.seed_words if params.is_stance else params.class_names)


def scores(factor: Floats, params: ModelParams, choices: Choices) -> Floats:
    """Smoothed shares; in stance, neutral has none."""
    spread = choices.stance_smoothing if params.is_stance else choices.sentiment_smoothing
    shares = (1 - spread) * as_shares(factor) + spread / len(factor)
    return with_rows(shares, len(params.class_names))


def log_ratios(s_f: Floats) -> Floats:
    """Centred logarithms, smoothed by the usual size of an entry so that rare words say little."""
    usual = length(s_f) / max(s_f.shape[1], 1) ** 0.5
    return centred(np.log1p(s_f / usual))
