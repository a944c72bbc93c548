"""Finds what some texts are about."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from trisent.model.arrays import Floats, Ints
from trisent.text.sequences import TokenSequences, spans
from trisent.themes import clusters
from trisent.themes.copies import copy_groups
from trisent.themes.naming import Phrases
from trisent.themes.terms import Terms, without_hashtag_words

NO_THEME = 0

_TEXTS_PER_THEME, _FEWEST_TEXTS = 10, 3
_LEAST_LIKENESS = 0.2
"""The cosine to the nearest theme below which a text has none."""
_VIRAL_SHARE, _VIRAL_TWEETS = 0.05, 20
"""A text with this share of all tweets is a theme by itself, though the fit counts it once."""
_MOST_FITTED, _MOST_COPIED = 30_000, 2000
_TEXTS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Themes:
    """Themes are numbered from 1, by their tweets. The arrays have an entry a distinct text."""

    words: list[list[str]]
    keywords: list[list[str]]
    theme: Ints
    typical: Floats
    """How like its theme the text is, up to 1."""
    copy_group: Ints


def find_themes(texts: TokenSequences, count: int, ignored: Iterable[str] = ()) -> Themes:
    """Up to `count` themes. They are fitted on a bounded sample, with each text's copies as one."""
    group = copy_groups(texts)
    copies = np.bincount(texts.text_of, minlength=len(group))
    order = np.flatnonzero(group >= 0)[np.argsort(-copies[group >= 0], kind="stable")]
    heads = order[np.unique(group[order], return_index=True)[1]]  # each group's most shared text
    volumes = np.bincount(group[order], copies[order]).astype(np.float32)
    sampled, stands_for = _sample(volumes)
    sample = _rows(texts, heads[sampled])
    is_viral = volumes >= max(_VIRAL_SHARE * len(texts.text_of), _VIRAL_TWEETS)
    viral = np.flatnonzero(is_viral)[np.argsort(-volumes[is_viral], kind="stable")][: count // 3]
    terms = Terms.of(sample, ignored, np.flatnonzero(np.isin(sampled, viral)))

    theme, typical = _clustered(texts, heads, sample, terms, count - len(viral))
    theme[viral], typical[viral] = count - np.arange(len(viral)), 1

    phrases, of_sample = Phrases.of(sample, terms), theme[sampled]
    sizes = np.bincount(theme, volumes, count + 1)
    ids, words, keywords = np.zeros(count + 1, np.int64), [], []
    for each in 1 + np.argsort(-sizes[1:], kind="stable"):
        inside = of_sample == each
        is_enough = inside.sum() >= _FEWEST_TEXTS or each > count - len(viral)
        if is_enough and (names := phrases.names(inside)):
            words.append(phrases.spelled(names))
            keywords.append(phrases.spelled(phrases.keywords(inside, stands_for, names)))
            ids[each] = len(words)
    theme, typical = np.append(ids[theme], NO_THEME), np.append(typical, np.float32(0))
    return Themes(words, keywords, theme[group], typical[group], group)


def _sample(volumes: Floats) -> tuple[Ints, Floats]:
    """Groups in random order, the most copied among them, and the tweets that each stands for."""
    chance = np.random.default_rng(0)
    order = chance.permutation(len(volumes))
    is_sure = np.zeros(len(volumes), np.bool_)
    is_sure[order[np.argsort(-volumes[order], kind="stable")[:_MOST_COPIED]]] = True
    others, room = order[~is_sure[order]], _MOST_FITTED - _MOST_COPIED
    sampled = chance.permutation(np.append(np.flatnonzero(is_sure), others[:room]))
    return sampled, volumes[sampled] * np.where(is_sure[sampled], 1, max(len(others) / room, 1))


def _clustered(
    texts: TokenSequences, rows: Ints, sample: TokenSequences, terms: Terms, count: int
) -> tuple[Ints, Floats]:
    """For each of those rows of `texts`, its cluster from 1 or NO_THEME, and its likeness."""
    theme, likeness = np.full(len(rows), NO_THEME), np.zeros(len(rows), np.float32)
    uses = terms.matrix(sample)
    if not len(terms.weights):
        return theme, likeness
    vectors = clusters.term_vectors(uses, terms.weights)
    points = clusters.unit(uses @ vectors)
    points = points[points.any(axis=1)]
    if not len(points):
        return theme, likeness
    centres = clusters.centres(points, min(count, max(len(points) // _TEXTS_PER_THEME, 2)))
    for first in range(0, len(rows), _TEXTS_AT_ONCE):
        part = slice(first, first + _TEXTS_AT_ONCE)
        points = clusters.unit(terms.matrix(_rows(texts, rows[part])) @ vectors)
        cosines = clusters.cosines(points, centres)
        likeness[part] = cosines.max(axis=1)
        theme[part] = np.where(likeness[part] >= _LEAST_LIKENESS, cosines.argmax(axis=1) + 1, 0)
    return theme, likeness


def _rows(texts: TokenSequences, rows: Ints) -> TokenSequences:
    places, starts = spans(texts.starts[rows], texts.starts[rows + 1] - texts.starts[rows])
    text_of = np.arange(len(rows), dtype=np.int32)
    some = TokenSequences(texts.vocabulary, texts.tokens[places], starts, text_of)
    return without_hashtag_words(some)
