"""One window from buffered tweets to results and new state. `serve` and `analyze` share it."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from trisent.engine import revision
from trisent.engine.calendar import calendar_of
from trisent.engine.closed import ClosedWindow as ClosedWindow
from trisent.engine.closed import tweet_rows, user_rows, window_record
from trisent.engine.collection import Gaps, with_gaps
from trisent.engine.copies import texts_of
from trisent.engine.movement import with_movement
from trisent.engine.opening import IsDeleted, Load, OpenedWindow, WindowOpener
from trisent.engine.panel import Panel
from trisent.engine.predictions import Predictions
from trisent.engine.sample_hints import completed, needs_blind_fit
from trisent.engine.sample_teaching import Corrections, Teaching
from trisent.engine.seed_changes import noting_seeds
from trisent.engine.summaries import revised_rows, summary_rows
from trisent.engine.suppliers import suppliers_of
from trisent.engine.tables import MEMORY, Rows, Table, Tables
from trisent.engine.users import ActiveUsers
from trisent.lexicon.loading import lexicon_for
from trisent.lexicon.text_model.model import Progress
from trisent.model.model import Model
from trisent.model.window import Absent, WindowFit
from trisent.records.results import WindowResult
from trisent.settings import Subjects, SubjectSettings
from trisent.themes.selection import check_keywords


class Outcome(NamedTuple):
    closed: ClosedWindow | None
    """None if every tweet was a duplicate or deleted."""
    writes: Iterator[Rows]
    counts: dict[str, int]
    """Tweets that were scored, late, duplicate and deleted; users who changed their minds."""
    remembered_since: int
    """A user last active before this window is forgotten, and their row may be removed."""
    revised: Sequence[WindowResult] = ()
    """Records for `sentiment.revised`, oldest first."""


def model_for(settings: SubjectSettings) -> Model:
    return Model(settings, lexicon_for(settings))


def check_models(subjects: Subjects) -> None:
    """Report a bad lexicon, seed or text model now, and not when the first window closes."""
    for settings in subjects.every:
        model_for(settings)
        check_keywords(settings)
        suppliers_of(settings)


def remembered_since(settings: SubjectSettings, index: int, panel: Panel) -> int:
    """The oldest window whose users are still remembered when window `index` closes."""
    horizon = index - settings.windows_remembered
    if settings.forget_after or not settings.is_stance:
        return horizon
    return int(panel.members["last"].min(initial=horizon))


class WindowEngine:
    """Reads one subject's state and never writes it, so a solve can always be done again."""

    def __init__(
        self,
        subject: str,
        settings: SubjectSettings,
        tables: Tables,
        model: Model | None = None,
        *,
        on_progress: Progress | None = None,
        gaps: Gaps | None = None,
    ) -> None:
        """`on_progress` is called about every second while a text model scores a window."""
        self.opener = WindowOpener(subject, settings, tables, on_progress)
        self._subject, self._settings, self._tables = subject, settings, tables
        self._model, self._classes = model or model_for(settings), settings.class_names
        self._calendar, self._gaps = calendar_of(settings.settings_fingerprint), gaps

    def solve(
        self, index: int, load: Load, is_deleted: IsDeleted, *, revise: bool = False
    ) -> Outcome:
        """The tweets come through `load` so that nothing else holds their text during the fit."""
        settings, tables = self._settings, self._tables
        panel, since = self._panel(index)
        opened, counts = self.opener.open(index, load, is_deleted, since)
        if opened is None:
            return Outcome(None, iter(()), counts, since)

        window, users = opened.window, self._users(opened, since)
        panel, absent = panel.without(users.vacated), Absent()
        if settings.is_stance:
            accounts = list(self._model.seeds.accounts)
            absent = panel.absent(window.users, accounts, tables, len(self._classes), since)
        (memory,) = tables.get(Table.MODEL, [MEMORY])
        (hinted,), head_rows = completed([opened.hints], settings, tables)
        fit = self._model.fit(
            hinted, memory, users.profiles, reasons=settings.reasons, absent=absent
        )
        teaching, blind = Teaching(settings, tables), None
        if needs_blind_fit([opened.hints], settings):
            (hinted,), _ = completed([opened.hints], settings, tables, blind=True)
            blind = self._model.fit(hinted, memory, users.profiles)
        fit, corrections, label_rows = teaching.streamed(opened, fit, absent, blind)
        users.profiles.clear()
        if fit.absent_scores:
            panel = panel.read_again(
                absent.names, Predictions.of(*fit.absent_scores, self._classes)
            )

        closed, panel, writes = self._close(opened, users, fit, panel, corrections)
        revised: list[WindowResult] = []
        if revise and settings.revise_windows:
            earlier = revision.revisions(closed.summary, panel, tables, settings.revise_windows)
            earlier = teaching.revised(earlier, closed.summary)
            writes = chain(revised_rows(earlier), writes)
            latest = closed.summary.model_copy(update={"as_of": closed.summary.window})
            revised = [*earlier.values(), latest]
        learned = [Rows(Table.MODEL, [MEMORY], [fit.memory]), *head_rows, *label_rows]
        writes = chain(opened.writes, writes, learned)
        return Outcome(closed, writes, counts | {"changed_minds": len(fit.changes)}, since, revised)

    def close(
        self, opened: OpenedWindow, fit: WindowFit, correction: Corrections | None = None
    ) -> tuple[ClosedWindow, Iterator[Rows]]:
        """The second half of `solve`, for a fit made elsewhere; `opener.open` is the first."""
        panel, since = self._panel(opened.window.index)
        users = self._users(opened, since)
        closed, _, writes = self._close(
            opened, users, fit, panel.without(users.vacated), correction
        )
        return closed, writes

    def _panel(self, index: int) -> tuple[Panel, int]:
        panel = Panel.stored(self._tables, len(self._classes))
        since = remembered_since(self._settings, index, panel)
        return panel.where(panel.members["last"] >= since), since

    def _users(self, opened: OpenedWindow, since: int) -> ActiveUsers:
        names, ids = opened.window.users, opened.window.user_ids
        return ActiveUsers(names, ids, opened.former_names, self._classes, self._tables, since)

    def _close(
        self,
        opened: OpenedWindow,
        users: ActiveUsers,
        fit: WindowFit,
        panel: Panel,
        correction: Corrections | None,
    ) -> tuple[ClosedWindow, Panel, Iterator[Rows]]:
        window, settings, classes = opened.window, self._settings, self._classes
        of_tweets = Predictions.of(fit.tweet_scores, fit.tweet_known, classes)
        of_users = Predictions.of(fit.user_scores, fit.user_known, classes)
        changes = [(c.user, c.period * window.windows_per_period, c.earlier) for c in fit.changes]
        horizon = window.index - settings.windows_remembered
        texts = texts_of(window)
        panel = panel.with_window(
            window.index, window.users, of_users, fit.profiles, changes, horizon, texts[1]
        )

        standing = panel.standing(classes, window.index, stance=settings.is_stance)
        summary = window_record(
            self._subject, settings, opened, fit, of_tweets, of_users, standing, texts
        )
        summary = correction.applied(summary) if correction else summary
        summary, seed_rows = noting_seeds(summary, settings, self._tables)
        summary = with_gaps(summary, window.index, settings, self._tables, self._gaps)
        summary = with_movement(summary, self._tables)
        closed = ClosedWindow(
            summary=summary,
            tweets=tweet_rows(opened.tweets, window, fit, of_tweets),
            users=user_rows(window, fit, of_users, users.labels, self._calendar),
            losses=fit.losses,
            unseen_seeds=fit.unseen_seeds,
            aggregates_only=settings.aggregates_only,
        )
        named = closed.published().users
        writes = [
            panel.row(),
            *seed_rows,
            *summary_rows(window.index, summary, named, self._tables),
        ]
        if fit.absent_scores:
            kept = settings.revise_windows
            writes += revision.recent_rows(window, of_tweets, of_users, panel, self._tables, kept)
        posted = closed.users["tweets"].to_numpy()
        return (
            closed,
            panel,
            chain(users.rows(window.index, posted, of_users, fit.profiles), writes),
        )
