"""What themes add to `trisent report`, and how that grows."""

from functools import partial

from benchmarks.speed import corpus
from benchmarks.speed.harness import Bench, run
from tests.support.service import TRISENT

_SILENTLY = ("sh", "-c", 'exec "$@" >/dev/null', "sh")


def themes(bench: Bench) -> None:
    """The quicker of two turns, since a shared machine's speed drifts."""
    bench.heading("tweets", "no themes", "12 themes", "added", "by CPU time", "CPU µs a tweet")
    for count in map(bench.scaled, (300_000, 600_000)):
        source = corpus.write(bench.directory / "tweets.jsonl", count, days=10)
        page = source.with_suffix(".html")
        report = partial(run, *_SILENTLY, *TRISENT, "report", source, "--out", page)
        turns = [(report("--themes", 0), report("--themes", 12)) for _ in range(2)]
        plain, themed = (min(own, key=lambda c: c.seconds) for own in zip(*turns, strict=True))
        ratios = themed.seconds / plain.seconds, themed.cpu_seconds / plain.cpu_seconds
        added = (themed.cpu_seconds - plain.cpu_seconds) / count * 1e6
        times = f"{plain.seconds:.1f} s", f"{themed.seconds:.1f} s"
        bench.row([f"{count:,}", *times, *(f"{ratio - 1:.0%}" for ratio in ratios), f"{added:.1f}"])
