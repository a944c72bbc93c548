"""The connection to Redis: slots and their keys, routing, and errors in the service's terms."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import count
from typing import Any

import redis
from redis import exceptions
from redis.crc import REDIS_CLUSTER_HASH_SLOTS, key_slot

from trisent.backends.connection import Connection
from trisent.backends.redis.scripts import Script, script
from trisent.backends.redis.topology import ClusterTopology, Node, topology_of
from trisent.errors import InputError, StateError, Unavailable
from trisent.service.store import slot_of

Command = tuple[Any, ...]
"""A command and its arguments, or a `Script` and the arguments of EVALSHA after the hash."""

CLUSTER_SLOTS = 64
"""Part of the stored format: it decides which keys hold a subject."""

_PASSING_REFUSALS = ("OOM", "MISCONF", "BUSY", "LOADING", "NOREPLICAS", "UNBLOCKED")
_NOT_RUN_HERE = (exceptions.AskError, exceptions.TryAgainError, exceptions.ClusterDownError)
_NO_LONGER_PRIMARY = (redis.ReadOnlyError, exceptions.MasterDownError)
_RESHARDING_SECONDS = 5


class Slot:
    """Keys that share a hash tag, and so a node and a fate."""

    def __init__(self, client: "RedisClient", prefix: str) -> None:
        self.client, self.prefix = client, prefix

    def key(self, *parts: object) -> str:
        """As `key` in lua/prelude.lua."""
        return self.prefix + ":".join(map(str, parts))

    def script(self, name: str, *arguments: str | bytes | int) -> Command:
        # Redis does not know which keys a script will use, and would run it on a slot that is half
        # moved to another node. It does refuse one that declares two keys that do not exist.
        return (script(name), 2, self.prefix, self.key("-"), *arguments)

    def run(self, name: str, *arguments: str | bytes | int) -> Any:
        return self.client.call(*self.script(name, *arguments))


class RedisClient:
    """May be shared by threads. A command goes to the primary that has its first key."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._topology = topology_of(connection)
        self.address = self._topology.address
        self._is_cluster = isinstance(self._topology, ClusterTopology)
        namespace = connection.namespace
        tags = _spread_tags(namespace) if self._is_cluster else [namespace]
        self.slots = [Slot(self, f"{{{tag}}}:") for tag in tags]
        self._hash_slots = {f"{{{tag}": key_slot(tag.encode()) for tag in tags}
        self.home = self.slots[0]
        """It also holds what belongs to no subject: leases, delete notices, unreadable messages."""
        self.key = self.home.key
        self.half_moved: frozenset[Slot] = frozenset()
        """Those that `set_aside_half_moved` last found."""
        self._moving_since: dict[Slot, float] = {}

    @property
    def usable_slots(self) -> list[Slot]:
        return [slot for slot in self.slots if slot not in self.half_moved]

    def set_aside_half_moved(self, patience: float) -> str | None:
        """Go on without the slots whose move has lasted that long, and say how to mend them."""
        moving, now = [], time.monotonic()
        for node in self.primaries() if self._is_cluster else ():
            own = [slot for slot in self.slots if self.node_of(slot).address == node.address]
            with self._errors():
                replies = self._send(node, [("EXISTS", slot.prefix) for slot in own])
            moving += [s for s, reply in zip(own, replies, strict=True) if _is_half_moved(reply)]
            if any(isinstance(reply, exceptions.MovedError) for reply in replies):
                self._topology.look_again()
        self._moving_since = {slot: self._moving_since.get(slot, now) for slot in moving}
        overdue = [
            s for s in moving if s in self.half_moved or now - self._moving_since[s] >= patience
        ]
        self.half_moved = frozenset(overdue) - {self.home}
        who = "All subjects" if self.home in overdue else "Its subjects"
        return (
            f"{self._half_moved((overdue[0].prefix,))} {who} wait until then." if overdue else None
        )

    def _half_moved(self, command: Command) -> str:
        node = self._primary_for(command).address
        return (
            f"Redis at {self.address} is resharding: hash slot {self._hash_slot(command)} is "
            f"MIGRATING from {node}. If nothing is moving it, run `redis-cli --cluster fix {node}`."
        )

    def slot_of(self, subject: str) -> Slot:
        return self.slots[slot_of(subject, len(self.slots))]

    def node_of(self, slot: Slot) -> Node:
        with self._errors():
            return self._primary_for((slot.prefix,))

    def primaries(self) -> list[Node]:
        return list({node.address: node for node in map(self.node_of, self.slots)}.values())

    def call(self, *command: object) -> Any:
        return self.call_each([command])[0]

    def call_each(self, commands: Sequence[Command], node: Node | None = None) -> list[Any]:
        """One pipeline a node, or all to `node`. If this raises, any of them may have run."""
        replies: list[Any] = [None] * len(commands)
        waiting: Sequence[int] = range(len(commands))
        deadline = time.monotonic() + _RESHARDING_SECONDS
        with self._errors():
            while waiting:
                by_node: dict[str, tuple[Node, list[int]]] = {}
                for place in waiting:
                    target = node or self._primary_for(commands[place])
                    by_node.setdefault(target.address, (target, []))[1].append(place)
                for target, places in by_node.values():
                    sent = self._send(target, [commands[place] for place in places])
                    for place, reply in zip(places, sent, strict=True):
                        replies[place] = reply
                if waiting := [p for p in waiting if isinstance(replies[p], _NOT_RUN_HERE)]:
                    self._topology.look_again()
                    if node or not self._is_cluster or time.monotonic() > deadline:
                        if _is_half_moved(replies[waiting[0]]):
                            raise Unavailable(self._half_moved(commands[waiting[0]]))
                        raise replies[waiting[0]]
                    time.sleep(0.05)
        return replies

    def info(self, node: Node, section: str) -> dict[str, Any]:
        """Empty where INFO is withheld, as some hosts do."""
        try:
            return dict(self.call_each([("INFO", section)], node)[0])
        except (InputError, redis.ResponseError):
            return {}

    def close(self) -> None:
        self._topology.close()

    def _primary_for(self, command: Command) -> Node:
        return self._topology.primary(self._hash_slot(command) if self._is_cluster else 0)

    def _hash_slot(self, command: Command) -> int:
        keys = (part for part in command if isinstance(part, str) and part.startswith("{"))
        return self._hash_slots[next(keys, self.home.prefix).partition("}")[0]]

    def _send(self, node: Node, commands: list[Command]) -> list[Any]:
        try:
            replies = _pipelined(node, commands)
            unknown = [p for p, r in enumerate(replies) if isinstance(r, exceptions.NoScriptError)]
            if unknown:
                for text in {commands[place][0].text for place in unknown}:
                    node.redis.script_load(text)
                again = _pipelined(node, [commands[place] for place in unknown])
                for place, reply in zip(unknown, again, strict=True):
                    replies[place] = reply
            for reply in replies:
                if isinstance(reply, Exception) and not isinstance(reply, _NOT_RUN_HERE):
                    raise reply
        except (redis.ConnectionError, redis.TimeoutError, *_NO_LONGER_PRIMARY):
            self._topology.doubt(node)
            raise
        return replies

    @contextmanager
    def _errors(self) -> Iterator[None]:
        where = f"Redis at {self.address}"
        try:
            yield
        except redis.AuthenticationError:
            raise InputError(f"{where} needs a password, or refused the one given") from None
        except exceptions.NoPermissionError as error:
            raise InputError(f"{where} refused a command: {error}") from None
        except redis.OutOfMemoryError:
            raise Unavailable(f"{where} is full; raise its maxmemory") from None
        except (redis.ConnectionError, redis.TimeoutError, *_NO_LONGER_PRIMARY) as error:
            raise Unavailable(f"{where} is unavailable: {error}") from None
        except _NOT_RUN_HERE as error:
            if not self._is_cluster:
                raise InputError(f"{where} is a cluster's node; use redis+cluster://") from None
            raise Unavailable(f"{where} is resharding or failing over: {error}") from None
        except redis.InvalidResponse as error:
            raise Unavailable(f"{where} does not answer as it should: {error}") from None
        except redis.ResponseError as error:
            if str(error).startswith(_PASSING_REFUSALS):
                raise Unavailable(f"{where} refuses for now: {error}") from None
            if str(error).startswith("FORMAT"):
                raise StateError(f"The state in {where} {str(error)[7:]}") from None
            raise


def _is_half_moved(reply: object) -> bool:
    return type(reply) in (exceptions.AskError, exceptions.TryAgainError)


def _pipelined(node: Node, commands: list[Command]) -> list[Any]:
    with node.redis.pipeline(transaction=False) as pipeline:
        for verb, *arguments in commands:
            head = ("EVALSHA", verb.sha) if isinstance(verb, Script) else (verb,)
            pipeline.execute_command(*head, *arguments)  # type: ignore[no-untyped-call]
        return list(pipeline.execute(raise_on_error=False))


@cache
def _spread_tags(namespace: str) -> list[str]:
    """A hash tag in each 64th of the hash slots, so that equal shares of those are equal loads."""
    width = REDIS_CLUSTER_HASH_SLOTS // CLUSTER_SLOTS
    return [
        next(
            tag
            for tag in (f"{namespace}:{number}:{salt}" for salt in count())
            if key_slot(tag.encode()) // width == number
        )
        for number in range(CLUSTER_SLOTS)
    ]
