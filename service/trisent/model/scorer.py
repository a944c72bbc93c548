"""Scores for each tweet: from its text's, and provisionally from the stored words alone."""

import numpy as np

from trisent.model.arrays import Flags, Floats, Ints, Sparse, as_shares, zeros
from trisent.model.evidence import Hints, hinted
from trisent.model.graph import text_words
from trisent.model.params import ModelParams
from trisent.model.reasons import reasons
from trisent.model.seeds import Seeds
from trisent.model.solver import Inference, TextReader
from trisent.model.state.memory import Memory
from trisent.text.distinct import Index
from trisent.text.sequences import TokenSequences


class Scorer:
    """Reads texts with a subject's words as they stand. It learns nothing and knows no authors."""

    def __init__(
        self, solver: TextReader, seeds: Seeds, memory: Memory, params: ModelParams
    ) -> None:
        self._solver, self._seeds = solver, seeds
        self._classes, self._stance = len(params.class_names), params.is_stance
        self._words, self._totals = Index(memory.words), memory.totals.copy()
        table = solver.word_table(memory.values, memory.totals)
        self._table = np.hstack([table, zeros(len(table), 1)])  # the last serves unknown words

    def score(self, sequences: TokenSequences, hints: Floats | None = None) -> tuple[Floats, Flags]:
        """Each tweet's scores (n × k), and whether it gets a class."""
        _, inference = self._read(self._seeds.marked(sequences), hints)
        scores, known = (
            inference.s_p.take(sequences.text_of, axis=1),
            inference.known[sequences.text_of],
        )
        no_words = wordless(sequences, sequences.text_of)
        return published(scores, known, no_words, hints, leaning=self._stance)

    def reasons(self, sequences: TokenSequences) -> list[list[str]]:
        """For each tweet, the words that speak most for its leading class."""
        sequences = self._seeds.marked(sequences)
        x_p, inference = self._read(sequences, None)
        by_text = reasons(
            sequences.vocabulary, inference.leaning(), x_p, inference.s_p, inference.known
        )
        return [by_text[text] for text in sequences.text_of.tolist()]

    def _read(self, sequences: TokenSequences, hints: Floats | None) -> tuple[Sparse, Inference]:
        words = len(sequences.vocabulary)
        x_p = text_words(sequences, np.arange(words), words)
        table = self._table.take(self._words.find(sequences.vocabulary), axis=1)
        pooled = Hints.pooled(hints, sequences, sequences.text_of, self._classes)
        return x_p, self._solver.read(sequences, x_p, table, self._totals, pooled)


def wordless(sequences: TokenSequences, text_of: Ints) -> Flags:
    empty: Flags = (np.diff(sequences.starts) == 0)[text_of]
    return empty


def published(
    scores: Floats,
    known: Flags,
    no_words: Flags | None = None,
    hints: Floats | None = None,
    *,
    leaning: bool = False,
) -> tuple[Floats, Flags]:
    """Scores an item a row, equal where unknown unless `leaning`. A tweet's own label stands."""
    if not leaning:
        scores = np.where(known, scores, np.float32(1 / len(scores)))
    if hints is not None and no_words is not None:
        own = hints[:, : len(scores)].T
        stands = (own.max(axis=0) == 1) | (no_words & hinted(hints, len(scores)))
        scores, known = np.where(stands, as_shares(own), scores), known | stands
    return np.ascontiguousarray(scores.T), known
