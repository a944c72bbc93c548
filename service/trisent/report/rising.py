"""The words that tell something new: those that rose in a window, less seeds and words of tone."""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.model.reasons import worth_listing
from trisent.records.results import WindowResult
from trisent.report.findings import Findings
from trisent.settings import SubjectSettings
from trisent.text.distinct import Index
from trisent.text.frequencies import FLOOR, LEAD, OPINION, STEPS_PER_DECADE, rows_of, table
from trisent.text.sequences import encode, spans
from trisent.text.tokenizer import NEGATION, tokenize
from trisent.text.tone_words import TONE_WORDS

WORDS_SHOWN = 6
_EARLIER = 7
"""Words rise against about this many windows."""
_PRIOR = 300
"""So many uses of words, at the whole file's rates, stand in where a side has no past."""
_LEAST_EXPECTED = 0.25
_LEAST_RATIO = 2
_LEAST_G2 = 9
"""Chance gives more about three times in a thousand."""
_CANDIDATES = 40
_COMMONEST = 6.25
"""On the Zipf scale."""


def _seeds(settings: SubjectSettings | None) -> list[str]:
    words = [seed for side in settings.seed_words for seed in side] if settings else []
    return " ".join(tokenize(pl.Series(words, dtype=pl.String))).split()


def _are_telling(words: pl.Series, seeds: Sequence[str]) -> NDArray[np.bool_]:
    plain = words.str.strip_prefix("not ")
    is_word = plain.str.contains(r"\p{L}") & ~plain.str.contains(r"@|^[:;]|^[a-z0-9]{1,2}$")
    is_tone = plain.is_in(list(TONE_WORDS))
    return (is_word & ~is_tone & ~plain.is_in(seeds)).to_numpy()


def _rarity(words: pl.Series) -> NDArray[np.float64]:
    """Near 0 for a language's commonest words, which name nothing, and 1 for rare ones."""
    steps = table().drop("word", OPINION, LEAD).max_horizontal().to_numpy()[rows_of(words)]
    zipf: NDArray[np.float64] = FLOOR + steps / STEPS_PER_DECADE
    return ((_COMMONEST - zipf) / 2).clip(0.05, 1) ** 2


def _counted(
    tokens: NDArray[np.int32], users: NDArray[np.integer]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The distinct tokens, and how many distinct `users` each has."""
    pairs = np.sort(tokens.astype(np.int64) << 32 | users)
    used = pairs[np.diff(pairs, prepend=-1) != 0] >> 32
    firsts = np.flatnonzero(np.diff(used, prepend=-1))
    return used[firsts], np.diff(firsts, append=len(used))


class NewTopWords:
    """Where there are no texts: a window's top words that the windows before did not have."""

    def __init__(self, settings: SubjectSettings | None) -> None:
        self._seeds = _seeds(settings)
        self._earlier: deque[dict[str, list[str]]] = deque(maxlen=_EARLIER)

    def of(self, window: WindowResult) -> dict[str, list[str]]:
        """Give the windows in order."""
        found = {}
        for label, words in window.top_words.items():
            known = {word for earlier in self._earlier for word in earlier.get(label, [])}
            new = pl.Series([word for word in words if word not in known], dtype=pl.String)
            found[label] = new.filter(_are_telling(new, self._seeds)).to_list() if len(new) else []
        self._earlier.append(window.top_words)
        return found


class RisingWords:
    """`texts` has the `id` and `text` of some of a subject's tweets."""

    def __init__(self, texts: pl.DataFrame, settings: SubjectSettings | None) -> None:
        texts = texts.unique("id").sort("id")
        self._ids, self._seeds = Index(texts["id"]), _seeds(settings)
        self._words = words = encode(tokenize(texts["text"]).str.replace_all(NEGATION, ""))
        self._rarity = _rarity(words.vocabulary)
        self._is_telling = _are_telling(words.vocabulary, self._seeds)
        used = np.bincount(words.tokens, minlength=len(words.vocabulary))
        self._prior = _PRIOR * used / max(1, used.sum())
        self._past: dict[str, NDArray[np.float64]] = {}

    def of(self, tweets: pl.DataFrame, labels: Iterable[str]) -> dict[str, list[str]]:
        """By label. `tweets` has the id, user and label of one window's; give those in order."""
        rows = self._ids.find(tweets["id"])
        author = tweets["user"].fill_null(tweets["id"]).rank("dense").to_numpy().astype(np.int64)
        given = tweets["label"].cast(pl.String)
        own = {label: (given == label).to_numpy() & (rows >= 0) for label in labels}
        return {
            x: self._rising(x, self._words.text_of[rows[at]], author[at]) for x, at in own.items()
        }

    def _rising(
        self, label: str, texts: NDArray[np.int32], authors: NDArray[np.int64]
    ) -> list[str]:
        """By Dunning's (1993) G². Each author counts once, so one loud account raises no word."""
        words, size = self._words, len(self._prior)
        sizes = words.starts[texts + 1] - words.starts[texts]
        tokens = words.tokens[spans(words.starts[texts], sizes)[0]]
        used, voices = _counted(tokens, np.repeat(authors, sizes))
        past = self._past.setdefault(label, np.zeros(size))
        rate = (past[used] + self._prior[used]) / (past.sum() + _PRIOR)
        past *= 1 - 1 / _EARLIER
        past[used] += voices
        expected = np.maximum(rate * voices.sum(), _LEAST_EXPECTED)
        g2 = 2 * (voices * np.log(voices / expected) - voices + expected)
        rose = (g2 >= _LEAST_G2) & (voices >= _LEAST_RATIO * expected) & self._is_telling[used]
        if not rose.any():
            return []
        wordings = _counted(tokens, np.repeat(texts, sizes))[1]
        # A word of many texts tells more than the other words of one much-copied text.
        merit = (g2 * self._rarity[used] * np.minimum(1, wordings / voices) ** 0.5)[rose]
        best = words.vocabulary[used[rose][np.argsort(-merit, kind="stable")[:_CANDIDATES]]]
        # With the seeds in the list, the words that a seed's hashtag is made of go too.
        listed = worth_listing([*self._seeds, *best])
        return [word for word in listed if word not in self._seeds][:WORDS_SHOWN]


def new_words(findings: Findings) -> list[dict[str, list[str]]]:
    """For each window, by class: from the texts if they were at hand, else from the top words."""
    if findings.rising:
        return [findings.rising.get(window.window, {}) for window in findings.windows]
    return list(map(NewTopWords(findings.settings).of, findings.windows))
