"""Reads a topic's committed messages without joining a group."""

from collections.abc import Iterator
from contextlib import closing

from kafka import TopicPartition

from trisent.backends.kafka.admin import KafkaAdmin
from trisent.backends.kafka.batch_reading import messages_in
from trisent.backends.kafka.client_config import kafka_errors
from trisent.backends.kafka.kafka_python import consumer


def subscribe(
    admin: KafkaAdmin, topic: str, *, from_start: bool = True, follow: bool = True
) -> Iterator[list[bytes]]:
    """Values as they come, a list (often empty) a poll. Without `follow`, up to today's end."""
    offset_ranges = admin.offset_ranges(topic, committed=True)
    places = {
        TopicPartition(topic, partition): end for partition, end in offset_ranges.ends.items()
    }
    reader = consumer(admin.connection, auto_offset_reset="earliest")
    with kafka_errors(admin.connection), closing(reader):
        reader.assign(list(places))
        for place in places:
            reader.seek(
                place, (offset_ranges.firsts if from_start else offset_ranges.ends)[place.partition]
            )
        while follow or any(reader.position(place) < end for place, end in places.items()):
            yield [value for _, _, value in messages_in(reader.poll(200)) if value]
