"""What a report is drawn from, whether it came from tweets, from results or from the service."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from trisent.errors import InputError
from trisent.evaluation.schema import Run
from trisent.records.reading import Guess, Reading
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
class Post:
    user: str | None
    text: str
    label: str
    window: datetime
    copies: int
    """How many of the subject's tweets have this text."""
    link: str | None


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
    posts: tuple[Post, Post] | None = None
    """One from before, and one from after."""


@dataclass(frozen=True)
class Deciding:
    """A text with so many copies that the shares would be others without it."""

    post: Post | None
    copy: int
    """What its copies have in common; see `TextSample.joined`."""
    copies: int
    shifts: dict[str, dict[str, float]]
    """By level and class, how the share changes when the copies are left out."""


@dataclass
class Findings:
    """One subject. What its source does not tell is left empty."""

    subject: str
    windows: list[WindowResult]
    """Oldest first, each as last revised; at least one."""
    people: int | None = None
    unknown_people: int = 0
    """Those of `people` who were never given a class."""
    only_retweeted: int = 0
    """Those of `people` who posted nothing."""
    last_seen: dict[datetime, int] = field(default_factory=dict)
    """By window, the people whose last record it has."""
    loudest: list[LoudAccount] = field(default_factory=list)
    turns: dict[tuple[datetime, str], int] = field(default_factory=dict)
    """Changes of mind that have evidence, counted by window and new side."""
    changes: list[Turn] = field(default_factory=list)
    """Those to list, the most telling first."""
    names_withheld: bool = False
    rising: dict[datetime, dict[str, list[str]]] = field(default_factory=dict)
    """By window and class, the words that rose. This and the next four need the tweets' texts."""
    typical: dict[tuple[datetime, str] | int, list[Post]] = field(default_factory=dict)
    """Of each class in a peak's window, and of each theme."""
    samples: dict[datetime | str | int, list[Post]] = field(default_factory=dict)
    """Of each window, label and theme."""
    most_shared: list[Post] = field(default_factory=list)
    deciding: dict[datetime | None, Deciding] = field(default_factory=dict)
    """By window, and under None for the whole period."""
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
    readings: list[Reading] = field(default_factory=list)
    window_note: str | None = None
    """Why the windows are not days, if their length was chosen."""
    dropped: int = 0
    """By keyword, also from windows that were left empty and so have no record."""
    unplaced: int = 0
    """The tweets that keywords left in no subject at all."""
    label_arguments: list[str] = field(default_factory=list)
    """The files and flags with which `trisent label` would read the same tweets."""

    def anonymous(self) -> "Findings":
        """With counts and words alone."""
        return replace(
            self,
            loudest=[],
            changes=[],
            names_withheld=False,
            typical={},
            samples={},
            most_shared=[],
            deciding={key: replace(text, post=None) for key, text in self.deciding.items()},
            readings=[_unquoted(reading) for reading in self.readings],
            label_arguments=[],
        )

    @property
    def tweets(self) -> int:
        return sum(sum(window.tweets.values()) for window in self.windows)


def _unquoted(reading: Reading) -> Reading:
    """A guess, a note or a rejection may quote a cell."""
    guesses = [
        Guess(f"Something was guessed; see {x.flag or 'the terminal'}") for x in reading.guesses
    ]
    return replace(reading, guesses=guesses, notes=[], examples={})


def busiest_first(subjects: Sequence[Findings]) -> list[Findings]:
    return sorted(subjects, key=lambda findings: (-findings.tweets, findings.subject))


def chosen(subjects: Sequence[str], only: Sequence[str]) -> list[str]:
    """The subjects asked for, or all of them.

    The flag's value comes split at commas, which a name may hold. In the variable, spaces may
    part the names.
    """
    known, asked, found = set(subjects), list(only), set[str]()
    by_parts = {tuple(map(str.strip, name.split(","))): name for name in known}
    while asked:
        sizes = range(len(asked), 0, -1)
        if size := next((n for n in sizes if tuple(asked[:n]) in by_parts), 0):
            found.add(by_parts[tuple(asked[:size])])
        elif names := known & {asked[0]} or set(asked[0].split()):
            if not names <= known:
                present = ", ".join(map(repr, sorted(subjects)[:20])) or "none"
                raise InputError(
                    f"There are no results for {asked[0]!r}. Subjects with some: {present}"
                )
            found |= names
        del asked[: size or 1]
    return sorted(found or known)
