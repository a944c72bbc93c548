"""Lexicon files: the shipped ones, those that `trisent lexicon build` writes, and word lists."""

import functools
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from trisent.errors import InputError
from trisent.lexicon.lexicon import MAGIC, Lexicon, LexiconScorer
from trisent.lexicon.multilingual import EMOJI, Multilingual
from trisent.lexicon.settings import LexiconSettings
from trisent.lexicon.word_lists import WordList, parse_word_list
from trisent.readers.opening.charsets import to_utf8
from trisent.text.languages import NAMES

_DATA = Path(__file__).parents[1] / "data"
ENGLISH = _DATA / "english.lexicon"


@functools.lru_cache(maxsize=1024)
def load_lexicon(path: Path | None = None) -> Lexicon:
    """The lexicon in a file, or the shipped English one. A process reads each path once."""
    path = Path(path or ENGLISH)
    with _naming(path):
        data = path.read_bytes()
        if data.startswith(MAGIC):
            return Lexicon.from_bytes(data)
        words = _word_list(path, data)
    about = f"A word list of {len(words.valences):,} entries."
    if words.unused:
        examples = ", ".join(map(repr, words.unused[:3]))
        about += (
            f" {len(words.unused):,} more are not used, being three words or more"
            f" or unknown signs: {examples}."
        )
    return words.lexicon(about)


def lexicon_for(settings: LexiconSettings) -> LexiconScorer:
    """What scores a subject's texts. A file of the user's is read, and so checked, at once."""
    if settings.lexicon:
        return load_lexicon(settings.lexicon)
    return Multilingual(shipped_lexicon, "en" if settings.language == "auto" else settings.language)


def shipped_path(code: str) -> Path:
    return _DATA / f"{EMOJI if code == EMOJI else NAMES[code].lower()}.lexicon"


def shipped_lexicon(code: str) -> Lexicon:
    """Of a language, or of `EMOJI`. All but English hold stems; see `stems`."""
    return load_lexicon(shipped_path(code))


def load_word_list(path: Path) -> WordList:
    with _naming(path):
        return _word_list(path, path.read_bytes())


def _word_list(path: Path, data: bytes) -> WordList:
    def warn(_: str) -> None:
        warnings.warn(f"{path} is not UTF-8, so it is read as Windows-1252", stacklevel=1)

    return parse_word_list(b"".join(to_utf8(iter([data]), None, warn)).decode(errors="replace"))


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
