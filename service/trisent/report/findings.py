"""What a report is drawn from, whether it came from tweets, from results or from the service."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from trisent.errors import InputError
from trisent.evaluation.schema import Run
from trisent.records.results import ChangeOfMind, WindowResult
from trisent.settings import SubjectSettings

SUBJECTS_SHOWN = 20
LOUDEST_SHOWN = 6
CHANGES_SHOWN = 100

Warn = Callable[[str], None]


@dataclass(frozen=True)
class LoudAccount:
    user: str
    tweets: int
    label: str
    """Their label in their last active window."""


@dataclass(frozen=True)
class Turn:
    """A user record that has `changed_mind`."""

    user: str
    window: datetime
    label: str
    evidence: ChangeOfMind | None
    """None in release 0.1, where the model may only have revised its guess."""
    active: tuple[datetime, ...] = ()
    """The windows in which the user has a record, if the source tells."""


@dataclass(frozen=True)
class Quote:
    user: str | None
    text: str


@dataclass(frozen=True)
class Explanation:
    """What one side said in one window."""

    rising_words: list[str]
    typical_tweets: list[Quote]


@dataclass
class Findings:
    """One subject. What its source does not tell is left empty."""

    subject: str
    windows: list[WindowResult]
    """Oldest first, each as last revised; at least one."""
    people: int | None = None
    loudest: list[LoudAccount] = field(default_factory=list)
    turns: dict[tuple[datetime, str], int] = field(default_factory=dict)
    """Changes of mind that have evidence, counted by window and new side."""
    changes: list[Turn] = field(default_factory=list)
    """Those to list, the most telling first."""
    names_withheld: bool = False
    explanations: dict[datetime, dict[str, Explanation]] = field(default_factory=dict)
    """Of the peaks, by window and side, where the tweets' texts are at hand."""
    runs: list[Run] = field(default_factory=list)
    """Scores against the truth."""
    solver: str | None = None
    """That of `runs`."""
    is_stance: bool | None = None
    timezone: str | None = None
    """This and `is_stance` serve records of release 0.1, which give neither."""
    settings: SubjectSettings | None = None
    aggregates_only: bool = False
    """Whether the page must hold no post, id or account."""

    @property
    def tweets(self) -> int:
        return sum(sum(window.tweets.values()) for window in self.windows)


def busiest_first(subjects: Sequence[Findings]) -> list[Findings]:
    return sorted(subjects, key=lambda findings: (-findings.tweets, findings.subject))


def chosen(subjects: Sequence[str], only: Sequence[str]) -> list[str]:
    """The subjects asked for, or all of them."""
    if absent := [subject for subject in only if subject not in subjects]:
        present = ", ".join(map(repr, sorted(subjects)[:20])) or "none"
        raise InputError(f"There are no results for {absent[0]!r}. Subjects with some: {present}")
    return sorted(set(only or subjects))
