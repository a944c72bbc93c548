"""Turns a stream of bytes in any usual encoding into UTF-8.

Bytes that cannot be decoded stay invalid, and cost their row only if it needs their cell.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from trisent.errors import InputError
from trisent.readers.fields.names import is_usual
from trisent.readers.opening.compression import Warn

UNDECODED = "\ufffd\ufdd0"
"""Stands in a cell for bytes that are not text. Unicode never assigns its second character."""
MARK_UNDECODED = "trisent.mark_undecoded"

_UNICODE = ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_MARKS = {"\ufeff".encode(name): name for name in _UNICODE}
_ASCII, _ENOUGH_BYTES = bytes(range(128)), 2**20
# Undefined or rare in Western text, but common when another code page is read as Western.
_NOT_WESTERN = b"\x81\x8d\x8f\x90\x9d" + "‚ƒ†‡ˆ‰ŠŽšžŸ¤¥¦¨¬¯³¸¹¼¾ÃÐÒÕ×ÝÞðýþÿ".encode("cp1252")
_WORD_OF_ANOTHER_SCRIPT = re.compile(rb"[\xa1-\xff]{4,}")
_SURROGATES = re.compile(rb"\xed[\xa0-\xbf][\x80-\xbf](?:\xed[\xa0-\xbf][\x80-\xbf])*")
_CODE_PAGES = ("gb18030", "cp932", "cp949", "big5", "cp1251")
_AS_LATIN_1 = "trisent.as_latin_1"
_KEEP_INVALID = "trisent.keep_invalid"

codecs.register_error(_KEEP_INVALID, lambda error: ("\udcff", getattr(error, "end", 0)))
codecs.register_error(MARK_UNDECODED, lambda error: (UNDECODED, getattr(error, "end", 0)))
# As browsers do with the five bytes that Windows-1252 leaves undefined.
codecs.register_error(_AS_LATIN_1, lambda e: (chr(e.object[e.start]), e.end))  # type: ignore[attr-defined]


def joined_surrogates(data: bytes) -> bytes:
    """R and Java may write an emoji as two surrogates of three bytes each (CESU-8)."""
    return _SURROGATES.sub(lambda run: paired(run[0].decode(errors="surrogatepass")).encode(), data)


def paired(text: str) -> str:
    """Each pair of surrogates as its character, and a lone one as U+FFFD."""
    return text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def to_utf8(chunks: Iterator[bytes], encoding: str | None, warn: Warn) -> Iterator[bytes]:
    head = b""
    while len(head) < 4 and (chunk := next(chunks, None)):
        head += chunk
    for mark, marked in _MARKS.items():
        if head.startswith(mark):
            head, encoding = head.removeprefix(mark), marked
            break
    encoding = encoding or _unmarked_utf16(head[:1000])
    chunks = chain([head], chunks)
    return _transcoded(chunks, encoding) if encoding else _detected(chunks, warn)


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _transcoded(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    name = codecs.lookup(encoding).name
    if name in ("utf-8", "utf-8-sig"):
        return (yield from chunks)
    # In UTF-16 the usual fault is half an emoji, which should not cost the tweet.
    errors = "replace" if name.startswith("utf-16") else _KEEP_INVALID
    errors = _AS_LATIN_1 if name == "cp1252" else errors
    decode = codecs.getincrementaldecoder(name)(errors).decode
    try:
        for chunk in chunks:
            yield decode(chunk).encode(errors="surrogateescape")
        yield decode(b"", True).encode(errors="surrogateescape")
    except UnicodeError as error:
        raise InputError(f"it cannot be read as {encoding} ({error}); check --encoding") from None


def _detected(chunks: Iterator[bytes], warn: Warn) -> Iterator[bytes]:
    """The first chunk that is not ASCII decides between UTF-8 and the Western code page."""
    for chunk in chunks:
        if chunk.isascii():
            yield chunk
            continue
        while len(chunk.rstrip(bytes(range(128, 256)))) in range(len(chunk) - 3, len(chunk)):
            if not (more := next(chunks, None)):  # it may end inside a character
                break
            chunk += more
        if encoding := _code_page_of_header(chunk.partition(b"\n")[0]):
            warn(f"not UTF-8, so read as {encoding}, in which its column names make sense")
        elif _is_western(joined_surrogates(chunk.lstrip(_ASCII)[:_ENOUGH_BYTES])):
            encoding = "cp1252"
            warn("not UTF-8, so read as Windows-1252; if accents look wrong, set --encoding")
        yield from _transcoded(chain([chunk], chunks), encoding or "utf-8")


def _code_page_of_header(line: bytes) -> str | None:
    if len(line) > 2000 or "\ufffd" not in line.decode(errors="replace"):
        return None
    for encoding in _CODE_PAGES:
        names = re.split("[,;|\t]", line.decode(encoding, "replace"))
        if sum(not name.isascii() and is_usual(name) for name in names) > 1:
            return encoding
    return None


def _is_western(chunk: bytes) -> bool:
    high = chunk.translate(None, _ASCII)
    invalid = len(chunk) - len(chunk.decode(errors="ignore").encode())
    if invalid <= len(high) / 2:
        return False
    odd = len(high) - len(high.translate(None, _NOT_WESTERN))
    in_words = sum(map(len, _WORD_OF_ANOTHER_SCRIPT.findall(chunk)))
    return odd + in_words <= len(high) / 5
