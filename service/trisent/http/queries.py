"""Answers the API's questions from the stored state. There is no HTTP here."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from trisent.engine.accounts import name_accounts
from trisent.engine.buffer import words_of
from trisent.engine.calendar import calendar_of
from trisent.engine.panel import Panel
from trisent.engine.predictions import Predictions
from trisent.engine.solve import remembered_since
from trisent.engine.summaries import WINDOWS_KEPT, read_changes, read_summaries
from trisent.engine.tables import PANEL, Table, Tables
from trisent.engine.users import history
from trisent.errors import InputError, StateError
from trisent.http.schemas import Change, Score, Subject, TopWords, User, UserWindow
from trisent.labels import score_column
from trisent.records.fields import clean_handle
from trisent.records.results import WindowResult
from trisent.service.live import Scorers
from trisent.service.store import ReadModel
from trisent.settings import SettingsFingerprint, Subjects, SubjectSettings
from trisent.text.sequences import encode


class NotFound(InputError):
    """There is no such subject, window or user."""


class Forbidden(InputError):
    """The request's token does not open this."""


@dataclass(frozen=True)
class Grant:
    """What a request may read."""

    subjects: frozenset[str] | None = None
    """None for all."""
    names: bool = False

    def opens(self, subject: str) -> bool:
        return self.subjects is None or subject in self.subjects


class Queries:
    def __init__(self, read_model: ReadModel, subjects: Subjects) -> None:
        self._read_model, self._subjects = read_model, subjects
        self._scorers = Scorers(subjects, read_model)
        self.grant = Grant(names=True)

    def granted(self, grant: Grant) -> "Queries":
        limited = copy.copy(self)
        limited.grant = grant
        return limited

    def settings(self, subject: str) -> SubjectSettings:
        self._require(subject)
        return self._subjects.of(subject)

    def versions(self, subjects: Sequence[str]) -> list[object]:
        """They differ once the answers on these subjects do; on all, if none is given."""
        for subject in subjects:
            self._open(subject)
        names = list(subjects or self._fingerprints())
        return [names, self._read_model.versions(names), [*map(self._subjects.of, names)]]

    def subjects(self) -> list[Subject]:
        fingerprints = self._fingerprints()
        statistics = self._read_model.statistics(list(fingerprints))
        return [
            Subject(
                subject=name,
                last_closed=statistics.get(name, {}).get("window"),
                **dict(fingerprint),
            )
            for name, fingerprint in fingerprints.items()
        ]

    def windows(
        self, subject: str, limit: int = WINDOWS_KEPT, revised: bool = True
    ) -> list[WindowResult]:
        _, tables = self._open(subject)
        if revised:
            return read_summaries(tables, limit)
        rows = tables.get(Table.WINDOWS, [str(index) for index in _closed(tables)[-limit:]])
        return [WindowResult.model_validate_json(row) for row in rows if row]

    def top_words(self, subject: str, moment: datetime | None) -> TopWords:
        fingerprint, tables = self._open(subject)
        calendar, closed = calendar_of(fingerprint), _closed(tables)
        index = max(closed, default=0)
        if moment:
            moment = moment.replace(tzinfo=moment.tzinfo or ZoneInfo(fingerprint.timezone))
            index = int(calendar.indexes(np.array([moment.timestamp() * 1000], np.int64))[0])
        if index in closed:
            # One more than is needed, as a window may have closed meanwhile.
            for window in read_summaries(tables, len(closed) - closed.index(index) + 1):
                if window.window == calendar.start(index):
                    return TopWords.model_validate(dict(window))
        when = f" that holds {moment.isoformat()}" if moment else " yet"
        raise NotFound(f"Subject {subject!r} has no closed window{when}.")

    def changes(self, subject: str, limit: int) -> list[Change]:
        fingerprint, tables = self._open(subject, names=True)
        calendar = calendar_of(fingerprint)
        # Only windows with a change have a row, so the latest rows may reach further back.
        wanted = _closed(tables)[-limit:]
        return [
            Change(window=calendar.start(index), previous_label=_side_left(change), **change)
            for index, changes in read_changes(tables, limit).items()
            if index in wanted
            for change in changes
        ]

    def user(self, subject: str, given: str) -> User:
        fingerprint, tables = self._open(subject, names=True)
        calendar = calendar_of(fingerprint)
        # Forgotten users are removed a few at a time, so some of their rows are still there.
        since = _remembered_since(self._subjects.of(subject), tables)
        names = [_name_of_id(given, tables, since), clean_handle(given) or given]
        for name, row in zip(names, tables.get(Table.USERS, names), strict=True):
            results = history(row, fingerprint.class_names) if row else []
            if results and results[0].window >= since:
                past = [
                    UserWindow(**vars(result) | {"window": calendar.start(result.window)})
                    for result in reversed(results)
                ]
                return User(subject=subject, user=name, history=past, **dict(past[-1]))
        raise NotFound(
            f"Subject {subject!r} has no user {given!r} in the closed windows that it remembers."
        )

    def score(self, subject: str, text: str) -> Score:
        self._require(subject)
        if subject != "default" and subject not in self._subjects.named:
            self._open(subject)  # or a misspelt subject would be scored as general sentiment
        (scorer,) = self._scorers.current([subject])
        if scorer is None:
            raise StateError(f"The stored model of subject {subject!r} cannot be read.")
        settings = self._subjects.of(subject)
        words = words_of(pl.Series([text]), settings)
        if settings.aggregates_only:  # the score of a lone mention would give that account a side
            words = words.str.replace_all(r"\S*@\S* ?", "").str.strip_chars()
        sequences, classes = encode(words), settings.class_names
        columns = Predictions.of(*scorer.score(sequences), classes).columns()
        return Score(
            subject=subject,
            scores={name: columns[score_column(name)].item() for name in classes},
            label=columns["label"].item(),
            reasons=scorer.reasons(sequences)[0],
        )

    def _fingerprints(self) -> dict[str, SettingsFingerprint]:
        every = self._read_model.settings_fingerprints()
        return {name: each for name, each in every.items() if self.grant.opens(name)}

    def _require(self, subject: str, *, names: bool = False) -> None:
        """The answer is the same whether or not the subject exists."""
        if not self.grant.opens(subject) or (names and not self.grant.names):
            raise Forbidden(f"The token does not open subject {subject!r}.")
        if names and self._subjects.of(subject).aggregates_only:
            raise Forbidden(f"Subject {subject!r} has --aggregates-only, and names nobody.")

    def _open(self, subject: str, *, names: bool = False) -> tuple[SettingsFingerprint, Tables]:
        self._require(subject, names=names)
        fingerprint = self._read_model.settings_fingerprints().get(subject)
        if fingerprint is None:
            raise NotFound(f"There is no subject {subject!r}; /v1/subjects lists them.")
        return fingerprint, self._read_model.tables(subject)


def _closed(tables: Tables) -> list[int]:
    return sorted(map(int, tables.keys(Table.WINDOWS)))


def _remembered_since(settings: SubjectSettings, tables: Tables) -> int:
    last = max(_closed(tables), default=0)
    # State of release 0.1 has no panel until its next close, and drawing one takes a long scan.
    (row,) = tables.get(Table.MODEL, [PANEL])
    if not row:
        return last - settings.windows_remembered
    return remembered_since(settings, last, Panel.decode(row))


def _side_left(row: Mapping[str, Any]) -> str:
    if evidence := row.get("change"):
        return str(evidence["earlier_label"])
    # Release 0.1 stored no evidence, and knew two sides, whose scores come first.
    return str(next(side for side in row["scores"] if side != row["label"]))


def _name_of_id(account_id: str, tables: Tables, since: int) -> str:
    """The name that a tweet with only this id would be filed under."""
    absent = dict.fromkeys(("created_at", "user", "retweet_user", "retweet_user_id"))
    tweet = pl.DataFrame([absent | {"user_id": account_id}]).cast(pl.String)
    return str(name_accounts(tweet, tables, since, since).tweets["user"].item())
