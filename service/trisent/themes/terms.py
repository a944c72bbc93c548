"""The terms that can name a subject, and how much each says of one."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from trisent.lexicon.stems import stems
from trisent.model.arrays import Flags, Floats, Ints, Sparse
from trisent.model.seeds import folded
from trisent.text import frequencies
from trisent.text.distinct import distinct
from trisent.text.function_words import function_words
from trisent.text.sequences import TokenSequences
from trisent.text.tokenizer import NEGATION
from trisent.text.tone_words import TONE_WORDS

_MOST_TERMS = 4000
_WORD_MOST_SHARE, _MENTION_MOST_SHARE = 0.6, 0.08
"""In more of the texts, a word is the subject itself, and a mention is who they are sent to."""
_EMPTY_ZIPF, _LEAST_WEIGHT, _MOST_WEIGHT = 6.3, 0.3, 2.0
"""A word weighs one for each tenfold by which its language uses it less than "have" or "from"."""
_LEAST_LANGUAGE_SHARE = 0.1
_ZIPF_PER_LETTER = 0.5
_TERM = r"^(?:@?\p{L}|\d+\p{L}{2})[^\u00a0]+$"  # no sign, number, or token of a seed phrase
_ENGLISH_ENDING = r"^([a-z]{3,}?)(?:ing|ed|es|s|e)$"


@dataclass(frozen=True)
class Terms:
    """The forms of a word and its hashtag are one term."""

    of_token: Ints
    """For each row of the texts' vocabulary, its term or -1."""
    weights: Floats
    has_content: Flags
    """For each row of the vocabulary: it is no function word, word of tone or ignored one."""

    @classmethod
    def of(cls, sample: TokenSequences, ignored: Iterable[str], viral: Ints) -> "Terms":
        """`ignored` are tokens that say nothing new, such as the seeds.

        A term must be in several texts, or in one of the rows `viral`.
        """
        uses = np.bincount(sample.tokens, minlength=len(sample.vocabulary))
        rows = np.flatnonzero(uses)
        words, uses = sample.vocabulary[rows].str.strip_chars_start(f"{NEGATION}#"), uses[rows]
        language, zipf = _commonness(words, uses)
        empty = function_words(
            dict(zip(words[order := np.argsort(uses)], uses[order], strict=True))
        )
        given = folded(pl.Series(list(ignored), dtype=pl.String).str.strip_chars_start("#"))
        is_empty = words.is_in(list(empty | TONE_WORDS)) | folded(words).is_in(given.to_list())
        has_content = np.zeros(len(sample.vocabulary), np.bool_)
        has_content[rows] = ~is_empty.to_numpy() & (zipf < _EMPTY_ZIPF)
        usable = has_content[rows] & words.str.contains(_TERM).to_numpy()
        rows, words, zipf = rows[usable], words.filter(usable), zipf[usable]
        stem_of = distinct(folded(_stems(words, language)))[1]
        of_token = np.full(len(sample.vocabulary), -1, np.int32)
        of_token[rows] = stem_of
        commonest = np.zeros(stem_of.max(initial=-1) + 1, np.float32)
        np.maximum.at(commonest, stem_of, zipf)

        weights = np.minimum(_EMPTY_ZIPF - commonest, np.float32(_MOST_WEIGHT))
        matrix = incidence(of_token[sample.tokens], sample.starts, len(weights))
        texts, count = matrix.sum(axis=0), matrix.shape[0]
        most = np.full(len(texts), _WORD_MOST_SHARE * count)
        most[stem_of[words.str.starts_with("@").to_numpy()]] = _MENTION_MOST_SHARE * count
        kept = np.flatnonzero((texts >= np.clip(count // 1000, 2, 5)) & (texts <= most))
        kept = kept[np.argsort(-texts[kept], kind="stable")[:_MOST_TERMS]]
        rare = matrix[viral].indices
        kept = np.union1d(kept, rare[texts[rare] <= np.maximum(most[rare], 1)])
        rank = np.full(len(texts) + 1, -1, np.int32)
        rank[kept] = np.arange(len(kept))
        return cls(rank[of_token], (weights * (1 - texts / (count + 1)) ** 2)[kept], has_content)

    def matrix(self, texts: TokenSequences) -> Sparse:
        """Texts × terms: 1 where the text has the term."""
        return incidence(self.of_token[texts.tokens], texts.starts, len(self.weights))


def incidence(columns: Ints, starts: Ints, width: int) -> Sparse:
    """A row for each run of `columns`, with 1 in those that are not -1."""
    kept = columns >= 0
    starts = np.append(np.int32(0), np.cumsum(kept, dtype=np.int32))[starts]
    ones = np.ones(starts[-1], np.float32)
    found = sparse.csr_array((ones, columns[kept], starts), (len(starts) - 1, width))
    found.sum_duplicates()
    found.data[:] = 1
    return found


def without_hashtag_words(texts: TokenSequences) -> TokenSequences:
    """The tokeniser follows #SaveTheTram with its words, which would count it four times."""
    plain = texts.vocabulary.str.strip_prefix(NEGATION)
    tags = np.flatnonzero(plain.str.starts_with("#").to_numpy()[texts.tokens])
    ends = texts.starts[np.searchsorted(texts.starts, tags, side="right")]
    kept: Flags = np.ones(len(texts.tokens), np.bool_)
    places, rest = tags + 1, plain[texts.tokens[tags]].str.slice(1)
    while len(places):
        word, rest = plain[texts.tokens.take(places, mode="clip")], rest.str.strip_prefix("_")
        shorter = pl.select(pl.lit(rest).str.strip_prefix(pl.lit(word))).to_series()
        is_part = (shorter != rest).to_numpy() & (places < ends)
        kept[places[is_part]] = False
        places, ends, rest = places[is_part] + 1, ends[is_part], shorter.filter(is_part)
    starts = np.append(0, np.cumsum(kept, dtype=np.int32))[texts.starts]
    return TokenSequences(texts.vocabulary, texts.tokens[kept], starts, texts.text_of)


def _commonness(words: pl.Series, uses: Ints) -> tuple[str, Floats]:
    """The texts' main language, and each word's Zipf frequency in the languages that they use."""
    table = frequencies.table().drop("word", frequencies.OPINION, frequencies.LEAD, "und")
    steps = table[frequencies.rows_of(words)].to_numpy()
    is_listed = steps.any(axis=1)
    votes = np.bincount(steps.argmax(axis=1), uses * is_listed, table.width)
    in_use = votes >= _LEAST_LANGUAGE_SHARE * votes.sum()
    zipf = steps[:, in_use].max(axis=1) / frequencies.STEPS_PER_DECADE + frequencies.FLOOR
    is_word = words.str.contains(r"^\p{L}").to_numpy()
    if uses[is_listed].sum() < uses[is_word].sum() / 2:
        # Of a language that is not listed, take the short and much used words for the common ones.
        letters = words.str.len_chars().to_numpy().clip(3, 7) - 3
        own = np.log10(uses / uses.sum()) + 9 - _ZIPF_PER_LETTER * letters
        own = np.where(letters > 0, own.clip(max=_EMPTY_ZIPF - _LEAST_WEIGHT), own)
        zipf = np.where(is_word & ~is_listed, own, zipf)
    return table.columns[votes.argmax()], zipf.astype(np.float32)


def _stems(words: pl.Series, language: str) -> pl.Series:
    if language == "en":
        return words.str.replace(_ENGLISH_ENDING, "$1").str.replace("ll$", "l")
    return stems(words, language)
