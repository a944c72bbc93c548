"""Tweets and people as sets of words."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from trisent.model.arrays import Ints, Sparse, links, with_ones
from trisent.model.graph import text_rows, text_words
from trisent.model.state.memory import JOINER, TIE
from trisent.model.window import NOBODY, Window
from trisent.text.sequences import TokenSequences


@dataclass(frozen=True)
class Bags:
    words: pl.Series
    matrix: Sparse
    """Distinct bags × words, of ones."""
    row_of: Ints
    """For each item, its bag."""

    @classmethod
    def of_rows(cls, words: pl.Series, matrix: Sparse) -> "Bags":
        return cls(words, with_ones(matrix), np.arange(matrix.shape[0]))

    @classmethod
    def of_texts(cls, sequences: TokenSequences) -> "Bags":
        words = len(sequences.vocabulary)
        matrix = text_words(sequences, np.arange(words), words)
        return cls(sequences.vocabulary, matrix, sequences.text_of)

    @classmethod
    def of_tweets(cls, window: Window) -> "Bags":
        """Each tweet's words, and a token for the account that it retweets."""
        texts, width = cls.of_texts(window.sequences), len(window.users) + 1
        keys = text_rows(window).astype(np.int64) * width + window.retweeted - NOBODY
        keys, row_of = np.unique(keys, return_inverse=True)
        retweets = np.flatnonzero(keys % width)
        sources, tie_of = np.unique(keys[retweets] % width + NOBODY, return_inverse=True)
        ties = TIE + window.users.gather(sources).str.replace_all(" ", JOINER, literal=True)
        parts = [texts.matrix[keys // width], links(retweets, tie_of, (len(keys), len(ties)))]
        return cls(pl.concat([texts.words, ties]), sparse.hstack(parts, format="csr"), row_of)

    def of(self, items: Ints) -> "Bags":
        return Bags(self.words, self.matrix, self.row_of[items])

    def pooled(self, group: Ints, groups: int) -> "Bags":
        """A bag for each group of items; an item of group -1 is left out."""
        members = links(group, self.row_of, (groups, self.matrix.shape[0]))
        return Bags.of_rows(self.words, members @ self.matrix)

    def spelled(self) -> pl.Series:
        """Each item's words in alphabetical order, between spaces."""
        matrix = self.matrix[self.row_of]
        words, starts = self.words.gather(matrix.indices).to_list(), matrix.indptr.tolist()
        spans = zip(starts, starts[1:], strict=False)
        return pl.Series([" ".join(sorted(words[a:b])) for a, b in spans], dtype=pl.String)
