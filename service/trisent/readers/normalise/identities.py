"""Keeps different tweets apart, and keeps one tweet or person from being counted as two."""

from dataclasses import dataclass, field

import polars as pl

_COMPARED_CHARS = 60
_SHORT_ID_CHARS = 8
_ZEROED_ID = r"^[0-9]{15}0{1,4}$"  # a spreadsheet keeps 15 digits
_NO_ROWS = pl.DataFrame(schema=dict.fromkeys(("id", "author", "text", "time"), pl.UInt64))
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

    def __init__(self, earlier: EarlierFiles, *, trusts_ids: bool, has_display_names: bool) -> None:
        self._earlier, self._trusts_ids = earlier, trusts_ids
        self._has_display_names = has_display_names
        self._hashes, self._of_short_ids = [_NO_ROWS], [earlier.short_ids]
        self._accounts: list[pl.DataFrame] = []
        self._originals: list[pl.DataFrame] = []
        self._long_ids = self._zeroed_ids = 0
        self._shared_ids = pl.Series(dtype=pl.UInt64)
        self._shared_names: list[str] = []
        self._authors: list[tuple[pl.Expr, pl.DataFrame]] = []

    def add(self, cells: pl.DataFrame) -> None:
        if "id" in cells and not self._trusts_ids:
            named = cells.filter(pl.col("id").is_not_null())
            author = pl.coalesce(
                _cell(cells, "user").str.strip_prefix("@"), _cell(cells, "user_id")
            )
            text = pl.col("text").str.head(_COMPARED_CHARS).str.strip_chars().hash()
            time = _cell(cells, "created_at")
            hashes = named.select(
                id=_keys(named),
                author=author.str.to_lowercase().hash(),
                text=text,
                time=pl.when(time.str.contains(r":|\d{10}")).then(time.hash()).otherwise(text),
            )
            lengths = named["id"].str.len_bytes()
            self._hashes.append(hashes)
            self._of_short_ids.append(hashes.filter(lengths <= _SHORT_ID_CHARS))
            self._long_ids += int(lengths.is_between(16, 19).sum())
            self._zeroed_ids += int(named["id"].str.contains(_ZEROED_ID).sum())
        if "user_id" not in cells:
            return
        if self._has_display_names:
            self._accounts.append(cells.select("user", "user_id").drop_nulls().unique())
        if "user" not in cells or cells["user"].has_nulls():
            is_original = pl.col("user_id").is_not_null() & ~pl.col("text").str.starts_with("RT @")
            originals = cells.filter(is_original, _cell(cells, "user").is_null())
            keys = {"id": _cell(cells, "id").hash(), "start": _START.hash()}
            self._originals.append(originals.select("user_id", **keys))

    def settle(self) -> None:
        """Rows with one id are different tweets if their authors differ, or texts and times do."""
        rows, earlier = pl.concat(self._hashes), self._earlier.short_ids
        self._earlier.short_ids = pl.concat(self._of_short_ids)
        rows = pl.concat([earlier.join(rows, on="id", how="semi"), rows]) if len(earlier) else rows
        ordered = rows["id"].sort()
        repeated = ordered.filter(ordered == ordered.shift())
        differ = (
            rows.filter(pl.col("id").is_in(repeated.implode()))
            .group_by("id")
            .agg(pl.all().n_unique() > 1)
        )
        self._shared_ids = differ.filter(pl.col("author") | pl.col("text") & pl.col("time"))["id"]
        if self._accounts:
            names = pl.concat(self._accounts).with_columns(pl.col("user").str.to_lowercase())
            self._shared_names = [*names.unique().filter(pl.col("user").is_duplicated())["user"]]
        if self._originals and (originals := pl.concat(self._originals)).height:
            for key, reference in (("id", pl.col("retweet_id")), ("start", _START)):
                known = originals.select("user_id", key=key).unique().unique("key", keep="none")
                self._authors.append((reference, known))

    def mended(self, cells: pl.DataFrame) -> tuple[pl.DataFrame, bool]:
        """An id or a name that cannot name one thing is null, and a tweet's id is then derived.

        The flag says whether a retweeted account is left that may be an author known by id alone.
        """
        if self._zeroed_ids > max(1, self._long_ids / 2):  # one id that ends in zeros is chance
            cells = cells.with_columns(pl.when(~pl.col("id").str.contains(_ZEROED_ID)).then("id"))
        if len(self._shared_ids):
            cells = cells.with_columns(
                pl.when(~_keys(cells).is_in(self._shared_ids.implode())).then("id")
            )
        if "address" in cells:
            known, pairs = self._earlier.ids_by_address, cells.select("address", "id").iter_rows()
            ids = [
                known.setdefault(address, own) if address and own else own for address, own in pairs
            ]
            cells = cells.with_columns(id=pl.Series(ids, dtype=pl.String))
        if self._shared_names:
            is_shared = pl.col("user").str.to_lowercase().is_in(self._shared_names)
            cells = cells.with_columns(
                pl.when(~is_shared | pl.col("user_id").is_null()).then("user")
            )
        if not self._authors:
            return cells, False
        # Where authors have only an id and `RT @name` only a handle, the original ties the two.
        cells = cells.with_columns(
            _cell(cells, r).alias(r) for r in ("retweet_id", "retweet_user_id")
        )
        is_loose = (
            pl.col("text").str.starts_with("RT @") | _cell(cells, "retweet_user").is_not_null()
        )
        is_loose &= pl.col("retweet_user_id").is_null()
        for reference, known in self._authors:
            author = reference.hash().replace_strict(known["key"], known["user_id"], default=None)
            linked = (
                pl.when(is_loose & reference.is_not_null())
                .then(author)
                .otherwise("retweet_user_id")
            )
            cells = cells.with_columns(retweet_user_id=linked.cast(pl.String))
        return cells, cells.select(is_loose.any()).item()


def _cell(cells: pl.DataFrame, role: str) -> pl.Expr:
    return pl.col(role) if role in cells else pl.repeat(None, pl.len(), dtype=pl.String)


def _keys(cells: pl.DataFrame) -> pl.Series:
    """A hash of what should name one version of one tweet."""
    keys = cells["id"].hash()
    for seed, role in enumerate(("subject", "revision"), 1):
        if role in cells:
            keys ^= (cells[role].hash(seed) * cells[role].is_not_null()).cast(pl.UInt64)
    return keys
