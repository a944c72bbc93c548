"""The words that name a theme, and the keywords that would drop it."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from trisent.model.arrays import Flags, Floats, Ints, Sparse
from trisent.text.distinct import distinct
from trisent.text.function_words import EVERY_FUNCTION_WORD
from trisent.text.sequences import TokenSequences
from trisent.text.tokenizer import NEGATION
from trisent.text.tone_words import TONE_WORDS
from trisent.themes.terms import Terms, incidence

_WORDS, _KEYWORDS = 8, 8
_PHRASE_SHARE = 0.4
"""A phrase stands for a word if it makes up this share of the word's uses in the theme."""
_COST_OF_OTHERS = 3
"""A keyword must drop this many of its theme's tweets for each other tweet."""
_LEAST_GAIN = 0.02


@dataclass(frozen=True)
class Phrases:
    """The spellings of terms in some texts, and the pairs of words that have a term. No mentions."""

    words: pl.Series
    parts: Ints
    """Phrases × 2: rows of `words`, the second -1 for a word alone."""
    terms: Ints
    """The same, as terms or -1."""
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
        is_plain = words.str.contains(r"^[\p{L}\d][^\u00a0]+$") & ~words.is_in(list(TONE_WORDS))
        is_plain = (is_plain & ~words.is_in(list(EVERY_FUNCTION_WORD))).to_numpy()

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
        return cls(words, parts, term_of[parts], uses, terms.matrix(texts), terms.weights)

    def _spelled(self, phrase: int) -> str:
        return " ".join(self.words[row] for row in self.parts[phrase].tolist() if row >= 0)

    def names(self, inside: Flags) -> list[str]:
        """The terms that the texts `inside` use most, and others least, as they spell them."""
        member = inside.astype(np.float32)
        own, uses = member @ self.term_uses, member @ self.uses
        merit = own * own / np.maximum(self.term_uses.sum(axis=0), 1) * np.sqrt(self.weights)
        present = np.flatnonzero(uses)
        terms, uses, is_pair = self.terms[present], uses[present], self.parts[present, 1] >= 0
        names: list[str] = []
        said: list[int] = []
        for term in np.argsort(-merit, kind="stable")[: 4 * _WORDS]:
            has_it = (terms == term).any(axis=1) & ~np.isin(terms, said).any(axis=1)
            if (has_it & ~is_pair).any() and len(names) < _WORDS:
                is_usual = is_pair & (uses >= max(_PHRASE_SHARE * own[term], min(3, inside.sum())))
                best = np.argmax(uses * has_it * (is_usual if (has_it & is_usual).any() else ~is_pair))
                names.append(self._spelled(present[best]))
                said += [each for each in terms[best] if each >= 0]
        return names

    def keywords(self, inside: Flags, volumes: Floats) -> list[str]:
        """A few phrases that find most of the tweets `inside` and few others, chosen greedily."""
        candidates = np.flatnonzero(inside.astype(np.float32) @ self.uses)
        uses = sparse.csr_array(self.uses[:, candidates].T)
        worth = volumes * np.where(inside, 1, -_COST_OF_OTHERS)
        least, chosen = _LEAST_GAIN * volumes[inside].sum(), list[str]()
        while len(candidates) and len(chosen) < _KEYWORDS:
            gains = uses @ worth
            best = int(gains.argmax())
            if chosen and gains[best] < least:
                break
            chosen.append(self._spelled(candidates[best]))
            worth[uses.indices[uses.indptr[best] : uses.indptr[best + 1]]] = 0
        return chosen
