"""Finds a role's column by its values, where no column has one of the role's usual names."""

import re

from trisent.readers.fields import names as usual
from trisent.readers.fields import values
from trisent.readers.fields.names import AUTHOR_WORDS, OTHER_WORDS, RETWEET_WORDS, word_set, words
from trisent.readers.fields.values import Column, Sample, filled, share, variety, wordiness

_OF_OTHERS = OTHER_WORDS | RETWEET_WORDS | word_set("conversation thread original reason")
_NOT_POSTED = AUTHOR_WORDS | word_set(
    "join joined birth collected collection scraped scrape crawl crawled fetched retrieved since "
    "harvested inserted added imported extracted updated update modified edited last expires video "
    "registered registration signup member channel duration length"
)
_IS_BIOGRAPHY = re.compile(r"(?i)bio|about|signature|(?:user|author|profile|account).?desc")
_NOT_TEXT = AUTHOR_WORDS | word_set("bio biography about name source hashtag tags keywords query")
_TEXT_WORDS = word_set("text tweet tweets content comment comments body message review")


def by_values(role: str, table: Sample, used: set[int], times: Column, by: Column) -> int | None:
    """The best place that is not `used`, if any is convincing. `by` has the rows' authors."""
    if not (measure := _MEASURES.get(role)):
        return None
    merits, names = {}, {p: name for p, name in enumerate(table.names) if p not in used}
    has_biography = any(_IS_BIOGRAPHY.search(name) for name in names.values())
    for place, name in names.items():
        said, cells = words(name), table.column(place)
        is_in_a_list = "/" in name and any(map(str.isdigit, said))
        if said & _OF_OTHERS or is_in_a_list or len(filled(cells)) <= len(cells) / 2:
            continue
        varies = values.varies_by_post(cells, by) if role in ("text", "created_at") else None
        # A description is the account's, unless the rows or another column show otherwise.
        if "description" not in said or varies or has_biography:
            merits[place] = measure(said, cells, times) * (0.01 if varies is False else 1)
    best = max(merits, key=merits.__getitem__, default=None)
    return best if best is not None and merits[best] > 0 else None


def _text(said: frozenset[str], cells: Column, _: Column) -> float:
    if said & _NOT_TEXT or variety(cells) < 0.1 or share(cells, values.is_written_time) > 0.5:
        return 0
    count = wordiness(cells)
    return 3 * count * (count >= 2) if said & _TEXT_WORDS else count * (count >= 3)


def _time(said: frozenset[str], cells: Column, _: Column) -> float:
    if said & _NOT_POSTED:
        return 0
    is_epoch = share(cells, r"1\d{9}(\d{3})?(\.\d+)?$") > 0.9 and said & usual.TIME_WORDS
    if not (is_epoch or share(cells, values.is_written_time) > 0.8):
        return 0
    return 1 + bool(said & usual.TIME_WORDS) + variety(cells)


def _clock(said: frozenset[str], cells: Column, times: Column) -> float:
    is_wanted = share(times, "[^:]*$|.*00:00") > 0.9 and not said & _NOT_POSTED
    return is_wanted and share(cells, r"(?i)[012]?\d:\d\d(?::[\d.]+)? ?(?:[ap]m)?$") > 0.9


def _id(said: frozenset[str], cells: Column, times: Column) -> float:
    if said & AUTHOR_WORDS or variety(cells) < 0.3:
        return 0
    if any(times):
        agreement = values.agreement(cells, times)
        return agreement * variety(cells) * (agreement > 0.8)
    return variety(cells) * (share(cells, values.issued) > 0.9)


def _user(said: frozenset[str], cells: Column, times: Column) -> float:
    if share(cells, r"@[\w.-]+$") > 0.9 and not said & {"query", "search", "keyword", "term"}:
        return (variety(cells) + 2) * (variety(cells) > 0.1 or bool(said & AUTHOR_WORDS))
    if share(cells, values.is_number) > 0.5 or share(cells, r"@?[\w.-]{2,30}$") < 0.95:
        return 0
    is_unnamed = all(map(str.isdigit, said))
    is_label = share(cells, r"(?i)(?:pos|neg|neu)|(?:true|false|[a-z]{2})$") > 0.9
    return variety(cells) * (is_unnamed and any(times) and not is_label and variety(cells) > 0.2)


def _url(said: frozenset[str], cells: Column, _: Column) -> float:
    is_own = variety(cells) > 0.8 and not said & AUTHOR_WORDS
    return variety(cells) * (is_own and share(cells, values.STATUS_URL) > 0.9)


_MEASURES = {"text": _text, "id": _id, "user": _user, "url": _url}
_MEASURES |= {"created_at": _time, "clock": _clock}
