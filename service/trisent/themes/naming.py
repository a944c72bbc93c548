"""The words that name a theme, and the keywords that would drop it."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from trisent.model.arrays import Flags, Floats, Ints, Sparse
from trisent.text.distinct import distinct
from trisent.text.sequences import TokenSequences
from trisent.text.tokenizer import NEGATION
from trisent.themes.terms import Terms, incidence

_WORDS, _KEYWORDS = 8, 8
_PHRASE_SHARE = 0.4
"""A phrase stands for a word if it makes up this share of the word's uses in the theme."""
_COSTS_OF_OTHERS = (1.5, 0.5)
"""A keyword must drop this many of its theme's tweets for each other tweet. The second holds if
the keywords would leave most of the theme."""
_LEAST_GAIN, _LEAST_TWEETS = 0.02, 3
_PREFERENCE, _RARE_WEIGHT = 1.2, 1.5
"""Of keywords that do about as well, the theme's own words are the easiest to trust, and a rare
word or a phrase will drop less by accident than a common word."""


@dataclass(frozen=True)
class Phrases:
    """The spellings of some texts' terms, and their pairs of words with a term. No mentions."""

    words: pl.Series
    parts: Ints
    """Phrases × 2: rows of `words`, the second -1 for a word alone."""
    terms: Ints
    """The same, as terms or -1."""
    is_short: Flags
    """Whether a word of the phrase has only two letters."""
    uses: Sparse
    """Texts × phrases."""
    term_uses: Sparse
    weights: Floats

    @classmethod
    def of(cls, texts: TokenSequences, terms: Terms) -> "Phrases":
        words, word_of = distinct(texts.vocabulary.str.strip_prefix(NEGATION))
        term_of = np.full(len(words) + 1, -1)
        np.maximum.at(term_of, word_of, terms.of_token)
        term_of[:-1][words.str.starts_with("@").to_numpy()] = -1
        is_plain = np.zeros(len(words), np.bool_)
        is_plain[word_of[terms.has_content]] = True
        is_plain &= words.str.contains(r"^[\p{L}\d][^\u00a0]+$").to_numpy()

        word = word_of[texts.tokens].astype(np.int64)
        after, is_term = np.roll(word, -1), term_of[word] >= 0
        is_pair = is_plain[word] & is_plain[after] & (is_term | np.roll(is_term, -1))
        is_pair[texts.starts[1:] - 1] = False
        base = len(words) + 1
        codes = np.stack([word * base, word * base + after + 1], axis=1)
        used = np.stack([is_term, is_pair & (word != after)], axis=1)
        columns = np.full(codes.shape, -1, np.int32)
        known, columns[used] = np.unique(codes[used], return_inverse=True)
        parts = np.stack([known // base, known % base - 1], axis=1)
        uses = incidence(columns.ravel(), 2 * texts.starts, len(known))
        is_short = np.append(words.str.len_chars().to_numpy() < 3, False)[parts].any(axis=1)
        return cls(words, parts, term_of[parts], is_short, uses, terms.matrix(texts), terms.weights)

    def spelled(self, phrases: list[int]) -> list[str]:
        return [" ".join(self.words[rows[rows >= 0]]) for rows in self.parts[phrases]]

    def names(self, inside: Flags) -> list[int]:
        """The terms that the texts `inside` use most, and others least, as they spell them."""
        member = inside.astype(np.float32)
        own, uses = member @ self.term_uses, member @ self.uses
        merit = own * own / np.maximum(self.term_uses.sum(axis=0), 1) * np.sqrt(self.weights)
        if inside.sum() == 1:  # what no other text says is more often chance than its subject
            merit = own * self.weights
        present = np.flatnonzero(uses)
        # Two letters in just one of the texts are what is left of a word that was cut short.
        present = present[~self.is_short[present] | (uses[present] > 1)]
        first, second = self.terms[present].T
        uses, is_pair = uses[present], self.parts[present, 1] >= 0
        names: list[int] = []
        is_said = np.zeros(len(self.weights) + 1, np.bool_)
        for term in np.argsort(-merit, kind="stable")[: 4 * _WORDS]:
            if len(names) == _WORDS:
                break
            has_it = (first == term) | (second == term)
            has_it &= ~(is_said[first] | is_said[second])
            if (has_it & ~is_pair).any():
                is_usual = is_pair & (uses >= max(_PHRASE_SHARE * own[term], min(3, inside.sum())))
                wanted = has_it & (is_usual if (has_it & is_usual).any() else ~is_pair)
                best = np.argmax(uses * wanted)
                names.append(present[best])
                is_said[[first[best], second[best]]], is_said[-1] = True, False
        return names

    def keywords(self, inside: Flags, volumes: Floats, names: list[int]) -> list[int]:
        """A few phrases that find most of the tweets `inside` and few others, chosen greedily."""
        candidates = np.flatnonzero(inside.astype(np.float32) @ self.uses)
        candidates = candidates[~self.is_short[candidates] | np.isin(candidates, names)]
        uses = sparse.csr_array(self.uses[:, candidates].T)
        is_rare = self.weights[self.terms[candidates, 0]] >= _RARE_WEIGHT
        rank = np.where(self.parts[candidates, 1] >= 0, 0, np.where(is_rare, 1, -1))
        bonus = _PREFERENCE ** (rank + np.isin(candidates, names))
        size = volumes[inside].sum()
        for cost in _COSTS_OF_OTHERS:
            worth, chosen = volumes * np.where(inside, 1, -cost), list[int]()
            while len(chosen) < _KEYWORDS:
                gains = uses @ worth
                best = int(np.argmax(gains * bonus))
                if chosen and gains[best] < max(_LEAST_GAIN * size, _LEAST_TWEETS):
                    break
                chosen.append(candidates[best])
                worth[uses.indices[uses.indptr[best] : uses.indptr[best + 1]]] = 0
            if worth[inside].sum() <= size / 2:
                break
        return chosen
