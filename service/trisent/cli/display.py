"""Results on a terminal."""

from collections.abc import Mapping

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from trisent.engine.closed import ClosedWindow
from trisent.records.results import WindowResult
from trisent.records.table import Parsed
from trisent.report.findings import Findings
from trisent.report.headline import Headline
from trisent.report.legend import ON_DARK, Legend
from trisent.report.options import PageOptions
from trisent.report.rising import NewTopWords, RisingWords, new_words
from trisent.report.shares import ShareLevel, shares_at
from trisent.report.text_sample import TextSample
from trisent.report.timeline import UNDATED, is_undated, zone_of
from trisent.report.wording import bounds, percent
from trisent.settings import Subjects, SubjectSettings

_WORDS_SHOWN = 2
_SHARE_WIDTH = 4
_LONGEST_HEADING = 8
_BAR_WIDTH = 10
# The shapes differ, so that the bar needs no colour vision.
_BAR_MARKS = "█░"


def printable(text: str) -> str:
    """Users' text with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _right(text: str, width: int) -> str:
    return " " * (1 + max(0, width - cell_len(text))) + text


class _TableColumns:
    """The table's layout for one subject."""

    def __init__(self, window: WindowResult) -> None:
        self.legend = legend = Legend([window])
        self.has_many_camps = len(legend.sides) > 2
        # Of two classes, one's share gives the other's.
        self.sides = legend.sides[:1] if len(legend.classes) == 2 else legend.sides
        short = {} if legend.has_camps else {"positive": "pos", "negative": "neg"}
        names = [printable(short.get(legend.name(x), legend.name(x))) for x in self.sides]
        self.key = Text()
        if max(map(cell_len, names)) > _LONGEST_HEADING:
            for number, (side, name) in enumerate(zip(self.sides, names, strict=True), 1):
                self.key.append(f"({number}) {name}\n", self.colour(side))
            names = [f"({number})" for number in range(1, len(names) + 1)]
        self.widths = [max(_SHARE_WIDTH, cell_len(name)) for name in names]
        self.names = "".join(map(_right, names, self.widths))

    def colour(self, label: str) -> str:
        place = self.legend.place(label)
        return "grey58" if place is None else ON_DARK[place]

    def heading(self) -> str:
        if self.has_many_camps:
            return f"{'tweets':>8}{'people':>8}  standing:{self.names}    ±"
        levels = f"{'tweets':>8}{self.names}{'people':>8}{self.names}"
        interval = _right("90%", 7) if len(self.sides) == 1 else _right("±", 3)
        return f"{levels}  {'standing':{_BAR_WIDTH}}{self.names}{interval}  top words"

    def line(self, window: WindowResult, words: Mapping[str, list[str]]) -> Text:
        line = Text()
        levels: dict[ShareLevel, dict[str, int]] = {"tweets": window.tweets, "users": window.users}
        for level, counts in levels.items():
            line.append(_right(f"{sum(counts.values()):,}", 7))
            if not self.has_many_camps:
                line += self._shares(window, level)
        line.append("  ")
        line += Text(" " * 9) if self.has_many_camps else self._bar(window)
        line += self._shares(window, "standing")
        line.append(self._interval(window), "dim")
        codes = {notice.code for notice in window.notices}
        if "gap" in codes:
            line.append("  (gap in collection)")
        if "undecided" in codes:
            return line.append("  unknown: the sides cannot be told apart yet")
        for side, mark in zip(self.legend.sides, _BAR_MARKS, strict=False):
            if not self.has_many_camps and (shown := words.get(side, [])[:_WORDS_SHOWN]):
                line.append(f"  {mark} {printable(' '.join(shown))}", self.colour(side))
        return line

    def _shares(self, window: WindowResult, level: ShareLevel) -> Text:
        shares, text = shares_at(window, level), Text()
        for side, width in zip(self.sides, self.widths, strict=True):
            cell = percent(shares[side].estimate) if side in shares else "-"
            text.append(_right(cell, width), self.colour(side) if level == "standing" else "")
        return text

    def _interval(self, window: WindowResult) -> str:
        """The standing share's, or for several the furthest that any reaches, in points."""
        shares = [x for side, x in shares_at(window, "standing").items() if side in self.sides]
        if len(self.sides) == 1:
            return _right(bounds(shares[0]) if shares else "", 7)
        reach = [max(x.high - x.estimate, x.estimate - x.low) for x in shares]
        return _right(f"{100 * max(reach):.0f}" if reach else "", 4 if self.has_many_camps else 3)

    def _bar(self, window: WindowResult) -> Text:
        shares, bar, covered = shares_at(window, "standing"), Text(), 0.0
        first, second = self.legend.sides
        for label, mark in ((first, _BAR_MARKS[0]), (None, "·"), (second, _BAR_MARKS[1])):
            drawn = [x for x in shares if x == label or (not label and x not in (first, second))]
            covered += sum(shares[x].estimate for x in drawn)
            bar.append(mark * (round(_BAR_WIDTH * covered) - len(bar)), self.colour(label or ""))
        return bar.append(" " * (_BAR_WIDTH - len(bar)))


class WindowLines:
    """A line for each window, under a heading for its subject."""

    def __init__(self, console: Console, subjects: Subjects | None = None) -> None:
        self._console, self._subjects = console, subjects
        self._heading: tuple[str, ...] = ()
        self._new_words: dict[str, NewTopWords] = {}
        self._texts = TextSample(counts_copies=False)
        self._rising: tuple[str, RisingWords] | None = None

    def add(self, parsed: Parsed) -> None:
        """Keep some of the texts, for `show_closed`."""
        self._texts.add(parsed.tweets)

    def show_closed(self, closed: ClosedWindow) -> None:
        """With the words that rose. Give one subject's windows after another's."""
        subject = closed.summary.subject
        if not self._rising or self._rising[0] != subject:
            texts = self._texts.texts()
            own = texts.filter(subject=subject)  # none, if keywords made the subject
            self._rising = subject, RisingWords(own if own.height else texts, self._of(subject))
        self.show(closed.summary, self._rising[1].of(closed.tweets, closed.classes))

    def _of(self, subject: str) -> SubjectSettings | None:
        return self._subjects.of(subject) if self._subjects else None

    def show(self, window: WindowResult, words: Mapping[str, list[str]] | None = None) -> None:
        """`words` are those that rose. Without them, it shows the top words that are new."""
        if words is None:
            if window.subject not in self._new_words:
                self._new_words[window.subject] = NewTopWords(self._of(window.subject))
            words = self._new_words[window.subject].of(window)
        zone, columns = zone_of([window], "UTC"), _TableColumns(window)
        if (heading := (window.subject, zone.key, columns.heading())) != self._heading:
            self._heading = heading
            title = Text(f"\n{printable(window.subject)}", "bold").append(f" ({zone.key})\n", "dim")
            self._print(
                title + columns.key + Text(f"{'window':16}{columns.heading()}", "dim"), columns
            )
        local = f"{window.window.astimezone(zone):%Y-%m-%d %H:%M}"
        start = Text(f"{UNDATED if is_undated(window.window) else local:16}")
        self._print(start + columns.line(window, words), columns)

    def show_findings(self, findings: Findings, options: PageOptions) -> None:
        """Every window, and then the page's headline."""
        for window, words in zip(findings.windows, new_words(findings), strict=True):
            self.show(window, words)
        headline = Headline(findings, options)
        text = Text.assemble("\n", (printable(headline.text), "bold"))
        advice, command = headline.next_step or ("", "")
        for line in filter(None, (headline.detail, headline.basis, headline.deciding, advice)):
            text.append(f"\n{printable(line)}")
        self._console.print(text, soft_wrap=not self._console.is_terminal)
        if command:  # On one line, to be copied.
            self._console.print(Text(f"  {command}"), soft_wrap=True)

    def _print(self, text: Text, columns: _TableColumns) -> None:
        # Words may be cut at the terminal's edge; a camp's share may not.
        cut = self._console.is_terminal and not columns.has_many_camps
        self._console.print(text, no_wrap=True, overflow="ellipsis" if cut else "ignore", crop=cut)
