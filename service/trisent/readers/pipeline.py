"""Takes a table of records through the remaining steps: choose fields, normalise, tweet table."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace

import polars as pl

from trisent.readers.fields.choice import (
    TRUTH,
    Fields,
    choose_fields,
    missing_column,
    named_columns,
)
from trisent.readers.fields.names import folded, ranks
from trisent.readers.fields.values import Sample, issued, share
from trisent.readers.held import HeldBatches
from trisent.readers.normalise.conversion import Conversion
from trisent.readers.normalise.identities import EarlierFiles, Identities
from trisent.readers.normalise.roles import ANY_WORD, Roles, blank_marks
from trisent.readers.normalise.times import TableTimes
from trisent.readers.options import FileOptions
from trisent.readers.reader import Reader
from trisent.readers.records.nested_cells import with_nested_cells
from trisent.readers.records.platforms.items import Skip
from trisent.readers.records.table import BATCH_ROWS, SAMPLE_ROWS, Batch, NoPosts, Table
from trisent.readers.table.collector import Collector
from trisent.records.record import TweetRecord
from trisent.records.table import PLATFORMS
from trisent.records.validation import shown

_CANONICAL = {*TweetRecord.model_fields, *TRUTH, "platform"}
_OF_TEXTS = ("text", "long_text", "title", "label", "lang")


def read_table(table: Table, reader: Reader, *, is_one_of_many: bool = False) -> Iterator[None]:
    """Adds the rows to `reader`, and pauses whenever a batch is ready to be taken.

    Nothing is decided before the last row is in, so that the order of the rows does not matter.
    One of many files must show by its names that it holds dated posts, or NoPosts is raised.
    """
    context, flags = reader.context, named_columns(reader.context.options)
    if context.tables is not None:
        places = list(range(len(table.names)))
        return context.tables.append((table.names, list(table.batches(places)) if places else []))
    table = with_nested_cells(table, list(flags.values()))
    if not (table.names or table.is_grid):
        return _without_posts(table, reader, is_one_of_many)
    with ExitStack() as stack:
        # The first rows only tell which columns are worth holding.
        sample = _sample(table, table.head)
        fields = _fields(sample, reader, is_one_of_many)
        records, drawn, marks = HeldBatches(stack), table.head.clear(), dict[int, set[str]]()
        for batch in _enlarged(table.batches(sorted(fields.considered)), reader):
            records.add(batch)
            drawn = _drawn(drawn, batch.cells)
            _add_marks(marks, batch.cells)
        sample = _sample(table, drawn)
        fields = _fields(sample, reader, is_one_of_many)
        _describe(table, fields, reader)

        roles = Roles(sample, fields, flags, _marks_in_use(table, fields, marks))
        examples = roles.of(Batch(sample.cells)).cells
        users = examples.get_column("user", default=pl.Series()).to_list()
        identities = Identities(
            context.earlier,
            trusts_ids=bool(table.platforms),
            has_display_names=share(users, r".*\s") > 0.05,
        )
        is_dated = examples.height and not context.timeless
        times = TableTimes(reader, examples, is_flagged="created_at" in flags) if is_dated else None
        conversion = Conversion(reader, times, identities, joins_title=fields.joins_title)
        held = HeldBatches(stack)
        for batch in map(roles.of, records.drain()):
            conversion.take_in(batch.cells)
            held.add(batch)
        conversion.settle(is_from_platform=bool(table.platforms))

        for batch in held.drain():
            _add(batch, conversion, reader)
            yield


def read_alone(table: Table, collector: Collector) -> None:
    """The same way for messages, each of which must be read without regard to the others."""
    sample = Sample(table.names, table.head.clear(), is_grid=False, by_names=True)
    fields = choose_fields(sample, FileOptions(), may_guess_text=False)
    roles = Roles(sample, fields, (), ())
    times = TableTimes(collector, roles.of(Batch(sample.cells)).cells, is_flagged=False)
    identities = Identities(EarlierFiles(), trusts_ids=True, has_display_names=False)
    conversion = Conversion(collector, times, identities, joins_title=False)
    for batch in table.batches(sorted(fields.considered)):
        _add(roles.of(batch), conversion, collector)


def _add(batch: Batch, conversion: Conversion, collector: Collector) -> None:
    for line, other in batch.others:
        collector.add(line, other)
    if batch.cells.height:
        conversion.add(batch.cells)


def _without_posts(table: Table, reader: Reader, is_one_of_many: bool) -> None:
    others = [other for batch in table.batches([]) for other in batch.others]
    if is_one_of_many and all(
        isinstance(o, Exception) or o == Skip("keep_alive") for _, o in others
    ):
        raise NoPosts("it holds no posts")
    for line, other in others:
        reader.add(line, other)


def _enlarged(batches: Iterable[Batch], reader: Reader) -> Iterator[Batch]:
    """Few large batches are sooner normalised. What is skipped is counted at once, and not held."""
    frames, others = [], Batch(pl.DataFrame()).others
    for batch in batches:
        frames.append(batch.cells)
        for line, other in batch.others:
            if isinstance(other, Skip):
                reader.add(line, other)
            else:
                others.append((line, other))
        if sum(map(len, frames)) >= BATCH_ROWS or len(frames) >= 100:
            yield Batch(pl.concat(frames, how="diagonal", rechunk=True), others)
            frames, others = [], []
    if frames:
        yield Batch(pl.concat(frames, how="diagonal", rechunk=True), others)


def _drawn(drawn: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """The distinct rows with the lowest hashes, which are the same in any order."""
    key = pl.zeros(cells.height, pl.UInt64, eager=True)
    for column in cells.drop("source"):
        key += (column.hash() * column.is_not_null()).cast(pl.UInt64)
    lowest = key.filter(key > 0).unique().bottom_k(SAMPLE_ROWS).implode()
    rows = pl.concat([drawn, cells.with_columns(key=key).filter(key.is_in(lowest))], how="diagonal")
    return rows.unique("key").sort("key").head(SAMPLE_ROWS)


def _sample(table: Table, cells: pl.DataFrame) -> Sample:
    cells = cells if "key" in cells else _drawn(cells.clear(), cells)
    return Sample(table.names, cells, is_grid=table.is_grid, by_names=bool(table.platforms))


def _fields(sample: Sample, reader: Reader, is_one_of_many: bool) -> Fields:
    context = reader.context
    fields = choose_fields(sample, context.options, may_guess_text=not is_one_of_many)
    places = fields.places
    if is_one_of_many and "title" in ranks(sample.names[places["text"][0]]):
        raise NoPosts("it has titles but no texts, unlike the files beside it")
    has_times = any("created_at" in ranks(name) for name in sample.names) or "url" in places
    has_times |= (
        "created_at" in places or share(sample.column(places.get("id", [None])[0]), issued) > 0
    )
    if is_one_of_many and not (has_times or context.timeless):
        raise NoPosts("it has no times, unlike the files beside it")
    if context.timeless and "label" not in places:
        raise missing_column("label", sample)
    wanted = _OF_TEXTS if context.timeless else places.keys() - (() if context.truth else TRUTH)
    kept = {role: columns for role, columns in places.items() if role in wanted}
    unread = {p for role in TRUTH for p in places.get(role, [])}.difference(*kept.values())
    return replace(fields, places=kept, considered=fields.considered - unread)


def _add_marks(marks: dict[int, set[str]], cells: pl.DataFrame) -> None:
    for column in cells.drop("source"):
        marks.setdefault(int(column.name), set()).update(blank_marks(column))


def _marks_in_use(table: Table, fields: Fields, marks: dict[int, set[str]]) -> set[str]:
    """`NA` is a person, unless the table has it in a column that holds no words."""
    worded = {place for role in ANY_WORD for place in fields.places.get(role, [])}

    def found(places: Iterable[int]) -> set[str]:
        return set().union(*(marks.get(place, ()) for place in places))

    names = found(place for role in ("user", "subject") for place in fields.places.get(role, []))
    unread = [place for place in range(len(table.names)) if place not in marks]
    if unread and names - found(marks.keys() - worded):
        for batch in table.batches(unread):
            _add_marks(marks, batch.cells)
    return found(marks.keys() - worded)


def _describe(table: Table, fields: Fields, reader: Reader) -> None:
    names = {role: table.names[places[0]] for role, places in fields.places.items()}
    if table.platforms:
        reader.reading.format += (
            f" ({', '.join(PLATFORMS[name] for name in sorted(table.platforms))})"
        )
        return
    reader.reading.columns = names
    if table.is_grid or not {name.partition(".")[0] for name in names.values()} <= _CANONICAL:
        chosen = ", ".join(f"{role} = {shown(name)}" for role, name in names.items())
        reader.note(f"columns: {chosen}", is_kept=False)
    for doubt in fields.doubts:
        reader.warn(doubt)
    is_title = "subject" not in names and "subject" in map(folded, table.names)
    if is_title and not reader.context.options.subject_column:
        reader.note(
            "the column 'subject' holds titles; --subject-column subject makes them subjects"
        )
