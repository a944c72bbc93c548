"""The sheet of labels: a CSV file or a workbook with the columns `id` or `user`, and `label`."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import polars as pl

from trisent.errors import InputError
from trisent.files import replacing
from trisent.readers.files import read_cells
from trisent.writers.cells import escaped, unescaped

_NAMES = {
    "id": ("id", "tweetid", "idstr", "statusid", "postid"),
    "label": ("label", "sentiment", "stance", "camp", "class"),
    "key": ("key",),
    "subject": ("subject",),
    "text": ("text", "tweet", "fulltext"),
}
_OF_PEOPLE = {
    "id": ("user", "username", "screenname", "handle", "account", "author", "userid"),
    "label": ("label", "userlabel", *_NAMES["label"][1:]),
    "text": ("posts",),
}
_HEADINGS = {"id": "user", "text": "posts"}
_WIDTHS = {"key": 14, "id": 22, "label": 14, "text": 100, "user": 22, "posts": 100}


@dataclass
class Row:
    id: str
    """A tweet's, or in a sheet of people an account's name."""
    label: str = ""
    """As it was typed; empty until the row is labelled."""
    key: str = ""
    """See `ids.key_of`."""
    subject: str = ""
    text: str = ""
    line: int = 0
    others: dict[str, str] = field(default_factory=dict)
    """The user's own columns, such as notes."""
    is_person: bool = False

    @property
    def noun(self) -> str:
        return "account" if self.is_person else "tweet"


def read_sheet(path: Path) -> list[Row]:
    """Every row that holds anything. Raises InputError if a column is missing."""
    return rows_of(str(path), *read_cells(path))


def rows_of(
    sheet: str, names: Sequence[str], lines: Iterable[tuple[int, Sequence[str | None]]]
) -> list[Row]:
    """A sheet is of people if it has a column of accounts and none of tweets' ids."""
    plain = [re.sub(r"[\W_]", "", name.lower()) for name in names]
    is_person = set(plain).isdisjoint(_NAMES["id"]) and not set(plain).isdisjoint(_OF_PEOPLE["id"])
    places = {
        column: plain.index(found[0])
        for column, spellings in (_NAMES | _OF_PEOPLE if is_person else _NAMES).items()
        if (found := [name for name in spellings if name in plain])
    }
    if missing := [column for column in ("id", "label") if column not in places]:
        raise InputError(
            f"{sheet} has no column called {' or '.join(missing)}; "
            "its first row must name the columns, like id,label for tweets or user,label for people"
        )
    rows = []
    for line, raw in lines:
        cells = [unescaped((cell or "").strip()) for cell in raw] + [""] * len(names)
        if any(cells):
            own = {column: cells[place] for column, place in places.items()}
            others = {n: cells[i] for i, n in enumerate(names) if i not in places.values()}
            others = {name: cell for name, cell in others.items() if cell}
            rows.append(Row(**own, line=line, others=others, is_person=is_person))
    return rows


def write_sheet(path: Path, rows: Sequence[Row], choices: Mapping[str, Sequence[str]]) -> None:
    """A workbook if the name ends in .xlsx, which offers each subject's `choices`; else CSV."""
    subject = ["subject"] if len(choices) > 1 else []
    own = headings = ["key", "id", *subject, "label", "text"]
    if any(row.is_person for row in rows):
        own = ["id", "label", *subject, "text", "key"]
        headings = [_HEADINGS.get(name, name) for name in own]
    others = list(dict.fromkeys(name for row in rows for name in row.others))
    table = [headings + others] + [
        [getattr(row, name) for name in own] + [row.others.get(name, "") for name in others]
        for row in rows
    ]
    with replacing(path) as file:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(file, table, [row.subject for row in rows], choices)
        else:
            _write_csv(file, table)


def _write_csv(file: BinaryIO, table: list[list[str]]) -> None:
    columns = [escaped(pl.Series(column, dtype=pl.String)) for column in zip(*table, strict=True)]
    text = io.StringIO()
    csv.writer(text).writerows(zip(*columns, strict=True))
    file.write(text.getvalue().encode("utf-8-sig"))  # Excel needs the mark to read UTF-8


def _write_workbook(
    file: BinaryIO,
    table: list[list[str]],
    subjects: list[str],
    choices: Mapping[str, Sequence[str]],
) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.utility import xl_range_abs

    with Workbook(file, {"in_memory": True}) as book:
        sheet, lists = book.add_worksheet("labels"), book.add_worksheet("choices")
        as_text = book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"})
        for column, name in enumerate(table[0]):
            sheet.set_column(column, column, _WIDTHS.get(name, 20), as_text)
        for line, cells in enumerate(table):
            for column, cell in enumerate(cells):
                sheet.write_string(line, column, f"'{cell}" if cell.startswith("'") else cell)
        sheet.freeze_panes(1, 0)
        label = table[0].index("label")
        for column, (subject, names) in enumerate(choices.items()):
            for line, name in enumerate(names):
                lists.write_string(line, column, name)
            first, count = subjects.index(subject) + 1, subjects.count(subject)
            source = f"=choices!{xl_range_abs(0, column, len(names) - 1, column)}"
            rule = {"validate": "list", "source": source}
            sheet.data_validation(first, label, first + count - 1, label, rule)
        lists.hide()
