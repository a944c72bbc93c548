"""What a table must not be mistaken for, and the flags that its refusals name."""

import csv
import io
import json

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.readers.synthetic import ms, tweet
from tests.support.data import shared
from trisent.errors import InputError
from trisent.readers import inputs
from trisent.readers.files import read_tweets
from trisent.readers.opening import compression
from trisent.readers.opening import text as source
from trisent.readers.options import FileOptions
from trisent.readers.records import delimited, json_text, table
from trisent.readers.rows import from_rows


def saved(*rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def with_texts(texts, **dialect):
    rows = ([n, "ana", "2020-01-02", text] for n, text in enumerate(texts))
    return saved(["id", "user", "date", "text"], *rows, **dialect)


@pytest.mark.parametrize(
    "texts",
    [
        ["b'day wishes", "hello", "again"],
        ["end a line with \\n in C", "plain"],
        ["saved in C:\\new\\table", "plain"],
        ["two\nlines", "one\\nescape"],
        ["what is <U+1F60D>?", "this 😍", "and 😍"],
        ['"A quote"', "a reply", "to <be> or not"],
        ["NÃO É BOM", "São Paulo “x”"],
        ["look:\n9,bo,2020-01-03,a pasted row", "next"],
    ],
)
def test_texts_that_only_look_damaged_are_kept(read, texts):
    assert list(read(with_texts(texts)).tweets["text"]) == texts


@pytest.mark.full
@settings(max_examples=40)
@given(st.lists(st.text('a ,;"\né', max_size=6).map("x{}".format), min_size=1, max_size=6))
def test_valid_csv_reads_the_same_by_column_and_by_row(tmp_path_factory, texts):
    path = tmp_path_factory.getbasetemp() / "valid.csv"
    path.write_bytes(with_texts(texts).encode())
    whole = read_tweets(path).tweets
    assert list(whole["text"]) == texts
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited._Blocks, "_by_column", lambda *_: None)
        assert read_tweets(path).tweets.equals(whole)


def test_real_tweets_are_the_same_from_csv_in_small_blocks_kept_on_disk(read, monkeypatch):
    expected = read_tweets(shared("sets/gop_debate.jsonl")).tweets.head(2000)
    content = expected.select("id", "user", "created_at", "text").write_csv()
    monkeypatch.setattr(compression, "CHUNK_BYTES", 60_000)
    monkeypatch.setattr(source, "_HEAD_BYTES", 1000)
    monkeypatch.setattr(table, "BATCH_ROWS", 300)
    monkeypatch.setattr(table, "_MEMORY_BYTES", 50_000)
    middle = content.index("\n" + expected["id"][900])
    reading = read(content[:middle] + '\n1,a,2020-01-02,"stray' + content[middle:])
    assert [fault.source for _, fault in reading.rejected] == [content[:middle].count("\n") + 2]
    assert reading.tweets.drop("source").equals(expected.drop("source"))


def test_rows_that_say_the_same_are_numbered_across_batches(read, monkeypatch):
    monkeypatch.setattr(compression, "CHUNK_BYTES", 64)
    monkeypatch.setattr(source, "_HEAD_BYTES", 32)
    monkeypatch.setattr(table, "BATCH_ROWS", 2)
    assert read("user,date,text\n" + "ana,2020-01-02,hi\n" * 12).tweets["id"].n_unique() == 12


def test_a_title_joins_a_body_but_not_a_comment(read):
    posts = saved(["title", "selftext"], ["Fares", "Too high"], ["Link", "[removed]"])
    assert list(read(posts).tweets["text"]) == ["Fares\n\nToo high", "Link"]
    comments = saved(["title", "Comments"], *(["Tram video", f"I like it {n}"] for n in range(5)))
    assert read(comments).tweets["text"][0] == "I like it 0"


def test_a_table_with_no_header_keeps_its_first_row(read):
    texts = [f"the tram was late for the {n}th time" for n in range(4, 8)]
    assert list(read(saved(*(["bad", t, "", "", "", ""] for t in texts))).tweets["text"]) == texts


def test_codes_that_r_escaped_twice_are_undone(read):
    units = b"<ed><a0><bd><ed><b8><8d>".decode("utf-16-le")
    escaped = "".join(f"<U+{ord(unit):04X}>" for unit in units)
    assert read(with_texts([f"tram {escaped}"])).tweets["text"][0] == "tram 😍"


def test_a_link_that_rows_share_gives_them_no_author(read):
    link = "https://x.com/city/status/1503302413317058617"
    content = saved(["name", "text", "url"], ["Ana B", "yes", link], ["Bo M", "no", link])
    assert list(read(content).tweets["user"]) == ["ana b", "bo m"]


def test_quotes_that_were_never_doubled(read):
    tweets = read('date;text;id\n2020-01-02;"RT @bo: so "fast" now";"7"\n').tweets
    assert tweets.select("id", "text", "retweet_user").rows() == [
        ("7", 'RT @bo: so "fast" now', "bo")
    ]


def test_real_subjects_stay_subjects(read):
    rows = [["prop 30", "a"], ["prop 37", "b"], ["", "c"]]
    assert list(read(saved(["subject", "text"], *rows)).tweets["subject"])[1:] == [
        "prop 37",
        "default",
    ]


def test_two_accounts_with_one_display_name_are_two_people(read):
    rows = [["Sam Reed", 1, "a"], ["Sam Reed", 2, "b"], ["Di V", 3, "c"]]
    found = read(saved(["from", "from_id", "text"], *rows)).tweets.select("user", "user_id")
    assert found.rows() == [(None, "1"), (None, "2"), ("di v", "3")]


def test_an_author_known_by_id_is_the_account_that_was_retweeted_by_handle(read):
    reference = "[<ReferencedTweet id=11 type=retweeted>]"
    rows = [[11, 7, "first", ""], [12, 8, "second", ""], [13, 9, "RT @ana: fir…", reference]]
    content = saved(
        ["id", "author_id", "text", "referenced_tweets"], *rows, [14, 9, "RT @bo: second", ""]
    )
    assert list(read(content).tweets["retweet_user_id"]) == [None, None, "7", "8"]


def test_a_blank_mark_of_the_file_is_no_author(read):
    assert list(read("user,likes,text\nNA,NA,a\nNan,1,b\n").tweets["user"]) == [None, "nan"]


@pytest.mark.parametrize(("name", "cell"), [("offset", 10), ("user_timezone", "Asia/Tokyo")])
def test_other_offsets_and_zones_do_not_move_the_times(read, name, cell):
    content = saved(["date", name, "text"], ["2020-01-02 10:00", cell, "hi"])
    assert read(content).tweets["created_at"][0] == ms("2020-01-02T10:00Z")


def test_local_times_that_the_ids_give_away_are_warned_of(read):
    notes = read("id,date,text\n1503302413317058617,2022-03-14 17:30:00,hi\n").notes
    assert any("8:00 ahead of UTC; set --input-timezone" in note for note in notes)


def test_a_key_that_first_comes_late_is_read():
    rows = [{"date": "2020-01-02", "by": "ana", "body": "hi", "id": n} for n in range(600)]
    late = rows[0] | {"id": 600, "retweetedTweet": {"id": 5, "user": {"username": "Bo"}}}
    assert from_rows([*rows, late]).tweets["retweet_user"][-1] == "bo"


def test_one_object_may_be_larger_than_a_message(read, monkeypatch):
    for module in (source, inputs):
        monkeypatch.setattr(module, "MAX_MESSAGE_BYTES", 500)
    monkeypatch.setattr(compression, "CHUNK_BYTES", 200)
    monkeypatch.setattr(source, "_HEAD_BYTES", 200)
    content = json.dumps({"items": [tweet(id=str(n)) for n in range(50)]}, indent=1)
    assert read(content).tweets.height == 50
    monkeypatch.setattr(json_text, "MAX_DOCUMENT_BYTES", 2000)
    with pytest.raises(InputError, match="JSON Lines"):
        read(content)


def test_camp_weights_survive_a_table():
    options = FileOptions().with_camps({"A", "B"})
    tweets = from_rows(tweet(hint={"scores": {"A": 1, "B": 3}}), options).tweets
    assert from_rows(pl.DataFrame(tweets), options).tweets.equals(tweets)


REFUSED = [
    ("a,b\nx,hi\n", {"text_column": "b"}),
    ("1,hi\n2,ho\n", {"text_column": "2"}),
    ("hi\nho\n", {"header": "text"}),
    ('{"rows": [{"a": {"b": "hi"}}]}', {"text_column": "a.b"}),
    ("слова,кто\nhi,я\n".encode("cp1251"), {"encoding": "cp1251", "text_column": "слова"}),
    ("date,text\n01/02/2020,hi\n", {"date_order": "dmy"}),
    ("date,text\n2020-01-02 10:00 IST,hi\n", {"input_timezone": "Asia/Kolkata"}),
    ("date,text\nMar 14,hi\n", {"time_column": "none"}),
]


@pytest.mark.parametrize(("content", "flags"), REFUSED)
def test_a_refusal_names_a_flag_that_works(read, content, flags):
    try:
        reading = read(content)
        assert reading.tweets.is_empty()
        said = str(reading.notes + reading.rejected)
    except InputError as error:
        said = str(error)
    assert "--" + next(iter(flags)).replace("_", "-") in said
    assert read(content, **flags).tweets["text"][0] == "hi"
