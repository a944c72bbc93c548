"""CSV and its kin: regular blocks are read by polars, and the others row by row."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice

import polars as pl

from trisent.readers.fields.choice import candidates
from trisent.readers.opening.charsets import joined_surrogates
from trisent.readers.opening.text import TextStream
from trisent.readers.options import FileOptions
from trisent.readers.records.csv_rows import CsvRows, Dialect, Shape, are_rows
from trisent.readers.records.header import TITLE_ROWS, Header, find_header
from trisent.readers.records.platforms.items import NotAPost, Skip
from trisent.readers.records.table import SAMPLE_ROWS, Batch, Table, batch_of
from trisent.records.validation import MAX_MESSAGE_BYTES

_DELIMITERS = ",\t;|"
_NO_DELIMITER = "\x1f"


def delimited_table(text: TextStream, options: FileOptions, warn: Callable[[str], None]) -> Table:
    head = text.head
    lines = joined_surrogates(head[: 2**19]).split(b"\n")
    dialect, header, above = _find_layout(lines, options)
    names = header.names
    body = lines[above : -1 if len(lines) > above + 1 else None]

    def sample(dialect: Dialect, names: list[str]) -> list[list[str]]:
        rows = CsvRows(enumerate(body), dialect, _shape(names, options)).through(len(body))
        return [row for _, row in islice(rows, SAMPLE_ROWS) if isinstance(row, list)]

    rows = sample(dialect, names)
    if b'\\"' in head:
        escaping = replace(dialect, escapes_quotes=True)
        if _faults(body, escaping) < _faults(body, dialect):
            dialect, rows = escaping, sample(escaping, names)
    widths = {
        len(row)
        for row in _by_record(list(map(dialect.text_of, body[:99])), dialect.delimiter)[0][:5]
    }
    if (
        header.is_in_file
        and widths == {len(names) + 1}
        and not body[0].rstrip().endswith(dialect.delimiter.encode())
    ):
        # R writes no name over its column of row names.
        wider = sample(dialect, ["", *names])
        if wider and all(row[0] == str(n) for n, row in enumerate(wider[:20], 1)):
            names, rows = ["", *names], wider

    def batches(places: list[int]) -> Iterator[Batch]:
        blocks = _Blocks(text.chunks(), dialect, _shape(names, options), warn)
        titles = list(islice(blocks.lines(), above))[: above - header.is_in_file]
        yield batch_of(((n, Skip("title" if t.strip() else "blank")) for n, t in titles), places)
        yield from blocks.batches(places)

    return Table(names, batch_of(enumerate(rows), range(len(names))).cells, batches)


def _faults(lines: list[bytes], dialect: Dialect) -> int:
    reader, count = dialect.reader(map(dialect.text_of, lines[:SAMPLE_ROWS]), strict=True), 0
    while True:
        try:
            next(reader)
        except csv.Error:
            count += 1
        except StopIteration:
            return count


def _find_layout(lines: list[bytes], options: FileOptions) -> tuple[Dialect, Header, int]:
    """The dialect, the header, and how many lines lie above the data."""
    texts = [
        line.decode(errors="replace").replace("\r", "").removeprefix("\ufeff")
        for line in lines[: 4 * TITLE_ROWS]
    ]
    found = []
    for delimiter in options.delimiter or _DELIMITERS:
        # Line by line, no stray quote hides the header; by records, no long text hides the width.
        for rows, starts in (_by_line(texts, delimiter), _by_record(texts, delimiter)):
            header = find_header(rows, options)
            first = starts[min(header.row, len(starts) - 1)]
            is_spaced = header.is_in_file and f"{delimiter} " in "".join(texts[first : first + 1])
            is_single = len(header.names) == 1 and not options.delimiter
            dialect = Dialect(_NO_DELIMITER if is_single else delimiter, is_spaced)
            found.append(
                (dialect, header, starts[min(header.row + header.is_in_file, len(starts) - 1)])
            )
    return max(found, key=lambda layout: layout[1].merit)


def _by_record(texts: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line on which each starts, with one more for the end."""
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=delimiter != " ")
    rows, starts = [], [0]
    try:
        for row in islice(reader, TITLE_ROWS):
            rows.append([cell.strip() for cell in row])
            starts.append(reader.line_num)
    except csv.Error:
        pass
    return rows, starts


def _by_line(texts: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    rows = [next(iter(_by_record([text], delimiter)[0]), []) for text in texts[:TITLE_ROWS]]
    return rows, list(range(len(rows) + 1))


def _shape(names: list[str], options: FileOptions) -> Shape:
    roles = candidates(names, options)
    named_width = max((place + 1 for place, name in enumerate(names) if name), default=0)
    needed = roles.get("created_at") or roles.get("text") or [named_width - 1]
    return Shape(len(names), named_width, needed[0] + 1, roles.get("created_at", [None])[0])


class _Blocks:
    def __init__(
        self, chunks: Iterator[bytes], dialect: Dialect, shape: Shape, warn: Callable[[str], None]
    ) -> None:
        self._chunks, self._dialect, self._shape, self._warn = chunks, dialect, shape, warn
        self._block, self._start, self._unfinished = b"", 0, b""
        self._line = 1

    def batches(self, places: list[int]) -> Iterator[Batch]:
        while self._read_more() or self._block:
            if batch := self._by_column(places):
                yield batch
                continue
            last_line = self._line + self._block.count(b"\n") - 1
            rows = CsvRows(self.lines(), self._dialect, self._shape).through(last_line)
            yield batch_of(rows, places)

    def lines(self) -> Iterator[tuple[int, bytes]]:
        while self._start < len(self._block) or self._read_more():
            start, self._start = self._start, self._block.index(b"\n", self._start) + 1
            self._line += 1
            yield self._line - 1, self._block[start : self._start - 1]

    def _read_more(self) -> bool:
        """Drop the lines that were used, and add whole ones. One over the size limit is cut."""
        self._block, self._start = self._block[self._start :], 0
        for chunk in chain(self._chunks, [None]):
            if chunk is None and not self._unfinished:
                break
            whole, newline, rest = (b"\n" if chunk is None else chunk).rpartition(b"\n")
            if newline:
                self._block += joined_surrogates(self._unfinished + whole + newline)
                self._unfinished = rest
                return True
            if len(self._unfinished) <= MAX_MESSAGE_BYTES:
                self._unfinished += rest
        return False

    def _by_column(self, places: list[int]) -> Batch | None:
        from trisent.readers.records.regular import regular_records

        dialect, width = self._dialect, self._shape.width
        if dialect.is_spaced or dialect.escapes_quotes or not dialect.delimiter.isascii():
            return None
        if not (records := regular_records(self._block, dialect.delimiter, width)):
            return None
        block = self._block[: records.ends[-1] + 1]
        lasts = pl.Series(records.last_lines, dtype=pl.Int64)
        firsts = lasts.shift(fill_value=-1) + 1
        for row in records.may_be_rows:
            record = block[records.ends[row - 1] + 1 if row else 0 : records.ends[row]]
            if are_rows(dialect.text_of(record).split("\n"), dialect, self._shape):
                if dialect.delimiter == "\t":  # TSV has no standard, and often quotes nothing
                    return None
                self._warn("some quoted cells hold lines that look like rows; check their quotes")
        names = dialect.delimiter.join(map(str, range(width))).encode()
        try:
            cells = pl.read_csv(
                b"%b\n%b" % (names, block),
                columns=places,
                separator=dialect.delimiter,
                infer_schema=False,
            )
            cells = cells.with_columns(source=firsts + self._line)
        except pl.exceptions.PolarsError:  # as for bytes that are not UTF-8
            return None
        self._start, self._line = len(block), self._line + lasts[-1] + 1
        others: list[tuple[int, NotAPost]] = []
        if records.is_blank.any():
            others = [(line, Skip("blank")) for line in cells["source"].filter(records.is_blank)]
            cells = cells.filter(~records.is_blank)
        return Batch(cells, others)
