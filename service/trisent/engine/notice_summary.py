"""What the windows of a run had to say, summed up once for each subject."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from trisent.engine.closed import ClosedWindow
from trisent.records.results import Notice

_SAID_OF_WINDOWS = {
    "gap": "have a gap in the collection",
    "undecided": "are undecided",
    "not_converged": "did not converge",
    "text_model_budget": "are past the text model's budget",
    "text_model_unused": "do not use the text model",
}
_SAID_OF_TWEETS = {
    "no_lexicon": "are in a language with no lexicon",
    "llm_budget": "are past the language model's budget",
    "llm_lost": "have no usable answer",
    "unrelated": "were read as unrelated",
}
_SAID_OF_SEEDS = {"weak_seeds": "weak seeds", "unsettled": "an unsettled share"}
_FINDINGS = ("share_moved", "volume_spike", "filtered")
"""They are results, and nothing to warn of."""


@dataclass
class _Subject:
    windows: int = 0
    tweets: int = 0
    unseen_seeds: list[str] = field(default_factory=list)
    of_seeds: list[Notice] = field(default_factory=list)
    """Of the last window: seeds that were weak at first may have proved themselves since."""
    windows_with: Counter[str] = field(default_factory=Counter)
    tweets_with: Counter[str] = field(default_factory=Counter)
    messages: dict[str, str] = field(default_factory=dict)
    """For each code, that of the last notice."""


class NoticeSummary:
    def __init__(self) -> None:
        self._subjects: dict[str, _Subject] = defaultdict(_Subject)

    def add(self, closed: ClosedWindow) -> None:
        seen, notices = self._subjects[closed.summary.subject], closed.summary.notices
        seen.windows += 1
        seen.tweets += closed.tweets.height
        seen.unseen_seeds = closed.unseen_seeds
        seen.of_seeds = [notice for notice in notices if notice.code in _SAID_OF_SEEDS]
        seen.windows_with.update({notice.code for notice in notices})
        for notice in notices:
            if notice.code not in (*_SAID_OF_SEEDS, *_FINDINGS):
                seen.tweets_with[notice.code] += notice.tweets or 0
                seen.messages[notice.code] = notice.message

    def warnings(self) -> Iterator[str]:
        for subject, seen in self._subjects.items():
            for notice in seen.of_seeds:
                yield f"{_SAID_OF_SEEDS[notice.code]} in {subject}: {notice.message}"
            for code, message in seen.messages.items():
                if what := _SAID_OF_TWEETS.get(code):
                    share = f"{seen.tweets_with[code]:,} of {seen.tweets:,} tweets"
                else:
                    share = f"{seen.windows_with[code]:,} of {seen.windows:,} windows"
                    what = _SAID_OF_WINDOWS.get(code, f"have the notice {code}")
                yield f"{share} of {subject} {what}. The last such window: {message}"
            if seen.unseen_seeds:
                yield f"seeds that never occur in {subject}: {', '.join(seen.unseen_seeds)}"
