"""Asks about many texts: the cache first, then requests side by side, with retries."""

import random
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from trisent.llm.cache import Cache, cache_key
from trisent.llm.client import ChatClient, LlmError, Reply, Retry
from trisent.llm.prompts import Prompt
from trisent.llm.settings import LlmSettings
from trisent.llm.tally import Tally, described

_FIRST_BACKOFF_SECONDS, _LONGEST_BACKOFF_SECONDS = 0.5, 8.0
_LONGEST_PAUSE_SECONDS = 900
"""A rate limit that lasts longer is as good as a spent quota."""
_GRACE_SECONDS = 3.0
_TRIES = 4
"""Of a post on which the server itself fails, and of an address that has never answered."""
_HOPELESS = 40
"""So many answers lost in a row are the fault of the model or the server, and not of the posts."""


class Asker:
    """Raises LlmError if the endpoint is of no use; the answers so far are then in the cache."""

    def __init__(
        self,
        settings: LlmSettings,
        cache: Cache,
        tally: Tally,
        is_too_late: Callable[[], bool] | None = None,
    ) -> None:
        """The service gives `is_too_late`. It waits `--llm-wait` for a failure of any kind."""
        self.settings, self.is_too_late = settings, is_too_late
        self._cache, self.tally = cache, tally
        self._client: ChatClient | None = None
        self.has_replied = self._has_answered = False

    def close(self) -> None:
        if self._client:
            self._client.close()

    def replies(self, prompt: Prompt, texts: Sequence[str]) -> Iterator[tuple[int, Reply]]:
        """Each text's place and its reply, as they come. Texts are asked about in their order."""
        keys = [cache_key(self.settings.llm_model or "", prompt, text) for text in texts]
        wanted = {}
        for place, key in enumerate(keys):
            if (reply := self._cache.get(key)) is None:
                wanted[place] = texts[place]
                continue
            self._has_answered |= not reply.lost
            self.tally.add(reply, cached=True)
            yield place, reply
        if not wanted:
            return
        self.tally.announce()
        self._client = self._client or ChatClient(self.settings)
        # Losses are kept only once it is clear that the posts caused them.
        losses: list[tuple[bytes, Reply]] = []
        for place, reply in _Requests(self, self._client, prompt, wanted).replies():
            self.tally.add(reply, cached=False)
            losses.append((keys[place], reply))
            if not reply.lost:
                self._has_answered = True
                self._keep(losses)
            elif len(losses) >= _HOPELESS:
                raise self._hopeless([reply for _, reply in losses])
            yield place, reply
        if not self._has_answered and all(reply.detail for _, reply in losses):
            raise self._hopeless([reply for _, reply in losses])
        self._keep(losses)

    def _keep(self, replies: list[tuple[bytes, Reply]]) -> None:
        while replies:
            key, reply = replies.pop()
            if reply.lost != "error":
                self._cache.put(key, reply)

    def _hopeless(self, replies: list[Reply]) -> LlmError:
        return LlmError(
            f"{self.settings.llm_model} at {self.settings.llm_host} gives no usable answer: "
            f"{described(Counter(reply.lost for reply in replies if reply.lost))}; "
            "check --llm, or use a model that keeps to a JSON schema",
            replies[-1].detail,
        )


class _Requests:
    """The threads are daemons, so that a run can end while the server is silent."""

    def __init__(
        self, asker: Asker, client: ChatClient, prompt: Prompt, texts: dict[int, str]
    ) -> None:
        self._asker, self._client, self._prompt = asker, client, prompt
        self._waiting = deque(texts.items())
        self._done: SimpleQueue[tuple[int, Reply] | Exception] = SimpleQueue()
        self._stopped = threading.Event()
        self._paused_until, self._cause = 0.0, ""
        self._is_limited = False

    def replies(self) -> Iterator[tuple[int, Reply]]:
        count, threads = len(self._waiting), list[threading.Thread]()
        try:
            for left in range(count, 0, -1):
                # The first goes alone, so that a bad key or parameter costs one request.
                wanted = self._asker.settings.llm_requests if self._asker.has_replied else 1
                while len(threads) < min(wanted, left):
                    threads.append(threading.Thread(target=self._work, name="llm", daemon=True))
                    threads[-1].start()
                reply = self._next()
                self._asker.has_replied, self._is_limited = True, False
                yield reply
        except (LlmError, KeyboardInterrupt):
            yield from self._under_way(threads)
            raise
        finally:
            self._stopped.set()

    def _under_way(self, threads: list[threading.Thread]) -> Iterator[tuple[int, Reply]]:
        """They are paid for, so a run that stops waits a moment to keep them."""
        self._stopped.set()
        until = time.monotonic() + _GRACE_SECONDS
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(until - time.monotonic(), 0))
        while not self._done.empty():
            if not isinstance(done := self._done.get(), Exception):
                yield done

    def _next(self) -> tuple[int, Reply]:
        settings, is_too_late = self._asker.settings, self._asker.is_too_late
        wait, since = settings.llm_wait.total_seconds(), time.monotonic()
        while not (is_too_late and is_too_late()):
            with suppress(Empty):
                if isinstance(done := self._done.get(timeout=min(wait, 0.2)), Exception):
                    raise done
                return done
            if self._is_limited:
                self._asker.tally.note_rate_limit(self._cause)
            is_patient = self._is_limited and is_too_late is None
            if time.monotonic() - since > max(wait, _LONGEST_PAUSE_SECONDS * is_patient):
                raise LlmError(
                    f"{settings.llm_host} gave no answer for {wait:g} s; "
                    "check the server, or raise --llm-wait",
                    self._cause,
                )
        raise LlmError(
            f"{settings.llm_host} could not keep up with the stream; check the server, "
            "lower --llm-budget, or raise --llm-requests",
            self._cause,
        )

    def _work(self) -> None:
        try:
            while not self._stopped.is_set():
                try:
                    place, text = self._waiting.popleft()
                except IndexError:
                    return
                if reply := self._retried(text):
                    self._done.put((place, reply))
        except Exception as error:
            self._stopped.set()
            self._done.put(error)

    def _retried(self, text: str) -> Reply | None:
        """None if the others have stopped meanwhile."""
        tries, backoff, not_before = 0, _FIRST_BACKOFF_SECONDS, 0.0
        while not self._stopped.is_set():
            if (pause := max(not_before, self._paused_until) - time.monotonic()) > 0:
                self._stopped.wait(pause)
                continue
            try:
                return self._client.ask(self._prompt, text)
            except Retry as retry:
                tries, self._cause = tries + 1, str(retry)
                if retry.status == 500 and tries >= _TRIES:
                    return Reply(None, "error", detail=str(retry))
                self._give_up_if_pointless(retry, tries)
                not_before = time.monotonic() + (retry.after or backoff * random.uniform(0.75, 1))
                backoff = min(2 * backoff, _LONGEST_BACKOFF_SECONDS)
                if retry.status == 429 or retry.after:  # a limit holds for every thread
                    self._paused_until, self._is_limited = max(self._paused_until, not_before), True
        return None

    def _give_up_if_pointless(self, retry: Retry, tries: int) -> None:
        asker, host = self._asker, self._asker.settings.llm_host
        if (retry.after or 0) > _LONGEST_PAUSE_SECONDS:
            raise LlmError(
                f"{host} asks for a pause of {retry.after:,.0f} s; try later", str(retry)
            )
        if tries >= _TRIES and not (retry.status or asker.has_replied or asker.is_too_late):
            raise LlmError(f"{host} cannot be reached; check --llm and the server", str(retry))
