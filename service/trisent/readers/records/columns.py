"""Objects as columns with dotted names, like `author.handle`."""

import json
from collections.abc import Callable, Iterable, Sequence
from datetime import date, time
from itertools import chain, repeat
from typing import Any

import polars as pl

from trisent.readers.fields.names import folded, may_lead_to_a_field, ranks
from trisent.readers.records.items import Json, objects
from trisent.readers.records.json_values import BSON_TYPES
from trisent.readers.records.table import Named
from trisent.records.fields import whole_characters

Path = tuple[str, ...]

_MAX_PATHS = 2000
_MAX_DEPTH = 12
_TEXT = {str, type(None)}


class Columns:
    """Adds a name to `names` for each path of keys that it meets. Spellings of one are merged."""

    def __init__(self, names: list[str], flagged: Iterable[str] = ()) -> None:
        self.names = names
        self._flagged = {folded(key) for name in flagged for key in name.split(".")}
        self._places: dict[Path, int] = {}
        self._spellings: dict[Path, int] = {}
        self._is_scalar: dict[Path, bool] = {}
        self._wanted: set[int] | None = None
        self._wanted_paths: set[Path] = set()

    def keep_to(self, places: Iterable[int]) -> None:
        """From now on give only these columns, and new ones that have a usual name."""
        self._wanted = set(places)
        paths = (path for path, place in self._places.items() if place in self._wanted)
        self._wanted_paths = {path[: end + 1] for path in paths for end in range(len(path))}

    def of(self, rows: Sequence[Json], path: Path = (), depth: int = 0) -> Named:
        keys = dict.fromkeys(chain.from_iterable(rows))
        return self.at(keys, lambda key: list(map(dict.get, rows, repeat(key))), path, depth)

    def at(
        self, keys: Iterable[str], get: Callable[[str], list[Any]], path: Path = (), depth: int = 0
    ) -> Named:
        """The columns under some keys, by place. `get` gives a key's value in each row."""
        found: Named = {}
        for key in keys:
            here = path if key in BSON_TYPES and path else (*path, key)
            if not self.matters(here):
                continue
            cells, parts = get(key), {}
            if key.lower().startswith("referenced"):  # by `retweeted`, `quoted` or `replied_to`
                cells = [{str(e.get("type")): e for e in objects(cell)} or cell for cell in cells]
            kinds = set(map(type, cells))
            if not self._is_scalar.setdefault(here, False) and kinds != {type(None)}:
                self._is_scalar[here] = dict not in kinds
            if here == ("hint", "scores"):  # its keys are the names of camps
                cells = [cell and json.dumps(cell, default=str) for cell in cells]
            elif dict in kinds and depth < _MAX_DEPTH:
                parts = self.of([c if type(c) is dict else {} for c in cells], here, depth + 1)
            is_leaf = not parts or kinds - {dict, type(None)}
            if is_leaf and (place := self._place(here)) is not None:
                parts = _merged(parts, {str(place): _series(cells, kinds)})
            found = _merged(found, parts)
        return found

    def matters(self, path: Path) -> bool:
        """Whether the values at a path are to be looked at."""
        if path in self._wanted_paths:
            return True
        if path not in self._is_scalar and len(self._is_scalar) >= _MAX_PATHS:
            return len(self._is_scalar) < 2 * _MAX_PATHS and self._is_usual(path)
        if self._wanted is None or (path not in self._places and self._is_usual(path)):
            return True
        may_hold = may_lead_to_a_field(path[-1]) or folded(path[-1]) in self._flagged
        return may_hold and not self._is_scalar.get(path)

    def _is_usual(self, path: Path) -> bool:
        return bool(ranks(".".join(path))) or folded(path[-1]) in self._flagged

    def _place(self, path: Path) -> int | None:
        """None for a column that is not wanted."""
        if path not in self._places and (self._wanted is None or self._is_usual(path)):
            place = self._spellings.setdefault(tuple(map(folded, path)), len(self.names))
            if place == len(self.names):
                self.names.append(whole_characters(".".join(path)))
            self._places[path] = place
            if self._wanted is not None:
                self.keep_to([*self._wanted, place])
        place = self._places.get(path, -1)
        return place if self._wanted is None or place in self._wanted else None


def _merged(found: Named, more: Named) -> Named:
    for place, column in more.items():
        found[place] = found[place].fill_null(column) if place in found else column
    return found


def _series(cells: list[Any], kinds: set[type]) -> pl.Series:
    try:
        if kinds <= _TEXT:
            return pl.Series(cells, dtype=pl.String)
        if kinds <= {int, type(None)}:
            return pl.Series(cells, dtype=pl.Int64).cast(pl.String)
    except (UnicodeError, TypeError, OverflowError):
        pass
    return pl.Series(list(map(_cell, cells)), dtype=pl.String)


def _cell(value: Any) -> str | None:
    if isinstance(value, list):  # a text in formatted pieces, or a list of words
        pieces = [piece.get("text") if isinstance(piece, dict) else piece for piece in value]
        between = "" if any(isinstance(piece, dict) for piece in value) else " "
        value = between.join(piece for piece in pieces if isinstance(piece, str)) or None
    if isinstance(value, str):
        return whole_characters(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    is_huge = isinstance(value, int) and value.bit_length() > 128
    is_blank = value is None or isinstance(value, dict) or value != value
    return None if is_blank or is_huge else str(value)
