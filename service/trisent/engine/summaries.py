"""What is kept of closed windows for the API and the metrics: window records, changes of mind."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from trisent.engine.predictions import scores_struct
from trisent.engine.tables import Rows, Table, Tables, deletion
from trisent.records.results import WindowResult

WINDOWS_KEPT = 400
CHANGES_KEPT = 200
"""For each window: those who posted most."""


def summary_rows(
    index: int, summary: WindowResult, users: pl.DataFrame, tables: Tables
) -> list[Rows]:
    writes = [Rows(Table.WINDOWS, [str(index)], [summary.model_dump_json().encode()])]
    if summary.changed_minds and users.height:
        changed = users.filter("changed_mind").sort("tweets", "user", descending=[True, False])
        changed = changed.head(CHANGES_KEPT)
        scores = scores_struct(changed, list(summary.top_words))
        changes = changed.select("user", "label", scores, "change")
        writes.append(Rows(Table.CHANGES, [str(index)], [changes.write_json().encode()]))
    oldest = window_keys(tables, Table.WINDOWS)[: 1 - WINDOWS_KEPT]
    for table in (Table.WINDOWS, Table.CHANGES, Table.REVISED):
        writes += deletion(table, oldest)
    return writes


def revised_rows(records: Mapping[int, WindowResult]) -> list[Rows]:
    rows = [record.model_dump_json().encode() for record in records.values()]
    return [Rows(Table.REVISED, list(map(str, records)), rows)] if records else []


def window_keys(tables: Tables, table: Table) -> list[str]:
    """Of a table that is keyed by window, oldest first."""
    return sorted(tables.keys(table), key=int)


def latest_rows(tables: Tables, table: Table, limit: int) -> Iterator[tuple[int, bytes]]:
    keys = window_keys(tables, table)[-limit:]
    for key, row in zip(keys, tables.get(table, keys), strict=True):
        if row:
            yield int(key), row


def read_summaries(tables: Tables, limit: int = WINDOWS_KEPT) -> list[WindowResult]:
    """The latest window records, oldest first, each as last revised."""
    rows = dict(latest_rows(tables, Table.WINDOWS, limit))
    revised = tables.get(Table.REVISED, list(map(str, rows)))
    latest = (again or row for row, again in zip(rows.values(), revised, strict=True))
    return list(map(WindowResult.model_validate_json, latest))


def read_changes(tables: Tables, limit: int = WINDOWS_KEPT) -> dict[int, list[dict[str, Any]]]:
    """By window, oldest first: the `user`, `label`, `scores` and (since format 2) `change`."""
    return {index: json.loads(row) for index, row in latest_rows(tables, Table.CHANGES, limit)}
