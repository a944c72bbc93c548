"""Turns the state in Redis into samples of the metrics."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from trisent.engine.calendar import calendar_of
from trisent.metrics.definitions import Metric, Sample
from trisent.metrics.opinion import opinion_samples
from trisent.records.validation import Reason
from trisent.service.admin.status import SubjectStatus, read_subjects
from trisent.service.limits import LimitReason
from trisent.service.store import ReadModel

_TOTALS = {
    "accepted": Metric.TWEETS_ACCEPTED_TOTAL,
    "scored": Metric.TWEETS_SCORED_TOTAL,
    "late": Metric.TWEETS_LATE_TOTAL,
    "duplicate": Metric.TWEETS_DUPLICATE_TOTAL,
    "deleted": Metric.TWEETS_DELETED_TOTAL,
    "filtered": Metric.TWEETS_FILTERED_TOTAL,
    "delete_notices": Metric.DELETE_NOTICES_TOTAL,
    "delete_notices_dropped": Metric.DELETE_NOTICES_DROPPED_TOTAL,
    "windows": Metric.WINDOWS_CLOSED_TOTAL,
    "changed_minds": Metric.CHANGED_MINDS_TOTAL,
    "llm_answers": Metric.LLM_ANSWERS_TOTAL,
    "llm_lost": Metric.LLM_ANSWERS_LOST_TOTAL,
    "llm_tokens": Metric.LLM_TOKENS_TOTAL,
    "llm_unavailable": Metric.LLM_UNAVAILABLE_TOTAL,
}
_LABELLED_TOTALS = {
    "skipped": Metric.RECORDS_SKIPPED_TOTAL,
    "rejected": Metric.RECORDS_REJECTED_TOTAL,
}
# A counter that first appears above zero hides that rise from `rate`, and so from the alerts.
_ZEROS = {f"rejected:{reason}": 0 for reason in (*get_args(Reason), *get_args(LimitReason))}
_STATISTICS = {
    "closed_at": Metric.WINDOW_CLOSED_TIMESTAMP_SECONDS,
    "solve_seconds": Metric.WINDOW_SOLVE_SECONDS,
    "iterations": Metric.WINDOW_ITERATIONS,
    "loss": Metric.WINDOW_LOSS,
    "changed_minds": Metric.WINDOW_CHANGED_MINDS,
}
_LEVELS = {
    "tweets": (Metric.WINDOW_TWEETS, Metric.WINDOW_TWEET_RATIO),
    "users": (Metric.WINDOW_USERS, Metric.WINDOW_USER_RATIO),
}


def service_samples(read_model: ReadModel) -> Iterator[Sample]:
    workload, counts = read_model.workload(), _ZEROS | read_model.counts()
    yield Metric.OUTBOX_RECORDS, (), workload.outbox
    yield Metric.BACKLOG_RECORDS, (), workload.backlog
    for name, metric in _TOTALS.items():
        yield metric, (), counts.get(name, 0)
    for name, count in counts.items():
        group, _, label = name.partition(":")
        if group in _LABELLED_TOTALS:
            yield _LABELLED_TOTALS[group], (label,), count


def subject_samples(read_model: ReadModel) -> Iterator[Sample]:
    workload = read_model.workload()
    subjects = read_subjects(read_model, workload)
    yield Metric.SUBJECTS, (), len(subjects)
    for status in subjects:
        yield from _progress(status)
        yield from _last_window(status.subject, status.statistics)
        yield from opinion_samples(status.subject, status.statistics)
    for subject, settings_fingerprint in read_model.settings_fingerprints().items():
        if windows := workload.open_windows.get(subject):
            end_ms = calendar_of(settings_fingerprint).end_ms(min(windows))
            yield Metric.OLDEST_OPEN_END_TIMESTAMP_SECONDS, (subject,), end_ms / 1000


def _progress(status: SubjectStatus) -> Iterator[Sample]:
    labels = (status.subject,)
    yield Metric.BUFFERED_TWEETS, labels, sum(status.open_windows.values())
    yield Metric.OPEN_WINDOWS, labels, len(status.open_windows)
    yield Metric.DUE_WINDOWS, labels, status.due_windows
    yield Metric.CLOSE_FAILING, labels, status.failure is not None
    yield Metric.STORED_USERS, labels, status.stored_users
    yield Metric.STATE_BYTES, labels, status.state_bytes
    if status.watermark:
        yield Metric.WATERMARK_TIMESTAMP_SECONDS, labels, status.watermark.timestamp()
    if status.last_closed:
        yield Metric.WINDOW_START_TIMESTAMP_SECONDS, labels, status.last_closed.timestamp()


def _last_window(subject: str, statistics: Mapping[str, Any]) -> Iterator[Sample]:
    for name, metric in _STATISTICS.items():
        yield metric, (subject,), statistics.get(name)
    if "unseen_seeds" in statistics:
        yield Metric.UNSEEN_SEEDS, (subject,), len(statistics["unseen_seeds"])
    for level, (size, ratio) in _LEVELS.items():
        if counts := statistics.get(level):
            total = sum(counts.values())
            yield size, (subject,), total
            for label, count in counts.items():
                yield ratio, (subject, label), count / total if total else None
