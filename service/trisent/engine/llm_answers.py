"""A language model's answers, stored before the fit, and what they say of a window's tweets.

A fit reads only what is stored here and never asks, so it can be done again with the same result.
Texts are known by their hashes; no text, id or account is kept.
"""

from collections import Counter
from dataclasses import dataclass
from hashlib import blake2b

import msgspec
import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.engine.duplicates import Fingerprints, fingerprints
from trisent.engine.tables import Rows, Table, Tables
from trisent.errors import StateError
from trisent.lexicon.text_model.texts import normalised
from trisent.llm.client import Loss, Reply
from trisent.llm.prompts import NEUTRAL, UNRELATED
from trisent.llm.tally import described
from trisent.records.results import Notice
from trisent.settings import SubjectSettings
from trisent.text.distinct import distinct

ANSWERS = "answers"
"""Their key in `Table.MODEL`. It is there only until their window or file is done."""
NO_ANSWERS = Rows(Table.MODEL, [ANSWERS], [b""])

NOT_READ = -1
_LOSSES: dict[Loss, int] = {"refused": -2, "cut_off": -3, "malformed": -4, "error": -5}
NO_TEXT = 0
"""The key of a post that is only a link or a picture, which is not asked about."""
_VERSION = 1

_ROW = np.dtype([("key", "<u8"), ("answer", "i1"), ("certain", "?")])


@dataclass(frozen=True)
class Reading:
    """What a language model said of each tweet of a window, and how the tweet came to be read."""

    answers: NDArray[np.int8]
    """Of k classes: the class, k for no side if that is no class, k + 1 for unrelated, or NOT_READ.
    Every copy of a text has its answer."""
    random: NDArray[np.bool_]
    """A simple random sample of the tweets; all of them if every text was read."""
    certain: NDArray[np.bool_]
    """Read whatever the draw: the much-copied texts, or all. An answer may still have been lost."""
    chance: float
    """The part of the tweets that are not `certain` that is in the sample."""
    notices: list[Notice]


class Answers(msgspec.Struct):
    version: int = _VERSION
    window: int | None = None
    """None for a whole file."""
    asked_with: bytes = b""
    """A hash of the model and the prompt."""
    is_final: bool = False
    rows: bytes = b""
    """Each text's key, its answer and whether it is certain, sorted by key."""
    drawn_below: int = 0
    """The tweets whose `draws` are lower make the random sample."""
    chance: float = 1
    outage: str = ""
    """Why the asking stopped early."""

    @classmethod
    def stored(cls, tables: Tables) -> "Answers | None":
        (blob,) = tables.get(Table.MODEL, [ANSWERS])
        if blob and msgspec.msgpack.decode(blob)["version"] > _VERSION:
            raise StateError(
                "The language model's answers were stored by a later release. Upgrade trisent."
            )
        return msgspec.msgpack.decode(blob, type=cls) if blob else None

    def row(self) -> Rows:
        return Rows(Table.MODEL, [ANSWERS], [msgspec.msgpack.encode(self)])

    def by_key(self) -> dict[int, int]:
        return {key: answer for key, answer, _ in np.frombuffer(self.rows, _ROW).tolist()}

    def reading(self, tweets: pl.DataFrame, settings: SubjectSettings) -> Reading:
        """`tweets` have been through `prepare`."""
        _, keys = texts_of(tweets, settings)
        rows = np.append(np.frombuffer(self.rows, _ROW), np.array((NO_TEXT, NOT_READ, 0), _ROW))
        near = np.searchsorted(rows["key"][:-1], keys)
        found = rows[np.where(rows["key"][near] == keys, near, -1)]
        return Reading(
            answers=np.maximum(found["answer"], NOT_READ),
            random=draws(tweets) < np.uint64(self.drawn_below),
            certain=found["certain"],
            chance=self.chance,
            notices=self._notices(found["answer"], keys != NO_TEXT, settings),
        )

    def _notices(
        self, answers: NDArray[np.int8], has_text: NDArray[np.bool_], settings: SubjectSettings
    ) -> list[Notice]:
        model, notices = f"The language model {settings.llm_model}", []
        unread = int((has_text & (answers == NOT_READ)).sum())
        if self.outage:
            message = (
                f"{model} read too few posts, and the window closed without the rest: {self.outage}"
            )
            notices.append(Notice(code="llm_unavailable", message=message, tweets=unread))
        elif unread:
            message = (
                f"{model} read {len(self.rows) // _ROW.itemsize:,} texts. A random part of them "
                "carries the shares, and the fast model labelled the rest. Raise --llm-budget for "
                "better labels and narrower intervals."
            )
            notices.append(Notice(code="llm_budget", message=message, tweets=unread))
        if unrelated := int((answers == len(settings.class_names) + 1).sum()):
            message = (
                f"{model} found posts that are not about the subject. They are labelled unknown, "
                "and left out of the shares."
            )
            notices.append(Notice(code="unrelated", message=message, tweets=unrelated))
        lost = Counter({loss: int((answers == code).sum()) for loss, code in _LOSSES.items()})
        if lost.total():
            message = (
                f"{model} gave no usable answer for some posts ({described(lost)}), "
                "so the fast model labelled them."
            )
            notices.append(Notice(code="llm_lost", message=message, tweets=lost.total()))
        return notices


def answer_of(reply: Reply, classes: tuple[str, ...]) -> int:
    return _LOSSES[reply.lost] if reply.lost else (*classes, NEUTRAL, UNRELATED).index(reply.value)


def packed(answers: dict[int, int], certain: Fingerprints) -> bytes:
    rows = np.array([(key, answer, False) for key, answer in sorted(answers.items())], _ROW)
    rows["certain"] = np.isin(rows["key"], certain)
    return rows.tobytes()


def texts_of(tweets: pl.DataFrame, settings: SubjectSettings) -> tuple[pl.DataFrame, Fingerprints]:
    """Each tweet's `text` as it may be sent, with its `words`; and the text's key.

    A repost with no text of its own has its original's, if that is among the tweets.
    """
    posts = tweets.select(pl.col("text").fill_null(""), "words")
    if (bare := (posts["text"] == "") & tweets["retweet_id"].is_not_null()).any():
        rows = pl.int_range(tweets.height, eager=True)
        originals = tweets["retweet_id"].replace_strict(tweets["id"], rows, default=rows)
        posts = posts[originals.zip_with(bare, rows)]
    texts, text_of = distinct(posts["text"])
    texts = normalised(texts, settings.question)
    # Unlike `fingerprints`, this hash cannot be steered, so no post can take another's answer.
    hashes = (blake2b(text.encode(), digest_size=8).digest() for text in texts)
    keys = np.frombuffer(b"".join(hashes), "<u8").copy()
    keys[(texts.str.replace_all("@user| ", "") == "").to_numpy()] = NO_TEXT
    return posts.with_columns(text=texts[text_of]), keys[text_of]


def draws(tweets: pl.DataFrame) -> Fingerprints:
    """The order of `trisent label`'s first draw, so that its sample lies within this one."""
    return fingerprints(tweets["id"] + "\x00sample 0")
