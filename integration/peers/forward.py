"""A plain Python stage, the peer of ingest: it decodes each message, encodes it again and forwards it.

usage: forward.py BROKERS SOURCE TARGET
"""
import sys

import pyarrow as pa
from confluent_kafka import Consumer, Producer


def main(brokers: str, source: str, target: str) -> None:
    consumer = Consumer({"bootstrap.servers": brokers, "group.id": target, "auto.offset.reset": "earliest", "fetch.queue.backoff.ms": 10})
    producer = Producer({"bootstrap.servers": brokers, "acks": "all", "linger.ms": 20})
    consumer.subscribe([source])
    while True:
        for message in consumer.consume(1000, 0.1):
            table = pa.ipc.open_stream(message.value()).read_all()
            sink = pa.BufferOutputStream()
            with pa.ipc.new_stream(sink, table.schema) as writer:
                writer.write_table(table)
            producer.produce(target, sink.getvalue().to_pybytes(), message.key(), partition=message.partition() or 0)
        producer.poll(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
