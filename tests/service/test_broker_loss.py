"""One broker of three stops."""

import pytest

from tests.service.checks import CLIENTS, assert_undisturbed
from tests.support.kafka_cluster import KafkaCluster
from tests.support.redis_groups import patiently
from tests.support.service import eventually
from tests.support.streams import of_type, stream
from trisent.service.outbox import shard_of


@pytest.mark.full
@pytest.mark.timeout(600)
def test_publishing_goes_on_while_the_outbox_groups_coordinator_is_down(
    make_service, own_server, tmp_path
):
    kafka, tweets = own_server(KafkaCluster(tmp_path / "kafka")), stream(days=3)
    # These two names give groups that one broker coordinates.
    names = dict(zip(CLIENTS, ("Aa", "BB"), strict=True))
    services = [
        make_service(kafka.address, partitions=1, kafka_client=client, namespace=f"loss{name}")
        for client, name in names.items()
    ]
    workers = [service.start() for service in services]

    def publish(days):
        for service in services:
            service.send(tweets[service.count("accepted") : 120 * days])
        for service in services:
            eventually(
                lambda s=service: len(of_type(patiently(s.records), "window")) == days - 1,
                f"{days - 1} windows from {service.connection.kafka_client}",
                seconds=150,
            )

    publish(days=2)
    kafka.settle()
    kafka.coordinator_of(f"lossAa.outbox.{shard_of('default')}").stop()
    publish(days=3)

    for service, worker in zip(services, workers, strict=True):
        patiently(lambda service=service: assert_undisturbed(service, tweets))
        worker.wait_until_ready()
