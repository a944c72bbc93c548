"""`trisent label`: the sample, the sheet and the terminal."""

import csv
import json
import os
import pty
import subprocess
import sys
import termios
import time
from collections import Counter

import pytest
from click.testing import CliRunner

from tests.support.streams import stream, tweet
from trisent.cli.main import main
from trisent.labelling.draw import draw
from trisent.labelling.session import run_session
from trisent.labelling.sheet import Row, read_sheet, write_sheet
from trisent.readers.rows import from_rows


def ids_drawn(tweets, size, seed=0):
    return [row.id for row in draw([from_rows(tweets)], size, seed)]


def label(tmp_path, tweets, *flags, out="labels.csv"):
    (path := tmp_path / "tweets.jsonl").write_text("\n".join(map(json.dumps, tweets)))
    return CliRunner().invoke(main, ["label", str(path), "--out", str(tmp_path / out), *flags])


def test_the_sample_ignores_order_and_copies_and_grows_at_its_end():
    tweets = stream(days=2)
    assert ids_drawn(tweets[::-1] + tweets[:99], 30)[:20] == ids_drawn(tweets, 20)
    assert ids_drawn(tweets, 20, seed=1) != ids_drawn(tweets, 20)


def test_every_tweet_is_as_likely_as_another():
    parsed = from_rows([tweet(n, n // 5) for n in range(10)])
    counts = Counter(row.id for seed in range(200) for row in draw([parsed], 5, seed))
    assert len(counts) == 10
    assert all(75 <= count <= 125 for count in counts.values())


def test_the_sample_is_of_the_tweets_that_an_analysis_scores():
    tweets = [
        tweet(1, 0, text="first"),
        tweet(1, 0, text="edited &amp; kept", revision=1),
        tweet(2, 0, text="", retweet_of={"id": "1"}),
        tweet(3, 0),
        {"delete": {"id": "3"}},
        tweet(4, 0, text="other", subject="b"),
    ]
    rows = {row.id: row.text for row in draw([from_rows(tweets)], 2)}
    assert rows == {"1": "edited & kept", "2": "edited & kept", "4": "other"}


@pytest.mark.parametrize("out", ["labels.csv", "labels.xlsx"])
def test_a_sheet_keeps_its_labels_and_notes_when_the_sample_grows(tmp_path, out):
    tweets = [tweet(10**18 + n, 0, text=f"=SUM({n})\n'é' 😀") for n in range(30)]
    assert (
        "holds 5 tweets, 0 of them labelled" in label(tmp_path, tweets, "--size=5", out=out).output
    )
    rows = read_sheet(tmp_path / out)
    assert {(row.id, row.text) for row in rows} <= {(t["id"], t["text"]) for t in tweets}
    rows[4].label, rows[4].others, rows[4].id = "-ish", {"note": "irony"}, "1E+18"
    write_sheet(tmp_path / out, rows, {"": ["positive"]})

    assert label(tmp_path, tweets, "--size=8", out=out).exit_code == 0

    grown = read_sheet(tmp_path / out)
    assert [row.id for row in grown] == ids_drawn(tweets, 8)
    assert (grown[4].label, grown[4].others) == ("-ish", {"note": "irony"})
    refused = label(tmp_path, tweets, "--size=3", out=out)
    assert "is filled in for a tweet that is not in this sample" in refused.output
    assert read_sheet(tmp_path / out) == grown


def test_no_cell_is_a_formula_and_none_holds_a_guess(tmp_path):
    label(tmp_path, [tweet("=1+1", 0, text="@ana I love it")])
    with (tmp_path / "labels.csv").open(encoding="utf-8-sig") as file:
        header, row = csv.reader(file)
    assert header == ["key", "id", "label", "text"]
    assert row[1:] == ["'=1+1", "", "'@ana I love it"]


def test_keys_label_undo_and_quit():
    rows, saved = [Row("a", "x"), Row("b"), Row("c"), Row("d")], []
    keys = iter("uu2?30\x7f1q1")

    def save():
        saved.append([row.label for row in rows])

    run_session(rows, {"": ["x", "y"]}, lambda *_: None, lambda: next(keys), save)

    assert saved[2:] == [
        ["y", "", "", ""],
        ["y", "unknown", "", ""],
        ["y", "", "", ""],
        ["y", "x", "", ""],
    ]


@pytest.mark.full
def test_in_a_terminal_each_key_is_saved_and_tweets_cannot_steer_the_screen(tmp_path):
    label(tmp_path, [tweet(n, 0, text="[red]hi\x1b[2J") for n in range(3)])
    flags = ["--out=labels.csv", "--camp=Left=#l", "--camp=Right=#r"]
    keyboard, terminal = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "trisent", "label", "tweets.jsonl", *flags],
        cwd=tmp_path,
        stdin=terminal,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        screen = b""
        for asked, key in enumerate((b"2", b"0", b"\x03"), 1):
            while screen.count(b"save and quit") < asked:
                screen += os.read(keyboard, 4096)
            while termios.tcgetattr(terminal)[3] & termios.ICANON:  # until it waits for a key
                time.sleep(0.01)
            os.write(keyboard, key)
    os.close(keyboard)
    os.close(terminal)
    assert process.returncode == 0
    assert rb"[red]hi\x1b[2J" in screen
    assert [row.label for row in read_sheet(tmp_path / "labels.csv")] == ["Right", "unknown", ""]
