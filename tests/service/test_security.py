import base64
import json
import ssl
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import cycle

import pytest
import redis
from kafka.admin import ACL, ACLOperation, ACLPermissionType, ResourcePattern, ResourceType

from tests.service.checks import CLIENTS, assert_undisturbed, wait_for_stop
from tests.support.redis_groups import Sentinel, patiently
from tests.support.rig import Rig
from tests.support.servers import started
from tests.support.service import eventually
from tests.support.streams import stream, undisturbed
from trisent.backends.connection import Connection
from trisent.backends.redis.client import RedisClient
from trisent.local.kafka_server import KafkaServer
from trisent.local.redis_server import RedisServer
from trisent.local.server import free_port

PASSWORD, WRONG = "s3cret-Pa55", "n0t-the-Pa55"


def certificate(directory, name):
    key, cert = directory / f"{name}.key", directory / f"{name}.crt"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    identity = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-keyout", key, "-out", cert]
    subprocess.run([*command.split(), *identity, *files], check=True, capture_output=True)
    return key, cert


class Secured:
    """Kafka with SASL and with client certificates, and Redis with a password, all over TLS."""

    def __init__(self, directory):
        self.key, self.cert = certificate(directory, "server")
        _, self.stranger = certificate(directory, "stranger")
        both = directory / "both.pem"
        both.write_text(self.key.read_text() + self.cert.read_text())
        self.sasl, self.mutual, tls = (f"127.0.0.1:{free_port()}" for _ in range(3))
        modules = "org.apache.kafka.common.security"
        self.kafka = KafkaServer(
            directory / "kafka",
            properties={
                "listeners": f"SASL_SSL://{self.sasl},SSL://{self.mutual}",
                "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
                "allow.everyone.if.no.acl.found": "true",
                "super.users": "User:ANONYMOUS",
                "ssl.keystore.type": "PEM",
                "ssl.keystore.location": str(both),
                "ssl.truststore.type": "PEM",
                "ssl.truststore.location": str(self.cert),
                "listener.name.ssl.ssl.client.auth": "required",
                "connections.max.reauth.ms": "3600000",  # a session ends when its token does
                "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,OAUTHBEARER",
                "listener.name.sasl_ssl.oauthbearer.sasl.jaas.config": (
                    f"{modules}.oauthbearer.OAuthBearerLoginModule required "
                    'unsecuredLoginStringClaim_sub="broker";'
                ),
                "listener.name.sasl_ssl.plain.sasl.jaas.config": (
                    f'{modules}.plain.PlainLoginModule required user_service="{PASSWORD}";'
                ),
                "listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config": (
                    f"{modules}.scram.ScramLoginModule required;"
                ),
            },
        )
        settings = {"requirepass": PASSWORD, "tls-port": tls.partition(":")[2]}
        settings |= {"tls-cert-file": self.cert, "tls-key-file": self.key, "tls-auth-clients": "no"}
        arguments = [str(part) for k, v in settings.items() for part in (f"--{k}", v)]
        # The bundled server is built without TLS.
        self.redis = RedisServer(directory / "redis", None, arguments, "redis-server")
        self.env = {
            "TRISENT_KAFKA": self.sasl,
            "TRISENT_KAFKA_CA": str(self.cert),
            "TRISENT_KAFKA_SASL": "PLAIN",
            "TRISENT_KAFKA_USERNAME": "service",
            "TRISENT_KAFKA_PASSWORD": PASSWORD,
            "TRISENT_REDIS": f"rediss://:{PASSWORD}@{tls}",
            "TRISENT_REDIS_CA": str(self.cert),
            "TRISENT_LOG_LEVEL": "debug",
        }


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    servers = Secured(tmp_path_factory.mktemp("secured"))
    with started(servers.redis):
        started(servers.kafka)
        yield servers
        servers.kafka.kill()


@pytest.fixture
def guarded(secured, make_service):
    """The test's own clients use the plain ports; workers and commands use the secured ones."""

    def make(**options):
        service = make_service(
            secured.kafka.address, secured.redis.url, redis_password=PASSWORD, **options
        )
        service.env |= secured.env
        return service

    return make


def allow_scram(service):
    from kafka.admin import ScramMechanism, UserScramCredentialUpsertion

    with service.admin() as admin:
        user = UserScramCredentialUpsertion("service", ScramMechanism.SCRAM_SHA_256, PASSWORD)
        admin.alter_user_scram_credentials([user])


@pytest.mark.full
@pytest.mark.parametrize("client", CLIENTS)
@pytest.mark.parametrize(
    "login", [pytest.param("PLAIN", marks=pytest.mark.slow), "SCRAM-SHA-256", "certificate"]
)
def test_the_service_runs_over_tls_and_tells_no_secret(secured, guarded, client, login):
    service, tweets = guarded(kafka_client=client), stream(days=2)
    if login == "certificate":
        service.env = {k: v for k, v in service.env.items() if not k.endswith(("SASL", "USERNAME"))}
        service.env |= {"TRISENT_KAFKA": secured.mutual, "TRISENT_KAFKA_PASSWORD": ""}
        service.env |= {"TRISENT_KAFKA_CERT": secured.cert, "TRISENT_KAFKA_KEY": secured.key}
    else:
        allow_scram(service)
        service.env["TRISENT_KAFKA_SASL"] = login
    service.send(tweets)
    worker = service.start()

    assert_undisturbed(service, tweets)

    status = service.run("status")
    assert "Lag     0" in status.stdout
    assert PASSWORD not in worker.output() + status.stdout + status.stderr
    assert PASSWORD not in worker.get("/metrics")[1]


def unsigned_token(seconds):
    """Kafka's default validator checks a token's claims and wants no signature."""
    claims = {"sub": "service", "iat": time.time() - 1, "exp": time.time() + seconds}
    parts = (json.dumps(part).encode() for part in ({"alg": "none"}, claims))
    return "".join(base64.urlsafe_b64encode(part).decode().rstrip("=") + "." for part in parts)


class TokenEndpoint(BaseHTTPRequestHandler):
    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"]))
        login = base64.b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode()
        is_right = (login, form) == (
            f"service:{PASSWORD}",
            b"grant_type=client_credentials&scope=kafka&audience=brokers",
        )
        self.send_response(next(self.server.outage, 200 if is_right else 401))
        self.end_headers()
        self.server.issued += is_right
        self.wfile.write(json.dumps({"access_token": unsigned_token(6), "expires_in": 4}).encode())


@pytest.fixture
def token_endpoint(secured):
    """Its certificate is trusted only by way of --kafka-ca."""
    with ThreadingHTTPServer(("127.0.0.1", 0), TokenEndpoint) as server:
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(secured.cert, secured.key)
        server.socket, server.outage = tls.wrap_socket(server.socket, server_side=True), iter(())
        server.issued, server.url = 0, f"https://127.0.0.1:{server.server_port}/token"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.full
@pytest.mark.parametrize("client", CLIENTS)
def test_oauth_tokens_are_renewed_through_an_outage(guarded, token_endpoint, client):
    service, tweets = guarded(kafka_client=client), stream(days=2)
    service.env |= {"TRISENT_KAFKA_SASL": "OAUTHBEARER", "TRISENT_KAFKA_TOKEN_SCOPE": "kafka"}
    service.env |= {"TRISENT_KAFKA_TOKEN_URL": token_endpoint.url, "no_proxy": "127.0.0.1"}
    service.env["TRISENT_KAFKA_TOKEN_AUDIENCE"] = "brokers"
    worker = service.start("--kafka-sasl-extensions", "logicalCluster=lkc-1").wait_until_ready()
    service.send(tweets[:130])
    service.wait_for("accepted", 130)
    token_endpoint.outage = cycle([503, 404, 401])  # as a gateway in front of it may answer
    eventually(lambda: "refused to give a token" in worker.get("/readyz")[1], "the token to end")
    service.send(tweets[130:])
    eventually(
        lambda: worker.output().count("refused to give") > 2 or not worker.running, "more tries"
    )
    token_endpoint.outage = iter(())

    worker.wait_until_ready()
    assert_undisturbed(service, tweets)

    assert token_endpoint.issued > 1
    assert PASSWORD not in worker.output() and "eyJ" not in worker.output()
    refused = service.run("status", "--kafka-password", WRONG, check=False)
    assert "refused to give a token: HTTP 401" in refused.stderr


def test_an_oauth_token_is_read_from_a_file(guarded, tmp_path):
    service, file = guarded(), tmp_path / "token"
    service.env |= {"TRISENT_KAFKA_SASL": "OAUTHBEARER", "TRISENT_KAFKA_TOKEN_FILE": str(file)}
    service.env |= {"TRISENT_KAFKA_USERNAME": "", "TRISENT_KAFKA_PASSWORD": ""}
    file.write_text(unsigned_token(600) + "\n")
    assert "Lag     0" in service.run("status").stdout
    file.write_text("not a token")
    assert "is not a bearer token" in service.run("status").stdout


def allow(service, kind, name, operation):
    """Once a resource has a rule, all else on it is forbidden."""
    pattern = ResourcePattern(ResourceType[kind], name)
    rule = ACL("User:service", "*", ACLOperation[operation], ACLPermissionType.ALLOW, pattern)
    with service.admin() as admin:
        assert not admin.create_acls([rule])["failed"]


@pytest.mark.full
def test_results_are_published_where_the_optional_topics_are_forbidden(guarded):
    service, tweets = guarded(), stream(days=2)
    revised, markers = service.topics["revised"], service.topics["markers"]
    allow(service, "CLUSTER", "kafka-cluster", "DESCRIBE")  # and so not CREATE
    allow(service, "TOPIC", markers, "ALTER_CONFIGS")  # hidden, and not to be created
    allow(service, "TOPIC", revised, "READ")  # seen, and not to be written
    eventually(lambda: "lacks WRITE" in service.run("status").stdout, "the rules to apply")
    service.send(tweets)
    worker = service.start().wait_until_ready()
    service.flush()

    assert (service.records(), service.records("revised")) == (undisturbed(tweets)["default"], [])
    assert f"lacks WRITE on the topic '{revised}'" in worker.output()
    assert f"'{markers}' is missing or hidden" in worker.output()


@pytest.mark.parametrize("kind", ["sentinel", "cluster"])
def test_sentinel_and_cluster_over_tls_with_a_password(secured, own_server, tmp_path, kind):
    port, tls_port = free_port(), secured.env["TRISENT_REDIS"].rpartition(":")[2]
    settings = {"requirepass": PASSWORD, "tls-port": port, "tls-auth-clients": "no"}
    settings |= {"tls-cert-file": secured.cert, "tls-key-file": secured.key}
    settings |= {"tls-ca-cert-file": secured.cert, "tls-replication": "yes"}
    if kind == "sentinel":
        settings["sentinel monitor tweets"] = f"127.0.0.1 {tls_port} 1"
        own_server(
            Sentinel(tmp_path, None, [f"{k} {v}" for k, v in settings.items()], "redis-server")
        )
    else:
        settings |= {"cluster-enabled": "yes", "tls-cluster": "yes", "cluster-port": free_port()}
        arguments = [str(part) for k, v in settings.items() for part in (f"--{k}", v)]
        node = own_server(RedisServer(tmp_path, None, arguments, "redis-server"))
        with redis.Redis("127.0.0.1", node.port, password=PASSWORD, protocol=2) as plain:
            plain.execute_command("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
    url = f"rediss+{kind}://:{PASSWORD}@127.0.0.1:{port}/{'tweets/1' * (kind == 'sentinel')}"

    rig = patiently(lambda: Rig(RedisClient(Connection(redis=url, redis_ca=secured.cert))))

    assert rig.run(stream(days=1)) == undisturbed(stream(days=1))["default"]


@pytest.mark.full
def test_wrong_passwords_are_named_as_the_cause_but_not_shown(secured, guarded):
    service = guarded()
    url = secured.env["TRISENT_REDIS"].replace(PASSWORD, WRONG)
    to_redis = service.start("--redis", url, "--redis-password", WRONG)
    to_kafka = service.start("--kafka-password", WRONG)

    assert "refused the one given" in wait_for_stop(to_redis)
    assert "Authentication" in wait_for_stop(to_kafka)
    assert WRONG not in to_redis.output() + to_kafka.output()


@pytest.mark.full
@pytest.mark.parametrize("flag", ["--kafka-ca", "--redis-ca"])
def test_a_server_that_is_not_trusted_is_not_used(secured, guarded, flag):
    worker = guarded().start(flag, secured.stranger)
    eventually(lambda: "certificate verify failed" in worker.get("/readyz")[1], "the refusal")
    assert not worker.is_ready()
