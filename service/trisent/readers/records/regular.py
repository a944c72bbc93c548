"""Tells whether a block of CSV is so regular that polars reads it as RFC 4180 says."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_QUOTE, _LINE_FEED, _CARRIAGE_RETURN = b'"\n\r'


@dataclass(frozen=True)
class RecordBounds:
    """The whole records at the start of a block."""

    ends: NDArray[np.intp]
    """The offset of each one's last line feed."""
    last_lines: NDArray[np.intp]
    """Each one's last line, from 0."""
    is_blank: NDArray[np.bool_]
    may_be_rows: NDArray[np.intp]
    """Those of several lines that have enough delimiters for each line to be a row."""


def regular_records(block: bytes, delimiter: str, width: int) -> RecordBounds | None:
    """None if a quote is out of place, or a line that is not blank has another width."""
    data = np.frombuffer(block, np.uint8)
    is_mark = data == ord(delimiter)
    is_mark |= data == _LINE_FEED
    is_mark |= data == _QUOTE
    marks = np.flatnonzero(is_mark)
    kinds = data[marks]
    is_quote, is_line_feed = kinds == _QUOTE, kinds == _LINE_FEED
    is_outside = ~np.logical_xor.accumulate(is_quote) & ~is_quote
    is_end = is_line_feed & is_outside
    if not len(ends := marks[is_end]):
        return None
    quotes = marks[is_quote & (marks < ends[-1])]
    opening, closing = quotes[0::2], quotes[1::2]
    is_edge = np.isin(np.arange(256), [_QUOTE, _LINE_FEED, ord(delimiter)])
    after = data[closing + 1 + (data[closing + 1] == _CARRIAGE_RETURN)]
    if not (is_edge[data[opening[opening > 0] - 1]].all() and is_edge[after].all()):
        return None
    cells = np.diff(np.flatnonzero(is_end[is_outside]), prepend=-1)
    has_return = data[ends - 1] == _CARRIAGE_RETURN
    is_blank = np.diff(ends, prepend=-1) <= 1 + has_return
    if (
        not ((cells == width) | is_blank).all()
        or (data[ends[has_return] - 2] == _CARRIAGE_RETURN).any()
    ):
        return None
    last_lines = np.flatnonzero(is_end[is_line_feed])
    lines = np.diff(last_lines, prepend=-1)
    pieces = np.diff(np.flatnonzero(is_end[~is_quote]), prepend=-1)
    may_be_rows = np.flatnonzero((lines > 1) & (pieces >= lines * width))
    return RecordBounds(ends, last_lines, is_blank, may_be_rows)
