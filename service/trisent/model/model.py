"""The model as the rest of trisent sees it: a window and stored bytes in, scores and bytes out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from trisent.errors import StateError
from trisent.lexicon.lexicon import LexiconScorer
from trisent.model import changes, tone
from trisent.model.anchored.camps import with_neutral
from trisent.model.anchored.hyperparameters import Hyperparameters
from trisent.model.anchored.sentiment import SentimentSolver, lexicon_scores
from trisent.model.anchored.stance import StanceFit, StanceSolver
from trisent.model.arrays import Flags, Floats, Sparse, centred, rows_matrix, softmax, zeros
from trisent.model.inputs import Recalled, recall, solver_inputs
from trisent.model.paper.doubt import checked, with_doubt
from trisent.model.paper.solver import PaperSolver
from trisent.model.params import ModelParams
from trisent.model.scorer import Scorer, published
from trisent.model.scores import WindowScores, tweet_scores
from trisent.model.seeds import Seeds
from trisent.model.solver import Solution, Solver, SolverInputs, not_finite
from trisent.model.state import profiles as stored_users
from trisent.model.state.history import History
from trisent.model.state.memory import Memory
from trisent.model.window import Absent, LexiconScores, Window, WindowFit
from trisent.text.sequences import TokenSequences

_NOBODY_ABSENT = Absent()


class Model:
    """Holds no state: the same window, memory and profiles always give the same bytes."""

    def __init__(
        self,
        params: ModelParams,
        lexicon: LexiconScorer,
        hyperparameters: Hyperparameters | None = None,
    ) -> None:
        self.params, self.seeds, self._lexicon = params, Seeds.of(params), lexicon
        self.hyperparameters = hyperparameters or Hyperparameters()
        self._stance = StanceSolver(params, self.seeds, self.hyperparameters)
        self.solver: Solver | StanceSolver = self._stance
        if params.solver == "paper":
            self.solver = PaperSolver(params, lexicon, self.seeds)
        elif not params.is_stance:
            self.solver = SentimentSolver(params, lexicon, self.hyperparameters.sentiment)
        task = "seeds" if params.is_stance else "tone"
        # Twelve camps would not fit the 16 bytes that the memory has for this.
        self._kind = f"{params.solver} {task} {len(params.class_names):x}"

    def fit(
        self,
        window: Window,
        memory: bytes | None,
        profiles: Sequence[bytes | None],
        *,
        reasons: bool = False,
        absent: Absent = _NOBODY_ABSENT,
    ) -> WindowFit:
        """Fit the next window of a stream; under `--solver paper` this is Algorithm 2.

        `memory` is what the last window returned, and `profiles[i]` what was returned for user i
        when they were last active. Under stance, `absent` should sample the other users.
        """
        if len(profiles) != len(window.users):
            raise ValueError(f"{len(profiles)} profiles were given for {len(window.users)} users")
        return self._fit(self.recall(window, memory, profiles), absent, reasons, offline=False)

    def fit_offline(self, window: Window, *, reasons: bool = False) -> WindowFit:
        """Fit tweets as one window with no past; under `--solver paper` this is Algorithm 1."""
        state = self.recall(window, None, [None] * len(window.users))
        return self._fit(state, _NOBODY_ABSENT, reasons, offline=True)

    def scorer(self, memory: bytes | None) -> Scorer:
        return Scorer(self.solver, self.seeds, self._memory(memory), self.params)

    def lexicon_scores(self, sequences: TokenSequences) -> LexiconScores | None:
        """None unless the solver reads them."""
        is_read = isinstance(self.solver, SentimentSolver)
        return lexicon_scores(self._lexicon, sequences) if is_read else None

    def recall(
        self, window: Window, memory: bytes | None, profiles: Sequence[bytes | None]
    ) -> Recalled:
        stored = self._memory(memory)
        return recall(window, stored, profiles, self.params, self.seeds, self.solver.decay)

    def inputs_for(
        self, window: Window, memory: bytes | None, profiles: Sequence[bytes | None]
    ) -> tuple[SolverInputs, Memory]:
        """What a `Solver` is given for the window, and the memory brought up to it."""
        state = self.recall(window, memory, profiles)
        return solver_inputs(state, self.params), state.memory

    def solve(self, state: Recalled, *, offline: bool) -> tuple[SolverInputs, Solution, Memory]:
        """Run a `Solver`, and return the memory with what it learned."""
        assert not isinstance(self.solver, StanceSolver)
        inputs = solver_inputs(state, self.params)
        solution = self.solver.solve(inputs, offline=offline)
        stored = solution.word_values, solution.user_values, solution.totals
        if not all(np.isfinite(part).all() for part in stored):
            raise not_finite()
        state.memory.values[:, inputs.slots] = solution.word_values
        return inputs, solution, replace(state.memory, totals=solution.totals)

    def fixed_scores(self, inputs: SolverInputs, solution: Solution) -> Floats:
        """Without seeds: each distinct text's scores by the lexicon."""
        if solution.fixed_scores is not None:
            return solution.fixed_scores
        logits, known = self._lexicon.text_scores(inputs.window.sequences)
        return softmax(np.ascontiguousarray(logits.T[: self.params.classes])) * known

    def with_doubt(self, scores: Floats, known: Flags) -> tuple[Floats, Flags]:
        """The paper's scores under stance, as they are published."""
        return with_doubt(scores, known, self.params, self.hyperparameters.stance)

    def word_logits(self, words: pl.Series, solution: Solution | None = None) -> Floats:
        """Positive and negative × words, by the lexicon. A `solution` over them may have these."""
        if solution and solution.lexicon_logits is not None:
            return solution.lexicon_logits
        return centred(np.ascontiguousarray(self._lexicon.word_scores(words).T[:2]))

    def _fit(self, state: Recalled, absent: Absent, reasons: bool, offline: bool) -> WindowFit:
        if isinstance(self.solver, StanceSolver):
            return self._fit_stance(state, absent, reasons)
        window, stance = state.window, self.params.is_stance
        inputs, solution, memory = self.solve(state, offline=offline)
        words, graph = memory.words.gather(inputs.slots), inputs.graph
        tweets = tweet_scores(window, state.text_of, solution, stance=stance)
        users = solution.s_u, solution.user_known
        if stance:
            tweets, users = self.with_doubt(*tweets), self.with_doubt(*users)
        fit = WindowScores(
            window=window,
            words=words,
            leaning=solution.leaning,
            x_p=graph.x_p,
            text_of=state.text_of,
            tweets=tweets,
            users=users,
            user_words=lambda: (
                graph.user_words() if solution.user_words is None else solution.user_words
            ),
            losses=solution.losses,
        ).as_fit(self.params, with_reasons=reasons)
        if stance:
            # The paper's rules cannot read a user's past again, so the default classifier does.
            read = self._stance.fit(state, absent)
            history, found, leaning = read.history, read.changes, read.camps.leaning
            fit, by_chance = (
                checked(fit, self._published(read, state, False), self.params),
                read.changes_by_chance,
            )
        else:
            fixed = self.fixed_scores(inputs, solution)
            word_logits = self.word_logits(words, solution)
            tones, said = tone.user_tones(graph.x_r, graph.x_p, fixed, word_logits)
            history = state.history.with_window(
                window.period, _in_slots(said, inputs, memory), tones
            )
            found, by_chance = tone.tone_changes(history, self.hyperparameters.change)
            leaning = self.word_logits(memory.words) if len(found.series) else word_logits
        fit = replace(fit, changes_by_chance=by_chance)
        return self._stored(fit, state, memory, solution.user_values, history, found, leaning)

    def _fit_stance(self, state: Recalled, absent: Absent, reasons: bool) -> WindowFit:
        read = self._stance.fit(state, absent)
        camps, classifier = read.camps, read.camps.classifier
        memory = replace(
            state.memory,
            values=np.vstack([classifier.weights, classifier.length]),
            totals=np.array([camps.decided], np.float32),
        )
        fit, values = self._published(read, state, reasons), zeros(0, len(state.window.users))
        return self._stored(fit, state, memory, values, read.history, read.changes, camps.leaning)

    def _published(self, read: StanceFit, state: Recalled, reasons: bool) -> WindowFit:
        tweets, users, others = (
            (with_neutral(scores, self.params), known)
            for scores, known in (read.tweets, read.users, read.absent)
        )
        fit = WindowScores(
            window=state.window,
            words=state.memory.words,
            leaning=read.camps.leaning,
            x_p=read.x_p,
            text_of=state.text_of,
            tweets=tweets,
            users=users,
            user_words=lambda: read.user_words,
            losses=read.camps.training.losses,
        ).as_fit(self.params, with_reasons=reasons)
        return replace(
            fit,
            notices=[*read.camps.notices(), *fit.notices],
            absent_scores=published(*others, leaning=True),
            changes_by_chance=read.changes_by_chance,
        )

    def _stored(
        self,
        fit: WindowFit,
        state: Recalled,
        memory: Memory,
        user_values: Floats,
        history: History,
        found: changes.ChangePoints,
        leaning: Floats,
    ) -> WindowFit:
        """Add the changes of mind and the bytes to keep."""
        # A change waits until the published label is the new side too.
        found = found.where(fit.user_scores[found.series].argmax(axis=1) == found.later)
        found = found.where(fit.user_known[found.series])
        seen = memory.seen_seeds | self.seeds.seen_in(state.window)
        memory = replace(memory, seen_seeds=seen)
        return replace(
            fit,
            memory=memory.encode(),
            profiles=stored_users.encode(
                user_values, history.latest(found.series, found.split), memory
            ),
            changes=changes.described(found, history, memory.words, leaning),
            unseen_seeds=self.seeds.unseen(seen),
        )

    def _memory(self, blob: bytes | None) -> Memory:
        decay = self.solver.decay
        depth = len(decay.words)
        if blob is None:
            return Memory(self._kind, values=zeros(depth, 0), totals=zeros(len(decay.totals)))
        memory = Memory.decode(blob)
        if memory.kind != self._kind:
            raise StateError(
                "the stored model was made with another solver, task or number of classes; "
                "restore those settings or reset the subject"
            )
        if len(memory.values) == depth:
            return memory
        values = zeros(depth, len(memory.words))  # w has changed
        values[: len(memory.values)] = memory.values[:depth]
        return replace(memory, values=values)


def _in_slots(matrix: Sparse, inputs: SolverInputs, memory: Memory) -> Sparse:
    return rows_matrix(matrix.data, inputs.slots[matrix.indices], matrix.indptr, len(memory.words))
