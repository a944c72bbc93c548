"""Cuts JSON Lines, arrays, pretty-printed objects and `tweets.js` into one message a record."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Literal

from trisent.errors import InputError
from trisent.readers.opening.text import line_blocks
from trisent.readers.records.table import Block

Layout = Literal["lines", "document"]

MAX_DOCUMENT_BYTES = 256 * 2**20

_ASSIGNMENT = rb"(?:window\.YTD|Grailbird\.data)[\w.]{0,80}\s{0,9}="
_OPENING = re.compile(rb"\s*+(?:%b|\{|\[\s*+(?:[{\[\]]|\Z))" % _ASSIGNMENT)
_BETWEEN = re.compile(rb"(?:[\s,;\[\]\x1e]++|\xef\xbb\xbf|%b)*+" % _ASSIGNMENT)
_STRAY = re.compile(rb"[^\n{]*+")
# A string ends with its line at the latest, so one lost quote cannot swallow the file.
_TO_NEXT_BRACE = re.compile(rb'(?:[^"{}]++|"(?:[^"\\\n]++|\\.)*+"?)*+([{}])?')


def layout_of(head: bytes) -> Layout | None:
    """None if the text is not JSON."""
    lines = [text for line in head.split(b"\n", 50)[:50] if (text := line.strip())]
    lines = [line for line in lines if not line.startswith((b"```", b"//"))]
    whole = [line.startswith(b"{") and line.endswith(b"}") for line in lines]
    if whole == [True] and b"}{" in lines[0]:
        return "document"
    if whole and (whole[0] or 2 * sum(whole) > len(whole)):
        return "lines"
    # A comment may come first.
    is_indented = any(line in (b"[", b"{", b"[{", b"[ {") for line in lines[:4])
    return "document" if is_indented or _OPENING.match(head) else None


def message_blocks(chunks: Iterable[bytes], layout: Layout) -> Iterator[Block]:
    if layout == "document":
        return (yield from _elements(chunks))
    line = 1
    for lines in line_blocks(chunks):
        if b"" in lines:
            lines = [text or b"\n" for text in lines]  # blank, and not an empty message
        yield range(line, line + len(lines)), lines
        line += len(lines)


def _elements(chunks: Iterable[bytes]) -> Iterator[Block]:
    """The outermost objects, and any stray text between them, which will be rejected."""
    pending, line, wanted = bytearray(), 1, 0
    for chunk in chain(chunks, [None]):
        pending += chunk or b""
        if chunk is not None and len(pending) < wanted:
            continue
        text = bytes(pending)
        starts: list[int] = []
        found: list[bytes] = []
        done = 0
        while (start := _BETWEEN.match(text, done).end()) < len(text):  # type: ignore[union-attr]
            end = _end_of(text, start)
            if end is None and chunk is not None:
                if len(text) - start <= MAX_DOCUMENT_BYTES:
                    break
                raise InputError(
                    f"the JSON object after line {line} is over {MAX_DOCUMENT_BYTES // 2**20} MiB; "
                    "save its tweets as JSON Lines or as a plain array"
                )
            line += text.count(b"\n", done, start)
            starts.append(line)
            found.append(text[start:end])
            line += found[-1].count(b"\n")
            done = end or len(text)
        if found:
            yield starts, found
        del pending[:done]
        # So that a long record is not scanned often.
        wanted = min(4 * len(pending), MAX_DOCUMENT_BYTES)


def _end_of(text: bytes, start: int) -> int | None:
    """Where the record at `start` ends; None if it runs past the text."""
    if text[start] != ord("{"):
        end = _STRAY.match(text, start).end()  # type: ignore[union-attr]
        return end if end < len(text) else None
    next_record = _next_record_mark(text, start)
    depth = 0
    for match in _TO_NEXT_BRACE.finditer(text, start):
        if match[1] == b"}":
            depth -= 1
            if not depth:
                return match.end()
        elif match[1]:
            if depth and next_record and text.endswith(next_record, start, match.end()):
                return match.start(1)
            depth += 1
    return None


def _next_record_mark(text: bytes, start: int) -> bytes | None:
    """How the next record starts in an indented file; it ends one that has lost its brace."""
    _, newline, indent = text[max(0, start - 20) : start].rpartition(b"\n")
    if indent.strip() or (start and not newline):
        return None
    is_flat = text.startswith((b'{\n%b"' % indent, b'{\r\n%b"' % indent), start)
    return None if is_flat else b"\n%b{" % indent
