import bz2
import gzip
import json
import lzma
import os
import sys

import numpy as np
import polars as pl
import pytest

from tests.readers.synthetic import NOW, ms, parse, tweet
from trisent.errors import InputError
from trisent.readers.files import read_files, read_tweets
from trisent.readers.opening import compression
from trisent.readers.opening import text as source
from trisent.readers.options import FileOptions
from trisent.readers.rows import from_rows

RECORDS = [tweet(id=str(n), text=f'café {{[ "{n}\\') for n in range(40)]
LINES = "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in RECORDS)
SAVED = {
    "lines": LINES,
    "crlf": LINES.replace("\n", "\r\n"),
    "cr": LINES.replace("\n", "\r").replace('"text"', '"body"'),
    "run together": LINES.replace("\n", ""),
    "array": json.dumps(RECORDS),
    "indented array": json.dumps(RECORDS, indent=2),
    "unindented array": json.dumps(RECORDS, indent=0),
    "indented objects": "\n".join(json.dumps(record, indent=2) for record in RECORDS),
    "wrapped": json.dumps({"tweets": RECORDS}, indent=1),
    "other names": LINES.replace('"text"', '"Content"').replace('"user"', '"username"'),
    "nearly v1": LINES.replace('"text"', '"full_text"').replace('"user"', '"screen_name"'),
    **{name: LINES.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    **{codec.__name__: codec.compress(LINES.encode()) for codec in (gzip, bz2, lzma)},
}


@pytest.mark.parametrize("chunk_bytes", [7, 2**20])
@pytest.mark.parametrize("saved", SAVED)
def test_every_layout_gives_the_same_wherever_a_chunk_ends(read, monkeypatch, saved, chunk_bytes):
    monkeypatch.setattr(compression, "CHUNK_BYTES", chunk_bytes)
    monkeypatch.setattr(source, "_HEAD_BYTES", 300)
    reading = read(SAVED[saved])
    assert reading.tweets.drop("source").equals(parse(*RECORDS).tweets.drop("source"))
    assert reading.rows == 40


def test_the_summary_accounts_for_every_line(read):
    lines = [b"[]", b"", b'{"limit": {}}', b'{"delete": {"id": "1"}}', b'{"text": "\xff"}']
    lines += [json.dumps(record).encode() for record in (tweet(text=...), tweet())]
    reading = read(b"\n".join(lines))
    assert reading.summary == (
        "7 rows: 1 tweets, 1 deletes, 2 skipped (1 keep_alive, 1 notice), "
        "3 rejected (1 unknown_format, 1 invalid_encoding, 1 missing_field)"
    )
    assert [rejection.source for _, rejection in reading.rejected] == [1, 5, 6]
    assert any("--encoding" in note for note in reading.notes)


@pytest.mark.parametrize(("sound", "broken"), [('"1",', '"1,'), ('it"\n  },', 'it"\n  ,')])
def test_an_array_goes_on_past_a_broken_element(read, sound, broken):
    text = json.dumps([tweet(id=n) for n in "123"], indent=2).replace(sound, broken, 1)
    reading = read(text)
    assert reading.tweets.select("id", "source").rows() == [("2", 8), ("3", 14)]
    assert [(r.source, r.reason) for _, r in reading.rejected] == [(2, "invalid_json")]


def test_an_oversized_line_costs_only_itself(read):
    reading = read(LINES + "x" * 17 * 2**20 + "\n" + LINES)
    assert [(r.source, r.reason) for _, r in reading.rejected] == [(41, "too_large")]
    assert reading.tweets.height == 80


def test_a_cut_gzip_file_gives_what_it_has_and_a_warning(read):
    reading = read(SAVED["gzip"][:-4])
    assert reading.tweets.height == 40
    assert "cut short" in reading.notes[0]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="absent: No such file"):
        read_tweets(tmp_path / "absent")


@pytest.mark.parametrize("saved", ["gzip", "other names"])
def test_progress_adds_up_to_the_size_of_the_file(tmp_path, saved):
    content, steps = SAVED[saved], []
    path = tmp_path / "tweets"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    list(read_files([path], FileOptions(), now_ms=NOW, on_progress=steps.append))
    assert sum(steps) == path.stat().st_size


def test_a_live_pipe_is_read_as_its_lines_arrive(monkeypatch):
    reading_end, writing_end = os.pipe()
    with os.fdopen(reading_end) as stdin, os.fdopen(writing_end, "wb", buffering=0) as producer:
        monkeypatch.setattr(sys, "stdin", stdin)
        batches = read_files(["-"], FileOptions(), now_ms=NOW)
        for record in (tweet(id="1"), tweet(id="2")):
            producer.write(json.dumps(record).encode() + b"\n")
            assert next(batches).parsed.tweets["id"].to_list() == [record["id"]]


def test_an_archive_takes_its_author_from_the_file_beside_it(read, tmp_path):
    (tmp_path / "account.js").write_text('[{"account": {"username" : "Ana"}}]')
    entry = {"tweet": {"id_str": "1", "created_at": "2020-01-02T00:00Z", "full_text": "hi"}}
    assert read(f"window.YTD.tweets.part0 = [{json.dumps(entry)}]").tweets["user"][0] == "ana"


def test_rows_and_frames_give_what_messages_give():
    records = [tweet(retweet_of={"id": "1", "user": "bo"}, hint={"label": "neg"}), tweet(id="2")]
    expected = parse(*records).tweets
    for rows in (records, iter(records), pl.DataFrame(records), expected):
        assert from_rows(rows).tweets.equals(expected)


def test_rows_may_hold_numpy_values_and_other_names():
    row = {"Tweet": "hi", "Date": np.datetime64("2020-01-02"), "id": np.int64(5), "user": np.nan}
    with pytest.warns(UserWarning, match="no author"):
        found = from_rows([row]).tweets.select("id", "created_at", "user")
    assert found.rows() == [("5", ms("2020-01-02T00:00Z"), None)]
