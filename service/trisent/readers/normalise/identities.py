"""Keeps different tweets apart, and keeps one tweet or person from being counted as two."""

from dataclasses import dataclass, field

import polars as pl

from trisent.readers.fields.choice import Fields
from trisent.readers.fields.values import share
from trisent.readers.normalise.roles import IDS
from trisent.readers.table.by_column import blanked
from trisent.records.fields import ROUNDED_ID
from trisent.records.reading import Reading

_COMPARED_CHARS = 60
_SHORT_ID_CHARS = 8
_ZEROED_ID = r"^[0-9]{15}0{1,4}$"  # a spreadsheet keeps 15 digits
_NO_ROWS = pl.DataFrame(schema=dict.fromkeys(("id", "author", "text", "time"), pl.UInt64))
_IS_RETWEET = pl.col("text").str.starts_with("RT @") | pl.col("retweet_user").is_not_null()
_START = pl.col("text").str.replace(r"^RT @\w+:? ", "").str.head(_COMPARED_CHARS)


class Occurrences:
    """Counts how often each key has come, in eight bytes an occurrence."""

    def __init__(self) -> None:
        self._seen = pl.Series(dtype=pl.UInt64)

    def numbers(self, keys: pl.Series) -> pl.Series:
        """For each key, 1 if this is its first occurrence, 2 if its second, and so on."""
        earlier = self._seen.search_sorted(keys, "right") - self._seen.search_sorted(keys, "left")
        frame = keys.to_frame("key")
        merged = self._seen.to_frame("key").merge_sorted(frame.sort("key"), "key")
        self._seen = merged.to_series().rechunk()
        return frame.select(pl.int_range(1, pl.len() + 1).over("key")).to_series() + earlier


@dataclass
class EarlierFiles:
    """What the files of one run have shown so far."""

    short_ids: pl.DataFrame = field(default_factory=_NO_ROWS.clone)
    """Ids that may only number a file's rows. A longer one names its tweet in any file."""
    ids_by_address: dict[str, str] = field(default_factory=dict)
    """Each Mastodon server gives a status an id of its own."""
    authorless: Occurrences = field(default_factory=Occurrences)


class Identities:
    """Takes in each batch of roles, is settled, and then mends each."""

    def __init__(self, fields: Fields, earlier: EarlierFiles, reading: Reading) -> None:
        self._earlier, self._warn, self._trusts_ids = earlier, reading.warn, fields.sample.by_names
        self._has_display_names = share(fields.column("user"), r".*\s") > 0.05
        self._hashes, self._of_short_ids = [_NO_ROWS], [earlier.short_ids]
        self._accounts, self._originals = list[pl.DataFrame](), list[pl.DataFrame]()
        self._long_ids = self._zeroed_ids = 0
        self._shared_ids, self._shared_names = pl.Series(dtype=pl.UInt64), list[str]()
        self._authors: list[tuple[pl.Expr, pl.DataFrame]] = []

    def add(self, cells: pl.DataFrame) -> None:
        if not self._trusts_ids:
            named = cells.drop_nulls("id")
            author = pl.coalesce(pl.col("user").str.strip_prefix("@"), "user_id").str.to_lowercase()
            text = time = pl.col("text").str.head(_COMPARED_CHARS).str.strip_chars().hash()
            if "created_at" in cells and cells["created_at"].str.contains(r":|\d{10}").all():
                time = pl.col("created_at").hash()
            hashes = named.select(id=_keys(named), author=author.hash(), text=text, time=time)
            lengths = named["id"].str.len_bytes()
            self._hashes.append(hashes)
            self._of_short_ids.append(hashes.filter(lengths <= _SHORT_ID_CHARS))
            self._long_ids += int(lengths.is_between(16, 19).sum())
            self._zeroed_ids += int(named["id"].str.contains(_ZEROED_ID).sum())
        if self._has_display_names:
            self._accounts.append(cells.select("user", "user_id").drop_nulls().unique())
        if cells["user"].has_nulls() and cells["user_id"].count():
            originals = cells.filter(pl.col("user").is_null(), ~_IS_RETWEET).drop_nulls("user_id")
            self._originals.append(originals.select("user_id", pl.col("id").hash(), _START.hash()))

    def settle(self) -> None:
        """Rows with one id are different tweets if their authors differ, or texts and times do."""
        rows, earlier = pl.concat(self._hashes), self._earlier.short_ids
        self._earlier.short_ids = pl.concat(self._of_short_ids)
        rows = pl.concat([earlier.join(rows, on="id", how="semi"), rows]) if len(earlier) else rows
        ordered = rows["id"].sort()
        rows = rows.filter(pl.col("id").is_in(ordered.filter(ordered == ordered.shift()).implode()))
        differ = rows.group_by("id").agg(pl.all().n_unique() > 1)
        self._shared_ids = differ.filter(pl.col("author") | pl.col("text") & pl.col("time"))["id"]
        if self._accounts:
            names = pl.concat(self._accounts).with_columns(pl.col("user").str.to_lowercase())
            self._shared_names = [*names.unique().filter(pl.col("user").is_duplicated())["user"]]
        if self._originals and (originals := pl.concat(self._originals)).height:
            for key, reference in (("id", pl.col("retweet_id")), ("text", _START)):
                known = originals.select("user_id", key=key).unique().unique("key", keep="none")
                self._authors.append((reference, known))

    def mended(self, cells: pl.DataFrame) -> pl.DataFrame:
        """An id or a name that cannot name one thing is null, and a tweet's id is then derived."""
        if len(self._shared_ids):
            cells = blanked(cells, "id", _keys(cells).is_in(self._shared_ids.implode()))
        if self._zeroed_ids > max(1, self._long_ids / 2):  # one id that ends in zeros is chance
            cells = blanked(cells, "id", pl.col("id").str.contains(_ZEROED_ID))
        for role in (role for role in IDS if role in cells and cells[role].count()):
            if (is_lost := cells[role].str.contains(f"^(?:{ROUNDED_ID})$")).any():
                cells = blanked(cells, role, is_lost)
                if role == "user_id":
                    self._warn("account ids were rounded, as by a spreadsheet, and are not used")
        if "address" in cells:
            first, pairs = self._earlier.ids_by_address.setdefault, cells["address", "id"].rows()
            ids = [first(address, own) if address and own else own for address, own in pairs]
            cells = cells.with_columns(id=pl.Series(ids, dtype=pl.String))
        if self._shared_names:
            is_shared = pl.col("user").str.to_lowercase().is_in(self._shared_names)
            cells = blanked(cells, "user", is_shared & pl.col("user_id").is_not_null())
        # Where authors have only an id and `RT @name` only a handle, the original ties the two.
        is_loose = _IS_RETWEET & pl.col("retweet_user_id").is_null()
        for reference, known in self._authors:
            author = reference.hash().replace_strict(known["key"], known["user_id"], default=None)
            author = pl.when(is_loose & reference.is_not_null()).then(author.cast(pl.String))
            cells = cells.with_columns(pl.col("retweet_user_id").fill_null(author))
        if self._authors and cells.select(is_loose.any()).item():
            self._warn(
                "authors have only ids and some retweeted accounts only handles, so a retweet may "
                "not be tied to its author; if a column has the handles, set --user-column"
            )
        return cells


def _keys(cells: pl.DataFrame) -> pl.Series:
    """A hash of what should name one version of one tweet."""
    keys = cells["id"].hash()
    for seed, role in enumerate(("subject", "revision"), 1):
        if role in cells:
            keys ^= (cells[role].hash(seed) * cells[role].is_not_null()).cast(pl.UInt64)
    return keys
