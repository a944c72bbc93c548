"""What any release stored opens whole in this one."""

import base64
import json
from collections import Counter

import numpy as np
import pytest

import trisent
from tests.formats.make_sample import NAMES, SAMPLES, SUBJECTS
from tests.support.rig import Rig
from tests.support.streams import at, by_subject, of_type, stream, tweet
from trisent.backends.redis.transfer import import_file
from trisent.engine import users
from trisent.engine.summaries import read_summaries
from trisent.engine.tables import FORMAT_VERSION, Table
from trisent.labels import CLASSES
from trisent.lexicon.text_model.head import Head

FOLDERS = sorted(SAMPLES.glob("v*"))


def from_redis(client, folder):
    for verb, name, *parts in map(json.loads, (folder / "redis.jsonl").read_text().splitlines()):
        client.call(verb, client.key(name), *map(base64.b64decode, parts))


def from_export(client, folder):
    import_file(Rig(client).admin, folder / "export.gz", replace=False)


def test_the_present_format_has_a_sample():
    assert f"v{FORMAT_VERSION}" in [folder.name for folder in FOLDERS]


@pytest.mark.full
@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
@pytest.mark.parametrize("restore", [from_redis, from_export])
def test_a_stored_sample_opens_and_goes_on(make_client, folder, restore):
    restore(client := make_client(), folder)
    rig = Rig(client, SUBJECTS)

    has_gap = int(folder.name[1:]) >= 3
    assert rig.store.ingest.offsets() == {0: 244 + has_gap}
    kinds = Counter(record.get("type", "dead") for record in rig.drain())
    assert (kinds["tweet"], kinds["window"], kinds["dead"]) == (60, 3, 1)
    for subject in NAMES:
        tables = rig.store.read_model.tables(subject)
        assert [sum(window.tweets.values()) for window in read_summaries(tables)] == [21, 20, 20]
        (row,) = tables.get(Table.USERS, ["known"])
        assert [past.tweets for past in users.history(row, CLASSES)] == [1]

    by_id = [tweet("new", 3, user=None, user_id="77", text="wonderful", subject=s) for s in NAMES]
    records = by_subject(rig.run([*stream(1, 60, NAMES), *by_id]))  # the first day again

    (window,) = of_type(records["sentiment"], "window")
    assert [notice["code"] for notice in window["notices"]] == ["gap"] * has_gap
    assert (window["people_sample"] or {}).get("labels", 0) == has_gap
    for subject in NAMES:
        scored = of_type(records[subject], "tweet")
        assert (len(scored), {record["window"] for record in scored}) == (21, {at(3, 0)})
        (known,) = [r for r in of_type(records[subject], "user") if r["user"] == "known"]
        assert known["previous_label"] is not None
        # "wonderful" is no seed, so under stance only the stored words and profile can place it.
        assert subject == "paper" or known["label"] == "positive"


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*/*.lexicon")), ids=lambda p: p.parent.name)
def test_a_stored_lexicon_still_scores(path):
    texts = ["a splendid ride", "a dismal ride", "a scheduled ride"]
    analysis = trisent.analyze(
        [tweet(n, 0, user=t, text=t) for n, t in enumerate(texts)], lexicon=path
    )
    assert analysis.tweets["label"].to_list() == ["positive", "negative", "neutral"]


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*/labelled-sample-*")), ids=lambda p: p.name)
def test_a_stored_labelled_sample_goes_on_correcting(make_client, path):
    """Each is an export of two days of 60 tweets, a third of them labelled."""
    rig = Rig(make_client())
    import_file(rig.admin, path, replace=False)
    (window,) = of_type(rig.run(stream(1, 60, first_day=2)), "window")
    assert (window["sample"]["labels"], window["sample"]["tweets"]) == (40, 180)
    assert window["sample"]["accuracy"]["estimate"] == 1


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*/text-model-head-*")), ids=lambda p: p.name)
def test_a_stored_head_of_a_text_model_opens(path):
    """Each has learned ten texts a class, with one feature a class."""
    head = Head(np.zeros((3, 4))).restored(path.read_bytes(), "sample")
    assert head.counts == (10, 10, 10)
    assert head.curvature[3].tolist() == [10, 10, 10, 30]
    assert head.scores(np.eye(3), 3).diagonal() == pytest.approx(0.93335)
