"""The default solver with seeds, one window at a time.

Each window refits the model from its seeds, on the stored words of the active users and of a
sample of the absent ones. So an early mistake is not carried forward, and the answer depends on
what has been said, not on how it was cut into windows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import sparse

from trisent.model import changes
from trisent.model.anchored.camps import REGULAR, Camps, text_anchor, with_neutral
from trisent.model.anchored.decision import is_sure
from trisent.model.anchored.hyperparameters import Hyperparameters, long_decay
from trisent.model.anchored.self_training import Classifier, Examples
from trisent.model.arrays import (
    Flags,
    Floats,
    Ints,
    Sparse,
    centred,
    first_rows,
    in_any_class,
    softmax,
    times,
    with_data,
    with_ones,
    zeros,
)
from trisent.model.evidence import Hints
from trisent.model.features import HINT, Features
from trisent.model.graph import text_words
from trisent.model.inputs import Recalled
from trisent.model.params import ModelParams
from trisent.model.seeds import Seeds
from trisent.model.solver import Decay, Inference
from trisent.model.state import profiles
from trisent.model.state.history import NEWEST, History, periods_used
from trisent.model.window import Absent
from trisent.text.sequences import TokenSequences

_USUAL_GAMMA = ModelParams().gamma
_FORMAT_1_SEED_USES = 6
"""The value in which a profile of format 1 counts seeds and hints, for less against."""


@dataclass(frozen=True)
class StanceFit:
    camps: Camps
    x_p: Sparse
    """Distinct texts × slots."""
    history: History
    """Of the active users, with this window, before any change of mind is taken out."""
    changes: changes.ChangePoints
    changes_by_chance: float
    user_words: Sparse
    tweets: tuple[Floats, Flags]
    users: tuple[Floats, Flags]
    absent: tuple[Floats, Flags]


@dataclass(frozen=True)
class StanceSolver:
    """A word stores its weight for each camp and its length, for live scores; a user, nothing."""

    params: ModelParams
    seeds: Seeds
    hyperparameters: Hyperparameters

    @property
    def decay(self) -> Decay:
        slow = long_decay(self.params.tau, self.params.w)
        return Decay(words=(0,) * (self.seeds.camps + 1), users=(), totals=(1,), vocabulary=slow)

    def fit(self, state: Recalled, absent: Absent) -> StanceFit:
        window, memory, active = state.window, state.memory, len(state.window.users)
        x_p = text_words(window.sequences, state.slot_of, len(memory.words))
        assert state.tokens is not None
        today = state.tokens.words(x_p, state.slot_of)
        unsigned, today = today[active:], [first_rows(today, active)]
        history = self._upgraded(state.history, state.blobs, state)
        history = history.with_window(window.period, today.pop())
        others, their_history = profiles.decode(absent.profiles, memory, 0)
        bits = [
            history.words,
            self._upgraded(their_history, absent.profiles, state).words,
            with_data(unsigned, np.full(unsigned.nnz, NEWEST, np.int32)),
        ]
        # From here on, a large window's words are held once.
        bits = sparse.vstack(bits, format="csr")
        history = replace(history, words=first_rows(bits, active))
        names = pl.concat([window.users, pl.Series(absent.names, dtype=pl.String)])
        remembered = slice(active, len(names))
        weight = np.ones(len(names) + unsigned.shape[0], np.float32)
        fade = np.float32(long_decay(self.params.tau, self.params.w))
        weight[remembered] = self.params.alpha * fade**others.age

        features = Features.of(memory.words, self.seeds)
        examples = self._examples(bits, names, weight, features)
        constants = self.hyperparameters.stance
        camps = Camps.fit(examples, features, self.params, constants)
        own = camps.training.contributions
        scores, known = camps.users(examples, camps.classifier.logits(examples.words, own))

        regulars = np.flatnonzero(np.append(history.lengths, their_history.lengths) >= REGULAR)
        newest = [
            changes.period_words(each.of(np.flatnonzero(each.lengths >= REGULAR)), 0)
            for each in (history, their_history)
        ]
        sample = sparse.vstack(newest, format="csr")
        scale = camps.period_scale(sample, own[:, regulars], scores[:, regulars].argmax(axis=0))

        def read(some: History, users: Ints, age: int) -> Floats:
            return camps.evidence(changes.period_words(some, age), own[:, users], scale)

        found, by_chance = changes.recent_changes(history, read, self.hyperparameters.change)
        found = found.where(~in_any_class(examples.accounts[:, found.series]))
        present = history.latest(found.series, found.split)
        del examples
        examples = self._examples(present.words, window.users, weight[:active], features)
        logits = self._word_logits(camps.classifier, examples.words, present, own[:, :active])
        users = camps.users(examples, logits)
        hints = Hints.pooled(window.hints, window.sequences, state.text_of, len(own))
        lengths = examples.words @ camps.classifier.length
        return StanceFit(
            camps=camps,
            x_p=x_p,
            history=history,
            changes=found,
            changes_by_chance=by_chance,
            user_words=examples.words,
            tweets=camps.tweets(window, x_p, state.text_of, hints, own, users[0], lengths),
            users=users,
            absent=(scores[:, remembered], known[remembered]),
        )

    def word_table(self, word_values: Floats, totals: Floats) -> Floats:
        return word_values

    def read(
        self, sequences: TokenSequences, x_p: Sparse, table: Floats, totals: Floats, hints: Hints
    ) -> Inference:
        seeds = self.seeds.of_words(sequences.vocabulary)
        logits = Classifier(table[:-1], table[-1], zeros(0)).logits(x_p)
        logits += text_anchor(times(x_p, seeds), hints, self.hyperparameters.stance)
        scores = softmax(logits)
        sure = is_sure(scores, self.hyperparameters.stance)
        scores = with_neutral(scores, self.params)
        return Inference(scores, sure, lambda: table[:-1] + centred(seeds))

    def _examples(
        self, bits: Sparse, names: pl.Series, weight: Floats, features: Features
    ) -> Examples:
        anchors = np.flatnonzero(features.is_anchor)
        uses = bits[:, anchors]
        uses = with_data(uses, periods_used(uses.data))
        accounts = np.minimum(times(uses, features.accounts[:, anchors]), 1)
        accounts[:, : len(names)] += self.seeds.of_users(names) * ~accounts[:, : len(names)].any(0)
        return Examples(with_ones(bits), times(uses, features.seeds[:, anchors]), accounts, weight)

    def _word_logits(
        self, classifier: Classifier, words: Sparse, history: History, own: Floats
    ) -> Floats:
        """γ weighs a user's past against their newest period: by default, both count alike."""
        logits = classifier.logits(words, own)
        past = 2 * self.params.gamma / (self.params.gamma + _USUAL_GAMMA)
        if past == 1:
            return logits
        newest = classifier.logits(changes.period_words(history, 0), own)
        return (past * logits + (1 - past) * newest).astype(np.float32)

    def _upgraded(
        self, history: History, blobs: Sequence[bytes | None], state: Recalled
    ) -> History:
        """Format 1 kept hints and seeds passed on by retweets as a count, which becomes a token."""
        old = (history.lengths == 0) & (np.diff(history.words.indptr) > 0)
        if self.params.solver != "anchored" or not old.any():
            return history
        uses = profiles.decode(blobs, state.memory, _FORMAT_1_SEED_USES + 1)[0].values[-1]
        slots = np.array([state.memory.words.index_of(f"{HINT}{camp}") for camp in (0, 1)])
        users = np.flatnonzero(np.abs(uses) > 0.5)
        pairs = users, slots[(uses[users] < 0).astype(int)]
        hinted = sparse.csr_array((np.ones(len(users), np.int32), pairs), history.words.shape)
        return replace(history, words=history.words + hinted)
