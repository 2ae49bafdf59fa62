"""Print an archive as JSON, by reader and then by topic: read_archive.py FORMAT FOLDER."""

import base64
import json
import sys

import duckdb
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq


def tables(kind: str, folder: str) -> dict[str, pa.Table]:
    dataset = ds.dataset(folder, format=kind, partitioning="hive")
    if kind == "arrow":
        return {"pyarrow.dataset": dataset.to_table(), "DuckDB": pa.table(duckdb.from_arrow(dataset))}
    query = duckdb.sql(f"FROM read_parquet('{folder}/**/*.parquet', hive_partitioning = true)")
    return {"pyarrow.dataset": dataset.to_table(), "read_table": pq.read_table(folder), "DuckDB": pa.table(query)}


def plain(value: object) -> str:
    """Spell bytes, dates and timestamps as Go does. A timestamp that lost its zone will not parse."""
    return base64.b64encode(value).decode() if isinstance(value, bytes) else str(value).replace(" ", "T")


def main(kind: str, root: str) -> None:
    found: dict[str, dict[str, object]] = {}
    for topic in ("estimates", "tests", "alerts", "rejects", "visits"):
        for reader, table in tables(kind, f"{root}/{topic}").items():
            found.setdefault(reader, {})[topic] = table.to_pylist()
    print(json.dumps(found, default=plain))


if __name__ == "__main__":
    main(*sys.argv[1:])
