"""How to collect. Each field is also a flag, a variable and a TOML key."""

import time
from datetime import timedelta
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr

from trisent.durations import Duration
from trisent.model.params import Names
from trisent.settings import bearer_token


def _address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https", "ws", "wss") or not parts.hostname or parts.port == 0:
        raise ValueError("must start with https:// or wss:// and a host")
    if "@" in parts.netloc or "token" in parts.query:
        raise ValueError("cannot hold a password or a token, as it is logged")
    return url.rstrip("/")


_Address = Annotated[str, AfterValidator(_address)]
_Token = Annotated[SecretStr, AfterValidator(bearer_token)]
_Length = Annotated[Duration, Field(gt=timedelta(0))]


class CollectSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    url: Annotated[Names, AfterValidator(lambda urls: tuple(map(_address, urls)))] = Field(
        (),
        description="The source's address; for Mastodon, one or more servers. One that ends in "
        "/subscribe is Jetstream v1. No other host is contacted unless a flag names it.",
    )
    since: Duration | None = Field(
        None, description="On the first run, start this far in the past, like 6h."
    )
    silence: _Length | None = Field(
        None,
        description="Reconnect after this long without a sign of life: by default 15s for "
        "Bluesky, 25s for X and 35s for Mastodon.",
    )
    follow_for: _Length = Field(
        timedelta(days=90), description="How long a post's reposts and deletes are recognised."
    )
    handles_url: _Address | None = Field(
        None,
        description="Bluesky: where to look up handles; without --url, "
        "https://public.api.bsky.app.",
    )
    mastodon_token: _Token | None = Field(
        None, description="Mastodon: a user's token for the first server. Give it as a variable."
    )
    streaming_url: _Address | None = Field(
        None, description="Mastodon: the first server's streaming address, if it is another host."
    )
    x_token: _Token | None = Field(
        None, description="X: the app's bearer token. Give it as a variable."
    )
    max_posts: int = Field(
        2000, ge=1, description="X: stop after this many billed posts, counted over all runs."
    )

    def since_ms(self) -> int | None:
        if self.since is None:
            return None
        return max(int((time.time() - self.since.total_seconds()) * 1000), 0)

    def silence_seconds(self, default: float) -> float:
        return self.silence.total_seconds() if self.silence else default
