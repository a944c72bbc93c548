"""Reads irregular CSV row by row, and gets past the rows that are broken."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from trisent.readers.fields.values import moment
from trisent.readers.opening.charsets import MARK_UNDECODED
from trisent.readers.records.items import NotAPost, Skip
from trisent.records.validation import BadRecord

# The csv module takes a lone carriage return for a line's end; no decoded text holds this.
_CARRIAGE_RETURN = "\ud80d"
_TOO_LONG = BadRecord("too_large", "a cell is too long, or its quote is never closed")
_UNCLOSED = BadRecord("invalid_row", "a quote is never closed, or one inside a cell is not doubled")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    is_spaced: bool = False
    """Whether a space follows each delimiter."""
    escapes_quotes: bool = False
    """Whether a quote inside a cell comes after a backslash, as Spark, R and MySQL write it."""

    def reader(self, lines: Any) -> Iterator[list[str]]:
        spaced = self.is_spaced
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=spaced, strict=True)

    def text_of(self, line: bytes) -> str:
        text = line.decode(errors=MARK_UNDECODED).rstrip("\r").replace("\r", _CARRIAGE_RETURN)
        if self.escapes_quotes:
            text = re.sub(r'\\[\\"]', lambda found: '""' if '"' in found[0] else "\\", text)
        return text


@dataclass(frozen=True)
class Shape:
    """What a sound row has."""

    width: int
    named_width: int
    """Up to the last column that has a name."""
    least_width: int
    """A row may leave out the cells after these."""
    time_place: int | None


class CsvRows:
    def __init__(self, lines: Iterator[tuple[int, bytes]], dialect: Dialect, shape: Shape) -> None:
        self._lines, self._dialect, self._shape = lines, dialect, shape
        self._again: deque[tuple[int, str]] = deque()
        self._taken: list[tuple[int, str]] = []

    def __iter__(self) -> "CsvRows":
        return self

    def __next__(self) -> str:
        if not self._again:
            number, line = next(self._lines)
            self._again.append((number, self._dialect.text_of(line)))
        self._taken.append(self._again.popleft())
        return self._taken[-1][1] + "\n"

    def through(self, last_line: int) -> Iterator[tuple[int, list[str] | NotAPost]]:
        """The rows, each with its line, until a line has been dealt with or the lines end."""
        reader = self._dialect.reader(self)
        while self._again or not self._taken or self._taken[-1][0] < last_line:
            self._taken.clear()
            try:
                row = self._checked(next(reader))
            except StopIteration:
                return
            except csv.Error as error:
                row = _TOO_LONG if "field limit" in str(error) else _UNCLOSED
            if isinstance(row, BadRecord):
                row = self._first_line_alone(row)
            yield self._taken[0][0], row

    def _checked(self, cells: list[str]) -> list[str] | NotAPost:
        shape, whole = self._shape, "".join(cells)
        if not whole.strip():
            return Skip("blank")
        if self._taken[1:] and are_rows([text for _, text in self._taken], self._dialect, shape):
            return BadRecord("invalid_row", "a quote opens in this row and closes in a later one")
        if len(cells) < shape.least_width or self._has_stray_cells(cells):
            detail = f"the row has {len(cells)} cells and the header has {shape.named_width}"
            return BadRecord("invalid_row", detail)
        if not whole.isascii():
            cells = [cell.replace(_CARRIAGE_RETURN, "\r") for cell in cells]
        return cells + [""] * (shape.width - len(cells))

    def _has_stray_cells(self, cells: list[str]) -> bool:
        """Where every cell is quoted, extra ones cannot be pieces of a text cut at a comma."""
        if not "".join(cells[self._shape.width :]).strip():
            return False
        quoted = self._dialect.delimiter.join('"{}"'.format(c.replace('"', '""')) for c in cells)
        return quoted != "\n".join(text for _, text in self._taken)

    def _first_line_alone(self, fault: BadRecord) -> list[str] | NotAPost:
        """Give back the lines that a stray quote took in. Many files quote nothing."""
        self._again.extendleft(reversed(self._taken[1:]))
        del self._taken[1:]
        text, delimiter = self._taken[0][1], self._dialect.delimiter
        cells = text.split(delimiter)
        # Between commas, an odd quote more likely opens a cell whose end is lost.
        if len(cells) == self._shape.width and (delimiter != "," or text.count('"') % 2 == 0):
            if delimiter != "\t":  # here a writer put quotes round a text without doubling its own
                cells = [c[1:-1] if len(c) > 1 and c[0] == c[-1] == '"' else c for c in cells]
            return self._checked(cells)
        return fault


def are_rows(lines: list[str], dialect: Dialect, shape: Shape) -> bool:
    """Whether the lines of one record each look like a row, as if a stray quote joined them."""
    for line in lines:
        cells = line.split(dialect.delimiter)
        if dialect.delimiter == "\t" and len(cells) == shape.width > 1:
            continue
        if len(cells) < max(2, shape.named_width) or shape.time_place is None:
            return False
        if not moment(cells[shape.time_place]):
            return False
    return True
