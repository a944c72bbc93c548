"""Runs the tutorials' commands as they stand on the page."""

import os
import re
import shutil
import signal
import statistics
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import fastexcel
import pytest

from tests.local.tools import require_stack
from tests.support.data import ROOT


def blocks(page, language):
    text = (ROOT / "docs" / "start" / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


class Terminal:
    """A shell in a folder that holds the examples, with this Python's `trisent` on its path."""

    def __init__(self, folder):
        shutil.copytree(ROOT / "examples", folder / "examples")
        self.folder = folder
        self.env = {k: v for k, v in os.environ.items() if not k.startswith("TRISENT_")}
        self.env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.env["PYTHONUNBUFFERED"] = "1"

    def run(self, commands):
        with self.running(commands, stderr=subprocess.STDOUT) as process:
            printed = process.communicate()[0]
        assert process.returncode == 0, f"{commands}\n{printed}"
        return printed

    @contextmanager
    def running(self, commands, stderr=None):
        with subprocess.Popen(
            ["bash", "-e", "-o", "pipefail", "-c", commands],
            cwd=self.folder,
            env=self.env,
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGTERM)


@pytest.fixture
def terminal(tmp_path):
    return Terminal(tmp_path)


@pytest.mark.full
def test_the_csv_tutorial(terminal):
    (shown,) = blocks("tutorial-csv.md", "csv")
    assert (ROOT / "examples" / "tram.csv").read_text().startswith(shown)
    table, checked, _ = map(terminal.run, blocks("tutorial-csv.md", "sh"))

    days = [line for line in table.splitlines() if line.startswith("2024-")]
    tweets, _, standing, _ = zip(*(map(int, re.findall(r"(\d+)%", d)) for d in days), strict=True)
    assert statistics.median(tweets) < 50 < standing[-1]
    assert standing[0] < standing[-1]
    shown = blocks("tutorial-csv.md", "text")[0].splitlines()
    assert all(line in table for line in shown if line != "…")
    assert "Who changed their mind" in (terminal.folder / "trisent-report.html").read_text()
    assert "rests on #yesontram alone" in checked
    sheets = fastexcel.read_excel(terminal.folder / "results.xlsx").sheet_names
    assert sheets == ["tweets", "users", "windows"]


@pytest.mark.full
def test_the_configuration_example_is_valid(terminal):
    page = (ROOT / "docs" / "reference" / "configuration.md").read_text()
    (terminal.folder / "example.toml").write_text(
        re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]
    )
    printed = terminal.run("trisent analyze examples/tram.csv --config example.toml --out r.csv")
    assert "no tweet has the configured subject election" in printed


@pytest.mark.full
def test_the_service_tutorial(terminal):
    require_stack()
    stack, serve, send, look, subscribe = blocks("tutorial-service.md", "sh")
    (program,) = blocks("tutorial-service.md", "python")
    assert len(program.splitlines()) <= 10
    (terminal.folder / "subscriber.py").write_text(program)
    terminal.env |= {f"TRISENT_{name}_PORT": "0" for name in ("KAFKA", "REDIS", "HTTP")}
    with ExitStack() as terminals:
        ready = terminals.enter_context(terminal.running(stack)).stdout.readline()
        kafka, redis = re.fullmatch(r"ready kafka=(\S+) redis=(\S+)\n", ready).groups()
        terminal.env |= {"TRISENT_KAFKA": kafka, "TRISENT_REDIS": redis}
        terminals.enter_context(terminal.running(serve))
        assert "939 tweets sent" in terminal.run(send)
        assert "2024-05-19" in terminal.run(look)
        lines = terminals.enter_context(terminal.running(subscribe)).stdout
        last = next(line for line in lines if line.startswith("2024-05-19"))
    estimate, low, high = map(int, re.findall(r"(\d+)%", last))
    assert low < estimate < high
    assert estimate > 50
