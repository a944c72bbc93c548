"""What a collector tells beside its posts: gaps, deleted accounts, and where the posts are from."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import structlog
from numpy.typing import NDArray

from trisent.engine.calendar import calendar_of
from trisent.engine.duplicates import Fingerprints, fingerprints
from trisent.engine.summaries import latest_rows
from trisent.engine.tables import Table, Tables
from trisent.records.results import Notice, WindowResult
from trisent.records.table import Gap, Parsed
from trisent.settings import Subjects, SubjectSettings

Gaps = Callable[[int], Iterable[Gap]]
"""Gives at least the gaps that end after a time in milliseconds."""

X_TERMS = (
    "X's terms forbid inferring or storing a person's political beliefs, and allow aggregates. "
    "These posts are from X, and stance gives each account a side: add --aggregates-only."
)

_ACCOUNT = "\x01"
"""Starts an account's id among the delete notices, where a post may have the same number."""
_GAPS_TOLD = 20
_LATEST_MS = 4_102_444_800_000  # 2100, so that any time zone can show it


def exposes_beliefs(settings: SubjectSettings) -> bool:
    return settings.is_stance and not settings.aggregates_only


def warn_of_x_terms(from_x: Iterable[str], subjects: Subjects) -> None:
    """In the log, once a process for each subject that has posts from X."""
    for subject in from_x:
        if exposes_beliefs(subjects.of(subject)):
            _warn(subject)


@lru_cache(maxsize=10_000)
def _warn(subject: str) -> None:
    structlog.get_logger().warning(X_TERMS, subject=subject)


def subjects_from_x(parsed: Parsed) -> list[str]:
    """A batch knows its platforms only as a whole, so one of several may be named wrongly."""
    return parsed.tweets["subject"].unique().to_list() if "x" in parsed.platforms else []


def delete_notices(parsed: Parsed) -> list[str]:
    """Of posts and of accounts alike, so that both are stored and looked up in one way."""
    return [*parsed.deleted, *(_ACCOUNT + account for account in parsed.deleted_users)]


def of_deleted_accounts(
    tweets: pl.DataFrame, is_deleted: Callable[[Fingerprints], NDArray[np.bool_]]
) -> NDArray[np.bool_]:
    """Which tweets are by a deleted account, or repost one."""
    found = np.zeros(tweets.height, np.bool_)
    for column in (tweets["user_id"], tweets["retweet_user_id"]):
        if column.count():
            accounts = column.drop_nulls().unique()
            if gone := accounts.filter(is_deleted(fingerprints(_ACCOUNT + accounts))).to_list():
                found |= column.is_in(gone).fill_null(False).to_numpy()
    return found


def with_gaps(
    record: WindowResult, index: int, settings: SubjectSettings, tables: Tables, gaps: Gaps | None
) -> WindowResult:
    """Add a notice for each gap in this window, and for those before it that nothing has told.

    A window without tweets has no record, and one that has closed cannot be changed.
    """
    if gaps is None:
        return record
    calendar = calendar_of(settings.settings_fingerprint)
    before, row = next(latest_rows(tables, Table.WINDOWS, 1), (None, b""))
    since_ms = 0 if before is None else calendar.start_ms(before)
    near = {
        (gap.start_ms, gap.end_ms): gap
        for gap in sorted(gaps(since_ms), key=lambda gap: (gap.source, gap.reason))
        if gap.subject in (None, record.subject)
        and max(gap.start_ms, since_ms) < gap.end_ms < _LATEST_MS
        and 0 < gap.start_ms < calendar.end_ms(index)
    }
    if not near:
        return record
    told = [(n.start, n.end) for n in WindowResult.model_validate_json(row).notices] if row else []
    longest = sorted(near, key=lambda span: (span[0] - span[1], span))[:_GAPS_TOLD]
    notices = [_notice(near[span], ZoneInfo(settings.timezone)) for span in sorted(longest)]
    news = [n for n in notices if (n.end and n.end > record.window) or (n.start, n.end) not in told]
    return record.model_copy(update={"notices": [*record.notices, *news]})


def _notice(gap: Gap, zone: ZoneInfo) -> Notice:
    start, end = (datetime.fromtimestamp(ms / 1000, UTC) for ms in (gap.start_ms, gap.end_ms))
    first, last = (f"{moment.astimezone(zone):%Y-%m-%d %H:%M}" for moment in (start, end))
    source = f" from {gap.source}" if gap.source else ""
    reason = f": {gap.reason}" if gap.reason else ""
    message = (
        f"Posts{source} are missing for {length_in_words(end - start)}, from {first} to {last} "
        f"{zone.key}{reason}. Do not read that time as quiet."
    )
    return Notice(code="gap", message=message, start=start, end=end)


def length_in_words(length: timedelta) -> str:
    seconds = length.total_seconds()
    units = (("days", 86400), ("hours", 3600), ("minutes", 60))
    unit, size = next((each for each in units if seconds >= 2 * each[1]), ("seconds", 1))
    count = round(seconds / size, 1 if seconds < 10 * size else 0)
    return "1 second" if count == 1 else f"{count:g} {unit}"
