"""Sentinels and cluster nodes that are wrong, on servers of the tests' own."""

import pytest

from tests.support.redis_groups import Sentinel, ask
from tests.support.service import eventually
from trisent.backends.connection import Connection
from trisent.backends.redis.client import RedisClient
from trisent.errors import Unavailable
from trisent.local.redis_server import RedisServer
from trisent.local.server import HOST, free_port


@pytest.fixture
def redis_server(own_server, tmp_path):
    def start(name, *arguments):
        return own_server(RedisServer(tmp_path / name, None, list(arguments), "redis-server"))

    return start


@pytest.mark.parametrize("fault", ["knows none", "names a dead one", "names a replica", "no login"])
def test_the_next_sentinel_is_asked(redis_server, own_server, tmp_path, fault):
    primary, former = redis_server("primary"), redis_server("former")
    first, second = (
        own_server(Sentinel(tmp_path / name, None, [line], "redis-server"))
        for name, line in {
            "first": f"sentinel monitor main {HOST} {former.port} 2",
            "second": f"sentinel monitor main {HOST} {primary.port} 2",
        }.items()
    )
    url = f"redis+sentinel://{HOST}:{first.port},{HOST}:{second.port}/main"
    running = RedisClient(Connection(redis=url))
    assert running.node_of(running.home).address == f"{HOST}:{former.port}"

    if fault == "knows none":
        ask(first, "SENTINEL", "REMOVE", "main")
    elif fault == "no login":
        ask(first, "ACL", "SETUSER", "default", "resetpass", ">secret")
    elif fault == "names a replica":
        ask(former, "REPLICAOF", HOST, primary.port)
    else:
        former.kill()

    def writes_to_the_primary(client):
        try:
            client.call("SET", client.key("k"), id(client))
        except Unavailable:
            return False
        return ask(primary, "GET", client.key("k")) == str(id(client))

    assert writes_to_the_primary(RedisClient(Connection(redis=url)))
    if fault != "no login":  # a connection that is open stays so
        eventually(lambda: writes_to_the_primary(running), "the running client to follow", 30)


def test_a_node_that_announces_no_host_name(redis_server):
    settings = f"--cluster-enabled yes --cluster-port {free_port()} --cluster-announce-ip {HOST}"
    node = redis_server("node", *settings.split(), "--cluster-preferred-endpoint-type", "hostname")
    ask(node, "CLUSTER", "ADDSLOTSRANGE", 0, 16383)
    assert ask(node, "CLUSTER", "SLOTS")[0][2][0] == "?"

    client = RedisClient(Connection(redis=f"redis+cluster://{HOST}:{node.port}"))

    assert client.node_of(client.home).address == f"{HOST}:{node.port}"
