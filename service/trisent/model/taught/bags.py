"""Tweets and people as sets of words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl
from scipy import sparse

from trisent.model.arrays import Flags, Ints, Sparse, links, rows_matrix, with_ones
from trisent.model.graph import text_rows, text_words
from trisent.model.hindsight.whole import shared_numbers
from trisent.model.state import profiles
from trisent.model.state.memory import JOINER, TIE, Memory
from trisent.model.window import NOBODY, Window
from trisent.text.distinct import Index
from trisent.text.sequences import TokenSequences, spans

PAIR = "@@"
"""Joins two neighbouring words. A token with an "@" is never shown, and has no 4-grams."""


@dataclass(frozen=True)
class Bags:
    words: pl.Series
    matrix: Sparse
    """Distinct bags × words, of ones."""
    row_of: Ints
    """For each item, its bag."""
    texts: tuple[TokenSequences, Ints] | None = None
    """If the words' order is known: the texts, and each bag's."""

    @classmethod
    def of_rows(cls, words: pl.Series, matrix: Sparse) -> "Bags":
        """Over just the words that are used."""
        used = np.bincount(matrix.indices, minlength=len(words)) > 0
        return cls(words.filter(used), with_ones(matrix[:, used]), np.arange(matrix.shape[0]))

    @classmethod
    def of_texts(cls, sequences: TokenSequences) -> "Bags":
        words = len(sequences.vocabulary)
        matrix = text_words(sequences, np.arange(words), words)
        return cls(
            sequences.vocabulary, matrix, sequences.text_of, (sequences, np.arange(matrix.shape[0]))
        )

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
        words, matrix = pl.concat([texts.words, ties]), sparse.hstack(parts, format="csr")
        return cls(words, matrix, row_of, (window.sequences, keys // width))

    @classmethod
    def of_profiles(cls, blobs: Sequence[bytes], memory: Memory) -> "Bags":
        return cls.of_rows(memory.words, profiles.decode(blobs, memory, 0)[0].words)

    @classmethod
    def of_accounts(cls, parts: Sequence["Bags"], accounts: Sequence[Ints]) -> "Bags":
        """An item for each item of the parts, with the words of all that have its account."""
        words, columns = shared_numbers([part.words for part in parts])
        widened = [
            rows_matrix(p.matrix.data, column[p.matrix.indices], p.matrix.indptr, len(words))
            for p, column in zip(parts, columns, strict=True)
        ]
        account = np.concatenate(accounts)
        shape = account.max(initial=0) + 1, len(account)
        matrix = links(account, np.arange(len(account)), shape) @ sparse.vstack(widened, "csr")
        return cls(words, with_ones(matrix), account)

    def of(self, items: Ints) -> "Bags":
        return replace(self, row_of=self.row_of[items])

    def paired(self, known: pl.Series | None = None) -> "Bags":
        """With a token for each pair of neighbouring words, or just for the `known` pairs."""
        if self.texts is None:
            return self
        (sequences, text_of), bags = self.texts, np.unique(self.row_of)
        words, sizes = sequences.vocabulary, (np.diff(sequences.starts)[text_of[bags]] - 1).clip(0)
        places, _ = spans(sequences.starts[text_of[bags]], sizes)
        left, right = sequences.tokens[places], sequences.tokens[places + 1]
        keys, width = left.astype(np.int64) * len(words) + right, max(len(words), 1)
        if known is None:  # without mentions, which erasing an account would miss
            is_word = ~words.str.contains("@", literal=True).to_numpy()
            kept = is_word[left] & is_word[right]
        else:
            halves = known.str.split_exact(PAIR, 1).struct.unnest()
            first, second = (Index(words).find(half).astype(np.int64) for half in halves)
            kept = np.isin(keys, (first * width + second)[(first >= 0) & (second >= 0)])
        keys, pair_of = np.unique(keys[kept], return_inverse=True)
        pairs = words.gather(keys // width) + PAIR + words.gather(keys % width)
        added = links(np.repeat(bags, sizes)[kept], pair_of, (self.matrix.shape[0], len(keys)))
        matrix = sparse.hstack([self.matrix, added], format="csr")
        return Bags(pl.concat([self.words, pairs]), matrix, self.row_of)

    @cached_property
    def is_pair(self) -> Flags:
        return self.words.str.contains(f"^[^@]+{PAIR}").to_numpy()

    def by_user(self, window: Window) -> "Bags":
        """From a window's tweets: what each of its users posted, or was retweeted for."""
        users, shape = np.append(window.author, window.retweeted), self.matrix.shape
        posts = links(users, np.tile(self.row_of, 2), (len(window.users), shape[0]))
        return Bags.of_rows(self.words, posts @ self.matrix)

    def spelled(self) -> pl.Series:
        """Each item's words in alphabetical order, between spaces."""
        matrix = self.matrix[self.row_of]
        words, starts = self.words.gather(matrix.indices).to_list(), matrix.indptr.tolist()
        joined = [" ".join(sorted(words[a:b])) for a, b in pairwise(starts)]
        return pl.Series(joined, dtype=pl.String)
