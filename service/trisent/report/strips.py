"""Rows of cells along the timeline: when a word told for a side, and when a person held one."""

from collections import Counter
from dataclasses import dataclass

from trisent.report.findings import Turn
from trisent.report.timeline import Timeline

_CELLS = 32


@dataclass(frozen=True)
class WordStrip:
    word: str
    strengths: list[float]
    """A cell each: 1 where it led its side's top words, 0 where it was not among them."""
    windows: int
    """How many windows had it among the top words."""

    @property
    def centre(self) -> float:
        return sum(place * s for place, s in enumerate(self.strengths)) / sum(self.strengths)


def word_strips(windows: list[list[str]], timeline: Timeline, count: int = 12) -> list[WordStrip]:
    """The main ones of a side's words in each window, those of the early days first."""
    columns = timeline.columns(_CELLS)
    cells: list[dict[str, float]] = [{} for _ in range(columns[-1].place + 1)]
    seen: Counter[str] = Counter()
    for column in columns:
        cell, members = cells[column.place], windows[column.windows]
        for words in (list(dict.fromkeys(each)) for each in members):
            seen.update(words)
            for rank, word in enumerate(words):
                cell[word] = cell.get(word, 0) + (1 - rank / len(words)) / len(members)
    strips = [
        WordStrip(w, [cell.get(w, 0) for cell in cells], seen[w]) for w in _cover(cells, count)
    ]
    return sorted(strips, key=lambda strip: round(strip.centre, 1))


def _cover(cells: list[dict[str, float]], count: int) -> list[str]:
    """Strong words, picked so that each stretch of time gets its share of them."""
    need = [1.0] * len(cells)
    chosen: list[str] = []
    for _ in range(count):
        worth: dict[str, float] = {}
        for weight, cell in zip(need, cells, strict=True):
            for word in cell.keys() - chosen:
                worth[word] = worth.get(word, 0) + weight * cell[word] ** 2
        if not worth:
            break
        chosen.append(max(sorted(worth), key=worth.__getitem__))
        need = [n / 2 if chosen[-1] in cell else n for n, cell in zip(need, cells, strict=True)]
    return chosen


def side_strip(turn: Turn, timeline: Timeline) -> list[str | None]:
    """For each cell in which the person was active, the side that the evidence puts them on.

    Their labels would not do: those also move when the model revises its guess.
    """
    columns = timeline.columns(_CELLS)
    cells: list[str | None] = [None] * (columns[-1].place + 1)
    active, evidence = set(turn.active), turn.evidence
    for column in columns:
        if evidence and (starts := active.intersection(timeline.starts[column.windows])):
            is_earlier = max(starts) < evidence.since
            cells[column.place] = evidence.earlier_label if is_earlier else turn.label
    return cells
