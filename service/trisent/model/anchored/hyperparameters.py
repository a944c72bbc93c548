"""The constants of the default solver. They are not settings.

`benchmarks.doubt` measures those of stance, and `benchmarks.ablation` those of sentiment.
"""

from dataclasses import dataclass, replace

WINDOW_OF_EVIDENCE = 1000
"""A window with fewer tweets fades memory only in proportion, so that pace does not matter."""


@dataclass(frozen=True)
class Stance:
    shrinkage: float = 3
    """A word is drawn towards no camp as if by this many users on the fence."""
    common_word: float = 0.3
    """A word counts half when this many use it, as a share of the commonest word's users."""
    tie: float = 4
    """How many words a retweet tie counts as; multiplied by β."""
    sharpness: float = 2
    """The standard deviation of the logits that make pseudo-labels."""
    seed: float = 1.8
    """The logit that many uses of one camp's seeds, and no other's, add."""
    seed_in_text: float = 2.5
    """The same for one period, where a seed is fresh evidence; twice that for one tweet."""
    off_side: float = 0.05
    """The chance that a tweet is not on its author's side, which limits what the author adds."""
    quoting: float = 0.02
    """A camp needs more seed users than this share of the largest camp's."""
    outsider: float = 0.15
    """A user is in no camp if seed users share less than this of the expected vocabulary."""

    confidence: float = 1.45
    """The logit of a user one standard deviation from the boundary, if agreement is perfect."""
    word_noise: float = 4
    """The weight in that doubt of the words that users happened to use, against the refits' 1."""
    odds_needed: float = 2
    """A side is given to those for whom it is this many times as likely as the next."""
    agreement_expected: float = 0.5
    """Below this κ the seeds are reported as weak."""


@dataclass(frozen=True)
class Sentiment:
    """How much each kind of neighbour counts, in logits."""

    words: float = 2.7
    shrinkage: float = 2.5
    """A word is drawn towards no class as if by this many neutral uses."""
    user_to_text: float = 0.2
    text_to_user: float = 3
    graph: float = 1
    """Multiplied by β."""
    past: float = 5
    """Multiplied by γ."""
    learn_from_hints: bool = True


@dataclass(frozen=True)
class ChangeTest:
    """In logits for one side over the next; see `model.changes`."""

    cap: float = 2.25
    """The most that one period can count."""
    mixed: float = 1
    """The penalty on evidence that cancels within a stretch."""
    mixed_in_hindsight: float = 0.4
    """Lower, since a timeline is then tested once and not again in every window."""
    threshold: float = 4
    """What the earlier and the later stretch must each reach: two strong periods."""
    scan: float = 1.9
    """Or this times the logarithm of the number of periods, since each is a chance to be odd."""
    plain_threshold: float = 8
    tone: float = 1.8
    """The logit of a period that is surely positive. Moods vary, so it takes three to tell."""

    @property
    def plain(self) -> "ChangeTest":
        """The test for a change that leaves no room for doubt."""
        return replace(self, threshold=self.plain_threshold)


@dataclass(frozen=True)
class Hyperparameters:
    stance: Stance = Stance()
    sentiment: Sentiment = Sentiment()
    change: ChangeTest = ChangeTest()


def long_decay(tau: float, w: int) -> float:
    """Users and hints are the surest memory, and fade 2w times more slowly than τ."""
    return float(tau ** (1 / (2 * w)))
