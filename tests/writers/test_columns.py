"""Every field of the records' schema reaches every table, and comes back from it."""

from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from typing import Literal, get_args, get_origin

import msgspec
import polars as pl
import pytest
from pydantic import AwareDatetime, BaseModel

import trisent
from tests.support.streams import stream
from trisent.labels import CLASSES, labels_of, score_column
from trisent.records.results import Interval, TweetResult, UserResult, WindowResult
from trisent.report.from_file import read_results
from trisent.report.result_formats import result_rows
from trisent.settings import Subjects, SubjectSettings
from trisent.writers.columns import Keys, bare, columns_of, fields_of, nested_type
from trisent.writers.frames import users_frame, windows_frame
from trisent.writers.layout import Layout
from trisent.writers.results_file import ResultsFile

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

KEYS = Keys(CLASSES, labels_of(CLASSES))
TIME = datetime(2024, 3, 1, tzinfo=UTC)
ASKED = {"reasons": True, "themes": 2}


def filled(annotation, numbers, field=""):
    """A value with something in every field, unlike its default and unlike the others."""
    annotation, number = bare(annotation), next(numbers)
    origin, parts = get_origin(annotation), get_args(annotation)
    if fields := fields_of(annotation):
        return {name: filled(inner, numbers, name) for name, inner in fields.items()}
    if origin is dict:
        keys = KEYS.of(field, annotation) or get_args(parts[0]) or ["a"]
        return {key: filled(parts[1], numbers) for key in keys}
    if origin is list:
        return [filled(parts[0], numbers) for _ in range(2)]
    if origin is Literal:
        return parts[-1]
    if annotation in (datetime, AwareDatetime):
        return TIME
    return {str: f"text {number}", int: number, float: number / 1000, bool: True}[annotation]


@pytest.fixture(scope="module")
def closed():
    def rows(record):
        fields = msgspec.json.decode(record(**filled(record, count(1))).model_dump_json())
        for name in ("type", "subject", "window", "provisional"):
            fields.pop(name, None)
        scores = fields.pop("scores")
        return pl.DataFrame([scores | fields])

    (real,) = trisent.analyze(stream(days=1, per_day=5))._closed
    summary = WindowResult(**filled(WindowResult, count(1)))
    return replace(real, summary=summary, tweets=rows(TweetResult), users=rows(UserResult))


def written(closed, path):
    results = ResultsFile(path)
    with results.writer(Subjects(SubjectSettings(**ASKED))) as add:
        add(closed)
    return list(map(str, results.paths))


def test_every_field_has_a_column_with_its_value(closed):
    layout = Layout.of(Subjects(SubjectSettings(**ASKED)))
    tables = dict(layout.tables(closed))
    for table, record in (
        ("tweets", TweetResult),
        ("users", UserResult),
        ("windows", WindowResult),
    ):
        fields = {column.path[0] for column in layout.columns[table]}
        assert fields == record.model_fields.keys() - {"type", "provisional"}
        assert tables[table].null_count().sum_horizontal().item() == 0


@pytest.mark.parametrize("name", ["r.csv", "r.parquet", "r.xlsx"])
def test_every_field_comes_back_from_a_table(closed, tmp_path, name):
    def others(paths):
        rows = [row for path in paths for _, row in result_rows(path, None, pytest.fail, True)]
        return msgspec.json.encode(rows[:2]).replace(b"+00:00", b"Z")

    paths = written(closed, tmp_path / name)
    assert read_results(paths, lambda _: None, None, True).windows == [closed.summary]
    assert others(paths) == others(written(closed, tmp_path / "r.jsonl"))


def test_every_field_is_in_the_frames(closed):
    assert WindowResult(**windows_frame([closed]).row(0, named=True)) == closed.summary
    names = {column.name for column in columns_of(UserResult, KEYS)}
    assert set(users_frame([closed]).columns) == names


def test_the_released_lists_stay_nested_in_the_frame(closed):
    assert isinstance(windows_frame([closed]).schema["notices"], pl.List)


def test_the_engine_gives_no_field_that_the_schema_lacks():
    (real,) = trisent.analyze(stream(days=1, per_day=30), hindsight=True, **ASKED)._closed
    for rows, record in ((real.tweets, TweetResult), (real.users, UserResult)):
        assert set(rows.columns) - set(CLASSES) <= record.model_fields.keys()


def test_no_camp_can_take_the_column_of_a_field():
    for name in (*TweetResult.model_fields, *UserResult.model_fields):
        assert name == "scores" or score_column(name) != name, "add it to trisent.labels"
    schemas = Layout.of(Subjects(SubjectSettings(camp={"as_of": "a", "b": "b"}))).schemas
    assert "score_as_of" in schemas["tweets"]


def test_a_new_field_of_any_shape_gets_columns():
    class Part(BaseModel):
        size: Interval | None
        users: dict[str, int]

    class Record(BaseModel):
        part: Part | None
        by_source: dict[str, int]
        parts: list[Part]

    keys = Keys(["yes"], ["yes", "unknown"])
    assert [(column.name, column.is_json) for column in columns_of(Record, keys)] == [
        *[(f"part_size{end}", False) for end in ("", "_low", "_high")],
        *[("part_users_yes", False), ("part_users_unknown", False)],
        *[("by_source", True), ("parts", True)],
    ]
    assert nested_type("", Record, keys) is None
    assert nested_type("", list[Part], keys).inner.fields[1].dtype == pl.Struct(
        {"yes": pl.Int64, "unknown": pl.Int64}
    )


def test_the_released_columns_are_all_there():
    bounds = [f"{end}_{name}" for end in ("estimate", "low", "high") for name in CLASSES]
    shares = ("shares_tweets", "shares_users", "shares_standing", "sample_shares")
    released = {
        *(f"{start}_{end}" for start in shares for end in bounds),
        *("mode", "timezone", "notices", "sample_labels", "sample_tweets", "sample_accuracy"),
        *("sample_accuracy_low", "sample_accuracy_high"),
    }
    schemas = Layout.of(Subjects()).schemas
    assert released <= set(schemas["windows"])
    assert schemas["tweets"].names()[:9] == [
        *("subject", "window", "id", "user", *CLASSES, "label", "late")
    ]
    assert schemas["users"].names()[2:14] == [
        *("user", "tweets", *CLASSES, "label", "previous_label", "changed_mind"),
        *("change_earlier_label", "change_since", "change_words_before", "change_words_after"),
    ]
