"""Asks a language model about sealed windows, on threads of its own, so that no job waits for it.

Only the closer writes: it stores the answers as they come, and fits a window once they are final.
"""

import threading
import time
from collections import Counter
from contextlib import closing

import structlog
from msgspec.structs import replace

from trisent.engine.buffer import unpack
from trisent.engine.llm_answers import Answers
from trisent.engine.llm_budget import Posts, Spending, asked_with, live_tweets
from trisent.llm.asker import Asker
from trisent.llm.cache import MemoryCache
from trisent.llm.client import LlmError
from trisent.llm.tally import Tally
from trisent.service.store import Leases, StagedTransaction
from trisent.settings import SubjectSettings

log = structlog.get_logger()

_WINDOWS_AT_ONCE = 4
"""For each endpoint."""
_SAVE_SECONDS, _LOOK_AGAIN_SECONDS = 2.0, 1.0
_OUTAGE_WAITS, _SHORT_WAIT = 5, 0.1
"""After an endpoint has failed, for this many times `--llm-wait` it gets only this part of it. Or
every window that fell due meanwhile would wait in full, one after another."""


class _Job:
    """The asking for one window."""

    def __init__(self, window: int, settings: SubjectSettings, tally: Tally) -> None:
        self.window, self.settings, self.tally = window, settings, tally
        self.spending: Spending | None = None
        self.outage, self.saved_at, self.counted = "", time.monotonic(), Counter[str]()
        self.error: BaseException | None = None
        self.done = threading.Event()

    def counts(self) -> Counter[str]:
        tally = self.tally
        return Counter(
            llm_answers=tally.asked,
            llm_lost=tally.lost.total(),
            llm_tokens=tally.tokens_in + tally.tokens_out,
            llm_unavailable=int(bool(self.outage)),
        )


class Asking:
    def __init__(self, leases: Leases) -> None:
        self._leases, self._cache = leases, MemoryCache()
        self._jobs: dict[str, _Job] = {}
        self._look_again: dict[str, float] = {}
        self._down_until: dict[str | None, float] = {}

    def is_busy(self, subject: str) -> bool:
        """Whether the closer has nothing to do for the subject at the moment."""
        if (job := self._jobs.get(subject)) is None:
            return time.monotonic() < self._look_again.get(subject, 0)
        return not job.done.is_set() and time.monotonic() < job.saved_at + _SAVE_SECONDS

    def forget_all_but(self, due: list[str]) -> None:
        """A subject may be reset, or closed by another worker, while it is asked about."""
        for subject in self._jobs.keys() - set(due):
            self._forget(subject)

    def has_answers(
        self, subject: str, settings: SubjectSettings, staged: StagedTransaction
    ) -> bool:
        """Whether the sealed window may be fitted. If not, this has used up `staged`."""
        stored = Answers.stored(staged.tables) if settings.llm else None
        job = self._jobs.get(subject)
        if stored and (stored.window, stored.asked_with) != (staged.window, asked_with(settings)):
            stored = None
        is_ready = not settings.llm or bool(stored and stored.is_final)
        if job and (is_ready or (job.window, job.settings) != (staged.window, settings)):
            self._forget(subject)
            job = None
        if job:
            self._save(subject, job, staged)
        elif not is_ready:
            self._start(subject, settings, staged, stored)
        return is_ready

    def _start(
        self,
        subject: str,
        settings: SubjectSettings,
        staged: StagedTransaction,
        earlier: Answers | None,
    ) -> None:
        running = sum(job.settings.llm == settings.llm for job in self._jobs.values())
        if running >= _WINDOWS_AT_ONCE or not self._leases.acquire(_lease(subject)):
            self._look_again[subject] = time.monotonic() + _LOOK_AGAIN_SECONDS
            return
        assert staged.window is not None
        tally = Tally(settings, lambda line: log.info(line, subject=subject))
        job = self._jobs[subject] = _Job(staged.window, settings, tally)
        arguments = subject, job, staged, earlier
        threading.Thread(target=self._ask, args=arguments, name="asking", daemon=True).start()

    def _ask(
        self, subject: str, job: _Job, staged: StagedTransaction, earlier: Answers | None
    ) -> None:
        settings, wait = job.settings, job.settings.llm_wait
        # Longer, and a slow endpoint would leave the subject ever further behind.
        allowed = max(settings.settings_fingerprint.window_seconds, 2 * wait.total_seconds())
        deadline = time.monotonic() + allowed

        def is_too_late() -> bool:
            return job.done.is_set() or time.monotonic() > deadline

        if was_down := time.monotonic() < self._down_until.get(settings.llm, 0):
            settings = settings.model_copy(update={"llm_wait": _SHORT_WAIT * wait})
        try:
            posts = Posts(
                lambda: [
                    live_tweets(unpack(staged.buffer(job.window)), subject, staged.is_deleted)
                ],
                settings,
            )
            job.spending = Spending(posts, settings, settings.llm_budget, earlier)
            job.tally.planned = min(settings.llm_budget, len(posts))
            with closing(Asker(settings, self._cache, job.tally, is_too_late)) as asker:
                job.spending.spend(asker)
        except LlmError as error:
            job.outage = error.cause
            log.warning("the language model failed", subject=subject, cause=str(error))
            if not (was_down or job.tally.asked or is_too_late()):
                until = time.monotonic() + _OUTAGE_WAITS * wait.total_seconds()
                self._down_until[settings.llm] = until
        except BaseException as error:  # the closer raises it, and so tries again as for any fault
            job.error = error
        if job.tally.asked:
            self._down_until.pop(settings.llm, None)
        job.tally.sum_up()
        job.done.set()

    def _save(self, subject: str, job: _Job, staged: StagedTransaction) -> None:
        is_final, job.saved_at = job.done.is_set(), time.monotonic()
        if job.error:
            self._forget(subject)
            raise job.error
        if job.spending is None or not (is_final or job.counts() - job.counted):
            return
        counts, answers = job.counts(), job.spending.answers()
        answers = replace(answers, window=job.window, is_final=is_final, outage=job.outage)
        staged.stage_rows([answers.row()])
        staged.window = None  # commit the row, and leave the window sealed
        staged.commit(counts - job.counted, None)
        job.counted = counts

    def _forget(self, subject: str) -> None:
        self._jobs.pop(subject).done.set()
        self._leases.release(_lease(subject))


def _lease(subject: str) -> str:
    """Not the subject's own, which erasing and exporting need meanwhile."""
    return f"asking:{subject}"
