"""The default solver: self-training on the paper's graph of tweets, users and words.

None of the update rules of Zhu et al. run here; those are in `model.paper`. With seeds, read
`self_training`, `refits` and then `stance`. Without, read `sentiment` and then `mean_field`. The
constants are in `hyperparameters`, and docs/method/model.md gives the equations.
"""
