"""Labels from a sheet or from hints to the records: the command, Python and the service."""

import json
import random

import pytest
from click.testing import CliRunner

import trisent
from tests.lexicon.text_model.tiny import export
from tests.support.streams import by_subject, of_type, tweet, undisturbed
from trisent.cli.main import main
from trisent.engine.sample import whole_shares
from trisent.labelling.sheet import read_sheet, write_sheet

DAYS, PER_DAY = 4, 300


def sarcastic():
    """Every tweet sounds glad, and about three in four are meant badly. No word tells which."""
    chance = random.Random(3)
    return [
        tweet(10**18 + n, n // PER_DAY, user=f"u{n}", text=f"great, thanks w{n}")
        | {"label": "negative" if chance.random() < 0.75 else "positive"}
        for n in range(DAYS * PER_DAY)
    ]


def sample_of(tweets, size=200):
    return {t["id"]: t["label"] for t in random.Random(0).sample(tweets, size)}


def windows_of(analysis):
    return [record for record in analysis.records() if record.type == "window"]


def as_hints(tweets, labels, sampled=True):
    hints = {id_: {"hint": {"label": label, "sampled": sampled}} for id_, label in labels.items()}
    return [t | hints.get(t["id"], {}) for t in tweets]


@pytest.mark.parametrize("hindsight", [False, True])
def test_the_shares_are_corrected_and_the_accuracy_is_not_flattered(hindsight):
    tweets = sarcastic()
    labels = sample_of(tweets)
    truth = sum(t["label"] == "negative" for t in tweets) / len(tweets)
    assert whole_shares(windows_of(trisent.analyze(tweets)))["negative"].estimate == 0

    analysis = trisent.analyze(tweets, labels=labels, hindsight=hindsight)

    windows = windows_of(analysis)
    whole = whole_shares(windows)["negative"]
    assert whole.low < truth < whole.high < whole.low + 0.15
    mean = sum(window.shares.tweets["negative"].estimate for window in windows) / DAYS
    assert mean == pytest.approx(whole.estimate, abs=0.001 if hindsight else 0.03)
    assert (windows[-1].sample.labels, windows[-1].sample.tweets) == (200, len(tweets))
    assert windows[-1].sample.accuracy.estimate < 0.8
    assert labels.items() <= dict(analysis.tweets.select("id", "label").rows()).items()


def test_without_hindsight_later_labels_change_nothing():
    tweets = as_hints(sarcastic(), sample_of(sarcastic()))
    early = windows_of(trisent.analyze(tweets[: 2 * PER_DAY]))
    assert windows_of(trisent.analyze(tweets))[:2] == early


def test_hints_that_are_not_sampled_correct_nothing():
    tweets = as_hints(sarcastic(), sample_of(sarcastic()), sampled=False)
    assert {window.sample for window in windows_of(trisent.analyze(tweets))} == {None}


@pytest.mark.parametrize("hindsight", [False, True])
def test_named_camps_are_corrected_among_the_tweets_that_have_one(hindsight):
    truths = ["id", "id", "id", "B b", "=C", "none"]
    tweets = [
        tweet(n, n // 300, user=f"u{n % 90}", text=f"#{'abc'[n % 90 // 30]} w{n % 90 // 30}")
        | {"label": truths[n % 6]}
        for n in range(900)
    ]
    camps = {"id": "#a", "B b": "#b", "=C": "#c"}
    analysis = trisent.analyze(
        tweets, camp=camps, labels=sample_of(tweets, 400), hindsight=hindsight
    )
    whole = whole_shares(windows_of(analysis))
    assert [whole[name].estimate for name in camps] == pytest.approx([0.6, 0.2, 0.2], abs=0.05)


def test_from_the_sheet_to_the_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tweets, run = sarcastic(), CliRunner().invoke
    (tmp_path / "t.jsonl").write_text("\n".join(map(json.dumps, tweets)))
    run(main, ["label", "t.jsonl", "--out", "labels.csv"])
    rows, truth = read_sheet(tmp_path / "labels.csv"), {t["id"]: t["label"] for t in tweets}
    labels = {row.id: truth[row.id] for row in rows[:150]}
    for row in rows:
        row.label, row.id = labels.get(row.id, ""), "1E+18"
    write_sheet(tmp_path / "labels.csv", rows, {})

    done = run(main, ["analyze", "t.jsonl", "--labels", "labels.csv"])

    assert "50 rows have no label yet" in done.stderr
    records = by_subject(map(json.loads, done.stdout.splitlines()))
    assert records == undisturbed(as_hints(tweets, labels))
    refused = run(main, ["analyze", "t.jsonl", "--labels", "labels.csv", "--out", "labels.csv"])
    assert "would be overwritten" in refused.stderr


@pytest.mark.full
def test_the_service_gives_the_same_records_and_revises_them(service, tmp_path):
    plain = [t | {"text": f"{t['text']} zorp"} for t in sarcastic()]
    tweets = as_hints(plain, sample_of(plain))
    settings = {"text_model": str(export(tmp_path / "model")), "text_model_budget": 100}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    service.send(plain[:PER_DAY] + tweets[:PER_DAY])  # the labels may follow their tweets
    first = service.start(*flags)
    service.flush()
    first.end()
    service.send(tweets[PER_DAY:])
    service.start(*flags)
    service.flush()

    with pytest.warns(UserWarning, match="budget"):
        assert by_subject(service.records()) == undisturbed(tweets, **settings)
    published = of_type(service.records(), "window")[0]
    revised = [r for r in service.records("revised") if r["window"] == published["window"]][-1]
    assert published["sample"]["labels"] < revised["sample"]["labels"] == 200
    before, after = (record["shares"]["tweets"]["negative"] for record in (published, revised))
    assert after["high"] - after["low"] < before["high"] - before["low"]
