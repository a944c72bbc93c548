"""One subject's part of the page: its figures, charts and strips, ready for the templates."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from math import ceil

from scipy.special import gammainc

from trisent.labels import UNKNOWN
from trisent.report import charts, strips
from trisent.report.assessment import Assessment
from trisent.report.findings import Findings, Post, Turn
from trisent.report.headline import Headline
from trisent.report.notices import collection_gaps, notice_histories
from trisent.report.options import PageOptions
from trisent.report.peaks import find_peaks
from trisent.report.plot import Chart, Tick
from trisent.report.rising import new_words
from trisent.report.shares import ShareSeries
from trisent.report.themes import ThemeTotal, theme_totals

_TABLE_ROWS = 400
_POSTS_IN_A_SAMPLE = 12
_LINES_IN_A_CHART = 4
"""More bands than this hide each other, so each camp gets charts of its own."""
_BY_CHANCE = 0.05
_THEME_GAIN = 0.1


class Section(Headline):
    """With less `room` than 1, it shows that part of the posts and of the table."""

    def __init__(self, findings: Findings, options: PageOptions, room: float = 1) -> None:
        super().__init__(findings, options)
        windows, self._room = findings.windows, room
        self.has_many_camps = len(self.legend.classes) > _LINES_IN_A_CHART
        self.notices = notice_histories(windows)
        self.gaps = collection_gaps(windows)
        self.peaks = find_peaks(windows, self.legend.sides) if self.levels else []
        self.themes = theme_totals(windows)
        self.assessment = Assessment(findings.runs, self.timeline) if findings.runs else None
        self.table = range(len(windows))[-self.fitting(_TABLE_ROWS) :]
        self._axis = charts.TimeAxis(self.timeline, max(30, self.fitting(charts.POINTS)))
        self.labels = tuple(dict.fromkeys((*self.legend.classes, UNKNOWN)))
        self.volumes = [sum(window.tweets.values()) for window in windows]
        self._busiest = [
            max(range(len(windows))[column.windows], key=self.volumes.__getitem__)
            for column in self._axis.columns
        ]

    def fitting(self, count: int) -> int:
        return ceil(count * self._room)

    @cached_property
    def words(self) -> list[dict[str, list[str]]]:
        """For each window, by class."""
        return new_words(self.findings)

    @property
    def has_words(self) -> bool:
        return any(words.get(side) for words in self.words for side in self.legend.sides)

    @cached_property
    def sampled_windows(self) -> set[int]:
        """Those whose posts can be opened: from the table, a chart or a peak."""
        charted = self._busiest[-self.fitting(_TABLE_ROWS) :]
        wanted = {*self.table, *charted, *(peak.index for peak in self.peaks)}
        return {i for i in wanted if self.timeline.starts[i] in self.findings.samples}

    def posts(self, key: datetime | str | int) -> list[Post]:
        return self.findings.samples.get(key, [])[: self.fitting(_POSTS_IN_A_SAMPLE)]

    def posts_of_window(self, index: int, label: str) -> list[Post]:
        posts = self.findings.samples[self.timeline.starts[index]]
        return [post for post in posts if post.label == label][: self.fitting(3)]

    def deciding_in(self, index: int) -> str:
        """What one much-copied text does to the window's shares, if it does anything."""
        if not (text := self.findings.deciding.get(self.timeline.starts[index])):
            return ""
        whose = f"this {self.timeline.unit}'s"
        return self.without(text, "tweets", self.tweets.shares[index], self.volumes[index], whose)

    def rising_theme(self, index: int) -> ThemeTotal | None:
        """The theme that took most more of the window than it does of the whole period."""
        gains = [
            x.volumes[index] / max(1, self.volumes[index]) - x.tweets / sum(self.volumes)
            for x in self.themes
        ]
        return self.themes[gains.index(max(gains))] if gains and max(gains) >= _THEME_GAIN else None

    def has_gap(self, index: int) -> bool:
        start = self.timeline.starts[index]
        return any(begin < start + self.timeline.length and start < end for begin, end in self.gaps)

    @property
    def has_intervals(self) -> bool:
        return any(window.shares for window in self.findings.windows)

    @property
    def revised_windows(self) -> int:
        return sum(bool(w.as_of and w.as_of > w.window) for w in self.findings.windows)

    def day(self, index: int) -> str:
        return self.timeline.name(self.timeline.starts[index])

    def when(self, index: int) -> str:
        return self.timeline.phrase(self.timeline.starts[index])

    def share_chart(self, series: ShareSeries, labels: Sequence[str]) -> Chart:
        levels = self.levels if self.has_many_camps else [series]
        top = max(charts.scale_top(each, self.legend) for each in levels)
        chart = charts.shares(series, self._axis, self.legend, labels, top)
        for number, peak in enumerate(self.peaks, 1):
            chart.marks.append(Tick(self._axis.centre_of(peak.index), str(number)))
        chart.gaps = [self._axis.between(*gap) for gap in self.gaps]
        chart.opens = [i if i in self.sampled_windows else None for i in self._busiest]
        return chart

    def volume_chart(self, series: ShareSeries) -> Chart:
        totals = [sum(counts.values()) for counts in series.counts]
        chart = charts.volume(totals, self._axis, f"The number of {series.noun}")
        chart.gaps = [self._axis.between(*gap) for gap in self.gaps]
        return chart

    def theme_chart(self, theme: ThemeTotal) -> Chart:
        axis = charts.TimeAxis(self.timeline, charts.SMALL_BARS)
        return charts.volume(theme.volumes, axis, "The theme's tweets over time")

    @property
    def changes_by_chance(self) -> float | None:
        """How many of the changes of mind chance would give; None if a record does not say."""
        windows = [window for window in self.findings.windows if window.shares]
        if any(w.changed_minds and w.changed_minds_by_chance is None for w in windows):
            return None
        return sum(window.changed_minds_by_chance or 0 for window in windows)

    @property
    def chance_explains_changes(self) -> bool:
        """Whether half of them would be chance, or chance gives as many one time in twenty."""
        found, expected = sum(self.changed_minds()), self.changes_by_chance
        if not (found and expected):
            return False
        return 2 * expected >= found or bool(gammainc(found, expected) > _BY_CHANCE)

    def changed_minds(self) -> list[int]:
        """In each window. Release 0.1, whose records have no `shares`, counted revisions too."""
        return [window.changed_minds if window.shares else 0 for window in self.findings.windows]

    @property
    def label_moves(self) -> int:
        """Those that release 0.1 counted."""
        return sum(w.changed_minds for w in self.findings.windows if not w.shares)

    @property
    def turns_by_side(self) -> dict[str, int]:
        """Empty unless every change's direction is known: the service keeps only so many."""
        totals = Counter[str]()
        for (_, side), count in self.findings.turns.items():
            totals[side] += count
        if totals.total() != sum(self.changed_minds()):
            return {}
        sides = self.legend.sides
        return {side: totals[side] for side in sides if totals[side] or len(sides) == 2}

    def turn_chart(self) -> Chart:
        counts = {"grey": self.changed_minds()}
        if len(self.legend.sides) == 2 and self.turns_by_side:
            turns, starts = self.findings.turns, self.timeline.starts
            counts = {
                self.legend.style(side): [turns.get((start, side), 0) for start in starts]
                for side in self.legend.sides
            }
        return charts.turns(counts, self.timeline)

    def word_strips(self, side: str) -> list[strips.WordStrip]:
        own = [words.get(side, []) for words in self.words]
        return strips.word_strips(own, self.timeline, 6 if self.has_many_camps else 10)

    def side_strip(self, turn: Turn) -> list[str | None]:
        return strips.side_strip(turn, self.timeline)
