"""The labelled examples that the supervised stage is fitted on, whoever supplied them.

An example keeps its words and pairs of words, and its author so that it can be erased.
"""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.engine.sample import packed, unpacked
from trisent.engine.tables import Rows, Table
from trisent.model.arrays import Flags, Ints
from trisent.model.state.memory import JOINER, TIE
from trisent.model.taught.bags import Bags
from trisent.model.taught.learner import Examples
from trisent.records.results import Source
from trisent.text.sequences import encode

EXAMPLES = "examples"
"""Its key in `Table.LABELS`."""
KEPT = 5_000
"""As streamed, which bounds the state and the time that a window's fit takes."""
KEPT_IN_HINDSIGHT = 50_000

PERSON, TWEET, HINT, ANSWER = range(4)
SOURCES: tuple[Source, ...] = ("people_labels", "tweet_labels", "hints", "language_model")


def _row_type(classes: int) -> np.dtype[Any]:
    """The last of the `targets` is for what fits no class."""
    scores = "<f4", (classes + 1,)
    heads = [("window", "<i8"), ("source", "u1"), ("fold", "u1")]
    return np.dtype([*heads, ("targets", *scores), ("logits", *scores)])


@dataclass(frozen=True)
class StoredExamples:
    authors: pl.Series
    words: pl.Series
    rows: NDArray[Any]
    agreed: tuple[int, int] = (0, 0)
    """Of the tweets that a person and a language model both labelled: those alike, and all."""

    @classmethod
    def decode(cls, blob: bytes | None, classes: int) -> "StoredExamples":
        authors, words, rows, agreed = unpacked(blob) if blob else ([], [], b"", [0, 0])
        return cls(
            pl.Series(authors, dtype=pl.String),
            pl.Series(words, dtype=pl.String),
            np.frombuffer(rows, _row_type(classes)),
            (agreed[0], agreed[1]),
        )

    @classmethod
    def of(
        cls, window: int, source: Ints | int, authors: pl.Series, examples: Examples
    ) -> "StoredExamples":
        rows = np.zeros(len(authors), _row_type(len(examples.targets) - 1))
        rows["window"], rows["source"], rows["fold"] = window, source, examples.folds
        rows["targets"], rows["logits"] = examples.targets.T, examples.logits.T
        return cls(authors, examples.bags.spelled(), rows)

    def row(self) -> Rows:
        parts = self.authors.to_list(), self.words.to_list(), self.rows.tobytes(), self.agreed
        return Rows(Table.LABELS, [EXAMPLES], [packed(*parts) if len(self.rows) else b""])

    def joined(self, later: Sequence["StoredExamples"], most: int) -> "StoredExamples":
        """A person counts once, as does a text that a language model read.

        Past `most`, the oldest go first, and a person's labels last.
        """
        parts = [self, *later]
        every = StoredExamples(
            pl.concat([part.authors for part in parts]),
            pl.concat([part.words for part in parts]),
            np.concatenate([part.rows for part in parts]),
            (sum(part.agreed[0] for part in parts), sum(part.agreed[1] for part in parts)),
        )
        source = every.rows["source"]
        kept = every.words.str.len_bytes().to_numpy() > 0
        for once, keys in ((PERSON, every.authors), (ANSWER, every.words)):
            kept[source == once] &= keys.filter(source == once).is_last_distinct().to_numpy()
        rows = np.flatnonzero(kept)
        kept[rows[np.argsort(source[rows] <= TWEET, kind="stable")][:-most]] = False
        return every.where(kept)

    def where(self, kept: Flags) -> "StoredExamples":
        authors, words = self.authors.filter(kept), self.words.filter(kept)
        return replace(self, authors=authors, words=words, rows=self.rows[kept])

    def renamed(self, names: dict[str, str]) -> "StoredExamples":
        return replace(self, authors=self.authors.replace(names)) if names else self

    def without(self, names: Set[str]) -> "StoredExamples":
        """Less the accounts' examples, and others' mentions and retweets of them."""
        kept = self.where(~self.authors.is_in(list(names)).fill_null(False).to_numpy())
        tokens = [mark + name.replace(" ", JOINER) for name in names for mark in ("@", TIE)]
        words = kept.words.str.split(" ").list.filter(~pl.element().is_in(tokens)).list.join(" ")
        return replace(kept, words=words)

    def sources(self) -> set[Source]:
        return {SOURCES[source] for source in np.unique(self.rows["source"])}

    def for_fit(self) -> Examples:
        bags, rows = replace(Bags.of_texts(encode(self.words)), texts=None), self.rows
        return Examples(bags, rows["targets"].T.copy(), rows["logits"].T.copy(), rows["fold"])
