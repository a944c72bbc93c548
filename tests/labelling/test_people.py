"""Labelled people, from the draw to the records."""

import csv
import json
import random
from collections import Counter
from pathlib import Path

import msgspec
import polars as pl
import pytest
import zstandard
from click.testing import CliRunner

import trisent
from tests.labelling.test_analysis import windows_of
from tests.labelling.test_command import label
from tests.support.service import eventually
from tests.support.streams import by_subject, tweet, undisturbed
from trisent.cli.main import main
from trisent.engine import sample_people
from trisent.engine.replay import replay
from trisent.engine.sample_teaching import Teaching, labels_without
from trisent.engine.tables import MemoryTables, Rows, Table
from trisent.errors import InputError, StateError
from trisent.labelling.draw import draw_people
from trisent.labelling.sheet import read_sheet, write_sheet
from trisent.readers.rows import from_rows
from trisent.settings import Subjects, SubjectSettings

SEEDS = {"positive": "#yes", "negative": "#no"}
QUESTION = {"question": "Do they support the tram?"}
WORDS = {"positive": "clean quick green", "negative": "costly noisy", "neutral": "council agenda"}
STORED = Path(__file__).parents[1] / "formats" / "samples" / "labels-1.msgpack"


def crowd(people=900, days=3, telling=0.8):
    """Everyone posts once. 60% are for, 15% against; few use a seed, and those against most."""
    chance, tweets = random.Random(5), []
    for n in range(people):
        (side,) = chance.choices(list(WORDS), (60, 15, 25))
        sounds = side if chance.random() < telling else chance.choice(list(WORDS))
        text = f"tram {chance.choice(WORDS[sounds].split())} w{chance.randrange(300)}"
        if chance.random() < {"positive": 0.03, "negative": 0.3}.get(side, 0):
            text += f" {SEEDS[side]}"
        tweets.append(tweet(n, n * days // people, user=f"u{n}", text=text, user_label=side))
    return tweets


def sample_of(tweets, size=200):
    return {f"@{t['user']}": t["user_label"] for t in random.Random(1).sample(tweets, size)}


def with_hints(tweets, labels):
    hints = {name[1:]: {"hint": {"author": side}} for name, side in labels.items()}
    return [t | hints.get(t["user"], {}) for t in tweets]


def share(tweets, side):
    return sum(t["user_label"] == side for t in tweets) / len(tweets)


def taught_state(tweets, **settings):
    states, subjects = {}, Subjects(SubjectSettings(**settings))
    closed = list(replay(from_rows(tweets).tweets, subjects, states=states))
    return states["default"], closed


def test_every_account_is_as_likely_as_another_however_much_it_posts():
    parsed = from_rows([tweet(n, 0, user=f"u{min(n, 5)}") for n in range(60)])
    counts = Counter(row.id for seed in range(100) for row in draw_people([parsed], 3, seed))
    assert len(counts) == 6
    assert all(35 <= count <= 65 for count in counts.values())


def test_an_account_is_drawn_once_by_its_latest_name_with_posts_from_across_its_timeline():
    tweets = [
        tweet(n, n, user="old" if n < 4 else "new", user_id="7", text=f"p{n}") for n in range(9)
    ]
    tweets += [tweet(20, 0, user="bo", text="hi", retweet_of={"user": "star"})]
    rows = {row.id: row.text for row in draw_people([from_rows(tweets)], 9)}
    assert rows == {"new": "p0\n\np2\n\np4\n\np6\n\np8", "bo": "RT @star: hi"}


@pytest.mark.parametrize("out", ["people.csv", "people.xlsx"])
def test_the_sheet_is_taken_up_again_and_its_interval_narrows(tmp_path, out):
    tweets, widths = crowd(200), []
    truth = {t["user"]: t["user_label"] for t in tweets}
    assert "holds 80 accounts" in label(tmp_path, tweets, "--people", "--size=80", out=out).output
    for done in (10, 80):
        rows = read_sheet(tmp_path / out)
        for row in rows[:done]:
            row.label = truth[row.id]
        write_sheet(tmp_path / out, rows, {"": list(WORDS)})
        said = label(tmp_path, tweets, "--people", "--size=90", out=out).output
        assert f"90 accounts, {done} of them labelled" in said
        low, high = said.partition("positive ")[2].partition("(")[2].split("%")[:2]
        widths.append(int(high.removeprefix(" to ")) - int(low))
    assert widths[1] < widths[0] / 2
    assert "for an account that is not in this sample" in label(tmp_path, tweets, out=out).output


@pytest.mark.full
@pytest.mark.parametrize(
    ("settings", "hindsight"),
    [
        (SEEDS, True),
        (SEEDS, False),
        (QUESTION, True),
        (QUESTION | {"solver": "paper"}, False),
        (SEEDS | {"solver": "paper"}, True),
        ({}, False),
    ],
)
def test_labelled_people_teach_neutral_and_correct_the_shares_of_people(settings, hindsight):
    tweets = crowd()
    labels = sample_of(tweets)
    analysis = trisent.analyze(tweets, labels=labels, hindsight=hindsight, **settings)

    last = windows_of(analysis)[-1]
    for side in WORDS:
        standing, active = last.shares.standing[side], last.shares.users[side]
        assert standing.low < share(tweets, side) < standing.high < standing.low + 0.12
        assert active.low < share(tweets[600:], side) < active.high
    assert (last.people_sample.labels, last.people_sample.people) == (200, 900)
    assert last.people_sample.shares == last.shares.standing
    assert (last.evidence.people, last.evidence.tweets, last.sample) == ("labels", "model", None)
    assert "people_labels" in last.evidence.sources
    assert not {notice.code for notice in last.notices} & {"unsettled", "undecided"}
    given = {f"@{user}": side for user, side in analysis.users.select("user", "label").rows()}
    assert labels.items() <= given.items()
    rest = [t for t in tweets[600:] if f"@{t['user']}" not in labels]
    for side in WORDS:
        right = [given[f"@{t['user']}"] == side for t in rest if t["user_label"] == side]
        assert sum(right) > 0.6 * len(right)


@pytest.mark.parametrize("hindsight", [False, True])
def test_words_that_only_repeat_the_labels_flatter_neither_accuracy_nor_interval(hindsight):
    tweets = [t | {"text": f"own{t['id']}x @only{t['id']}"} for t in crowd()]
    labels = sample_of(tweets)
    last = windows_of(trisent.analyze(tweets, labels=labels, hindsight=hindsight, **QUESTION))[-1]
    assert last.people_sample.accuracy.estimate < 0.65
    assert last.shares.standing["positive"].high - last.shares.standing["positive"].low > 0.11
    assert last.users["unknown"] > 200


def test_camps_without_seeds_are_counted_among_those_who_have_one():
    tweets, names = crowd(), {"positive": "Tram", "negative": "=Car", "neutral": "none"}
    labels = {user: names[side] for user, side in sample_of(tweets).items()}
    analysis = trisent.analyze(tweets, labels=labels, camp=["Tram", "=Car="], **QUESTION)
    found = windows_of(analysis)[-1].shares.standing["Tram"]
    assert found.low < share(tweets, "positive") / (1 - share(tweets, "neutral")) < found.high
    assert labels_given(analysis, labels, "none") == {"unknown"}


def labels_given(analysis, labels, label, level="users"):
    names = [user[1:] for user, given in labels.items() if given == label]
    return set(getattr(analysis, level).filter(pl.col("user").is_in(names))["label"])


@pytest.mark.parametrize("hindsight", [False, True])
def test_a_few_labels_stand_and_leave_the_share_unsettled(hindsight):
    tweets = crowd(300, telling=0)
    labels = sample_of(tweets, 12)
    with pytest.warns(UserWarning, match=r"too few people are labelled .* \(12 so far\)"):
        analysis = trisent.analyze(tweets, labels=labels, hindsight=hindsight, **SEEDS)
    assert labels_given(analysis, labels, "neutral", "tweets") == {"neutral"}
    assert [notice.code for notice in windows_of(analysis)[-1].notices] == ["unsettled"]


@pytest.mark.filterwarnings("ignore:.*undecided")
def test_a_sheet_without_a_class_is_said_to_correct_nothing():
    labels = {"@u0": "neutral", "@u1": "Unrelated"}
    with pytest.warns(UserWarning, match="none of its labels is one of the classes"):
        trisent.analyze(crowd(30), labels=labels, classes=2, **QUESTION)


@pytest.mark.full
@pytest.mark.parametrize("hindsight", [False, True])
@pytest.mark.parametrize("settings", [SEEDS, QUESTION])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_hints_teach_neutral_and_its_words(settings, hindsight):
    tweets = crowd(450, telling=1)
    for each in tweets[::4]:
        each["hint"] = {"label": each["user_label"]}
    analysis = trisent.analyze(tweets, hindsight=hindsight, reasons=True, **settings)
    assert analysis.tweets["label"].to_list()[300:] == [t["user_label"] for t in tweets[300:]]
    last = windows_of(analysis)[-1]
    assert last.shares.standing["neutral"].estimate == pytest.approx(
        share(tweets, "neutral"), abs=0.03
    )
    assert set(last.top_words["neutral"][:2]) == set(WORDS["neutral"].split())
    reasons = analysis.users.filter(label="neutral")["reasons"].list.first()
    assert reasons[-20:].is_in(WORDS["neutral"].split()).all()
    assert (last.evidence.people, last.evidence.sources[-1]) == ("model", "hints")


def test_a_sample_of_tweets_corrects_people_too_unless_they_post_much():
    tweets = crowd()
    labels = {user[2:]: side for user, side in sample_of(tweets).items()}
    last = windows_of(trisent.analyze(tweets, labels=labels, **SEEDS))[-1]
    assert (last.evidence.people, last.people_sample) == ("labels", None)
    assert last.shares.standing["negative"].estimate == pytest.approx(0.15, abs=0.05)
    talkative = [t | {"user": f"u{int(t['id']) % 30}"} for t in tweets]
    last = windows_of(trisent.analyze(talkative, labels=labels))[-1]
    assert (last.evidence.people, last.evidence.tweets) == ("model", "labels")


@pytest.mark.filterwarnings("ignore:tweets with no author")
def test_without_authors_a_sample_of_tweets_settles_what_the_seeds_could_not():
    tweets = [t | {"user": None, "retweet_of": {"user": "star"}} for t in crowd(200, 1)]
    labels = {t["id"]: t["user_label"] for t in tweets[:100]}
    (window,) = windows_of(trisent.analyze(tweets, labels=labels, **SEEDS))
    assert (window.evidence.tweets, window.notices) == ("labels", [])


def test_past_its_bound_the_state_keeps_a_sample_of_the_people_and_all_the_labels(monkeypatch):
    monkeypatch.setattr(sample_people, "MAX_USERS", 250)
    tweets = crowd()
    state, closed = taught_state(with_hints(tweets, sample_of(tweets)), **SEEDS)
    check = closed[-1].summary.people_sample
    assert (check.labels, check.people) == (200, pytest.approx(900, rel=0.2))
    assert check.shares["positive"].low < share(tweets, "positive") < check.shares["positive"].high
    assert len(sample_people.People.decode(state.rows[Table.LABELS]["people"], 3).names) < 450


def test_a_label_follows_its_account_to_a_new_name():
    tweets = [
        tweet(1, 0, user="ana", user_id="7", text="tram", hint={"author": "neutral"}),
        tweet(2, 1, user="anna", user_id="7", text="tram #yes"),
    ]
    _, closed = taught_state(tweets, **SEEDS)
    assert closed[-1].users.select("user", "label").rows() == [("anna", "neutral")]
    assert closed[-1].summary.people_sample.people == 1


def test_sheets_of_both_kinds_go_together(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tweets, run = crowd(300, 1), CliRunner().invoke
    Path("t.jsonl").write_text("\n".join(map(json.dumps, tweets)))
    rows = [(t["user"].upper(), t["user_label"]) for t in tweets[:60]]
    sheets = {
        "a.csv": [("user", "label"), *rows[:40], ("gone", "neutral")],
        "b.csv": [("Account", "label"), *rows[30:]],
        "c.csv": [("id", "user", "label"), *((t["id"], "x", t["user_label"]) for t in tweets[-9:])],
        "d.csv": [("user", "label"), ("@u0", "unknown")],
    }
    for name, cells in sheets.items():
        with Path(name).open("w", newline="") as file:
            csv.writer(file).writerows(cells)
    flags = ["t.jsonl", "--question=Yes?", *(f"--labels={name}" for name in list(sheets)[:3])]

    done = run(main, ["analyze", *flags])

    window = json.loads(done.stdout.splitlines()[-1])
    assert (window["people_sample"]["labels"], window["sample"]["labels"]) == (60, 9)
    assert window["evidence"]["sources"] == ["tweet_labels", "people_labels"]
    assert "a.csv: 1 of 41 labels are for accounts that posted none" in done.stderr
    refused = run(main, ["analyze", *flags, "--labels=d.csv"]).stderr
    assert "d.csv: line 2: line 2 of a.csv gives the same account another label" in refused
    (subject,) = json.loads(run(main, ["evaluate", *flags, "--json=-"]).stdout)["subjects"]
    assert subject["runs"][0]["users"]["overall"]["scored"] == 300 - 60 - 9
    frame = pl.DataFrame(rows, schema=["user", "label"], orient="row")
    (again,) = windows_of(trisent.analyze(tweets, labels=[frame, "c.csv"], question="Yes?"))
    assert again.model_dump(mode="json") == window


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"@nobody": "positive"}, "none of its accounts"),
        ({"@u1": "maybe"}, "is not one of positive"),
        (pl.DataFrame({"user": ["1.23457E+17"], "label": ["positive"]}), "rounded the account"),
        (7, "cannot be read from a int"),
    ],
)
def test_labels_that_cannot_be_used_are_refused(labels, message):
    with pytest.raises(InputError, match=message):
        trisent.analyze(crowd(9), labels=labels)


def test_an_erased_account_leaves_no_name_label_or_word():
    tweets = [
        tweet(1, 0, user="zebedee", text="xylophone", hint={"author": "positive"}),
        tweet(2, 0, user="zebedee", text="xylophone solo", hint={"label": "positive"}),
        tweet(3, 0, user="bo", text="RT @zebedee: hi @zebedee", hint={"label": "negative"}),
        tweet(4, 0, user="bo", text="no", hint={"author": "negative"}),
    ]
    state, _ = taught_state(tweets, **SEEDS)

    def held():
        return b"".join(zstandard.decompress(row[1:]) for row in state.rows[Table.LABELS].values())

    assert b"zebedee" in held() and b"xylophone" in held()
    state.write(list(labels_without(state, {"zebedee"}, 3)))
    assert b"zebedee" not in held() and b"xylophone" not in held() and b"bo" in held()


def test_labels_stored_in_their_first_formats_go_on_teaching_and_correcting():
    """The sample holds 100 labelled people of `crowd(300, 1)`, and 60 answers of a stand-in."""
    settings = SubjectSettings(**QUESTION, llm="http://127.0.0.1:1/v1", llm_model="stand-in")
    rows, state = (
        msgspec.msgpack.decode(STORED.read_bytes()),
        MemoryTables(settings.settings_fingerprint),
    )
    state.write([Rows(Table.LABELS, list(rows), list(rows.values()))])
    later = from_rows([tweet("a", 1, user="new", text="tram council agenda")]).tweets
    (closed,) = replay(later, Subjects(settings), states={"default": state}, answers={})
    assert closed.users["label"].to_list() == ["neutral"]
    assert (closed.summary.people_sample.labels, closed.summary.people_sample.people) == (100, 301)
    assert closed.summary.answers.tweets == 301
    for key in ("people", "examples"):
        state.write([Rows(Table.LABELS, [key], [b"\2"])])
        with pytest.raises(StateError, match="Upgrade trisent"):
            Teaching(settings, state)
        state.write([Rows(Table.LABELS, [key], [rows[key]])])


@pytest.mark.full
def test_the_service_takes_a_sheet_of_people_and_its_live_scores_learn(service, tmp_path):
    tweets = crowd(450)
    labels, sheet, file = sample_of(tweets, 150), tmp_path / "people.csv", tmp_path / "t.jsonl"
    sheet.write_text("user,label\n" + "".join(f"{u[1:]},{side}\n" for u, side in labels.items()))
    file.write_text("\n".join(map(json.dumps, tweets)))
    service.run("publish", str(file), "--labels", str(sheet))
    service.start(f"--question={QUESTION['question']}")
    service.flush()
    assert by_subject(service.records()) == undisturbed(with_hints(tweets, labels), **QUESTION)
    revised = [r for r in service.records("revised") if r["people_sample"]]
    assert {record["evidence"]["people"] for record in revised} == {"labels"}

    service.send([tweet("later", 5, user="new", text="tram council agenda")])
    (live,) = eventually(
        lambda: [r for r in service.records("live") if r["id"] == "later"], "a live score"
    )
    assert live["label"] == "neutral"
    service.run("state", "erase", "--user", next(iter(labels)), "--yes")
    service.flush()
    assert service.records()[-1]["people_sample"]["labels"] == 149
