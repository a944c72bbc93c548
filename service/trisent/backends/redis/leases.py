"""Leases that lapse unless their holder keeps renewing them."""

import json
import uuid
from collections.abc import Callable, Mapping
from typing import Any

from trisent.backends.redis.client import RedisClient


class RedisLeases:
    def __init__(self, client: RedisClient, seconds: float) -> None:
        self._client, self._milliseconds = client, int(seconds * 1000)
        self._holder = uuid.uuid4().hex
        self._held: set[str] = set()

    def _run(self, verb: str, name: str) -> bool:
        return bool(self._client.home.run("lease", name, self._holder, verb, self._milliseconds))

    def acquire(self, name: str) -> bool:
        if acquired := self._run("acquire", name):
            self._held.add(name)
        return acquired

    def release(self, name: str) -> None:
        self._held.discard(name)
        self._run("release", name)

    def renew(self, but: Callable[[str], bool] = lambda _: False) -> None:
        for name in self._held.copy():
            if not but(name):
                self._run("renew", name)

    def release_all(self) -> None:
        for name in self._held.copy():
            self.release(name)

    def announce(self, about: Mapping[str, Any] | None) -> None:
        entry = json.dumps(about) if about else ""
        self._client.home.run("announce", self._holder, entry, self._milliseconds // 1000 + 1)
