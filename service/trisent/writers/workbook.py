"""The three tables as the sheets of an Excel workbook. Text is stored as text, never a formula."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_rowcol_to_cell

from trisent.engine.closed import ClosedWindow
from trisent.files import replacing
from trisent.writers.columns import TIME
from trisent.writers.layout import Layout, joined_lists

SHEET_ROWS = 1_048_576
CELL_UNITS = 32_767
"""Of UTF-16, in which an emoji is two."""

_LONG_TEXTS = "long texts"


class _Sheets:
    """One table. When a sheet is full it goes on in another: `tweets`, `tweets 2` and so on."""

    def __init__(self, book: "_Book", name: str, columns: Sequence[str]) -> None:
        self._book, self._name, self._columns = book, name, columns
        self._count = 0
        self._start_sheet()

    def _start_sheet(self) -> None:
        self._count += 1
        name = self._name if self._count == 1 else f"{self._name} {self._count}"
        self._sheet, self._row = self._book.workbook.add_worksheet(name), 1
        self._sheet.freeze_panes(1, 0)
        for place, column in enumerate(self._columns):
            self._sheet.set_column(place, place, max(len(column) + 2, 22 if place < 4 else 10))
            self._sheet.write_string(0, place, column, self._book.heading)

    def add(self, cells: Sequence[Any]) -> None:
        if self._row == SHEET_ROWS:
            self._start_sheet()
        sheet, row, book = self._sheet, self._row, self._book
        for place, cell in enumerate(cells):
            if isinstance(cell, str):
                if len(cell) > CELL_UNITS // 2 and len(cell.encode("utf-16-le")) > 2 * CELL_UNITS:
                    cell = book.set_aside(f"{sheet.name}!{xl_rowcol_to_cell(row, place)}", cell)
                sheet.write_string(row, place, cell, book.text)
            elif isinstance(cell, bool):
                sheet.write_boolean(row, place, cell)
            elif isinstance(cell, datetime):
                sheet.write_datetime(row, place, cell, book.time)
            elif cell is not None:
                sheet.write_number(row, place, cell)
        self._row += 1


class _Book:
    def __init__(self, workbook: Workbook, layout: Layout) -> None:
        self.workbook, self._layout = workbook, layout
        self.heading = workbook.add_format({"bold": True, "num_format": "@"})
        self.text = workbook.add_format({"num_format": "@"})  # stays text when it is edited
        self.time = workbook.add_format({"num_format": 'yyyy-mm-dd hh:mm:ss "UTC"'})
        self._tables = {name: _Sheets(self, name, s.names()) for name, s in layout.schemas.items()}

    def add(self, closed: ClosedWindow) -> None:
        for name, rows in self._layout.tables(closed):
            rows = joined_lists(rows).with_columns(pl.col(TIME).dt.replace_time_zone(None))
            for cells in rows.iter_rows():
                self._tables[name].add(cells)

    def set_aside(self, address: str, text: str) -> str:
        """Write a text that no cell can hold in parts, and return what stands in its place."""
        if _LONG_TEXTS not in self._tables:
            self._tables[_LONG_TEXTS] = _Sheets(self, _LONG_TEXTS, ("cell", "part", "text"))
        step = CELL_UNITS // 2
        for part, start in enumerate(range(0, len(text), step), 1):
            self._tables[_LONG_TEXTS].add((address, part, text[start : start + step]))
        return f"(see the sheet {_LONG_TEXTS})"


@contextmanager
def workbook_writer(path: Path, layout: Layout) -> Iterator[Callable[[ClosedWindow], None]]:
    with (
        replacing(path) as file,
        tempfile.TemporaryDirectory(prefix="trisent-") as folder,
        Workbook(file, {"constant_memory": True, "use_zip64": True, "tmpdir": folder}) as workbook,
    ):
        yield _Book(workbook, layout).add
