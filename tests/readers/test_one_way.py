"""The same rows give the same tweets in any format, and in any order."""

import csv
import json
import random
import warnings
from datetime import date, datetime, time

import polars as pl
import pytest
import xlsxwriter
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.readers.synthetic import ms, only, parse, tweet
from trisent.errors import InputError
from trisent.readers.files import read_tweets
from trisent.readers.options import FileOptions
from trisent.readers.records import objects
from trisent.readers.rows import from_rows


def save_csv(rows, path):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def save_lines(rows, path):
    path.write_text("".join(json.dumps(row, default=str) + "\n" for row in rows))


def save_workbook(rows, path):
    options = {"default_date_format": "d/m/yy h:mm", "in_memory": True}
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate([rows[0], *(map(row.get, rows[0]) for row in rows)]):
            for column, cell in enumerate(row):
                (sheet.write_string if isinstance(cell, str) else sheet.write)(line, column, cell)


def frame(rows):
    return pl.DataFrame(rows, infer_schema_length=None)


FILES = {
    "csv": save_csv,
    "jsonl": save_lines,
    "parquet": lambda rows, path: frame(rows).write_parquet(path),
    "xlsx": save_workbook,
}
FORMATS = [*FILES, "frame", "dicts"]


def tweets_of(rows, form, folder, **flags):
    """Sorted, and None if the rows are refused."""
    try:
        if form in FILES:
            FILES[form](rows, folder / form)
            parsed = read_tweets(folder / form, FileOptions(**flags)).parsed
        else:
            with warnings.catch_warnings(action="ignore"):
                parsed = from_rows(frame(rows) if form == "frame" else rows, FileOptions(**flags))
    except InputError:
        return None
    return parsed.tweets.drop("source").sort(pl.all()).to_dicts(), len(parsed.rejected)


def maybe(*values):
    return st.sampled_from([None, *values])


words = st.sampled_from(
    ["tram", "isn’t", "good,", '"so"', "😍", "NA", "a\r\nb", "#x", "&amp;", "; "]
)
texts = st.lists(words, min_size=1, max_size=5).map(" ".join)
texts |= texts.map("RT @Bo: {}".format) | maybe("[deleted]", "NA", "None", "42")
moments = st.datetimes(datetime(2020, 1, 1), datetime(2025, 1, 1)).map(
    lambda moment: moment.replace(microsecond=0, fold=0)
)
TIMES = [
    {"created_at": moments.map("{:%FT%TZ}".format) | maybe("soon")},
    {"created_at": moments, "timezone": st.just("+0530")},
    {"timestamp": st.integers(1_600_000_000, 1_700_000_000)},
    {
        "date": moments.map(lambda moment: datetime.combine(moment, time())),
        "time": moments.map(datetime.time),
    },
    {"Date": st.dates(date(2020, 1, 1), date(2025, 1, 1))},
    {},
]
IDS = [
    {"id": st.integers(0, 30)},
    {"id": maybe("a1", "b2", "c3", "1503302413317058617")},
    {"tweet_id": st.integers(10**17, 2 * 10**17).map(lambda number: str(number | 1))},
    {},
]
users = maybe("Ana", "ana", "@Bo", "José", "NA", "Nan", "[deleted]", "17")
AUTHORS = [{"user": users}, {"screen_name": users, "user_id": maybe(7, 8, 0)}, {}]
TEXTS = [{"text": texts}, {"text": texts, "full_text": texts}, {"Content": texts}]
EXTRAS = {
    "retweeted_username": maybe("Cy", "0"),
    "retweet_user_id": maybe(0, 9),
    "repost_by": maybe("di"),
    "subject": maybe("trams", "buses"),
    "lang": maybe("en", "pt-BR", "und"),
    "hint": maybe("pos", "negative", "happy"),
    "likes": maybe("NA", "3"),
}


@st.composite
def tables(draw):
    columns = {}
    for choices in (IDS, AUTHORS, TIMES, TEXTS):
        columns |= draw(st.sampled_from(choices))
    columns |= {name: EXTRAS[name] for name in draw(st.lists(st.sampled_from(list(EXTRAS))))}
    # A row of nothing but blanks is a blank line in a grid.
    has_text = st.fixed_dictionaries(columns).filter(
        lambda row: (
            any(row.get(name) not in (None, "NA", "None") for name in ("text", "Content"))
            or row.get("id")
        )
    )
    return draw(st.lists(has_text, min_size=1, max_size=8))


@pytest.mark.full
@settings(
    max_examples=40,
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],
)
@given(tables(), st.randoms(), maybe("eve"))
def test_the_same_rows_give_the_same_tweets(tmp_path_factory, rows, rng, author):
    folder = tmp_path_factory.getbasetemp()
    expected = tweets_of(rows, "csv", folder, author=author)
    for form in FORMATS:
        shuffled = rng.sample(rows, len(rows))
        assert tweets_of(shuffled, form, folder, author=author) == expected, form


ROW = tweet(created_at="2024-05-06 09:30:00")
MORE_FIELDS = [
    (
        {"text": "Awful at first…", "full_text": "Awful at first, then"},
        "text",
        "Awful at first, then",
    ),
    ({"timezone": "+0200"}, "created_at", ms("2024-05-06T07:30Z")),
    ({"retweeted_username": "@Bo"}, "retweet_user", "bo"),
    ({"retweet_user_id": 0}, "retweet_user_id", None),
    ({"retweet_user_id": 0.0, "retweet_id": -1}, "retweet_id", None),
    ({"retweeted_username": "0", "text": "RT @bo: yes"}, "retweet_user", "bo"),
]


@pytest.mark.parametrize(("changes", "field", "value"), MORE_FIELDS)
def test_a_field_beside_the_canonical_ones_counts_everywhere(tmp_path, changes, field, value):
    row = ROW | changes
    for form in FORMATS:
        assert tweets_of([row], form, tmp_path)[0][0][field] == value, form
    assert only(row, field) == value
    assert parse(*[row, ROW] * 100).tweets[field][0] == value


@pytest.mark.parametrize("form", FORMATS)
def test_the_author_flag_names_those_who_have_none(tmp_path, form):
    rows = [tweet(id=str(n), user=None, anonymous=True) for n in range(700)] + [
        ROW | {"anonymous": False}
    ]
    found, _ = tweets_of(rows, form, tmp_path, author="Eve")
    assert [row["user"] for row in found].count("eve") == 700


@pytest.mark.parametrize(
    ("day", "clock"),
    [
        ("2024-05-16 00:00:00", "09:30:00"),
        ("2024-05-16T00:00:00.000Z", "09:30"),
        ("2024-05-16 00:00:00+02:00", "11:30:00"),
        ("5/16/2024 12:00:00 AM", "9:30 AM"),
        ("16.05.2024 0:00", "1899-12-30 09:30:00"),
        ("1715817600000", "09:30:00"),
        ("45428", "09:30:00"),
        ("2024-05-16 09:30:00", "11:11:11"),
    ],
)
def test_a_day_at_midnight_takes_the_time_beside_it(read, day, clock):
    tweets = read(f"date,time,text\n{day},{clock},hi\n").tweets
    assert list(tweets["created_at"]) == [ms("2024-05-16T09:30Z")]


@pytest.mark.parametrize("tweet_id", ["7", "1503302413317058617"])
def test_one_tweet_in_two_files_has_one_id(tmp_path, tweet_id):
    text = "The tram was late again this morning, and the queue at the depot was awful"
    save_csv([tweet(id=tweet_id, user="@Ana", text=text[:70] + "…")], tmp_path / "a")
    save_lines([tweet(id=tweet_id, text=text, created_at=1349083800)], tmp_path / "b")
    assert list(read_tweets([tmp_path / "a", tmp_path / "b"]).tweets["id"]) == [tweet_id] * 2


LATE = {
    "a blank mark": ({"user": "NA", "likes": "1"}, {"likes": "NA"}, "user", 0),
    "no blank mark": ({"user": "NA", "likes": "1"}, {}, "user", 1200),
    "authors": ({"user": None}, {"user": "ana"}, "user", 600),
    "times": ({"created_at": None}, {"created_at": "2024-05-06"}, "created_at", 600),
    "retweets": ({"retweetedTweet": None}, {"retweetedTweet": "{'id': 5}"}, "retweet_id", 600),
    "reposts": ({"repost_by": None}, {"repost_by": "bo"}, "retweet_user", 600),
}


@pytest.mark.full
@pytest.mark.parametrize("form", ["csv", "jsonl", "frame"])
@pytest.mark.parametrize("case", LATE)
def test_what_comes_after_the_first_rows_counts_as_much(tmp_path, form, case):
    early, late, field, count = LATE[case]
    rows = [tweet(id=f"t{n}", **(early | late if n >= 600 else early)) for n in range(1200)]
    found = tweets_of(rows, form, tmp_path)
    assert sum(row[field] is not None for row in found[0]) == count
    assert tweets_of(rows[::-1], form, tmp_path) == found


def test_the_fast_path_of_json_lines_gives_what_the_slow_one_does(tmp_path, monkeypatch):
    rng, odd = random.Random(1), [None, 5, 1.5, True, "", "NA", [], ["a"], {}, {"id": 3}, 2**70]
    full = tweet(user_id="7", subject="s", revision=1, lang="en", likes=1, retweet_of={"id": "1"})
    full |= {"hint": {"scores": {"positive": 1}}, "retweeted_status": None}
    keys = [key for key in full if key != "text"]
    rows = [full | {"id": f"t{n}", rng.choice(keys): rng.choice(odd)} for n in range(1500)]
    rows[1400] = full | {"retweeted_username": "late"}
    monkeypatch.setattr(objects, "_AT_ONCE", 100)
    taken, flat = [], objects._flat
    monkeypatch.setattr(objects, "_flat", lambda *a: taken.append(found := flat(*a)) or found)
    fast = tweets_of(rows, "jsonl", tmp_path)
    assert sum(map(bool, taken)) == 9
    monkeypatch.setattr(objects, "_flat", lambda *_: {})
    assert tweets_of(rows, "jsonl", tmp_path) == fast
    assert "late" in [row["retweet_user"] for row in fast[0]]


def test_a_file_of_canonical_records_gives_what_the_topic_does(read):
    records = [
        tweet(id="1", hint={"label": "neg", "sampled": True, "author": "pos"}, lang="pt-BR"),
        tweet(id="2", user=None, user_id=7, subject="s", revision=2, text=""),
        tweet(id="3", retweet_of={"id": 1, "user": "@Bo"}, hint={"scores": {"pos": 1, "neu": 3}}),
    ]
    found = read("\n".join(map(json.dumps, records))).tweets.drop("source")
    assert found.equals(parse(*records).tweets.drop("source"))
