"""Chooses the columns of each role: by flag, else by name, and else by their values."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from trisent.errors import InputError
from trisent.readers.fields import guesses, values
from trisent.readers.fields import names as usual
from trisent.readers.fields.names import BY_WORDS, HANDLE_WORDS, ROLES, folded, ranks, words
from trisent.readers.fields.values import Column, Sample, filled, share, variety
from trisent.readers.opening.charsets import UNDECODED
from trisent.readers.options import FileOptions
from trisent.readers.records.table import NoPosts
from trisent.records.fields import NO_ACCOUNT, is_rounded
from trisent.records.validation import shown
from trisent.records.zones import zone_called

_FLAGS = {role: f"{role}_column" for role in ("text", "id", "user", "subject", "hint", "label")}
_FLAGS |= {"created_at": "time_column", "retweet_user": "retweet_column"}
TRUTH = ("label", "user_label")
_VAGUE_NAMES = ("name", "from", "by", "poster", "displayname")
_REPOST_WORDS = usual.RETWEET_WORDS | {"original"}
_NONE = "none"
_RELATIVE_TIME = (
    r"(?i)(?:[a-z]+ )?(?:(?:\d+|an?) ?\w+\.? ago|\d+ ?(?:[smhdwy]|mo)$|\d+ ?\w{1,3}[前전]"
    r"|(?:hace|il y a|vor|há) \w+ \w+(?:$| \()|\d+ \w+ (?:fa|назад|önce|geleden|yang lalu))"
)
_RECENT = r"(?i)\d ?[smh]$|sec|seg|min|hour|hora|heure|stunde|[秒分时時]"
_VALUES = {
    "clock": r"\d\d?:\d\d|\d{4}-.*\d:\d\d|1\d{9}",
    "address": "https?://.*/(?:statuses|notes|objects)/",
    **dict.fromkeys(("retweet_id", "retweet_user_id", "reposter_id"), r"(?i)(?!true|false|\[)"),
}
"""What most values of a role start with."""
_BLANK = 0.45  # the fitness of a column with no values
_FIRST = ("text", "created_at", "url", "id", "user_id")
_SHARING = (*TRUTH, "seen_at")
"""The roles whose column may serve another too."""


@dataclass
class Fields:
    sample: Sample
    flagged: dict[str, str]
    places: dict[str, list[int]] = field(default_factory=dict)
    """For each role, its column, and then those that fill that column's blanks."""
    considered: set[int] = field(default_factory=set)
    """The columns that bore on the choice, or might on other rows."""
    doubts: list[str] = field(default_factory=list)
    joins_title: bool = False
    """Whether a title is part of its post's text, and not just a stand-in for a blank one."""

    def column(self, role: str) -> Column:
        return self.sample.column(self.places[role][0] if role in self.places else None)


def flag_of(role: str) -> str:
    return "--" + _FLAGS[role].replace("_", "-")


def named_columns(options: FileOptions) -> dict[str, str]:
    """The roles whose column a flag names."""
    return {role: name for role, flag in _FLAGS.items() if (name := getattr(options, flag))}


def candidates(names: Sequence[str], options: FileOptions) -> dict[str, list[int]]:
    """The places that each role may have by name, best first. A flag's column serves it alone."""
    named = {role: _called(name, role, names) for role, name in named_columns(options).items()}
    taken = {place for role, places in named.items() if role not in TRUTH for place in places}
    ranked = sorted(
        (rank, place, role)
        for place, name in enumerate(names)
        for role, rank in ranks(name).items()
        if role not in named and (role in TRUTH or place not in taken)
    )
    found = {role: places for role, places in named.items() if places}
    for _, place, role in ranked:
        if not ("text" in named and role in ("long_text", "retweet_text", "title")):
            found.setdefault(role, []).append(place)
    return found


def _called(wanted: str, role: str, names: Sequence[str]) -> list[int]:
    """A flag gives a column's name, its number, its last key, or the object that holds it."""
    if wanted in names:
        return [names.index(wanted)]
    key = folded(wanted)
    inside = [p for p, n in enumerate(names) if n.startswith(f"{wanted}.") and role in ranks(n)]
    matches = (
        [p for p, name in enumerate(names) if folded(name) == key]
        or sorted(inside, key=lambda p: ranks(names[p])[role])
        or [p for p, name in enumerate(names) if folded(name.rpartition(".")[2]) == key]
        or [p for p in range(len(names)) if str(p + 1) == wanted]
    )
    return matches[:1]


class Choice(Fields):
    """With no rows in the sample, names alone decide."""

    def __init__(self, sample: Sample, options: FileOptions, *, may_guess_text: bool) -> None:
        super().__init__(sample, named_columns(options))
        self._names, self._column = sample.names, sample.column
        self._found = candidates(sample.names, options)
        accounts = (*self._found.get("user", []), *self._found.get("user_id", []))
        columns = [self._column(None), *map(self._column, accounts)]
        self._authors = max(columns, key=lambda column: len(set(filled(column))))
        for role, name in self.flagged.items():
            if role in self._found:
                self.places[role] = self._found[role]
            elif name.lower() != _NONE or role == "text":
                raise missing_column(role, self.sample, name)
        for role in dict.fromkeys((*_FIRST, *ROLES)):
            if role not in self.flagged:
                self._choose(role, may_guess_text)
            if "text" not in self.places:
                raise missing_column("text", self.sample)
        self.joins_title = self._settle_titles()
        self._doubt_the_times()
        if self.column("text") and not any([*self.column("text"), *self.column("title")]):
            self.doubts.append("the column of texts is blank; see --text-column")
        counts = Counter(folded(name) for name in self._names if "." not in name)
        for name in (self._names[places[0]] for places in self.places.values()):
            if counts[folded(name)] > 1 and self.sample.is_grid:
                self.doubts.append(f"several columns are called {shown(name)}; one was used")
        self.places = {role: self.places[role] for role in ROLES if role in self.places}
        self.considered.update(*self._found.values(), *self.places.values())

    def _choose(self, role: str, may_guess_text: bool) -> None:
        taken = {places[0] for places in self.places.values()}
        free = [p for p in self._found.get(role, []) if role in _SHARING or p not in taken]
        if role == "user_id" and not any(filled(self._column(place)) for place in free):
            # An id under an author's name, beside the handle, names those whose handle is blank.
            users = self._found.get("user", [])
            ids = [p for p in users if share(self._column(p), r"\d+(?:\.0)?$|did:") == 1]
            free += ids if len(ids) < len(users) and "user" not in self.flagged else []
        fitness = {place: self._fitness(role, place) for place in free}
        fit = sorted((p for p in free if fitness[p] >= 0), key=lambda p: -fitness[p])
        if role == "text" and not fit and "title" in self._found:
            fit = self._found["title"][:1]
        if not (fit and fitness.get(fit[0], 0) >= 0.5) and (role != "text" or may_guess_text):
            used = taken | {place for place in free if fitness[place] < 0}
            times = self.column("created_at")
            guess = guesses.by_values(role, self.sample, used, times, self._authors)
            if guess is not None and guess not in fit[:1]:
                fit = [guess]
                if role in _FLAGS:
                    chosen = f"column {shown(self._names[guess])} was chosen as {role}"
                    self.doubts.append(f"{chosen} by its values; see {flag_of(role)}")
        if fit:
            best = self._column(fit[0])
            alike = [p for p in fit[1:] if values.are_alike(best, self._column(p))]
            self.places[role] = fit[:1] if role in TRUTH else fit[:1] + alike

    def _fitness(self, role: str, place: int) -> float:
        """Orders the columns that a name allows. Below 0 is unfit; below 0.5, a last resort."""
        column, name = self._column(place), self._names[place]
        if not filled(column):
            return -1 if column and role in ("created_at", "zone", "url") else _BLANK
        merit = self._by_values(role, column, name)
        own = (self.places.get("text", [])[:1], self._found.get("id"), self._found.get("user"))
        marked = (p for ps in own for p in ps or () if words(self._names[p]) & usual.COMMENT_WORDS)
        if merit < 0 or not any(all(self._column(p)) for p in marked):
            return merit
        if words(name) & usual.COMMENT_WORDS:
            return merit + (merit >= 0.5 and len(filled(column)) > len(column) / 2)
        # What was commented on has an author, a time and an id too, which its comments share.
        is_shared = words(name) & usual.THREAD_WORDS and variety(column) < 1
        return -1 if is_shared and role not in ("text", "title") else merit

    def _by_values(self, role: str, column: Column, name: str) -> float:
        if role == "text":
            # A text that repeats is that of the account, or of the post that the rows are under.
            is_shared = variety(column) < 0.5 and bool(words(name) & usual.THREAD_WORDS)
            is_shared |= values.varies_by_post(column, self._authors) is False
            return 0.4 if share(column, values.is_number) > 0.9 else 1 - is_shared / 10
        if role.startswith("retweet_user") and words(name) & _REPOST_WORDS == {"original"}:
            return 1 if self._is_filled_on_reposts(column) else -1  # else it may be a quote's
        if role == "created_at":
            return self._time_fitness(column, folded(name))
        if role == "id":
            if share(column, is_rounded) > 0.5:
                return 0.3
            if not values.names_one_text_each(column, self.column("text")):
                return 0.2
            return 0.4 if share(column, values.is_row_number) == 1 else 1
        if role == "user_id":
            pairs = {pair for pair in zip(column, self._authors, strict=True) if all(pair)}
            is_shared = len(pairs) > 2 * len({account for account, _ in pairs})
            return -1 if is_shared else 1  # as the id of the profile that was searched is
        if role in ("user", "retweet_user", "reposter"):
            return _user_fitness(role, column, name)
        if role in ("url", "retweet_url"):
            is_own = len(filled(column)) > len(column) / 2
            is_own &= values.names_one_text_each(column, self.column("text"))
            return 1 if share(column, values.STATUS_URL) > 0.8 and (is_own or role != "url") else -1
        if role == "zone":
            times = [words(self._names[p]) for p in self.places.get("created_at", [])]
            return 1 if times and "utc" not in times[0] and _are_zones(column, folded(name)) else -1
        if role == "seen_at":
            of_bluesky = share([*self.column("id"), *self._authors], "at://|bafy|did:")
            return 1 if of_bluesky > 0.3 or name.endswith("indexedAt") else -1
        return 1 if share(column, _VALUES.get(role, "")) > 0.5 else -1

    def _is_filled_on_reposts(self, column: Column) -> bool:
        flags = [p for p, name in enumerate(self._names) if words(name) & usual.RETWEET_WORDS]
        self.considered.update(flags)
        marked = ([str(c).lower() in ("true", "1", "yes") for c in self._column(p)] for p in flags)
        return [cell not in (None, *NO_ACCOUNT) for cell in column] in marked

    def _time_fitness(self, column: Column, name: str) -> float:
        if share(column, _RELATIVE_TIME) > 0.5:
            return -1
        if share(column, values.is_time) < 0.5:
            return -1 if name == "data" else 0.1
        ids = [self._column(place) for place in self._found.get("id", [])]
        if any(values.agreement(other, column) > 0.8 for other in ids):
            return 2
        of_account = -1 if any(share(other, values.issued) > 0.9 for other in ids) else 0.4
        posted = [p for p in self._found["created_at"] if words(self._names[p]) & usual.POST_WORDS]
        is_old = any(values.is_long_before(column, self._column(p)) for p in posted)
        return of_account if is_old or values.varies_by_post(column, self._authors) is False else 1

    def _doubt_the_times(self) -> None:
        """Say when the times are not those at which the posts were written."""
        if "created_at" not in self.places or "created_at" in self.flagged:
            return
        name, times = self._names[self.places["created_at"][0]], self.column("created_at")
        is_estimate = folded(name) == "timeparsed"
        for place in range(len(self._names)):
            if share(self._column(place), _RELATIVE_TIME) >= 0.8:
                self.considered.add(place)
                is_estimate |= _are_worked_out(times, self._column(place))
        if is_estimate:
            self.doubts.append(
                f"the times in {shown(name)} were worked out from phrases like '2 years ago', so "
                "their days are not real; --time-column none puts all posts in one window"
            )
        texts_vary = values.varies_by_post(self.column("text"), self._authors)
        is_exact = share(times, r"(?!.*00:00(?::00)?(?:\D|$)).*:") > 0.5
        if texts_vary and is_exact and values.varies_by_post(times, self._authors) is False:
            self.doubts.append(
                f"each account has one time in {shown(name)}, which may be when it was created; "
                "see --time-column"
            )

    def _settle_titles(self) -> bool:
        """A `subject` may be a post's title, as in mail and forums."""
        places, names = self.places, self._names
        text = folded(names[places["text"][0]].rpartition(".")[2])
        titles = [title for title in filled(self.column("title")) if title != "Comment"]
        if variety(titles) < 0.5 and len(titles) > 1 and text != "selftext":
            places.pop("title", None)  # the title of the video or thread that the posts are under
        is_body = text in ("body", "posttext") or "subreddit" in map(folded, names)
        joins = text == "selftext" or (is_body and variety(titles) > 0.8)
        if "subject" in places and "subject" not in self.flagged:
            subjects = self.column("subject")
            is_varied = variety(subjects) >= 0.5 and values.wordiness(subjects) >= 1.5
            is_long = len(set(subjects)) > 3 and values.wordiness(subjects) >= 2.5
            if "threadid" in map(folded, names) or (is_varied and (text == "body" or is_long)):
                places.setdefault("title", places.pop("subject"))
        return joins


def _user_fitness(role: str, column: Column, name: str) -> float:
    """A handle names one person, and so does a number; a display name may not."""
    is_listed = ranks(name).get(role, (0,))[0] != BY_WORDS or words(name) & HANDLE_WORDS
    column = column if role == "user" else [cell for cell in column if cell not in NO_ACCOUNT]
    if share(column, r"(?i)(?:true|false)$|[\[{]['\"{\]]") > 0.9:
        return -1
    if not is_listed and role != "user":
        is_count_list_or_text = share(column, r"\d{1,5}(?:\.0)?$|.*[,;|]|.*: |(?:\S+ ){5}") > 0.5
        return -1 if is_count_list_or_text or not any(column) else 0.58
    if share(column, "@") > 0.9:
        return 2
    if folded(name) in _VAGUE_NAMES or share(column, "https?:") > 0.5:
        return 0.55
    merit = 0.7 if share(column, r"\d+$") > 0.5 else 1 if share(column, r"\S+$") > 0.95 else 0.6
    return merit if is_listed else 0.55 + merit / 25


def _are_worked_out(times: Column, phrases: Column) -> bool:
    """Posts that are "2 years ago" would have many days between them, if their times were real."""
    by_phrase: dict[str, list[float]] = {}
    for phrase, time in zip(phrases, times, strict=True):
        if phrase and not re.search(_RECENT, phrase) and time and (moment := values.moment(time)):
            by_phrase.setdefault(phrase, []).append(moment.timestamp())
    # They also keep the hour of the day at which they were collected.
    days = [[t / 86_400 for t in each] for each in by_phrase.values()]
    hours = [int(day % 1 * 24) for each in days for day in each]
    is_one_day_each = all(max(each) - min(each) < 1 for each in days)
    usual = sum(count for _, count in Counter(hours).most_common(2))
    return is_one_day_each and usual > len(hours) / 2


def _are_zones(column: Column, name: str) -> bool:
    """A profile's zone, which does not apply to the times, varies and is blank for some."""
    is_varied = len(set(column)) > 3 and share(column, r"[+-]|UTC|GMT|0+$") < 1
    is_vague = name in ("offset", "zone") and share(column, r"\d+$") == 1
    return all(column) and share(column, zone_called) == 1 and not (is_varied or is_vague)


def missing_column(role: str, table: Sample, named: str | None = None) -> InputError:
    names = [name for name in table.names if name]
    listed = ", ".join(shown(name) for name in names[:30]) + ", …" * (len(names) > 30)
    if any("\ufffd" in name for name in names):
        return NoPosts("its header is not valid text; name its code page with --encoding")
    if any(UNDECODED in cell for p in range(len(names)) for cell in filled(table.column(p))[:5]):
        return NoPosts(
            "it is not UTF-8; name its code page with --encoding, like gb18030, shift_jis or "
            f"cp1251, and if need be one of {listed} with {flag_of(role)}"
        )
    if named:
        return NoPosts(f"{flag_of(role)} names {shown(named)}, but the columns are {listed}")
    what = _FLAGS[role].removesuffix("_column")
    advice = f"name it with {flag_of(role)}"
    if table.is_grid:
        example = "text" if len(names) == 1 else "id,date,user,text"
        advice += f", or if the first row is no header, name every column: --header {example}"
    return NoPosts(f"no {what} column among {listed}; {advice}")
