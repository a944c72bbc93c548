"""Takes a table of tweets to its result records, through the loopback stack or in process."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import closing, contextmanager
from itertools import chain, islice

import polars as pl

from trisent.backends.kafka.broker import KafkaBroker
from trisent.backends.kafka.subscriber import subscribe
from trisent.backends.redis.client import RedisClient
from trisent.backends.redis.store import redis_store
from trisent.engine.output import result_records
from trisent.engine.replay import replay
from trisent.llm.tally import to_stderr
from trisent.local.stack import Stack
from trisent.readers.options import ParseOptions
from trisent.service.admin.flush import flush
from trisent.service.admin.send import send
from trisent.service.settings import ServiceSettings
from trisent.service.worker import Worker
from trisent.settings import Subjects

_PATIENCE_SECONDS = 600


def in_process(tweets: pl.DataFrame, deleted: Sequence[str], subjects: Subjects) -> Iterator[bytes]:
    for closed in replay(tweets, subjects, deleted=deleted, say=to_stderr):
        for records in result_records(closed, 100_000):
            yield from records.lines.splitlines()


def through_stack(
    stack: Stack, tweets: pl.DataFrame, deleted: Sequence[str], subjects: Subjects
) -> Iterator[bytes]:
    """Publish the tweets, run a worker on them, and yield what a subscriber reads."""
    connection = stack.connection
    output = connection.output_topic
    store = redis_store(RedisClient(connection))
    with closing(KafkaBroker(connection)) as broker:
        with closing(broker.writer()) as writer:
            sum(send(writer, tweets, deleted))
        worker = Worker(broker, store, subjects, ServiceSettings(live=False), ParseOptions())
        seen = 0
        with _working(worker) as working:
            flushed = _in_background(lambda: flush(broker, store, (), _PATIENCE_SECONDS))
            for values in subscribe(broker, output):
                seen += len(values)
                yield from values
                stack.check()
                if flushed.done() or working.done():
                    break
        flushed.result()
        # The topic has one partition, so a second reading is in the same order.
        yield from islice(chain.from_iterable(subscribe(broker, output, follow=False)), seen, None)


@contextmanager
def _working(worker: Worker) -> Iterator[Future[object]]:
    working = _in_background(worker.run)
    try:
        yield working
    finally:
        worker.stop()
        wait([working])
    working.result()


def _in_background(action: Callable[[], object]) -> Future[object]:
    """Unlike an executor's, this thread does not hold up the exit after Ctrl-C."""
    outcome: Future[object] = Future()

    def run() -> None:
        try:
            outcome.set_result(action())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome
