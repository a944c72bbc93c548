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
from trisent.records.hints import NO_HINT, author_hint, hint_columns
from trisent.records.languages import clean_language
from trisent.records.table import SCOPE
from trisent.records.times import TimeStyle, aware_time, milliseconds
from trisent.records.validation import EARLIEST_MS, MAX_REVISION, BadRecord, Reason, shown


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


def row_of(
    record: dict[str, Any], style: TimeStyle, camps: frozenset[str], latest_ms: int
) -> tuple[Any, ...]:
    """A record's values in the order of TWEET_SCHEMA, up to `source`. A rounded id is None."""
    if not record.get("lang") and "language" in record:
        record = record | {"lang": record["language"]}
    tweet = _validate(record, style)
    created_at = milliseconds(tweet.created_at)
    if not EARLIEST_MS <= created_at <= latest_ms:
        when = f"created_at {tweet.created_at.isoformat()}"
        if created_at < EARLIEST_MS:
            raise BadRecord("ancient_time", f"{when} is before 1990")
        raise BadRecord("future_time", f"{when} is more than a day in the future")
    shares, sampled, author = NO_HINT, None, None
    if hint := tweet.hint:
        shares = hint_columns(hint.label, hint.scores, camps)
        sampled, author = hint.sampled or tweet.sampled or None, author_hint(hint.author, camps)
    original = tweet.retweet_of
    return (
        None if fields.is_rounded(tweet.id) else tweet.id,
        *(tweet.subject, created_at, tweet.user, tweet.user_id, tweet.text),
        original and original.id,
        (original and original.user) or fields.retweeted_handle(tweet.text),
        original and original.user_id,
        *(tweet.revision or 0, *shares, sampled, author, tweet.lang),
    )


def id_to_delete(given: object, subject: object) -> str:
    """An entry of `Parsed.deleted`."""
    try:
        name, scope = fields.clean_id(given), fields.clean_subject(subject)
    except BadRecord as fault:
        raise BadRecord(fault.reason, f"the id to delete, or its subject, {fault.detail}") from None
    if not name:
        raise BadRecord("missing_field", f"the id to delete is {shown(given)}")
    if SCOPE in name:
        raise BadRecord("invalid_field", "the id to delete holds a NUL character")
    return scope + SCOPE + name if scope else name


def _validate(record: dict[str, Any], style: TimeStyle) -> TweetRecord:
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
