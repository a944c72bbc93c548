"""`--labels`: marks the tweets that sheets label, or whose authors they do, with hints."""

import os
import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from trisent.engine.duplicates import fingerprints
from trisent.errors import InputError
from trisent.labelling.ids import KEY_MASK, Span, key_number, key_of, spans_of
from trisent.labelling.sheet import Row, read_sheet, rows_of
from trisent.labels import CLASSES, UNKNOWN
from trisent.records.fields import clean_handle
from trisent.records.hints import clean_label, hint_columns
from trisent.records.table import SCOPE, TWEET_SCHEMA, Parsed
from trisent.records.validation import shown
from trisent.settings import Subjects
from trisent.themes.selection import routed, selects

OneSource = str | os.PathLike[str] | Mapping[Any, str] | pl.DataFrame
LabelSource = OneSource | Sequence[OneSource]
Given = dict[tuple[str, bool, str], tuple[str, Row, str]]
"""By subject, whether it is of a person, and id: the sheet, the row and the label."""

_HINT_COLUMNS = (*(f"hint_{name}" for name in CLASSES), "hint_camps")
_NO_CLASS = (UNKNOWN, "none", "neutral", "unrelated")
_MISSING = ("nan", "<NA>")
_AS_TEXT = "Save the id column as text, or fill in the sheet that `trisent label` writes."


class Labels:
    """Pass every batch of tweets through `marked`, then pass on `warnings`."""

    def __init__(self, source: LabelSource, subjects: Subjects) -> None:
        """`source` is a sheet, a frame, labels by id or "@account", or a list of those.

        Raises InputError if one cannot be used.
        """
        given: Given = {}
        self._subjects, self._sheets = subjects, list[_Sheet]()
        for each in source if isinstance(source, list | tuple) else [source]:
            name, rows = _read(each)
            if not any(row.label for row in rows):
                raise InputError(f"{name} has no label yet; fill in its column `label`")
            for kind, is_person in ((_Tweets, False), (_People, True)):
                own = [row for row in rows if row.is_person == is_person]
                if any(row.label for row in own):
                    self._sheets.append(kind(name, own, subjects, given))

    def marked(self, batches: Iterable[Parsed]) -> Iterator[Parsed]:
        """Raises InputError if a label is no class, a row fits two tweets, or no row fits any."""
        # Keywords may give a tweet to several subjects, in each of which it has its own label.
        is_routed = selects(self._subjects) and any(sheet.by_subject for sheet in self._sheets)
        for parsed in batches:
            tweets = routed(parsed.tweets, self._subjects) if is_routed else parsed.tweets
            for sheet in self._sheets:
                tweets = sheet.mark(tweets)
            yield replace(parsed, tweets=tweets)
        for sheet in self._sheets:
            sheet.require_a_match()

    def warnings(self) -> list[str]:
        return [f"{sheet.name}: {note}" for sheet in self._sheets for note in sheet.notes()]


def _read(source: Any) -> tuple[str, list[Row]]:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source), read_sheet(Path(source))
    if isinstance(source, Mapping):
        return "labels", [
            Row(str(key), _cell(label), line=line, is_person=str(key).startswith("@"))
            for line, (key, label) in enumerate(source.items(), 1)
        ]
    if not hasattr(source, "columns"):
        raise InputError(
            f"labels cannot be read from a {type(source).__name__}; "
            "give a path, a dict, a frame, or a list of those"
        )
    lines = zip(*(map(_cell, source[name]) for name in source.columns), strict=True)
    return "labels", rows_of("labels", list(map(str, source.columns)), enumerate(lines, 1))


def _cell(value: object) -> str:
    """Empty for None, and for the missing values of pandas."""
    return (
        ""
        if value is None or (not isinstance(value, str) and str(value) in _MISSING)
        else str(value)
    )


class _Sheet(ABC):
    """The labelled rows of one source, and which of them have been found."""

    def __init__(self, name: str, rows: Sequence[Row], subjects: Subjects, given: Given) -> None:
        self.name, self._subjects, self._given = name, subjects, given
        self.by_subject = len({row.subject for row in rows}) > 1
        self._rows = [row for row in rows if row.label]
        self._blank, self._has_class = len(rows) - len(self._rows), False
        self._found: dict[int, set[str]] = defaultdict(set)
        self._ids: dict[str, list[int]] = defaultdict(list)
        self._keys: dict[int, list[int]] = defaultdict(list)
        self._spans: dict[int, Span] = {}
        for place, span in enumerate(spans_of([row.id for row in self._rows])):
            self._index(place, span)

    @abstractmethod
    def mark(self, tweets: pl.DataFrame) -> pl.DataFrame: ...

    @abstractmethod
    def _index(self, place: int, span: Span | None) -> None: ...

    def require_a_match(self) -> None:
        if not self._found:
            first = self._rows[0]
            what, among = ("accounts", "authors") if first.is_person else ("ids", "tweets")
            raise InputError(
                f"{self.name}: none of its {what}, such as {shown(first.id)}, is among the "
                f"{among}. Give the files, and the reading flags, that the sample was drawn with."
            )

    def notes(self) -> Iterator[str]:
        if lost := [row for place, row in enumerate(self._rows) if place not in self._found]:
            what, column = "tweets that were not read", "id"
            if lost[0].is_person:
                what, column = "accounts that posted none of the tweets", "user"
            yield (
                f"{len(lost):,} of {len(self._rows):,} labels are for {what}, "
                f"the first on line {lost[0].line} ({column} {shown(lost[0].id)})"
            )
        if self._blank:
            yield f"{self._blank:,} rows have no label yet and are left out"
        if not self._has_class:
            yield "none of its labels is one of the classes, so it corrects no share"

    def _matches(self, ids: pl.Series) -> Iterator[tuple[int, int]]:
        """Pairs of a position and a row's place, by id or by key."""
        for position in ids.is_in(list(self._ids)).arg_true():
            yield from ((position, place) for place in self._ids[ids[position]])
        if self._keys:
            keys = pl.Series(fingerprints(ids.fill_null("")) & KEY_MASK)
            for position in keys.is_in(list(self._keys)).arg_true():
                yield from ((position, place) for place in self._keys[keys[position]])

    def _label(self, place: int, subject: str, id_: str) -> str | None:
        """The row's class, unless the row is of another subject."""
        row, classes = self._rows[place], self._subjects.of(subject).class_names
        if self.by_subject and row.subject not in ("", subject):
            return None
        self._found[place].add(id_)
        if (label := class_named(row.label, classes)) is None:
            choices = ", ".join([*classes, UNKNOWN])
            remedy = "" if choices.isascii() else "; save the sheet as CSV UTF-8, or as .xlsx"
            raise self._error(row, f"{shown(row.label)} is not one of {choices}{remedy}")
        self._has_class |= label != UNKNOWN
        key = subject, row.is_person, id_
        sheet, first, earlier = self._given.setdefault(key, (self.name, row, label))
        if earlier != label:
            where = f"line {first.line}" + ("" if sheet == self.name else f" of {sheet}")
            raise self._error(row, f"{where} gives the same {row.noun} another label")
        return label

    def _error(self, row: Row, problem: str) -> InputError:
        return InputError(f"{self.name}: line {row.line}: {problem}")


class _People(_Sheet):
    """Every tweet of a labelled account carries the label, so that any one brings it."""

    def _index(self, place: int, span: Span | None) -> None:
        row = self._rows[place]
        if (key := key_number(row.key)) is not None:
            self._keys[key].append(place)
        elif not row.id:
            raise self._error(row, "the label has no user")
        elif span and span.low < span.high:
            raise self._error(row, f"a spreadsheet has rounded the account to {row.id}. {_AS_TEXT}")
        for name in {row.id, clean_handle(row.id) or row.id}:
            self._ids[name].append(place)

    def mark(self, tweets: pl.DataFrame) -> pl.DataFrame:
        for column in ("user", "user_id"):
            authors, found = tweets.select("subject", column).drop_nulls().unique(), {}
            for position, place in self._matches(authors[column]):
                subject, name = authors.row(position)
                if label := self._label(place, subject, name):
                    found[subject + SCOPE + name] = label
            if found:
                author = pl.col("subject") + SCOPE + pl.col(column)
                earlier = tweets.get_column(
                    "hint_author", default=pl.Series([None], dtype=pl.String)
                )
                tweets = tweets.with_columns(
                    hint_author=author.replace_strict(found, default=earlier)
                )
        return tweets


class _Tweets(_Sheet):
    def _index(self, place: int, span: Span | None) -> None:
        row = self._rows[place]
        if row.key == key_of(row.id):
            self._ids[row.id].append(place)
        elif (key := key_number(row.key)) is not None:
            self._keys[key].append(place)
        elif not row.id:
            raise self._error(row, "the label has no id")
        elif span and span.is_vague and not _letters(row.text):
            raise self._error(row, f"a spreadsheet has rounded the id to {row.id}. {_AS_TEXT}")
        else:
            self._ids[row.id].append(place)
            if span:
                self._spans[place] = span

    def mark(self, tweets: pl.DataFrame) -> pl.DataFrame:
        hints = {}
        for position, place in self._candidates(tweets):
            row, subject = self._rows[place], tweets["subject"][position]
            if (label := self._label(place, subject, tweets["id"][position])) is None:
                continue
            if len(self._found[place]) > 1:
                problem = f"the id {row.id} is rounded, and fits several tweets. {_AS_TEXT}"
                raise self._error(row, problem)
            camps = frozenset(self._subjects.of(subject).camp_names)
            hints[position] = (*hint_columns(label, None, camps), True)
        if not hints:
            return tweets
        places = sorted(hints)
        return tweets.with_columns(
            tweets[name]
            .clone()
            .scatter(places, pl.Series([hints[p][n] for p in places], dtype=TWEET_SCHEMA[name]))
            for n, name in enumerate((*_HINT_COLUMNS, "sampled"))
        )

    def _candidates(self, tweets: pl.DataFrame) -> Iterator[tuple[int, int]]:
        """Pairs of a tweet's position and a row's place."""
        ids = tweets["id"]
        yield from self._matches(ids)
        if self._spans:
            numbers = ids.cast(pl.Int128, strict=False)
            for place, span in self._spans.items():
                wanted = _letters(self._rows[place].text) if span.low < span.high else ""
                for position in numbers.is_between(*span).arg_true():
                    if _letters(tweets["text"][position] or "").startswith(wanted):
                        yield position, place


def class_named(label: str, classes: Sequence[str]) -> str | None:
    """One of `classes`, UNKNOWN for a tweet that fits none, or None if `label` means neither."""
    name = clean_label(label, frozenset(classes))
    return name if name in classes else UNKNOWN if name in _NO_CLASS else None


def _letters(text: str) -> str:
    """What is left of a text in any code page."""
    return re.sub(r"&\w+;|[^0-9A-Za-z]", "", text)


def for_scoring(
    tweets: pl.DataFrame, source: LabelSource, subjects: Subjects
) -> tuple[pl.DataFrame, list[str]]:
    """The table of `read_tweets(truth=True)` as marked, less the truth of what is labelled.

    A model is right on what it was told, so only the rest is scored. The warnings come second.
    """
    labels = Labels(source, subjects)
    (parsed,) = labels.marked([Parsed(tweets)])
    is_told = pl.col("sampled").fill_null(False)
    of_author = pl.col("hint_author").is_not_null()
    author_is_told = of_author | is_told.all().over("subject", "user", "user_id")
    rest = parsed.tweets.with_columns(
        pl.when(~(is_told | of_author)).then("label").alias("label"),
        pl.when(~author_is_told).then("user_label").alias("user_label"),
    )
    return rest, labels.warnings()
