import os
import re
import signal
import subprocess
import sys

import pytest

from tests.local.tools import listens, require_stack
from tests.report.samples import trisent, words, write
from trisent.local import campaign

SEEDS = ("--positive", "#yesontram", "--negative", "#noontram")


@pytest.fixture
def demo(tmp_path):
    """Starts the demo, and checks afterwards that it left no scratch files."""
    scratch, started = tmp_path / "scratch", []
    scratch.mkdir()

    def start(*arguments, **env):
        process = subprocess.Popen(
            [sys.executable, "-m", "trisent", "demo", *arguments],
            cwd=tmp_path,
            env=os.environ | {"TMPDIR": str(scratch)} | env,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.communicate()
    assert list(scratch.glob("trisent-*")) == []


@pytest.mark.full
def test_a_file_through_the_stack_gives_what_analyze_gives(demo, tmp_path):
    require_stack()
    newest_first = list(campaign.tweets(days=3))[::-1]
    tweets = write(tmp_path / "tweets.jsonl", newest_first)
    process = demo(tweets, *SEEDS, "--save-results", "demo.jsonl")
    lines, notes = process.communicate()
    assert process.returncode == 0, notes
    assert "through Kafka" in notes
    assert len(re.findall(r"^\d{4}-\d\d-\d\d", lines, re.MULTILINE)) == 3
    assert trisent("analyze", tweets, *SEEDS, "--out", tmp_path / "direct.jsonl").exit_code == 0
    assert (tmp_path / "demo.jsonl").read_bytes() == (tmp_path / "direct.jsonl").read_bytes()
    assert "synthetic-tram" in (tmp_path / "trisent-report.html").read_text()


@pytest.mark.full
def test_without_java_it_says_so_and_tells_the_campaigns_story_in_process(demo, tmp_path):
    process = demo(PATH=str(tmp_path), JAVA_HOME="")
    lines, notes = process.communicate()
    assert process.returncode == 0, notes
    assert "no Java was found, so the demo runs in process.\n" in notes
    assert lines.startswith("A synthetic campaign")
    page = words((tmp_path / "trisent-report.html").read_text())
    headline = re.search(r"By .*?(\d+)% of people and (\d+)% of tweets were in favour", page)
    assert int(headline[1]) > 55
    assert int(headline[2]) < 50


@pytest.mark.full
def test_ctrl_c_leaves_no_server_and_no_report(demo, tmp_path):
    require_stack()
    process = demo()
    started = next(line for line in process.stderr if "through Kafka" in line)
    addresses = re.findall(r"127\.0\.0\.1:\d+", started)
    assert [listens(address) for address in addresses] == [True, True]
    while not process.stdout.readline().startswith("window"):
        assert process.poll() is None
    process.send_signal(signal.SIGINT)
    _, notes = process.communicate(timeout=60)
    assert process.returncode == 1
    assert "Traceback" not in notes
    assert not any(map(listens, addresses))
    assert not (tmp_path / "trisent-report.html").exists()


def test_an_empty_file_is_refused_before_any_server_starts(demo, tmp_path):
    process = demo(write(tmp_path / "empty.jsonl", []))
    _, notes = process.communicate()
    assert process.returncode == 1
    assert "no tweets" in notes
    assert "Kafka" not in notes
