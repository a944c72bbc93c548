"""Finds the tweets that have any of some words, phrases, hashtags or accounts."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from trisent.errors import InputError
from trisent.model.arrays import Flags
from trisent.model.params import ModelParams
from trisent.model.seeds import Seeds
from trisent.text.sequences import TokenSequences, encode
from trisent.text.tokenizer import NEGATION, tokenize

_ACCOUNT_COLUMNS = ("user", "user_id", "retweet_user", "retweet_user_id")


@dataclass(frozen=True)
class Searchable:
    """A batch of tweets, tokenised once for any number of searches."""

    sequences: TokenSequences
    accounts: list[pl.Series]

    @classmethod
    def of(cls, tweets: pl.DataFrame) -> "Searchable":
        """`tweets` has `text`, or the `words` made of it, and any of the accounts' columns."""
        sequences = encode(tweets["words"] if "words" in tweets else tokenize(tweets["text"]))
        plain = replace(sequences, vocabulary=sequences.vocabulary.str.strip_prefix(NEGATION))
        given = (tweets[name].cast(pl.String) for name in _ACCOUNT_COLUMNS if name in tweets)
        return cls(plain, [names.str.to_lowercase() for names in given])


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
        for term, tokens in zip(self.terms, tokenize(pl.Series(self.terms)), strict=True):
            if not tokens:
                raise InputError(f"the keyword {term!r} holds no word, hashtag, mention or emoji")
        words = [term for term in self.terms if term[0].isalnum()]
        hashtags = ["#" + re.sub(r"[\s\-.'’]", "", term) for term in words]
        hashtags = [tag for tag in hashtags if not re.search(r"[/&+]", tag)]
        self._seeds = Seeds.of(ModelParams(positive=(*self.terms, *hashtags)))
        self._accounts = [term[1:].lower() for term in self.terms if term.startswith("@")]

    def found_in(self, tweets: pl.DataFrame | Searchable) -> Flags:
        """For each tweet, whether it has one of the keywords."""
        batch = tweets if isinstance(tweets, Searchable) else Searchable.of(tweets)
        marked = self._seeds.marked(batch.sequences)
        is_keyword = self._seeds.of_words(marked.vocabulary)[0] > 0
        places = np.flatnonzero(is_keyword[marked.tokens])
        in_text = np.zeros(len(marked.starts) - 1, np.bool_)
        in_text[np.searchsorted(marked.starts, places, side="right") - 1] = True
        found: Flags = in_text[marked.text_of]
        for names in batch.accounts if self._accounts else ():
            found |= names.is_in(self._accounts).fill_null(False).to_numpy()
        return found
