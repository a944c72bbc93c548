"""Every metric, with its meaning.

Only `trisent_worker_*` describe the worker that is scraped. The rest describe the whole service,
and every worker reports the same values: aggregate them with `max`, never `sum`.
`trisent_collector_*` come from `collect` and `watch`, and not from workers.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Literal

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.metrics_core import Metric as Family
from prometheus_client.registry import Collector


@dataclass(frozen=True)
class _Declaration:
    kind: Literal["counter", "gauge"]
    description: str
    labels: tuple[str, ...]


def _counter(description: str, *labels: str) -> _Declaration:
    return _Declaration("counter", description, labels)


def _gauge(description: str, *labels: str) -> _Declaration:
    return _Declaration("gauge", description, labels)


def _of_subject(description: str, *labels: str) -> _Declaration:
    return _gauge(description, "subject", *labels)


def _of_source(description: str, *labels: str) -> _Declaration:
    return _counter(description, "source", *labels)


class Metric(Enum):
    WORKER_INFO = _gauge("Always 1; the label gives the release.", "version")
    WORKER_READY = _gauge("1 if every job of the worker can work.")
    WORKER_PAUSED = _gauge("1 while ingest waits for closing and publishing to catch up.")
    WORKER_JOB_STUCK = _gauge("1 while a step of the job has outlasted `--stuck-after`.", "task")
    WORKER_BACKEND_UP = _gauge("1 if `kafka` or `redis` answered this scrape in time.", "backend")

    TWEETS_ACCEPTED_TOTAL = _counter("Tweets taken into a window.")
    TWEETS_SCORED_TOTAL = _counter("Tweets given their final score.")
    TWEETS_LATE_TOTAL = _counter("Scored tweets whose own window had closed.")
    TWEETS_DUPLICATE_TOTAL = _counter("Accepted tweets dropped as copies when a window closed.")
    TWEETS_DELETED_TOTAL = _counter("Accepted tweets dropped because of a delete notice.")
    TWEETS_FILTERED_TOTAL = _counter("Accepted tweets dropped by keyword when a window closed.")
    DELETE_NOTICES_TOTAL = _counter("Delete notices read.")
    DELETE_NOTICES_DROPPED_TOTAL = _counter("Notices forgotten early; see `--max-delete-notices`.")
    RECORDS_SKIPPED_TOTAL = _counter("Records that are not tweets, such as likes.", "kind")
    RECORDS_REJECTED_TOTAL = _counter("Records sent to the dead-letter topic.", "reason")
    WINDOWS_CLOSED_TOTAL = _counter("Windows closed.")
    CHANGED_MINDS_TOTAL = _counter("Times a user's later tweets contradicted their earlier ones.")
    LLM_ANSWERS_TOTAL = _counter("Replies from a language model.")
    LLM_ANSWERS_LOST_TOTAL = _counter("Those that were refused, cut off or outside the schema.")
    LLM_TOKENS_TOTAL = _counter("Tokens that a language model read and wrote.")
    LLM_UNAVAILABLE_TOTAL = _counter("Windows that stopped waiting for their language model.")
    LAG_OFFSETS = _gauge("Offsets of the input topic not yet read.", "partition")
    OUTBOX_RECORDS = _gauge("Records that wait to be published.")
    BACKLOG_RECORDS = _gauge("Due tweets and unpublished records; see `--max-backlog`.")
    SUBJECTS = _gauge("Subjects that have state.")

    WATERMARK_TIMESTAMP_SECONDS = _of_subject("The event time of the slowest partition.")
    BUFFERED_TWEETS = _of_subject("Tweets in open windows.")
    OPEN_WINDOWS = _of_subject("Windows that hold tweets and have not closed.")
    DUE_WINDOWS = _of_subject("Open windows that may close now.")
    OLDEST_OPEN_END_TIMESTAMP_SECONDS = _of_subject("The end of the oldest open window.")
    CLOSE_FAILING = _of_subject("1 if the last attempt to close a window failed.")
    STORED_USERS = _of_subject("Users remembered.")
    STATE_BYTES = _of_subject("An estimate of Redis memory, without the buffered tweets.")

    WINDOW_START_TIMESTAMP_SECONDS = _of_subject("The start of the last closed window.")
    WINDOW_CLOSED_TIMESTAMP_SECONDS = _of_subject("When the last window was closed.")
    WINDOW_SOLVE_SECONDS = _of_subject("Time taken to read and solve the last window.")
    WINDOW_ITERATIONS = _of_subject("Solver iterations spent on the last window.")
    WINDOW_LOSS = _of_subject(
        "The size of the last window's final step; under `--solver paper`, the objective."
    )
    WINDOW_TWEETS = _of_subject("Tweets in the last window.")
    WINDOW_USERS = _of_subject("Users active in the last window.")
    WINDOW_TWEET_RATIO = _of_subject("Share of the last window's tweets with a label.", "label")
    WINDOW_USER_RATIO = _of_subject("Share of the last window's users with a label.", "label")
    WINDOW_CHANGED_MINDS = _of_subject("Users who changed their mind in the last window.")
    UNSEEN_SEEDS = _of_subject("Seed words and accounts that have not occurred yet.")
    SHARE_RATIO = _of_subject(
        "A class's share of `tweets`, active `users` or everyone (`standing`).", "level", "label"
    )
    SHARE_LOW_RATIO = _of_subject("The lower end of the share's 90% interval.", "level", "label")
    SHARE_HIGH_RATIO = _of_subject("The upper end of the share's 90% interval.", "level", "label")
    NOTICE = _of_subject("1 if the last window has this notice; `status` gives the remedy.", "code")
    NOTICE_TWEETS = _of_subject("Tweets of the last window that the notice counts, or 0.", "code")

    COLLECTOR_EVENTS_TOTAL = _of_source("Events that the source sent.")
    COLLECTOR_POSTS_TOTAL = _of_source("Posts and reposts kept.", "subject")
    COLLECTOR_DELETES_TOTAL = _of_source("Kept posts that were then deleted.")
    COLLECTOR_SKIPPED_TOTAL = _of_source("Events left out, such as malformed ones.", "kind")
    COLLECTOR_RECONNECTS_TOTAL = _of_source("Connections that failed or went silent.", "feed")
    COLLECTOR_GAPS_TOTAL = _of_source("Times that the source no longer had what was missed.")
    COLLECTOR_GAP_SECONDS_TOTAL = _of_source("The length of those gaps.")
    COLLECTOR_HEARD_TIMESTAMP_SECONDS = _gauge(
        "When the feed last gave a sign of life, with all its posts saved.", "source", "feed"
    )
    COLLECTOR_BILLED_POSTS = _gauge("Posts that the source charges for, over all runs.", "source")
    COLLECTOR_MAX_POSTS = _gauge("The collector stops at this many billed posts.", "source")

    @property
    def full_name(self) -> str:
        return f"trisent_{self.name.lower()}"


Sample = tuple[Metric, tuple[str, ...], float | None]
"""A metric, the values of its labels, and its value: None if it has none at the moment."""


@dataclass(frozen=True)
class _Samples(Collector):
    samples: Iterable[Sample]

    def collect(self) -> Iterator[Family]:
        families: dict[Metric, CounterMetricFamily | GaugeMetricFamily] = {}
        for metric, labels, value in self.samples:
            if value is None:
                continue
            if metric not in families:
                declared = metric.value
                kind = CounterMetricFamily if declared.kind == "counter" else GaugeMetricFamily
                families[metric] = kind(
                    metric.full_name, declared.description, labels=declared.labels
                )
            families[metric].add_metric(labels, value)
        yield from families.values()


def exposition(samples: Iterable[Sample]) -> bytes:
    """Prometheus' text format. Texts that share no metric can be joined."""
    return generate_latest(_Samples(samples))
