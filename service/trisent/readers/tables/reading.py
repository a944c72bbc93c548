"""Reads a table in two passes: the first learns what the whole says, the second converts it."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import polars as pl

from trisent.readers.reader import Reader
from trisent.readers.tables.cells import NewColumns, NoPosts, RawTable
from trisent.readers.tables.columns import (
    TRUTH,
    Columns,
    choose_columns,
    flag_of,
    missing_column,
    named_columns,
)
from trisent.readers.tables.conversion import Conversion
from trisent.readers.tables.held import HeldBatches
from trisent.readers.tables.inference import TableStatistics
from trisent.readers.tables.names import folded, ranks
from trisent.readers.tables.nested_cells import with_nested_cells
from trisent.readers.tables.table_times import TableTimes
from trisent.readers.tables.tabular import Roles
from trisent.readers.tables.values import issued, share
from trisent.records.validation import shown

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first"}


def read_table(table: RawTable, reader: Reader, *, is_one_of_many: bool = False) -> Iterator[None]:
    """Adds the rows to `reader`, and pauses whenever a batch is ready to be taken.

    One of many files must show by its names that it holds dated posts, or NoPosts is raised.
    """
    while True:
        try:
            if (gathered := reader.context.tables) is not None:
                places = list(range(len(table.names)))
                return gathered.append((table.names, list(table.batches(places)) if places else []))
            return (yield from _read(with_nested_cells(table), reader, is_one_of_many))
        except NewColumns as more:
            table = more.table


def _read(table: RawTable, reader: Reader, is_one_of_many: bool) -> Iterator[None]:
    context = reader.context
    columns = _wanted(table, reader, is_one_of_many)
    sample = {role: table.column(places[0]) for role, places in columns.places.items()}
    is_dated = "created_at" in sample or "url" in sample or share(sample.get("id", []), issued)
    if is_one_of_many and not (is_dated or context.timeless):
        raise NoPosts("it has no times, unlike the files beside it")
    roles = Roles(table, columns, set(named_columns(context.options)))
    statistics = TableStatistics(has_display_names=share(sample.get("user", []), r".*\s") > 0.05)
    with ExitStack() as stack:
        held, first = HeldBatches(stack), None
        for batch in map(roles.of, table.batches(sorted(set().union(*columns.places.values())))):
            statistics.add(batch.cells)
            held.add(batch)
            first = batch.cells.head(200) if first is None or first.is_empty() else first
        _describe(table, columns, reader)
        order = reader.style.order
        if not order and (order := statistics.date_order()):
            reader.note(f"dates: {_ORDER_NAMES[order]}")
        reader.style = replace(reader.style, order=order, spreadsheet=True)
        times = None
        if first is not None and first.height and not context.timeless:
            written = first["created_at"].to_list() if "created_at" in first else None
            times = TableTimes(
                reader, written, first.get_column("id", default=pl.Series()).to_list()
            )
        conversion = Conversion(reader, columns, statistics, times)
        for batch in held.drain():
            for line, other in batch.others:
                reader.add(line, other)
            if batch.cells.height:
                conversion.add(batch.cells)
                yield


def _wanted(table: RawTable, reader: Reader, is_one_of_many: bool) -> Columns:
    context = reader.context
    columns = choose_columns(table, context.options, may_guess_text=not is_one_of_many)
    if is_one_of_many and "title" in ranks(table.names[columns.places["text"][0]]):
        raise NoPosts("it has titles but no texts, unlike the files beside it")
    if context.timeless and "label" not in columns.places:
        raise missing_column("label", table)
    kept = {
        role: places
        for role, places in columns.places.items()
        if (context.truth or role not in TRUTH)
        and (not context.timeless or role in ("text", "long_text", "title", "label", "lang"))
    }
    return replace(columns, places=kept)


def _describe(table: RawTable, columns: Columns, reader: Reader) -> None:
    names = {role: table.names[places[0]] for role, places in columns.places.items()}
    reader.reading.columns = names
    reader.note("columns: " + ", ".join(f"{role} = {shown(name)}" for role, name in names.items()))
    counts = Counter(folded(name) for name in table.names if "." not in name)
    for role, name in names.items():
        if counts[folded(name)] > 1 and table.is_grid:
            reader.warn(f"several columns are called {shown(name)}; one was used")
        if role in columns.guessed and role != "url":
            flag = flag_of(role)
            reader.warn(f"column {shown(name)} was chosen as {role} by its values; see {flag}")
    if "subject" not in names and "subject" in counts and not reader.context.options.subject_column:
        reader.note(
            "the column 'subject' holds titles; --subject-column subject makes them subjects"
        )
