"""Tweets as they wait for their window to close: tokenised, and packed in chunks."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
import zstandard

from trisent.engine.calendar import Calendar, calendar_of
from trisent.lexicon.text_model.texts import normalised
from trisent.records.table import TWEET_SCHEMA
from trisent.settings import Subjects, SubjectSettings
from trisent.text.tokenizer import tokenize
from trisent.themes.selection import DROPPED, EXCLUDED, IS_BARE_REPOST, marked, routed

BUFFER_SCHEMA = pl.Schema(
    {
        "words" if name == "text" else name: kind
        for name, kind in TWEET_SCHEMA.items()
        if name not in ("subject", "source", "lang")
    }
    | {"text": pl.String}  # null unless a text model is to read it
    | {DROPPED: pl.Int8}
)
_TOKENISED_AT_ONCE = 50_000
_PARSED_AT_ONCE = 16 << 20


@dataclass(frozen=True)
class Chunk:
    """Some tweets of one subject and window, as compressed JSON Lines."""

    subject: str
    window: int
    tweets: int
    size: int
    """Bytes before compression, which is what closing the window needs memory for."""
    data: bytes


def prepare(tweets: pl.DataFrame, subjects: Subjects) -> pl.DataFrame:
    """Add each tweet's `words` and the index of its `window`. `text` stays only where needed.

    Keywords may give a tweet other subjects, and mark it as one to drop.
    """
    tweets = routed(tweets, subjects)
    words = [_words(part, subjects) for part in tweets.iter_slices(_TOKENISED_AT_ONCE)]
    prepared = tweets.drop("lang", strict=False).with_columns(
        text=_kept_text(tweets, subjects),
        words=pl.concat(words) if words else pl.Series(dtype=pl.String),
        window=_windows(tweets, subjects),
    )
    return _emptied(marked(prepared, subjects))


def _emptied(tweets: pl.DataFrame) -> pl.DataFrame:
    """Of a tweet that is sure to be dropped, only what is needed to count it once is kept."""
    if tweets[DROPPED].null_count() == tweets.height:
        return tweets
    stays = pl.col(DROPPED).is_null() | (IS_BARE_REPOST & (pl.col(DROPPED) != EXCLUDED))
    rest = BUFFER_SCHEMA.keys() - {"id", "created_at", "revision", DROPPED}
    emptied = tweets.with_columns(pl.when(stays).then(name) for name in rest)
    return emptied.with_columns(pl.col("words").fill_null(""))


def words_of(
    texts: pl.Series, settings: SubjectSettings, langs: pl.Series | None = None
) -> pl.Series:
    """The texts' tokens as this subject's model reads them. `langs` are those of the payloads."""
    language, mark = _tokenising(settings)
    return tokenize(texts, language, langs, mark=mark)


def _tokenising(settings: SubjectSettings) -> tuple[str | None, bool]:
    """Whose grammar to use, and whether to mark the language, which only shipped lexicons ask."""
    if settings.lexicon and settings.language == "auto":
        return None, False
    return settings.language, not (settings.lexicon or settings.is_stance)


def _kept_text(tweets: pl.DataFrame, subjects: Subjects) -> pl.Expr:
    """For text models, and without mentions, which erasing an account would miss."""
    by_default = _needs_text(subjects.default)
    others = [name for name, own in subjects.named.items() if _needs_text(own) != by_default]
    if not (by_default or others):
        return pl.lit(None, pl.String)
    texts = normalised(tweets["text"], subjects.default.question)
    for name, own in subjects.named.items():
        if "@" in f"{own.question}{subjects.default.question}":
            rows = (tweets["subject"] == name).arg_true()
            texts = texts.scatter(rows, normalised(tweets["text"][rows], own.question))
    return pl.when(pl.col("subject").is_in(others) != by_default).then(texts)


def _needs_text(settings: SubjectSettings) -> bool:
    return bool(settings.llm or (settings.text_model and not settings.is_stance))


def _words(tweets: pl.DataFrame, subjects: Subjects) -> pl.Series:
    others: dict[tuple[str | None, bool], list[str]] = {}
    for name, settings in subjects.named.items():
        if (tokenising := _tokenising(settings)) != _tokenising(subjects.default):
            others.setdefault(tokenising, []).append(name)
    if not others:
        return words_of(tweets["text"], subjects.default, tweets.get_column("lang", default=None))
    words = pl.repeat("", tweets.height, eager=True)
    groups = [(subjects.of(names[0]), tweets["subject"].is_in(names)) for names in others.values()]
    rest = ~tweets["subject"].is_in([name for names in others.values() for name in names])
    for settings, rows in [*groups, (subjects.default, rest)]:
        own = tweets.filter(rows)
        langs = own.get_column("lang", default=None)
        words = words.scatter(rows.arg_true(), words_of(own["text"], settings, langs))
    return words


def _windows(tweets: pl.DataFrame, subjects: Subjects) -> pl.Series:
    times = tweets["created_at"].to_numpy()
    default = calendar_of(subjects.default.settings_fingerprint)
    windows = default.indexes(times)
    others: dict[Calendar, list[str]] = {}
    for name, settings in subjects.named.items():
        if (calendar := calendar_of(settings.settings_fingerprint)) is not default:
            others.setdefault(calendar, []).append(name)
    for calendar, names in others.items():
        rows = tweets["subject"].is_in(names).to_numpy()
        windows[rows] = calendar.indexes(times[rows])
    return pl.Series(windows, dtype=pl.Int64)


def pack(prepared: pl.DataFrame) -> list[Chunk]:
    """One chunk for each subject and window, of rows that are sorted by both."""
    # Written in one go and then cut, because a batch may hold a thousand subjects.
    used = [name for name in BUFFER_SCHEMA if prepared[name].null_count() < prepared.height]
    written = io.BytesIO()
    prepared.select(used).write_ndjson(written)
    lines = written.getvalue()
    line_ends = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n")) + 1
    groups = prepared.group_by("subject", "window", maintain_order=True).len()
    compressor = zstandard.ZstdCompressor(level=1)
    chunks, row, start = [], 0, 0
    for subject, window, count in groups.iter_rows():
        row += count
        end = int(line_ends[row - 1])
        data = compressor.compress(lines[start:end])
        chunks.append(Chunk(subject, window, count, end - start, data))
        start = end
    return chunks


def unpack(chunks: Iterable[bytes]) -> pl.DataFrame:
    frames = [pl.read_ndjson(lines, schema=BUFFER_SCHEMA).rechunk() for lines in _joined(chunks)]
    return pl.concat(frames, rechunk=False) if frames else BUFFER_SCHEMA.to_frame()


def _joined(chunks: Iterable[bytes]) -> Iterator[bytes]:
    decompressor = zstandard.ZstdDecompressor()
    lines = bytearray()
    for chunk in chunks:
        lines += decompressor.decompress(chunk)
        if len(lines) >= _PARSED_AT_ONCE:
            yield bytes(lines)
            lines.clear()
    if lines:
        yield bytes(lines)
