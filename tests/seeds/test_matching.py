"""Which texts a seed matches, and the ways in which camps can be given."""

import json
import warnings

import polars as pl
import pytest
from click.testing import CliRunner
from pydantic import ValidationError

import trisent
from tests.seeds.debates import START, debate, saying, share_labelled, written
from trisent.cli.main import main


def occurs(seed, *texts):
    """Whether the model finds the seed in any of the texts."""
    tweets = [
        {"id": str(n), "user": f"u{n}", "created_at": START.isoformat(), "text": text}
        for n, text in enumerate((*texts, "#otherside"))
    ]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        trisent.analyze(tweets, positive=[seed], negative=["#otherside"])
    return not any("never occur" in str(warning.message) for warning in caught)


@pytest.mark.full
@pytest.mark.parametrize(
    ("seed", "text"),
    [
        ("build the wall", "We must BUILD the Wall!"),
        ("Build  The Wall", "build the wall"),
        ("build the wall", "#BuildTheWall"),
        ("#maga hat", "my #MAGA hat"),
        ("#VoteLeave today", "#voteleave today"),
        ("#voteleave today", "#VoteLeave today"),
        ("pro-life", "I am pro life"),
        ("#yes-on-37", "vote #Yes-on-37"),
        ("#yes_on_37", "#YES_ON_37"),
        ("#yeson37", "#YesOn37"),
        ("#YesOn37", "#yeson37"),
        ("yes on 37", "#YesOn37"),
        ("women's march", "at the Women’s March"),
        ("not my president", "He is not my president"),
        ("not my president", "#NotMyPresident"),
        ("vote no today", "vote no today"),
        ("@potus", "thanks @POTUS"),
        ("🌹", "solidarity🌹🌹"),
        ("原発反対", "私は原発反対です"),
        ("原発", "脱原発を"),
        ("香港 加油", "香港 加油"),
        ("香港加油", "#香港加油"),
        ("#香港加油", "一起 #香港加油"),
        ("ประชาธิปไตย", "เราต้องการประชาธิปไตยตอนนี้"),
        ("#nomásafp", "#NoMasAFP"),
        ("#nomasafp", "#NoMásAFP"),
        ("réforme", "REFORME"),
        ("reforme", "re\u0301forme"),
        ("liberté égalité", "Liberte Egalite"),
        ("liberte egalite", "LIBERTÉ, ÉGALITÉ"),
        ("STRASSE", "Straße"),
        ("straße", "STRASSE"),
        ("ΟΧΙ", "όχι"),
        ("λαός", "ΛΑΟΣ"),
        ("#λαος", "#ΛΑΟΣ"),
        ("istanbul", "İSTANBUL"),
        ("#hayır", "#HAYIR"),
        ("#HAYIR", "#hayır"),
        ("#strajkkobiet łódź", "#strajkkobiet lodz"),
        ("حرية", "حُرِّيَّة"),
        ("ＭＡＧＡ", "maga"),
    ],
)
def test_a_seed_matches(seed, text):
    assert occurs(seed, text)


@pytest.mark.parametrize(
    ("seed", "text"),
    [
        ("build the wall", "build a wall, the end"),
        ("build the wall", "the wall build"),
        ("build the wall", "rebuild the walls"),
        ("#maga", "maga"),
        ("#maga", "#magazine"),
        ("#yes-on-37", "#yes"),
        ("#yes-on-37", "#yes-on-30"),
        ("#yes-on-37", "#no-on-37"),
        ("原発反対", "原発に反対"),
        ("#香港加油", "#香港"),
        ("ばか", "はか"),
        ("काम", "कम"),
        ("confirm", "do not confirm her"),
        ("réforme", "pas réforme"),
        ("build the wall", "never build the wall"),
        ("not my president", "my president"),
    ],
)
def test_a_seed_does_not_match(seed, text):
    assert not occurs(seed, text)


def test_a_phrase_does_not_run_from_one_tweet_into_the_next():
    assert not occurs("build the wall", "let us build", "the wall", "build the")


def test_negation_ends_at_a_stop_and_spares_hashtags():
    assert occurs("confirm", "Do not wait. Confirm her")
    assert occurs("#confirmacb", "do not wait #ConfirmACB")


@pytest.mark.parametrize(
    ("red", "blue"), [("build the wall", "tear the wall"), ("原発賛成", "原発反対")]
)
def test_phrases_that_share_words_tell_the_sides(red, blue):
    tweets = saying(saying(debate(hashtags=False), red, "red"), blue, "blue")
    users = trisent.analyze(tweets, positive=[red], negative=[blue], classes=2).users
    assert share_labelled(users, "red", "positive") > 0.95
    assert share_labelled(users, "blue", "negative") > 0.95


@pytest.mark.parametrize(
    ("one", "other"), [("#a1", "#A1"), ("réforme", "reforme"), ("pro-life", "Pro Life")]
)
def test_a_seed_on_two_sides_is_refused(one, other):
    with pytest.raises(trisent.TrisentError, match="both sides"):
        trisent.analyze(debate((3, 3)), positive=[one], negative=[other])
    with pytest.raises(trisent.TrisentError, match="both sides"):
        trisent.analyze(debate((3, 3)), camp={"a": [one], "b": ["#b"], "c": [other]})


def test_a_seed_with_nothing_to_match_is_refused():
    with pytest.raises(trisent.TrisentError, match="holds no word"):
        trisent.analyze(debate((3, 3)), positive=["..."], negative=["#b"])


RED, BLUE = "Rot/Grün = 1", "blue's"
PAIRS = [f"{RED}=#redwins,#rednow", f"{BLUE}=#bluewins, #bluenow"]
TABLE = f'"{RED}" = ["#redwins", "#rednow"]\n"{BLUE}" = "#bluewins,#bluenow"\n'


def assert_in_their_camps(users):
    assert share_labelled(users, "red", RED) > 0.95
    assert share_labelled(users, "blue", BLUE) > 0.95


@pytest.mark.parametrize(
    "camp",
    [
        {RED: ["#redwins", "#rednow"], BLUE: "#bluewins,#bluenow"},
        PAIRS,
        ";".join(PAIRS),
        [(RED, ["#redwins"]), (BLUE, ["#bluewins", "#bluenow"]), (RED, ["#rednow"])],
    ],
)
def test_camps_as_a_python_argument(camp):
    assert_in_their_camps(trisent.analyze(debate(), camp=camp).users)


@pytest.mark.parametrize(
    ("flags", "variable", "config"),
    [
        (["--camp", PAIRS[0], "--camp", PAIRS[1]], None, ""),
        ([], ";".join(PAIRS), ""),
        ([], "\n".join(PAIRS), ""),
        ([], None, f"camp = {json.dumps(PAIRS)}"),
        ([], None, f"[camp]\n{TABLE}"),
        ([], None, f"[subjects.default]\ncamp = {json.dumps(PAIRS)}"),
        ([], None, f"[subjects.default.camp]\n{TABLE}"),
        ([], None, f'camp = ["x=#x", "y=#y"]\n[subjects.default.camp]\n{TABLE}'),
        ([], None, f'positive = "#x"\nnegative = "#y"\n[subjects.default.camp]\n{TABLE}'),
        (["--camp", PAIRS[0], "--camp", PAIRS[1]], "x=#x;y=#y", 'camp = ["v=#v", "w=#w"]'),
    ],
)
def test_camps_as_flags_a_variable_or_a_key(tmp_path, flags, variable, config):
    (tmp_path / "c.toml").write_text(config, encoding="utf-8")
    file = written(debate(), tmp_path / "tweets.jsonl")
    result = CliRunner().invoke(
        main,
        ["analyze", file, "--config", str(tmp_path / "c.toml"), *flags],
        env={"TRISENT_CAMP": variable},
    )
    assert result.exit_code == 0, result.output
    users = [r for r in map(json.loads, result.stdout.splitlines()) if r["type"] == "user"]
    assert list(users[0]["scores"]) == [RED, BLUE]
    assert_in_their_camps(pl.DataFrame([{"user": u["user"], "label": u["label"]} for u in users]))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"camp": ["a=#a"]}, "2 to 12 camps"),
        ({"camp": [f"c{n}=#s{n}" for n in range(13)]}, "2 to 12 camps"),
        ({"camp": ["#a", "#b"]}, "NAME=seed"),
        ({"camp": ["=#a", "b=#b"]}, "name"),
        ({"camp": ["a=", "b=#b"]}, "no seed"),
        ({"camp": ["Unknown=#a", "b=#b"]}, "another name"),
        ({"camp": ["a=#a", "b=#b"], "positive": ["#c"]}, "not both"),
    ],
)
def test_bad_camps_are_refused_with_the_cause(settings, message):
    with pytest.raises(ValidationError, match=message):
        trisent.analyze(debate((3, 3)), **settings)
