"""One window with its labels: the examples that it gives, and how it reads once they have taught.

A person's label outranks a hint, and a hint a language model's answer. Scores here are classes ×
items, with a last class for what fits none. Only a language model's answers teach that one, since
a person's `unknown` may just mean that they could not tell.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trisent.engine.duplicates import fingerprints
from trisent.engine.sample import NOT_SAMPLED
from trisent.engine.sample_examples import ANSWER, HINT, PERSON, TWEET, StoredExamples
from trisent.engine.sample_hints import WindowHints, solver_learns_sample
from trisent.engine.sample_people import BY_ANSWERS, BY_TWEETS, person_type
from trisent.lexicon.loading import lexicon_for
from trisent.model.arrays import (
    Flags,
    Floats,
    Ints,
    as_shares,
    in_any_class,
    margin,
    one_hot,
    sum_by,
    zeros,
)
from trisent.model.reasons import reasons, top_words
from trisent.model.taught.bags import Bags
from trisent.model.taught.learner import ENOUGH, Examples, Learner, solver_logits
from trisent.model.taught.ridge import FOLDS
from trisent.model.window import NOBODY, Window, WindowFit
from trisent.settings import SubjectSettings

_LEAST_LEAD = 0.15
"""Under stance, a score that leads by less leaves the label unknown."""
_AGAINST_AUTHOR = 0.1
"""The odds that a tweet keeps for a class that is not its author's label."""


def sides_of(settings: SubjectSettings) -> int:
    """The first classes, which the solver can give without being taught."""
    return len(settings.seed_words if settings.is_stance else settings.class_names)


def learner_of(examples: StoredExamples, settings: SubjectSettings) -> Learner | None:
    if not len(examples.rows):
        return None
    return Learner.fit(examples.for_fit(), sides_of(settings), lexicon_for(settings).word_scores)


def _is_used(learner: Learner, settings: SubjectSettings) -> bool:
    """Hints may be of one class because someone chose them. Answers only if the posts are."""
    return learner.is_informed or bool(settings.llm and learner.examples >= ENOUGH)


@dataclass(frozen=True)
class Read:
    """Some tweets or people as the taught model reads them."""

    scores: Floats
    known: Flags
    held_out: Floats
    """Scores that never saw the item's own label."""
    reasons: list[list[str]] | None = None

    @classmethod
    def of(
        cls,
        solver: tuple[Floats, Flags, list[list[str]] | None],
        bags: Bags,
        folds: Ints | None,
        learner: Learner | None,
        settings: SubjectSettings,
        *,
        people: bool = False,
    ) -> "Read":
        """`solver` has its scores, an item a row, which are known, and its reasons."""
        given, known, said = solver
        scores = np.pad(given.T, ((0, 1), (0, 0)))
        if not (learner and _is_used(learner, settings)):
            return cls(scores, known, scores, said)
        logits = solver_logits(given, learner.sides, len(scores))
        found = learner.read(bags, logits, folds, pooled=people and settings.is_stance)
        is_same = known & (found.taught.argmax(axis=0) == scores.argmax(axis=0))
        known = known | found.has_words if learner.has_skill or settings.llm else is_same
        if settings.is_stance and not settings.llm:  # which is asked to give every post a label
            known &= is_same | (margin(found.taught) >= _LEAST_LEAD)
        if said is not None:
            ours = reasons(
                bags.words, learner.leaning(bags), bags.matrix[bags.row_of], found.taught, known
            )
            said = [a if same else b for a, b, same in zip(said, ours, is_same, strict=True)]
        return cls(found.taught, known, found.held_out, said)

    def with_labels(self, labels: Ints) -> "Read":
        """A label stands. An item of no class keeps its lean."""
        none, stands = len(self.scores) - 1, labels != NOT_SAMPLED
        scores = one_hot(labels, none + 1) + np.float32(1e-6) * self.scores * (labels == none)
        scores = np.where(stands, scores, self.scores)
        return replace(self, scores=scores, known=self.known | stands)

    def of_items(self, items: slice) -> "Read":
        said = self.reasons and self.reasons[items]
        return Read(self.scores[:, items], self.known[items], self.held_out[:, items], said)

    def published(self) -> tuple[Floats, Flags]:
        """An item a row, over the classes."""
        is_classed = self.scores.argmax(axis=0) < len(self.scores) - 1
        return np.ascontiguousarray(as_shares(self.scores[:-1]).T), self.known & is_classed


class LabelledWindow:
    def __init__(
        self,
        window: Window,
        hints: WindowHints,
        fit: WindowFit,
        blind: WindowFit | None,
        settings: SubjectSettings,
    ) -> None:
        """`fit` is the solver's. If that has seen the sampled labels, `blind` is one without."""
        self.blind = blind or fit
        self.window, self.fit, self._hints, self._settings = window, fit, hints, settings
        self._k = k = len(settings.class_names)
        nothing = np.full(len(window.author), NOT_SAMPLED, np.int8)
        self.labels = nothing if hints.labels is None else hints.labels
        self.answers, self.sampled, self.certain, self.chance = nothing, nothing, nothing > 0, 0.0
        if reading := hints.reading:
            self.answers = np.minimum(reading.answers, k)
            self.certain = reading.certain & (self.answers >= 0)
            self.sampled = np.where(reading.random | self.certain, self.answers, nothing)
            self.chance = reading.chance
        self.people = np.full(len(window.users), NOT_SAMPLED, np.int8)
        self.people = self.people if hints.people is None else hints.people
        own = hints.unsampled
        self._hinted = zeros(k, len(nothing)) if own is None else own[:, :k].T

    @cached_property
    def bags(self) -> Bags:
        return Bags.of_tweets(self.window)

    @cached_property
    def hashes(self) -> NDArray[np.uint64]:
        return fingerprints(self.window.users)

    @cached_property
    def authors(self) -> Ints:
        """The rows of the users who posted."""
        return self._firsts[0]

    def tweet_examples(self, most: int) -> StoredExamples:
        k, window = self._k, self.window
        by_person = (
            (self.labels >= 0) & (self.labels < k) & (not solver_learns_sample(self._settings))
        )
        # Under sentiment the solver's own regression learns from hints, however many there are.
        by_hint = self._hinted.any(axis=0) & self._settings.is_stance
        source = np.select([by_person, by_hint], [TWEET, HINT], ANSWER)
        answered = np.flatnonzero((self.answers >= 0) & (source == ANSWER))
        answered = answered[np.unique(self.bags.row_of[answered], return_index=True)[1]]
        rows = np.concatenate([answered, *map(np.flatnonzero, (by_hint, by_person))])[-most:]
        source, labels = source[rows], np.where(by_person, self.labels, self.answers)[rows]
        hints = np.pad(as_shares(self._hinted[:, rows]), ((0, 1), (0, 0)))
        logits = solver_logits(self.fit.tweet_scores[rows], sides_of(self._settings), k + 1)
        folds, author = self._folds[rows], window.author[rows]
        if len(self.authors) >= FOLDS:
            # Hints often cover whole accounts, whose tweets would vouch for each other.
            signed = (source == HINT) & (author != NOBODY)
            folds[signed] = self.hashes[author[signed]] % FOLDS
        examples = Examples(
            self.bags.of(rows).paired(),
            np.where(source == HINT, hints, one_hot(labels, k + 1)),
            logits * ~self._hinted[:, rows].any(axis=0),
            folds,
        )
        authors = window.users.gather(pl.Series(author).replace(NOBODY, None))
        both = by_person & (self.answers >= 0)
        agreed = int((self.labels == self.answers)[both].sum()), int(both.sum())
        return replace(StoredExamples.of(window.index, source, authors, examples), agreed=agreed)

    def people_examples(self, bags: Bags) -> StoredExamples:
        """`bags` has an item for each of the window's users."""
        rows, k = np.flatnonzero((self.people >= 0) & (self.people < self._k)), self._k
        logits = solver_logits(self.fit.user_scores[rows], sides_of(self._settings), k + 1)
        targets = one_hot(self.people[rows], k + 1)
        examples = Examples(bags.of(rows), targets, logits, self.user_folds[rows])
        return StoredExamples.of(self.window.index, PERSON, self.window.users[rows], examples)

    @cached_property
    def user_folds(self) -> Ints:
        """That of the label by which each may be in a sample: their own, or their first tweet's."""
        folds = (self.hashes % FOLDS).astype(np.int64)
        authors, firsts = self._firsts
        unlabelled = self.people[authors] == NOT_SAMPLED
        folds[authors[unlabelled]] = self._folds[firsts[unlabelled]]
        return folds

    def read_tweets(self, learner: Learner | None) -> Read:
        solver = self.fit.tweet_scores, self.fit.tweet_known, self.fit.tweet_reasons
        read = Read.of(solver, self.bags, self._folds, learner, self._settings)
        if self._settings.is_stance and (is_hinted := self._hinted.any(axis=0)).any():
            # The solver has weighed the sides of another classifier's scores, but not its neutral.
            hints, scores = np.pad(as_shares(self._hinted), ((0, 1), (0, 0))), read.scores.copy()
            sides = sides_of(self._settings)
            hints[:sides] = as_shares(scores[:sides]) * hints[:sides].sum(axis=0)
            scores[:, is_hinted] = hints[:, is_hinted]
            read = replace(read, scores=scores, known=read.known | (hints[sides:].sum(0) > 0.5))
        return read.with_labels(self._given)

    def held_out(self, tweets: Read, *, with_answers: bool) -> WindowFit:
        """For a sample's estimate. Answers that owe nothing to any draw may predict a person's."""
        if self.blind is not self.fit:
            return self.blind
        read = replace(tweets, scores=tweets.held_out)
        if with_answers:
            read = read.with_labels(np.where(self.certain, self.answers, NOT_SAMPLED))
        scores, _ = read.published()
        known = self.fit.tweet_known | (margin(scores.T) > 0)
        return replace(self.fit, tweet_scores=scores, tweet_known=known)

    def people_rows(self, tweets: Read, users: Read) -> NDArray[Any]:
        """For each of `authors`, as `People` holds them."""
        (authors, firsts), size = self._firsts, len(self.window.users)
        signed = np.flatnonzero(self.window.author != NOBODY)
        author, rows = self.window.author[signed], np.zeros(len(authors), person_type(self._k))
        rows["hash"], rows["last"] = self.hashes[authors], self.window.index
        rows["posts"] = np.bincount(author, minlength=size)[authors]
        rows["labelled_posts"] = np.bincount(author, self._given[signed] >= 0, size)[authors]
        rows["scores"] = as_shares(users.held_out[:-1, authors]).T
        if self.blind is not self.fit and not (self.people != NOT_SAMPLED).any():
            rows["scores"] = self.blind.user_scores[authors]
        rows["votes"] = sum_by(author, (tweets.scores * tweets.known)[:, signed], size).T[authors]
        rows["label"], rows["certain"] = self.people[authors], self.certain[firsts]
        rows["weights"][:, BY_TWEETS] = (self.labels[firsts] >= 0) & (self.labels[firsts] < self._k)
        is_drawn = (self.sampled[firsts] >= 0) & ~self.certain[firsts]
        rows["weights"][:, BY_ANSWERS] = is_drawn / (self.chance or 1)
        return rows

    def taught_fit(self, tweets: Read, users: Read, learner: Learner | None) -> WindowFit:
        """`users` have their labels."""
        fit, k = self.fit, self._k
        if self._settings.is_stance:
            label = np.append(self.people, NOT_SAMPLED)[self.window.author]
            follows = (label >= 0) & (label < k) & (self._given == NOT_SAMPLED)
            led = (tweets.scores + 0.05) * (one_hot(label, k + 1) + np.float32(_AGAINST_AUTHOR))
            if not (learner and _is_used(learner, self._settings)):
                # The solver cannot give neutral, so its scores are no evidence against it.
                led += one_hot(label, k + 1) * (label >= sides_of(self._settings))
            scores = np.where(follows, as_shares(led), tweets.scores)
            tweets = replace(tweets, scores=scores, known=tweets.known | follows)
        of_tweets, of_users = tweets.published(), users.published()
        stays = of_users[0].argmax(axis=1) == fit.user_scores.argmax(axis=1)
        is_decided = (learner and learner.has_skill) or (
            self._hints.reading and not self._settings.has_seeds
        )
        return replace(
            fit,
            notices=[each for each in fit.notices if not is_decided or each.code != "undecided"],
            tweet_scores=of_tweets[0],
            tweet_known=of_tweets[1],
            user_scores=of_users[0],
            user_known=of_users[1],
            tweet_reasons=tweets.reasons,
            user_reasons=users.reasons,
            top_words=self._top_words(tweets, learner),
            changes=[change for change in fit.changes if stays[change.user]],
        )

    def _top_words(self, tweets: Read, learner: Learner | None) -> dict[str, list[str]]:
        """The solver's, and the taught ones for a class of which it has none."""
        own, bags = self.fit.top_words, self.bags
        if not learner or all(own.values()):
            return own
        uses = sum_by(bags.row_of, tweets.scores * tweets.known, bags.matrix.shape[0])
        leaning = learner.leaning(bags)
        found = top_words(bags.words, leaning, bags.matrix, as_shares(uses), in_any_class(uses))
        return {name: own[name] or words for name, words in zip(own, found, strict=False)}

    @cached_property
    def _given(self) -> Ints:
        """The label that stands on each tweet. A person's holds for the copies of its text too."""
        is_label = self._hinted.max(axis=0) == 1
        given = np.where(is_label, self._hinted.argmax(axis=0), self.answers)
        rows = np.flatnonzero((self.labels >= 0) & (self.labels < self._k))
        of_bags = np.full(self.bags.matrix.shape[0], NOT_SAMPLED)
        of_bags[self.bags.row_of[rows]] = self.labels[rows]
        of_bags[np.diff(self.bags.matrix.indptr) == 0] = NOT_SAMPLED
        copied = of_bags[self.bags.row_of]
        given = np.where((copied >= 0) & ~is_label, copied, given)
        given[rows] = self.labels[rows]
        return given

    @cached_property
    def _folds(self) -> Ints:
        """An answer holds for every copy of its text, so then the copies must share a fold."""
        if not self._hints.reading:
            return (np.arange(len(self.window.author)) + self.window.index) % FOLDS
        words = self.bags.words
        of_words = fingerprints(words) % FOLDS * ~words.str.contains("@").to_numpy()
        of_bags = (self.bags.matrix @ of_words.astype(np.float32)).astype(np.int64) % FOLDS
        folds: Ints = of_bags[self.bags.row_of]
        return folds

    @cached_property
    def _firsts(self) -> tuple[Ints, Ints]:
        """The authors, and each one's first tweet that was not certain to be read, if any."""
        order = np.argsort(self.certain, kind="stable")
        authors, firsts = np.unique(self.window.author[order], return_index=True)
        return authors[authors != NOBODY], order[firsts][authors != NOBODY]
