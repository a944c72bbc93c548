"""`--only`, `--exclude` and subjects from keywords, for files, Python and the service."""

import json

import polars as pl
import pytest
from click.testing import CliRunner

import trisent
from tests.support.streams import by_subject, of_type, stream, tweet, undisturbed
from trisent.cli.main import main
from trisent.engine.buffer import prepare
from trisent.readers.rows import from_rows
from trisent.settings import Subjects, SubjectSettings
from trisent.themes.selection import selected

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def repost(id_, day, original, user="cy"):
    return tweet(id_, day, 13, user=user, text="", retweet_of={"id": original, "user": "bo"})


TWEETS = [
    tweet("tram", 0, text="I love the #Tram"),
    tweet("toy", 0, text="a great trampoline"),
    tweet("both", 0, text="not the tram, and not the night bus"),
    tweet("bot", 0, user="Bot", text="tram times"),
    repost("tram again", 0, "tram"),
    repost("both again", 0, "both"),
    tweet("bus", 1, text="the night bus is awful"),
    tweet("day", 1, text="a bus by night, or the tram"),
    repost("tram later", 1, "tram"),
    repost("both later", 1, "both"),
    repost("stray", 1, "never seen"),
]
EVERY = {each["id"] for each in TWEETS}
TRAM = {"tram", "tram again", "tram later", "bot", "day"}
BOTH = {"both", "both again", "both later"}
CASES = [
    ({"only": "tram"}, TRAM | BOTH),
    ({"exclude": "night bus"}, EVERY - BOTH - {"bus"}),
    ({"only": ["tram"], "exclude": ["night bus", "@bot"]}, TRAM - {"bot"}),
    ({"only": "@cy"}, {id_ for id_ in EVERY if " " in id_} | {"stray"}),
    ({"only": "tram", "exclude": "@cy"}, {"tram", "both", "bot", "day"}),
]


def run(tmp_path, command, *flags, tweets=TWEETS, env=None):
    (path := tmp_path / "tweets.jsonl").write_text("\n".join(map(json.dumps, tweets)))
    return CliRunner().invoke(main, [command, str(path), *map(str, flags)], env=env)


def placed(result):
    records = of_type(map(json.loads, result.stdout.splitlines()), "tweet")
    return {name: {r["id"] for r in own} for name, own in by_subject(records).items()}


@pytest.mark.parametrize("hindsight", [False, True])
@pytest.mark.parametrize(("flags", "kept"), CASES)
def test_tweets_are_dropped_and_counted_once_and_reposts_follow(flags, kept, hindsight):
    analysis = trisent.analyze(TWEETS * 2, hindsight=hindsight, **flags)
    assert set(analysis.tweets["id"]) == kept
    notices = [n for own in analysis.windows["notices"] for n in own if n["code"] == "filtered"]
    assert analysis.dropped == sum(n["tweets"] for n in notices) == len(EVERY - kept)


@pytest.mark.parametrize(("flags", "kept"), CASES)
def test_the_commands_without_windows_keep_the_same_tweets(flags, kept):
    subjects = Subjects(SubjectSettings(**flags))
    assert set(selected(from_rows(TWEETS).tweets, subjects)["id"]) == kept


def test_dropped_tweets_leave_no_trace_in_the_results():
    tweets = stream(days=3)
    filtered = trisent.analyze(tweets, exclude="topic7,awful")
    rest = trisent.analyze([t for t in tweets if not {"topic7", "awful"} & {*t["text"].split()}])
    assert filtered.tweets.equals(rest.tweets)
    assert filtered.users.equals(rest.users)


def test_a_dropped_tweet_waits_without_its_words_or_accounts():
    subjects = Subjects(SubjectSettings(exclude="@bot"))
    waiting = prepare(from_rows(TWEETS).tweets, subjects).filter(pl.col("id") == "bot")
    assert waiting.select("words", "user", "text").row(0) == ("", None, None)


def test_the_command_counts_windows_left_empty_and_flags_add_up(tmp_path):
    result = run(tmp_path, "analyze", "--only", "trampoline", "--only", "tram times")
    assert placed(result) == {"default": {"toy", "bot"}}
    assert "2 tweets scored, 0 duplicate or deleted, 9 dropped by keyword" in result.stderr
    by_variable = run(tmp_path, "analyze", env={"TRISENT_ONLY": "trampoline,tram times"})
    assert by_variable.stdout == result.stdout


def test_a_keyword_without_a_word_is_refused_at_once(tmp_path):
    result = run(tmp_path, "analyze", "--exclude", "tram,...")
    assert (result.exit_code, "the keyword '...' holds no word" in result.stderr) == (1, True)


def test_keywords_make_subjects_and_a_tweet_may_have_several(tmp_path):
    flags = ("--split-by", "tram", "--split-by", "buses=night bus", "--split-by", "ferry")
    result = run(tmp_path, "analyze", *flags)
    assert placed(result) == {"tram": TRAM | BOTH, "buses": BOTH | {"bus"}}
    assert "0 duplicate or deleted, 1 dropped by keyword" in result.stderr
    assert "no tweet has the configured subject ferry" in result.stderr


def test_a_named_subject_is_split_too_and_a_plain_name_finds_its_account():
    tweets = [tweet(1, 0, text="@Delta thanks", subject="air"), tweet(2, 0, text="#united")]
    found = trisent.analyze(tweets, split_by="united,delta").tweets
    assert found.select("subject", "id").rows() == [("delta", "1"), ("united", "2")]


def test_a_subjects_table_has_keywords_and_filters_of_its_own(tmp_path):
    (config := tmp_path / "s.toml").write_text(
        '[subjects.tram]\nmatch = ["tram"]\nexclude = ["@bot"]\n[subjects.bus]\nmatch = "bus"\n'
    )
    named = tweet("named", 0, text="no keyword", subject="bus")
    result = run(tmp_path, "analyze", "--config", config, tweets=[*TWEETS, named])
    assert placed(result) == {"tram": TRAM - {"bot"} | BOTH, "bus": BOTH | {"bus", "day", "named"}}


@pytest.mark.full
def test_the_service_drops_and_places_as_files_do(service):
    service.send(TWEETS)
    service.start("--split-by", "tram,bus", "--exclude", "@bot")
    service.flush()
    expected = undisturbed(TWEETS, split_by="tram,bus", exclude="@bot")
    assert by_subject(service.records()) == expected
    assert service.count("filtered") == 2
    assert {record["id"] for record in service.records("live")} == {"tram", "both", "bus", "day"}
