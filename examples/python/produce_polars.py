"""Send a polars data frame, with a subject's visits together in a message.

    python produce_polars.py 127.0.0.1:9092 meanwatch.fleet.visits visits.csv

The file has the columns subject and time. All the others are the profile.
"""

import sys

import polars as pl
from confluent_kafka import KafkaError, Message, Producer

VALUES_PER_MESSAGE = 50_000  # 400 kB, well within a broker's default limit


def main(brokers: str, topic: str, path: str) -> None:
    # Read as text, the ids 007 and 7 stay apart.
    visits = pl.read_csv(path, infer_schema=False).select(
        "subject",
        pl.col("time").cast(pl.Float64),
        profile=pl.concat_list(pl.exclude("subject", "time").cast(pl.Float64)),
    )
    failures: list[KafkaError] = []

    def delivered(error: KafkaError | None, _: Message) -> None:
        if error is not None:
            failures.append(error)

    producer = Producer({"bootstrap.servers": brokers, "enable.idempotence": True, "partitioner": "murmur2_random"})
    for (subject,), own in visits.group_by("subject"):
        for part in own.iter_slices(max(1, VALUES_PER_MESSAGE // len(own["profile"][0]))):
            value = part.write_ipc_stream(None, compression="zstd").getvalue()
            producer.produce(topic, key=str(subject), value=value, on_delivery=delivered)
            if len(producer) >= 1_000:  # Wait for the broker, or the queue would overflow.
                producer.flush()
    producer.flush()
    if failures:
        sys.exit(f"{len(failures)} messages were not delivered: {failures[0]}")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
