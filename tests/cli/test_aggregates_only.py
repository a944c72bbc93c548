import json
import re
import zipfile

import polars as pl
import pytest
from click.testing import CliRunner

import trisent
from tests.support.streams import tweet
from trisent.cli.main import main

PRIVATE = re.compile("zzperson|zzpost")
TWEETS = [
    tweet(f"zzpost{day}-{n}", day, user=f"zzperson{n}", text=f"RT @zzperson0: {text} @zzperson1")
    for day in range(6)
    for n in range(30)
    for text in ["love it, great tram" if (n + day // 3) % 2 else "hate it, awful bus"]
]


def run(folder, command, *flags):
    (folder / "in.jsonl").write_text("".join(f"{json.dumps(each)}\n" for each in TWEETS))
    return CliRunner().invoke(main, [command, str(folder / "in.jsonl"), *map(str, flags)])


def content(path):
    if path.suffix == ".parquet":
        return pl.read_parquet(path).write_ndjson()
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as book:
            return "".join(book.read(name).decode() for name in book.namelist())
    return path.read_text()


@pytest.mark.full
@pytest.mark.parametrize("name", ["out.jsonl", "out.csv", "out.parquet", "out.xlsx", "out.html"])
def test_no_result_holds_a_post_an_id_or_an_account(tmp_path, name):
    command = "report" if name.endswith("html") else "analyze"
    for flag, is_named in (("--no-aggregates-only", True), ("--aggregates-only", False)):
        flags = "--out", tmp_path / name, "--hindsight", "--themes", 3, "--reasons", flag
        done = run(tmp_path, command, *flags)
        assert done.exit_code == 0, done.output
        written = done.output + "".join(map(content, tmp_path.glob("out*")))
        assert "positive" in written
        assert bool(PRIVATE.search(written)) == is_named
    assert "love it, great" not in written


def test_python_gives_the_same_windows_and_nothing_else():
    found = trisent.analyze(TWEETS, aggregates_only=True)
    assert found.windows.equals(trisent.analyze(TWEETS).windows)
    assert {record.type for record in found.records()} == {"window"}
    assert found.tweets.is_empty() and found.users.is_empty()
    assert "180 tweets" in repr(found)


def test_state_is_not_saved(tmp_path):
    done = run(tmp_path, "analyze", "--aggregates-only", "--save-state", tmp_path / "state")
    assert done.exit_code == 1 and "--aggregates-only" in done.output
    assert not (tmp_path / "state").exists()
