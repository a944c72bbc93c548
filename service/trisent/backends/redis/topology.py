"""Finds the primary that serves a key: at a fixed address, through Sentinel, or in a cluster."""

import re
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar
from urllib.parse import unquote, urlsplit

import redis
from redis.crc import REDIS_CLUSTER_HASH_SLOTS

from trisent.backends.connection import Connection
from trisent.errors import InputError, Unavailable

Answer = TypeVar("Answer")

_COMMAND_SECONDS, _CONNECT_SECONDS, _DISCOVERY_SECONDS = 10, 3, 2
_SENTINEL_RECHECK_SECONDS = 0.5
"""A primary that Sentinel has replaced takes writes for some seconds more, and then loses them."""


@dataclass
class Node:
    """A primary, and what is known of its replicas; see `replication.py`."""

    address: str
    redis: redis.Redis
    replicas: int = 0
    short_since: float | None = None


class Topology:
    """One server. After a failure it connects anew, as the address may lead to another by then."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._url = urlsplit(connection.redis.get_secret_value())
        self._login, _, hosts = self._url.netloc.rpartition("@")
        self.address = hosts or self._url.path
        self._known = hosts.split(",")
        self._nodes: dict[str, Node] = {}
        rest = self._url.path + self._url.query + self._url.fragment
        if "@" in rest and self._url.scheme != "unix":
            raise ValueError("part of the password would be taken for the host")

    def primary(self, hash_slot: int) -> Node:
        address = self._address_of(hash_slot)
        if (node := self._nodes.get(address)) is None:
            node = self._nodes[address] = Node(address, self._connect(address))
        return node

    def doubt(self, node: Node) -> None:
        """Drop the connections to a node that failed, and look up the primaries again."""
        self._nodes.pop(node.address, None)
        node.redis.connection_pool.disconnect(inuse_connections=False)
        self.look_again()

    def look_again(self) -> None:
        """A fixed address has nothing to look up."""

    def close(self) -> None:
        for node in list(self._nodes.values()):
            node.redis.close()

    def _address_of(self, hash_slot: int) -> str:
        return self.address

    def _connect(self, address: str) -> redis.Redis:
        return self._open(self._connection.redis.get_secret_value(), self._password())

    def _password(self) -> dict[str, Any]:
        password = self._connection.redis_password
        return {"password": password.get_secret_value()} if password else {}

    def _open(
        self, url: str, login: dict[str, Any], seconds: float = _COMMAND_SECONDS
    ) -> redis.Redis:
        trust = {"ssl_ca_certs": str(ca)} if (ca := self._connection.redis_ca) else {}
        return redis.Redis.from_url(
            url,
            socket_timeout=seconds,
            socket_connect_timeout=min(seconds, _CONNECT_SECONDS),
            protocol=2,
            **login | trust,
        )

    def _url_of(self, address: str, database: str = "", *, login: bool = True) -> str:
        who = f"{self._login}@" if login and self._login else ""
        scheme = self._url.scheme.partition("+")[0]
        return f"{scheme}://{who}{address}/{database}?{self._url.query}"

    def _ask_any(self, ask: Callable[[str], Answer]) -> Answer:
        """The first answer of the known addresses. One that fails is asked last the next time.

        It is the settings that are wrong only if every one of them refuses.
        """
        failures: list[Exception] = []
        for address in self._known:
            try:
                return ask(address)
            except (redis.RedisError, InputError) as error:
                failures.append(error)
            self._known = [*(other for other in self._known if other != address), address]
        if all(isinstance(each, redis.AuthenticationError | InputError) for each in failures):
            raise failures[-1]
        raise redis.ConnectionError("; ".join(dict.fromkeys(map(str, failures))))


class SentinelTopology(Topology):
    """`redis+sentinel://[USER:PASSWORD@]HOST:PORT,HOST:PORT/NAME[/DATABASE]`."""

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._known = [_with_port(address, 26379) for address in self._known]
        name, _, self._database = self._url.path.strip("/").partition("/")
        self._name = unquote(name)
        if not self._name or not (self._database or "0").isdigit():
            raise ValueError("the primary's name is missing")
        self._primary, self._asked_at = "", 0.0
        self._sentinels: dict[str, redis.Redis] = {}
        self._sharing_login: set[str] = set()
        self._is_confirmed = False

    def look_again(self) -> None:
        self._asked_at, self._is_confirmed = 0, False

    def _address_of(self, hash_slot: int) -> str:
        if not self._primary or time.monotonic() - self._asked_at > _SENTINEL_RECHECK_SECONDS:
            self._asked_at = float("inf")  # other threads go on with the last answer
            try:
                self._primary = self._ask_any(self._confirmed_primary)
            except (redis.ConnectionError, InputError):
                if not self._primary:
                    raise
            finally:
                self._asked_at = time.monotonic()
        return self._primary

    def _confirmed_primary(self, sentinel: str) -> str:
        """A Sentinel that was cut off from the others may name a primary that is none any more."""
        address = self._ask_sentinel(sentinel)
        if address != self._primary or not self._is_confirmed:
            url = self._url_of(address)
            with closing(self._open(url, self._password(), _DISCOVERY_SECONDS)) as node:
                greeting = _raw(node, "HELLO")  # tells the role as ROLE does, and needs no right
            if _by_name(greeting).get(b"role") != b"master":
                raise redis.ConnectionError(f"{address}, named by {sentinel}, is no primary")
            self._is_confirmed = True
        return address

    def _ask_sentinel(self, address: str) -> str:
        own, shared = self._connection.redis_sentinel_password, address in self._sharing_login
        if (sentinel := self._sentinels.get(address)) is None:
            login = self._password() if shared else {}
            login |= {"password": own.get_secret_value()} if own else {}
            sentinel = self._open(self._url_of(address, login=shared), login, _DISCOVERY_SECONDS)
        try:
            found = _raw(sentinel, "SENTINEL", "GET-MASTER-ADDR-BY-NAME", self._name)
        except redis.AuthenticationError:
            if own or shared:
                raise InputError(
                    f"Sentinel at {address} refused the login; see --redis-sentinel-password"
                ) from None
            self._sharing_login.add(address)
            self._sentinels.pop(address, None)
            return self._ask_sentinel(address)
        except redis.ResponseError as error:
            raise InputError(f"{address} does not answer as a Sentinel: {error}") from None
        if not found:
            raise InputError(f"Sentinel at {address} monitors no primary named {self._name!r}")
        self._sentinels[address] = sentinel
        if not (primary := _announced(found[0], int(found[1]))):
            raise redis.ConnectionError(f"Sentinel at {address} names no usable host")
        return primary

    def _connect(self, address: str) -> redis.Redis:
        return self._open(self._url_of(address, self._database), self._password())


class ClusterTopology(Topology):
    """`redis+cluster://[USER:PASSWORD@]HOST:PORT,HOST:PORT`, naming any of the nodes."""

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._known = self._given = [_with_port(address, 6379) for address in self._known]
        if self._url.path.strip("/") not in ("", "0"):
            raise ValueError("a cluster has one database")
        self._owners: list[str] | None = None

    def look_again(self) -> None:
        self._owners = None

    def _address_of(self, hash_slot: int) -> str:
        owners = self._owners = self._owners or self._ask_any(self._ask_node)
        if not owners[hash_slot]:
            self.look_again()
            raise Unavailable(
                f"No node of Redis at {self.address} serves hash slot {hash_slot}, or it announces "
                "no address. Check `redis-cli --cluster check`, and cluster-announce-hostname."
            )
        return owners[hash_slot]

    def _ask_node(self, address: str) -> list[str]:
        url = self._url_of(address)
        try:
            with closing(self._open(url, self._password(), _DISCOVERY_SECONDS)) as node:
                ranges = _raw(node, "CLUSTER", "SLOTS")
        except redis.ResponseError as error:
            raise InputError(f"{address} does not answer as a cluster's node: {error}") from None
        if not ranges:
            raise redis.ConnectionError(f"{address} is in no cluster yet")
        owners, members = [""] * REDIS_CLUSTER_HASH_SLOTS, list[str]()
        asked_host = (urlsplit(url).hostname or "").encode()
        for first, last, *nodes in ranges:
            # No host stands for the one that was asked, and "?" for a name that is not known.
            addresses = [
                _announced(host or asked_host, port)
                or _announced(_by_name(more[0] if more else []).get(b"ip", b""), port)
                for host, port, _, *more in nodes
            ]
            owners[first : last + 1] = addresses[:1] * (last + 1 - first)
            members += filter(None, addresses)
        current = dict.fromkeys([*self._given, *members])
        self._known = list(dict.fromkeys([*(a for a in self._known if a in current), *current]))
        return owners

    def _connect(self, address: str) -> redis.Redis:
        return self._open(self._url_of(address), self._password())


def topology_of(connection: Connection) -> Topology:
    """Check the URL. Nothing connects until a primary is asked for."""
    kinds = {"": Topology, "sentinel": SentinelTopology, "cluster": ClusterTopology}
    try:
        scheme = urlsplit(connection.redis.get_secret_value()).scheme
        topology = kinds[scheme.partition("+")[2]](connection)
        for address in topology._known:
            topology._connect(address)
    except (ValueError, KeyError):
        # The cause is left out, as it may quote the password.
        raise InputError(
            "--redis must be a URL like redis://HOST:PORT, rediss://:PASSWORD@HOST:PORT, "
            "unix://PATH, redis+sentinel://HOST:PORT,HOST:PORT/NAME or "
            "redis+cluster://HOST:PORT,HOST:PORT. "
            "Percent-encode the password, or give it as --redis-password."
        ) from None
    return topology


def _raw(server: redis.Redis, *command: object) -> Any:
    return server.execute_command(*command)  # type: ignore[no-untyped-call]


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _announced(host: bytes, port: int) -> str:
    """Empty unless it can stand in a URL, where anything odd would come to mean localhost."""
    return _address(host.decode(), port) if port > 0 and re.fullmatch(rb"[\w.:-]+", host) else ""


def _by_name(flat: list[Any]) -> dict[bytes, Any]:
    return dict(zip(flat[::2], flat[1::2], strict=True))


def _with_port(address: str, default: int) -> str:
    parts = urlsplit(f"//{address}")
    if not parts.hostname:
        raise ValueError("a host is missing")
    return _address(parts.hostname, parts.port or default)
