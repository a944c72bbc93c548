"""From a file of tweets to the table and the page, and the peaks that the page explains."""

import json
import re

import polars as pl
import pytest

import trisent as library
from tests.report.samples import day, story, trisent, window, words, write
from trisent.records.results import WindowResult
from trisent.report.peaks import find_peaks
from trisent.report.text_sample import TextSample

GOOD, BAD = "I love this wonderful tram", "I hate this awful tram"
OUTAGE = "Terrible blackout, stuck in the horrible tunnel <b>"


def tweets():
    """Six days of 40 people, three in four of them pleased, but for an outage on the fourth."""
    for number in range(6):
        for n in range(40):
            text = OUTAGE if number == 3 and n % 4 > 1 else GOOD if n % 4 else BAD
            at = day(number + n / 100)
            yield {"id": f"{number}-{n}", "user": f"u{number}-{n}", "created_at": at, "text": text}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    directory = tmp_path_factory.mktemp("tweets")
    source, page = write(directory / "tweets.jsonl", tweets()), directory / "page.html"
    result = trisent("report", source, "--classes", 2, "--out", page)
    assert result.exit_code == 0, result.output
    return source, page.read_text(), result.stdout


def test_the_table_has_a_line_for_each_day(made):
    lines = re.findall(r"^2024-03-0\d 00:00 +40 +(\d+)%", made[2], re.MULTILINE)
    assert lines == ["75", "75", "75", "25", "75", "75"]


def test_the_peak_is_explained_by_rising_words_and_typical_tweets(made):
    moved = words(made[1]).partition("What moved")[2].partition("Who changed")[0]
    assert "1 4 Mar The share of active people who were negative rose from 25% to 75%." in moved
    assert re.search(
        rf"Positive No word rose\. {GOOD} @\S+ · 160 copies Negative [a-z ]*blackout", moved
    )
    assert moved.count(OUTAGE) == 1
    assert "<b> " not in made[1].partition("<blockquote>")[2].partition("Who changed")[0]


def test_the_command_the_library_and_a_pipe_give_one_page(made, tmp_path):
    source, html, _ = made
    analysis = library.analyze(source, classes=2, hindsight=True)
    analysis.report(tmp_path / "library.html")
    assert (tmp_path / "library.html").read_text() == html
    trisent(
        "report", "-", "--classes", 2, "--out", tmp_path / "piped.html", input=source.read_text()
    )
    assert (tmp_path / "piped.html").read_text() == html.replace(str(source), "FILE")
    assert re.search(r'(?s)class="lead".*class="band side0"', analysis._repr_html_())


def test_the_shares_are_those_of_analyze_in_hindsight(made, tmp_path):
    source, html, _ = made
    results = trisent("analyze", source, "--classes", 2, "--hindsight").stdout
    trisent("report", "-", "--out", tmp_path / "page.html", input=results)
    page = (tmp_path / "page.html").read_text()
    drawn = r'(?s)<p class="lead">.*?</p>|<dd>.*?</dd>|<path class="(?:band|line) .*?>'
    assert re.findall(drawn, page) == re.findall(drawn, html) != []


def test_labels_give_the_accuracy_on_the_users_own_tweets(made, tmp_path):
    rows = [f"{t['id']},{'positive' if t['text'] == GOOD else 'negative'}\n" for t in tweets()]
    (labels := tmp_path / "labels.csv").write_text("id,label\n" + "".join(rows[::3]))
    trisent("report", made[0], "--classes", 2, "--labels", labels, "--out", tmp_path / "page.html")
    text = words((tmp_path / "page.html").read_text())
    assert re.search(r"sample of 80 labelled tweets, the model's accuracy was (9\d|100)%", text)


def test_a_flag_of_the_analysis_is_not_silently_ignored_with_results(tmp_path):
    results = write(tmp_path / "r.jsonl", story())
    result = trisent("report", results, "--window", "1h", "--out", tmp_path / "page.html")
    assert "--window needs the tweets" in result.stderr


def test_a_tweet_that_quotes_a_result_is_still_a_tweet(tmp_path):
    source = write(tmp_path / "t.jsonl", [next(tweets()) | {"text": json.dumps(window(0))}])
    assert "1 tweets scored" in trisent("report", source, "--out", tmp_path / "page.html").stderr


def test_tweets_and_results_together_are_refused(made, tmp_path):
    results = write(tmp_path / "r.jsonl", story())
    result = trisent("report", made[0], results, "--out", tmp_path / "page.html")
    assert result.exit_code == 1
    assert "r.jsonl holds results and" in result.stderr


def test_a_thin_window_is_no_peak_and_a_surge_of_tweets_is():
    changed = {
        2: {"users": {"positive": 0, "negative": 4}},
        5: {"users": {"positive": 35, "negative": 65}},
        9: {"tweets": {"positive": 300, "negative": 700}},
    }
    windows = [WindowResult(**window(n, **changed.get(n, {}))) for n in range(11)]
    move, surge = find_peaks(windows, ("positive", "negative"))
    assert (move.index, move.move.label, surge.index, surge.volume) == (5, "negative", 9, 10)


def test_the_sample_of_texts_is_bounded_and_does_not_depend_on_their_order():
    rows = [("big", str(n), 0, "a") for n in range(1000)] + [
        ("small", "1", n, str(n)) for n in (1, 0)
    ]
    frame = pl.DataFrame(rows, ["subject", "id", "revision", "text"], orient="row")
    kept = []
    for ordered in (frame, frame.reverse()):
        sample = TextSample(50)
        for batch in ordered.iter_slices(70):
            sample.add(batch)
        kept.append(sorted(sample.texts().rows()))
    assert kept[0] == kept[1]
    assert (len(kept[0]), kept[0][-1]) == (50, ("small", "1", "1"))


def test_tweets_with_no_times_are_not_given_a_date(tmp_path):
    (tmp_path / "t.csv").write_text(f"user,text\nana,{GOOD}\nbo,{BAD}\n")
    result = trisent("report", tmp_path / "t.csv", "--out", tmp_path / "page.html")
    text = words((tmp_path / "page.html").read_text())
    assert "\nundated " in result.stdout
    assert "Undated · 2 tweets" in text
    assert not re.search(r"1990|Jan", text)
