"""Notices that opinion or volume has moved, judged against the window records before."""

from collections.abc import Iterator, Sequence

import msgspec
import numpy as np
from numpy.typing import NDArray

from trisent.engine.summaries import latest_rows
from trisent.engine.tables import Table, Tables
from trisent.labels import UNKNOWN
from trisent.records.results import Notice, WindowResult

_SHARE_WINDOWS, _VOLUME_WINDOWS = 7, 28
_LEAST_WINDOWS = 3
"""To know what is usual."""
_STANDARD_ERRORS = 3.5
"""High, since every class is tried at two levels in every window."""
_TIMES_USUAL = 3
_MAD_TO_DEVIATION = 1.4826
_WHO = {"users": "active people", "tweets": "tweets"}


class _Interval(msgspec.Struct):
    estimate: float
    low: float
    high: float


class _Notice(msgspec.Struct):
    code: str


class _Earlier(msgspec.Struct):
    """The part of a window record that is read here, which is much quicker than all of it."""

    tweets: dict[str, int]
    users: dict[str, int]
    shares: dict[str, dict[str, _Interval] | None] | None = None
    notices: list[_Notice] = []


_DECODER = msgspec.json.Decoder(_Earlier)


def with_movement(record: WindowResult, tables: Tables) -> WindowResult:
    """Earlier windows count as first published, so that files and the service agree."""
    rows = latest_rows(tables, Table.WINDOWS, _VOLUME_WINDOWS)
    earlier = [_DECODER.decode(row) for _, row in rows]
    found = [*_share_moved(record, earlier), *_volume_spike(record, earlier)]
    return record.model_copy(update={"notices": [*record.notices, *found]}) if found else record


def _share_moved(record: WindowResult, earlier: Sequence[_Earlier]) -> Iterator[Notice]:
    """At most one: the largest move among people, or failing that among tweets."""
    # After a move the new level is the usual one, so each move is told once.
    moves = [i for i, e in enumerate(earlier) if any(n.code == "share_moved" for n in e.notices)]
    recent = earlier[max(moves, default=0) :][-_SHARE_WINDOWS:]
    for level, who in _WHO.items():
        found = []
        for name, now in getattr(record.shares, level, {}).items():
            if not len(past := _course(recent, level, name)):
                continue
            before, low, high = np.median(past[:, :3], axis=0)
            shift = now.estimate - before
            # The interval of a difference, from those of its terms (Newcombe 1998).
            own, usual = (now.low, high) if shift > 0 else (now.high, low)
            if abs(shift) <= np.hypot(now.estimate - own, before - usual):
                continue
            size, middle = _labelled(getattr(record, level)), before + shift / 2
            sampling = np.sqrt(middle * (1 - middle) * (1 / size + 1 / past[:, 3].sum()))
            # Shares that wander more than their sizes explain must move further.
            steps = np.abs(np.diff(_course(earlier, level, name)[:, 0]))
            wander = _MAD_TO_DEVIATION * np.median(steps) / np.sqrt(2) if len(steps) else 0
            if abs(shift) > _STANDARD_ERRORS * max(sampling, wander):
                message = (
                    f"The share of {who} labelled {name} moved from {before:.0%} "
                    f"({low:.0%} to {high:.0%}) in the windows before, to {now.estimate:.0%} "
                    f"({now.low:.0%} to {now.high:.0%})."
                )
                found.append((round(abs(shift), 3), shift > 0, message))
        if found:
            yield Notice(code="share_moved", message=max(found)[-1])
            return


def _course(earlier: Sequence[_Earlier], level: str, name: str) -> NDArray[np.float64]:
    """A row for each window that knew anything: the share, its bounds, and how many it is of."""
    return np.array(
        [
            (share.estimate, share.low, share.high, _labelled(getattr(each, level)))
            for each in earlier
            if (share := ((each.shares or {}).get(level) or {}).get(name))
            and share.high - share.low < 1
        ]
    )


def _labelled(counts: dict[str, int]) -> int:
    return max(sum(counts.values()) - counts.get(UNKNOWN, 0), 1)


def _volume_spike(record: WindowResult, earlier: Sequence[_Earlier]) -> Iterator[Notice]:
    earlier = [e for e in earlier if all(notice.code != "gap" for notice in e.notices)]
    if len(earlier) < _LEAST_WINDOWS:
        return
    volumes, tweets = [sum(e.tweets.values()) for e in earlier], sum(record.tweets.values())
    # The upper quartile, or a busy hour would be set against the night and Monday against Sunday.
    usual, busy = np.quantile(volumes, [0.5, 0.75])
    is_beyond_chance = np.sqrt(tweets) - np.sqrt(busy) > _STANDARD_ERRORS / 2  # of Poisson counts
    if tweets >= _TIMES_USUAL * busy and tweets >= 2 * volumes[-1] and is_beyond_chance:
        message = f"{tweets:,} tweets are {tweets / usual:.1f} times the usual {usual:,.0f}."
        yield Notice(code="volume_spike", message=message, tweets=tweets)
