"""A random sample of tweets or accounts that a person labels, to correct the shares by.

`draw` picks the sample, `session` takes labels in a terminal, and `sheet` is the file that holds
them. `labels` marks the labelled tweets for an analysis, finding them through `ids` even after a
spreadsheet has rounded their ids. The estimate itself is in `engine.sample*`.
"""
