"""Tells a results file from a file of tweets, and reads it in any form that `analyze` writes."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from itertools import chain, islice
from pathlib import Path

import msgspec
import polars as pl

from trisent.errors import InputError
from trisent.readers.files import check_size
from trisent.readers.opening.text import PathStream, line_blocks
from trisent.report.findings import Warn
from trisent.report.result_rows import Row, column_name, from_cells
from trisent.writers.cells import unescaped
from trisent.writers.layout import joined_lists

_TITLE_LINES = 20
_CSV_COLUMNS = {"type", "subject", "window", "tweets_positive", "users_positive"}
_TABLE_COLUMNS = {"tweet": "late", "user": "changed_mind", "window": "changed_minds"}
"""By record type, a column that only its table has."""
# Inside a tweet's text, these quotes would be escaped.
_JSON_FIELDS = (rb'"type"\s*:\s*"(?:tweet|user|window)"', rb'"window"\s*:\s*"', rb'"subject"\s*:')
_UNDECODED = re.compile("[\udc80-\udcff]")
_NOT_UTF8 = "it is not UTF-8; name the file's code page with --encoding"

Numbered = Iterator[tuple[int, Row | str]]
"""Line numbers, each with its record or with what is wrong."""


def holds_results(path: str, encoding: str | None) -> bool:
    """`path` must bear being read twice. What cannot be read is left for the tweets' reader."""
    if next(_tables(path, rows=0), None):
        return True
    with suppress(InputError, OSError), ExitStack() as stack:
        source = PathStream(path, encoding, lambda _: None, stack)
        source.read_head(lambda _: False)
        if all(re.search(field, source.head) for field in _JSON_FIELDS):
            return True
        return _csv_header(source.head.splitlines()[:_TITLE_LINES]) is not None
    return False


def result_rows(path: str, encoding: str | None, warn: Warn, with_tweets: bool) -> Numbered:
    """Without `with_tweets`, tweet records may be left out."""
    if next(_tables(path, rows=0), None):
        for kind, table in _tables(path, with_tweets=with_tweets):
            yield from _table_rows(kind, table)
        return
    with ExitStack() as stack:
        source = PathStream(path, encoding, warn, stack)
        source.read_head(lambda _: False)
        yield from _text_rows(chain.from_iterable(line_blocks(source.chunks())), with_tweets)


def _tables(
    path: str, rows: int | None = None, with_tweets: bool = True
) -> Iterator[tuple[str, pl.DataFrame]]:
    """A Parquet file's table of results, or a workbook's, each with its record type."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".parquet", ".xlsx") or not Path(path).is_file():
        return
    import fastexcel

    try:
        check_size(path)
        if suffix == ".parquet":
            tables: Iterable[pl.DataFrame] = [pl.read_parquet(path, n_rows=rows, glob=False)]
        else:
            book = fastexcel.read_excel(path)
            names = [x for x in book.sheet_names if with_tweets or not x.startswith("tweets")]
            tables = (book.load_sheet(x, n_rows=rows, dtypes="string").to_polars() for x in names)
        for table in tables:
            for kind, column in _TABLE_COLUMNS.items():
                is_wanted = with_tweets or kind != "tweet"
                if is_wanted and {"subject", "window", column} <= set(table.columns):
                    yield kind, table
    except (InputError, pl.exceptions.PolarsError, fastexcel.FastExcelError) as error:
        if rows is None:
            raise InputError(f"it is damaged ({error})") from None


def _table_rows(kind: str, table: pl.DataFrame) -> Numbered:
    for number, row in enumerate(joined_lists(table).cast(pl.String).iter_rows(named=True), 2):
        try:
            yield number, from_cells(kind, {name: cell for name, cell in row.items() if cell})
        except msgspec.MsgspecError as error:
            yield number, str(error)


def _csv_header(top: list[bytes]) -> tuple[int, list[str], str] | None:
    """Its line's number, its columns and its delimiter."""
    for number, line in enumerate(top, 1):
        text = line.decode("utf-8-sig", errors="replace")
        for delimiter in ",;\t|":
            with suppress(csv.Error):
                cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
                names = [column_name(unescaped(cell)) for cell in cells]
                if _CSV_COLUMNS.issubset(names):
                    return number, names, delimiter
    return None


def _text_rows(lines: Iterator[bytes], with_tweets: bool) -> Numbered:
    top = list(islice(lines, _TITLE_LINES))
    if header := _csv_header(top):
        return _csv_rows(chain(top[header[0] :], lines), *header, with_tweets)
    starts = [line.lstrip()[:1] for line in top if line.strip()]
    if starts[:1] == [b"["]:
        raise InputError("it is a JSON array; give one record a line, as `jq -c '.[]'` writes")
    if starts and b"{" not in starts:
        raise InputError("it is neither JSON Lines nor the CSV that `trisent analyze` writes")
    return _json_rows(chain(top, lines))


def _json_rows(lines: Iterable[bytes]) -> Numbered:
    decode = msgspec.json.Decoder(Row, strict=False).decode
    for number, line in enumerate(lines, 1):
        try:
            yield number, decode(line.removeprefix(b"\xef\xbb\xbf"))
        except UnicodeDecodeError:
            yield number, _NOT_UTF8
        except (msgspec.MsgspecError, RecursionError) as error:
            if line.strip():
                yield number, str(error)


def _csv_rows(
    lines: Iterable[bytes], header_line: int, names: list[str], delimiter: str, with_tweets: bool
) -> Numbered:
    texts = (line.decode(errors="surrogateescape") + "\n" for line in lines)
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    # The first column of a name is the record's own: a camp may be called `Label`.
    places = {name: names.index(name) for name in names if name}
    width = max(places.values()) + 1
    passed_over = {"type", "\ufefftype"} | (set() if with_tweets else {"tweet"})
    while True:
        number = header_line + reader.line_num + 1
        try:
            cells = next(reader)
            if len(cells) >= width and not any(map(str.strip, cells[len(names) :])):
                kind = cells[places["type"]].strip().lower()
                if kind in passed_over or not (whole := "".join(cells).strip()):
                    continue
                if not whole.isascii() and _UNDECODED.search(whole):
                    yield number, _NOT_UTF8
                else:
                    filled = {x: text for x, at in places.items() if (text := cells[at].strip())}
                    yield number, from_cells(kind, {x: unescaped(filled[x]) for x in filled})
            elif any(map(str.strip, cells)):
                yield number, f"the row has {len(cells)} cells and the header has {width}"
        except StopIteration:
            return
        except (csv.Error, msgspec.MsgspecError) as error:
            yield number, str(error)
