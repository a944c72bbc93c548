from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

import trisent
from tests.support.streams import tweet
from trisent.engine.analysis import AnalysisRun
from trisent.engine.spool import Spool
from trisent.readers.options import FileOptions
from trisent.readers.rows import from_rows
from trisent.settings import Subjects, SubjectSettings


def spread(days, per_day):
    size = round(days * per_day)
    return [tweet(n, 0, 24 * n / per_day, f"u{n % 50}") for n in range(size)]


def windows(tweets, **settings):
    return [r for r in trisent.analyze(tweets, **settings).records() if r.type == "window"]


def test_months_and_weeks_follow_the_calendar_of_the_zone():
    times = ["2024-01-31T22:59:59Z", "2024-01-31T23:00:00Z", "2024-03-31T22:00:00Z"]
    tweets = [tweet(n, 0) | {"created_at": time} for n, time in enumerate(times)]
    found = windows(tweets, window="1mo", timezone="Europe/Paris")
    assert [(w.window, w.length) for w in found] == [
        (datetime(2023, 12, 31, 23, tzinfo=UTC), "1mo"),
        (datetime(2024, 1, 31, 23, tzinfo=UTC), "1mo"),
        (datetime(2024, 3, 31, 22, tzinfo=UTC), "1mo"),
    ]
    assert [f"{w.window:%a %F}" for w in windows(tweets, window="1w")] == [
        "Mon 2024-01-29",
        "Mon 2024-03-25",
    ]
    assert [f"{w.window:%F}" for w in windows(tweets, window="3mo")] == ["2024-01-01"]


def test_a_capital_m_stays_a_minute_and_warns():
    with pytest.warns(UserWarning, match="1M is read as minutes; for months write 1mo"):
        assert SubjectSettings(window="1M").window.total_seconds() == 60


@pytest.mark.parametrize("window", ["0s", "0mo", "1.5mo", "13mo", "1y"])
def test_other_lengths_are_refused(window):
    with pytest.raises(ValidationError, match=r"window must|not a duration"):
        SubjectSettings(window=window)


@pytest.mark.full
@pytest.mark.filterwarnings("ignore:Windows are")
@pytest.mark.parametrize(
    ("days", "per_day", "length"),
    [(700, 1, "1mo"), (120, 3, "1w"), (20, 3, "1d"), (40, 20, "1d"), (0.5, 2400, "1h")],
)
def test_auto_gives_what_its_choice_would(days, per_day, length):
    tweets = spread(days, per_day)
    assert windows(tweets, window="auto") == windows(tweets, window=length)


@pytest.mark.parametrize(
    ("given", "days", "per_day", "length"),
    [({}, 40, 3, "1w"), ({"window": "1d"}, 40, 3, "1d"), ({}, 0.5, 2400, "1d")],
)
def test_an_unnamed_window_only_grows_and_says_so(monkeypatch, given, days, per_day, length):
    monkeypatch.setattr("trisent.engine.analysis.Spool", lambda: Spool(bytes_in_memory=0))
    run = AnalysisRun(Subjects(SubjectSettings(**given)), lengthen=True)
    run.read([from_rows(spread(days, per_day), FileOptions())])
    assert {closed.summary.length for closed in run.windows()} == {length}
    assert run.tweets_scored == days * per_day
    assert any("Windows are 1w long" in line for line in run.warnings()) == (length == "1w")
