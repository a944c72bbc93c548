"""Spends a budget of answers on a file, or on one window of the service.

If the budget covers every distinct text, each is read once. If not, it goes to three parts: texts
with many copies, which settle many tweets at a stroke; a random sample of the tweets, which carries
the shares; and the texts that the fast model doubts most, once it has learned from the others. What
is chosen depends on the tweets and the answers alone, and never on what was already cached.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.engine import duplicates
from trisent.engine.buffer import prepare
from trisent.engine.duplicates import Fingerprints
from trisent.engine.llm_answers import (
    NO_TEXT,
    NOT_READ,
    Answers,
    answer_of,
    draws,
    packed,
    texts_of,
)
from trisent.engine.spool import Spool
from trisent.lexicon.text_model.model import Progress
from trisent.llm.asker import Asker
from trisent.llm.cache import FileCache, cache_key
from trisent.llm.prompts import label_prompt
from trisent.llm.tally import Tally
from trisent.model.taught import taught_scores
from trisent.settings import Subjects, SubjectSettings
from trisent.text.sequences import encode

_MOST_FOR_COPIES, _LEAST_COPIES = 0.2, 3
_FOR_THE_SAMPLE, _SMALLEST_SAMPLE = 0.4, 150
"""A small budget goes first to the sample, since the shares matter more than the labels."""
_ROUNDS = 5
"""The fast model learns again after each, so that it does not doubt the same thing many times."""
_CANDIDATES_AN_ANSWER = 20
_SMALLEST_SHARE = 0.02
_MOST_FOR_TITLES = 0.1
_EVERY_DRAW = 2**64 - 1

Rows = NDArray[np.intp]


class Posts:
    """The distinct texts of some tweets, in the order in which a random draw of tweets meets them.

    `windows` gives the tweets as often as it is called; only their hashes stay in memory.
    """

    def __init__(
        self, windows: Callable[[], Iterable[pl.DataFrame]], settings: SubjectSettings
    ) -> None:
        self._windows, self._settings, self._keys_by_window = windows, settings, []
        parts = [(np.zeros(0, np.uint64), np.zeros(0, np.uint64), np.zeros(0, np.bool_))]
        for tweets in windows():
            self._keys_by_window.append(keys := texts_of(tweets, settings)[1])
            sampled, kept = tweets["sampled"].fill_null(False).to_numpy(), keys != NO_TEXT
            parts.append((keys[kept], draws(tweets)[kept], sampled[kept]))
        keys, drawn, sampled = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(drawn, kind="stable")
        self.tweet_keys, self.tweet_draws = keys[order], drawn[order]
        _, firsts, copies = np.unique(self.tweet_keys, return_index=True, return_counts=True)
        self.copies, firsts = copies[np.argsort(firsts)], np.sort(firsts)
        self.keys, self.draws = self.tweet_keys[firsts], self.tweet_draws[firsts]
        self.is_labelled = np.isin(self.keys, keys[sampled])

    def __len__(self) -> int:
        return len(self.keys)

    def fetch(self, rows: Rows) -> pl.DataFrame:
        """The `text` and `words` of those rows, in their order."""
        wanted, parts = self.keys[rows], []
        for tweets, keys in zip(self._windows(), self._keys_by_window, strict=True):
            if (found := np.isin(keys, wanted)).any():
                posts = texts_of(tweets, self._settings)[0].with_columns(key=keys).filter(found)
                parts.append(posts.unique("key", keep="first"))
        posts = pl.concat(parts).unique("key", keep="first")
        return pl.DataFrame({"key": wanted}).join(posts, on="key", maintain_order="left")


def live_tweets(
    tweets: pl.DataFrame, subject: str, is_deleted: Callable[[Fingerprints], NDArray[np.bool_]]
) -> pl.DataFrame:
    """Each once, and none that was deleted: those are not to be sent anywhere."""
    tweets, ids = duplicates.distinct(tweets)
    notices = np.append(ids, ids ^ duplicates.subject_mask(subject))
    return tweets.filter(~np.logical_or(*is_deleted(notices).reshape(2, -1)))


def asked_with(settings: SubjectSettings) -> bytes:
    return cache_key(settings.llm_model or "", label_prompt(settings), "")


class Spending:
    """Call `spend`. `answers` is sound at any moment, and may be called from another thread."""

    def __init__(
        self,
        posts: Posts,
        settings: SubjectSettings,
        budget: int,
        earlier: Answers | None = None,
        spared: int = 0,
    ) -> None:
        """`earlier` are the answers of an attempt that was cut off.

        The last `spared` of the plan are not asked, so the others are those of a run without.
        """
        self._most = budget - spared if spared else None
        self._posts, self._settings, self._budget = posts, settings, min(budget, len(posts))
        self._known = earlier.by_key() if earlier else {}
        self._drawn = np.arange(len(posts))
        self._copied = self._others = self._drawn[:0]
        if budget < len(posts):
            most = np.argsort(-posts.copies, kind="stable")[: int(_MOST_FOR_COPIES * budget)]
            self._copied = most[posts.copies[most] >= _LEAST_COPIES]
            size = max(int(_FOR_THE_SAMPLE * budget), _SMALLEST_SAMPLE)
            size = min(size, budget - len(self._copied))
            self._drawn, self._others = np.split(np.delete(self._drawn, self._copied), [size])

    def spend(self, asker: Asker) -> None:
        posts, budget = self._posts, self._budget
        if not budget:
            return
        first, others = np.append(self._copied, self._drawn), self._others
        # A person's labels can measure the language model only on posts that it has read.
        first = np.append(first, others[posts.is_labelled[others]])[:budget]
        left = budget - len(first)
        candidates = others[~posts.is_labelled[others]][: _CANDIDATES_AN_ANSWER * left]
        texts = posts.fetch(rows := np.append(first, candidates))
        self._ask(asker, texts[: len(first)])
        if left:
            self._ask_about_doubts(asker, texts, posts.copies[rows], len(first), left)

    def _ask_about_doubts(
        self, asker: Asker, texts: pl.DataFrame, copies: Rows, asked: int, left: int
    ) -> None:
        """The first `asked` of the texts have been asked about."""
        sequences, keys = encode(texts["words"].fill_null("")), texts["key"].to_list()
        is_asked, kinds = np.arange(len(keys)) < asked, len(self._settings.class_names) + 2
        for part in filter(len, np.array_split(np.arange(left), _ROUNDS)):
            answers = np.array([self._known.get(key, NOT_READ) for key in keys])
            taught = np.flatnonzero(is_asked & (answers >= 0))
            shares = np.bincount(answers[taught[taught < asked]], minlength=kinds) / asked
            scores = taught_scores(sequences, sequences.text_of[taught], answers[taught], kinds)
            doubts = _doubts(scores, shares)[sequences.text_of] * copies
            chosen = np.argsort(np.where(is_asked, 1, -doubts), kind="stable")[: len(part)]
            is_asked[chosen] = True
            self._ask(asker, texts[chosen])

    def _ask(self, asker: Asker, texts: pl.DataFrame) -> None:
        texts = texts.filter(
            pl.Series([key not in self._known for key in texts["key"]], dtype=pl.Boolean)
        )
        texts = texts if self._most is None else texts[: self._most - len(self._known)]
        keys, classes = texts["key"].to_list(), self._settings.class_names
        for place, reply in asker.replies(label_prompt(self._settings), texts["text"].to_list()):
            self._known[keys[place]] = answer_of(reply, classes)

    def answers(self) -> Answers:
        """If the asking was cut short, the sample is the tweets drawn before the first unread."""
        posts, known = self._posts, dict(self._known)
        is_read = np.isin(posts.keys, np.fromiter(known, np.uint64, len(known)))
        certain, below = posts.keys, _EVERY_DRAW
        if not is_read.all():
            certain = posts.keys[self._copied[is_read[self._copied]]]
            # The sample ends where it was planned to, even if the next text was read for doubt.
            ends = np.concatenate([np.flatnonzero(~is_read), self._others[:1]])
            below = int(posts.draws[ends.min()])
        is_drawn = posts.tweet_draws[~np.isin(posts.tweet_keys, certain)] < np.uint64(below)
        return Answers(
            asked_with=asked_with(self._settings),
            rows=packed(known, certain),
            drawn_below=below,
            chance=float(is_drawn.mean()) if len(is_drawn) else 1.0,
        )


def _doubts(scores: NDArray[np.floating], shares: NDArray[np.floating]) -> NDArray[np.floating]:
    """The chance that each text's label is wrong, with a mistake counting more in a small class.

    By chance alone, the answers would go to the border between the two largest classes.
    """
    costs, best = 1 / (shares + _SMALLEST_SHARE), scores.argmax(axis=1)
    mistakes = scores * (costs + costs[best, None]) * (np.arange(len(costs)) != best[:, None])
    return np.asarray(mistakes.sum(axis=1))


def shared(budget: int, needs: Sequence[int]) -> list[int]:
    """Equal parts, but what one subject cannot use goes to the others."""
    parts = [0] * len(needs)
    for served, place in enumerate(np.argsort(needs, kind="stable")):
        parts[place] = min(needs[place], budget // (len(needs) - served))
        budget -= parts[place]
    return parts


def answers_for_file(
    spool: Spool,
    subjects: Subjects,
    is_deleted: Callable[[Fingerprints], NDArray[np.bool_]],
    say: Callable[[str], object] = lambda _: None,
    on_progress: Progress | None = None,
) -> dict[str, Answers]:
    """For each subject that has a language model. Those with the same `llm_budget` share it."""

    def windows(subject: str) -> Iterator[pl.DataFrame]:
        for window in spool.windows(subject):
            yield live_tweets(spool.load(subject, window), subject, is_deleted)

    sharing: dict[int, dict[str, Posts]] = defaultdict(dict)
    for subject in spool.subjects():
        if (settings := subjects.of(subject)).llm:
            sharing[settings.llm_budget][subject] = Posts(partial(windows, subject), settings)
    tallies: dict[tuple[str | None, str | None], Tally] = {}
    plans = []
    for whole, posts in sharing.items():
        titles = sum(subjects.of(subject).themes or 0 for subject in posts)
        for subject, budget in zip(posts, shared(whole, [*map(len, posts.values())]), strict=True):
            settings, spared = subjects.of(subject), 0
            if budget < len(posts[subject]):
                titles -= (spared := min(titles, int(_MOST_FOR_TITLES * budget)))
            tally = Tally(settings, say, on_progress)
            tally = tallies.setdefault((settings.llm, settings.llm_model), tally)
            tally.planned += budget - spared
            spending = Spending(posts[subject], settings, budget, spared=spared)
            plans.append((subject, settings, tally, spending))
    with ExitStack() as stack:
        for tally in tallies.values():
            stack.callback(tally.sum_up)  # a run that stops has had its cost too
        for _, settings, tally, spending in plans:
            with (
                closing(FileCache(settings.llm_cache)) as cache,
                closing(Asker(settings, cache, tally)) as asker,
            ):
                spending.spend(asker)
    return {subject: spending.answers() for subject, _, _, spending in plans}


def left_for_titles(subject: str, answers: Mapping[str, Answers], subjects: Subjects) -> int:
    """The subject's part of what the posts have left of its budget."""
    whole = subjects.of(subject).llm_budget
    names = [name for name in answers if subjects.of(name).llm_budget == whole]
    left = max(whole - sum(len(answers[name].by_key()) for name in names), 0)
    parts = shared(left, [subjects.of(name).themes or 0 for name in names])
    return dict(zip(names, parts, strict=True)).get(subject, 0)


def with_answers_cached(
    tweets: pl.DataFrame, subjects: Subjects, say: Callable[[str], object], on_progress: Progress
) -> Subjects:
    """Ask now, for runs that take a subject at a time. Each then has its part as its budget."""
    if not any(settings.llm for settings in subjects.every):
        return subjects
    spool, named = Spool.of(prepare(tweets, subjects)), dict(subjects.named)
    nothing_deleted = partial(np.isin, test_elements=[])
    found = answers_for_file(spool, subjects, nothing_deleted, say, on_progress)
    for subject, answers in found.items():
        part = {"llm_budget": size} if (size := len(answers.by_key())) else {"llm": None}
        named[subject] = subjects.of(subject).model_copy(update=part)
    return replace(subjects, named=named)
