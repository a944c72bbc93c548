"""What asking a language model costs, said before the first request and after the last."""

import sys
import time
from collections import Counter
from collections.abc import Callable

from trisent.llm.client import Loss, Reply, api_key, is_local
from trisent.llm.settings import LlmSettings

LOSSES: dict[Loss, str] = {
    "refused": "refused",
    "cut_off": "cut off",
    "malformed": "outside the schema",
    "error": "failed at the server",
}
_SAY_EVERY_SECONDS = 30


def to_stderr(line: str) -> None:
    print(line, file=sys.stderr)


class Tally:
    """Of one endpoint and model. `planned` is the most answers that will be asked for."""

    def __init__(
        self,
        settings: LlmSettings,
        say: Callable[[str], object] = lambda _: None,
        on_progress: Callable[[int, int], object] | None = None,
    ) -> None:
        self._settings, self._say, self._on_progress = settings, say, on_progress
        self.planned = self.cached = self.asked = self.tokens_in = self.tokens_out = 0
        self.lost: Counter[Loss] = Counter()
        self._is_announced, self._said_at = False, time.monotonic()

    def announce(self) -> None:
        """Call before a request. Nothing is said again, nor if the cache has every answer."""
        if self._is_announced:
            return
        self._is_announced, address = True, self._settings.llm or ""
        notes = [f"; {self.cached:,} more answers are cached"] if self.cached else []
        if address.startswith("http:") and not is_local(address):
            notes.append(f"; posts {'and the key ' if api_key() else ''}travel unencrypted")
        self._say(
            f"Up to {self.planned - self.cached:,} requests will go to {self._settings.llm_host}, "
            f"for {self._settings.llm_model}{''.join(notes)}"
        )

    def add(self, reply: Reply, *, cached: bool) -> None:
        self.cached += cached
        self.asked += not cached
        self.tokens_in += reply.tokens[0]
        self.tokens_out += reply.tokens[1]
        self.lost.update([reply.lost] if reply.lost else [])
        if self._on_progress:
            self._on_progress(self.cached + self.asked, self.planned)
        if time.monotonic() - self._said_at > _SAY_EVERY_SECONDS and not sys.stderr.isatty():
            self._said_at = time.monotonic()  # a log has no progress bar
            self._say(f"{self.cached + self.asked:,} of {self.planned:,} answers so far")

    def note_rate_limit(self, cause: str) -> None:
        if time.monotonic() - self._said_at > _SAY_EVERY_SECONDS:
            self._said_at = time.monotonic()
            self._say(f"Waiting for the rate limit of {self._settings.llm_host} ({cause})")

    def sum_up(self) -> None:
        losses = f"; lost: {described(self.lost)}" if self.lost else ""
        if self.asked or self.cached:
            self._say(
                f"{self._settings.llm_model} at {self._settings.llm_host}: "
                f"{self.asked:,} requests, "
                f"{self.tokens_in:,} tokens in and {self.tokens_out:,} out; "
                f"{self.cached:,} answers from the cache{losses}"
            )


def described(lost: Counter[Loss]) -> str:
    return ", ".join(f"{lost[loss]:,} {words}" for loss, words in LOSSES.items() if lost[loss])
