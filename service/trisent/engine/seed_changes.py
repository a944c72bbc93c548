"""Notices when a subject's seeds are not those that its last window was read with."""

import hashlib
import json

from trisent.engine.tables import Rows, Table, Tables
from trisent.records.results import Notice, WindowResult
from trisent.settings import SubjectSettings

_KEY = "seeds"
"""In `Table.MODEL`. It is a digest, so that no seed account's name is stored."""
_CHANGED = Notice(
    code="seeds_changed",
    message="The seeds changed before this window, so a move in the shares may come from them and "
    "not from opinion. What the earlier seeds taught is kept; `trisent state reset` forgets it.",
)


def noting_seeds(
    summary: WindowResult, settings: SubjectSettings, tables: Tables
) -> tuple[WindowResult, list[Rows]]:
    """The record, with the notice if it applies, and what to store for the next window."""
    if not settings.is_stance:
        return summary, []
    sides = (*settings.seed_words, *settings.seed_accounts)
    spelled = json.dumps([sorted({seed.casefold() for seed in side}) for side in sides])
    digest = hashlib.sha256(spelled.encode()).digest()
    (stored,) = tables.get(Table.MODEL, [_KEY])
    if stored not in (None, digest):
        summary = summary.model_copy(update={"notices": [*summary.notices, _CHANGED]})
    return summary, [] if stored == digest else [Rows(Table.MODEL, [_KEY], [digest])]
