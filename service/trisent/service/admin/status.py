"""The state of the whole service at one moment."""

from datetime import UTC, datetime
from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, Field

from trisent.engine.calendar import calendar_of
from trisent.errors import Unavailable
from trisent.service.broker import Broker, Topic
from trisent.service.store import ReadModel, Store, Workload
from trisent.version import VERSION


class SubjectStatus(BaseModel):
    model_config = ConfigDict(serialize_by_alias=True)

    subject: str
    classes: list[str] = Field(description="Its camps' names, or else its sentiment classes.")
    last_closed: datetime | None = Field(description="The start of the last closed window.")
    open_windows: dict[datetime, int] = Field(description="Buffered tweets, by window start.")
    due_windows: int = Field(description="Open windows that may close now.")
    held_tweets: int = Field(0, description="Kept until its settings and its state agree.")
    watermark: datetime | None = Field(description="The event time of its slowest partition.")
    stored_users: int
    state_bytes: int | None = Field(
        description="An estimate, without the buffered tweets; null if Redis withholds MEMORY."
    )
    failure: str | None = Field(description="Why its oldest window cannot close.")
    statistics: dict[str, Any] = Field(
        serialization_alias="facts", description="Figures of the last closed window."
    )


class WorkerStatus(BaseModel):
    version: str
    refused_settings: str | None = Field(None, description="Why its file's change is not in use.")


class Status(BaseModel):
    version: str = Field(VERSION, description="Of the trisent that gives this status.")
    state_version: str | None = Field(
        None, description="Of the one that last added to the state; null before 0.3.0."
    )
    workers: list[WorkerStatus] = Field([], description="Those running, of 0.3.0 or later.")
    lag: dict[int, int] = Field(description="Unread offsets by partition; empty if Kafka is away.")
    outbox: int
    counts: dict[str, int]
    subjects: list[SubjectStatus]
    warnings: list[str]


def read_subjects(read_model: ReadModel, workload: Workload) -> list[SubjectStatus]:
    settings_fingerprints = read_model.settings_fingerprints()
    names = list(settings_fingerprints)
    statistics, partition_times, sizes = (
        read_model.statistics(names),
        read_model.partition_times(names),
        read_model.sizes(names),
    )
    subjects = []
    for name, settings_fingerprint in settings_fingerprints.items():
        calendar, windows = calendar_of(settings_fingerprint), workload.open_windows.get(name, {})
        times = [
            partition_time.event_time
            for partition_time in partition_times[name].values()
            if partition_time.event_time
        ]
        subjects.append(
            SubjectStatus(
                subject=name,
                classes=list(settings_fingerprint.class_names),
                last_closed=statistics.get(name, {}).get("window"),
                open_windows={calendar.start(w): windows[w] for w in sorted(windows)},
                due_windows=sum(window <= workload.due.get(name, window - 1) for window in windows),
                held_tweets=workload.held_tweets.get(name, 0),
                watermark=datetime.fromtimestamp(min(times) / 1000, UTC) if times else None,
                stored_users=sizes[name][0],
                state_bytes=sizes[name][1],
                failure=workload.failures.get(name),
                statistics=statistics.get(name, {}),
            )
        )
    return subjects


def read_lag(broker: Broker, store: Store) -> dict[int, int]:
    return broker.offset_ranges().lag(store.ingest.offsets())


def read_status(broker: Broker, store: Store) -> Status:
    warnings = list(filter(None, [store.read_model.set_aside_half_moved(0)]))
    warnings += store.read_model.check()
    workload = store.read_model.workload()
    try:
        lag = dict(sorted(read_lag(broker, store).items()))
        warnings += filter(None, map(broker.refusal, get_args(Topic)))
    except Unavailable as error:
        lag = {}
        warnings.append(str(error))
    subjects = read_subjects(store.read_model, workload)
    for each in subjects:
        if each.failure:
            what = "is held back" if each.subject in workload.holds else "cannot close"
            warnings.append(f"Subject {each.subject!r} {what}: {each.failure}")
        if seeds := each.statistics.get("unseen_seeds"):
            warnings.append(f"Subject {each.subject!r} has not seen the seeds {', '.join(seeds)}")
        warnings += [
            f"Subject {each.subject!r} ({notice['code']}): {notice['message']}"
            for notice in each.statistics.get("notices", ())
        ]
    workers = sorted(map(WorkerStatus.model_validate, store.read_model.workers()), key=str)
    for cause in dict.fromkeys(filter(None, (each.refused_settings for each in workers))):
        warnings.append(f"A worker refused its settings file, and keeps the old settings: {cause}")
    counts = store.read_model.counts()
    return Status(
        state_version=store.read_model.written_by(),
        workers=workers,
        lag=lag,
        outbox=workload.outbox,
        counts=counts,
        subjects=subjects,
        warnings=warnings,
    )
