"""Numbers and messages as the page and the terminal write them. Each function is a filter too."""

import re
from collections.abc import Sequence

from trisent.records.results import Interval

_WIDE = 0.4


def percent(part: float, decimals: int = 0) -> str:
    return f"{part:.{decimals}%}"


def portion(part: float) -> str:
    """Of all tweets, where a small part must not read as none."""
    return "<0.1%" if part < 0.001 else percent(part, int(part < 0.05))


def bounds(share: Interval) -> str:
    """Like 62–70%; empty for a share that has no interval."""
    return f"{100 * share.low:.0f}–{share.high:.0%}" if share.low < share.high else ""


def is_wide(share: Interval) -> bool:
    return share.high - share.low > _WIDE


def figure(share: Interval) -> str:
    """The estimate, or the interval where a single number would mislead."""
    return bounds(share) if is_wide(share) else percent(share.estimate)


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def sentence(message: str) -> str:
    return message[:1].upper() + message[1:] + ("" if message.endswith((".", "?", "!")) else ".")


def code_parts(message: str) -> list[str]:
    """Prose and code by turns. Code is a flag, or stands between backticks."""
    parts = re.split(r"(`[^`]+`|(?<!\S)--[a-z][a-z-]*)", message)
    return [part.strip("`") if place % 2 else part for place, part in enumerate(parts)]


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
