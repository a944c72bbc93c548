"""What the values in a column's sample look like."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache

import polars as pl

from trisent.records.times import TimeStyle, possible_orders, read_time, snowflake_time
from trisent.records.validation import BadRecord

Column = Sequence[str | None]

BLANKS = ("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n", "<na>", "-")
"""How tools write a missing value, in lower case."""

STATUS_URL = (
    r"(?i)^(?:https?://(?:[a-z]+\.)?(?:twitter|x)\.com)?/(?:#!/)?(\w+)/(?:web/)?status(?:es)?/(\d+)"
)
"""The groups are the author and the tweet's id."""
PROFILE_URL = r"(?i)^https?://(?:[a-z]+\.)?(?:twitter|x)\.com/(\w+)/?$"

is_number = re.compile(r"-?\d+(?:[.,]\d+)?(?:[eE]\+?\d+)?").fullmatch
is_row_number = re.compile(r"\d{1,7}(?:\.0)?").fullmatch
"""Whether an id is so small that it may only count the rows."""

# How spreadsheets and exports keep a number as text, and how pandas writes a small id.
_DRESSED_ID = re.compile(r"=?\"(\d+)\"|'(\d+)'?|(?i:id[:_] ?)(\d{15,19})|([0-9]{1,20})\.0")
_ENOUGH = 100


@dataclass(frozen=True)
class Sample:
    """Some rows of a table, in an order that does not depend on the table's."""

    names: list[str]
    cells: pl.DataFrame
    is_grid: bool
    by_names: bool
    """Whether the names are sure, so that no values are looked at."""
    _columns: dict[int | None, Column] = field(default_factory=dict)

    def column(self, place: int | None) -> Column:
        """Stripped, with None for each kind of blank. A column that is absent is all blank."""
        if place not in self._columns:
            given = self.cells[str(place)] if str(place) in self.cells else [None] * len(self.cells)
            cells = [(cell or "").strip() for cell in ([] if self.by_names else list(given))]
            self._columns[place] = [None if cell.lower() in BLANKS else cell for cell in cells]
        return self._columns[place]


def bare_id(cell: str) -> str:
    """The digits of `="17"`, `'17` or `17.0`; any other cell as it is."""
    if not (dressed := _DRESSED_ID.fullmatch(cell)):
        return cell
    digits = "".join(dressed.groups(""))
    # Digits that no float can hold were never rounded to one.
    may_be_rounded = dressed[4] and len(digits) > 15 and float(digits) == int(digits)
    return cell if may_be_rounded else digits


def filled(column: Iterable[str | None]) -> list[str]:
    return [cell for cell in column if cell]


def share(column: Column, test: Callable[[str], object] | str) -> float:
    """Of the filled cells, those that pass a test or start with a pattern."""
    passes = re.compile(test).match if isinstance(test, str) else test
    cells = filled(column)[:_ENOUGH]
    return sum(bool(passes(cell)) for cell in cells) / max(1, len(cells))


def variety(column: Column) -> float:
    """The share of distinct values among the filled cells."""
    cells = filled(column)
    return len(set(cells)) / max(1, len(cells))


@lru_cache(maxsize=1024)
def moment(cell: str) -> datetime | None:
    """A rough reading of a time, enough to tell that it is one."""
    if len(cell) > 80 or not any(map(str.isdigit, cell[:30])):
        return None
    try:
        order = (possible_orders(cell) or [None])[0]
        time = read_time(cell, TimeStyle(order=order, zone_is_stated=True))
    except BadRecord:
        return None
    return time.replace(tzinfo=time.tzinfo or UTC) if 1990 <= time.year < 2100 else None


def is_time(cell: str) -> bool:
    """In a column of times, a spreadsheet's count of days is one too."""
    is_day_number = bool(is_number(cell)) and 32_874 < float(cell.replace(",", ".")) < 73_000
    return is_day_number or moment(cell) is not None


def is_written_time(cell: str) -> bool:
    return not is_number(cell) and moment(cell) is not None


def issued(cell: str) -> datetime | None:
    """When Twitter issued an id, if that is what a cell may hold."""
    digits = bare_id(cell).removeprefix("x").removesuffix(".0")
    time = snowflake_time(digits) if len(digits) > 16 else None
    return time if time and time <= datetime.now(UTC) else None


def agreement(ids: Column, times: Column) -> float:
    """The share of rows whose time is within a day of when their id was issued."""
    pairs = [(issued(i), moment(t)) for i, t in zip(ids[:30], times, strict=False) if i and t]
    near = [a and b and abs((a - b).total_seconds()) < 140_000 for a, b in pairs]
    return sum(map(bool, near)) / max(1, len(near))


def is_long_before(first: Column, second: Column) -> bool:
    """Whether most rows have over a year between two times, as from joining to posting."""
    pairs = [(moment(a), moment(b)) for a, b in zip(first[:30], second, strict=False) if a and b]
    return sum(bool(a and b and (b - a).days > 365) for a, b in pairs) > len(first[:30]) / 2


def wordiness(column: Column) -> float:
    """The mean number of words in a cell, where two characters of Chinese or Thai make one."""
    cells = filled(column)[:_ENOUGH]
    prose = [cell for cell in cells if not re.match(r"[\[{]['\"{]|https?://\S+$|<a ", cell)]
    count = sum(len(re.findall(r"[\u0e00-\u0eff\u3040-\u9fff]{2}|[^\W\d_]+\S*", c)) for c in prose)
    return count / max(1, len(cells))


def names_one_text_each(ids: Column, texts: Column) -> bool:
    pairs = {(i, text) for i, text in zip(ids, texts, strict=True) if i}
    return len({i for i, _ in pairs}) > 0.9 * len(pairs)


def are_alike(first: Column, second: Column) -> bool:
    """Whether two columns start alike in most rows that fill both."""
    both = [a[:12] == b[:12] for a, b in zip(first, second, strict=True) if a and b]
    return sum(both) >= 0.8 * len(both)


def varies_by_post(column: Column, authors: Column) -> bool | None:
    """False if a column goes with the account, as its biography does. None if rows cannot tell."""
    pairs = list(filter(all, zip(authors, column, strict=True)))
    accounts, distinct = len({author for author, _ in pairs}), len(set(pairs))
    if len(pairs) - accounts < 2 or len({cell for _, cell in pairs}) < 0.8 * accounts:
        return None
    return distinct - accounts > 0.1 * (len(pairs) - accounts)
