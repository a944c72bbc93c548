import gzip
import io
import sys
import tarfile
import zipfile
from datetime import UTC, date, datetime, time

import polars as pl
import pytest
import xlsxwriter
import zstandard

from tests.readers.synthetic import NOW, ms
from trisent.errors import InputError
from trisent.files import check_outputs
from trisent.readers.files import read_cells, read_files, read_tweets, total_size
from trisent.readers.opening import compression
from trisent.readers.options import FileOptions

CSV = b"id,user,date,text\n1,ana,2020-01-02,hi\n"
OTHER = b"id,user,date,text\n2,bo,2020-01-03,ho\n"


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(**sheets):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "d/m/yy h:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for (row, column), cells in rows.items():
                sheet.write_row(row, column, cells)
    return file.getvalue()


def parquet(frame):
    frame.write_parquet(file := io.BytesIO())
    return file.getvalue()


def test_a_folder_is_read_but_for_what_holds_no_tweets(tmp_path):
    (tmp_path / "b").mkdir()
    files = {"a.csv": CSV, "b/c.csv.gz": gzip.compress(OTHER), ".hidden.csv": CSV, "x.png": b"\0"}
    files["people.csv"] = b"name,joined,about\nana,2019-01-01,I write about the trams here\n"
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    reading, steps = read_tweets(tmp_path), []
    assert list(reading.tweets["user"]) == ["ana", "bo"]
    assert "not read: people.csv: no text column" in reading.notes[-1]
    list(read_files(tmp_path, FileOptions(), now_ms=NOW, on_progress=steps.append))
    assert sum(steps) == total_size(tmp_path)


def test_a_file_of_a_folder_that_is_read_is_not_overwritten(tmp_path):
    (tmp_path / "a.csv").write_bytes(CSV)
    check_outputs([tmp_path], tmp_path / "new.csv")
    with pytest.raises(InputError, match="overwritten"):
        check_outputs([tmp_path], tmp_path / "a.csv")


def test_files_that_all_lack_times_are_read(read):
    assert read(zipped({"a.csv": "text\nhi\n", "b.csv": "text\nho\n"})).tweets.height == 2


def test_an_account_archive_gives_its_tweets_and_not_its_private_messages(read):
    post = '{"id_str": "1", "created_at": "2020-01-02T00:00Z", "full_text": "%s"}'
    archive = {
        "data/account.js": '[{"account": {"username" : "Ana"}}]',
        "data/tweets.js": 'window.YTD.tweets.part0 = [{"tweet": %s}]' % (post % "hi"),
        "data/direct-messages.js": "window.YTD.dm.part0 = [%s]" % (post % "secret"),
        "assets/js/main.js": "function f() {}",
    }
    assert read(zipped(archive)).tweets.select("user", "text").rows() == [("ana", "hi")]


def test_archives_may_be_nested_compressed_and_piped(monkeypatch):
    inner = zipped(
        {"a.csv": CSV, "b.zst": zstandard.compress(OTHER[:9]) + zstandard.compress(OTHER[9:])}
    )
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as tar:
        info = tarfile.TarInfo("./in.zip")
        info.size = len(inner)
        tar.addfile(info, io.BytesIO(inner))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(file.getvalue())))
    assert list(read_tweets("-").tweets["user"]) == ["ana", "bo"]


def test_zstandard_that_is_cut_short_is_warned_of(read):
    assert "cut short" in read(zstandard.compress(CSV) + zstandard.compress(OTHER)[:-3]).notes[0]


def test_a_workbook_has_titles_typed_cells_and_other_sheets(read):
    rows = {
        (0, 0): ["Tweets"],
        (2, 1): ["Tweet ID", "User", "Date", "Time", "Text"],
        (3, 1): [1503302413317058617, "ana", date(2022, 3, 14), time(9, 30), "hi"],
        (5, 1): [7, 1234, date(2022, 3, 15), time(10, 0), 42],
    }
    reading = read(workbook(About={(0, 0): ["Made by the press office"]}, Posts=rows))
    assert reading.tweets.select("user", "created_at", "text", "source").rows() == [
        ("ana", ms("2022-03-14T09:30Z"), "hi", 4),
        ("1234", ms("2022-03-15T10:00Z"), "42", 6),
    ]
    assert [i[:8] for i in reading.tweets["id"]] == ["derived-", "7"]


@pytest.mark.parametrize("user", ["ana", {"screen_name": "ana", "id": 5}])
def test_parquet_keeps_its_types(read, user):
    row = {"id": 2**62 + 1, "user": user, "date": datetime(2020, 1, 2, tzinfo=UTC), "text": "hi"}
    frame = pl.DataFrame([row | {"langs": ["es", "en"], "box": [1.5], "raw": b"\xff"}])
    frame = frame.with_columns(pl.col("date").dt.convert_time_zone("Asia/Tokyo"))
    found = read(parquet(frame)).tweets.select("id", "user", "created_at", "lang")
    assert found.rows() == [(str(2**62 + 1), "ana", ms("2020-01-02T00:00Z"), "es")]


LONG = CSV + (b"1,ana,2020-01-02," + b"a" * 30_000 + b"\n") * 100
SWOLLEN = {
    "gzip": lambda: gzip.compress(LONG),
    "zstd": lambda: zstandard.compress(LONG),
    "zip": lambda: zipped({"a.csv": LONG}),
    "zip in zip": lambda: zipped({"a.zip": zipped({"a.csv": LONG})}),
    "parquet": lambda: parquet(pl.read_csv(LONG)),
    "one text in every cell": lambda: workbook(
        a={(0, 0): ["text"]} | {(n, 0): ["a" * 30_000] for n in range(1, 102)}
    ),
}


@pytest.mark.parametrize("packing", SWOLLEN)
def test_a_small_file_may_not_unpack_to_a_huge_one_unless_it_is_trusted(read, monkeypatch, packing):
    monkeypatch.setattr(compression, "FREE_BYTES", 1000)
    with pytest.raises(InputError, match="raise --max-expansion"):
        read(SWOLLEN[packing]())
    assert read(SWOLLEN[packing](), max_expansion=10**6).tweets.height == 101


def test_millions_of_tiny_rows_count_for_more_than_their_bytes(read):
    with pytest.raises(InputError, match="--max-expansion"):
        read(zstandard.compress(b"text\n" + b"a\n" * 2_000_000))


def test_a_sheet_with_one_cell_far_away_is_not_opened(read):
    with pytest.raises(InputError, match="--max-expansion"):
        read(workbook(a={(0, 0): ["text"], (1_000_000, 16_000): ["hi"]}))


@pytest.mark.parametrize(
    "content", [zipped({"a.csv": CSV}), workbook(a={(0, 0): ["text"]}), parquet(pl.read_csv(CSV))]
)
def test_a_packed_file_that_is_cut_short_says_so(read, content):
    with pytest.raises(InputError, match="damaged"):
        read(content[:-30])


@pytest.mark.parametrize(
    "content",
    [
        "Sheet\nid;label\n7;очень\n".encode("cp1251"),
        workbook(a={(1, 0): ["id", "label"], (2, 0): [7, "x"]}),
    ],
)
def test_any_small_table_gives_its_cells(tmp_path, content):
    (tmp_path / "sheet").write_bytes(content)
    names, [(line, cells)] = read_cells(tmp_path / "sheet")
    assert (names, line, cells[0]) == (["id", "label"], 3, "7")


def test_a_huge_parquet_cell_is_refused_before_it_is_unpacked(read, monkeypatch):
    content = parquet(pl.DataFrame({"text": ["a" * 10_000_000]}))
    monkeypatch.setattr(pl, "scan_parquet", lambda *_: pytest.fail("it was opened"))
    with pytest.raises(InputError, match="--max-expansion"):
        read(content)


def test_one_far_cell_brings_no_columns_and_blank_rows_hide_no_others(read):
    rows = {(0, 0): ["wer", "text"], (1, 0): ["@ana", "hi"], (900, 0): ["@bo", "ho"]}
    reading = read(workbook(a=rows | {(1, 1000): ["far"]}))
    assert reading.tweets.select("user", "source").rows() == [("ana", 2), ("bo", 901)]
