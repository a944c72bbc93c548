"""Kafka to Kafka beside its peers, the delay of live scores, and a second worker."""

import json
import sys
import threading
import time
from itertools import product

import numpy as np
from confluent_kafka import Consumer, Producer, TopicPartition

from benchmarks.speed import corpus
from benchmarks.speed.files import PEERS
from benchmarks.speed.harness import (
    Bench,
    Cost,
    accepted_per_second,
    cpu_seconds,
    peak_bytes,
    run,
)
from tests.support.data import ROOT
from tests.support.service import eventually

_DAYS = 10
_PEERS = {
    "kafka-python": ("kafka-python + VADER", sys.executable, "kafka-python"),
    "confluent": ("Quix Streams + VADER", ROOT / ".venv-quix/bin/python", "quix"),
}


def _trisent(bench: Bench, client: str, live: str, count: int) -> Cost:
    """From starting the process until the last window's last record is committed."""
    with bench.service(corpus.messages(count, _DAYS), client) as service:
        started = time.perf_counter()
        worker = service.start("--idle", "1s", "--takeover", "10s", live)
        eventually(lambda: service.count("scored") == count, "the last window", 900)
        eventually(lambda: not service.store.read_model.workload().outbox, "the outbox", 900)
        return Cost(time.perf_counter() - started, cpu_seconds(worker.pid), peak_bytes(worker.pid))


def kafka_to_kafka(bench: Bench) -> None:
    counts = bench.scaled(300_000), bench.scaled(90_000)
    _trisent(bench, "confluent", "--live", counts[1])  # warms the broker up for all alike
    bench.heading("tweets", "program", "tweets/s", "CPU s", "rate against its peer")
    for count, (client, (name, python, kind)) in product(counts, _PEERS.items()):
        with bench.service(corpus.messages(count, _DAYS), client) as service:
            topics = service.topics["input"], service.topics["output"]
            peer = run(python, PEERS, kind, bench.kafka.address, *topics, count)
            assert service.broker.offset_ranges(topics[1]).ends == {0: count}
        for title, cost in {
            name: peer,
            f"trisent on {client}, live scores off": _trisent(bench, client, "--no-live", count),
            f"trisent on {client}, live scores on": _trisent(bench, client, "--live", count),
        }.items():
            figures = f"{count / cost.seconds:,.0f}", f"{cost.cpu_seconds:.1f}"
            bench.row([f"{count:,}", title, *figures, f"{peer.seconds / cost.seconds:.2f}×"])


def latency(bench: Bench) -> None:
    """Three days of tweets are sent in 30 s, so windows close and are published meanwhile."""
    bench.heading("client", "top rate", "sent at", "median", "99%", "longest")
    for client in _PEERS:
        count = bench.scaled(200_000)
        top_rate = count / _trisent(bench, client, "--live", count).seconds
        delays = _delays(bench, client, int(top_rate / 2))
        figures = (f"{delay:.2f} s" for delay in np.percentile(delays, [50, 99, 100]))
        bench.row([client, f"{top_rate:,.0f}/s", f"{top_rate / 2:,.0f}/s", *figures])


def _delays(bench: Bench, client: str, rate: int) -> np.ndarray:
    messages = list(corpus.messages(bench.scaled(30 * rate), days=3, first_day=1))
    config = {"bootstrap.servers": bench.kafka.address}
    with bench.service([], client) as service:
        service.start("--takeover", "10s").wait_until_ready()
        service.send(corpus.messages(600, days=1))
        service.wait_for("accepted", 600)
        reader = Consumer(config | {"group.id": "reader", "fetch.wait.max.ms": 10})
        reader.assign([TopicPartition(service.topics["live"], 0, 600)])
        started = time.perf_counter()
        sender = threading.Thread(
            target=_send_at, args=(config, service.topics["input"], messages, rate, started)
        )
        sender.start()
        arrivals = []
        while sum(len(values) for _, values in arrivals) < len(messages):
            values = [message.value() for message in reader.consume(10_000, 0.02)]
            arrivals.append((time.perf_counter() - started, values))
        sender.join()
        reader.close()
    # A tweet's id ends in its place in the stream, which gives the moment it was due to be sent.
    return np.array(
        [at - int(json.loads(v)["id"]) % 10**12 / rate for at, values in arrivals for v in values]
    )


def _send_at(config: dict, topic: str, messages: list[bytes], rate: int, started: float) -> None:
    producer, step = Producer(config), max(1, rate // 50)
    for start in range(0, len(messages), step):
        time.sleep(max(0, started + (start + step) / rate - time.perf_counter()))
        for place, message in enumerate(messages[start : start + step], start):
            producer.produce(topic, message, partition=place % 6)
        producer.poll(0)
    producer.flush()


def second_worker(bench: Bench) -> None:
    """Ingest alone: every tweet is of one window, which stays open."""
    bench.heading("client", "workers", "tweets/s", "against one worker")
    for client in _PEERS:
        one = None
        for workers in (1, 2):
            rate = _ingest_rate(bench, client, workers)
            one = one or rate
            bench.row([client, workers, f"{rate:,.0f}", f"{rate / one:.2f}×"])


def _ingest_rate(bench: Bench, client: str, workers: int) -> float:
    """Timed over the middle of the backlog, once all have joined and before any runs dry."""
    count = bench.scaled(600_000)
    with bench.service(corpus.messages(count, days=1), client) as service:
        for _ in range(workers):
            service.start("--no-live", "--takeover", "10s")
        return accepted_per_second(service, 0.3 * count, 0.8 * count)
