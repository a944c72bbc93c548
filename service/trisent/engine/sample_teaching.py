"""One way for every supplier's labels to count: they teach the model, and samples correct shares.

The solver fits a window first. The supervised stage (`model.taught`) is then fitted on the examples
so far, or in hindsight on all, and reads the window again. Its held-out scores and the labels that
were drawn at random give the shares: of tweets in `sample`, and of people in `sample_people`.
"""

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trisent.engine.opening import OpenedWindow
from trisent.engine.sample import ANSWERS, NOT_SAMPLED, SAMPLE, Correction, Sample
from trisent.engine.sample_estimate import agreement
from trisent.engine.sample_examples import EXAMPLES, KEPT, KEPT_IN_HINDSIGHT, StoredExamples
from trisent.engine.sample_hints import WindowHints
from trisent.engine.sample_people import BY_ANSWERS, BY_PEOPLE, PEOPLE, People
from trisent.engine.sample_window import LabelledWindow, Read, learner_of, sides_of
from trisent.engine.spooled_windows import SpooledWindows
from trisent.engine.tables import Rows, Table, Tables
from trisent.model.arrays import Ints
from trisent.model.state.memory import Memory
from trisent.model.taught.bags import Bags
from trisent.model.taught.learner import Learner
from trisent.model.window import Absent, WindowFit
from trisent.records.results import Evidence, Interval, Notice, PeopleCheck, Source, WindowResult
from trisent.settings import SubjectSettings

_ABOUT_THE_SEEDS_SHARE = ("undecided", "unsettled", "weak_seeds")
_WIDEST_SETTLED = 0.25
"""Of an interval for all the people. It takes about 50 labels."""


@dataclass(frozen=True)
class Corrections:
    """What the evidence changes in a window's record."""

    evidence: Evidence
    tweets: Sequence[Correction] = ()
    """The most trusted last."""
    people: dict[str, dict[str, Interval]] | None = None
    """`users` and `standing`."""
    authors: int = 0
    check: PeopleCheck | None = None

    def applied(self, summary: WindowResult) -> WindowResult:
        changed: dict[str, object] = {"evidence": self.evidence, "people_sample": self.check}
        if self.people and summary.shares:
            changed["shares"] = summary.shares.model_copy(update=self.people)
        if self.people or (self.tweets and not self.authors):
            kept = [n for n in summary.notices if n.code not in _ABOUT_THE_SEEDS_SHARE]
            is_stance = "lexicon" not in self.evidence.sources
            changed["notices"] = kept + (_too_few_labels(self.check) if is_stance else [])
        summary = summary.model_copy(update=changed)
        for correction in self.tweets:
            summary = correction.applied(summary)
        return summary


class Teaching:
    """A subject's labels. It takes in one window as streamed, or all of them in hindsight."""

    def __init__(self, settings: SubjectSettings, tables: Tables) -> None:
        self._settings, self._tables, self._classes = settings, tables, settings.class_names
        self._sides = sides_of(settings) if settings.is_stance else 0
        sample, answers, examples, people = tables.get(
            Table.LABELS, [SAMPLE, ANSWERS, EXAMPLES, PEOPLE]
        )
        self._sample = Sample.decode(sample, self._classes)
        self._answers = Sample.decode(answers if settings.llm else None, self._classes, ANSWERS)
        self._examples = StoredExamples.decode(examples, len(self._classes))
        self._people = People.decode(people, len(self._classes), self._sides)
        self._is_new, self._has_labels = not people, bool(sample or examples or people)
        self._learner: Learner | None = None

    def streamed(
        self, opened: OpenedWindow, fit: WindowFit, absent: Absent, blind: WindowFit | None = None
    ) -> tuple[WindowFit, Corrections, list[Rows]]:
        """The solver's fit as taught, what corrects its record, and the rows to store."""
        settings, window, hints = self._settings, opened.window, opened.hints
        if not (self._has_labels or self._teaches(hints)):
            return fit, Corrections(self._evidence([hints])), []
        if self._is_new:
            self._people = People.from_before(self._tables, self._classes, self._sides)
        since, names = self._since(window.index), {b: a for a, b in opened.former_names.items()}
        people = self._people.renamed(names)
        people = people.where(people.rows["last"] >= since)
        labelled = LabelledWindow(window, hints, fit, blind, settings)
        earlier = people.labels_of(labelled.hashes)
        labelled.people = np.where(labelled.people == NOT_SAMPLED, earlier, labelled.people)

        memory = Memory.decode(fit.memory) if settings.is_stance else None
        bags = Bags.of_profiles(fit.profiles, memory) if memory else labelled.bags.by_user(window)
        self._examples = self._examples.where(self._examples.rows["window"] >= since).renamed(names)
        self._learn([labelled.tweet_examples(KEPT), labelled.people_examples(bags)], KEPT)
        tweets = self._read_tweets(labelled)
        users = self._read_users(fit, bags, labelled.user_folds)
        people = _with_authors(people, labelled, labelled.people_rows(tweets, users))
        fit = labelled.taught_fit(tweets, _with_labels(users, labelled, people), self._learner)

        of_tweets = [found for each in (self._answers, self._sample) if (found := each.latest())]
        evidence = self._evidence([hints], people)
        corrections = self._corrections(evidence, of_tweets, len(labelled.authors), people, people)
        corrections = replace(corrections, check=people.check(self._classes))
        if corrections.people:  # their shares no longer come from the solver's panel
            fit = replace(fit, absent_scores=None)
        elif fit.absent_scores and memory and absent.names:
            bags, solver = Bags.of_profiles(absent.profiles, memory), (*fit.absent_scores, None)
            again = Read.of(solver, bags, None, self._learner, settings, people=True)
            fit = replace(fit, absent_scores=again.published())
        rows = [self._examples.row(), people.thinned().row()]
        return fit, corrections, [*rows, *self._sample.rows(), *self._answers.rows()]

    def in_hindsight(
        self,
        opened: SpooledWindows,
        accounts: Sequence[Ints],
        fits: Iterable[WindowFit],
        blind: Sequence[WindowFit] = (),
    ) -> Iterator[tuple[OpenedWindow, WindowFit, Corrections]]:
        """`accounts` numbers each window's users across the windows."""
        settings, parts = self._settings, [each.hints for each in opened.held]
        if not any(map(self._teaches, parts)):
            plain = Corrections(self._evidence(parts))
            yield from ((window, fit, plain) for window, fit in zip(opened, fits, strict=True))
            return
        fits = list(fits)

        def windows() -> Iterator[tuple[OpenedWindow, LabelledWindow]]:
            """Made anew for each pass, so that one window's tokens are held at a time."""
            for each, fit, unaided in zip(opened, fits, blind or fits, strict=True):
                yield each, LabelledWindow(each.window, each.hints, fit, unaided, settings)

        examples, bags, folds = [], [], []
        for _, labelled in windows():
            examples.append(labelled.tweet_examples(KEPT_IN_HINDSIGHT))
            bags.append(labelled.bags.by_user(labelled.window))
            folds.append(labelled.user_folds)
        ends = np.cumsum(list(map(len, accounts))).tolist()
        spans = list(map(slice, [0, *ends], ends))
        # A side is read from all that an account said, and a tone from one window.
        items = np.split(np.arange(ends[-1]), ends[:-1])
        whole = Bags.of_accounts(bags, accounts if settings.is_stance else items)
        bags.clear()
        for (_, labelled), own in zip(windows(), items, strict=True):
            if labelled.people.max(initial=NOT_SAMPLED) >= 0:
                examples.append(labelled.people_examples(whole.of(own)))
        self._learn(examples, KEPT_IN_HINDSIGHT)
        users = self._read_accounts(fits, whole, np.concatenate(folds), accounts)

        read, final = [], self._people
        for (each, labelled), span in zip(windows(), spans, strict=True):
            tweets = self._read_tweets(labelled)
            rows = labelled.people_rows(tweets, users.of_items(span))
            final = _with_authors(_renamed(final, each), labelled, rows).thinned()
            read.append((replace(tweets, held_out=tweets.scores), rows))
        evidence, check = self._evidence(parts, final), final.check(self._classes)
        of_tweets = [self._answers.in_hindsight(), self._sample.in_hindsight()]
        people = self._people
        for (each, labelled), (tweets, rows), span in zip(windows(), read, spans, strict=True):
            people = _with_authors(_renamed(people, each), labelled, rows)
            of_users = _with_labels(users.of_items(span), labelled, people)
            found = [c[each.window.index] for c in of_tweets if each.window.index in c]
            corrections = self._corrections(evidence, found, len(rows), people, final)
            fit = labelled.taught_fit(tweets, of_users, self._learner)
            yield each, fit, replace(corrections, check=check)
            people = people.thinned()

    def revised(
        self, earlier: dict[int, WindowResult], latest: WindowResult
    ) -> dict[int, WindowResult]:
        """`earlier` are the solver's revisions, which must not undo a correction."""
        if latest.evidence and latest.evidence.people != "model":
            earlier = {}
        for sample in (self._answers, self._sample):
            earlier = sample.revised(earlier, latest, self._tables, self._settings.revise_windows)
        return earlier

    def _teaches(self, hints: WindowHints) -> bool:
        is_hinted = self._settings.is_stance and hints.window.hints is not None
        return is_hinted or any(e is not None for e in (hints.labels, hints.people, hints.reading))

    def _since(self, index: int) -> float:
        """Under stance a side is kept for good, unless the settings say otherwise."""
        forgets = self._settings.forget_after or not self._settings.is_stance
        return index - self._settings.windows_remembered if forgets else -np.inf

    def _learn(self, examples: Sequence[StoredExamples], most: int) -> None:
        self._examples = self._examples.joined(examples, most)
        self._learner = learner_of(self._examples, self._settings)

    def _read_tweets(self, labelled: LabelledWindow) -> Read:
        """And adds them to the samples."""
        tweets, index = labelled.read_tweets(self._learner), labelled.window.index
        if len(self._sample.windows) or (labelled.labels != NOT_SAMPLED).any():
            held_out = labelled.held_out(tweets, with_answers=True)
            settings = self._settings
            is_own = (settings.has_seeds or not settings.is_stance) and not settings.llm
            self._sample = self._sample.with_window(
                index, held_out, labelled.labels, untaught=labelled.blind if is_own else None
            )
        if len(self._answers.windows) or (labelled.answers != NOT_SAMPLED).any():
            held_out, answers = labelled.held_out(tweets, with_answers=False), labelled.sampled
            self._answers = self._answers.with_window(
                index, held_out, answers, labelled.certain, labelled.chance
            )
        return tweets

    def _read_users(self, fit: WindowFit, bags: Bags, folds: Ints) -> Read:
        solver = fit.user_scores, fit.user_known, fit.user_reasons
        return Read.of(solver, bags, folds, self._learner, self._settings, people=True)

    def _read_accounts(
        self, fits: Sequence[WindowFit], bags: Bags, folds: Ints, accounts: Sequence[Ints]
    ) -> Read:
        """Every window's users, end to end. The words of one who changed sides say neither."""
        said = [each for fit in fits for each in fit.user_reasons or ()]
        solver = replace(
            fits[0],
            user_scores=np.concatenate([fit.user_scores for fit in fits]),
            user_known=np.concatenate([fit.user_known for fit in fits]),
            user_reasons=said if self._settings.reasons else None,
        )
        read = self._read_users(solver, bags, folds)
        if self._settings.is_stance:
            pairs = zip(fits, accounts, strict=True)
            changed = [numbers[change.user] for fit, numbers in pairs for change in fit.changes]
            rows = np.isin(np.concatenate(accounts), changed)
            read.scores[:, rows] = np.pad(solver.user_scores[rows].T, ((0, 1), (0, 0)))
            read.known[rows] = solver.user_known[rows]
        return read

    def _corrections(
        self,
        evidence: Evidence,
        of_tweets: Sequence[Correction],
        authors: int,
        people: People,
        final: People,
    ) -> Corrections:
        since = self._since(int(people.rows["last"].max(initial=0)))
        found = {"users": people.active(authors, final), "standing": people.standing(since, final)}
        shares = {level: each.intervals(self._classes) for level, each in found.items() if each}
        if shares:
            basis = "language_model" if final.sample == BY_ANSWERS else "labels"
            evidence = evidence.model_copy(update={"people": basis})
        return Corrections(evidence, of_tweets, shares, authors)

    def _evidence(self, parts: Sequence[WindowHints], people: People | None = None) -> Evidence:
        settings, taught = self._settings, self._examples.sources()
        has: dict[Source, object] = {
            "lexicon": not settings.is_stance,
            "seeds": settings.has_seeds,
            "hints": any(part.unsampled is not None for part in parts),
            "text_model": any(part.encoded for part in parts),
            "language_model": len(self._answers.windows),
            "tweet_labels": len(self._sample.labels),
            "people_labels": people and people.sample == BY_PEOPLE,
        }
        sources = [source for source, is_used in has.items() if is_used or source in taught]
        if "language_model" not in sources:
            return Evidence(sources=sources)
        alike, both = self._examples.agreed
        accuracy = agreement(alike, both) if both else people and people.reading_accuracy()
        return Evidence(
            sources=sources, language_model=settings.llm_model, language_model_accuracy=accuracy
        )


def labels_without(tables: Tables, names: Set[str], classes: int) -> Iterator[Rows]:
    """What erasing the accounts leaves of a subject's labels."""
    examples, people = tables.get(Table.LABELS, [EXAMPLES, PEOPLE])
    if examples:
        yield StoredExamples.decode(examples, classes).without(names).row()
    if people:
        yield People.decode(people, classes).without(names).row()


def _too_few_labels(check: PeopleCheck | None) -> list[Notice]:
    """Where most people have a label, more would hardly narrow the interval."""
    if not check or 2 * check.labels >= check.people:
        return []
    if max(share.high - share.low for share in check.shares.values()) <= _WIDEST_SETTLED:
        return []
    message = (
        f"too few people are labelled to settle the share ({check.labels:,} so far); "
        "label more with `trisent label --people`"
    )
    return [Notice(code="unsettled", message=message)]


def _renamed(people: People, opened: OpenedWindow) -> People:
    return people.renamed({former: name for name, former in opened.former_names.items()})


def _with_authors(people: People, labelled: LabelledWindow, rows: NDArray[Any]) -> People:
    changed = np.isin(labelled.authors, [change.user for change in labelled.fit.changes])
    return people.with_window(labelled.window.users.gather(labelled.authors), rows, changed)


def _with_labels(users: Read, labelled: LabelledWindow, people: People) -> Read:
    """`people` ends with the window's authors."""
    labels = np.full(len(users.known), NOT_SAMPLED)
    labels[labelled.authors] = people.read[len(people.rows) - len(labelled.authors) :]
    return users.with_labels(np.where(labelled.people != NOT_SAMPLED, labelled.people, labels))
