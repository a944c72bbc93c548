"""The service's windows and model with no server: a table of tweets in, closed windows out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial

import numpy as np
import polars as pl

from trisent.engine.accounts import account_numbers
from trisent.engine.buffer import prepare
from trisent.engine.closed import ClosedWindow
from trisent.engine.collection import Gaps
from trisent.engine.duplicates import notice_fingerprints
from trisent.engine.llm_answers import NO_ANSWERS, Answers
from trisent.engine.llm_budget import answers_for_file, left_for_titles
from trisent.engine.opening import IsDeleted, Load, LoadedWindow
from trisent.engine.sample_hints import completed, needs_blind_fit
from trisent.engine.sample_teaching import Teaching
from trisent.engine.solve import WindowEngine, model_for
from trisent.engine.spool import Spool
from trisent.engine.spooled_windows import SpooledWindows
from trisent.engine.tables import MemoryTables
from trisent.engine.themed import SubjectThemes
from trisent.lexicon.text_model.model import Progress
from trisent.model import hindsight as in_hindsight
from trisent.model.hindsight.whole import WholeFile
from trisent.model.model import Model
from trisent.model.window import WindowFit
from trisent.settings import Subjects, SubjectSettings
from trisent.threads import mapped_ahead

OnCounts = Callable[[str, dict[str, int]], object]
Loaders = Iterator[tuple[int, Load]]


def replay(
    tweets: pl.DataFrame | Spool,
    subjects: Subjects,
    *,
    deleted: Sequence[str] = (),
    gaps: Gaps | None = None,
    states: dict[str, MemoryTables] | None = None,
    make_model: Callable[[SubjectSettings], Model] = model_for,
    hindsight: bool = False,
    on_progress: Progress | None = None,
    on_counts: OnCounts = lambda subject, counts: None,
    answers: Mapping[str, Answers] | None = None,
    say: Callable[[str], object] = lambda _: None,
) -> Iterator[ClosedWindow]:
    """Close every window of `tweets`, which may be in any order, a subject at a time.

    A frame has the columns of TWEET_SCHEMA, or has already been through `prepare`.
    `states` receives what each subject has learned, and may hold earlier state to go on from.
    With `hindsight`, each window is read with all of them in view. That leaves no state to go on
    from, so if `states` is given it costs a second, plain replay. `on_progress` follows a text
    model through each window, and a language model through the file. That is asked first, unless
    its `answers` are given, and `say` is told the cost. `on_counts` hears what became of each
    window's tweets.
    """
    if isinstance(tweets, pl.DataFrame):
        tweets = Spool.of(tweets if "words" in tweets.columns else prepare(tweets, subjects))
    is_deleted = partial(np.isin, test_elements=notice_fingerprints(deleted))
    if answers is None:
        answers = answers_for_file(tweets, subjects, is_deleted, say, on_progress)
    for subject in tweets.subjects():
        answered = [answers[subject].row()] if subject in answers else []
        settings = subjects.of(subject)
        model, state = make_model(settings), MemoryTables(settings.settings_fingerprint)
        engine_on = partial(
            WindowEngine, subject, settings, model=model, on_progress=on_progress, gaps=gaps
        )
        if hindsight:
            with closing(SpooledWindows(model.seeds)) as opened:
                state.write(answered)
                engine = engine_on(state)
                for counts in _open_all(
                    engine, state, _loaders(tweets, subject), opened, is_deleted
                ):
                    on_counts(subject, counts)
                buffered = partial(tweets.load, subject)
                titles = left_for_titles(subject, answers, subjects)
                yield from _in_hindsight(engine, state, settings, model, opened, buffered, titles)
            if states is None:
                continue
        if states is not None:
            state = states.setdefault(subject, MemoryTables(settings.settings_fingerprint))
            state.settings_fingerprint.require(settings.settings_fingerprint, subject)
        state.write(answered)
        engine = engine_on(state)
        for index, load in _loaders(tweets, subject, state.closed, model):
            outcome = engine.solve(index, load, is_deleted)
            if not hindsight:
                on_counts(subject, outcome.counts)
            if outcome.closed:
                state.write(outcome.writes)
                state.closed = index
                if not hindsight:
                    yield outcome.closed
        state.write([NO_ANSWERS])


def _loaders(
    spool: Spool, subject: str, closed: int | None = None, model: Model | None = None
) -> Loaders:
    """By window, in order; another thread is one ahead. Each can be called once.

    Tweets of windows that have closed join the first that has not.
    """
    parts: dict[int, list[int]] = {}
    for window in spool.windows(subject):
        parts.setdefault(window if closed is None else max(window, closed + 1), []).append(window)
    loaded = mapped_ahead(
        lambda windows: LoadedWindow.of(spool.load(subject, *windows)).encoded(model),
        parts.values(),
    )
    return ((index, [next(loaded)].pop) for index in parts)


def _open_all(
    engine: WindowEngine,
    state: MemoryTables,
    loaders: Loaders,
    opened: SpooledWindows,
    is_deleted: IsDeleted,
) -> Iterator[dict[str, int]]:
    """Fills `opened`, and yields what became of each window's tweets."""
    for index, load in loaders:
        first = opened.held[0].window.index if opened.held else index
        window, counts = engine.opener.open(index, load, is_deleted, first)
        if window:
            state.write(window.writes)
            window.writes.clear()
            opened.add(window)
        yield counts


def _in_hindsight(
    engine: WindowEngine,
    state: MemoryTables,
    settings: SubjectSettings,
    model: Model,
    opened: SpooledWindows,
    buffered: Callable[[int], pl.DataFrame],
    titles: int,
) -> Iterator[ClosedWindow]:
    if not opened.held:
        return
    themes = SubjectThemes(opened, settings, buffered, titles) if settings.themes else None
    parts = [each.hints for each in opened.held]
    accounts = account_numbers([part.window for part in parts])

    def fits(*, blind: bool) -> Iterator[WindowFit]:
        windows, _ = completed(parts, settings, state, blind=blind)
        whole = WholeFile(opened.with_tokens(windows), accounts)
        return in_hindsight.fits(model, whole, reasons=settings.reasons and not blind)

    blind = list(fits(blind=True)) if needs_blind_fit(parts, settings) else []
    taught = Teaching(settings, state).in_hindsight(opened, accounts, fits(blind=False), blind)
    for window, fit, corrections in taught:
        closed, writes = engine.close(window, fit, corrections)
        state.write(writes)
        yield themes.added_to(closed) if themes else closed
