"""A subject's themes, added up over its windows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from trisent.records.results import Theme, WindowResult
from trisent.text.shell import quoted


@dataclass
class ThemeTotal:
    theme: Theme
    """As one window gives it: its words, title and keywords are the same in all."""
    volumes: list[int]
    """Its tweets in each window."""
    labels: Counter[str] = field(default_factory=Counter)
    excluded: int = 0
    excluded_others: int = 0

    @property
    def tweets(self) -> int:
        return self.labels.total()

    @property
    def name(self) -> str:
        return self.theme.title or ", ".join(self.theme.words[:3])

    @property
    def flag(self) -> str:
        """What drops it, for a POSIX shell; empty if no keyword would."""
        return f"--exclude {quoted(','.join(self.theme.exclude))}" if self.theme.exclude else ""


def theme_totals(windows: Sequence[WindowResult]) -> list[ThemeTotal]:
    """The largest first."""
    totals: dict[int, ThemeTotal] = {}
    for index, window in enumerate(windows):
        for theme in window.themes:
            if theme.id not in totals:
                totals[theme.id] = ThemeTotal(theme, [0] * len(windows))
            total = totals[theme.id]
            total.volumes[index] = sum(theme.tweets.values())
            total.labels.update(theme.tweets)
            total.excluded += theme.excluded
            total.excluded_others += theme.excluded_others
    return sorted((x for x in totals.values() if x.tweets), key=lambda x: (-x.tweets, x.theme.id))
