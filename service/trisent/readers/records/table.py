"""A table before its columns are understood: every cell is text or None."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import polars as pl

from trisent.errors import InputError
from trisent.readers.records.platforms.items import NotAPost

BATCH_ROWS = 50_000
SAMPLE_ROWS = 500


class NoPosts(InputError):
    """A file is not evidently one of posts. Among several in a folder, it is passed over."""


@dataclass
class Batch:
    cells: pl.DataFrame
    """`source`, and a String column for each place asked for, named by its number."""
    others: list[tuple[int, NotAPost]] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    names: list[str]
    """Objects may add more while they are read, and a batch may lack a column that is blank."""
    head: pl.DataFrame
    """The first rows, with every column."""
    batches: Callable[[list[int]], Iterator[Batch]]
    """Reads the columns at these places, and any that come late and have a usual name."""
    is_grid: bool = True
    """False if it is made of objects, which cannot lack a header or be blank."""
    platforms: set[str] = field(default_factory=set)
    """Those whose own payloads were found."""


def batch_of(rows: Iterable[tuple[int, list[str] | NotAPost]], places: Iterable[int]) -> Batch:
    lines, kept, others = [], [], list[tuple[int, NotAPost]]()
    for line, row in rows:
        if isinstance(row, list):
            lines.append(line)
            kept.append(row)
        else:
            others.append((line, row))
    columns = [pl.Series(str(place), [row[place] for row in kept], pl.String) for place in places]
    return Batch(pl.DataFrame([*columns, pl.Series("source", lines, pl.Int64)]), others)
