"""Settings of the analysis. Each field is also a flag, a variable and a TOML key."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Annotated, NewType
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, SecretStr, field_validator

from trisent.durations import DAY, MONTH, parse_duration
from trisent.durations import Duration as Duration
from trisent.errors import StateError
from trisent.labels import CLASSES
from trisent.lexicon.settings import LexiconSettings
from trisent.lexicon.text_model.settings import TextModelSettings
from trisent.llm.settings import LlmSettings
from trisent.model.params import Camps, ModelParams, split_camps

_DAYS_REMEMBERED = 180

AUTO = timedelta(0)
"""`--window auto`, until `engine.window_choice` has seen the tweets. Meanwhile it is a day."""


def _parse_window(value: object) -> timedelta:
    if str(value).strip().lower() == "auto":
        return AUTO
    window = parse_duration(value)
    in_range = timedelta(seconds=1) <= window <= 366 * DAY and not window.microseconds
    if not in_range or (DAY % window and window % DAY and window % MONTH):
        raise ValueError(
            "a window must divide a day into whole seconds, or be 1 to 366 days or 1 to 12 months"
        )
    return window


Keyword = NewType("Keyword", str)
"""A word, phrase, hashtag or account. A flag that takes them may be repeated."""


def _keywords(value: object) -> object:
    lists = [value] if isinstance(value, str) else value
    if isinstance(lists, list | tuple) and all(isinstance(each, str) for each in lists):
        return tuple(term.strip() for each in lists for term in each.split(",") if term.strip())
    return value


def _named_by_keyword(value: object) -> object:
    """`a,b` without a name stands for `a=a,@a` and `b=b,@b`."""
    given = split_camps(value) if isinstance(value, str) else value
    if not isinstance(given, list | tuple):
        return value
    subjects = []
    for each in given:
        if isinstance(each, str) and "=" not in each:
            for term in filter(None, map(str.strip, each.split(","))):
                account = [f"@{term}"] if term.isalnum() else []
                subjects.append((term.lstrip("@#"), [term, *account]))
        else:
            subjects.append(each)
    return subjects


Keywords = Annotated[tuple[Keyword, ...], BeforeValidator(_keywords)]


def bearer_token(token: SecretStr) -> SecretStr:
    """Raises ValueError unless it fits a header."""
    text = token.get_secret_value().strip()  # one read from a file ends in a newline
    if not text or not all("!" <= character <= "~" for character in text):
        raise ValueError("must be ASCII letters, digits or punctuation, with no spaces")
    return SecretStr(text)


class SettingsFingerprint(BaseModel):
    """The settings that a subject's stored state cannot be read without."""

    model_config = ConfigDict(frozen=True)

    window_seconds: int
    timezone: str
    classes: int
    solver: str
    task: str
    # Left out when empty, so that the stored text of a subject without camps stays the same.
    camps: tuple[str, ...] = Field((), exclude_if=lambda camps: not camps)

    @property
    def class_names(self) -> tuple[str, ...]:
        return self.camps or CLASSES[: self.classes]

    def require(self, wanted: "SettingsFingerprint", subject: str) -> None:
        """Refuse to go on from state made with these settings under the `wanted` ones."""
        if self != wanted:
            differences = ", ".join(
                f"{name} {stored} (now {getattr(wanted, name)})"
                for name, stored in self
                if stored != getattr(wanted, name)
            )
            raise StateError(
                f"The state of subject {subject!r} was made with other settings: {differences}. "
                "Restore them, or start it afresh with `trisent state reset --subject "
                f"{shlex.quote(subject)}`. Either way its waiting tweets are then scored."
            )


class SubjectSettings(LlmSettings, TextModelSettings, LexiconSettings, ModelParams):
    """Everything that may differ from one subject to the next."""

    window: Annotated[timedelta, BeforeValidator(_parse_window)] = Field(
        DAY,
        description="The length of a window: 10m, 1h, 1d, 1w from Monday, 1mo, or for files auto.",
    )
    timezone: str = Field("UTC", description="The time zone whose midnight starts a day.")
    reasons: bool = Field(False, description="Add the words behind each tweet's and user's score.")
    only: Keywords = Field(
        (), description="Keep only the tweets with one of these words, phrases, #tags or @accounts."
    )
    exclude: Keywords = Field((), description="Drop the tweets with any of these.")
    match: Keywords = Field(
        (), description="The subject's keywords: what to collect, and which unnamed tweets it gets."
    )
    split_by: Annotated[Camps, BeforeValidator(_named_by_keyword)] = Field(
        (), description="Make a subject of the tweets with these keywords; or A,B for one of each."
    )
    themes: int | None = Field(
        None,
        ge=0,
        le=100,
        description="In hindsight, find up to this many themes; 0 for none. `report` finds 12.",
    )
    aggregates_only: bool = Field(
        False, description="Give only window records: no post, id or account in any result."
    )
    duplicate_horizon: Duration = Field(
        timedelta(days=7),
        description="How long after its window a tweet delivered again is recognised.",
    )

    revise_windows: int = Field(
        30, ge=0, le=400, description="How many past windows the service reads again; 0 for none."
    )

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone; write it like Europe/Paris") from None
        return name

    @property
    def selects(self) -> bool:
        """Whether keywords decide which tweets count."""
        return any((self.only, self.exclude, self.match, self.split_by))

    @property
    def windows_per_day(self) -> int:
        """1 for a window of a day or more."""
        return max(DAY // (self.window or DAY), 1)

    @property
    def windows_remembered(self) -> int:
        return self.forget_after or _DAYS_REMEMBERED * self.windows_per_day

    @property
    def settings_fingerprint(self) -> SettingsFingerprint:
        return SettingsFingerprint(
            window_seconds=int((self.window or DAY).total_seconds()),
            timezone=self.timezone,
            classes=len(self.class_names),
            camps=self.camp_names,
            solver=self.solver,
            task="stance" if self.is_stance else "sentiment",
        )


@dataclass(frozen=True)
class Subjects:
    """The settings of every subject: its own where it has them, else the default."""

    default: SubjectSettings = field(default_factory=SubjectSettings)
    named: dict[str, SubjectSettings] = field(default_factory=dict)
    tokens: dict[str, SecretStr] = field(default_factory=dict)
    """By subject, the token of the HTTP API that opens it and no other."""

    def of(self, subject: str) -> SubjectSettings:
        return self.named.get(subject, self.default)

    def mapped(self, change: Callable[[SubjectSettings], SubjectSettings]) -> "Subjects":
        named = {name: change(settings) for name, settings in self.named.items()}
        return replace(self, default=change(self.default), named=named)

    @property
    def every(self) -> tuple[SubjectSettings, ...]:
        return (self.default, *self.named.values())

    @property
    def camp_names(self) -> frozenset[str]:
        """The names that a hint may use besides positive, negative and neutral."""
        return frozenset(name for settings in self.every for name in settings.camp_names)
