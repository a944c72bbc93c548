"""Takes labels in a terminal, one key for each row. The model's guess is never shown."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from trisent.engine.shares import LabelTotals, shares_of
from trisent.labelling.labels import class_named
from trisent.labelling.sheet import Row
from trisent.labels import UNKNOWN
from trisent.records.results import Interval

CLASS_KEYS = "123456789abc"
NO_CLASS_KEY, UNDO_KEY, QUIT_KEY = "0", "u", "q"
_BACKSPACE = ("\x7f", "\x08")


def run_session(
    rows: Sequence[Row],
    classes: Mapping[str, Sequence[str]],
    show: Callable[[Row, int], None],
    read_key: Callable[[], str],
    save: Callable[[], None],
) -> None:
    """Fill in the rows that have no label, in order, until all have one or the user quits.

    `classes` are by subject. `show` gets a row and the number already labelled. `save` follows
    every change, so nothing is lost however the session ends. Undo reaches into earlier sessions.
    """
    done = [row for row in rows if row.label]
    while row := next((row for row in rows if not row.label), None):
        show(row, len(done))
        labels = dict(zip(CLASS_KEYS, classes[row.subject], strict=False)) | {NO_CLASS_KEY: UNKNOWN}
        while (key := read_key().lower()) not in (*labels, UNDO_KEY, *_BACKSPACE, QUIT_KEY, ""):
            pass
        if key in (QUIT_KEY, ""):
            return
        if key in labels:
            row.label = labels[key]
            done.append(row)
        elif done:
            done.pop().label = ""
        save()


def shares_so_far(rows: Sequence[Row], classes: tuple[str, ...]) -> dict[str, Interval]:
    """By the labels alone; the model narrows them further. Empty until one has a class."""
    labels = [class_named(row.label, classes) for row in rows if row.label]
    counts = np.array([labels.count(name) for name in classes], np.float64)
    return shares_of(LabelTotals(counts, 0, 0), classes) if counts.any() else {}
