"""Finds out how a column's texts were escaped or garbled on their way to a file, and undoes it.

One text cannot tell whether its `\\n` or its `b'…'` is meant, so the whole column decides.
"""

import html
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from trisent.readers.opening.charsets import joined_surrogates, paired
from trisent.readers.table.by_column import patched

_ESCAPE = re.compile(
    r"""(?:\\x[0-9a-fA-F]{2})+|(?:\\u[0-9a-fA-F]{4})+|\\U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}"""
    r"""|\\[nrt"'\\/]"""
)
_LETTERS = {"n": "\n", "r": "\r", "t": "\t"}
_R_CODE = r"<U\+(?:[0-9A-F]{4}|000[0-9A-F]{5})>|<[89a-f][0-9a-f]>"
# Platforms send sanitised HTML, so patterns suffice; unlike html.parser they take linear time.
_LINE_BREAK = re.compile(r"<br\b[^<>]*+>|</li>|(?<=[^>])<p>", re.IGNORECASE)
_BLOCK_END = re.compile(r"</(?:p|div|blockquote|pre|h[1-6])>", re.IGNORECASE)
_TAGS = re.compile(r"(?:</?[a-zA-Z][^<>]*+>)++")
_APART = re.compile(r"(?i)</?(?:a|img|div|li|t[dhr]|hr|h[1-6]|blockquote)\b|h-card|mention")
_MENTION_END = re.compile(r"(?<![^\s>])[@#](?:<[^<>]*+>)*+[\w.@-]+$")
_ENTITY = re.compile(r"&#?\w{1,32};")
_MOJIBAKE_TRIALS = 50


def without_html(markup: str) -> str:
    def between(tags: re.Match[str]) -> str:
        """A link or a mention is a word of its own, though no space follows it."""
        before, after = tags.string[max(0, tags.start() - 99) : tags.start()], tags.end()
        is_joined = re.fullmatch(r"[\w…][\w@#]", before[-1:] + tags.string[after : after + 1])
        is_end = is_joined and tags.string[after] != "@" and _MENTION_END.search(before)
        return " " if is_end or (is_joined and _APART.search(tags[0])) else ""

    text = _TAGS.sub(between, _BLOCK_END.sub("\n\n", _LINE_BREAK.sub("\n", markup)))
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text).strip()


def _without_backslashes(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        kind, codes = match[0][1], match[0].split(match[0][:2])[1:]
        if kind == "x":
            return _from_bytes(bytes.fromhex("".join(codes)))
        if kind in "uU":
            return paired("".join(chr(int(code, 16)) for code in codes))
        return _LETTERS.get(kind, kind)

    return _ESCAPE.sub(character, text)


def _from_bytes(data: bytes) -> str:
    text = joined_surrogates(data).decode(errors="replace")
    is_western = len(data) <= 2 and text == "\ufffd" * len(data)
    return data.decode("cp1252", "replace") if is_western else text


def _unquoted(literal: str) -> str:
    """A literal that was cut short has no closing quote."""
    quoted = literal.lstrip("bu")
    return _without_backslashes(quoted[1:].removesuffix(quoted[0]))


def _without_r_codes(text: str) -> str:
    def characters(run: re.Match[str]) -> str:
        codes = [int(code, 16) for code in re.findall(r"(\w+)>", run[0])]
        if not re.search(r"<\w\w>", run[0]):
            text = paired("".join(map(chr, codes)))
            # On Windows, the codes of an emoji's bytes may themselves have been taken for UTF-16.
            inner = text.encode("utf-16-le").decode("latin-1")
            return _without_r_codes(inner) if re.fullmatch(f"(?:{_R_CODE}){{2,}}", inner) else text
        # Beside bytes like <ed>, R writes the other bytes of a character as <U+00A0>.
        parts = (bytes([c]) if c < 256 else chr(c).encode(errors="surrogatepass") for c in codes)
        return _from_bytes(b"".join(parts))

    return re.sub(f"(?:{_R_CODE})+", characters, text)


def _without_mojibake(text: str) -> str:
    from ftfy import fix_encoding

    if (fixed := fix_encoding(text)) != text:
        return fixed
    try:  # ftfy does not notice a lone emoji in this code page
        return text.encode("mac_roman").decode() if "\uf8ffü" in text else text
    except UnicodeError:
        return text


@dataclass(frozen=True)
class Repair:
    what: str
    """Completes "the texts …"."""
    pattern: str
    """Matches the texts that need it."""
    undo: Callable[[str], str]

    def apply(self, texts: pl.Series) -> pl.Series:
        return patched(texts, texts.str.contains(self.pattern), texts, self.undo)


_PYTHON = Repair("are Python literals like b'…'", "^[bu]['\"]", _unquoted)
_JSON = Repair("are JSON strings", r'^"(?:[^"\\\n]|\\.)*"$', _unquoted)
_BACKSLASHES = Repair(
    "have backslash escapes like \\n",
    r"\\(?:[nr]|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U000)",
    _without_backslashes,
)
_R = Repair(
    "have R's codes like <U+2019>", rf"<U\+[0-9A-F]{{4}}|[\w>](?:{_R_CODE})", _without_r_codes
)
_MOJIBAKE = Repair(
    "are UTF-8 that was once opened in another code page",
    # A first byte and a following one as Western code pages show them; Mac OS; Cyrillic.
    r"[Â-ôğ][\x80-¿€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]|‚[Äúùò]|ü[òôëíî§•á]|√[©°≥±≠∫º§∂]|вЂ|рџ|[РС][°-»ѕЂЃ]",
    _without_mojibake,
)
_HTML = Repair("are HTML", r"<(?:br ?/?|/?p|/a|/span|/div)>|<(?:a|img) [a-z]+=", without_html)
_REPAIRS = (_PYTHON, _JSON, _BACKSLASHES, _R, _MOJIBAKE, _HTML)
_OTHER_BACKSLASH = r"[A-Z]:\\|\\[a-mo-qsvwyzA-TV-Z]|(?:^|[ '\"`])\\n(?:$|[ '\"`,.])"


class TextStatistics:
    """Counts the signs of each kind of damage in a column, a batch at a time."""

    def __init__(self) -> None:
        self._texts = self._not_ascii = self._emoji = 0
        self._line_breaks = self._other_backslashes = 0
        self._signs: Counter[Repair] = Counter()
        self._trials: list[str] = []

    def add(self, texts: pl.Series) -> None:
        not_ascii = texts.filter(texts.str.len_bytes() != texts.str.len_chars())
        step = 1 + len(not_ascii) // 4000  # of so many, a part tells their shares as well
        not_ascii = not_ascii.gather_every(step)
        self._emoji += step * int(not_ascii.str.contains(r"[\x{10000}-\x{10FFFF}]").sum())
        self._texts += texts.count()
        self._not_ascii += step * len(not_ascii)
        self._line_breaks += int(texts.str.contains("\n", literal=True).sum())
        marked = texts.filter(texts.str.contains(r"[\\<]") | texts.str.contains('^(?:"|[bu][\'"])'))
        self._other_backslashes += int(marked.str.contains(_OTHER_BACKSLASH).sum())
        for repair in _REPAIRS:
            suspects = not_ascii if repair is _MOJIBAKE else marked
            found = suspects.filter(suspects.str.contains(repair.pattern))
            self._signs[repair] += len(found) * (step if repair is _MOJIBAKE else 1)
            if repair is _MOJIBAKE:
                self._trials += found.head(_MOJIBAKE_TRIALS - len(self._trials)).to_list()

    def repairs(self, least_share: float = 0) -> list[Repair]:
        """What the column needs, in order, leaving out what fewer than a share of it shows."""
        signs, texts = self._signs, self._texts
        is_python, is_json = signs[_PYTHON] > texts / 2, signs[_JSON] > max(1, 0.9 * texts)
        escapes = signs[_BACKSLASHES]
        needs = {
            _PYTHON: is_python,
            _JSON: is_json,
            # A tool that escapes line breaks leaves none, unless files were joined afterwards.
            _BACKSLASHES: not (is_python or is_json)
            and escapes > max(self._other_backslashes, 5 * self._line_breaks),
            _R: signs[_R] > self._emoji / 2,  # R would have left none
            _MOJIBAKE: signs[_MOJIBAKE] > self._not_ascii / 10
            and sum(_without_mojibake(text) != text for text in self._trials)
            > len(self._trials) / 4,
            _HTML: signs[_HTML] > texts / 100,
        }
        return [r for r in _REPAIRS if needs[r] and signs[r] > least_share * texts]
