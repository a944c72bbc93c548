"""The page of `watch`: drawn again as the file of posts grows, and plain about having too few."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from html import escape
from pathlib import Path

import structlog

from trisent.errors import TrisentError
from trisent.files import replacing
from trisent.report.findings import Findings
from trisent.report.options import PageOptions
from trisent.report.page import render
from trisent.sources.collector import Collector
from trisent.sources.sinks import FileSink

log = structlog.get_logger()

_TOO_FEW_POSTS = 100
"""Even a perfect reading of so many gives a share only to within eight points either way."""
_REST_PER_SECOND_DRAWN = 5
_RELOAD_SECONDS, _RELOAD_WAITING_SECONDS = 60, 5
_WAITING = """<!doctype html><html lang="en"><meta charset="utf-8"><title>trisent</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<body style="font: 1.1rem/1.5 system-ui; max-width: 36rem; margin: 4rem auto; padding: 0 1rem">
<h1>{}</h1><p>{}</p><p>This page reloads by itself.</p>"""


class LivePage:
    def __init__(
        self,
        collector: Collector,
        posts: FileSink,
        analyse: Callable[[], list[Findings]],
        options: PageOptions,
        path: Path,
    ) -> None:
        """The page is also kept at `path`, for when nothing is running."""
        self._collector, self._posts, self._analyse = collector, posts, analyse
        self._options, self._path = options, path
        self._found: list[Findings] = []
        self._read_to, self._fault = 0, ""
        self._rendered: tuple[tuple[object, str], str] = (None, ""), ""
        self._lock = threading.Lock()

    def keep_fresh(self, stop: threading.Event, least_seconds: float) -> None:
        """Each drawing reads the whole file, so they get rarer as it grows."""
        while not stop.is_set():
            started = time.monotonic()
            self.draw()
            rest = _REST_PER_SECOND_DRAWN * (time.monotonic() - started)
            stop.wait(max(rest, least_seconds if self._found else 1))

    def draw(self) -> None:
        """A fault here is shown, and never stops the collecting."""
        with self._lock:
            if (size := self._posts.size) == self._read_to:
                return
            try:
                self._found, self._fault = self._analyse(), ""
                with replacing(self._path) as file:
                    file.write(self._page()[0].encode(errors="replace"))
            except Exception as error:
                # The last page is not kept, as it may show posts that have since been deleted.
                self._found, self._fault = [], f"The analysis stopped: {error}"
                with suppress(OSError):
                    self._path.unlink()
                is_bug = not isinstance(error, TrisentError | OSError)
                log.warning("the page was not drawn", cause=str(error), exc_info=is_bug)
            self._read_to = size

    def html(self) -> tuple[str, int]:
        """The page, and the seconds until it is worth loading again."""
        if not self._found and self._read_to != self._posts.size:
            return _waiting("Reading the posts", self._news())
        return self._page()

    def _page(self) -> tuple[str, int]:
        found, news = self._found, self._news()
        if not found:
            return _waiting("Too little has come in yet", ["There is no post to show.", *news])
        count = sum(sum(w.tweets.values()) for findings in found for w in findings.windows)
        if is_thin := count < _TOO_FEW_POSTS:
            posts = f"{count} post{'s' * (count != 1)}"
            news.insert(0, f"Too little has come in yet: {posts}. Do not quote these shares.")
        note = " ".join(filter(None, [*news, self._options.note]))
        drawn_from, html = self._rendered
        if drawn_from[0] is not found or drawn_from[1] != note:
            html = render(found, self._options.model_copy(update={"note": note}))
            self._rendered = (found, note), html
        return html, 2 * _RELOAD_WAITING_SECONDS if is_thin else _RELOAD_SECONDS

    def _news(self) -> list[str]:
        problems = self._collector.problems.copy()
        news = [f"Not connected to {feed}: {cause}." for feed, cause in problems.items()]
        if cost := self._collector.cost():
            news.append(f"{cost['billed_posts']:,} of at most {cost['max_posts']:,} posts billed.")
        return [*news, self._fault] if self._fault else news


def _waiting(title: str, news: list[str]) -> tuple[str, int]:
    return _WAITING.format(title, escape(" ".join(news))), _RELOAD_WAITING_SECONDS
