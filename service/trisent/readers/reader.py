"""Gathers the records of one input into batches, with notes for the user."""

from dataclasses import dataclass, field, replace
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from trisent.readers.collector import Collector
from trisent.readers.identities import Occurrences, linked_retweets
from trisent.readers.options import FileOptions
from trisent.readers.tables.cells import Batch
from trisent.readers.tables.inference import SeenIds
from trisent.records.fields import is_rounded
from trisent.records.reading import Guess, Reading
from trisent.records.record import TweetRecord
from trisent.records.table import Parsed
from trisent.records.times import TimeStyle, milliseconds, read_time

WARNING = "warning: "
NO_AUTHOR = (
    "tweets with no author are scored, but count for no user; see --user-column and --author"
)
ROUNDED_ACCOUNTS = "account ids were rounded, as by a spreadsheet, and are not used"


@dataclass
class ReadContext:
    """What the inputs of one call share."""

    options: FileOptions
    now_ms: int
    truth: bool = False
    timeless: bool = False
    """Only texts and labels are wanted."""
    tables: list[tuple[list[str], list[Batch]]] | None = None
    """If it is a list, tables are gathered in it as they are, with their names."""
    seen_ids: SeenIds = field(default_factory=SeenIds)
    authorless: Occurrences = field(default_factory=Occurrences)


class Reader(Collector):
    def __init__(self, context: ReadContext, name: str = "", format: str = "") -> None:
        super().__init__(context.options, context.now_ms, truth=context.truth)
        self.context = context
        self.reading = Reading(name, format)
        self._is_first = True
        self.author = context.options.author
        # A zone object of its own shows which times were given it.
        self._default_zone = ZoneInfo.no_cache(context.options.input_timezone)
        self.style = replace(self.style, zone=self._default_zone)
        self._notes: dict[str, bool] = {}
        self._derived: list[str] = []
        self._authored = Occurrences()

    def note(self, text: str) -> None:
        if text not in self._notes:
            self._notes[text] = True
            if text.startswith(WARNING):
                self.reading.guesses.append(Guess(text.removeprefix(WARNING)))
            elif not text.startswith("columns: "):
                self.reading.notes.append(text)

    def warn(self, text: str) -> None:
        self.note(WARNING + text)

    def new_notes(self) -> list[str]:
        new = [text for text, is_new in self._notes.items() if is_new]
        self._notes = dict.fromkeys(self._notes, False)
        return new

    def take(self) -> Parsed:
        parsed = super().take()
        if any(rejection.detail.endswith("not valid UTF-8") for rejection in parsed.rejected):
            self.warn("some rows are not UTF-8; if the file has another code page, set --encoding")
        parsed.tweets, is_loose = linked_retweets(self._numbered(parsed.tweets))
        if is_loose:
            self.warn(
                "authors have only ids and some retweeted accounts only handles, so a retweet may "
                "not be tied to its author; if a column has the handles, set --user-column"
            )
        reading = self.reading
        reading.tweets += parsed.tweets.height
        reading.deletes += len(parsed.deleted)
        reading.skipped += parsed.skipped
        for fault in parsed.rejected:
            reading.rejected[fault.reason] += 1
            reading.examples.setdefault(fault.reason, (fault.source, fault.detail))
        if self._is_first and (reading.format or reading.guesses):
            parsed.readings, self._is_first = [reading], False
        return parsed

    def time_of(self, text: str, style: TimeStyle) -> int:
        moment = read_time(text, style)
        self._note_zone(moment.tzinfo or style.zone)
        return milliseconds(moment if moment.tzinfo else moment.replace(tzinfo=style.zone))

    def _note_zone(self, zone: object) -> None:
        if zone is self._default_zone and self.context.options.input_timezone == "UTC":
            self.note("times that name no zone are read as UTC; see --input-timezone")

    def _validate(self, record: dict[str, Any]) -> TweetRecord:
        if self.author and not (record.get("user") or record.get("user_id")):
            record = record | {"user": self.author}
        tweet = super()._validate(record)
        if is_rounded(record.get("user_id")):
            self.warn(ROUNDED_ACCOUNTS)
        if not (tweet.user or tweet.user_id):
            self.warn(NO_AUTHOR)
        self._note_zone(tweet.created_at.tzinfo)
        return tweet

    def _derive_id(self, author: str | None, time: int, text: str, *retweet: str | None) -> str:
        self._derived.append(super()._derive_id(author, time, text, *retweet))
        return self._derived[-1]

    def _numbered(self, tweets: pl.DataFrame) -> pl.DataFrame:
        """Rows that say the same are numbered, since they may still be different tweets.

        With an author, the count starts again in each file, so exports may overlap.
        """
        if not self._derived:
            return tweets
        self.warn(
            "ids that are missing, rounded or shared are derived from author, time and text; "
            "see --id-column"
        )
        ids, is_derived = tweets["id"].clone(), tweets["id"].is_in(self._derived)
        self._derived = []
        keys = tweets.select("subject", "id").hash_rows()
        is_authorless = tweets["user"].is_null() & tweets["user_id"].is_null()
        for seen, where in (
            (self.context.authorless, is_authorless),
            (self._authored, ~is_authorless),
        ):
            rows = (is_derived & where).arg_true()
            numbers = seen.numbers(keys[rows])
            rows, numbers = rows.filter(numbers > 1), numbers.filter(numbers > 1)
            ids.scatter(rows, ids[rows] + "-" + numbers.cast(pl.String))
        return tweets.with_columns(ids)
