"""Tweets in columns: the one form that every source format is turned into."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from trisent.records.reading import Reading
from trisent.records.validation import EARLIEST_MS

DEFAULT_SUBJECT = "default"
UNDATED_MS = EARLIEST_MS
"""The `created_at` of every tweet of a file that has no times, so that they share one window."""
SCOPE = "\x00"
"""Parts the subject from the id in `Parsed.deleted`."""
PLATFORMS = {"x": "X", "bluesky": "Bluesky", "mastodon": "Mastodon"}

TWEET_SCHEMA = pl.Schema(
    {
        "id": pl.String,
        "subject": pl.String,
        "created_at": pl.Int64,  # milliseconds since the epoch
        "user": pl.String,  # lower-case handle without "@"; null when not given
        "user_id": pl.String,
        "text": pl.String,  # empty for a repost that carries none
        "retweet_id": pl.String,
        "retweet_user": pl.String,
        "retweet_user_id": pl.String,
        "revision": pl.Int64,  # 0 unless edited; the highest revision of an id wins
        "hint_positive": pl.Float32,  # the three sum to 1, or are all null
        "hint_negative": pl.Float32,
        "hint_neutral": pl.Float32,
        "hint_camps": pl.String,  # a JSON object of camp name to weight; the weights sum to 1
        "sampled": pl.Boolean,  # true if the hint labels a tweet of a random sample, else null
        "hint_author": pl.String,  # the label of an author who was drawn at random
        "lang": pl.String,  # the payload's language as a lower-case primary tag
        "source": pl.Int64,  # the message's place in its batch, or the line in its file
    }
)

TRUTH_SCHEMA = pl.Schema({**TWEET_SCHEMA, "label": pl.String(), "user_label": pl.String()})
"""With the true labels, which are read only for evaluation."""


@dataclass(frozen=True)
class Rejection:
    source: int
    reason: str
    """One of a small fixed set of codes, fit to be a metric label."""
    detail: str


@dataclass(frozen=True)
class Gap:
    """A time in which a collector missed posts."""

    source: str
    start_ms: int
    end_ms: int
    reason: str = ""
    subject: str | None = None
    """None for every subject."""


@dataclass
class Parsed:
    """What a batch of messages or rows turned out to be."""

    tweets: pl.DataFrame
    deleted: list[str] = field(default_factory=list)
    """Ids that delete notices name; `subject + SCOPE + id` if the notice names a subject too."""
    skipped: Counter[str] = field(default_factory=Counter)
    """Notices, keep-alives, likes and the like, by kind."""
    rejected: list[Rejection] = field(default_factory=list)
    deleted_users: list[str] = field(default_factory=list)
    """The ids of accounts that were deleted. Their notices count among `skipped`, as gaps do."""
    gaps: list[Gap] = field(default_factory=list)
    platforms: set[str] = field(default_factory=set, compare=False)
    """Those of PLATFORMS that tweets are from, by their format or their `platform` field."""
    readings: list[Reading] = field(default_factory=list, compare=False)
    """How files or rows were read. Each input's comes once, with its first batch."""

    @property
    def rows(self) -> int:
        """The records covered. A page counts one for each of its tweets; a header, none."""
        return len(self.tweets) + len(self.deleted) + self.skipped.total() + len(self.rejected)


def joined(batches: list[Parsed]) -> Parsed:
    """One or more batches as one."""
    whole = Parsed(pl.concat([batch.tweets for batch in batches], rechunk=True))
    for batch in batches:
        for name in ("deleted", "rejected", "deleted_users", "gaps", "readings"):
            getattr(whole, name).extend(getattr(batch, name))
        whole.skipped += batch.skipped
        whole.platforms |= batch.platforms
    return whole
