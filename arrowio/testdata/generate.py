"""Writes fixtures into the current folder. Each .arrow, .arrows and .parquet holds the same visits."""

import datetime as dt

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

SUBJECTS = ["007", "a subject with a long name", "007"]
TIMES = [dt.datetime(2026, 3, 4, 5, 6, 7, 250000) + dt.timedelta(days=n) for n in range(3)]
PROFILES = [[1.0, 2.5], [None, -4.0], [5.0, 6.0]]


def stream(name: str, table: pa.Table, **options: str) -> None:
    with pa.ipc.new_stream(name, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as out:
        out.write_table(table, max_chunksize=2)


table = pa.table({"subject": SUBJECTS, "time": TIMES, "profile": PROFILES})
stream("pyarrow-lz4.arrows", table, compression="lz4")
pq.write_table(table, "pyarrow.parquet", row_group_size=2)
stream(
    "pyarrow-exotic.arrows",
    pa.table(
        {
            "ignored": [{"a": [1]}, None, {"a": []}],
            " Profile": pa.array(PROFILES, pa.large_list_view(pa.float32())),
            "TIME": pa.array(TIMES, pa.timestamp("ns", "Asia/Tokyo")),
            "Subject": pa.RunEndEncodedArray.from_arrays([1, 2, 3], SUBJECTS),
        }
    ),
    compression="zstd",
)

frame = pl.from_arrow(table).cast({"profile": pl.Array(pl.Float32, 2)})
frame.write_ipc_stream("polars.arrows")
frame.cast({"subject": pl.Categorical}).write_ipc("polars-zstd.arrow", compression="zstd")
frame.write_parquet("polars-lz4.parquet", compression="lz4")

visits = duckdb.from_arrow(table).select("subject, time, profile::DECIMAL(4, 1)[] AS profile")
stream("duckdb.arrows", visits.to_arrow_table())
visits.write_parquet("duckdb.parquet")

one = pa.table({"subject": ["unit-1"], "time": [1.5], "profile": pa.array([range(100)], pa.list_(pa.float32()))})
stream("one-visit.stream", one)

pq.write_table(pa.table({"age": pa.array([1500], pa.duration("ms")), "left out": [{"a": 1}]}), "duration.pq")
