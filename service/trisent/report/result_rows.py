"""Result records as a report reads them, from JSON or from a table's cells.

Their fields follow `records.results`. They are msgspec structs, as pydantic takes long over
millions of lines.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC
from functools import lru_cache
from typing import Annotated, Any, Literal, TypedDict, get_args, get_origin

import msgspec

from trisent.labels import CLASSES, labels_of
from trisent.records.results import Interval, WindowResult
from trisent.records.times import TimeStyle, read_time
from trisent.records.validation import BadRecord
from trisent.writers.columns import TIME, WORDS, Column, Keys, bare, columns_of, fields_of
from trisent.writers.layout import LIST_SEPARATOR, RECORDS

_RECORDS = {table.removesuffix("s"): record for table, record in RECORDS.items()}
_UNUSED = ("type", "scores", "reasons", "late")
_ANY_CLASS = "\x00"
_COLUMNS = {
    kind: {
        column.name: column
        for column in columns_of(record, Keys([_ANY_CLASS], [_ANY_CLASS]))
        if column.path[0] not in _UNUSED
    }
    for kind, record in _RECORDS.items()
}
_STARTS = {name[:-2] for own in _COLUMNS.values() for name in own if name.endswith(_ANY_CLASS)}
_BY_CLASS = re.compile(
    f"({'|'.join(sorted(_STARTS, reverse=True)).replace('_', '.')})[_ -](.+)", re.IGNORECASE
)
_STANDARD = labels_of(CLASSES)


def _checked(annotation: Any) -> Any:
    """The type as msgspec reads it: no count or share is out of range, and a time is text."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if bare(annotation) is not annotation:
        inner = _checked(bare(annotation))
        return inner | None if type(None) in parts else inner
    if annotation is int:
        return Annotated[int, msgspec.Meta(ge=0, le=10**12)]
    if annotation is Interval:
        return dict[str, Annotated[float, msgspec.Meta(ge=0, le=1)]]
    if origin in (list, dict):
        return origin[tuple(map(_checked, parts))]
    if fields_of(annotation):
        fields = {name: _checked(f.annotation) for name, f in annotation.model_fields.items()}
        return TypedDict("Fields", fields, total=False)  # type: ignore[operator]
    if annotation in (float, bool, str):
        return annotation
    return str if Column("", (), annotation).kind == TIME else Any


def _row(kind: str) -> Any:
    fields: list[Any] = []
    for name, field in _RECORDS[kind].model_fields.items():
        if name in _UNUSED:
            continue
        default = field.get_default(call_default_factory=True)
        if field.is_required():
            default = None if type(None) in get_args(field.annotation) else msgspec.NODEFAULT
        fields.append((name, _checked(field.annotation), default))
    return msgspec.defstruct(kind, fields, tag_field="type", kw_only=True, gc=False)


class TweetRow(_row("tweet"), tag="tweet"): ...  # type: ignore[misc, call-arg]


class UserRow(_row("user"), tag="user"): ...  # type: ignore[misc, call-arg]


class WindowRow(_row("window"), tag="window"): ...  # type: ignore[misc, call-arg]


Row = TweetRow | UserRow | WindowRow


def column_name(heading: str) -> str:
    """As `analyze` spells it, though a person restyled it. A camp's name keeps its own spelling."""
    heading = heading.strip("\ufeff\r\t\xa0 ")
    plain = re.sub(r"[ -]", "_", heading.lower())
    if not (match := _BY_CLASS.fullmatch(heading)):
        return plain
    is_untouched = heading.startswith(plain[: match.start(2)])
    is_standard = match[2].lower() in _STANDARD and not is_untouched
    return plain if is_standard else plain[: match.start(2)] + match[2]


def from_cells(kind: str, cells: Mapping[str, str]) -> Row:
    """`cells` has those that are not empty, by `column_name`."""
    fields: dict[str, Any] = {"type": kind}
    for name, cell in cells.items():
        if place := _place(kind, name):
            path, read = place
            holder = fields
            for step in path[:-1]:
                holder = holder.setdefault(step, {})
            holder[path[-1]] = read(cell)
    if kind == "window":
        _fill_in(fields, WindowResult)
    elif kind in _RECORDS:
        for name in [name for name, value in fields.items() if isinstance(value, dict)]:
            _fill_in(fields[name], fields_of(_RECORDS[kind])[name])
    row: Row = msgspec.convert(fields, Row, strict=False)
    return row


@lru_cache(maxsize=4096)
def _place(kind: str, name: str) -> tuple[tuple[str, ...], Any] | None:
    """A column's path in the record, and what makes its value of a cell."""
    columns, key = _COLUMNS.get(kind, {}), ""
    if name not in columns and (match := _BY_CLASS.fullmatch(name)):
        name, key = f"{match[1]}_{_ANY_CLASS}", match[2]
    if not (column := columns.get(name)):
        return None
    return tuple(key if step == _ANY_CLASS else step for step in column.path), _reader(column)


def _reader(column: Column) -> Any:
    """A spreadsheet may have saved `TRUE`, a decimal comma, or a time without its zone."""
    if column.is_json:
        return msgspec.json.decode
    if column.kind == WORDS:
        return lambda cell: cell.split(LIST_SEPARATOR)
    if column.kind == TIME:
        return _time
    if column.annotation is float:
        return lambda cell: cell.replace(",", ".")
    is_choice = column.annotation is bool or get_origin(column.annotation) is Literal
    return str.lower if is_choice else str


@lru_cache(maxsize=4096)
def _time(cell: str) -> str:
    with suppress(BadRecord):
        time = read_time(cell, TimeStyle())
        return time.replace(tzinfo=time.tzinfo or UTC).isoformat()
    return cell


def _fill_in(fields: dict[str, Any], model: Any) -> None:
    """An empty cell of a field that must be there stands for no words, no counts or null."""
    for name, annotation in fields_of(model).items():
        field = model.model_fields[name]
        if name not in fields and field.is_required():
            if type(None) in get_args(field.annotation):
                fields[name] = None
            elif (empty := get_origin(annotation) or annotation) in (list, dict, int):
                fields[name] = empty()
        if isinstance(fields.get(name), dict):
            _fill_in(fields[name], annotation)
