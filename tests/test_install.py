"""The package as users get it: in a fresh environment, with only its declared dependencies."""

import json
import os
import subprocess
import sys

import pytest
from uv import find_uv_bin

from tests.local.tools import require_stack
from tests.support.data import ROOT

TWEETS = """\
id,user,created_at,text
1,ana,2024-03-01T09:00:00Z,"I love it, what a wonderful day"
2,bo,2024-03-01T10:00:00Z,"I hate it, what an awful mess"
"""


def run(*command, cwd):
    env = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def install(requirement, directory):
    """Returns a function that runs the installed command."""
    uv, python = find_uv_bin(), directory / "env" / "bin" / "python"
    run(uv, "venv", "--python", sys.executable, "env", cwd=directory)
    run(uv, "pip", "install", "--python", python, requirement, cwd=directory)
    (directory / "tweets.csv").write_text(TWEETS)
    return lambda *arguments: run(python.with_name("trisent"), *arguments, cwd=directory)


def labels(analysis):
    records = map(json.loads, analysis.stdout.splitlines())
    return [record["label"] for record in records if record["type"] == "tweet"]


@pytest.fixture
def repository(tmp_path):
    """The working tree, committed to a repository of its own."""
    path = tmp_path / "trisent.git"
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    git = ("git", *identity, f"--git-dir={path}", f"--work-tree={ROOT}")
    run("git", "init", "--bare", path, cwd=tmp_path)
    run(*git, "add", ".", cwd=ROOT)
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "-m", "Snapshot", cwd=ROOT)
    return path


@pytest.mark.slow
def test_a_wheel_with_the_local_extra_runs_the_whole_demo(tmp_path):
    require_stack()
    run(find_uv_bin(), "build", "--wheel", "--out-dir", tmp_path, ROOT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    trisent = install(f"{wheel}[local]", tmp_path)
    assert labels(trisent("analyze", "tweets.csv")) == ["positive", "negative"]
    assert "through Kafka" in trisent("demo").stderr
    assert "Who changed their mind" in (tmp_path / "trisent-report.html").read_text()


@pytest.mark.full
def test_a_plain_install_from_a_git_url_works_without_any_extra(tmp_path, repository):
    trisent = install(f"trisent @ git+{repository.as_uri()}", tmp_path)
    assert labels(trisent("analyze", "tweets.csv")) == ["positive", "negative"]
    demo = trisent("demo")
    assert "synthetic-tram" in demo.stdout
    assert "(pip install 'trisent[local]'), so the demo runs in process" in demo.stderr
    assert "(pip install 'trisent[report]'), so none was written" in demo.stderr
