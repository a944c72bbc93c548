import json

import pytest

from tests.report.samples import day, page_of, story, trisent, words, write
from trisent.local import campaign


def test_results_are_scored_against_labelled_tweets(tmp_path):
    answers = ["negative", "neutral", "positive", "unknown"]
    results = [
        {"type": "tweet", "subject": "tram", "window": day(min(n, 2)), "id": str(n), "label": label}
        for n, label in enumerate(answers)
    ]
    truth = [
        {"id": str(n), "user": "ana", "created_at": day(min(n, 2)), "text": "tram"}
        | {"label": label, "user_label": label}
        for n, label in enumerate(["negative", "positive", "positive", "positive"])
    ]
    flags = ("--truth", write(tmp_path / "truth.jsonl", truth))
    text = words(page_of(tmp_path, results + story(), *flags))
    assert "4 tweets Accuracy 50.0% Always the largest class 75.0%" in text
    assert "1 person, by their last label Accuracy 100.0%" in text


def test_truth_about_other_tweets_is_pointed_out(tmp_path):
    results = write(tmp_path / "results.jsonl", story())
    truth = write(tmp_path / "truth.jsonl", list(campaign.tweets(days=1))[:5])
    result = trisent("report", results, "--truth", truth, "--out", tmp_path / "page.html")
    assert "no tweet of tram has a `label`" in result.stderr
    assert "How often it was right" not in (tmp_path / "page.html").read_text()


@pytest.mark.full
def test_an_evaluation_adds_methods_sweeps_and_convergence(tmp_path):
    tweets = write(tmp_path / "tweets.jsonl", list(campaign.tweets(days=2))[::5])
    results, scores = tmp_path / "scored.jsonl", tmp_path / "evaluation.json"
    given = (tweets, "--positive", "#yesontram", "--negative", "#noontram")
    trisent("analyze", *given, "--out", results)
    trisent("evaluate", *given, "--compare", "mini-batch", "--sweep", "tau=0.5:1", "--json", scores)
    records = list(map(json.loads, results.read_text().splitlines()))
    text = words(page_of(tmp_path, records, "--evaluation", scores))
    for part in ("mini-batch", "Accuracy on people by tau", "Convergence The step size"):
        assert part in text
    accuracy = json.loads(scores.read_text())["subjects"][0]["runs"][0]["tweets"]["overall"]
    figure = f"tweets Accuracy {accuracy['accuracy']:.1%}"
    assert figure in text
    assert figure in words(page_of(tmp_path, records, "--truth", tweets))


@pytest.mark.parametrize(
    ("content", "message"), [('{"version": 2}', "newer format"), ("[1", "evaluate --json")]
)
def test_an_unreadable_evaluation_is_refused(tmp_path, content, message):
    (tmp_path / "e.json").write_text(content)
    flags = ("--evaluation", tmp_path / "e.json", "--out", tmp_path / "page.html")
    result = trisent("report", write(tmp_path / "results.jsonl", story()), *flags)
    assert result.exit_code == 1
    assert message in result.stderr
