"""The Lua scripts as Redis gets them, and the commands that the service needs the right to run."""

import hashlib
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from trisent.engine import tables
from trisent.service.store import HELD_WINDOW
from trisent.version import VERSION

_FLAGS = {"admit": "", "ingest": "", "create": ""} | dict.fromkeys(
    ("workload", "rights"), " flags=no-writes"
)
_RUNS_WHEN_FULL = " flags=allow-oom"
"""Of every other script, because closing and publishing are what free memory."""
_SHARED = {"admit": ("prelude", "limits"), "ingest": ("prelude", "limits")}
_OUTSIDE_SCRIPTS = ("EXISTS", "HGETALL", "HKEYS", "HMGET", "HSCAN", "ZMSCORE", "ZSCAN")


@dataclass(frozen=True)
class Script:
    name: str
    text: str
    sha: str


def _source(name: str) -> str:
    return (files(__package__) / "lua" / f"{name}.lua").read_text("utf-8")


def _commands_in(source: str) -> set[str]:
    return set(re.findall(r"redis\.call\(\s*'(\w+)'", source))


@cache
def script(name: str) -> Script:
    """A script cannot roll back, so one that writes first checks that it may run every command."""
    prelude, *rest = map(_source, (*_SHARED.get(name, ("prelude",)), name))
    flags = _FLAGS.get(name, _RUNS_WHEN_FULL)
    if "no-writes" not in flags:
        needed = ", ".join(map(repr, sorted(_commands_in("".join([prelude, *rest])))))
        rest.insert(0, f"local refusal = refused({{{needed}}})\nif refusal then return refusal end")
    constants = f"local FORMAT, VERSION, HELD = {tables.FORMAT_VERSION}, {VERSION!r}, {HELD_WINDOW}"
    text = "\n".join([f"#!lua{flags}", constants, prelude, *rest])
    return Script(name, text, hashlib.sha1(text.encode(), usedforsecurity=False).hexdigest())


def required_commands() -> list[str]:
    """Besides EVALSHA and SCRIPT LOAD, without which not even the check runs."""
    sources = (file.read_text("utf-8") for file in (files(__package__) / "lua").iterdir())
    return sorted(_commands_in("".join(sources)).union(_OUTSIDE_SCRIPTS))
