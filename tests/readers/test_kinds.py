"""Files that were once misread in silence, and others of each kind. All are synthetic."""

import csv
import io
import json
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

import trisent
from tests.readers.synthetic import ms, only, parse, tweet
from trisent.cli.main import main
from trisent.errors import InputError
from trisent.readers.files import read_tweets
from trisent.readers.normalise.escapes import without_html
from trisent.readers.options import FileOptions
from trisent.records.table import UNDATED_MS, Gap

EXPORTS = Path(__file__).parent / "more_exports"
EXPECTED = json.loads((EXPORTS / "expected.json").read_text())
FLAGS = {"weibo_gbk_ascii_header.csv": {"encoding": "gbk"}}

USERS = ["ana", "bo", "cy", "ana", "bo", "ana"]
TIMES = [f"2025-03-1{n}T0{n}:30:00Z" for n in range(6)]
TEXTS = [f"The tram was late on day {n}" for n in range(6)]
BIOS = [f"I am {user}, and I write about rails, bridges and lovely old stations" for user in USERS]
JOINED = [f"201{ord(user[0]) % 9}-01-02T03:04:05Z" for user in USERS]
IDS = [str(900_000_000 + ord(user[0])) for user in USERS]


def table(**columns):
    cells = [c if isinstance(c, list) else [c] * 6 for c in columns.values()]
    csv.writer(text := io.StringIO()).writerows([columns, *zip(*cells, strict=True)])
    return text.getvalue()


def guesses(reading):
    return [guess for each in reading.readings for guess in each.guesses]


@pytest.mark.parametrize("name", EXPECTED)
def test_an_export_gives_its_tweets_people_retweets_and_times(name):
    reading = read_tweets(EXPORTS / name, FileOptions(**FLAGS.get(name, {})))
    tweets, expected = reading.tweets.unique("id"), EXPECTED[name]
    assert (tweets.height, reading.rejected) == (expected["tweets"], [])
    assert tweets["user"].fill_null(tweets["user_id"]).drop_nulls().n_unique() == expected["users"]
    assert tweets["retweet_user"].count() == expected["retweets"]
    first = ms(expected["first_time"]) if expected["first_time"] else UNDATED_MS
    assert tweets["created_at"].min() == first
    is_estimate = any("not real" in guess.text for guess in guesses(reading))
    assert is_estimate == ("expect a warning" in expected["what"])


OWN_FIELDS = {
    "bio under a vague name": table(user=USERS, date=TIMES, intro=BIOS, words=TEXTS),
    "bio under a text's name": table(user=USERS, date=TIMES, content=BIOS, message=TEXTS),
    "description": table(handle=USERS, date=TIMES, profile_info=BIOS, description=TEXTS),
    "description, each once": table(user=USERS, date=TIMES, user_desc="", description=TEXTS),
    "creation first": table(user=USERS, created_at=JOINED, date=TIMES, text=TEXTS),
    "creation beside no usual name": table(user=USERS, created=JOINED, sent=TIMES, text=TEXTS),
    "the post's time by name": table(
        user=USERS, created_at=TIMES[0], tweet_created_at=TIMES, text=TEXTS
    ),
    "post and comment": table(
        post_id="p123456789",
        username="harbourtrams",
        post_date=JOINED[0],
        post_text="Our new tram opens today",
        comment_author_name=USERS,
        comment_time=TIMES,
        comment_text=TEXTS,
    ),
    "video and commenter": table(video_author="tv", commenterName=USERS, date=TIMES, text=TEXTS),
    "author by words": table(**{"Posted By": USERS, "Date": TIMES, "Text": TEXTS}),
    "a blank first choice": table(username="", creator_handle=USERS, date=TIMES, text=TEXTS),
    "the searched profile": table(profile_id="77", author=USERS, date=TIMES, text=TEXTS),
}


@pytest.mark.parametrize("layout", OWN_FIELDS)
def test_the_post_has_its_own_author_time_and_text(read, layout):
    found = read(OWN_FIELDS[layout]).tweets.select("user", "created_at", "text", "user_id").rows()
    assert found == [(u, ms(t), x, None) for u, t, x in zip(USERS, TIMES, TEXTS, strict=True)]


def test_the_owner_of_a_post_is_not_the_author_of_its_comments(read):
    assert read(table(post_owner="trams", date=TIMES, comment=TEXTS)).tweets["user"].count() == 0


def test_an_only_time_that_goes_with_the_account_is_doubted(read):
    (guess, *_) = guesses(read(table(user=USERS, created_at=JOINED, text=TEXTS)))
    assert ("when it was created" in guess.text, guess.flag) == (True, "--time-column")


@pytest.mark.parametrize("handle", ["", "handle.invalid", ["ana", "", "", "ana", "", "ana"]])
@pytest.mark.parametrize("name", ["author_did", "author", "owner_id", "Profile ID"])
def test_a_blank_handle_hides_no_id(read, handle, name):
    tweets = read(table(**{"handle": handle, name: IDS}, date=TIMES, text=TEXTS)).tweets
    assert tweets["user"].fill_null(tweets["user_id"]).drop_nulls().n_unique() == 3


@pytest.mark.parametrize(
    ("who", "when"),
    [
        ("repost_by_user_handle", "repost_timestamp_utc"),
        ("reposted_by", "reposted_at"),
        ("retweetedBy", "retweetDate"),
        ("reason.by.handle", "reason.indexed_at"),
        ("reposter_username", "repost_time"),
        ("boosted_by", "boosted_at"),
    ],
)
def test_a_repost_marked_beside_its_post_is_a_tweet_of_its_own(read, who, when):
    beside = {who: ["", "di", "eve"] + [""] * 3, when: ["", *TIMES[4:]] + [""] * 3}
    ids, users, texts = list("aaabcd"), ["ana"] * 3 + USERS[3:], TEXTS[:1] * 3 + TEXTS[3:]
    tweets = read(table(id=ids, author=users, date=TIMES[0], text=texts, **beside)).tweets
    assert tweets["id"].n_unique() == 6
    assert tweets.select("user", "created_at", "retweet_id", "retweet_user").rows()[:3] == [
        ("ana", ms(TIMES[0]), None, None),
        ("di", ms(TIMES[4]), "a", "ana"),
        ("eve", ms(TIMES[5]), "a", "ana"),
    ]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("retweeted_by", 12),
        ("reposted_by", "di, eve"),
        ("reposted_by_me", True),
        ("repost_count", 3),
    ],
)
def test_counts_and_lists_of_reposters_make_no_repost(read, name, cell):
    tweets = read(table(user=USERS, date=TIMES, text=TEXTS, **{name: cell})).tweets
    assert (list(tweets["user"]), tweets["retweet_user"].count()) == (USERS, 0)


@pytest.mark.parametrize(
    ("markup", "text"),
    [
        ('<a href="u">@<span>bo</span></a>Great', "@bo Great"),
        ('so<a href="u">#tram</a><a href="u">@bo</a>', "so #tram @bo"),
        ('<span class="mention">@bo</span>yes', "@bo yes"),
        ("<span><span>@</span><span>bo-b</span></span>yes", "@bo-b yes"),
        ('so<span class="h-card">@bo</span>', "so @bo"),
        ("<td>late</td><td>again</td>", "late again"),
        ("<a>@<span>bo</span></a>'s <b>un</b>fair", "@bo's unfair"),
        (
            "<a><span>https://</span><span>a.example/@b</span><span>o/1</span></a>",
            "https://a.example/@bo/1",
        ),
    ],
)
def test_removing_html_joins_no_words_and_parts_none(markup, text):
    assert without_html(markup) == text


def test_a_wrong_language_tag_gives_way_to_a_plain_text():
    with pytest.warns(UserWarning, match="lexicon"):
        labels = trisent.analyze(EXPORTS / "bluesky_wrong_lang_tag.jsonl").tweets.sort("id")
    by_key = labels.sort(labels["id"].str.tail(2))["label"]
    assert list(by_key) == ["positive", "negative"] * 2 + ["unknown"] * 2


def test_real_times_beside_phrases_are_not_doubted(read):
    assert (
        guesses(
            read(table(id=list("abcdef"), user=USERS, date=TIMES, time="1 year ago", text=TEXTS))
        )
        == []
    )


def jetstream(version, created_at=TIMES[0], **commit):
    commit = {"operation": "create", "collection": "app.bsky.feed.post", "rkey": "k"} | commit
    commit["record"] = {"$type": commit["collection"], "text": "hi", "createdAt": created_at}
    if version == 1:
        return {
            "did": "did:plc:a",
            "time_us": ms(TIMES[0]) * 1000,
            "kind": "commit",
            "commit": commit,
        }
    own = {"$type": "network.bsky.jetstream.subscribeEvents#commit", "did": "did:plc:a"}
    return {"$type": "message", "payload": own | {"seq": 1, "time": TIMES[0]} | commit}


@pytest.mark.parametrize("version", [1, 2])
def test_jetstream_events_are_the_same_in_both_versions_in_files_and_on_the_topic(read, version):
    uri = "at://did:plc:a/app.bsky.feed.post/k"
    gone = {"did": "did:plc:b", "account": {"active": False, "status": "deleted"}}
    account = {"$type": "network.bsky.jetstream.subscribeEvents#account"} | gone
    events = [
        jetstream(version) | {"handle": "ana.example", "subject": "trams"},
        jetstream(version, "2015-01-01T00:00:00Z", rkey="old"),
        jetstream(version, operation="delete"),
        jetstream(version, collection="app.bsky.feed.like"),
        gone | {"kind": "account"} if version == 1 else {"$type": "message", "payload": account},
        {"$type": "error", "error": "ConsumerTooSlow"},
        {"gap": {"source": "bluesky", "start": TIMES[0], "end": TIMES[1], "reason": "down"}},
    ]
    reading = read("\n".join(map(json.dumps, events)))
    for parsed in (parse(*events), reading.parsed):
        assert parsed.tweets.select("id", "user", "subject", "created_at").rows() == [
            (uri, "ana.example", "trams", ms(TIMES[0])),
            (uri[:-1] + "old", None, "default", ms(TIMES[0])),
        ]
        assert (parsed.deleted, parsed.deleted_users) == ([uri], ["did:plc:b"])
        assert parsed.gaps == [Gap("bluesky", ms(TIMES[0]), ms(TIMES[1]), "down")]
        assert (parsed.skipped, parsed.rejected) == ({"like": 1, "notice": 3}, [])
        assert parsed.platforms == {"bluesky"}
    assert reading.readings[0].format == "JSON Lines (Bluesky)"
    assert "first saw them" in guesses(reading)[0].text


def test_a_backdated_post_in_a_table_takes_the_time_it_was_indexed(read):
    uris = [f"at://did:plc:a/app.bsky.feed.post/{n}" for n in range(6)]
    claimed = ["2015-01-01T00:00:00Z", *TIMES[1:]]
    reading = read(table(uri=uris, created_at=claimed, indexed_at=TIMES, text=TEXTS))
    assert list(reading.tweets["created_at"]) == list(map(ms, TIMES))
    assert "first saw them" in guesses(reading)[0].text


@pytest.mark.parametrize("word", ["tweet", "post"])
def test_x_payloads_are_read_under_both_spellings(word):
    original = {"id": "1", "author_id": "8", "text": "cut…", f"note_{word}": {"text": "all"}}
    data = {"id": "3", "author_id": "7", "created_at": TIMES[0], "text": "RT @bo: cut…"}
    data[f"referenced_{word}s"] = [{"type": "retweeted", "id": "1"}]
    data[f"edit_history_{word}_ids"] = ["2", "3"]
    frame = {"data": data, "includes": {f"{word}s": [original]}}
    assert only(frame, "id", "text", "retweet_user_id") == ("2", "RT @bo: all", "8")
    assert parse(frame).platforms == {"x"}


def test_a_status_seen_on_two_servers_counts_once(tmp_path):
    status = {
        "uri": "https://a.example/users/ana/statuses/1",
        "created_at": TIMES[0],
        "content": "hi",
    }
    for server, (own, acct) in {"a": ("1", "ana"), "b": ("9", "ana@a.example")}.items():
        (tmp_path / server).write_text(
            json.dumps([status | {"id": own, "account": {"acct": acct}}])
        )
    assert list(read_tweets(tmp_path).tweets["id"]) == ["1", "1"]


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        (table(date=[TIMES[0]] + ["Mar 14"] * 5, text=TEXTS), "--time-column"),
        (table(date=[TIMES[0]] + [""] * 5, text=TEXTS), "--time-column"),
        (table(date="2020-01-02 10:00 IST", text=TEXTS), "--input-timezone"),
        (table(date=TIMES, text=["hi"] + ["очень хорошо"] * 5).encode("cp1251"), "--encoding"),
        ((EXPORTS / "weibo_gbk_ascii_header.csv").read_bytes(), "--encoding.*--text-column"),
        (table(date=TIMES, text=TEXTS, hint="4"), "--hint-column"),
        ("date,text\n" + "2020-01-02,late, again\n" * 6, "--delimiter"),
    ],
    ids=lambda value: value if value[:2] == "--" else "",
)
def test_a_fault_of_the_whole_file_is_said_once_and_fails(tmp_path, read, content, flag):
    with pytest.raises(InputError, match=flag):
        read(content)
    result = CliRunner().invoke(main, ["analyze", str(tmp_path / "tweets")])
    assert result.exit_code == 1
    assert result.stderr.lower().count("line ") <= 1


def test_bad_bytes_cost_a_row_only_in_a_field_that_is_read(read):
    lines = [json.dumps(tweet(id=str(n), bio="é?"), ensure_ascii=False).encode() for n in range(3)]
    lines[1:] = lines[1].replace(b"?", b"\xff"), lines[2].replace(b"label", b"\xff")
    reading = read(b"\n".join(lines))
    assert list(reading.tweets["id"]) == ["0", "1"]
    assert [fault.reason for _, fault in reading.rejected] == ["invalid_encoding"]


def test_an_account_archive_hides_no_file_beside_it(tmp_path):
    post = {"id_str": "1", "created_at": TIMES[0], "full_text": "own"}
    (tmp_path / "tweets.js").write_text(
        f"window.YTD.tweets.part0 = {json.dumps([{'tweet': post}])}"
    )
    (tmp_path / "like.js").write_text(f"window.YTD.like.part0 = {json.dumps([post])}")
    (tmp_path / "search.csv").write_text(table(user=USERS, date=TIMES, text=TEXTS))
    (tmp_path / "more.ods").write_bytes(b"PK")
    reading = read_tweets(tmp_path)
    assert sorted(reading.tweets["text"]) == [*TEXTS, "own"]
    assert "not read: more.ods" in reading.notes[-1]


@pytest.mark.parametrize("others", [{}, {"b.csv": "date,text\n2020-01-02,hi\n"}])
@pytest.mark.parametrize("content", ["a,b\n1,2\n", "date,text\nsoon,hi\n2020-01-02,ho\n"])
def test_the_name_of_a_member_reaches_no_terminal_as_it_is(tmp_path, others, content):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name, text in ({"\x1b]0;x\x07\x1b[2J.csv": content} | others).items():
            archive.writestr(name, text)
    said = CliRunner().invoke(main, ["analyze", str(tmp_path / "a.zip")], color=True).stderr
    assert "\\x1b[2J" in said
    assert "\x1b" not in said


def test_the_account_of_a_reading(read):
    reading = read("wer,date,text\n@ana,2020-01-02,hi\n@bo,soon,ho\n@cy,2020-01-02,ha\n")
    (account,) = reading.readings
    assert (account.format, account.columns["user"]) == ("CSV", "wer")
    assert [guess.flag for guess in account.guesses] == ["--user-column", "--id-column"]
    assert (account.tweets, account.rejected) == (2, {"invalid_time": 1})
    assert account.examples["invalid_time"][0] == 3


@pytest.mark.parametrize("count", [1, 700])
def test_a_canonical_record_may_name_its_platform(read, count):
    records = [tweet(id=str(n)) for n in range(count)] + [tweet(platform="x"), tweet(platform=[])]
    assert parse(*records).platforms == {"x"}
    assert read("\n".join(map(json.dumps, records))).parsed.platforms == {"x"}


def test_tweet_ids_give_the_times_where_the_column_is_the_accounts(read):
    ids = [str(1900479514014704889 + n) for n in range(6)]
    tweets = read(table(id=ids, user=USERS, created_at=JOINED, text=TEXTS)).tweets
    assert set(tweets["created_at"]) == {ms("2025-03-14T09:30Z")}


@pytest.mark.parametrize(
    "phrase", ["2 years ago (edited)", "2 yr. ago", "hace 2 años", "vor 2 Jahren", "2年前"]
)
def test_times_beside_a_phrase_that_explains_them_are_doubted(read, phrase):
    reading = read(table(user=USERS, when=phrase, date="2023-03-14", text=TEXTS))
    assert "not real" in guesses(reading)[0].text


def test_a_blank_column_of_texts_is_doubted(read):
    assert guesses(read(table(user=USERS, date=TIMES, text="")))[0].flag == "--text-column"


def test_a_feed_that_pandas_saved_keeps_its_reposts(read):
    feed = json.loads((EXPORTS / "bluesky_feed_reposts.json").read_text())["feed"]
    cells = {key: [repr(item[key]) if key in item else "" for item in feed] for key in feed[-1]}
    expected = read_tweets(EXPORTS / "bluesky_feed_reposts.json").tweets.drop("source")
    assert read(table(**cells)).tweets.drop("source").equals(expected)


ONCE = ["ana", "bo", "cy", "di", "eve", "fay"]


@pytest.mark.parametrize("name", ["status_created_at", "tweet_date", "tweetcreatedts", "posted"])
def test_a_creation_time_is_told_from_the_posts_though_each_account_posts_once(read, name):
    tweets = read(table(user=ONCE, created_at=JOINED, text=TEXTS, **{name: TIMES})).tweets
    assert list(tweets["created_at"]) == list(map(ms, TIMES))


@pytest.mark.parametrize("author", ["comment_author", "commenter_channel_name"])
def test_a_commenter_is_not_given_the_text_of_the_post(read, author):
    post = {"author": "trams", "date": JOINED[0], "text": BIOS}
    content = table(**post, **{author: USERS}, comment_body=TEXTS, comment_datetime=TIMES)
    found = read(content).tweets.select("user", "created_at", "text").rows()
    assert found == list(zip(USERS, map(ms, TIMES), TEXTS, strict=True))


def test_an_author_under_an_unknown_key_does_not_replace_the_posts_own(read):
    other = {"id": "9", "user": {"username": "zed"}, "text": "first"}
    rows = [tweet(id=str(n), user=user, renote=other) for n, user in enumerate(USERS)]
    assert list(read("\n".join(map(json.dumps, rows))).tweets["user"]) == USERS


@pytest.mark.parametrize("blank", [False, 0, 0.0, "[]"])
def test_a_filled_blank_is_no_reposter(read, blank):
    content = table(user=USERS, date=TIMES, text=TEXTS, repost_by=["zed"] + [blank] * 5)
    tweets = read(content).tweets
    assert (list(tweets["user"]), tweets["retweet_user"].count()) == (["zed", *USERS[1:]], 1)


@pytest.mark.parametrize(("flag", "expected"), [(True, "zed"), (False, None)])
def test_an_original_author_is_the_reposted_account_if_a_flag_agrees(read, flag, expected):
    marks = {"is_repost": [flag] + [False] * 5, "original_author": ["zed"] + [""] * 5}
    tweets = read(table(user=USERS, date=TIMES, text=TEXTS, **marks)).tweets
    assert list(tweets["retweet_user"]) == [expected] + [None] * 5


def test_a_repost_is_not_dated_when_its_account_was_created(read):
    beside = {"reason_by_handle": "zed", "reason_by_createdAt": JOINED, "reason_indexedAt": TIMES}
    tweets = read(table(user=USERS, date=TIMES[0], text=TEXTS, **beside)).tweets
    assert list(tweets["created_at"]) == list(map(ms, TIMES))


def test_an_empty_object_is_no_retweeted_account(read):
    tweets = read(table(user=USERS, date=TIMES, text=TEXTS, retweeted_user="{}")).tweets
    assert tweets["retweet_user"].count() == 0


def test_a_text_is_no_retweeted_account(read):
    content = table(user=USERS, date=TIMES, text=TEXTS, user_rt=["RT @zed: hi"] + [""] * 5)
    assert read(content).tweets["retweet_user"].count() == 0


@pytest.mark.parametrize(
    ("name", "others", "people"),
    [("user_id", IDS[:2], 2), ("user", USERS[:2], 2), ("user_id", ["1", "2"], 3)],
)
def test_zero_is_an_account_only_among_small_numbers(read, name, others, people):
    tweets = read(table(**{name: ["0", *others] * 2}, date=TIMES, text=TEXTS)).tweets
    assert tweets[name].drop_nulls().n_unique() == people


def test_discords_deleted_user_is_nobody_with_its_discriminator(read):
    content = table(AuthorID=IDS[0], Author="Deleted User#0000", Date=TIMES, Content=TEXTS)
    assert read(content).tweets.select("user", "user_id").unique().rows() == [(None, None)]


@pytest.mark.parametrize(
    ("day", "name", "cells"),
    [
        ("post_date", "post_time", [time[11:19] for time in TIMES]),
        ("date", "timestamp", [time[11:19] for time in TIMES]),
        ("tanggal", "waktu", [time[11:16] for time in TIMES]),
        ("date", "time", [ms(time) // 1000 for time in TIMES]),
    ],
)
def test_a_day_takes_its_time_from_a_column_of_any_name(read, day, name, cells):
    days = [f"{time[:10]} 00:00:00" for time in TIMES]
    tweets = read(table(text=TEXTS, duration="01:10", **{day: days, name: cells})).tweets
    assert list(tweets["created_at"]) == list(map(ms, TIMES))


@pytest.mark.parametrize("backdated", [1, 6])
def test_a_backdated_post_takes_the_time_of_its_key_if_most_keys_agree(read, backdated):
    def uri(time):
        number = ms(time) * 1000 << 10
        key = ("234567abcdefghijklmnopqrstuvwxyz"[number >> n & 31] for n in range(60, -1, -5))
        return f"at://did:plc:a/app.bsky.feed.post/{''.join(key)}"

    claimed = JOINED[:backdated] + TIMES[backdated:]
    tweets = read(table(uri=list(map(uri, TIMES)), created_at=claimed, text=TEXTS)).tweets
    assert list(tweets["created_at"]) == list(map(ms, TIMES if backdated == 1 else claimed))
