"""How a worker runs. Each field is also a flag, a variable and a TOML key."""

from datetime import timedelta
from typing import Literal

from pydantic import Field, field_validator

from trisent.service.limits import Limits
from trisent.settings import Duration


class ServiceSettings(Limits):
    idle: Duration = Field(
        timedelta(seconds=60), description="Silence after which a partition is not waited for."
    )
    grace: Duration = Field(
        timedelta(seconds=60), description="How far tweets may be out of order and not late."
    )
    live: bool = Field(True, description="Publish provisional scores as tweets arrive.")
    takeover: Duration = Field(
        timedelta(seconds=10),
        description="How long until others take over from a worker that has gone silent.",
    )

    stuck_after: Duration = Field(
        timedelta(seconds=45),
        gt=timedelta(0),
        description="A job whose step takes longer is stuck; closing a window gets 20 times this.",
    )
    start_from: Literal["oldest", "now"] = Field(
        "oldest", description="Where in the input topic a new deployment begins."
    )
    known_subjects_only: bool = Field(
        False, description="Reject tweets of a subject that has no table in --config."
    )
    max_scorer_bytes: int = Field(
        500_000_000, ge=0, description="Memory for the models that are kept for live scores."
    )

    @field_validator("takeover")
    @classmethod
    def _leaves_time_to_renew(cls, takeover: timedelta) -> timedelta:
        if not timedelta(seconds=1) <= takeover <= timedelta(minutes=4):
            raise ValueError("must be between 1s and 4m")
        return takeover
