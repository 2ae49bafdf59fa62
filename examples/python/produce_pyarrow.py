"""Send each row of a CSV file as one visit, as a sensor would.

    python produce_pyarrow.py 127.0.0.1:9092 meanwatch.fleet.visits visits.csv

The file has a header, and the columns subject, time, and then the profile's values.
"""

import csv
import sys

import pyarrow as pa
from confluent_kafka import KafkaError, Message, Producer

# Any string or integer will do for the subject, and a timestamp for the time.
SCHEMA = pa.schema([("subject", pa.string()), ("time", pa.float64()), ("profile", pa.list_(pa.float64()))])


def encode(subject: str, time: float, profile: list[float | None]) -> bytes:
    """Return one visit as a complete Arrow IPC stream. None is a missing value."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, SCHEMA) as writer:
        writer.write_batch(pa.record_batch([[subject], [time], [profile]], schema=SCHEMA))
    return bytes(sink.getvalue())


def stop_on_failure(error: KafkaError | None, _: Message) -> None:
    if error is not None:
        sys.exit(f"a visit was not delivered: {error}")


def main(brokers: str, topic: str, path: str) -> None:
    # Idempotence keeps retries in order, and murmur2 puts a key where Java and meanwatch do.
    producer = Producer({"bootstrap.servers": brokers, "enable.idempotence": True, "partitioner": "murmur2_random"})
    with open(path, newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for subject, time, *cells in rows:
            value = encode(subject, float(time), [float(cell) if cell else None for cell in cells])
            producer.produce(topic, key=subject, value=value, on_delivery=stop_on_failure)
            producer.poll(0)
            if len(producer) >= 10_000:  # Wait for the broker, or the queue would overflow.
                producer.flush()
    producer.flush()


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
