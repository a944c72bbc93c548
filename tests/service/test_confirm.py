"""A destructive command asks first, on a terminal, if its target was not typed."""

import os
import pty
import subprocess

import pytest

from tests.support.rig import Rig
from tests.support.service import TRISENT
from tests.support.streams import stream
from trisent.backends.connection import Connection
from trisent.backends.redis.client import RedisClient


@pytest.fixture
def rig(redis_url, tmp_path):
    rig = Rig(RedisClient(Connection(redis=redis_url, namespace=tmp_path.name)))
    rig.run(stream(days=1, per_day=20, subjects=["tram", "park"]))
    return rig


def state(rig, *arguments, typed=None, **variables):
    """With `typed`, standard input is a terminal."""
    connection = rig.client.connection
    variables |= {"redis": connection.redis.get_secret_value(), "namespace": connection.namespace}
    keyboard, terminal = pty.openpty()
    with os.fdopen(keyboard, "wb", 0) as keys, os.fdopen(terminal, "rb") as stdin:
        keys.write(f"{typed}\n".encode())
        return subprocess.run(
            [*TRISENT, "state", *map(str, arguments)],
            stdin=stdin if typed else subprocess.DEVNULL,
            env=os.environ | {f"TRISENT_{name.upper()}": text for name, text in variables.items()},
            capture_output=True,
            text=True,
        )


@pytest.mark.full
def test_nothing_changes_without_a_yes(rig, tmp_path):
    (config := tmp_path / "trisent.toml").write_text('subject = "tram"')
    stored = rig.everything()
    for arguments, variables, question in (
        (["reset"], {"subject": "tram"}, "comes from TRISENT_SUBJECT. Forget the model of 'tram'"),
        (["reset", "--config", config], {}, "--subject comes from the --config file"),
        (["erase"], {"user": "u1"}, "Erase the account 'u1'"),
        (["rewind"], {}, tmp_path.name),
    ):
        done = state(rig, *arguments, typed="n", **variables)
        assert done.returncode == 1 and question in done.stderr
    assert rig.everything() == stored
    assert state(rig, "reset", typed="y", subject="tram").stdout == "Reset 'tram'\n"


@pytest.mark.full
def test_a_typed_target_and_a_script_are_not_asked(rig):
    assert state(rig, "reset", "--subject", "tram", typed="n").stderr == ""
    assert state(rig, "reset", subject="park").stderr == ""
    assert rig.store.read_model.settings_fingerprints() == {}
