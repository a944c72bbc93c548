"""CSV and its kin: regular blocks are read by polars, and the others row by row."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import polars as pl

from trisent.readers.fields.choice import candidates
from trisent.readers.opening.charsets import joined_surrogates
from trisent.readers.opening.compression import Warn
from trisent.readers.opening.text import TextStream
from trisent.readers.options import FileOptions
from trisent.readers.records.csv_rows import CsvRows, Dialect, Shape, are_rows
from trisent.readers.records.header import TITLE_ROWS, Header, find_header
from trisent.readers.records.items import Skip
from trisent.readers.records.table import SAMPLE_ROWS, Batch, Table, at, batch_of
from trisent.records.validation import MAX_MESSAGE_BYTES

_DELIMITERS = ",\t;|"
_LIKE_ROWS = "some quoted cells hold lines that look like rows; check their quotes"
_TOP_LINES = 4 * TITLE_ROWS
_NO_DELIMITER = "\x1f"


def delimited_table(text: TextStream, options: FileOptions, warn: Warn) -> Table:
    head = text.head
    lines = joined_surrogates(head[: 2**19]).split(b"\n")
    dialect, header, above = _find_layout(lines, options)
    names = header.names
    body = lines[above : -1 if len(lines) > above + 1 else None]

    def sample(dialect: Dialect, names: list[str]) -> list[list[str]]:
        rows = CsvRows(enumerate(body), dialect, _shape(names, options)).through(len(body))
        return [row for _, row in islice(rows, SAMPLE_ROWS) if isinstance(row, list)]

    if b'\\"' in head:
        dialect = min(dialect, replace(dialect, escapes_quotes=True), key=partial(_faults, body))
    rows = sample(dialect, names)
    top = _by_record(list(map(dialect.text_of, body[:99])), dialect.delimiter)[0][:5]
    is_wider = header.is_in_file and set(map(len, top)) == {len(names) + 1}
    if is_wider and not body[0].rstrip().endswith(dialect.delimiter.encode()):
        # R writes no name over its column of row names.
        wider = sample(dialect, ["", *names])
        if wider and all(row[0] == str(n) for n, row in enumerate(wider[:20], 1)):
            names, rows = ["", *names], wider

    shape = _shape(names, options)  # before nested cells add their names

    def batches(places: list[int]) -> Iterator[Batch]:
        blocks = _Blocks(text.chunks(), dialect, shape, warn)
        titles = list(islice(blocks.lines(), above))[: above - header.is_in_file]
        yield batch_of(((n, Skip("title" if t.strip() else "blank")) for n, t in titles), at(()))
        yield from blocks.batches(places)

    return Table(names, batch_of(enumerate(rows), at(range(len(names)))).cells, batches)


def _faults(lines: list[bytes], dialect: Dialect) -> int:
    reader, count = dialect.reader(map(dialect.text_of, lines[:SAMPLE_ROWS])), 0
    while True:
        try:
            next(reader)
        except csv.Error:
            count += 1
        except StopIteration:
            return count


def _find_layout(lines: list[bytes], options: FileOptions) -> tuple[Dialect, Header, int]:
    """The dialect, the header, and how many lines lie above the data."""
    texts = [line.decode("utf-8-sig", "replace").replace("\r", "") for line in lines[:_TOP_LINES]]
    found = []
    for delimiter in options.delimiter or _DELIMITERS:
        # Line by line, no stray quote hides the header; by records, no long text hides the width.
        alone = [(_by_record([text], delimiter)[0] or [[]])[0] for text in texts[:TITLE_ROWS]]
        for rows, starts in ((alone, [*range(len(alone) + 1)]), _by_record(texts, delimiter)):
            header = find_header(rows, options)
            first = starts[min(header.row, len(starts) - 1)]
            is_spaced = header.is_in_file and f"{delimiter} " in "".join(texts[first : first + 1])
            is_single = len(header.names) == 1 and not options.delimiter
            dialect = Dialect(_NO_DELIMITER if is_single else delimiter, is_spaced)
            above = starts[min(header.row + header.is_in_file, len(starts) - 1)]
            found.append((dialect, header, above))
    return max(found, key=lambda layout: layout[1].merit)


def _by_record(texts: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line on which each starts, with one more for the end."""
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=delimiter != " ")
    rows, starts = [], [0]
    with suppress(csv.Error):
        for row in islice(reader, TITLE_ROWS):
            rows.append([cell.strip() for cell in row])
            starts.append(reader.line_num)
    return rows, starts


def _shape(names: list[str], options: FileOptions) -> Shape:
    roles = candidates(names, options)
    named_width = max((place + 1 for place, name in enumerate(names) if name), default=0)
    needed = roles.get("created_at") or roles.get("text") or [named_width - 1]
    return Shape(len(names), named_width, needed[0] + 1, roles.get("created_at", [None])[0])


class _Blocks:
    def __init__(self, chunks: Iterator[bytes], dialect: Dialect, shape: Shape, warn: Warn) -> None:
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
            yield batch_of(rows, at(places))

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
        """The fast path: the records at the block's start that keep to RFC 4180 and the width."""
        dialect, delimiter, width = self._dialect, self._dialect.delimiter, self._shape.width
        if dialect.is_spaced or dialect.escapes_quotes or not delimiter.isascii():
            return None
        mark = f"\\x{ord(delimiter):02x}"
        cell = rf'(?:"(?:[^"]|"")*"|[^"\r\n{mark}]*)'
        record = rf"{cell}(?:{mark}{cell}){{{width - 1}}}\r?\n|\r?\n"
        try:
            # The last piece is what is left, from the first irregular record on.
            text = pl.Series([self._block + b'"']).cast(pl.String)
            records = text.str.extract_all(f"{record}|(?s:.+)")[0]
            records, is_whole = records[:-1], records[-1] == '"'
            lines = records.str.count_matches("\n", literal=True).cast(pl.Int64)
            pieces = records.filter(lines > 1)
            counts = pieces.str.count_matches(delimiter, literal=True)
            for piece in pieces.filter(counts >= lines.filter(lines > 1) * (width - 1)):
                if are_rows(piece.replace("\r", "").split("\n")[:-1], dialect, self._shape):
                    if delimiter == "\t" or not is_whole:  # TSV often quotes nothing
                        return None
                    self._warn(_LIKE_ROWS)
            if not (size := int(records.str.len_bytes().sum())):
                return None
            names = delimiter.join(map(str, range(width))).encode()
            block = b"%b\n%b" % (names, self._block[:size])
            cells = pl.read_csv(block, columns=places, separator=delimiter, infer_schema=False)
            cells = cells.with_columns(source=lines.cum_sum() - lines + self._line)
        except pl.exceptions.PolarsError:  # as for bytes that are not UTF-8
            return None
        self._start, self._line = size, self._line + int(lines.sum())
        return Batch(cells)
