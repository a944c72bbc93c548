"""What erasing an account removes from tables, buffered tweets and unpublished records."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass

import polars as pl

from trisent.engine.accounts import alias_name, alias_window
from trisent.engine.panel import Panel
from trisent.engine.revision import recent_rows_without
from trisent.engine.sample_teaching import labels_without
from trisent.engine.summaries import read_changes
from trisent.engine.tables import MEMORY, PANEL, Rows, Table, Tables, deletion
from trisent.engine.users import layout_of
from trisent.model.state.memory import without_word
from trisent.records.fields import clean_handle
from trisent.service.outbox import OutboxBatch

_RETWEET = ("retweet_id", "retweet_user", "retweet_user_id")


@dataclass(frozen=True)
class Account:
    id: str | None
    handles: frozenset[str]
    """Those that it has had, and that no other account has taken since."""

    @property
    def names(self) -> list[str]:
        return sorted(self.handles | ({self.id} if self.id else set()))


def identify(
    given: str, tables: list[Tables], buffers: Callable[[], Iterable[pl.DataFrame]]
) -> Account:
    """The account that has this id, or that was the last to have this handle, in any subject."""

    def links(condition: pl.Expr) -> pl.DataFrame:
        found = [part.filter(condition) for part in _links(tables, buffers())]
        schema = {"handle": pl.String, "id": pl.String, "time": pl.Int64}
        return pl.concat([pl.DataFrame(schema=schema), *found]).sort("time", "id")

    handle = clean_handle(given) or given
    named = links((pl.col("id") == given) | (pl.col("handle") == handle))["id"].to_list()
    if not named:
        return Account(None, frozenset({given, handle}))
    account_id = given if given in named else named[-1]
    had = links(pl.col("id") == account_id)["handle"].drop_nulls().unique().to_list()
    holders = links(pl.col("handle").is_in(had)).unique("handle", keep="last")
    return Account(account_id, frozenset(holders.filter(id=account_id)["handle"]))


def _links(tables: list[Tables], buffers: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Ids with their handles. A window's number is below any time, as stored aliases are older."""
    for each in tables:
        for rows in each.scan(Table.ALIASES):
            if rows.keys:
                names, times = (list(map(f, rows.values)) for f in (alias_name, alias_window))
                yield pl.DataFrame({"handle": names, "id": rows.keys, "time": times})
    for tweets in buffers:
        for role in ("user", "retweet_user"):
            yield tweets.select(handle=role, id=f"{role}_id", time="created_at").drop_nulls("id")


def stored_names(tables: Tables, account: Account, classes: int) -> list[str]:
    """The keys of the account's rows in one subject, where it may still have an older handle."""
    aliases = tables.get(Table.ALIASES, account.names)
    names = sorted({*account.names, *(alias_name(row) for row in aliases if row)})
    rows = zip(names, tables.get(Table.USERS, names), strict=True)
    owners = {name: layout_of(classes).owner_and_profile(row)[0] for name, row in rows if row}
    return [name for name, owner in owners.items() if not account.id or owner in (None, account.id)]


def tables_without(tables: Tables, account: Account, classes: int) -> Iterator[Rows]:
    stored = stored_names(tables, account, classes)
    rows = zip(account.names, tables.get(Table.USERS, account.names), strict=True)
    names = {*stored, *(name for name, row in rows if not row)}
    yield from deletion(Table.USERS, stored)
    yield from deletion(Table.ALIASES, account.names)
    yield from recent_rows_without(tables, names)
    yield from labels_without(tables, names, classes)
    for window, changes in read_changes(tables).items():
        kept = [change for change in changes if change["user"] not in names]
        if kept != changes:
            yield Rows(Table.CHANGES, [str(window)], [json.dumps(kept).encode()])
    memory, panel = tables.get(Table.MODEL, [MEMORY, PANEL])
    if panel:
        yield Panel.decode(panel).without(names).row()
    if memory:
        for name in sorted(names):
            memory = without_word(memory, f"@{name}")
        yield Rows(Table.MODEL, [MEMORY], [memory])


def tweets_without(tweets: pl.DataFrame, account: Account) -> pl.DataFrame:
    """Others' tweets stay, less their links to the account and their mentions of it."""
    is_mention = pl.element().is_in([f"@{name}" for name in account.names])
    return tweets.filter(~_is(account, "user")).with_columns(
        *(pl.when(~_is(account, "retweet_user")).then(name).alias(name) for name in _RETWEET),
        pl.col("words").str.split(" ").list.filter(~is_mention).list.join(" "),
    )


def _is(account: Account, role: str) -> pl.Expr:
    """The id decides where a tweet has one, since a handle may have changed hands."""
    return pl.coalesce(f"{role}_id", role).is_in(account.names).fill_null(False)


def outbox_batch_without(
    outbox_batch: OutboxBatch, account: Account, only: Collection[str] = ()
) -> bytes | None:
    """The outbox batch's new data, or None if it has no record of the account."""
    messages, names = outbox_batch.messages(), account.names
    if only and messages.subject not in only:
        return None
    kept = [
        (key, value)
        for key, value in zip(messages.keys, messages.values, strict=True)
        if key and json.loads(value).get("user") not in names
    ]
    if len(kept) == len(messages.values):
        return None
    keys, lines = [key.decode() for key, _ in kept], b"".join(line + b"\n" for _, line in kept)
    return OutboxBatch.of(messages.topic, messages.subject, keys, lines).data
