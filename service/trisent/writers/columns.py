"""The flat columns of a record, and its nested polars type, both derived from its schema.

A nested field's column is named by its path, as in `change_since`. The class comes last, as in
`shares_users_low_positive`, so that no camp's name can clash with another. What has no fixed set
of fields, such as a list of notices, is one column of JSON.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import polars as pl
from pydantic import AwareDatetime, BaseModel

from trisent.labels import score_column
from trisent.records.results import Interval

TIME = pl.Datetime("us", "UTC")
WORDS = pl.List(pl.String)

_PLAIN: dict[Any, pl.DataType] = {
    str: pl.String(),
    int: pl.Int64(),
    float: pl.Float64(),
    bool: pl.Boolean(),
    datetime: TIME,
    AwareDatetime: TIME,
}


@dataclass(frozen=True)
class Column:
    name: str
    path: tuple[str, ...]
    """The fields and classes that lead to its value in the record."""
    annotation: Any

    @property
    def is_json(self) -> bool:
        return _plain_type(self.annotation) is None

    @property
    def kind(self) -> pl.DataType:
        return _plain_type(self.annotation) or pl.String()


@dataclass(frozen=True)
class Keys:
    """What the fields that have a value for each class, or a count for each label, are keyed by."""

    classes: Sequence[str]
    labels: Sequence[str]

    def of(self, field: str, annotation: Any) -> Sequence[str] | None:
        if get_origin(annotation) is not dict:
            return None
        if field in ("tweets", "users") and get_args(annotation)[1] is int:
            return self.labels
        is_by_class = field in ("scores", "top_words") or get_args(annotation)[1] is Interval
        return self.classes if is_by_class else None


def bare(annotation: Any) -> Any:
    """Without `| None` and `Annotated`. Some known texts or any other are just text."""
    origin, parts = get_origin(annotation), [x for x in get_args(annotation) if x is not NoneType]
    if origin is Annotated or (origin in (Union, UnionType) and len(parts) == 1):
        return bare(parts[0])
    if origin in (Union, UnionType) and all(_plain_type(bare(x)) == pl.String for x in parts):
        return str
    return annotation


def fields_of(annotation: Any) -> dict[str, Any]:
    """A model's fields with their bare types; empty for anything else."""
    if get_origin(annotation) or not issubclass(annotation, BaseModel):
        return {}
    return {name: bare(field.annotation) for name, field in annotation.model_fields.items()}


def columns_of(record: type[BaseModel], keys: Keys) -> Iterator[Column]:
    for name, annotation in fields_of(record).items():
        if name == "scores":
            yield from (Column(score_column(key), (name, key), float) for key in keys.classes)
        elif name != "type":
            yield from _columns(annotation, keys, (name,), name, "")


def _columns(
    annotation: Any, keys: Keys, path: tuple[str, ...], start: str, end: str
) -> Iterator[Column]:
    if (own := keys.of(path[-1], annotation)) is not None:
        for key in own:
            yield from _columns(bare(get_args(annotation)[1]), keys, (*path, key), start, f"_{key}")
    elif fields := fields_of(annotation):
        for name, inner in fields.items():
            is_itself = name == "estimate" and not end  # `sample_accuracy`, beside its `_low`
            longer = start if is_itself else f"{start}_{name}"
            yield from _columns(inner, keys, (*path, name), longer, end)
    else:
        yield Column(start + end, path, annotation)


def nested_type(field: str, annotation: Any, keys: Keys) -> pl.DataType | None:
    """None if some part of the field has no fixed set of fields."""
    if (own := keys.of(field, annotation)) is not None:
        inner = nested_type("", bare(get_args(annotation)[1]), keys)
        return inner and pl.Struct(dict.fromkeys(own, inner))
    if fields := fields_of(annotation):
        kinds = {name: kind for name in fields if (kind := nested_type(name, fields[name], keys))}
        return pl.Struct(kinds) if len(kinds) == len(fields) else None
    if get_origin(annotation) is list:
        inner = nested_type("", bare(get_args(annotation)[0]), keys)
        return inner and pl.List(inner)
    return _plain_type(annotation)


def _plain_type(annotation: Any) -> pl.DataType | None:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return _PLAIN.get(type(parts[0]))
    if origin is list:
        return WORDS if _plain_type(bare(parts[0])) == pl.String else None
    return _PLAIN.get(annotation)
