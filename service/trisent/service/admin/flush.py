"""Closes open windows now, by way of the running workers."""

import time
from collections.abc import Callable, Collection

from trisent.engine.calendar import calendar_of
from trisent.errors import TrisentError
from trisent.service.broker import Broker
from trisent.service.outbox import DEAD_SHARD, SHARDS
from trisent.service.store import Position, ReadModel, Store

_IS_SERVED = "Is `trisent serve` running on this Kafka, Redis and namespace?"


def flush(broker: Broker, store: Store, subjects: Collection[str], patience: float) -> int:
    """Wait for what the topic holds to be read, closed and published; return how many windows.

    With no `subjects`, that is all of them. It fails after `patience` seconds without progress.
    """
    read_model = store.read_model
    read_model.check()
    offset_ranges = broker.offset_ranges()

    def wait_for(left: Callable[[], int], what: str, advice: str = _IS_SERVED) -> None:
        state, changed_at = None, time.monotonic()
        while count := left():
            if state != (state := (count, read_model.workload().backlog)):
                changed_at = time.monotonic()
            elif time.monotonic() - changed_at > patience:
                raise TrisentError(f"{count} {what} after {patience:g}s without progress. {advice}")
            time.sleep(0.1)

    wait_for(
        lambda: sum(offset_ranges.lag(store.ingest.offsets()).values()),
        "messages are still unread",
        f"{_IS_SERVED} Has a producer left a transaction open?",
    )
    if unknown := set(subjects) - read_model.settings_fingerprints().keys():
        raise TrisentError(f"There is no subject {min(unknown)!r}; `trisent status` lists them")

    def is_meant(subject: str) -> bool:
        return subject in subjects or not subjects

    def unreleased() -> int:
        now = read_model.workload()
        return sum(n for s, n in now.held_tweets.items() if is_meant(s) and s not in now.holds)

    # A worker with mended settings may not have looked yet. One with the same marks them again.
    store.closing.mark_held(dict.fromkeys(filter(is_meant, read_model.workload().holds), ""))
    wait_for(unreleased, "tweets are still held back")
    windows = _begun_windows(read_model, subjects)
    read = {p: end for p, end in offset_ranges.ends.items() if end > offset_ranges.firsts[p]}
    seen = Position([read] * len(store.ingest.position().slots))

    def unclosed() -> int:
        now = read_model.workload()
        still_open = [(s, w) for s, w in windows if w in now.open_windows.get(s, ())]
        # Said again each time, since a Redis failover may lose it.
        store.closing.declare_due(dict(still_open), seen)
        return sum(subject not in now.failures for subject, _ in still_open)

    def unpublished() -> int:
        shards = [n for n in range(SHARDS) if store.outbox.is_waiting(n)]
        if shards == [DEAD_SHARD] and broker.refusal("dead"):
            return 0
        return read_model.workload().outbox if shards else 0

    wait_for(unclosed, "windows are due but still open")
    wait_for(unpublished, "records are still unpublished", broker.refusal("output") or _IS_SERVED)
    workload = read_model.workload()
    waiting = {subject for subject, _ in windows}.union(filter(is_meant, workload.held_tweets))
    for subject, failure in workload.failures.items():
        if subject in waiting:
            raise TrisentError(f"Subject {subject!r} cannot close; its tweets are kept. {failure}")
    return len(windows)


def _begun_windows(read_model: ReadModel, subjects: Collection[str]) -> list[tuple[str, int]]:
    """The open windows in order, without those that only tweets dated in the future have opened.

    To close such a window would make every tweet late until its time had passed.
    """
    open_windows, now_ms = read_model.workload().open_windows, time.time() * 1000
    fingerprints, late = (
        read_model.settings_fingerprints(),
        read_model.late_windows(list(open_windows)),
    )
    return sorted(
        (subject, window)
        for subject, windows in open_windows.items()
        if subject in subjects or not subjects
        for window in windows
        if calendar_of(fingerprints[subject]).start_ms(window) <= now_ms
        or window == late.get(subject)
    )
