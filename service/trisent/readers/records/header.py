"""Finds the header among the first rows of a CSV file or a sheet, or that there is none."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from trisent.readers.fields import values
from trisent.readers.fields.choice import candidates
from trisent.readers.options import FileOptions

TITLE_ROWS = 50


@dataclass(frozen=True)
class Header:
    names: list[str]
    """Numbers from 1, for a table that has no header and was given none."""
    row: int
    """Its place among the rows, or that of the first row of data if it is not in the file."""
    is_in_file: bool
    merit: tuple[float, ...]
    """Compares the ways to part one file into cells."""


def find_header(top: Sequence[Sequence[str]], options: FileOptions) -> Header:
    """The row with the most known names, or else the first that is as wide as most rows."""
    widths = Counter(len(row) for row in top if any(row))
    width, count = max(widths.items(), key=lambda item: item[::-1], default=(1, 0))
    regularity = count / max(1, widths.total()) * (width > 1)
    if options.header:
        names = [name.strip() for name in options.header.split(",")]
        return Header(names, 0, False, (widths[len(names)],))
    known = []
    numbered = {flag: None for flag, value in options if str(value).isdigit() and "column" in flag}
    by_name = options.model_copy(update=numbered)
    for place, row in enumerate(top):
        roles = candidates(row, by_name)
        is_title = len(row) == 1 and width > 2 and regularity > 0.7
        is_data = _holds_data(row) or (len(roles) < 2 and any(map(values.is_number, row)))
        if ("text" in roles or len(roles) > 1) and not (is_title or is_data):
            merit = (1 + ("text" in roles), len(roles), -place, len(row))
            known.append(Header(list(row), place, True, merit))
    if known:
        return max(known, key=lambda header: header.merit)
    full = [place for place, row in enumerate(top) if len(row) == width and _is_full(row, top)]
    first = next(iter(full), 0)
    row = list(top[first]) if top else []
    is_numbered = "".join(row) == "".join(map(str, range(len(values.filled(row)))))
    has_values = any(values.is_number(cell) or values.wordiness([cell]) > 4 for cell in row)
    if width > 1 and not is_numbered and (has_values or _holds_data(row)):
        return Header([str(n + 1) for n in range(width)], first, False, (0, regularity, width))
    return Header(row, first, True, (0, regularity, width))


def _is_full(row: Sequence[str], top: Sequence[Sequence[str]]) -> bool:
    """A title that a spreadsheet padded with empty cells is not."""
    counts = sorted(sum(map(bool, other)) for other in top if any(other)) or [0]
    return 2 * sum(map(bool, row)) >= counts[len(counts) // 2] and any(row[1:] or row)


def _holds_data(row: Sequence[str]) -> bool:
    return any(values.issued(cell) or values.is_written_time(cell) for cell in row[:12])
