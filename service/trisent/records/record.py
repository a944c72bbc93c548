"""The canonical input record. Every source format is turned into it, and checked by it."""

from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from trisent.records import fields
from trisent.records.languages import clean_language
from trisent.records.times import TimeStyle, aware_time
from trisent.records.validation import MAX_REVISION, BadRecord, Reason, shown


def _aware_time(value: object, info: ValidationInfo) -> datetime:
    return aware_time(value, info.context if isinstance(info.context, TimeStyle) else TimeStyle())


def _own_id(value: object) -> str:
    tweet_id = str(value) if fields.is_rounded(value) else fields.clean_id(value)
    if tweet_id is None:
        raise BadRecord("missing_field", "is empty")
    return tweet_id


Id = Annotated[str | None, BeforeValidator(fields.clean_id)]
Handle = Annotated[str | None, BeforeValidator(fields.clean_handle)]


class _Part(BaseModel):
    model_config = ConfigDict(strict=True, defer_build=True)


class RetweetOf(_Part):
    """The tweet that was retweeted, as far as it is known."""

    id: Id = None
    user: Handle = None
    user_id: Id = None


class Hint(_Part):
    """What is known of a tweet's class beforehand."""

    label: str | None = Field(None, description="positive, negative, neutral or a camp.")
    scores: dict[str, Any] | None = Field(None, description="Another classifier's, by class.")
    sampled: bool | None = Field(None, description="True if the tweet was drawn at random.")
    author: str | None = Field(
        None, description="The label of the author, who was drawn at random from the accounts."
    )


class TweetRecord(_Part):
    """One tweet. Fields other than these are ignored."""

    id: Annotated[str, BeforeValidator(_own_id)]
    user: Handle = Field(None, description="Required, unless `user_id` or `anonymous` is given.")
    created_at: Annotated[datetime, BeforeValidator(_aware_time)]
    text: Annotated[str, BeforeValidator(fields.clean_text)]
    retweet_of: RetweetOf | None = None
    subject: Annotated[str | None, BeforeValidator(fields.clean_subject)] = None
    hint: Hint | None = None
    user_id: Id = Field(None, description="The account's id, which outlasts a change of handle.")
    anonymous: bool | None = Field(None, description="True if the author is not known.")
    revision: int | None = Field(
        None, ge=0, le=MAX_REVISION, description="Of records with one id, the highest wins."
    )
    lang: Annotated[str | None, BeforeValidator(clean_language)] = Field(
        None, description="The text's language, like `es` or `pt-BR`."
    )
    sampled: Annotated[bool | None, BeforeValidator(lambda value: value is True or None)] = Field(
        None, description="The same as `hint.sampled`."
    )

    @model_validator(mode="after")
    def _has_an_author(self) -> Self:
        if not (self.user or self.user_id or self.anonymous):
            raise BadRecord("missing_field", "user is missing")
        return self


def validate(record: dict[str, Any], style: TimeStyle) -> TweetRecord:
    try:
        return TweetRecord.model_validate(record, context=style)
    except ValidationError as error:
        problem = error.errors(include_url=False)[0]
    field = ".".join(map(str, problem["loc"][:2]))
    if problem["type"] == "missing" or problem["input"] is None:
        raise BadRecord("missing_field", f"{field} is missing")
    if isinstance(cause := problem.get("ctx", {}).get("error"), BadRecord):
        raise BadRecord(cause.reason, f"{field} {cause.detail}".strip())
    reason: Reason = "invalid_hint" if field.startswith("hint") else "invalid_field"
    wanted = problem["msg"].removeprefix("Input ")
    if problem["type"] in ("model_type", "dict_type"):
        wanted = "should be an object"
    raise BadRecord(reason, f"{field} {wanted}, not {shown(problem['input'])}")
