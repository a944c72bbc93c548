"""The supervised stage: what labelled examples teach, on top of either solver. Start at `Learner`.

An example is a `bags.Bags` row, a tweet's words or a person's, with its label. `ridge` weighs words
by them, and `learner` weighs that against the solver's own scores. Each is also fitted with a fold
of the examples left out, so that every item has scores that never saw its own label.
"""

from trisent.model.taught.learner import Learner, taught_scores

__all__ = ["Learner", "taught_scores"]
