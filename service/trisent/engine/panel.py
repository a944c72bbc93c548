"""The panel: a bounded random sample of a subject's remembered users, with their latest labels.

It holds everyone while there is room, and then those with the lowest hashes of their names. The
standing share is counted on it, the stance model is refitted on it, and it revises past windows.
"""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import cached_property

import msgspec
import numpy as np
import polars as pl
import zstandard
from numpy.typing import NDArray

from trisent.engine.copies import Texts
from trisent.engine.duplicates import Fingerprints, fingerprints
from trisent.engine.predictions import Predictions
from trisent.engine.shares import LabelTotals
from trisent.engine.tables import MEMORY, PANEL, Rows, Table, Tables, require_known_format
from trisent.engine.users import layout_of
from trisent.labels import MAX_CAMPS
from trisent.model.window import Absent

MAX_USERS = 8192
MAX_PROFILE_BYTES = 4 << 20
"""About a million words, which bounds the time that a refit takes."""

NEVER = np.iinfo(np.int64).min
_FORMAT = 3
_COMMON = [("first", "<i8"), ("last", "<i8"), ("profile_bytes", "<u4"), ("label", "u1")]
_CHANGE = [("changed", "<i8"), ("earlier_label", "u1")]
_MEMBER_2 = np.dtype([*_COMMON, ("confidence", "<i2"), *_CHANGE])
_MEMBER = np.dtype([*_COMMON, *_CHANGE, ("text", "<u4"), ("scores", "<i2", (MAX_CAMPS,))])
_SCANNED_AT_MOST = 25 * MAX_USERS

Members = NDArray[np.void]


@dataclass(frozen=True)
class Panel:
    names: pl.Series
    members: Members
    """`first` and `last` are active windows; `changed` is where a last change of mind began;
    `text` is that of `engine.copies`."""

    @classmethod
    def stored(cls, tables: Tables, classes: int) -> "Panel":
        (row,) = tables.get(Table.MODEL, [PANEL])
        if row:
            return cls.decode(row)
        if tables.get(Table.MODEL, [MEMORY])[0]:
            return _drawn_from_rows(tables, classes)
        return cls(pl.Series(dtype=pl.String), np.zeros(0, _MEMBER))

    @classmethod
    def decode(cls, row: bytes) -> "Panel":
        if row[0] != _FORMAT:
            require_known_format(row[0], "The stored sample of users")
        names, packed = msgspec.msgpack.decode(zstandard.decompress(row[1:]))
        members = np.frombuffer(packed, _MEMBER) if row[0] == _FORMAT else _of_format_2(packed)
        return cls(pl.Series(names, dtype=pl.String), members)

    def row(self) -> Rows:
        packed = msgspec.msgpack.encode([self.names.to_list(), self.members.tobytes()])
        return Rows(Table.MODEL, [PANEL], [bytes([_FORMAT]) + zstandard.compress(packed, 1)])

    @cached_property
    def hashes(self) -> Fingerprints:
        return fingerprints(self.names)

    def where(self, kept: NDArray[np.bool_]) -> "Panel":
        return self if kept.all() else Panel(self.names.filter(kept), self.members[kept])

    def without(self, names: Set[str]) -> "Panel":
        return self.where(~self.names.is_in(list(names)).to_numpy()) if names else self

    def absent(
        self, active: pl.Series, also: Sequence[str], tables: Tables, classes: int, since: int
    ) -> Absent:
        """The profiles of the members, and of the accounts in `also`, who are not active."""
        names = pl.concat([self.names, pl.Series(also, dtype=pl.String)]).unique().sort()
        wanted = names.filter(~names.is_in(active.implode())).to_list()
        layout, rows = layout_of(classes), tables.get(Table.USERS, wanted)
        found = {
            name: layout.owner_and_profile(row)[1]
            for name, row in zip(wanted, rows, strict=True)
            if row and int.from_bytes(row[:8], "little", signed=True) >= since
        }
        return Absent(list(found), list(found.values()))

    def read_again(self, names: Sequence[str], predictions: Predictions) -> "Panel":
        places, members = (
            self._places(fingerprints(pl.Series(names, dtype=pl.String))),
            self.members.copy(),
        )
        held = places >= 0
        members["label"][places[held]] = predictions.labels[held]
        members["scores"][places[held], : len(predictions.classes)] = predictions.scores[held]
        return Panel(self.names, members)

    def with_window(
        self,
        window: int,
        names: pl.Series,
        predictions: Predictions,
        profiles: Sequence[bytes],
        changes: Sequence[tuple[int, int, int]],
        horizon: int,
        texts: Texts,
    ) -> "Panel":
        """Take in a window's users. `changes` holds a user's place, first window and old label.

        Members silent since before `horizon` are the first to give up their room.
        """
        hashes = fingerprints(names)
        places, active = self._places(hashes), np.zeros(len(names), _MEMBER)
        held = places >= 0
        active["first"], active["changed"], active["label"] = window, NEVER, predictions.labels
        active[held] = self.members[places[held]]
        # A window that says nothing leaves a user where they stood.
        said = predictions.known | predictions.leans
        active["label"][said] = predictions.labels[said]
        active["scores"][said, : len(predictions.classes)] = predictions.scores[said]
        active["text"] = texts * (~held | (active["text"] == texts))
        active["last"] = window
        active["profile_bytes"] = np.fromiter(map(len, profiles), np.uint32, len(names))
        for place, since, earlier in changes:
            active["changed"][place], active["earlier_label"][place] = since, earlier
        others = np.ones(len(self.names), np.bool_)
        others[places[held]] = False
        return _sampled(
            pl.concat([self.names.filter(others), names]),
            np.concatenate([self.members[others], active]),
            np.concatenate([self.hashes[others], hashes]),
            horizon,
        )

    def read_at(self, window: int, classes: tuple[str, ...], places: np.ndarray) -> Predictions:
        """Some members' sides in an earlier window, by what is known now."""
        members = self.members[places]
        labels = np.where(window < members["changed"], members["earlier_label"], members["label"])
        return Predictions(members["scores"][:, : len(classes)], labels, classes)

    def standing(self, classes: tuple[str, ...], window: int, *, stance: bool) -> LabelTotals:
        present = self.members["first"] <= window
        texts = self.members["text"][present]
        return LabelTotals.of(self.read_at(window, classes, present), texts, stance=stance)

    def _places(self, hashes: Fingerprints) -> NDArray[np.int64]:
        return places_among(hashes, self.hashes)


def places_among(values: np.ndarray, among: np.ndarray) -> NDArray[np.int64]:
    """The place of each value, or -1."""
    if not len(among):
        return np.full(len(values), -1)
    order = np.argsort(among)
    nearest = order[np.searchsorted(among[order], values).clip(max=len(among) - 1)]
    return np.where(among[nearest] == values, nearest, -1)


def _sampled(names: pl.Series, members: Members, hashes: Fingerprints, horizon: int) -> Panel:
    priority = hashes >> np.uint64(1) | (members["last"] < horizon).astype(np.uint64) << 63
    order = np.argsort(priority)[:MAX_USERS]
    order = order[np.cumsum(members["profile_bytes"][order]) <= MAX_PROFILE_BYTES]
    return Panel(names.gather(order), members[order])


def _of_format_2(packed: bytes) -> Members:
    """It held only the score of each one's label, and the unknown had no lean."""
    old = np.frombuffer(packed, _MEMBER_2)
    members = np.zeros(len(old), _MEMBER)
    for name, _ in _COMMON + _CHANGE:
        members[name] = old[name]
    scored = np.flatnonzero(old["label"] < MAX_CAMPS)  # past its classes, a score is never read
    members["scores"][scored, old["label"][scored]] = old["confidence"][scored]
    return members


def _drawn_from_rows(tables: Tables, classes: int) -> Panel:
    """Format 1 had no panel. A table is scanned in no meaningful order, so its start will do."""
    names, parts, layout = list[str](), [np.zeros(0, _MEMBER)], layout_of(classes)
    for rows in tables.scan(Table.USERS):
        entries, members = layout.heads(rows.values)["entry"], np.zeros(len(rows.keys), _MEMBER)
        members["first"], members["changed"], members["last"] = NEVER, NEVER, entries["window"]
        members["label"] = entries["label"]
        members["scores"][:, : entries["scores"].shape[1]] = entries["scores"]
        members["profile_bytes"] = list(map(len, rows.values))
        names += rows.keys
        parts.append(members)
        if len(names) >= _SCANNED_AT_MOST:
            break
    every = pl.Series(names, dtype=pl.String)
    found = Panel(every, np.concatenate(parts)).where(every.is_first_distinct().to_numpy())
    return _sampled(found.names, found.members, found.hashes, int(NEVER))
