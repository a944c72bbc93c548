"""One worker: each job on its own thread, retried while Kafka or Redis is away."""

import random
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import structlog

from trisent.errors import InputError, StateError, Unavailable
from trisent.readers.options import ParseOptions
from trisent.service.broker import Broker
from trisent.service.close import Closer, subject_lease
from trisent.service.held import Holder
from trisent.service.ingest import Ingest
from trisent.service.outbox import DEAD_SHARD, SHARDS
from trisent.service.position import locate
from trisent.service.publish import Publisher
from trisent.service.reload import Reload, check_served
from trisent.service.settings import ServiceSettings
from trisent.service.store import Store
from trisent.service.watch import Watch
from trisent.settings import Subjects
from trisent.version import VERSION

log = structlog.get_logger()

_FIRST_BACKOFF_SECONDS, _LONGEST_BACKOFF_SECONDS = 0.2, 5.0
_SHUTDOWN_SECONDS = 3.0
_MOVE_SECONDS = 5.0
"""How long all subjects wait for a slot that is being moved, before the others go on."""
_HUNG_FACTOR = 4
"""Longer than the deadlines of any one step, so that an outage restarts no worker."""


@dataclass
class _Job:
    name: str
    step: Callable[[], float | None]
    """Does a little work and returns the seconds to rest, or None once there is no more."""
    close: Callable[[], None] = lambda: None
    leases: str | None = None
    """How the names of the leases that it takes begin."""
    slowness: float = 1
    """How many times `--stuck-after` a step may take."""
    busy_since: float | None = None

    def note_progress(self) -> None:
        self.busy_since = time.monotonic()


class Worker:
    def __init__(
        self,
        broker: Broker,
        store: Store,
        subjects: Subjects,
        settings: ServiceSettings,
        options: ParseOptions,
        reload: Reload | None = None,
    ) -> None:
        """With `reload`, `subjects` are to be its own."""
        self._broker, self._store, self._settings, self._reload = broker, store, settings, reload
        check_served(subjects)
        self._watch = Watch(broker, store, subjects, settings)
        ingest = Ingest(broker, store, subjects, settings, options, lambda: self._watch.allowance)
        self._starting = _Job("start", self._start)
        closer = Closer(store, subjects, lambda: closing.note_progress())
        closing: _Job = _Job("close", closer.step, leases=subject_lease(""), slowness=20)
        self._jobs = [
            _Job("ingest", ingest.step, ingest.close),
            _Job("watch", self._watch.step),
            closing,
            _Job("leases", self._renew_leases),
            _Job("slots", self._check_slots),
            _Job("held", Holder(store, subjects).step),
        ]
        for shard in range(SHARDS):
            publisher = Publisher(broker, store, shard, ingest.no_live_scores_waiting)
            name = "publish-dead" if shard == DEAD_SHARD else f"publish-{shard}"
            self._jobs.append(_Job(name, publisher.step, publisher.close, publisher.lease))
        self._threads: list[threading.Thread] = []
        self._stopping = threading.Event()
        self._failure: BaseException | None = None
        self._problems = {"start": "starting"}

    @property
    def problems(self) -> dict[str, str]:
        """By job, why it cannot work at the moment. The worker is ready when there are none."""
        return self._problems | self._overdue(1)

    @property
    def stuck(self) -> dict[str, bool]:
        """By job, whether its step has outlasted `--stuck-after`. Its leases then lapse."""
        overdue = self._overdue(1)
        return {job.name: job.name in overdue for job in self._jobs}

    @property
    def hung(self) -> dict[str, str]:
        """The jobs that have been stuck for so long that only a restart will help."""
        return self._overdue(_HUNG_FACTOR)

    def _overdue(self, factor: float) -> dict[str, str]:
        now, limit = time.monotonic(), self._settings.stuck_after.total_seconds()
        return {
            job.name: f"stuck in one step for {now - since:.0f} s"
            for job in (self._starting, *self._jobs)
            if (since := job.busy_since) and now - since > (job.slowness + factor - 1) * limit
        }

    @property
    def is_alive(self) -> bool:
        return not self._stopping.is_set()

    @property
    def is_paused(self) -> bool:
        return self._watch.allowance.is_paused

    def run(self) -> None:
        """Work until `stop`, or raise what made it unsafe to go on.

        A job that is still busy is left behind: any step may be cut off without harm.
        """
        self._spawn(self._starting)
        if self._reload:
            self._spawn(_Job("reload", self._reload.step))
        reported: dict[str, str] = {}
        while not self._stopping.wait(0.2):
            overdue = self._overdue(1)
            for name in overdue.keys() - reported.keys():
                log.warning("stuck; other workers may take over", job=name)
            reported = overdue
        deadline = time.monotonic() + _SHUTDOWN_SECONDS
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        farewell = threading.Thread(target=self._leave, daemon=True)
        farewell.start()
        farewell.join(1)
        if self._failure:
            raise self._failure

    def stop(self) -> None:
        self._stopping.set()

    def _check_slots(self) -> float:
        if advice := self._store.read_model.set_aside_half_moved(_MOVE_SECONDS):
            raise Unavailable(advice)
        return 1

    def _start(self) -> None:
        self._store.read_model.set_aside_half_moved(0)
        for warning in self._store.read_model.check():
            log.warning(warning)
        self._store.read_model.check_rights()
        for warning in self._broker.ensure_topics():
            log.warning(warning)
        if self._settings.start_from == "now":
            held = self._broker.offset_ranges()
            self._store.ingest.begin_at(held.topic_id, held.ends, only_if_new=True)
        _, offset_ranges = locate(self._broker, self._store.ingest)
        self._announce()
        for job in self._jobs:
            self._spawn(job)
        log.info(
            "started",
            version=VERSION,
            topic=offset_ranges.topic,
            partitions=len(offset_ranges.ends),
        )

    def _renew_leases(self) -> float:
        stuck = self.stuck
        lapsing = tuple(job.leases for job in self._jobs if job.leases and stuck[job.name])
        self._store.leases.renew(but=lambda name: name.startswith(lapsing))
        self._announce()
        return min(self._settings.takeover.total_seconds() / 5, 2)

    def _announce(self) -> None:
        refusal = self._reload and self._reload.refusal
        self._store.leases.announce({"version": VERSION, "refused_settings": refusal})

    def _leave(self) -> None:
        try:
            with suppress(Unavailable, InputError):
                self._store.leases.release_all()
                self._store.leases.announce(None)
        except StateError as newer:
            # Whatever this worker tripped over, a later release wrote it.
            self._failure = self._failure and newer

    def _spawn(self, job: _Job) -> None:
        thread = threading.Thread(target=self._supervise, args=(job,), name=job.name, daemon=True)
        thread.start()
        self._threads.append(thread)

    def _supervise(self, job: _Job) -> None:
        try:
            self._repeat(job)
        except BaseException as error:  # a panic in compiled code is no Exception
            self._failure = self._failure or error
            self.stop()
        finally:
            with suppress(Unavailable):
                job.close()

    def _repeat(self, job: _Job) -> None:
        backoff = _FIRST_BACKOFF_SECONDS
        rest: float | None = 0
        while rest is not None and not self._stopping.wait(rest):
            job.note_progress()
            try:
                rest = job.step()
            except Unavailable as error:
                if self._problems.get(job.name) != str(error):
                    log.warning("waiting", job=job.name, cause=str(error))
                self._problems[job.name] = str(error)
                rest = backoff * random.uniform(0.5, 1)
                backoff = min(2 * backoff, _LONGEST_BACKOFF_SECONDS)
            else:
                if self._problems.pop(job.name, None) and rest is not None:
                    log.info("recovered", job=job.name)
                backoff = _FIRST_BACKOFF_SECONDS
            job.busy_since = None
