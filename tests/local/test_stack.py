import re
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import pytest
import redis
from kafka import KafkaConsumer

from tests.local.tools import listens, require_stack


def command(directory):
    ports = ["--kafka-port", "0", "--redis-port", "0"]
    return [sys.executable, "-m", "trisent", "stack", "--dir", str(directory), *ports]


@contextmanager
def stack(directory):
    with subprocess.Popen(command(directory), stdout=subprocess.PIPE, text=True) as process:
        try:
            line = process.stdout.readline()
            yield process, *re.fullmatch(r"ready kafka=(\S+) redis=(\S+)\n", line).groups()
        finally:
            process.kill()


@pytest.mark.full
def test_the_stack_serves_stops_resumes_and_dies_with_its_parent(tmp_path):
    require_stack()
    directory = tmp_path / "données de test"
    with stack(directory) as (process, kafka, url):
        with closing(KafkaConsumer(bootstrap_servers=kafka)) as consumer:
            partitions = {t: len(consumer.partitions_for_topic(t)) for t in consumer.topics()}
        outputs = ("sentiment", "sentiment.live", "sentiment.revised", "sentiment.markers")
        assert partitions == {"tweets": 3, "tweets.dead": 1} | dict.fromkeys(outputs, 1)
        redis.Redis.from_url(url).set("kept", "1")

        second = subprocess.run(command(directory), capture_output=True, text=True)
        assert second.returncode == 1
        assert "Another stack is using" in second.stderr

        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 0
        assert not listens(kafka)
        assert not listens(url)

    with stack(directory) as (process, kafka, url):
        assert redis.Redis.from_url(url).get("kept") == b"1"
        process.kill()
        deadline = time.monotonic() + 10
        while listens(kafka) or listens(url):
            assert time.monotonic() < deadline, "a server outlived the stack"
            time.sleep(0.05)
