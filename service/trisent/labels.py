"""The names of the classes, which every layer shares."""

import re
from collections.abc import Sequence

CLASSES = ("positive", "negative", "neutral")
"""The order of score columns where there are no named camps; two classes leave out the last."""

UNKNOWN = "unknown"
"""The label of a tweet or user for which nothing speaks. It has no score."""

MAX_CAMPS = 12

_OTHER_COLUMNS = re.compile(
    r"type|subject|window|id|user|label|late|provisional|tweets|users|text|reasons|truth|mode|timezone"
    r"|previous_label|changed_minds?|change|notices|theme"
    r"|(?:change|score|tweets|users|top_words|shares|sample)_.*"
    r"|\*|\^.*",  # polars takes these two for patterns
    re.DOTALL,
)


def labels_of(classes: Sequence[str]) -> tuple[str, ...]:
    """The labels that a window record counts, `unknown` last."""
    standard = tuple(classes) == CLASSES[: len(classes)]
    return (*(CLASSES if standard else classes), UNKNOWN)


def score_column(name: str) -> str:
    """A class's column in a table: its name, unless a camp is called `id`, `label` or the like."""
    return f"score_{name}" if _OTHER_COLUMNS.fullmatch(name) else name
