"""Titles for themes, from the same endpoint and cache as the labels."""

from collections.abc import Callable, Sequence
from contextlib import closing

import polars as pl

from trisent.lexicon.text_model.texts import normalised
from trisent.llm.asker import Asker
from trisent.llm.cache import FileCache
from trisent.llm.client import LlmError
from trisent.llm.prompts import TITLE_PROMPT
from trisent.llm.settings import LlmSettings
from trisent.llm.tally import Tally, to_stderr

_LONGEST_TITLE = 60


def titles(
    settings: LlmSettings,
    themes: Sequence[tuple[Sequence[str], Sequence[str]]],
    say: Callable[[str], object] = to_stderr,
) -> list[str | None]:
    """For each theme's words and posts, the most typical first. None where there is no title.

    A request holds one post, so a post that gives orders can change only its own theme's title.
    """
    found: list[str | None] = [None] * len(themes)
    if not (settings.llm and themes):
        return found
    texts = [
        f"Key words: {', '.join(word for word in words if '@' not in word)}\n"
        f"Post: {''.join(normalised(pl.Series(posts[:1], dtype=pl.String)))}"
        for words, posts in themes
    ]
    tally = Tally(settings, lambda line: say(f"Titles of themes: {line}"))
    tally.planned = len(texts)
    with (
        closing(FileCache(settings.llm_cache)) as cache,
        closing(Asker(settings, cache, tally)) as asker,
    ):
        try:
            for place, reply in asker.replies(TITLE_PROMPT, texts):
                title = " ".join((reply.value or "").split())
                is_fit = 0 < len(title) <= _LONGEST_TITLE and title.isprintable()
                found[place] = title if is_fit else None
        except LlmError as error:
            say(f"warning: some themes have no title, as {error}")
    tally.sum_up()
    return found
