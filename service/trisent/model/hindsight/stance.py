"""Stance in hindsight: one classifier, fitted on all that each user said, reads every window."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from trisent.model import graph
from trisent.model.anchored.camps import REGULAR, Camps, with_neutral
from trisent.model.anchored.self_training import Examples
from trisent.model.arrays import (
    Floats,
    Ints,
    Sparse,
    in_any_class,
    rows_matrix,
    sum_by,
    times,
    with_ones,
    zeros,
)
from trisent.model.evidence import Hints
from trisent.model.features import Features, UserTokens
from trisent.model.hindsight.timeline import Timelines, by_window, group_of, summed
from trisent.model.hindsight.whole import WholeFile, shared_numbers, split
from trisent.model.model import Model
from trisent.model.paper.doubt import checked
from trisent.model.scores import WindowScores
from trisent.model.window import ChangeFound, WindowFit

_FITS = 3
_TOKENS_AT_ONCE = 20_000_000
"""A larger file is read in parts, each a sample of the users. The first is the one fitted on."""


class StanceTimelines:
    """Its arrays have a place for each appearance: each row of each window's `UserTokens`."""

    def __init__(self, model: Model, whole: WholeFile) -> None:
        self._model, self._windows = model, whole.windows
        self._text_of = [graph.text_rows(window) for window in whole.windows]
        self._tokens = [
            UserTokens.of(window, text_of, model.seeds)
            for window, text_of in zip(whole.windows, self._text_of, strict=True)
        ]
        self._words, self._columns = shared_numbers([d.vocabulary for d in self._tokens])
        self.features = Features.of(self._words, model.seeds)
        self._sizes = [tokens.texts.shape[0] for tokens in self._tokens]
        total, camps = sum(self._sizes), model.seeds.camps

        # A text without an author is a user of its own.
        self._users, self._accounts = whole.size + np.arange(total), zeros(camps, total)
        for window, accounts, users, seeded in zip(
            whole.windows,
            whole.accounts,
            self._split(self._users),
            self._split(self._accounts),
            strict=True,
        ):
            users[: len(accounts)] = accounts
            seeded[:, : len(accounts)] = model.seeds.of_users(window.users, window.user_ids)
        self._periods = np.repeat([window.period for window in whole.windows], self._sizes)
        self._scores, self._own = zeros(camps, total), zeros(camps, total)
        self._lengths, self._by_chance = zeros(total), zeros(total)
        self._known, self._changed = np.zeros(total, np.bool_), np.zeros(total, np.bool_)

        parts = sum(len(w.sequences.tokens) for w in whole.windows) // _TOKENS_AT_ONCE + 1
        part_of = self._users % parts
        part_of[np.isin(self._users, self._users[self._accounts.any(axis=0)])] = 0
        changes = [c for part in range(parts) for c in self._read(part_of == part, part == 0)]
        self._changes = by_window(changes, self._sizes)

    def fits(self, reasons: bool) -> Iterator[WindowFit]:
        camps, params = self._camps, self._model.params
        parts = map(
            self._split, (self._scores, self._known, self._own, self._lengths, self._by_chance)
        )
        for place, (scores, known, own, lengths, by_chance) in enumerate(zip(*parts, strict=True)):
            window, text_of, columns = (
                self._windows[place],
                self._text_of[place],
                self._columns[place],
            )
            users = scores[:, : len(window.users)], known[: len(window.users)]
            x_p = graph.text_words(window.sequences, np.arange(len(columns)), len(columns))
            hints = Hints.pooled(window.hints, window.sequences, text_of, len(scores))
            widened = self._widened(x_p, place)
            tweets = camps.tweets(window, widened, text_of, hints, own, users[0], lengths)
            texts = self._tokens[place].texts[: len(window.users)]
            fit = WindowScores(
                window=window,
                words=self._tokens[place].vocabulary,
                leaning=camps.leaning[:, columns],
                x_p=x_p,
                text_of=text_of,
                tweets=(with_neutral(tweets[0], params), tweets[1]),
                users=(with_neutral(users[0], params), users[1]),
                user_words=lambda texts=texts, x_p=x_p: with_ones(texts @ x_p),  # type: ignore[misc]
                losses=camps.training.losses,
            ).as_fit(params, with_reasons=reasons)
            yield replace(
                fit,
                changes=self._changes[place],
                changes_by_chance=float(by_chance.sum()),
                notices=[*camps.notices(), *fit.notices],
            )

    def with_changes(self, fits: Iterable[WindowFit]) -> Iterator[WindowFit]:
        """Another solver's fits, which give a user one side, with those who changed put right."""
        changed = self._split(self._changed)
        for fit, ours, rows in zip(
            fits, self.fits(False), map(np.flatnonzero, changed), strict=True
        ):
            fit = checked(fit, ours, self._model.params)
            fit.user_scores[rows], fit.user_known[rows] = (
                ours.user_scores[rows],
                ours.user_known[rows],
            )
            yield replace(fit, changes=ours.changes, changes_by_chance=ours.changes_by_chance)

    def _read(self, chosen: np.ndarray, fit_on_them: bool) -> list[ChangeFound]:
        places, model = np.flatnonzero(chosen), self._model
        timelines = Timelines.of(self._users[places], self._periods[places])
        periods = with_ones(timelines.by_period(self._appearances(chosen)))
        user_of = group_of(timelines.starts)
        accounts = self._accounts[:, places]
        accounts = sum_by(user_of[timelines.period_of], accounts, len(timelines.starts) - 1)
        accounts = np.minimum(accounts, 1)
        may_change = ~in_any_class(accounts)[user_of]
        stretches, own = timelines.starts, zeros(len(accounts), len(user_of))
        # Those who changed sides blur the first fit, so it is made again on their stretches.
        for _ in range(_FITS if fit_on_them else 1):
            fitted = stretches
            if fit_on_them:
                own = self._fit(periods, stretches, accounts[:, user_of[stretches[:-1]]])
            evidence = self._camps.evidence(periods, own, self._scale) * may_change
            stretches = timelines.stretches(evidence, model.hyperparameters.change)
            if np.array_equal(stretches, fitted):
                break
        self._by_chance[places] = timelines.by_chance(evidence, model.hyperparameters.change)
        camps, owner, own = self._camps, user_of[stretches[:-1]], own[:, stretches[:-1]]
        examples = self._examples(periods, stretches, accounts[:, owner])
        scores, known = camps.users(examples, camps.classifier.logits(examples.words, own))
        stretch_of = group_of(stretches)[timelines.period_of]
        self._scores[:, places], self._known[places] = scores[:, stretch_of], known[stretch_of]
        self._own[:, places] = own[:, stretch_of]
        self._lengths[places] = (examples.words @ camps.classifier.length)[stretch_of]
        self._changed[places] = (np.bincount(owner) > 1)[owner[stretch_of]]
        labels = np.where(known, scores.argmax(axis=0), -1)[stretch_of]
        changes = timelines.changes(
            stretches,
            scores.argmax(axis=0),
            labels,
            examples.words,
            lambda: (self._words, camps.leaning),
        )
        return [replace(change, user=int(places[change.user])) for change in changes]

    def _fit(self, periods: Sparse, stretches: Ints, accounts: Floats) -> Floats:
        """Fit on a row for each stretch. Returns the contribution of each period's stretch."""
        model, examples = self._model, self._examples(periods, stretches, accounts)
        camps = Camps.fit(examples, self.features, model.params, model.hyperparameters.stance)
        own, stretch_of = camps.training.contributions, group_of(stretches)
        sides = camps.classifier.logits(examples.words, own).argmax(axis=0)[stretch_of]
        regular, own = np.flatnonzero(np.diff(stretches)[stretch_of] >= REGULAR), own[:, stretch_of]
        self._camps, self.examples = camps, examples
        self._scale = camps.period_scale(periods[regular], own[:, regular], sides[regular])
        return own

    def _appearances(self, chosen: np.ndarray) -> Sparse:
        """The words of the chosen appearances."""
        parts = []
        for place, rows in enumerate(self._split(chosen)):
            sequences, width = self._windows[place].sequences, len(self._columns[place])
            ones = np.ones(len(sequences.tokens), np.float32)
            x_p = rows_matrix(ones, sequences.tokens, sequences.starts, width)
            some = None if rows.all() else np.flatnonzero(rows)
            words = self._tokens[place].words(x_p, np.arange(width), some)
            parts.append(self._widened(words, place))
        return sparse.vstack(parts, format="csr")

    def _examples(self, periods: Sparse, starts: Ints, accounts: Floats) -> Examples:
        counts = summed(periods, group_of(starts), len(starts) - 1)
        weight = np.ones(len(starts) - 1, np.float32)
        return Examples(with_ones(counts), times(counts, self.features.seeds), accounts, weight)

    def _widened(self, matrix: Sparse, place: int) -> Sparse:
        """From one window's columns to those of the whole vocabulary."""
        columns = self._columns[place][matrix.indices]
        return rows_matrix(matrix.data, columns, matrix.indptr, len(self._words))

    def _split(self, values: np.ndarray) -> list[np.ndarray]:
        return split(values, self._sizes)
