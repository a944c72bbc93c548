"""The polars frames of `trisent.analyze`, whose windows all have the same classes."""

from collections.abc import Sequence

import polars as pl
from pydantic_core import to_json

from trisent.engine.closed import ClosedWindow
from trisent.records.results import UserResult, WindowResult
from trisent.writers.columns import WORDS, Keys, columns_of, fields_of, nested_type
from trisent.writers.layout import LIST_SEPARATOR, flat, placed

_TYPICAL_POSTS = 5


def tweets_frame(windows: Sequence[ClosedWindow]) -> pl.DataFrame:
    if not windows:
        return pl.DataFrame()
    return pl.concat(placed(closed, closed.tweets) for closed in windows)


def users_frame(windows: Sequence[ClosedWindow]) -> pl.DataFrame:
    """Nested fields come last, with their words joined, since `write_csv` refuses lists."""
    if not windows:
        return pl.DataFrame()
    users = pl.concat(placed(closed, closed.users) for closed in windows)
    nested = [
        c for c in columns_of(UserResult, _keys(windows)) if c.path[1:] and c.path[0] in users
    ]
    return users.with_columns(
        flat(users, c).list.join(LIST_SEPARATOR) if c.kind == WORDS else flat(users, c)
        for c in nested
    ).drop({column.path[0] for column in nested})


def windows_frame(windows: Sequence[ClosedWindow]) -> pl.DataFrame:
    """The window records' fields, nested as they are there; JSON where no type fits."""
    if not windows:
        return pl.DataFrame()
    records, columns = [closed.summary.model_dump() for closed in windows], []
    for name, annotation in fields_of(WindowResult).items():
        values, kind = [r.get(name) for r in records], nested_type(name, annotation, _keys(windows))
        if kind is None:
            values = [None if value is None else to_json(value).decode() for value in values]
        columns.append(pl.Series(name, values, kind or pl.String))
    return pl.DataFrame(columns).drop("type")


def themes_frame(windows: Sequence[ClosedWindow]) -> pl.DataFrame:
    """Each theme once, with its counts added up over the windows."""
    if not any(closed.summary.themes for closed in windows):
        return pl.DataFrame()
    rows = windows_frame(windows).select("subject", "themes").explode("themes", empty_as_null=False)
    rows, key = rows.unnest("themes"), ("subject", "id")
    labels = [rows["tweets"].struct.field(name) for name in _keys(windows).labels]
    rows = rows.with_columns(total=sum(labels))
    counts = pl.struct(pl.col("tweets").struct[n].sum() for n in range(len(labels)))
    totals = rows.group_by(key, maintain_order=True).agg(
        pl.first("words", "title"),
        pl.sum("total"),
        counts.alias("tweets"),
        pl.first("exclude"),
        pl.sum("excluded", "excluded_others"),
    )
    posts = pl.concat(
        placed(each, each.tweets["id", "theme"].hstack(each.texts.head(each.tweets.height)))
        for each in windows
        if each.texts is not None
    )
    typical = (
        posts.sort("typical", descending=True, maintain_order=True)
        .unique(("subject", "copy_group"), keep="first", maintain_order=True)
        .group_by("subject", "theme")
        .agg(typical=pl.col("id").head(_TYPICAL_POSTS))
    )
    return totals.join(typical.rename({"theme": "id"}), key, "left", maintain_order="left")


def _keys(windows: Sequence[ClosedWindow]) -> Keys:
    return Keys(windows[0].classes, list(windows[0].summary.tweets))
