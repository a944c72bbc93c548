"""Which labels rest on one and the same text, and so are right or wrong together.

A text is named by a hash of its words, which is the same in every window. 0 names none.
"""

import numpy as np
from numpy.typing import NDArray

from trisent.engine.duplicates import fingerprints
from trisent.model.graph import text_rows
from trisent.model.window import NOBODY, Window

Texts = NDArray[np.uint32]


def texts_of(window: Window) -> tuple[Texts, Texts]:
    """The text of each tweet, and of each user who posted or was retweeted for only one."""
    sequences = window.sequences
    words = fingerprints(sequences.vocabulary).astype(np.uint32)
    sums, worded = np.zeros(len(sequences.starts) - 1, np.uint32), np.diff(sequences.starts) > 0
    sums[worded] = np.add.reduceat(
        words[sequences.tokens], sequences.starts[:-1][worded], dtype=np.uint32
    )
    tweets = sums[text_rows(window)]

    users = np.zeros(len(window.users) + 1, np.uint32)  # the last takes NOBODY
    for accounts in (window.author, window.retweeted):
        users[accounts] = tweets
    for accounts in (window.author, window.retweeted):
        users[accounts[users[accounts] != tweets]] = 0
    return tweets, users[:NOBODY]
