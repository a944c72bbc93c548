"""Watches the stream, declares windows due, and tells ingest how much it may read."""

import time
from collections.abc import Mapping

import structlog

from trisent.engine.calendar import calendar_of
from trisent.errors import Unavailable
from trisent.service.backpressure import Allowance, allowance_for
from trisent.service.broker import Broker
from trisent.service.position import locate
from trisent.service.settings import ServiceSettings
from trisent.service.store import Position, Store, Workload
from trisent.service.watermark import Progress, Watermarks
from trisent.settings import SettingsFingerprint, Subjects

log = structlog.get_logger()


class Watch:
    def __init__(
        self, broker: Broker, store: Store, subjects: Subjects, settings: ServiceSettings
    ) -> None:
        self._broker, self._store, self._subjects = broker, store, subjects
        self._settings = settings
        self._position: Position | None = None
        self._start_over()
        self.allowance = Allowance()

    def _start_over(self) -> None:
        self._watermarks = Watermarks(self._settings.idle.total_seconds())

    def step(self) -> float:
        started = time.thread_time()
        try:
            rest = self._look()
            # With a thousand subjects a look is long, and ingest needs the interpreter too.
            return rest and max(rest, 9 * (time.thread_time() - started))
        except Unavailable:
            self._start_over()  # silence while Kafka or Redis was away says nothing of the stream
            raise

    def _look(self) -> float:
        read_model, ingest = self._store.read_model, self._store.ingest
        seconds, wall_ms = time.monotonic(), time.time_ns() // 1_000_000
        made_with = read_model.settings_fingerprints()
        workload = read_model.workload()
        deadlines = self._deadlines(workload, made_with, wall_ms)
        before = ingest.position()
        partition_times = read_model.partition_times(list(deadlines))
        after, ranges = locate(self._broker, ingest, before)
        previous, self._position = self._position, after
        if after.is_behind(before) or (previous and before.is_behind(previous)):
            log.warning("Redis has lost its latest writes; their tweets are read again")
            self._start_over()
            return 0

        progress = Progress(
            seconds, wall_ms, before.offsets, partition_times, ranges.ends, ranges.firsts
        )
        due = {
            subject: max(passed)
            for subject, watermark in self._watermarks.advance(
                progress, self.allowance.silence
            ).items()
            if (passed := [w for w, at in deadlines[subject].items() if at <= watermark])
        }
        self._store.closing.declare_due(due, after)
        workload.due |= due
        workload.asking = {name for name in workload.due if self._subjects.of(name).llm}
        allowance = allowance_for(
            self._settings,
            workload,
            deadlines,
            progress,
            read_model.free_bytes(),
            self._watermarks.is_silent,
        )
        if allowance.is_paused != self.allowance.is_paused:
            event = "ingest paused" if allowance.is_paused else "ingest resumed"
            log.info(event, backlog=workload.backlog)
        self.allowance = allowance
        if allowance.is_paused:
            return 0.25
        lag = sum(ranges.lag(after.offsets).values())
        if allowance.messages < min(20_000, lag):
            return 0.05  # ingest will soon be waiting for the next allowance
        if deadlines and not lag:
            return 0.1  # only silence is waited for, which takes three looks to establish
        return 0.25 if deadlines else 0.5

    def _deadlines(
        self, workload: Workload, made_with: Mapping[str, SettingsFingerprint], wall_ms: int
    ) -> dict[str, dict[int, float]]:
        """By subject, when each window falls due that is not yet, and soon could be."""
        # Silence is timed from `idle` before a deadline, so that it can be met on time.
        soon_ms = wall_ms + self._settings.idle.total_seconds() * 1000
        grace_ms = self._settings.grace.total_seconds() * 1000
        deadlines = {}
        for subject, windows in workload.open_windows.items():
            fingerprint = self._subjects.of(subject).settings_fingerprint
            if fingerprint != made_with.get(subject) or subject in workload.held_tweets:
                continue  # it is held back
            calendar = calendar_of(fingerprint)
            if waiting := {
                window: deadline
                for window in windows
                if window > workload.due.get(subject, window - 1)
                and (deadline := calendar.end_ms(window) + grace_ms) <= soon_ms
            }:
                deadlines[subject] = waiting
        return deadlines
