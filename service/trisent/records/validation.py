"""Why a record is rejected, and the limits it is held to."""

from typing import Literal

Reason = Literal[
    "empty",
    "too_large",
    "invalid_encoding",
    "invalid_json",
    "invalid_row",
    "unknown_format",
    "missing_field",
    "invalid_field",
    "invalid_hint",
    "invalid_time",
    "future_time",
    "ancient_time",
]

MAX_MESSAGE_BYTES = 16 * 2**20
MAX_MESSAGE_TEXT_CHARS = 2 * MAX_MESSAGE_BYTES
MAX_MESSAGE_FAULTS = 1000
MAX_TEXT_CHARS = 50_000
MAX_ID_CHARS = 512
MAX_USER_CHARS = 256
MAX_SUBJECT_CHARS = 256
MAX_REVISION = 2**63 - 1
MAX_AHEAD_MS = 86_400_000
EARLIEST_MS = 631_152_000_000  # 1990-01-01


class BadRecord(ValueError):
    """One record cannot be used; the others go on."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason
        self.detail = detail


def shown(value: object) -> str:
    """A value as a message may quote it: short, and with no control character or surrogate."""
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list):
        return "an array"
    if isinstance(value, str):
        return repr(value[:60] + "…" * (len(value) > 60))
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    return "null" if value is None else repr(value)[:60]


def printable(text: str) -> str:
    """Users' text with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
