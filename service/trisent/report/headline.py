"""What the results support in a sentence or two, for the page and the terminal alike."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from trisent.labels import UNKNOWN
from trisent.records.results import Interval
from trisent.report.findings import Deciding
from trisent.report.next_command import label_command
from trisent.report.overview import NEGLIGIBLE, Overview
from trisent.report.wording import bounds, counted, figure, is_wide, listed, percent

_NARROW = 0.1
"""Intervals up to this wide overlap because the sides are close, and not for doubt."""
_MORE_LABELS = 200
_SOURCES = {
    "seeds": "the seeds",
    "lexicon": "a general lexicon",
    "hints": "the input's hints",
    "text_model": "a text model",
}


class Span(NamedTuple):
    text: str
    label: str | None = None
    """The class in whose colour it is stressed."""


class Headline(Overview):
    @property
    def lead(self) -> list[Span]:
        if not self.shares:
            return [Span("No tweet or person has been given a side yet.")]
        spans = [Span(self._opening()), *self._finding()]
        if self.is_mostly_unknown:
            part = percent(self.unknown_part)
            spans.insert(0, Span(f"Most {self.noun} ({part}) could not be given a side. "))
        return spans

    @property
    def _neutral_leads(self) -> bool:
        neutral = None if self.legend.has_camps else self.shares.get("neutral")
        return bool(neutral and neutral.estimate >= self.shares[self.ranked[0]].estimate)

    @property
    def _opens_with_doubt(self) -> bool:
        return self.is_vague and not (self.is_settled or self._neutral_leads)

    def _opening(self) -> str:
        lead, time = self.levels[0], self.timeline
        of_the_rest = self.is_mostly_unknown and not self.legend.is_stance
        if self._opens_with_doubt:
            return f"{'Of the rest, it' if of_the_rest else 'It'} is {self._unsettled}: "
        if self.is_mostly_unknown:
            return "Of the rest, " if of_the_rest else "By how they lean, "
        if time.is_undated or lead is self.tweets:
            return ""
        if self.has_forgotten:
            return "Over the whole period, "
        word = "By" if self.standing else "On" if time.unit == "day" else "In"
        start = time.starts[max(self.cohorts) if self.standing else lead.present]
        return f"{word} {time.phrase(start)}, "

    def _finding(self) -> Iterator[Span]:
        lead, predicate, top = self.levels[0], self.legend.predicate, self.ranked[0]
        if lead is self.people and lead.is_few:  # Records of release 0.1 have no intervals.
            count = lead.counts[lead.present].get(top, 0)
            yield Span(f"{count} of {lead.sizes[lead.present]} people", top)
            yield Span(f" were {predicate(top)}.")
            return
        if self._opens_with_doubt and len(self.legend.classes) == 2:
            side = self.legend.sides[0]  # Not the one ahead, which would suggest an answer.
            low, high = percent(self.shares[side].low), percent(self.shares[side].high)
            yield from (Span("anywhere from "), Span(f"{low} to {high} of {self.noun}", side))
            yield Span(f" were {predicate(side)}.")
            return
        labels = [top] if self.is_settled else self.ranked[:2]
        # Without neutral, a reader would take all the rest for the other side.
        if self.legend.classes != self.legend.sides:
            labels = ["neutral", *self.ranked] if self._neutral_leads else [*self.ranked, "neutral"]
        # A single figure among ranges would pass for a sure one.
        written = bounds if any(is_wide(self.shares[x]) for x in labels) else figure
        first, *others = (written(self.shares[x]) or figure(self.shares[x]) for x in labels)
        yield Span(f"{first} of {self.noun}", labels[0])
        if labels == [top] and self.standing and self._tweets_tell:
            yield from (Span(" and "), Span(f"{figure(self.of_tweets[top])} of tweets", top))
        yield Span(f" were {predicate(labels[0])}")
        for label, share in zip(labels[1:], others, strict=True):
            yield Span(" and " if label == labels[-1] else ", ")
            yield from (Span(share, label), Span(f" {predicate(label)}"))
        yield Span("." if self.is_settled or self._opens_with_doubt else f". {self._doubt}.")

    @property
    def _doubt(self) -> str:
        top = self.ranked[0]
        if self.shares[top].high - self.shares[top].low <= _NARROW:
            return "That is too close to call"
        # The tweets' intervals can be much narrower than the people's.
        if self._tweets_tell and self.leads_in(self.of_tweets) and not self.deciding:
            more, fewer = (
                f"{self.legend.predicate(x)} ({figure(self.of_tweets[x])})" for x in self.ranked[:2]
            )
            return f"More tweets were {more} than {fewer}, but among people it is {self._unsettled}"
        return f"It is {self._unsettled}"

    @property
    def _tweets_tell(self) -> bool:
        """Whether their share is worth giving beside that of people."""
        share = self.of_tweets.get(self.ranked[0])
        return bool(share and not (is_wide(share) or self.is_vague))

    @property
    def _unsettled(self) -> str:
        contest = "side is larger" if len(self.ranked) == 2 else "camp is largest"
        return f"not settled which {contest}"

    @property
    def text(self) -> str:
        return "".join(span.text for span in self.lead)

    @property
    def detail(self) -> str:
        """How the share was counted, its interval and its course."""
        if not self.shares:
            return ""
        lead, top, time = self.levels[0], self.ranked[0], self.timeline
        said, share = list[str](), self.shares[top]
        if self.standing:
            said.append("Each person counts once, on their latest side.")
        if any(map(is_wide, self.shares.values())):
            said.append("Ranges are 90% intervals.")
        if not is_wide(share) and (interval := bounds(share)):
            name, course = self.legend.predicate(top), ""
            if gained := self.gained(top):
                move = f"{'up' if gained > 0 else 'down'} {counted(abs(gained), 'point')}"
                course = f", and is {move} since {time.phrase(time.starts[lead.start])}"
            said.append(f"The share who were {name} has a 90% interval of {interval}{course}.")
        if lead is not self.tweets and self._tweets_tell:
            tweets = self.of_tweets[top]
            interval = f" ({bounds(tweets)})" if bounds(tweets) else ""
            said.append(f"Among all the period's tweets it is {figure(tweets)}{interval}.")
        if not is_wide(share) and self.gained(top):
            said.append("The change counts newcomers as well as changes of mind.")
        if self.has_forgotten:
            said.append("This includes people whom the standing share has since forgotten.")
        last = max(self.cohorts) if self.standing else lead.present
        if lead is not self.tweets and last < len(time.starts) - 1:
            said.append(
                f"What came after {time.phrase(time.starts[last])} is too thin to lead with."
            )
        return " ".join(said)

    def gained(self, label: str) -> int:
        """In points, unless forgetting or one much-copied text would explain it."""
        if not self.standing or self.has_forgotten:
            return 0
        if {None, self.timeline.starts[self.standing.start]} & self.findings.deciding.keys():
            return 0
        return self.standing.points_gained(label)

    @property
    def basis(self) -> str:
        """How many people it rests on, and on which evidence."""
        findings, evidence = self.findings, self.evidence
        size = counted(findings.people or 0, "person", "people")
        if self.noun == "tweets":
            size = counted(findings.tweets, "tweet")
        elif self.people_sample and findings.people:  # Its shares are of those who posted.
            size = counted(findings.people - findings.only_retweeted, "person", "people")
        elif not findings.people:  # Window records do not tell who was active in several.
            most = max(sum(window.users.values()) for window in findings.windows)
            size = "at least " * (len(findings.windows) > 1) + counted(most, "person", "people")
        elif findings.only_retweeted >= NEGLIGIBLE * findings.people:
            size += f" ({findings.only_retweeted:,} known only from others' retweets)"
        if self.unknown_part >= 0.005 and self.is_unchecked:
            size += f", {percent(self.unknown_part)} of them {UNKNOWN}"
        sources = [_SOURCES[source] for source in evidence.sources if source in _SOURCES]
        if not findings.windows[-1].evidence and findings.windows[-1].mode:
            sources = [_SOURCES["seeds" if self.legend.is_stance else "lexicon"]]
        if model := evidence.language_model:
            sources.append(f"the answers of the language model {model}")
        if self.people_sample:
            sources.append(counted(self.people_sample.labels, "labelled person", "labelled people"))
        if self.sample:
            sources.append(counted(self.sample.labels, "labelled tweet"))
        said = f"This rests on {size}" + (f", read with {listed(sources)}" if sources else "")
        said += " alone." if len(sources) == 1 and not model else "."
        bases = {"people": evidence.people, "tweets": evidence.tweets}
        if model and (read := [noun for noun in bases if bases[noun] == "language_model"]):
            which = f" of {read[0]}" if len(read) == 1 and self.has_people else ""
            said += f" The shares{which} are as {model} reads the posts."
        if unrelated := self._counted("unrelated"):
            least = "at least " * bool(self._counted("llm_budget"))
            said += f" They leave out {least}{counted(unrelated, 'unrelated post')}."
        if dropped := findings.dropped or self._counted("filtered"):
            said += f" Keywords dropped {counted(dropped, 'tweet')} beforehand."
        return said

    def _counted(self, code: str) -> int:
        notices = (notice for window in self.findings.windows for notice in window.notices)
        return sum(notice.tweets or 0 for notice in notices if notice.code == code)

    @property
    def deciding(self) -> str:
        """What one much-copied text does to the headline, if it does anything."""
        if not (self.shares and (text := self.findings.deciding.get(None))):
            return ""
        level = "standing" if self.standing and text.shifts.get("standing") else "tweets"
        shares = self.shares if level == "standing" else self.of_tweets
        return self.without(text, level, shares, self.findings.tweets, "all")

    def without(
        self, text: Deciding, level: str, shares: Mapping[str, Interval], tweets: int, whose: str
    ) -> str:
        said = f"One text is {percent(text.copies / tweets)} of {whose} tweets."
        if not shares:
            return said
        rest = {x: max(0, s.estimate + text.shifts[level].get(x, 0)) for x, s in shares.items()}
        total, noun = sum(rest.values()) or 1, "people" if level == "standing" else "tweets"
        largest = [x for x in sorted(rest, key=lambda x: -rest[x])[:3] if x in self.legend.classes]
        parts = [f"{percent(rest[x] / total)} {self.legend.predicate(x)}" for x in largest]
        parts[0] = parts[0].replace(" ", f" of {noun} were ", 1)
        hedge = "the best guess is that" if any(map(is_wide, shares.values())) else "about"
        return f"{said} Without it, {hedge} {listed(parts)}."

    @property
    def next_step(self) -> tuple[str, str] | None:
        """What would settle the share, and the command for it."""
        if self.is_settled and not (self.is_vague or self.is_mostly_unknown):
            return None
        findings, noun = self.findings, "people" if self.has_people else "tweets"
        flags = ["--people"] * self.has_people + ["--out", f"{noun}.csv"]
        every = findings.people if self.has_people else findings.tweets
        is_small = every is not None and every <= _MORE_LABELS
        advice = f"Label the {noun}" if is_small else f"Label {_MORE_LABELS} random {noun}"
        if given := self.people_sample if self.has_people else self.sample:
            if every and given.labels >= every - findings.only_retweeted:
                return None
            flags += ["--size", str(2 * max(given.labels, _MORE_LABELS // 2))]
            advice = f"Label more {noun}"
        advice += f" to narrow this, then make the report again with `--labels {noun}.csv`."
        if self.legend.is_stance and not (given or self.evidence.language_model):
            advice += " Or let a language model read the posts, with --question and --llm."
        if not findings.label_arguments:
            advice += " FILE holds the tweets; add the seeds and flags of this analysis."
        return advice, label_command(findings.label_arguments, *flags)
