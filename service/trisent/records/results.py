"""The records of the output topics, which are also the lines of `analyze`."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, Field, TypeAdapter

Label = Annotated[
    str, Field(description="`positive`, `negative`, `neutral`, a camp's name, or `unknown`.")
]

NoticeCode = Literal[
    "undecided",
    "weak_seeds",
    "no_lexicon",
    "not_converged",
    "text_model_budget",
    "text_model_unused",
    "llm_budget",
    "llm_lost",
    "llm_unavailable",
    "unrelated",
    "seeds_changed",
    "share_moved",
    "volume_spike",
    "filtered",
    "gap",
    "unsettled",
]


class _Result(BaseModel):
    type: str
    subject: str
    window: AwareDatetime = Field(description="The window's start.")


class _Scored(_Result):
    scores: dict[str, float] = Field(description="One a class; they sum to 1.")
    label: Label
    reasons: list[str] | None = Field(None, description="The words behind the score, on request.")


class TweetResult(_Scored):
    type: Literal["tweet"] = "tweet"
    id: str
    user: str | None
    late: bool = Field(description="Its own window had closed, so it was scored with this one.")
    provisional: bool = Field(False, description="True on the live topic.")
    theme: int | None = Field(None, description="With `--themes`, its theme's id, if it has one.")


class ChangeOfMind(BaseModel):
    """The evidence that a user's later tweets contradict their earlier ones."""

    earlier_label: Label
    since: AwareDatetime = Field(description="The start of the first window on the new side.")
    words_before: list[str] = Field(description="Their earlier words that speak for the old side.")
    words_after: list[str] = Field(description="Their later words that speak for the new side.")


class UserResult(_Scored):
    type: Literal["user"] = "user"
    user: str
    tweets: int = Field(description="Tweets posted in the window; 0 if only retweeted.")
    previous_label: Label | None = Field(description="The label in their last active window.")
    changed_mind: bool = Field(False, description="Their later tweets contradict earlier ones.")
    change: ChangeOfMind | None = Field(None, description="The evidence, if `changed_mind`.")


class Interval(BaseModel):
    """A share from 0 to 1, with its 90% interval."""

    estimate: float
    low: float
    high: float


class Shares(BaseModel):
    """Each class's share, with the unknown counted by their lean if they have one."""

    tweets: dict[str, Interval]
    users: dict[str, Interval] = Field(description="Of the users active in the window.")
    standing: dict[str, Interval] = Field(
        description="Of everyone remembered, each on their latest side."
    )


class SampleCheck(BaseModel):
    """The random sample of labelled tweets that corrected `shares`."""

    labels: int
    accuracy: Interval = Field(description="Of the model, on tweets it had no label for.")
    taught_accuracy: Interval | None = Field(
        None, description="The same once the other labels have taught it, by its leading score."
    )
    tweets: int = Field(description="How many it stands for: those so far, or in hindsight all.")
    shares: dict[str, Interval] = Field(description="Of those tweets together.")


class PeopleCheck(BaseModel):
    """The random sample of labelled people that corrected `shares.users` and `shares.standing`."""

    labels: int
    accuracy: Interval = Field(description="Of the side that the model leans to, unaided by each.")
    people: int = Field(description="How many it stands for: the accounts that posted.")
    shares: dict[str, Interval] = Field(description="Of those people together.")


Source = Literal[
    "lexicon", "seeds", "hints", "text_model", "language_model", "tweet_labels", "people_labels"
]
Basis = Literal["model", "language_model", "labels"]


class Evidence(BaseModel):
    """What a window's labels and shares rest on."""

    sources: list[Source] = Field(description="All that the model has learned from.")
    tweets: Basis = Field("model", description="Whose reading `shares.tweets` estimates.")
    people: Basis = Field("model", description="The same for `shares.users` and `shares.standing`.")
    language_model: str | None = Field(None, description="Its name, if its answers were used.")
    language_model_accuracy: Interval | None = Field(
        None, description="How often it agreed with a person's labels."
    )


class Notice(BaseModel):
    """Something that a reader of the window should know."""

    code: NoticeCode | str = Field(description="A later release may add codes.")
    message: str = Field(description="The cause and the remedy, for people.")
    tweets: int | None = Field(None, description="How many tweets it concerns, if it counts any.")
    start: AwareDatetime | None = Field(
        None, description="For a `gap`, when it began.", exclude_if=lambda start: not start
    )
    end: AwareDatetime | None = Field(
        None, description="For a `gap`, when it ended.", exclude_if=lambda end: not end
    )


class Theme(BaseModel):
    """One of the things that a file's tweets are about. The counts are of this window."""

    id: int = Field(description="From 1, by the number of tweets in the whole file.")
    words: list[str] = Field(description="The words and phrases that name it, the best first.")
    tweets: dict[str, int]
    title: str | None = Field(None, description="By the language model, with `--llm`.")
    exclude: list[str] = Field([], description="The keywords for `--exclude` that would drop it.")
    excluded: int = Field(0, description="How many of its tweets they drop.")
    excluded_others: int = Field(0, description="How many other tweets they drop.")


class WindowResult(_Result):
    type: Literal["window"] = "window"
    tweets: dict[str, int]
    users: dict[str, int]
    top_words: dict[str, list[str]]
    changed_minds: int = Field(0, description="Users whose record has `changed_mind`.")
    shares: Shares | None = Field(None, description="Null in records of release 0.1.")
    mode: Literal["sentiment", "stance"] | None = None
    timezone: str | None = Field(None, description="The zone whose midnight starts a day.")
    sample: SampleCheck | None = Field(None, description="Null if no tweet was labelled.")
    notices: list[Notice] = []
    as_of: AwareDatetime | None = Field(
        None, description="In a revised record, the start of the latest window it draws on."
    )
    people_sample: PeopleCheck | None = Field(None, description="Null if no person was labelled.")
    answers: SampleCheck | None = Field(
        None, description="As `sample`, for the answers of a language model."
    )
    evidence: Evidence | None = Field(None, description="Null in records before release 0.3.")
    question: str | None = Field(None, description="What the sides answer; positive is yes.")
    themes: list[Theme] = Field([], description="With `--themes`, every theme of the subject.")
    changed_minds_by_chance: float | None = Field(
        None, description="How many the same test finds with each user's days in random order."
    )
    length: str | None = Field(None, description="Of the window, as `--window` spells it.")
    version: str | None = Field(None, description="The release that made it; null before 0.3.")


Result = Annotated[TweetResult | UserResult | WindowResult, Field(discriminator="type")]
RESULT: TypeAdapter[Result] = TypeAdapter(Result)


class DeadLetter(BaseModel):
    """A rejected message. One too large for a Kafka message is cut into consecutive parts."""

    reason: str
    detail: str
    topic: str
    partition: int
    offset: int
    preview: str = Field(description="The start of the message as text, for people.")
    value_base64: str | None = Field(description="The message's bytes; null for a tombstone.")
    part: int = 1
    parts: int = 1
