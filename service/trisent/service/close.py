"""Closes due windows: seal, solve, stage, then commit state and outbox together."""

import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import structlog
from polars.exceptions import PanicException

from trisent.engine.buffer import unpack
from trisent.engine.closed import ClosedWindow
from trisent.engine.llm_answers import NO_ANSWERS
from trisent.engine.solve import WindowEngine
from trisent.engine.tables import Table
from trisent.errors import StateError, Unavailable
from trisent.service.asking import Asking
from trisent.service.outbox import result_outbox_batches, revised_outbox_batches
from trisent.service.store import Fenced, Store
from trisent.settings import Subjects

log = structlog.get_logger()

_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 2.0, 300.0
_BY_ACCOUNT = (Table.USERS, Table.ALIASES)
"""Their rows start with the window that last wrote them. The engine trims the other tables."""


def subject_lease(subject: str) -> str:
    return f"subject:{subject}"


def statistics_of(closed: ClosedWindow, seconds: float) -> Mapping[str, Any]:
    """What `status` and the metrics tell of a subject's last closed window."""
    kept = {"window", "tweets", "users", "shares", "notices"}
    return closed.summary.model_dump(mode="json", include=kept) | {
        "changed_minds": closed.summary.changed_minds,
        "closed_at": time.time(),
        "solve_seconds": seconds,
        "iterations": len(closed.losses),
        "loss": closed.losses[-1] if closed.losses else None,
        "unseen_seeds": closed.unseen_seeds,
    }


class Closer:
    def __init__(
        self, store: Store, subjects: Subjects, on_progress: Callable[[], None] = lambda: None
    ) -> None:
        """`on_progress` is called now and then within a long step."""
        self._store, self._subjects, self._on_progress = store, subjects, on_progress
        self._asking = Asking(store.leases)
        self._turns: deque[str] = deque()
        self._retries: dict[str, tuple[float, float]] = {}
        self._warned: dict[str, tuple[list[str], set[str]]] = {}

    def step(self) -> float:
        """Close one window. The due subjects take turns, so that none starves another."""
        if not self._turns:
            self._asking.forget_all_but(due := self._store.closing.due_subjects())
            self._turns.extend(subject for subject in due if not self._asking.is_busy(subject))
        while self._turns:
            subject = self._turns.popleft()
            retry_at, _ = self._retries.get(subject, (0, 0))
            if time.monotonic() >= retry_at and self._store.leases.acquire(subject_lease(subject)):
                try:
                    self._attempt(subject)
                finally:
                    self._store.leases.release(subject_lease(subject))
                return 0
        return 0.1

    def _attempt(self, subject: str) -> None:
        try:
            with suppress(Fenced):
                self.close_oldest(subject)
            self._retries.pop(subject, None)
        except (Unavailable, StateError):
            raise
        except (Exception, PanicException) as error:
            _, waited = self._retries.get(subject, (0, 0))
            wait = min(2 * waited or _FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS)
            self._retries[subject] = time.monotonic() + wait, wait
            log.exception("closing failed; its tweets are kept", subject=subject, retry_in=wait)
            self._store.closing.record_failure(subject, f"{type(error).__name__}: {error}")

    def close_oldest(self, subject: str) -> None:
        staged = self._store.closing.begin(subject)
        if staged is None or (window := staged.window) is None:
            return
        settings = self._subjects.of(subject)
        if staged.settings_fingerprint != settings.settings_fingerprint:
            return  # it is held back; see held.py
        if not self._asking.has_answers(subject, settings, staged):
            return
        started = time.perf_counter()
        engine = WindowEngine(
            subject,
            settings,
            staged.tables,
            on_progress=lambda *_: self._on_progress(),
            gaps=staged.gaps,
        )
        outcome = engine.solve(
            window, lambda: unpack(staged.buffer(window)), staged.is_deleted, revise=True
        )
        seconds = time.perf_counter() - started
        if settings.llm:
            staged.stage_rows([NO_ANSWERS])
        if (closed := outcome.closed) is None:
            staged.commit(outcome.counts, None)
            return
        staged.stage_rows(outcome.writes)
        staged.stage_outbox_batches(result_outbox_batches(closed))
        staged.stage_outbox_batches(revised_outbox_batches(outcome.revised))
        staged.commit(outcome.counts | {"windows": 1}, statistics := statistics_of(closed, seconds))
        # Looking at more users than a window can add keeps the table from growing.
        for table in _BY_ACCOUNT:
            self._store.closing.prune(
                subject, table, outcome.remembered_since, 2 * closed.users.height
            )
        log.info(
            "window closed",
            subject=subject,
            window=statistics["window"],
            tweets=closed.tweets.height,
            users=closed.users.height,
            labels=statistics["users"],
            solve_seconds=round(seconds, 3),
        )
        self._warn_of_news(closed)

    def _warn_of_news(self, closed: ClosedWindow) -> None:
        """Log each warning when it first applies, and not again with every window."""
        subject, notices = closed.summary.subject, closed.summary.notices
        seeds, codes = self._warned.get(subject, ([], set()))
        if closed.unseen_seeds and closed.unseen_seeds != seeds:
            log.warning("seeds have not occurred yet", subject=subject, seeds=closed.unseen_seeds)
        for notice in notices:
            if notice.code not in codes:
                log.warning(notice.message, subject=subject, notice=notice.code)
        self._warned[subject] = closed.unseen_seeds, {notice.code for notice in notices}
