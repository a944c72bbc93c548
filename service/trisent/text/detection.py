"""Chooses each text's language: naive Bayes on its words' frequencies, with a prior for English.

Evidence is in decades (log10 of a likelihood ratio). Hashtags, mentions and emoji give none,
except by their script.
"""

import functools
import unicodedata

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from trisent.text.distinct import distinct
from trisent.text.frequencies import (
    ANY_ENDING,
    ENDING,
    ENDING_LETTERS,
    LEAD,
    NO_WORD,
    OPINION,
    STEPS_PER_DECADE,
    rows_of,
    table,
)
from trisent.text.languages import ENGLISH, GRAMMARS, UNDETERMINED
from trisent.text.pieces import Pieces
from trisent.text.sequences import spans
from trisent.text.spelling import BOUNDARY, UNSPACED, WORD

# The evidence that a language needs over English: one with a lexicon, one without, and none known.
_MARGIN, _MARGIN_WITHOUT_LEXICON, _MARGIN_UNDETERMINED = 1.5, 3.0, 5.0
_PLAIN = 1.0  # the lead, beyond its margin, by which a language overrules a payload's tag
_WEAK = r"^(?:\p{Lu}\p{Ll}|[A-Za-z]$|[A-Z]{2,3}$)"
_WEAK_WEIGHT = 0.4  # of a name, initial or abbreviation, as these travel between languages
_SCRIPT = 5.0  # what a word says for the languages of its script

_SCRIPTS = """ARABIC ar fa ur, ARMENIAN hy, BENGALI bn, CJK zh ja, CYRILLIC cyrl, DEVANAGARI deva,
ETHIOPIC ethi, GEORGIAN ka, GREEK el, GUJARATI gu, HANGUL ko, HEBREW he, HIRAGANA ja, KANNADA kn,
KATAKANA ja, KHMER km, LAO lo, MALAYALAM ml, MYANMAR my, SINHALA si, TAMIL ta, TELUGU te, THAI th"""
_LANGUAGES_OF_SCRIPT = {name: codes for name, *codes in map(str.split, _SCRIPTS.split(","))}
# Two letters or more, since single ones also draw faces: ¯\_(ツ)_/¯
_OTHER_SCRIPT = r"([\p{L}--\p{Latin}--\p{Common}])\p{M}*\p{L}"
_KANA = r"([\p{Hiragana}\p{Katakana}])"
_ELISION = r"^(?:[cdjlmnst]|qu|un|\w{1,4}ll)'"

Evidence = NDArray[np.float32]


def choose_languages(
    pieces: Pieces, spellings: pl.Series, kinds: NDArray[np.int8], given: pl.Series | None
) -> tuple[list[str], NDArray[np.int32]]:
    """Language codes, and each text's among them. `given` is "" where a payload names none."""
    codes = _codes()
    if given is None:
        return codes, _detect(pieces, spellings, kinds, None)[0]
    named, name_of = distinct(given)
    # A language whose words are not listed stands for any such, and gets more benefit of the doubt.
    listed = [code if code in _by_language().columns else UNDETERMINED for code in named]
    claimed = np.array([codes.index(code) for code in listed])[name_of] * (given != "").to_numpy()
    language_of, leads = _detect(pieces, spellings, kinds, claimed)
    # Clients fill in the phone's language, which another script or plain words disprove.
    scripts = np.array(list(map(_script_of, codes)))[language_of]
    expected = np.array([_script_of(code) if code in GRAMMARS else "" for code in named])[name_of]
    by_script = (expected != "") & (scripts != expected)
    leads -= _MARGIN_WITHOUT_LEXICON * (claimed == codes.index(UNDETERMINED))
    trusted = (given != "").to_numpy() & ~np.where(scripts == "LATIN", leads >= _PLAIN, by_script)
    return [*codes, *named], np.where(trusted, len(codes) + name_of, language_of)


def _detect(
    pieces: Pieces, spellings: pl.Series, kinds: NDArray[np.int8], claimed: NDArray[np.int64] | None
) -> tuple[NDArray[np.int32], Evidence]:
    """Each text's language, and by how much it leads the one `claimed`."""
    rows = _table_rows(spellings, kinds)
    script_rows, script_evidence = _scripts(pieces.distinct, kinds)
    weak = pieces.distinct.str.contains(_WEAK).to_numpy()
    weights = np.where(weak, np.float32(_WEAK_WEIGHT), np.float32(1))

    # Summing the best other language for each word settles most English texts with one number.
    lead = table()[LEAD].to_numpy()[rows] / np.float32(STEPS_PER_DECADE)
    lead[script_rows] += script_evidence.max(axis=1, initial=0)
    bounds = np.append(np.maximum(lead, lead * weights).take(pieces.rows), np.float32(0))
    sizes = np.diff(pieces.starts)
    is_doubtful = np.add.reduceat(bounds, pieces.starts[:-1]) > _MARGIN
    doubtful = np.flatnonzero((is_doubtful | (claimed is not None and claimed > 0)) & (sizes > 0))
    language_of, leads = np.zeros(len(sizes), np.int32), np.zeros(len(sizes), np.float32)
    if len(doubtful):
        places, starts = spans(pieces.starts[doubtful], sizes[doubtful])
        uses, used = pieces.rows.take(places), np.zeros(len(rows), np.bool_)
        used[uses] = True
        rank = np.cumsum(used, dtype=np.int32) - 1
        listed = _by_language()[rows[used]].to_numpy()
        evidence = np.zeros((len(listed), len(_codes())), np.float32)
        evidence[:, : listed.shape[1]] = listed / np.float32(STEPS_PER_DECADE)
        evidence[rank[script_rows[used[script_rows]]]] += script_evidence[used[script_rows]]
        counts = (_use_weights(uses, starts, weights, kinds), rank.take(uses), starts)
        totals = sparse.csr_array(counts, (len(doubtful), len(evidence))) @ evidence
        language_of[doubtful] = best = (totals - _margins()).argmax(axis=1)
        if claimed is not None:
            each = np.arange(len(doubtful))
            leads[doubtful] = (totals - _margins())[each, best] - totals[each, claimed[doubtful]]
    return language_of, leads


def _use_weights(
    uses: NDArray[np.int32], starts: NDArray[np.int64], weights: Evidence, kinds: NDArray[np.int8]
) -> Evidence:
    """A repeat ("ha ha ha") says nothing new, and a first word is capitalised whatever it is."""
    found = weights.take(uses)
    repeats = np.append(False, uses[1:] == uses[:-1])
    repeats[starts[:-1]] = False
    found[repeats] = 0
    words = np.flatnonzero(kinds.take(uses) == WORD)
    firsts = np.append(words, len(uses))[np.searchsorted(words, starts[:-1])]
    found[firsts[firsts < starts[1:]]] = 1
    return found


def _table_rows(spellings: pl.Series, kinds: NDArray[np.int8]) -> NDArray[np.int64]:
    """Each piece's row of the frequencies: its word's, or failing that its ending's."""
    rows = np.full(len(spellings), NO_WORD, np.int64)
    words = np.flatnonzero(kinds == WORD)
    tokens = spellings[words].str.strip_suffix(" ")
    rows[words] = rows_of(tokens)
    missing = (rows[words] == NO_WORD) & tokens.str.contains(r"^[\p{L}']{4,}$").to_numpy()
    if missing.any():
        plain = (
            tokens.filter(missing).str.replace(_ELISION, "").str.replace("ß", "ss", literal=True)
        )
        found, ending = rows_of(plain), rows_of(ENDING + plain.str.tail(ENDING_LETTERS))
        rows[words[missing]] = np.where(found != NO_WORD, found, np.maximum(ending, ANY_ENDING))
    return rows


def _scripts(pieces: pl.Series, kinds: NDArray[np.int8]) -> tuple[NDArray[np.int64], Evidence]:
    """The pieces that are not in Latin script, and what each says for each language."""
    other = pieces.str.contains(_OTHER_SCRIPT).to_numpy() & (kinds != BOUNDARY)
    if not other.any():
        return np.zeros(0, np.int64), np.zeros((0, len(_codes())), np.float32)
    pieces = pieces.filter(other).str.normalize("NFKC")
    first = pieces.str.extract(_KANA).zip_with(
        pieces.str.contains(_KANA), pieces.str.extract(_OTHER_SCRIPT)
    )
    letters, letter_of = distinct(first.fill_null("a"))
    scripts = [unicodedata.name(letter, "?").split()[0] for letter in letters]
    speaks = [_LANGUAGES_OF_SCRIPT.get(script, [UNDETERMINED]) for script in scripts]
    evidence = np.array([[code in own for code in _codes()] for own in speaks], np.float32)
    # A run in a script without spaces holds about a word for each two letters.
    words = (pieces.str.count_matches(f"[{UNSPACED}]").to_numpy() / 2).clip(min=1)
    return np.flatnonzero(other), (_SCRIPT * evidence[letter_of] * words[:, None]).astype(
        np.float32
    )


@functools.cache
def _by_language() -> pl.DataFrame:
    return table().drop("word", OPINION, LEAD)


@functools.cache
def _codes() -> list[str]:
    """English is the first."""
    by_script = (code for codes in _LANGUAGES_OF_SCRIPT.values() for code in codes)
    return list(dict.fromkeys([*_by_language().columns, *by_script]))


@functools.cache
def _margins() -> Evidence:
    margins = dict.fromkeys(GRAMMARS, _MARGIN) | {ENGLISH: 0, UNDETERMINED: _MARGIN_UNDETERMINED}
    return np.array([margins.get(code, _MARGIN_WITHOUT_LEXICON) for code in _codes()], np.float32)


@functools.cache
def _script_of(code: str) -> str:
    return next((name for name, own in _LANGUAGES_OF_SCRIPT.items() if code in own), "LATIN")
