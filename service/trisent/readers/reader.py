"""The collector of a file or a frame, which can also judge it as a whole."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain

import polars as pl

from trisent.errors import InputError
from trisent.readers.normalise.identities import EarlierFiles, Occurrences
from trisent.readers.options import FileOptions
from trisent.readers.records.table import Batch
from trisent.readers.table.collector import Collector
from trisent.records.reading import Reading
from trisent.records.table import Parsed, Rejection
from trisent.records.validation import printable

_NOT_UTF8 = "some rows are not UTF-8; if the file has another code page, set --encoding"
_NO_AUTHOR = "tweets with no author are scored but count for no user; see --user-column or --author"
_DERIVED = "ids that are missing, rounded or shared are derived from author, time and text"
_FEWEST_FAULTS = 5
_REMEDIES = {
    "invalid_row": "check --delimiter, or name every column with --header",
    "invalid_hint": "name another column with --hint-column, or none to do without hints",
    "created_at": "name another column with --time-column, or none to do without times",
    **dict.fromkeys(("id", "text", "user", "subject"), "name another column with --{}-column"),
}
"""By a rejection's reason, or else by the field that its detail starts with."""


@dataclass(frozen=True)
class FileBatch:
    file: str
    parsed: Parsed
    """Each `source` is the line on which its record starts."""
    notes: list[str]
    """For the user, each once a file: the chosen columns, and lines that start `warning: `."""

    @property
    def rows(self) -> int:
        return self.parsed.rows


@dataclass
class ReadContext:
    """What the inputs of one call share."""

    options: FileOptions
    now_ms: int
    truth: bool = False
    timeless: bool = False
    """Only texts and labels are wanted."""
    live: bool = False
    """Whether a pipe of messages is read as they arrive."""
    tables: list[tuple[list[str], list[Batch]]] | None = None
    """If it is a list, tables are gathered in it as they are, with their names."""
    earlier: EarlierFiles = field(default_factory=EarlierFiles)


class Reader(Collector):
    def __init__(self, context: ReadContext, name: str, is_one_of_many: bool = False) -> None:
        super().__init__(context.options, context.now_ms, truth=context.truth)
        self.context, self.author = context, context.options.author
        self.reading, self.is_one_of_many = Reading(printable(name)), is_one_of_many
        self.is_stream = False
        self._authored = Occurrences()

    def batches(self, pauses: Iterable[None]) -> Iterator[FileBatch]:
        """One at each pause and one at the end, where a fault of most rows raises InputError."""
        reading, withheld, said, is_first = self.reading, list[Rejection](), 0, True
        for is_last in chain((False for _ in pauses), [True]):
            parsed = self.take()
            reading.tweets += parsed.tweets.height
            reading.deletes += len(parsed.deleted)
            reading.skipped += parsed.skipped
            for fault in parsed.rejected:
                reading.rejected[fault.reason] += 1
                reading.examples.setdefault(fault.reason, (fault.source, fault.detail))
            withheld += parsed.rejected
            if (refusal := not self.is_stream and _fault_of_most_rows(reading)) and is_last:
                raise InputError(refusal)
            parsed.rejected, withheld = ([], withheld) if refusal else (withheld, [])
            if "invalid_encoding" in reading.rejected and not refusal:
                reading.warn(_NOT_UTF8)
            parsed.readings = [reading] if is_first and (reading.format or reading.guesses) else []
            yield FileBatch(reading.name, parsed, reading.remarks[said:])
            said, is_first = len(reading.remarks), False

    def _identified(self, tweets: pl.DataFrame) -> pl.DataFrame:
        """Rows that say the same are numbered, since they may still be different tweets.

        With an author, the count starts again in each file, so exports may overlap.
        """
        is_authorless = tweets["user"].is_null() & tweets["user_id"].is_null()
        if is_authorless.any() and self.author:
            tweets = tweets.with_columns(tweets["user"].set(is_authorless, self.author))
            is_authorless &= False
        elif is_authorless.any():
            self.reading.warn(_NO_AUTHOR)
        if not (is_derived := tweets["id"].is_null()).any():
            return tweets
        self.reading.warn(f"{_DERIVED}; see --id-column")
        tweets = super()._identified(tweets)
        ids, keys = tweets["id"].clone(), tweets.select("subject", "id").hash_rows()
        counts = {True: self.context.earlier.authorless, False: self._authored}
        for lacks_author, seen in counts.items():
            rows = (is_derived & (is_authorless == lacks_author)).arg_true()
            numbers = seen.numbers(keys[rows])
            rows, numbers = rows.filter(numbers > 1), numbers.filter(numbers > 1)
            ids.scatter(rows, ids[rows] + "-" + numbers.cast(pl.String))
        return tweets.with_columns(ids)


def _fault_of_most_rows(reading: Reading) -> str | None:
    rows = reading.tweets + reading.deletes + reading.rejected.total()
    reason, count = (reading.rejected.most_common(1) or [("", 0)])[0]
    rows += sum(n for kind, n in reading.skipped.items() if kind not in ("blank", "keep_alive"))
    if count < _FEWEST_FAULTS or count <= rows / 2:
        return None
    line, detail = reading.examples[reason]
    role = detail.partition(" ")[0]
    remedy = _REMEDIES.get(reason) or _REMEDIES.get(role, "").format(role)
    detail += f"; {remedy}" if remedy and " --" not in detail else ""
    return f"{count:,} of {rows:,} rows have one fault ({reason}), as on line {line}: {detail}"
