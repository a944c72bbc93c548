"""Answers a scrape promptly, with whatever Kafka and Redis give in time."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest

from trisent.metrics.definitions import Metric, Sample, exposition
from trisent.metrics.probe import Probe
from trisent.metrics.samples import service_samples, subject_samples
from trisent.service.broker import Broker, OffsetRanges
from trisent.service.store import Store
from trisent.service.worker import Worker
from trisent.version import VERSION

_SUBJECTS_REST_FACTOR = 100
"""Holds the figures by subject to 1% of a core, however many subjects and scrapers there are."""


class Scraper:
    def __init__(self, worker: Worker, broker: Broker, store: Store, patience: float = 2) -> None:
        self._worker = worker
        self._kafka = Probe(broker.offset_ranges, patience)
        self._redis = Probe(
            lambda: (store.ingest.offsets(), exposition(service_samples(store.read_model))),
            patience,
        )
        self._subjects = Probe(
            lambda: exposition(subject_samples(store.read_model)), patience, _SUBJECTS_REST_FACTOR
        )
        self._process = CollectorRegistry()
        ProcessCollector(registry=self._process)

    def scrape(self) -> bytes:
        for probe in (self._kafka, self._redis, self._subjects):
            probe.refresh()
        offset_ranges, stored = self._kafka.wait(), self._redis.wait()
        parts = [
            generate_latest(self._process),
            exposition(
                self._own_samples(kafka=offset_ranges is not None, redis=stored is not None)
            ),
        ]
        if stored:
            offsets, totals = stored
            # Redis is up, so a read that is merely long falls back on the one before it.
            parts += [totals, self._subjects.wait() or self._subjects.latest or b""]
            if offset_ranges:
                parts.append(exposition(_lag_samples(offset_ranges, offsets)))
        return b"".join(parts)

    def _own_samples(self, **backends: bool) -> Iterator[Sample]:
        yield Metric.WORKER_INFO, (VERSION,), 1
        yield Metric.WORKER_READY, (), not self._worker.problems
        yield Metric.WORKER_PAUSED, (), self._worker.is_paused
        for job, is_stuck in self._worker.stuck.items():
            yield Metric.WORKER_JOB_STUCK, (job,), is_stuck
        for backend, is_up in backends.items():
            yield Metric.WORKER_BACKEND_UP, (backend,), is_up


def _lag_samples(offset_ranges: OffsetRanges, offsets: dict[int, int]) -> Iterator[Sample]:
    for partition, lag in sorted(offset_ranges.lag(offsets).items()):
        yield Metric.LAG_OFFSETS, (str(partition),), lag
