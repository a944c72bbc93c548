"""Finds the tweets that have any of some words, phrases, hashtags or accounts."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import polars as pl

from trisent.errors import InputError
from trisent.model.arrays import Flags
from trisent.model.params import ModelParams
from trisent.model.seeds import Seeds, folded
from trisent.text.sequences import TokenSequences, encode
from trisent.text.tokenizer import NEGATION, tokenize

_ACCOUNT_COLUMNS = ("user", "user_id", "retweet_user", "retweet_user_id")


class Searchable:
    """A batch of tweets, tokenised once for any number of searches."""

    def __init__(self, sequences: TokenSequences, accounts: list[pl.Series]) -> None:
        plain = folded(sequences.vocabulary.str.strip_prefix(NEGATION))
        self.sequences, self.accounts = replace(sequences, vocabulary=plain), accounts

    @classmethod
    def of(cls, tweets: pl.DataFrame) -> "Searchable":
        """`tweets` has `text`, or the `words` made of it, and any of the accounts' columns."""
        sequences = encode(tweets["words"] if "words" in tweets else tokenize(tweets["text"]))
        given = (tweets[name].cast(pl.String) for name in _ACCOUNT_COLUMNS if name in tweets)
        return cls(sequences, [names.str.to_lowercase() for names in given])


class Keywords:
    """Matched as seeds are: whole words, in any case, with or without accents.

    A seed takes a side and a keyword only names a subject, so a keyword finds a little more: its
    word after a negation, and its word or phrase as a hashtag. `@name` finds the tweets that
    mention the account, are by it or repost it.

    >>> tweets = pl.DataFrame({"text": ["Not the #Tram!", "A trampoline"]})
    >>> Keywords(["tram"]).found_in(tweets).tolist()
    [True, False]
    """

    def __init__(self, terms: Iterable[str]) -> None:
        self.terms = tuple(terms)
        words = [term for term in self.terms if term[:1].isalnum() and not re.search("[/&+]", term)]
        wanted = [*self.terms, *("#" + re.sub(r"[\s\-.'’]", "", term) for term in words)]
        spelled = dict(zip(wanted, folded(tokenize(pl.Series(wanted))), strict=True))
        for term in self.terms:
            if not spelled[term]:
                raise InputError(f"the keyword {term!r} holds no word, hashtag, mention or emoji")
        # Single tokens are all found in one pass, and only phrases need one each.
        self._tokens = [tokens for tokens in spelled.values() if " " not in tokens]
        longer = {term: tokens for term, tokens in spelled.items() if " " in tokens}
        self._phrases = Seeds.of(ModelParams(positive=tuple(longer)))
        self._first_words = [tokens.split()[0] for tokens in longer.values()]
        self._accounts = [term[1:].lower() for term in self.terms if term.startswith("@")]

    def found_in(self, tweets: pl.DataFrame | Searchable) -> Flags:
        """For each tweet, whether it has one of the keywords."""
        batch = tweets if isinstance(tweets, Searchable) else Searchable.of(tweets)
        found: Flags = self.found_in_texts(batch)[batch.sequences.text_of]
        for names in batch.accounts if self._accounts else ():
            found |= names.is_in(self._accounts).fill_null(False).to_numpy()
        return found

    def found_in_texts(self, batch: Searchable) -> Flags:
        """The same for each distinct text, whoever posted it."""
        texts = batch.sequences
        found = _has_any(texts, self._tokens)
        if len(rows := np.flatnonzero(_has_any(texts, self._first_words) & ~found)):
            marked = self._phrases.marked(texts.of_texts(rows))
            found[rows] = _has_any(marked, list(self._phrases.words))
        return found


def _has_any(texts: TokenSequences, tokens: list[str]) -> Flags:
    found = np.zeros(len(texts.starts) - 1, np.bool_)
    if tokens:
        places = np.flatnonzero(texts.vocabulary.is_in(tokens).to_numpy().take(texts.tokens))
        found[np.searchsorted(texts.starts, places, side="right") - 1] = True
    return found
