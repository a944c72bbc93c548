"""The model's parameters. Each field is also a flag, a variable and a TOML key."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from trisent.labels import CLASSES, MAX_CAMPS, UNKNOWN
from trisent.model.paper.params import PaperParams

_LONGEST_NAME = 100


class Camp(NamedTuple):
    name: str
    seeds: tuple[str, ...]


def _split(value: object) -> object:
    items = value.split(",") if isinstance(value, str) else value
    if isinstance(items, list | tuple) and all(isinstance(item, str) for item in items):
        return tuple(item.strip() for item in items if item.strip())
    return items


def split_camps(text: str) -> list[str]:
    """A semicolon among seeds, as in ";)", ends the camp only if a `NAME=` follows."""
    parts = re.split(r"[;\n](?=[^;\n]*=)", text)
    camps = ([part] if "=" in part else re.split(r"[;\n]", part) for part in parts)
    return [camp for each in camps for camp in each if camp.strip()]


def _camps(value: object) -> object:
    """From a table of names, a list of "NAME=a,b", or one text of those joined by semicolons."""
    if isinstance(value, str):
        value = split_camps(value)
    if isinstance(value, Mapping):
        value = list(value.items())
    return tuple(map(_camp, value)) if isinstance(value, list | tuple) else value


def _camp(value: object) -> object:
    if isinstance(value, str):
        value = value.rsplit("=", 1) if "=" in value else (value, "")
    if not (isinstance(value, list | tuple) and len(value) == 2 and isinstance(value[0], str)):
        return value
    name = value[0].strip()
    if not 0 < len(name) <= _LONGEST_NAME or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", name):
        raise ValueError(f"a camp's name has 1 to {_LONGEST_NAME} characters, on one line")
    if name.lower() == UNKNOWN:
        raise ValueError(f"{UNKNOWN} is the label of those in no camp; choose another name")
    return name, _split(value[1])


def _question(value: object) -> object:
    return (" ".join(value.split()) or None) if isinstance(value, str) else value


Names = Annotated[tuple[str, ...], BeforeValidator(_split)]
Camps = Annotated[tuple[Camp, ...], BeforeValidator(_camps)]


class ModelParams(PaperParams):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    solver: Literal["anchored", "paper"] = Field(
        "anchored",
        description="Self-training from the seeds or the lexicon, or Zhu et al.'s rules.",
    )
    classes: int = Field(3, ge=2, le=3, description="2, or 3 to allow neutral; not for camps.")
    question: Annotated[str | None, BeforeValidator(_question)] = Field(
        None,
        max_length=1000,
        description="What the sides answer, such as 'Do they support the tram?'; positive is yes. "
        "With a language model or labels, it needs no seeds.",
    )
    positive: Names = Field((), description="Seed words or phrases of those for the subject.")
    negative: Names = Field((), description="Seed words or phrases of those against the subject.")
    positive_users: Names = Field((), description="Seed accounts for the subject.")
    negative_users: Names = Field((), description="Seed accounts against the subject.")
    camp: Camps = Field(
        (), description="A camp and its seed words, which --question makes optional; two to twelve."
    )
    camp_users: Camps = Field((), description="A camp and its seed accounts.")
    alpha: float = Field(
        0.9, ge=0, le=100, description="α: the weight of the past in what words say."
    )
    beta: float = Field(0.8, ge=0, le=100, description="β: the weight of the retweet graph.")
    gamma: float = Field(0.2, ge=0, le=100, description="γ: how firmly users keep their past side.")
    tau: float = Field(0.9, gt=0, le=1, description="τ: the decay of memory per window.")
    w: int = Field(2, ge=2, le=30, description="w: the reach of memory; larger keeps more.")
    max_iterations: int = Field(30, ge=1, description="The most iterations spent on a window.")
    tolerance: float = Field(
        0.005, ge=0, description="Stop once an iteration adds this share of the fit's progress."
    )
    forget_after: int | None = Field(
        None,
        ge=1,
        description="Silent windows until a user is forgotten. By default 180 windows or 180 days, "
        "whichever is longer; under stance, up to 8,192 users are kept beyond that to learn from.",
    )

    @model_validator(mode="after")
    def _camps_make_a_debate(self) -> Self:
        if not (self.camp or self.camp_users):
            return self
        if any((self.positive, self.negative, self.positive_users, self.negative_users)):
            raise ValueError("give either --camp or --positive and --negative, not both")
        for name, words, accounts in zip(
            self.camp_names, self.seed_words, self.seed_accounts, strict=True
        ):
            if not (words or accounts or self.question):
                raise ValueError(
                    f"the camp {name!r} has no seed; write a camp as NAME=seed,seed, "
                    "or give --question"
                )
        if not 2 <= len(self.camp_names) <= MAX_CAMPS:
            raise ValueError(f"give 2 to {MAX_CAMPS} camps, each as --camp NAME=seed,seed")
        return self

    @property
    def is_stance(self) -> bool:
        """Whether the classes are sides of a debate, rather than general sentiment."""
        return bool(self.question) or self.has_seeds

    @property
    def has_seeds(self) -> bool:
        return any(self.seed_words) or any(self.seed_accounts)

    @property
    def camp_names(self) -> tuple[str, ...]:
        """Empty unless the camps are named."""
        return tuple(dict.fromkeys(camp.name for camp in self.camp + self.camp_users))

    @property
    def class_names(self) -> tuple[str, ...]:
        """The names of the scores, in order."""
        return self.camp_names or CLASSES[: self.classes]

    @property
    def seed_words(self) -> tuple[tuple[str, ...], ...]:
        """For each camp, or for the two sides."""
        return self._by_camp(self.camp) or (self.positive, self.negative)

    @property
    def seed_accounts(self) -> tuple[tuple[str, ...], ...]:
        return self._by_camp(self.camp_users) or (self.positive_users, self.negative_users)

    def _by_camp(self, camps: Camps) -> tuple[tuple[str, ...], ...]:
        return tuple(
            tuple(seed for camp in camps if camp.name == name for seed in camp.seeds)
            for name in self.camp_names
        )
