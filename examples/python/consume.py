"""Print all that one of meanwatch's Arrow topics holds, as JSON lines.

    python consume.py 127.0.0.1:9092 meanwatch.tests

It reads PREFIX.estimates, PREFIX.tests, PREFIX.rejects and PREFIX.MONITOR.contributions alike.
"""

import base64
import json
import sys
from collections.abc import Iterator
from datetime import datetime

import pyarrow as pa
from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, TopicPartition


def values(brokers: str, topic: str) -> Iterator[bytes]:
    """Yield the messages up to each partition's end. To follow a topic instead, subscribe to it."""
    consumer = Consumer(
        {"bootstrap.servers": brokers, "group.id": "example", "enable.auto.commit": False, "enable.partition.eof": True}
    )
    try:
        found = consumer.list_topics(topic, timeout=30).topics[topic]
        if found.error is not None:
            raise KafkaException(found.error)
        unread = set(found.partitions)
        consumer.assign([TopicPartition(topic, partition, OFFSET_BEGINNING) for partition in unread])
        while unread:
            if (message := consumer.poll(1)) is None:
                continue
            if (error := message.error()) is None:
                if (value := message.value()) is not None:  # None is a tombstone of the changelog.
                    yield value
            elif error.code() == KafkaError._PARTITION_EOF:
                unread -= {message.partition()}
            else:
                raise KafkaException(error)
    finally:
        consumer.close()


def as_text(value: datetime | bytes) -> str:
    return value.isoformat() if isinstance(value, datetime) else base64.b64encode(value).decode()


def main(brokers: str, topic: str) -> None:
    for value in values(brokers, topic):
        table = pa.ipc.open_stream(value).read_all()  # Each message is a complete stream.
        kind = table.schema.metadata[b"meanwatch.kind"].decode()
        for row in table.to_pylist():
            print(json.dumps({"kind": kind, **row}, default=as_text))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
