"""Reads results files, keeping of each record only what a report needs."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import lru_cache

import msgspec
import polars as pl
from pydantic import ValidationError

from trisent.errors import InputError
from trisent.labels import CLASSES, labels_of
from trisent.records.results import ChangeOfMind, WindowResult
from trisent.records.times import TimeStyle, read_time
from trisent.records.validation import BadRecord
from trisent.report.findings import Findings, Warn
from trisent.report.from_records import PLACE, TWEETS, USERS, Columns, Results, summarise
from trisent.report.result_formats import result_rows
from trisent.report.result_rows import Row, UserRow, WindowRow
from trisent.report.text_sample import TextSample
from trisent.report.truth import add_truth
from trisent.settings import Subjects

_FAULTS_SHOWN = 5
_ROWS_AT_ONCE = 50_000


@lru_cache(maxsize=4096)
def _start(window: str) -> datetime:
    try:
        return read_time(window, TimeStyle()).astimezone(UTC)
    except BadRecord:
        raise ValueError(f"{window[:40]!r} is not a time like 2024-02-01T00:00:00Z") from None


class _ColumnBuilder:
    """Rows, packed into columns a batch at a time."""

    def __init__(self, columns: Columns) -> None:
        self._schema = pl.Schema(PLACE | columns)
        self._frames: list[pl.DataFrame] = []
        self._rows: list[tuple[object, ...]] = []

    def add(self, subject: str, start: datetime, *cells: object) -> None:
        self._rows.append((subject, round(start.timestamp() * 1000), *cells))
        if len(self._rows) == _ROWS_AT_ONCE:
            self._pack()

    def _pack(self) -> None:
        columns = dict(zip(self._schema, zip(*self._rows, strict=True), strict=False))
        self._frames.append(pl.DataFrame(columns or None, self._schema))
        self._rows.clear()

    def distinct(self, *key: str) -> pl.DataFrame:
        self._pack()
        return pl.concat(self._frames).unique(("subject", "window", *key), keep="last")


class _RecordCollector:
    def __init__(self, with_tweets: bool) -> None:
        self.with_tweets = with_tweets
        self.windows: dict[tuple[str, datetime], WindowResult] = {}
        self.people: dict[tuple[str, datetime], int] = {}
        """How many user records each window was published with; a revised one comes with none."""
        self.users, self.tweets = _ColumnBuilder(USERS), _ColumnBuilder(TWEETS)

    def add(self, row: Row) -> None:
        """Raises ValueError for a bad record."""
        start = _start(row.window)
        if isinstance(row, WindowRow):
            times = {"window": start, "as_of": row.as_of and _start(row.as_of)}
            self._add_window(WindowResult.model_validate(msgspec.structs.asdict(row) | times))
        elif isinstance(row, UserRow):
            change = None
            if row.change:
                since = {"since": _start(str(row.change.get("since")))}
                change = ChangeOfMind.model_validate(row.change | since).model_dump_json()
            self.users.add(
                row.subject, start, row.user, row.label, row.tweets, row.changed_mind, change
            )
        elif self.with_tweets and not row.provisional:
            self.tweets.add(row.subject, start, row.id, row.user, row.label)

    def _add_window(self, window: WindowResult) -> None:
        """The record with the latest `as_of` stands, wherever it is in the files."""
        key = window.subject, window.window
        if not window.as_of:
            self.people[key] = sum(window.users.values())
        kept = self.windows.get(key)
        if not (kept and kept.as_of) or (window.as_of and window.as_of >= kept.as_of):
            self.windows[key] = window

    def read(self, path: str, encoding: str | None, warn: Warn) -> None:
        faults = 0
        for line, row in result_rows(path, encoding, warn, self.with_tweets):
            if fault := row if isinstance(row, str) else self._fault_of(row):
                faults += 1
                if faults <= _FAULTS_SHOWN:
                    warn(f"line {line} is left out: {fault[:200]}")
        if faults > _FAULTS_SHOWN:
            warn(f"{faults:,} lines in all are left out")

    def _fault_of(self, row: Row) -> str | None:
        try:
            self.add(row)
        except ValidationError as error:
            first = error.errors()[0]
            return f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
        except ValueError as error:
            return str(error)
        return None


def _respelt(rows: pl.DataFrame, windows: Sequence[WindowResult]) -> pl.DataFrame:
    """A spreadsheet may have made `Positive` of `positive`, but a camp may be called so too."""
    counted = {label for window in windows for label in window.tweets}
    label = pl.col("label")
    lower = label.str.to_lowercase()
    is_restyled = lower.is_in(labels_of(CLASSES)) & ~label.is_in(list(counted))
    return rows.with_columns(pl.when(is_restyled).then(lower).otherwise(label))


def read_results(
    paths: Iterable[str], warn: Warn, encoding: str | None, with_tweets: bool
) -> Results:
    """Read the files ("-" is standard input). Of a record given twice, the last is kept."""
    collector = _RecordCollector(with_tweets)
    for path in paths:
        try:
            collector.read(path, encoding, lambda text: warn(f"{path}: {text}"))  # noqa: B023
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    if not collector.windows:
        raise InputError(
            "No window records were found. Give all that `trisent analyze` wrote, "
            "or give `trisent report` the tweets themselves."
        )
    windows = list(collector.windows.values())
    closed = pl.DataFrame(list(collector.windows), PLACE, orient="row")
    users, tweets = collector.users.distinct("user"), collector.tweets.distinct("id")
    given = users.height
    users, tweets = (rows.join(closed, on=list(PLACE), how="semi") for rows in (users, tweets))
    if users.height < given:
        warn(
            f"{given - users.height:,} user records are left out: their window's record is missing"
        )
    if users.height != (expected := sum(collector.people.values())):
        warn(
            f"the windows count {expected:,} user records and {users.height:,} were read, "
            "so the lists of accounts are incomplete"
        )
    return Results(windows, _respelt(users, windows), _respelt(tweets, windows))


def read_findings(
    paths: Iterable[str],
    warn: Warn,
    *,
    only: Sequence[str] = (),
    truth: Sequence[str] = (),
    encoding: str | None = None,
    texts: TextSample | None = None,
    subjects: Subjects | None = None,
) -> list[Findings]:
    """What results files show.

    With `truth`, files of labelled tweets, also how right they are. With `texts`, also what was
    said. `subjects` has the settings that made the results, if they are known.
    """
    results = read_results(paths, warn, encoding, with_tweets=bool(truth) or texts is not None)
    found = summarise(results, only, texts, subjects)
    if truth:
        add_truth(found, results, truth, warn)
    return found
