"""Overlaps the stages of a run. polars, NumPy and file writes release Python's lock."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTH_A_THREAD = range(100_000, 20_000_000)
"""Entries of a sparse matrix. Fewer do not repay a thread, and more need too much memory twice."""


def side_by_side(
    function: Callable[[Item], Result], items: Iterable[Item], entries: int
) -> list[Result]:
    """`map` on two threads, for calls that each go through so many entries of a matrix."""
    if entries not in _WORTH_A_THREAD:
        return list(map(function, items))
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(function, items))


def mapped_ahead(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int = 1
) -> Iterator[Result]:
    """Like `map`, but while the caller works on one result, other threads make the next ones."""
    unfinished: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            unfinished.append(pool.submit(function, item))
            if len(unfinished) > threads:
                yield unfinished.popleft().result()
        while unfinished:
            yield unfinished.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def in_background(step: Callable[[Item], object], backlog: int) -> Iterator[Callable[[Item], None]]:
    """Gives a function that hands items to `step`, which takes them in order on another thread.

    That function blocks while more than `backlog` items are unfinished. An error of `step` is
    raised by a later call, or on leaving the block, which waits for every item.
    """
    unfinished: deque[Future[object]] = deque()
    thread = ThreadPoolExecutor(1)

    def hand_over(item: Item) -> None:
        unfinished.append(thread.submit(step, item))
        while unfinished and (len(unfinished) > backlog or unfinished[0].done()):
            unfinished.popleft().result()

    try:
        yield hand_over
        for future in unfinished:
            future.result()
    finally:
        thread.shutdown(cancel_futures=True)
