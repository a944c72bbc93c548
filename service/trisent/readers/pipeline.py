"""Takes a table of records through the remaining steps: choose fields, normalise, tweet table."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack

import polars as pl

from trisent.readers.fields.choice import TRUTH, Choice, Fields, missing_column, named_columns
from trisent.readers.fields.names import folded, ranks
from trisent.readers.fields.values import Sample, issued, share
from trisent.readers.normalise.conversion import Conversion
from trisent.readers.normalise.identities import EarlierFiles
from trisent.readers.normalise.roles import ANY_WORD, blank_marks
from trisent.readers.options import FileOptions
from trisent.readers.reader import Reader
from trisent.readers.records import table as batches
from trisent.readers.records.columns import Columns
from trisent.readers.records.items import Json, Skip
from trisent.readers.records.nested_cells import with_nested_cells
from trisent.readers.records.table import SAMPLE_ROWS, Batch, NoPosts, Table
from trisent.readers.table.collector import Collector
from trisent.records.record import TweetRecord
from trisent.records.table import PLATFORMS
from trisent.records.validation import shown

_CANONICAL = {*TweetRecord.model_fields, *TRUTH, "platform"}
_OF_TEXTS = ("text", "long_text", "title", "label", "lang")
_TITLES = "the column 'subject' holds titles; --subject-column subject makes them subjects"


def read_table(table: Table, reader: Reader) -> Iterator[None]:
    """Adds the rows to `reader`, and pauses whenever a batch is ready to be taken.

    Nothing is decided before the last row is in, so that the order of the rows does not matter.
    """
    if (tables := reader.context.tables) is not None:
        return tables.append((table.names, [*table.batches([*range(len(table.names))])]))
    table = with_nested_cells(table, named_columns(reader.context.options).values())
    if not (table.names or table.is_grid):
        for line, other in (other for batch in table.batches([]) for other in batch.others):
            if reader.is_one_of_many and isinstance(other, Exception):
                raise NoPosts("it holds no posts")
            reader.add(line, other)
        return None
    with ExitStack() as stack:
        # The first rows only tell which columns are worth holding.
        wanted = _fields(table, _drawn(table.head.clear(), table.head), reader).considered
        records, rows = batches.HeldBatches(stack), batches.HeldBatches(stack)
        drawn, marks = table.head.clear(), dict[int, set[str]]()
        for batch in batches.enlarged(table.batches(sorted(wanted))):
            records.add(Batch(batch.cells, [o for o in batch.others if type(o[1]) is not Skip]))
            reader.batch.skipped.update(o.kind for _, o in batch.others if type(o) is Skip)
            drawn = _drawn(drawn, batch.cells)
            _add_marks(marks, batch.cells)
        fields = _fields(table, drawn, reader)
        _describe(table, fields, reader)
        in_use = _in_use(marks, table, fields)
        conversion = Conversion(reader, fields, reader.context.earlier, in_use)
        for batch in map(conversion.roles.of, records.drain()):
            conversion.take_in(batch.cells)
            rows.add(batch)
        if drawn.height:
            conversion.settle()
        yield from map(conversion.add, rows.drain())


def read_alone(records: list[Json], sources: list[int], collector: Collector) -> None:
    """The same way for messages, each of which must be read without regard to the others."""
    columns = Columns([])
    cells = batches.frame_of(columns.of(records), sources)
    sample = Sample(columns.names, cells.clear(), is_grid=False, by_names=True)
    fields = Choice(sample, FileOptions(), may_guess_text=False)
    conversion = Conversion(collector, fields, EarlierFiles(), ())
    conversion.add(conversion.roles.of(Batch(cells)))


def _drawn(drawn: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """The distinct rows with the lowest hashes, which are the same in any order."""
    key = pl.zeros(cells.height, pl.UInt64, eager=True)
    for column in cells.drop("source"):
        key += column.hash().set(column.is_null(), 0) if column.has_nulls() else column.hash()
    lowest = key.filter(key > 0).unique().bottom_k(SAMPLE_ROWS).implode()
    rows = pl.concat([drawn, cells.with_columns(key=key).filter(key.is_in(lowest))], how="diagonal")
    return rows.unique("key").sort("key").head(SAMPLE_ROWS)


def _fields(table: Table, drawn: pl.DataFrame, reader: Reader) -> Fields:
    """One of many files must show by its names that it holds dated posts, or NoPosts is raised."""
    sample = Sample(table.names, drawn, table.is_grid, by_names=bool(table.platforms))
    context = reader.context
    fields = Choice(sample, context.options, may_guess_text=not reader.is_one_of_many)
    places = fields.places
    if reader.is_one_of_many and "title" in ranks(table.names[places["text"][0]]):
        raise NoPosts("it has titles but no texts, unlike the files beside it")
    roles = {*places, *(role for name in table.names for role in ranks(name) if role != "url")}
    is_dated = roles & {"created_at", "url"} or share(fields.column("id"), issued)
    if reader.is_one_of_many and not (is_dated or context.timeless):
        raise NoPosts("it has no times, unlike the files beside it")
    if context.timeless and "label" not in places:
        raise missing_column("label", sample)
    wanted = _OF_TEXTS if context.timeless else places.keys() - (() if context.truth else TRUTH)
    fields.places = {role: columns for role, columns in places.items() if role in wanted}
    fields.considered -= set().union(*places.values()).difference(*fields.places.values())
    return fields


def _add_marks(marks: dict[int, set[str]], cells: pl.DataFrame) -> None:
    for column in cells.drop("source"):
        marks.setdefault(int(column.name), set()).update(blank_marks(column))


def _in_use(marks: dict[int, set[str]], table: Table, fields: Fields) -> set[str]:
    """`NA` is a person, unless the table has that mark in a column that holds no words."""
    worded = {place for role in ANY_WORD for place in fields.places.get(role, [])}

    def found(places: Iterable[int]) -> set[str]:
        return set().union(*(marks.get(place, ()) for place in places))

    names = found(place for role in ("user", "subject") for place in fields.places.get(role, []))
    unread = [place for place in range(len(table.names)) if place not in marks]
    for batch in table.batches(unread) if unread and names - found(marks.keys() - worded) else ():
        _add_marks(marks, batch.cells)
    return found(marks.keys() - worded)


def _describe(table: Table, fields: Fields, reader: Reader) -> None:
    reading = reader.reading
    if table.platforms:
        reading.format += f" ({', '.join(PLATFORMS[name] for name in sorted(table.platforms))})"
        return
    reading.columns = {role: table.names[places[0]] for role, places in fields.places.items()}
    if table.is_grid or {name.split(".")[0] for name in reading.columns.values()} - _CANONICAL:
        chosen = (f"{role} = {shown(name)}" for role, name in reading.columns.items())
        reading.remarks.append(f"columns: {', '.join(chosen)}")
    for doubt in fields.doubts:
        reading.warn(doubt)
    if "subject" in {*map(folded, table.names)} - {*fields.places, *fields.flagged}:
        reading.note(_TITLES)
