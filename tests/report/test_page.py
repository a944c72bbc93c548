import subprocess
import sys
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.report.samples import START, page_of, story, trisent, window, words, write
from trisent.report import page
from trisent.report.strips import word_strips
from trisent.report.timeline import Timeline


def days(*numbers):
    return Timeline([START + timedelta(days=number) for number in numbers], ZoneInfo("UTC"))


def test_the_same_results_give_the_same_bytes(tmp_path):
    assert page_of(tmp_path, story()) == page_of(tmp_path, story())


def test_thousands_of_windows_make_a_small_page(tmp_path):
    html = page_of(tmp_path, [window(number) for number in range(2000)])
    assert len(html) < 250_000
    assert "The numbers of the last 400 days" in html


def test_quiet_subjects_beyond_the_limit_are_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "SUBJECTS_SHOWN", 2)
    records = [window(0, f"subject{n}", tweets={"positive": n, "negative": 0}) for n in (1, 2, 3)]
    text = words(page_of(tmp_path, records))
    assert "Not shown: 1 quieter subject;" in text
    assert "subject1" not in text


def test_days_are_named_in_their_time_zone_across_daylight_saving():
    paris = ZoneInfo("Europe/Paris")
    starts = [datetime(2024, 3, day, tzinfo=paris).astimezone(UTC) for day in (29, 30, 31)]
    starts.append(starts[-1] + timedelta(hours=23))
    local = Timeline(starts, paris)
    assert (local.span, local.unit, local.has_gaps) == ("29 Mar to 1 Apr 2024", "day", False)
    assert Timeline(starts, ZoneInfo("UTC")).name(starts[0]) == "28 Mar, 23:00"


def test_a_gap_shows_but_a_stray_date_does_not_squeeze_the_rest():
    assert [column.place for column in days(0, 1, 3).columns(50)] == [0, 1, 3]
    assert [column.place for column in days(-9000, *range(7)).columns(50)] == [0, *range(2, 9)]


def test_words_of_every_period_are_shown_in_order():
    early = [f"early{n}" for n in range(20)]
    lists = [early] * 8 + [["late"]] * 2
    strips = word_strips(lists, days(*range(10)))
    assert (strips[0].word, strips[-1].word) == ("early0", "late")
    assert strips[-1].strengths == [0] * 8 + [1, 1]


@pytest.mark.parametrize(
    ("out", "message"), [("r.jsonl", "is named twice"), ("no/page.html", "no directory")]
)
def test_a_bad_target_is_refused_and_nothing_is_lost(tmp_path, out, message):
    results = write(tmp_path / "r.jsonl", story())
    before = results.read_bytes()
    result = trisent("report", results, "--out", tmp_path / out)
    assert result.exit_code == 1
    assert message in result.stderr
    assert results.read_bytes() == before


def test_the_results_variable_of_analyze_is_not_taken_for_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = write(tmp_path / "r.jsonl", story()).read_text()
    assert trisent("report", "-", input=results, env={"TRISENT_OUT": "r.jsonl"}).exit_code == 0
    assert (tmp_path / "trisent-report.html").exists()


def test_the_missing_extra_is_named(tmp_path):
    program = "import sys; sys.modules['jinja2'] = None; import trisent.__main__"
    command = [sys.executable, "-c", program, "report", write(tmp_path / "r.jsonl", story())]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 1
    assert done.stderr.endswith("(pip install 'trisent[report]')\n")
