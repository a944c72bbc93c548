"""A subject's shares over the whole period, and how far they settle which side is larger."""

from functools import cached_property

from trisent.engine.sample import whole_shares
from trisent.labels import CLASSES
from trisent.records.results import Evidence, Interval
from trisent.report.findings import Findings
from trisent.report.legend import Legend
from trisent.report.options import PageOptions
from trisent.report.shares import NOTHING, ShareSeries, mixed
from trisent.report.timeline import Timeline, length_of, zone_of
from trisent.report.wording import is_wide
from trisent.settings import SubjectSettings

NEGLIGIBLE = 0.05
"""Of all people."""


class Overview:
    def __init__(self, findings: Findings, options: PageOptions) -> None:
        self.findings = findings = findings.anonymous() if findings.aggregates_only else findings
        windows = findings.windows
        zone = zone_of(windows, findings.timezone or options.timezone)
        self.timeline = Timeline([window.window for window in windows], zone, length_of(windows))
        self.legend = Legend(
            windows, options.stance if findings.is_stance is None else findings.is_stance
        )
        self.standing = ShareSeries(windows, "standing")
        self.people = ShareSeries(windows, "users")
        self.tweets = ShareSeries(windows, "tweets")
        self.levels = [each for each in (self.standing, self.people, self.tweets) if each]
        """Those that have shares. The first gives the headline."""
        self.has_people = any(any(counts.values()) for counts in self.people.counts)
        self.noun = (self.levels or [self.people if self.has_people else self.tweets])[0].noun
        self.sample = next((w.sample for w in reversed(windows) if w.sample), None)
        self.people_sample = windows[-1].people_sample
        self.evidence = windows[-1].evidence or Evidence(sources=[])

    @cached_property
    def cohorts(self) -> dict[int, int]:
        """Windows whose standing shares cover everyone between them, and how many people each.

        There are several if the standing share has forgotten people on the way.
        """
        findings, time = self.findings, self.timeline
        settings = findings.settings or SubjectSettings()
        seen = [
            findings.last_seen.get(w.window, 0) if findings.last_seen else sum(w.users.values())
            for w in findings.windows
        ]
        last = self.standing.present
        if self.legend.is_stance and not settings.forget_after:
            return {last: sum(seen)}
        if sum(seen[last + 1 :]) > NEGLIGIBLE * sum(seen):
            last = max(index for index, shares in enumerate(self.standing.shares) if shares)
        remembered = settings.model_copy(update={"window": time.length}).windows_remembered
        cohorts: dict[int, int] = {}
        for index in range(last, -1, -1):
            age = round((time.starts[last] - time.starts[index]) / time.length)
            if age > remembered and self.standing.shares[index]:
                last = index
            cohorts[last] = cohorts.get(last, 0) + seen[index]
        return {index: people for index, people in cohorts.items() if people} or {last: 1}

    @property
    def has_forgotten(self) -> bool:
        return bool(self.standing) and len(self.cohorts) > 1

    @cached_property
    def shares(self) -> dict[str, Interval]:
        """Of everyone, or failing people of all the tweets. Empty if nothing is known."""
        if not self.levels or self.levels[0] is self.tweets:
            return self.of_tweets
        if self.has_forgotten and self.people_sample and self.findings.settings:
            return {x: self.people_sample.shares.get(x, NOTHING) for x in self.legend.classes}
        lead = self.levels[0]
        weights = self.cohorts if self.standing else {lead.present: 1}
        return {
            label: mixed([(weight, lead.at(index, label)) for index, weight in weights.items()])
            for label in self.legend.classes
        }

    @cached_property
    def of_tweets(self) -> dict[str, Interval]:
        """Each class's share of the whole period's tweets."""
        windows, classes = self.findings.windows, self.legend.classes if self.tweets else ()
        whole = whole_shares(windows) if self.sample or windows[-1].answers else {}
        return {x: whole.get(x) or self.tweets.mean(x) or NOTHING for x in classes}

    @cached_property
    def ranked(self) -> list[str]:
        """The sides, the largest first."""
        return sorted(self.legend.sides, key=lambda x: -self.shares.get(x, NOTHING).estimate)

    def leads_in(self, shares: dict[str, Interval]) -> bool:
        """Whether the largest side's lead is more than the 90% margin of the difference."""
        first, *others = (shares.get(side, NOTHING) for side in self.ranked)
        if all(first.low > other.high for other in others):
            return True
        # Under seeds alone the intervals are bounds, and their errors may well add up.
        if self.legend.classes != CLASSES or (self.legend.is_stance and self.is_unchecked):
            return False
        second, neutral = others[0], shares.get("neutral", NOTHING)
        a, b = first.estimate - first.low, second.high - second.estimate
        c = min(neutral.estimate - neutral.low, neutral.high - neutral.estimate)
        # Three shares add up to 1, so the variance of a difference follows from theirs.
        lead = first.estimate - second.estimate
        return lead > max(a, b) and lead**2 > 2 * a**2 + 2 * b**2 - c**2

    @property
    def is_settled(self) -> bool:
        return self.leads_in(self.shares)

    @property
    def is_vague(self) -> bool:
        return any(is_wide(self.shares.get(side, NOTHING)) for side in self.ranked[:2])

    @property
    def unknown_part(self) -> float:
        findings = self.findings
        if self.noun == "people" and findings.people:
            return findings.unknown_people / findings.people
        series = self.people if self.noun == "people" else self.tweets
        return series.unknown / max(1, series.unknown + sum(series.sizes))

    @property
    def is_mostly_unknown(self) -> bool:
        return self.unknown_part > 0.5 and self.is_unchecked

    @property
    def is_unchecked(self) -> bool:
        """A sample measures the unknown too, so that they leave no hole in the share."""
        return (self.evidence.people if self.noun == "people" else self.evidence.tweets) == "model"
