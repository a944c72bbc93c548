"""Sentiment, and the paper's Algorithm 1, in hindsight: the windows are fitted as one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import sparse

from trisent.model import graph, tone
from trisent.model.anchored.mean_field import past_logits
from trisent.model.arrays import (
    Floats,
    Sparse,
    centred,
    has_evidence,
    row_sums,
    rows_matrix,
    softmax,
    sum_by,
    times,
    with_ones,
)
from trisent.model.hindsight.timeline import Timelines, by_window, group_of, summed
from trisent.model.hindsight.whole import WholeFile, joined, shared_numbers, split
from trisent.model.model import Model
from trisent.model.scorer import published
from trisent.model.scores import WindowScores, tweet_scores
from trisent.model.window import WindowFit

_TWEETS_AT_ONCE = 500_000
"""A larger file is fitted in runs of windows, each starting from the words of the one before."""


@dataclass(frozen=True)
class Tones:
    """Of one window's users."""

    logits: Floats
    """From their tweets of that window alone."""
    tone: Floats
    said: Sparse
    """Users × `words`: the word that shows each one's tone."""
    words: pl.Series


def offline_fits(
    model: Model, whole: WholeFile, reasons: bool
) -> Iterator[tuple[WindowFit, Tones | None]]:
    tweets = np.cumsum([0, *(len(window.author) for window in whole.windows)])
    firsts = np.flatnonzero(np.diff(tweets[:-1] // _TWEETS_AT_ONCE, prepend=-1)).tolist()
    stance, memory = model.params.is_stance, None
    for first, end in zip(firsts, [*firsts[1:], len(whole.windows)], strict=True):
        windows = whole.windows[first:end]
        merged, user_rows = joined(windows, whole.accounts[first:end])
        state = model.recall(merged, memory, [None] * len(merged.users))
        inputs, solution, learned = model.solve(state, offline=True)
        memory, words = learned.encode(), learned.words.gather(inputs.slots)
        scores, known = tweet_scores(merged, state.text_of, solution, stance=stance)
        if not stance:
            fixed = model.fixed_scores(inputs, solution)
            word_logits = model.word_logits(words, solution)
            excess = centred(solution.s_p) * solution.text_known
        text = 0
        for window, rows, start in zip(
            windows, user_rows, tweets[first:] - tweets[first], strict=False
        ):
            texts = slice(text, text := text + len(window.sequences.starts) - 1)
            own = slice(start, start + len(window.author))
            text_of, x_p = graph.text_rows(window), inputs.graph.x_p[texts]
            x_r = graph.posts(window, text_of, window.author, len(rows))
            users, tones = (solution.s_u[:, rows], solution.user_known[rows]), None
            if not stance:
                weight = model.hyperparameters.sentiment.text_to_user / (row_sums(x_r) + 1)
                logits = times(x_r, excess[:, texts]) * weight
                tones = Tones(
                    logits, *tone.user_tones(x_r, x_p, fixed[:, texts], word_logits), words
                )
                if model.params.solver == "anchored":
                    users = softmax(logits), has_evidence(logits)
            of_tweets = scores[:, own], known[own]
            if stance:
                of_tweets, users = model.with_doubt(*of_tweets), model.with_doubt(*users)
            scored = WindowScores(
                window=window,
                words=words,
                leaning=solution.leaning,
                x_p=x_p,
                text_of=text_of,
                tweets=of_tweets,
                users=users,
                user_words=lambda x_r=x_r, x_p=x_p: with_ones(x_r @ x_p),  # type: ignore[misc]
                losses=solution.losses,
            )
            yield scored.as_fit(model.params, with_reasons=reasons), tones


def with_tone_timelines(
    model: Model, whole: WholeFile, read: list[tuple[WindowFit, Tones | None]]
) -> Iterator[WindowFit]:
    """Find the changes of mind, and let the rest of a user's stretch bear on each window of it."""
    constants, parts = model.hyperparameters, [tones for _, tones in read if tones]
    sizes = [len(accounts) for accounts in whole.accounts]
    periods = np.repeat([window.period for window in whole.windows], sizes)
    timelines = Timelines.of(np.concatenate(whole.accounts), periods)
    tones = np.concatenate([part.tone for part in parts])
    mean = np.bincount(timelines.period_of, tones) / np.bincount(timelines.period_of)
    evidence = tone.tone_evidence(mean.astype(np.float32), constants.change)
    stretches = timelines.stretches(evidence, constants.change)
    stretch_of, count = group_of(stretches)[timelines.period_of], len(stretches) - 1
    sides = sum_by(group_of(stretches), evidence, count).argmax(axis=0)

    logits = np.hstack([part.logits for part in parts])
    alone = softmax(logits) * has_evidence(logits)
    others = sum_by(stretch_of, alone, count)[:, stretch_of] - alone
    logits += past_logits(others, model.params.gamma * constants.sentiment.past)
    scores, known = published(softmax(logits), has_evidence(logits))
    if model.params.solver == "paper":  # Algorithm 1 gives a user one side, which stands if it can
        owner = group_of(timelines.starts)[stretches[:-1]]
        steady = (np.bincount(owner) == 1)[owner[stretch_of]]
        scores[steady] = np.concatenate([fit.user_scores for fit, _ in read])[steady]
        known[steady] = np.concatenate([fit.user_known for fit, _ in read])[steady]

    words, columns = shared_numbers([part.words.gather(part.said.indices) for part in parts])
    said = [
        rows_matrix(part.said.data, column, part.said.indptr, len(words))
        for part, column in zip(parts, columns, strict=True)
    ]
    changes = timelines.changes(
        stretches,
        sides,
        scores.argmax(axis=1),
        summed(sparse.vstack(said, format="csr"), stretch_of, count),
        lambda: (words, model.word_logits(words)),
    )
    by_windows = split(scores.T, sizes), split(known, sizes), by_window(changes, sizes)
    by_chance = split(timelines.by_chance(evidence, constants.change), sizes)
    for (fit, _), *users, found, chance in zip(read, *by_windows, by_chance, strict=True):
        scored = replace(fit, user_scores=users[0].T, user_known=users[1])
        yield replace(scored, changes=found, changes_by_chance=float(chance.sum()))
