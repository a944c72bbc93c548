"""Bounds on what the service takes in. Each field is also a flag, a variable and a TOML key."""

from typing import Literal

import zstandard
from pydantic import BaseModel, ConfigDict, Field

from trisent.errors import InputError

LimitReason = Literal[
    "too_many_subjects", "too_many_windows", "window_full", "unknown_subject", "unreadable"
]
"""Why the service rejects a message that the readers have no objection to."""

MAX_STORED_BYTES = 256 << 20
"""Of one chunk, outbox batch or line of an export, decompressed. Ingest makes none so large."""


class Limits(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    max_subjects: int = Field(10_000, ge=1, description="Tweets of further subjects are rejected.")
    max_window_tweets: int = Field(
        5_000_000, ge=1, description="Further tweets of one subject's window are rejected."
    )
    max_window_bytes: int = Field(
        2_000_000_000, ge=1, description="The same, for the window's size once tokenised."
    )
    max_open_windows: int = Field(
        50_000, ge=2, description="Tweets that would open more of a subject's windows are rejected."
    )
    max_delete_notices: int = Field(
        5_000_000, ge=1, description="Beyond this many, the oldest delete notices are forgotten."
    )
    max_backlog: int = Field(
        1_000_000, ge=0, description="Ingest pauses while more wait to be closed or published."
    )


UNLIMITED = Limits(**dict.fromkeys(Limits.model_fields, 2**50))
"""For tweets that have been accepted once."""


def checked_size(frame: bytes) -> bytes:
    """A zstd frame, unless it is too large. Decompressing stops at the size that a frame states."""
    try:
        size = zstandard.frame_content_size(frame)
    except zstandard.ZstdError:
        size = -1
    if not 0 <= size <= MAX_STORED_BYTES:
        raise InputError(
            f"stored data is damaged, or is over {MAX_STORED_BYTES >> 20} MiB once decompressed"
        )
    return frame
