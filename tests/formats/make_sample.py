"""Stores synthetic state in today's format: `python -m tests.formats.make_sample NAME`."""

import base64
import json
import sys
import tempfile
from pathlib import Path

from tests.support.rig import Rig
from tests.support.streams import at, stream, tweet
from trisent.backends.connection import Connection
from trisent.backends.redis.client import RedisClient
from trisent.backends.redis.transfer import export_entries
from trisent.local.redis_server import RedisServer
from trisent.service.admin.export import write_export
from trisent.settings import Subjects, SubjectSettings

SAMPLES = Path(__file__).with_name("samples")
SUBJECTS = Subjects(
    named={
        "stance": SubjectSettings(classes=2, positive=("love",), negative=("hate",)),
        "paper": SubjectSettings(solver="paper"),
    }
)
NAMES = ("sentiment", "stance", "paper")


def fill(rig):
    """For each subject: two days published, a third in the outbox and a fourth still open.

    Since format 3, the fourth has a gap in the collection and a labelled person.
    """
    days = [stream(1, 60, NAMES, day) for day in range(4)]
    for subject in NAMES:
        days[0].append(tweet("linked", 0, user="known", user_id="77", text="love", subject=subject))
    rig.run(days[0] + days[1])
    rig.ingest([*days[2], b"junk"])
    rig.close_all()
    days[3][0]["hint"] = {"author": "positive", "sampled": True}
    gap = {"source": "bluesky", "start": at(3, 1), "end": at(3, 2), "reason": "synthetic"}
    rig.ingest([*days[3], {"gap": gap, "subject": "sentiment"}])


def dump(client):
    """The Redis commands that make every key again, with their arguments in base64."""
    for key in sorted(client.call("KEYS", client.key("*"))):
        match client.call("TYPE", key):
            case b"hash":
                verb, parts = (
                    "HSET",
                    [p for pair in client.call("HGETALL", key).items() for p in pair],
                )
            case b"list":
                verb, parts = "RPUSH", client.call("LRANGE", key, 0, -1)
            case _:
                members = client.call("ZRANGE", key, 0, -1)
                scores = [b"%d" % client.call("ZSCORE", key, member) for member in members]
                verb, parts = (
                    "ZADD",
                    [p for pair in zip(scores, members, strict=True) for p in pair],
                )
        name = key.decode().removeprefix(client.key())
        yield [verb, name, *(base64.b64encode(part).decode() for part in parts)]


if __name__ == "__main__":
    folder = SAMPLES / sys.argv[1]
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch, RedisServer(scratch) as server:
        rig = Rig(RedisClient(Connection(redis=server.url)), SUBJECTS)
        fill(rig)
        write_export(folder / "export.gz", export_entries(rig.admin))
        (folder / "redis.jsonl").write_text("".join(f"{json.dumps(c)}\n" for c in dump(rig.client)))
