"""What `trisent evaluate --json` writes."""

from typing import Literal

from pydantic import AwareDatetime, BaseModel, Field


class Scores(BaseModel):
    """Labels against the truth. `unknown` is always wrong."""

    scored: int
    unknown: int
    accuracy: float
    macro_f1: float = Field(description="Over the classes that the truth holds, taken as named.")
    clustering_accuracy: float = Field(description="Each class renamed to its commonest truth.")
    nmi: float = Field(description="Mutual information over the mean of the two entropies.")
    baseline_accuracy: float = Field(description="Of always answering with the largest class.")
    baseline_macro_f1: float


class Level(BaseModel):
    """The scores of tweets, or of users."""

    overall: Scores = Field(description="Each tweet once; each user by their last label.")
    windows: dict[AwareDatetime, Scores] = Field(description="By the window's start.")


class TimelineScores(BaseModel):
    """Every window's user records against the truth. A measure is null where it has no cases."""

    right: float = Field(description="Of all labelled user records; `unknown` is neither.")
    wrong: float
    wrong_first_week: float | None = Field(description="In the first seven windows.")
    share_error: float | None = Field(
        description="Mean over windows with 30 labelled users or more, among those given a side."
    )
    worst_share_error: float | None
    worst_settled_share_error: float | None = Field(
        None, description="Of the windows without the notice `unsettled`."
    )
    interval_coverage: float | None = Field(description="Of `shares.users`, in those windows.")
    interval_width: float | None
    calibration_error: float | None = Field(description="Between a label's score and its accuracy.")
    false_changes: float | None = Field(description="Steady users with any `changed_mind`.")
    changes: int = Field(0, description="All changes of mind, of labelled users or not.")
    changes_by_chance: float = Field(0, description="The sum of `changed_minds_by_chance`.")
    true_changes_found: float | None = Field(description="The same, of users whose truth changes.")
    traded_found: float | None = Field(
        None,
        description="Of users made to trade tweets with an opponent halfway; as streamed, "
        "within five active windows.",
    )


class Fit(BaseModel):
    """One call of the solver."""

    window: AwareDatetime
    tweets: int
    cpu_seconds: float
    losses: list[float] = Field(
        description="By iteration: the paper's objective, or else a step size."
    )


class Run(BaseModel):
    method: str
    changed: dict[str, float] = Field({}, description="In a sweep, the parameter and its value.")
    tweets: Level | None = Field(description="Null when no tweet has a `label`.")
    users: Level | None = Field(description="Null when no tweet has a `user_label`.")
    fits: list[Fit]
    timeline: TimelineScores | None = Field(None, description="For `online` and `hindsight`.")

    @property
    def cpu_seconds(self) -> float:
        return sum(fit.cpu_seconds for fit in self.fits)


class SubjectEvaluation(BaseModel):
    subject: str
    settings: dict[str, object]
    hinted: int = Field(description="Tweets whose truth was given as a hint, and not scored.")
    warnings: list[str]
    runs: list[Run]


class Evaluation(BaseModel):
    version: Literal[1] = 1
    subjects: list[SubjectEvaluation]
