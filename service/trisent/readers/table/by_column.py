"""The checks of `records.fields` and `records.times`, made on whole columns.

Plain values are handled by polars, and each other distinct value by the record's own function.
Nothing is rejected here: a row in doubt goes to `TweetRecord`, which has the last word.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import polars as pl

from trisent.readers.options import ParseOptions
from trisent.records import fields, validation
from trisent.records.hints import NO_HINT, HintColumns, author_hint
from trisent.records.languages import clean_language
from trisent.records.validation import BadRecord

UNSURE = "unsure"
"""A Boolean column by which a caller marks the rows that it is itself in doubt of."""

_ISO_UTC = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-5][0-9]Z$"
_EPOCH = r"^1[0-9]{9}(?:[0-9]{3})?(?:\.0+)?$"
_PAST_THE_HOUR = r":[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?)?"
_WITH_CLOCK = rf"^(?:[^:]*[^-+0-9:])?[0-9]{{1,2}}{_PAST_THE_HOUR}(?:[^0-9:].*)?$"


def by_distinct(values: pl.Series, read: Callable[[str], Any], kind: Any = pl.String) -> pl.Series:
    """`read` of each value, called once for each distinct one; null where it raises BadRecord."""

    def read_or_null(value: str) -> Any:
        try:
            return read(value)
        except BadRecord:
            return None

    distinct = values.drop_nulls().unique()
    if distinct.is_empty():
        return values.cast(kind)
    results = pl.Series([read_or_null(value) for value in distinct.to_list()], dtype=kind)
    return values.replace_strict(distinct, results, default=None, return_dtype=kind)


def patched(
    result: pl.Series, where: pl.Series, values: pl.Series, read: Callable[[str], Any]
) -> pl.Series:
    """`result`, but with `read` of `values` in the rows that `where` marks."""
    if not where.any():
        return result
    rows = where.arg_true()
    return result.clone().scatter(rows, by_distinct(values.gather(rows), read, result.dtype))


def blanked(cells: pl.DataFrame, name: str, where: pl.Expr | pl.Series) -> pl.DataFrame:
    return cells.with_columns(pl.when(where).then(None).otherwise(name).alias(name))


def whole_hours(times: pl.Series) -> pl.Series:
    """Written times without their minutes and seconds, of which a file has few distinct ones."""
    hours = times.str.replace(_PAST_THE_HOUR, ":00")
    return hours.zip_with(times.str.contains(_WITH_CLOCK), times)


def read_times(times: pl.Series, read: Callable[[str], int]) -> pl.Series:
    """Milliseconds since the epoch, or null. `read` sees each hour once, in any spelling."""
    if times.str.contains(_ISO_UTC).all():
        moments = times.str.to_datetime("%FT%TZ", time_unit="ms", strict=False, cache=False)
        return moments.cast(pl.Int64)
    if times.str.contains(_EPOCH).all():
        numbers = times.cast(pl.Float64).cast(pl.Int64)
        return numbers.zip_with(numbers > 10**11, numbers * 1000)
    hours = whole_hours(times)
    past = times.str.extract(_PAST_THE_HOUR, 0)
    minutes, seconds = (past.str.slice(at, 2).cast(pl.Int64, strict=False) for at in (1, 4))
    fraction = past.str.slice(7, 3).str.pad_end(3, "0").cast(pl.Int64)
    rest = (minutes * 60 + seconds.fill_null(0)) * 1000 + fraction
    return by_distinct(hours, read, pl.Int64) + (rest * (hours != times)).fill_null(0)


def standard_columns(
    raw: pl.DataFrame, schema: pl.Schema, options: ParseOptions, latest_ms: int
) -> tuple[pl.DataFrame, list[int]]:
    """The sound rows in `schema`, and the places of the others.

    `raw` has `created_at` (in milliseconds), `text`, `source`, UNSURE, and any other columns of
    the schema, ids and names as they were written. An id that is null stays null.
    """
    text = raw["text"]
    is_sound = raw["created_at"].is_between(validation.EARLIEST_MS, latest_ms) & ~raw[UNSURE]
    is_sound &= text.str.len_bytes() <= validation.MAX_TEXT_CHARS
    columns, author = raw.to_dict(), partial(author_hint, camps=options.camps)
    cleaners = _CLEANERS | {"hint_author": partial(by_distinct, read=author)}
    for name, clean in cleaners.items():
        if name in columns and raw[name].count():
            columns[name] = clean(raw[name])
            is_sound &= columns[name].is_not_null() | raw[name].is_null()
    if "lang" in columns:
        columns["lang"] = by_distinct(raw["lang"], clean_language)
    columns["retweet_user"] = retweeted_handles(text, columns.get("retweet_user"))
    is_sound = is_sound.fill_null(False)
    present = pl.DataFrame({name: columns[name] for name in schema if name in columns})
    defaults = pl.col("subject").fill_null(options.subject), pl.col("revision").fill_null(0)
    tweets = present.match_to_schema(schema, missing_columns="insert").with_columns(defaults)
    if is_sound.all():
        return tweets, []
    return tweets.filter(is_sound), (~is_sound).arg_true().to_list()


def _ids(values: pl.Series) -> pl.Series:
    is_plain = values.str.contains(r"^(?:[0-9]{1,40}|[A-Za-z_][!-~]{0,200})$")
    return patched(values, ~is_plain, values, fields.clean_id)


def _handles(values: pl.Series) -> pl.Series:
    is_plain = values.str.contains(r"^@?[!-?A-~][!-~]{0,200}$")
    plain = values.str.strip_prefix("@").str.to_lowercase()
    return patched(plain, ~is_plain, values, fields.clean_handle)


def retweeted_handles(texts: pl.Series, given: pl.Series | None) -> pl.Series:
    """Those that are `given`, and else those that the texts start with."""
    given = texts.clear(len(texts)) if given is None else given.clone()
    rows = (texts.str.contains(r"^[\s\x1c-\x1f]{0,3}[Rr][Tt]") & given.is_null()).arg_true()
    if rows.is_empty():
        return given
    starts = texts.gather(rows).str.head(160)
    plain = starts.str.extract(r"^RT @[0-9A-Za-z_]{1,64}:? ", 0).str.slice(4)
    plain = plain.str.strip_chars_end(": ").str.to_lowercase()
    return given.scatter(rows, patched(plain, plain.is_null(), starts, fields.retweeted_handle))


_CLEANERS: dict[str, Callable[[pl.Series], pl.Series]] = {
    **dict.fromkeys(("id", "user_id", "retweet_id", "retweet_user_id"), _ids),
    **dict.fromkeys(("user", "retweet_user"), _handles),
    "subject": lambda values: by_distinct(values, fields.clean_subject),
}


def hint_series(hints: Iterable[Any], read: Callable[[Any], HintColumns]) -> list[pl.Series]:
    """The columns that `read` gives for each row's hint, and UNSURE where it refuses one."""

    def read_or_mark(hint: Any) -> tuple[Any, ...]:
        try:
            return *(read(hint) if hint else NO_HINT), False
        except BadRecord:
            return *NO_HINT, True

    names = ("hint_positive", "hint_negative", "hint_neutral", "hint_camps", UNSURE)
    kinds = (pl.Float32, pl.Float32, pl.Float32, pl.String, pl.Boolean)
    return list(map(pl.Series, names, zip(*map(read_or_mark, hints), strict=True), kinds))
