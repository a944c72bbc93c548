"""Where Kafka and Redis are. Each field is also a flag, a variable and a TOML key."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, FilePath, SecretStr, model_validator

from trisent.service.broker import Topic

_Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,200}$")]


class Connection(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    kafka: str = Field(
        "127.0.0.1:9092",
        pattern=r"^[^,\s/@]+:\d+(,[^,\s/@]+:\d+)*$",
        description="Brokers, as HOST:PORT,HOST:PORT.",
    )
    redis: SecretStr = Field(
        SecretStr("redis://127.0.0.1:6379"),
        description="A redis:// or unix:// URL, redis+sentinel://HOST:PORT,HOST:PORT/NAME or "
        "redis+cluster://HOST:PORT,HOST:PORT. Write rediss for TLS.",
    )
    namespace: _Name = Field(
        "trisent", description="Names the consumer group, the transactions and the Redis keys."
    )
    input_topic: _Name = Field("tweets", description="Where tweets come from.")
    output_topic: _Name = Field("sentiment", description="Where results go.")
    live_topic: _Name | None = Field(
        None, description="Where provisional scores go; the output topic + .live by default."
    )
    revised_topic: _Name | None = Field(
        None, description="Where revised window records go; the output topic + .revised by default."
    )
    dead_topic: _Name | None = Field(
        None, description="Where rejected messages go; the input topic + .dead by default."
    )
    kafka_client: Literal["auto", "kafka-python", "confluent"] = Field(
        "auto", description="auto takes confluent-kafka if the `fast` extra is installed."
    )
    kafka_tls: bool = Field(False, description="Use TLS; implied by --kafka-ca and --kafka-cert.")
    kafka_ca: FilePath | None = Field(
        None, description="A PEM file of authorities to trust, for the token endpoint too."
    )
    kafka_cert: FilePath | None = Field(None, description="A PEM client certificate.")
    kafka_key: FilePath | None = Field(None, description="The client certificate's PEM key.")
    kafka_sasl: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] | None = Field(
        None, description="The SASL mechanism."
    )
    kafka_username: str | None = Field(None, description="The SASL user, or OAuth client id.")
    kafka_password: SecretStr | None = Field(
        None, description="The SASL password, or OAuth client secret."
    )
    kafka_token_url: str | None = Field(
        None,
        pattern=r"^(https://[^\s@]+|http://(127\.0\.0\.1|localhost|\[::1\])(:\d+)?(/\S*)?)$",
        description="For OAUTHBEARER: the https endpoint that gives tokens for client credentials.",
    )
    kafka_token_scope: str | None = Field(None, description="The scope to ask that endpoint for.")
    kafka_token_audience: str | None = Field(None, description="The audience to ask it for.")
    kafka_token_file: FilePath | None = Field(
        None, description="For OAUTHBEARER: a file in which something else keeps a fresh token."
    )
    kafka_sasl_extensions: str | None = Field(
        None,
        pattern=r"^[A-Za-z]+=[!-+\--~]+(,[A-Za-z]+=[!-+\--~]+)*$",
        description="For OAUTHBEARER: NAME=VALUE,NAME=VALUE, such as a logicalCluster.",
    )
    redis_password: SecretStr | None = Field(None, description="If it is not in the URL.")
    redis_sentinel_password: SecretStr | None = Field(
        None, description="The Sentinels' password, if it is not that of the primary."
    )
    redis_replicas: int = Field(
        0, ge=0, description="Publish only what at least this many Redis replicas hold."
    )
    redis_ca: FilePath | None = Field(None, description="A PEM file of authorities to trust.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        sasl = (self.kafka_sasl, self.kafka_username, self.kafka_password)
        sources = sum(map(bool, (self.kafka_token_url, self.kafka_token_file)))
        if sources != (self.kafka_sasl == "OAUTHBEARER"):
            raise ValueError(
                "--kafka-sasl OAUTHBEARER goes with one of --kafka-token-url and --kafka-token-file"
            )
        if any(sasl) and not all(sasl) and not self.kafka_token_file:
            raise ValueError("SASL needs --kafka-sasl, --kafka-username and --kafka-password")
        if self.redis_ca and not self.redis.get_secret_value().startswith("rediss"):
            raise ValueError("--redis-ca needs a rediss:// URL")
        if len(set(self.topics.values())) < len(self.topics):
            raise ValueError(
                "the input, output, live, revised, markers and dead topics must all differ"
            )
        return self

    @property
    def topics(self) -> dict[Topic, str]:
        return {
            "input": self.input_topic,
            "output": self.output_topic,
            "live": self.live_topic or f"{self.output_topic}.live",
            "revised": self.revised_topic or f"{self.output_topic}.revised",
            "markers": f"{self.output_topic}.markers",
            "dead": self.dead_topic or f"{self.input_topic}.dead",
        }

    @property
    def kafka_protocol(self) -> str:
        transport = "SSL" if self.kafka_tls or self.kafka_ca or self.kafka_cert else "PLAINTEXT"
        return f"SASL_{transport}" if self.kafka_sasl else transport
