"""What stance is read from: a user's words, and tokens for their retweets, hints and account.

As tokens, these are stored, forgotten and erased like any word. Each holds an "@", which keeps
it out of every list of words that people see.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from trisent.model.arrays import (
    Flags,
    Floats,
    Ints,
    Sparse,
    in_any_class,
    links,
    rows_matrix,
)
from trisent.model.graph import posts
from trisent.model.seeds import Seeds
from trisent.model.state.memory import JOINER, TIE
from trisent.model.window import NOBODY, Window

HINT, ACCOUNT = "@@hint:", "@@account:"
"""Each is followed by a camp's number."""

_CLEAR_HINT = 2 / 3


@dataclass(frozen=True)
class Features:
    """What kind of token each of l words is."""

    seeds: Floats
    """Camps × l: 1 for a camp's seeds and its hint token."""
    accounts: Floats
    """Camps × l: 1 for the token of a seed account that was given by its id."""
    is_tie: Flags

    @classmethod
    def of(cls, words: pl.Series, seeds: Seeds) -> "Features":
        of_seeds, accounts = seeds.of_words(words), np.zeros((seeds.camps, len(words)), np.float32)
        for place in words.str.starts_with("@@").arg_true():
            kind, _, camp = words[place].partition(":")
            (of_seeds if f"{kind}:" == HINT else accounts)[int(camp), place] = 1
        return cls(of_seeds, accounts, words.str.starts_with(TIE).to_numpy())

    @property
    def is_anchor(self) -> Flags:
        return in_any_class(self.seeds + self.accounts)


@dataclass(frozen=True)
class UserTokens:
    """A window's rows: its m users, then a row for each distinct text that has no author."""

    vocabulary: pl.Series
    """The window's words, then the added tokens."""
    texts: Sparse
    """Rows × distinct texts."""
    added: Sparse
    """Rows × vocabulary, for the added tokens."""

    @classmethod
    def of(cls, window: Window, text_of: Ints, seeds: Seeds) -> "UserTokens":
        users, words, camps = len(window.users), window.sequences.vocabulary, seeds.camps
        row_of = window.author.copy()
        unsigned = row_of == NOBODY
        texts, ranks = np.unique(text_of[unsigned], return_inverse=True)
        row_of[unsigned] = users + ranks
        height = users + len(texts)

        is_retweet = (window.retweeted != NOBODY) & (window.retweeted != window.author)
        sources, tie_of = np.unique(window.retweeted[is_retweet], return_inverse=True)
        rows, tokens = [row_of[is_retweet], sources], [tie_of, np.arange(len(sources))]
        if window.hints is not None:
            hinted = np.flatnonzero(window.hints[:, :camps].max(axis=1) >= _CLEAR_HINT)
            rows.append(row_of[hinted])
            tokens.append(len(sources) + window.hints[hinted, :camps].argmax(axis=1))
        if window.user_ids is not None:
            camp, user = np.nonzero(seeds.of_users(window.user_ids))
            rows.append(user)
            tokens.append(len(sources) + camps + camp)
        marks = [f"{kind}{camp}" for kind in (HINT, ACCOUNT) for camp in range(camps)]
        ties = TIE + window.users.gather(sources).str.replace_all(" ", JOINER, literal=True)
        vocabulary = pl.concat([words, ties, pl.Series(marks)])
        pairs = np.concatenate(rows), len(words) + np.concatenate(tokens)
        return cls(
            vocabulary,
            posts(window, text_of, row_of, height),
            links(*pairs, (height, len(vocabulary))),
        )

    def words(self, x_p: Sparse, column_of: Ints, rows: Ints | None = None) -> Sparse:
        """Rows × columns, of ones. `column_of` places each token of `vocabulary`, or is -1."""
        texts, added = (part if rows is None else part[rows] for part in (self.texts, self.added))
        columns = column_of[added.indices]
        data = (columns >= 0).astype(np.float32)
        added = rows_matrix(data, np.maximum(columns, 0), added.indptr, x_p.shape[1])
        words = texts @ x_p + added
        words.data[:] = 1
        return words
