"""What a collector needs of a platform."""

import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, ClassVar, NamedTuple

from trisent.errors import InputError, Unavailable
from trisent.sources.settings import CollectSettings

MAX_EVENT_BYTES = 1 << 20

Cursor = dict[str, Any]
"""Where a source has got to, in JSON of its own. It is empty on the first run."""
SubjectKeywords = Mapping[str, Sequence[str]]


class Post(NamedTuple):
    payload: bytes
    """In any format that the readers know."""
    text: str = ""
    """What to look for the keywords in."""
    subjects: Sequence[str] = ()
    """In place of `text`, where the platform did the matching."""
    alias: str | None = None
    """What a delete will call it, if not by its id."""


class Repost(NamedTuple):
    """One that has no text. It is kept if its original was."""

    payload: bytes
    original: str


class Gap(NamedTuple):
    """A time whose posts the platform no longer gives."""

    start_ms: int
    end_ms: int
    reason: str
    subjects: Sequence[str] = ()
    """None named means all."""


@dataclass
class Batch:
    """What came since the last batch. An empty one shows that the connection is alive."""

    cursor: Cursor = field(default_factory=dict)
    """Where to go on from, once all this is safe."""
    events: int = 0
    posts: list[Post] = field(default_factory=list)
    reposts: list[Repost] = field(default_factory=list)
    deleted: list[str] = field(default_factory=list)
    deleted_accounts: list[str] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)


class Interrupted(Unavailable):
    """The connection is over, and another may do better."""

    def __init__(self, cause: str, status: int | None = None, wait: float | None = None) -> None:
        """`status` is that of an HTTP answer, and `wait` the seconds that it asked for."""
        super().__init__(cause)
        self.status, self.wait = status, wait


class Refused(InputError):
    """The server will not take this request as it is."""

    def __init__(self, cause: str, status: int) -> None:
        super().__init__(cause)
        self.status = status


class Source(ABC):
    """One feed of a platform. To add a platform, write one and name it in `collector.PLATFORMS`:

        class Forum(Source):
            platform = "forum"

            @classmethod
            def feeds(cls, settings, keywords):
                return [cls(settings.url[0])]

            def read(self, cursor):
                with Web(self.name) as web:
                    while True:
                        page = web.json("GET", "/posts", params=cursor)
                        cursor = {"after": page["next"]}
                        posts = [Post(json.dumps(p).encode(), p["text"]) for p in page["posts"]]
                        yield Batch(cursor, len(posts), posts)
                        time.sleep(10)

    Then add it to the choices in `cli/collect.py`. The collector reconnects, matches the keywords,
    drops repeats, writes, and saves the cursor.
    """

    platform: ClassVar[str]
    has_bare_reposts: ClassVar[bool] = False
    """Whether texts must be remembered, to fill in each `Repost`."""

    def __init__(self, name: str) -> None:
        self.name = name
        """The key of its cursor, and its name in logs and metrics."""

    @classmethod
    @abstractmethod
    def feeds(cls, settings: CollectSettings, keywords: SubjectKeywords) -> Sequence["Source"]:
        """The feeds to read side by side. Nothing is contacted yet."""

    @abstractmethod
    def read(self, cursor: Cursor) -> Iterator[Batch]:
        """Connect, and give everything after `cursor`; repeats do no harm.

        Raises `Interrupted` when the connection breaks or goes silent. It returns only when there
        is to be no more.
        """

    def pause(self, failure: Interrupted, attempt: int) -> float:
        """Seconds until the next connection, after `attempt` in a row have brought nothing."""
        first = 5.0 if failure.status == 429 else 0.25
        return min(first * 2.0 ** min(attempt, 8), 60)

    def handles(self, account_ids: Collection[str]) -> dict[str, str]:
        """For a platform whose posts name accounts by id alone: the handles that can be had."""
        return {}

    def cost(self, cursor: Cursor) -> dict[str, int]:
        """For a platform that charges: `billed_posts` and `max_posts`."""
        return {}


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def iso(time_ms: int) -> str:
    return datetime.fromtimestamp(time_ms // 1000, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def read_iso(text: object) -> float | None:
    """Seconds since the epoch, or None if it is not a time."""
    try:
        return datetime.fromisoformat(str(text)).timestamp()
    except (ValueError, OverflowError):
        return None
