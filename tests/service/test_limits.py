"""Each limit holds memory down under input that would otherwise exhaust it."""

import gc
import gzip
import re
import tracemalloc
from pathlib import Path

import pytest
import zstandard

from tests.support.redis_groups import ask
from tests.support.rig import Rig
from tests.support.service import as_message
from tests.support.streams import at, of_type, stream, tweet
from trisent.backends.connection import Connection
from trisent.backends.redis.client import RedisClient
from trisent.engine.buffer import Chunk
from trisent.engine.duplicates import notice_fingerprints
from trisent.engine.tables import MEMORY, Rows, Table
from trisent.errors import InputError
from trisent.local.redis_server import RedisServer
from trisent.service.admin.export import ChunkEntry, read_export, write_export
from trisent.service.limits import MAX_STORED_BYTES
from trisent.service.live import Scorers


@pytest.fixture
def capped(own_server, tmp_path):
    """A client of a Redis that refuses to ingest once it has grown by 2 MB."""
    server = own_server(RedisServer(tmp_path / "redis", executable="redis-server"))
    ask(server, "CONFIG", "SET", "maxmemory", ask(server, "INFO")["used_memory"] + 2_000_000)
    return RedisClient(Connection(redis=server.url))


def traced(action):
    """The bytes that `action` still holds afterwards, and the most that it held."""
    tracemalloc.start()
    try:
        action()
        gc.collect()
        return tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()


@pytest.mark.full
def test_open_windows(make_service, capped):
    service = make_service(redis=capped.connection.redis.get_secret_value(), partitions=1)
    tweets = [tweet(n, 0) | {"created_at": at(0, n / 60)} for n in range(5000)]
    service.send(tweets)
    service.start("--window", "1m", "--grace", "36500d", "--max-open-windows", 100)
    service.wait_for("rejected:too_many_windows", 4900)
    service.wait_until_published()
    assert len(service.store.read_model.workload().open_windows["default"]) == 100
    assert [letter["offset"] for letter in service.records("dead")] == list(range(100, 5000))


def test_delete_notices(capped):
    rig = Rig(capped)
    for start in range(0, 40_000, 2000):  # 4 MB, if all were kept
        notices = [{"delete": {"id": str(n)}} for n in range(start, start + 2000)]
        rig.ingest(notices, max_delete_notices=4000)
    assert rig.store.read_model.counts()["delete_notices_dropped"] == 36_000
    kept = set(map(int, capped.call("ZRANGE", capped.key("deleted"), 0, -1)))
    assert kept == set(notice_fingerprints(list(map(str, range(36_000, 40_000)))).tolist())


@pytest.mark.full
@pytest.mark.parametrize("settings", [{}, {"positive": "love", "negative": "hate"}])
def test_live_scorers(redis_url, tmp_path, settings):
    rig = Rig(RedisClient(Connection(redis=redis_url, namespace=tmp_path.name)), **settings)
    wordy = [
        each | {"text": each["text"] + "".join(f" word{(n + 7 * k) % 3000}" for k in range(10))}
        for n, each in enumerate(stream(days=1, per_day=3000))
    ]
    rig.run(wordy)
    (model,) = rig.store.read_model.tables("default").get(Table.MODEL, [MEMORY])
    names = [f"subject {number}" for number in range(40)]
    rig.ingest([tweet(1, 0, subject=name) for name in names])
    for name in names:
        staged = rig.admin.begin(name)
        staged.stage_rows([Rows(Table.MODEL, [MEMORY], [model])])
        staged.commit({}, None)

    def held_by(scorers):
        return traced(lambda: all(scorers.current(names)))[0]

    limit = 5 * len(model)
    bounded = Scorers(rig.subjects, rig.store.read_model, limit)
    assert held_by(bounded) < 1.5 * limit < held_by(Scorers(rig.subjects, rig.store.read_model)) / 2
    first, again, newcomer, still = (next(bounded.current([names[n]])) for n in (0, 0, -1, -1))
    assert first is again and newcomer is still


@pytest.mark.full
@pytest.mark.parametrize(
    ("client", "codec"), [("kafka-python", "gzip"), ("kafka-python", "lz4"), ("confluent", "zstd")]
)
def test_a_kafka_batch_that_expands(make_service, client, codec):
    service, tweets = make_service(partitions=1, kafka_client=client), stream(days=1, per_day=10)
    padded = [as_message(each) + b" " * 8_000_000 for each in tweets]
    huge = {"message.max.bytes": 10**9, "batch.size": 10**9, "linger.ms": 5000}
    service.send([*padded[:5], b" " * 110_000_000, *padded[5:]], compression=codec, **huge)
    worker = service.start().wait_until_ready()
    service.flush()

    assert len(of_type(service.records(), "tweet")) == 10
    assert [(r["reason"], r["offset"]) for r in service.records("dead")] == [("too_large", 5)]
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{worker.pid}/status").read_text())
    assert int(peak[1]) < 520_000  # kB


@pytest.mark.full
def test_an_export_or_a_stored_chunk_that_expands(capped, tmp_path):
    packer, file = zstandard.ZstdCompressor().compressobj(size=1 << 30), tmp_path / "state.gz"
    frame = b"".join(packer.compress(bytes(1 << 20)) for _ in range(1024)) + packer.flush()
    rig = Rig(capped)
    rig.ingest([tweet(1, 0)])
    capped.call("RPUSH", capped.key("buffer", *rig.admin.open_windows("default"), "default"), frame)

    def refused(action):
        def attempt():
            with pytest.raises(InputError, match="256 MiB once decompressed"):
                action()

        return traced(attempt)[1]

    assert refused(rig.close_all) < MAX_STORED_BYTES
    write_export(file, [ChunkEntry(chunk=Chunk("default", 0, 1, 1, frame))])
    assert refused(lambda: list(read_export(file))) < MAX_STORED_BYTES
    write_export(file, [])
    file.write_bytes(file.read_bytes() + gzip.compress(bytes(1 << 20)) * 1024)
    assert refused(lambda: list(read_export(file))) < 1.25 * MAX_STORED_BYTES
