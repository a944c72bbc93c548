"""Gaps, deleted accounts and X's terms, in a file and through the service."""

import json
import warnings
from datetime import timedelta

import pytest

import trisent
from tests.support.streams import of_type
from trisent.backends.redis.closing import read_gaps
from trisent.engine.collection import length_in_words

STANCE = {"positive": ["#yes"], "negative": ["#no"]}


def post(number, day, **fields):
    made = {"id": str(number), "user_id": str(number), "created_at": f"2024-05-{day:02}T12:00:00Z"}
    return made | {"text": "good #yes" if number % 2 else "bad #no"} | fields


def gap(start, end, subject=None):
    span = {"start": f"2024-05-{start}:00:00Z", "end": f"2024-05-{end}:00:00Z"}
    return {"gap": {"source": "bluesky", "reason": "it was too late", **span}, "subject": subject}


def saved(tmp_path, lines):
    compact = (json.dumps(line, separators=(",", ":")) for line in lines)
    (path := tmp_path / "posts.jsonl").write_text("\n".join(compact))
    return path


def gaps_by_day(windows):
    return {
        int(w["window"][8:10]): [n["start"][8:13] for n in w["notices"] if n["code"] == "gap"]
        for w in windows
    }


LINES = [
    gap("01T20", "02T06"),
    gap("04T01", "05T09", "default"),
    gap("07T01", "07T09", "another"),
    {"delete": {"user_id": "8"}},
    {"delete": {"id": "9"}},
    *(post(day, day) for day in (1, 2, 3, 6, 7)),
    post(20, 7, user_id="8"),
    post(21, 7, retweet_of={"id": "20", "user_id": "8"}),
    post(8, 7, user_id="9"),
]
TOLD = {1: ["01T20"], 2: ["01T20"], 3: [], 6: ["04T01"], 7: []}
SCORED = ["1", "2", "3", "6", "7", "8"]


@pytest.mark.parametrize("hindsight", [False, True])
def test_in_a_file(tmp_path, hindsight):
    with pytest.warns(UserWarning, match="3 of 5 windows of default have a gap"):
        analysis = trisent.analyze(saved(tmp_path, LINES), hindsight=hindsight)
    records = [record.model_dump(mode="json") for record in analysis.records()]
    assert gaps_by_day(of_type(records, "window")) == TOLD
    assert [tweet["id"] for tweet in of_type(records, "tweet")] == SCORED
    assert "missing for 32 hours, from 2024-05-04 01:00 to 2024-05-05 09:00 UTC" in str(records)


@pytest.mark.full
def test_in_the_service(tmp_path, service, make_service):
    worker = service.start("--positive", "#yes", "--negative", "#no").wait_until_ready()
    lines = [line | {"platform": "x"} if "text" in line else line for line in LINES]
    service.run("publish", saved(tmp_path, lines))
    service.flush()
    # This one comes after its window has closed, and is told by the next.
    service.send([gap("07T20", "07T22"), post(30, 9), post(31, 10)])
    service.flush()
    records = service.records()
    assert gaps_by_day(of_type(records, "window")) == TOLD | {9: ["07T20"], 10: []}
    assert [tweet["id"] for tweet in of_type(records, "tweet")] == [*SCORED, "30", "31"]
    assert worker.output().count("X's terms forbid") == 1

    service.run("state", "export", tmp_path / "state.gz")
    restored = make_service()
    restored.run("state", "import", tmp_path / "state.gz")
    assert len(read_gaps(restored.client)) == 4


@pytest.mark.parametrize(
    ("platform", "settings", "is_warned"),
    [
        ("x", STANCE, True),
        ("x", STANCE | {"aggregates_only": True}, False),
        ("x", {}, False),
        ("bluesky", STANCE, False),
    ],
)
def test_stance_on_posts_from_x_is_warned_of(tmp_path, platform, settings, is_warned):
    path = saved(tmp_path, [post(number, 1, platform=platform) for number in range(1, 200)])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        trisent.analyze(path, **settings)
    assert any("--aggregates-only" in str(each.message) for each in caught) == is_warned


def test_lengths_are_told_in_words():
    told = [length_in_words(timedelta(seconds=seconds)) for seconds in (1, 90, 150, 3 * 86400)]
    assert told == ["1 second", "90 seconds", "2.5 minutes", "3 days"]
