"""How an input was read: what the terminal says of it, in a form that a page can show too."""

import re
from collections import Counter
from dataclasses import dataclass, field

from trisent.records.validation import printable


@dataclass(frozen=True)
class Guess:
    """Something that was guessed or mended, and may be wrong."""

    text: str
    """A whole remark, which names its flag. It may quote the input."""

    @property
    def flag(self) -> str | None:
        """The flag that overrides it, if one does."""
        flags = re.findall(r"(?<= )--[a-z-]+[a-z]", self.text.rpartition("; ")[2])
        return flags[0] if flags else None


@dataclass
class Reading:
    """One file, sheet or frame. It is complete once that input's last batch has been given."""

    name: str
    """Empty for rows in memory."""
    format: str = ""
    """Like `CSV` or `JSON Lines (Bluesky)`; empty for a folder or archive, which has no rows."""
    columns: dict[str, str] = field(default_factory=dict)
    """The column chosen for each field of the tweet."""
    guesses: list[Guess] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was settled beyond doubt, such as the order of day and month."""
    tweets: int = 0
    deletes: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    rejected: Counter[str] = field(default_factory=Counter)
    examples: dict[str, tuple[int, str]] = field(default_factory=dict)
    """For each reason in `rejected`, the line and the detail of its first row."""
    remarks: list[str] = field(default_factory=list)
    """The columns, notes and guesses as the terminal shows them, in order."""

    def note(self, text: str) -> None:
        if (text := printable(text)) not in self.notes:
            self.notes.append(text)
            self.remarks.append(text)

    def warn(self, text: str) -> None:
        if (guess := Guess(printable(text))) not in self.guesses:
            self.guesses.append(guess)
            self.remarks.append(f"warning: {guess.text}")


def summary(tweets: int, deletes: int, skipped: Counter[str], rejected: Counter[str]) -> str:
    """One line that accounts for every row."""

    def by_kind(counts: Counter[str], what: str) -> str:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.most_common())
        return f"{counts.total():,} {what}" + (f" ({kinds})" if kinds else "")

    rows = tweets + deletes + skipped.total() + rejected.total()
    return (
        f"{rows:,} rows: {tweets:,} tweets, {deletes:,} deletes, "
        f"{by_kind(skipped, 'skipped')}, {by_kind(rejected, 'rejected')}"
    )
