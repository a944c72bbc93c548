"""How fast `trisent collect` filters Jetstream, on one core and from a socket to a file."""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import cycle, islice

from websockets.frames import Frame, Opcode
from websockets.server import ServerProtocol

from benchmarks.speed.corpus import ALL_SETS, _real
from benchmarks.speed.harness import Bench, cpu_seconds, peak_bytes
from tests.sources.stand_ins import POST, REPOST, as_v2
from tests.support.data import DATA
from tests.support.service import eventually

_KEYWORDS = "luggage,town hall,#jobs,healthcare,wall"


def _events(count: int, collections: tuple[str, ...]) -> Iterator[dict]:
    """The recorded events of these collections, over and over, with fresh keys and real tweets."""
    lines = (DATA / "formats" / "jetstream_events.jsonl").read_text().splitlines()
    recorded = [event for event in map(json.loads, lines) if "commit" in event]
    chosen = [e for e in recorded if not collections or e["commit"]["collection"] in collections]
    texts = cycle(_real(ALL_SETS)["text"].unique(maintain_order=True).shuffle(seed=1))
    start_us = time.time_ns() // 1000
    for number, event in enumerate(islice(cycle(chosen), count)):
        commit = event["commit"] | {"rkey": f"k{number}"}
        if commit["collection"] == POST and "record" in commit:
            commit["record"] = commit["record"] | {"text": next(texts)}
        yield event | {"time_us": start_us + number, "commit": commit}


def _marker(key: str) -> dict:
    record = {"text": "luggage", "createdAt": "2026-01-01T00:00:00Z"}
    commit = {"operation": "create", "collection": POST, "rkey": key, "record": record}
    return {
        "did": "did:plc:a",
        "time_us": time.time_ns() // 1000,
        "kind": "commit",
        "commit": commit,
    }


def _framed(events: list[dict], version: int) -> bytes:
    shaped = (as_v2(event, seq) if version == 2 else event for seq, event in enumerate(events, 1))
    texts = (json.dumps(event, ensure_ascii=False).encode() for event in shaped)
    return b"".join(Frame(Opcode.TEXT, text).serialize(mask=False) for text in texts)


def _shake_hands(connection: socket.socket) -> None:
    protocol = ServerProtocol()
    while not (requests := protocol.events_received()):
        protocol.receive_data(connection.recv(65536))
    protocol.send_response(protocol.accept(requests[0]))
    connection.sendall(b"".join(protocol.data_to_send()))


def jetstream(bench: Bench) -> None:
    count = bench.scaled(300_000)
    bench.heading("events", "stream", "kept", "events/s", "by CPU time", "peak memory")
    streams = {
        "v2, the recorded mix": (2, ()),
        "v2, posts and reposts": (2, (POST, REPOST)),
        "v1, posts and reposts": (1, (POST, REPOST)),
        "v2, posts alone": (2, (POST,)),
    }
    for number, (name, (version, collections)) in enumerate(streams.items()):
        # The frames are made beforehand, so that the server takes nothing from the collector.
        frames = _framed([*_events(count, collections), _marker("last")], version)
        out = bench.directory / f"posts-{number}.jsonl"

        def wait_for(key: str, out=out) -> None:
            def is_written() -> bool:
                with out.open("rb") as file:
                    file.seek(max(out.stat().st_size - 1000, 0))
                    return f'/{key}"'.encode() in file.read()

            eventually(is_written, f"the {key} post", 900)

        with socket.create_server(("127.0.0.1", 0)) as server:
            server.settimeout(120)
            url = f"ws://127.0.0.1:{server.getsockname()[1]}{'/subscribe' * (version == 1)}"
            flags = ["--url", url, "--match", _KEYWORDS, "--out", out, "--log-level", "error"]
            core = {max(os.sched_getaffinity(0))}
            collector = subprocess.Popen(
                [sys.executable, "-m", "trisent", "collect", "bluesky", *flags],
                preexec_fn=lambda core=core: os.sched_setaffinity(0, core),
            )
            try:
                with server.accept()[0] as connection:
                    _shake_hands(connection)
                    connection.sendall(_framed([_marker("first")], version))
                    wait_for("first")
                    started, cpu = time.perf_counter(), cpu_seconds(collector.pid)
                    connection.sendall(frames)
                    wait_for("last")
                    seconds, cpu = time.perf_counter() - started, cpu_seconds(collector.pid) - cpu
                    peak = peak_bytes(collector.pid)
            finally:
                collector.kill()
                collector.wait()
        kept = out.read_bytes().count(b"\n") - 2
        rates = [f"{count / each:,.0f}" for each in (seconds, cpu)]
        bench.row([f"{count:,}", name, f"{kept:,}", *rates, f"{peak / 1e6:.0f} MB"])
