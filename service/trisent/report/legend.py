"""A subject's classes, and the name and colour that each is shown with."""

from collections.abc import Sequence

from trisent.labels import CLASSES, UNKNOWN
from trisent.records.results import WindowResult

# Searched for the largest distance between any two, as seen with normal vision and with each
# dichromacy of Machado, Oliveira and Fernandes (2009). The tests hold that distance.
ON_LIGHT = (
    *("#2563a8", "#ee9433", "#4cd0ac", "#881040", "#a0b8e8", "#584010"),
    *("#dc5864", "#ac88f4", "#707010", "#701c64", "#d0b870", "#a06488"),
)
ON_DARK = (
    *("#5a9ce6", "#f5b057", "#ace8c4", "#b84070", "#4cdcf4", "#707040"),
    *("#f47cb8", "#5864d0", "#4c8810", "#ac4ca0", "#dce8a0", "#a0ac70"),
)

_STANCES = {"positive": "for", "negative": "against"}


class Legend:
    """`is_stance` serves records of release 0.1, which do not give their mode."""

    def __init__(self, windows: Sequence[WindowResult], is_stance: bool = False) -> None:
        mode = next((window.mode for window in reversed(windows) if window.mode), None)
        self.is_stance = mode == "stance" if mode else is_stance
        counted = [pair for w in windows for pair in (*w.tweets.items(), *w.users.items())]
        labels = dict.fromkeys(label for label, _ in counted if label != UNKNOWN)
        are_standard = labels.keys() <= set(CLASSES) and (
            not mode or labels.keys() >= _STANCES.keys()
        )
        self.has_camps = not are_standard
        self.sides = tuple(labels) if self.has_camps else CLASSES[:2]
        has_neutral = are_standard and any(
            w.tweets.get("neutral") or w.users.get("neutral") or self._measures_neutral(w)
            for w in windows
        )
        self.classes = CLASSES if has_neutral else self.sides
        """The sides, and neutral where it can occur."""

    def _measures_neutral(self, window: WindowResult) -> bool:
        """Under stance only labels teach it, and until then its share is 0 to 0."""
        if not (self.is_stance and window.shares):
            return "neutral" in window.top_words
        levels = (shares.get("neutral") for _, shares in window.shares)
        return any(share and share.high and share.high - share.low < 1 for share in levels)

    def name(self, label: str) -> str:
        return _STANCES.get(label, label) if self.is_stance and not self.has_camps else label

    def heading(self, label: str) -> str:
        return label if label in self.sides and self.has_camps else self.name(label).capitalize()

    def predicate(self, label: str) -> str:
        """What follows "they were"."""
        if self.has_camps:
            return f"with {label}"
        return "in favour" if self.name(label) == "for" else self.name(label)

    def place(self, label: str) -> int | None:
        """A side's place in the palettes; None for neutral and unknown."""
        return self.sides.index(label) % len(ON_LIGHT) if label in self.sides else None

    def style(self, label: str) -> str:
        """A CSS class, which never holds users' text."""
        place = self.place(label)
        return f"side{place}" if place is not None else "pale" if label == UNKNOWN else "grey"
