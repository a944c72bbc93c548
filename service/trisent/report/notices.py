"""The windows' notices, gathered by their code."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from trisent.records.results import Notice, WindowResult

_COUNTING = ("no_lexicon", "text_model_budget", "llm_lost", "llm_budget")
"""These are worth the top of the page only if they count many tweets."""
_MANY = 0.05
_IN_THE_HEADLINE = ("unrelated", "unsettled")
_NEWS = ("share_moved", "volume_spike")
"""These are no news if most windows have them."""
_LASTING = ("gap", "seeds_changed", "llm_unavailable")
"""These bear on the whole chart, long after their window."""


@dataclass(frozen=True)
class NoticeHistory:
    code: str
    message: str
    """That of the window in which it counted most tweets, or else the latest."""
    windows: list[datetime]
    tweets: int
    is_current: bool
    """Whether the last window has it."""
    is_urgent: bool
    """Whether to read it before the charts."""


def notice_histories(windows: Sequence[WindowResult]) -> list[NoticeHistory]:
    by_code: dict[str, list[tuple[datetime, Notice]]] = {}
    for window in windows:
        for notice in window.notices:
            by_code.setdefault(notice.code, []).append((window.window, notice))
    histories, every = [], sum(sum(window.tweets.values()) for window in windows)
    by_code.pop("filtered", None)  # The headline gives the count, and there is no more to say.
    for code, given in by_code.items():
        _, worst = max(given, key=lambda pair: (pair[1].tweets or 0, pair[0]))
        tweets = sum(notice.tweets or 0 for _, notice in given)
        starts = list(dict.fromkeys(start for start, _ in given))
        is_current = starts[-1] == windows[-1].window
        is_urgent = tweets > _MANY * every if code in _COUNTING else is_current or code in _LASTING
        if code in _NEWS:
            is_urgent = is_current and len(starts) <= max(1, len(windows) // 4)
        if code == "weak_seeds" and (evidence := windows[-1].evidence):
            is_urgent &= evidence.people == "model"  # Otherwise the share does not rest on them.
        is_urgent &= code not in _IN_THE_HEADLINE
        histories.append(NoticeHistory(code, worst.message, starts, tweets, is_current, is_urgent))
    return histories


def collection_gaps(windows: Sequence[WindowResult]) -> list[tuple[datetime, datetime]]:
    """When nothing was collected. Every window that a gap overlaps tells of it."""
    notices = (notice for window in windows for notice in window.notices if notice.code == "gap")
    return sorted({(n.start, n.end) for n in notices if n.start and n.end})
