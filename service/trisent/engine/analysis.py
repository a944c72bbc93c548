"""One run from batches of tweets to closed windows: `analyze`, `report` and `trisent.analyze`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import partial

import polars as pl

from trisent.engine.buffer import prepare
from trisent.engine.calendar import calendar_of
from trisent.engine.closed import ClosedWindow
from trisent.engine.collection import X_TERMS, delete_notices, exposes_beliefs, subjects_from_x
from trisent.engine.notice_summary import NoticeSummary
from trisent.engine.replay import replay
from trisent.engine.solve import check_models
from trisent.engine.spool import Spool
from trisent.engine.tables import MemoryTables
from trisent.engine.window_choice import WindowChoice
from trisent.errors import InputError
from trisent.lexicon.text_model.model import Progress
from trisent.llm.tally import to_stderr
from trisent.records.table import Gap, Parsed
from trisent.settings import Subjects
from trisent.themes.selection import DROPPED
from trisent.threads import mapped_ahead

_TOKENISED_AT_ONCE = 30_000
"""Each distinct word of a batch is spelled once, so small batches cost more."""
_TOKENISING_THREADS = min(pl.thread_pool_size(), 4)


class AnalysisRun:
    """Call `read`, go through `windows`, then pass on `warnings`.

    `states` receives what each subject has learned; in hindsight that costs a second pass. With
    `lengthen`, subjects that name no window get a longer one where days would be nearly empty.
    """

    def __init__(
        self,
        subjects: Subjects,
        *,
        hindsight: bool = False,
        states: dict[str, MemoryTables] | None = None,
        lengthen: bool = False,
    ) -> None:
        check_models(subjects)
        if not hindsight and any(settings.themes for settings in subjects.every):
            raise InputError("--themes needs --hindsight, as themes are found in the whole file")
        self._subjects, self._hindsight, self._states = subjects, hindsight, states
        self._spool = Spool()
        self.window_choice = WindowChoice(subjects, lengthen=lengthen)
        self._deleted: list[str] = []
        self._gaps: list[Gap] = []
        self._from_x: set[str] = set()
        self._notices = NoticeSummary()
        self.tweets_read = self.tweets_scored = self.tweets_duplicate_or_deleted = 0
        self.tweets_dropped = Counter[str]()
        """By subject, those dropped by keyword, also from windows that were left empty."""
        self._scored_subjects: set[str] = set()

    def read(self, batches: Iterable[Parsed]) -> None:
        """Tweets are tokenised on other threads while the next are read."""
        tokenise = partial(prepare, subjects=self._subjects)
        for prepared in mapped_ahead(tokenise, self._tweets_of(batches), _TOKENISING_THREADS):
            self._spool.add(prepared)
            self.window_choice.add(prepared.filter(pl.col(DROPPED).is_null()))

    def _tweets_of(self, batches: Iterable[Parsed]) -> Iterator[pl.DataFrame]:
        waiting: list[pl.DataFrame] = []
        for parsed in batches:
            self._deleted += delete_notices(parsed)
            self._gaps += parsed.gaps
            self._from_x.update(subjects_from_x(parsed))
            self.tweets_read += parsed.tweets.height
            for part in parsed.tweets.iter_slices(_TOKENISED_AT_ONCE):
                waiting.append(part)
                if sum(map(len, waiting)) >= _TOKENISED_AT_ONCE:
                    yield pl.concat(waiting)
                    waiting = []
        if waiting:
            yield pl.concat(waiting)

    def windows(self, on_progress: Progress | None = None) -> Iterator[ClosedWindow]:
        """By subject, then by time. `on_progress` follows a text model through each window."""
        with closing(self._spool):
            self._settle_windows()
            for closed in replay(
                self._spool,
                self._subjects,
                deleted=self._deleted,
                gaps=(lambda _: self._gaps) if self._gaps else None,
                states=self._states,
                hindsight=self._hindsight,
                on_progress=on_progress,
                say=to_stderr,
                on_counts=self._count,
            ):
                self._notices.add(closed)
                self.tweets_scored += closed.tweets.height
                yield closed

    def _count(self, subject: str, counts: dict[str, int]) -> None:
        self.tweets_duplicate_or_deleted += counts["duplicate"] + counts["deleted"]
        self.tweets_dropped += Counter({subject: counts.get("filtered", 0)})
        self._scored_subjects.update([subject] if counts["scored"] else [])

    def _settle_windows(self) -> None:
        given, self._subjects = self._subjects, self.window_choice.chosen()
        for subject in self._spool.subjects():
            fingerprint = self._subjects.of(subject).settings_fingerprint
            if fingerprint != given.of(subject).settings_fingerprint:
                self._spool.divide(subject, calendar_of(fingerprint))

    def warnings(self) -> Iterator[str]:
        yield from filter(None, [self.window_choice.note])
        yield from self._notices.warnings()
        if any(exposes_beliefs(self._subjects.of(subject)) for subject in self._from_x):
            yield X_TERMS
        wanted = {*self._subjects.named, *(name for name, _ in self._subjects.default.split_by)}
        for subject in sorted(wanted - self._scored_subjects):
            yield f"no tweet has the configured subject {subject}"
