"""Writes one made-up table into the current folder: as twin.arrow, and as Parquet in every encoding and codec.

The optional argument is the number of rows. The default fills more than one block of deltas.
"""

import datetime as dt
import decimal
import sys
import uuid
from collections.abc import Callable

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = int(sys.argv[1]) if len(sys.argv) > 1 else 270
START = dt.datetime(1969, 12, 25, 5, 6, 7, 250000)


def column(kind: pa.DataType, value: Callable[[int], object]) -> pa.Array:
    """Every thirtieth row is null."""
    return pa.array([None if n % 30 == 7 else value(n) for n in range(ROWS)], kind)


def money(n: int) -> decimal.Decimal:
    return decimal.Decimal(n % 50 * 37 - 900) / 100


table = pa.table(
    {
        "required": pa.array(range(ROWS), pa.int32()),
        "flag": column(pa.bool_(), lambda n: n % 3 == 0 or 100 < n < 150),
        "int8": column(pa.int8(), lambda n: n % 20 - 10),
        "int32": column(pa.int32(), lambda n: [-(2**31), 2**31 - 1, 5][n % 3] if n < 9 else -n),
        "uint32": column(pa.uint32(), lambda n: 2**32 - 1 - n % 9),
        "int64": column(pa.int64(), lambda n: [-(2**63), 2**63 - 1, 5][n % 3] if n < 9 else n * n),
        "uint64": column(pa.uint64(), lambda n: 2**64 - 1 - n % 9),
        "float32": column(pa.float32(), lambda n: n / 4 - 9),
        "float64": column(pa.float64(), lambda n: n / 8 - 9),
        "decimal4": column(pa.decimal128(4, 2), money),
        "decimal15": column(pa.decimal128(15, 2), money),
        "decimal30": column(pa.decimal128(30, 2), lambda n: money(n) * 10**20),
        "text": column(pa.string(), lambda n: f"pump-é{n}" if n % 11 else ""),
        "date": column(pa.date32(), lambda n: START.date() + dt.timedelta(days=n)),
        "instant": column(pa.timestamp("us", "UTC"), lambda n: START + dt.timedelta(hours=n % 400)),
        "naive": column(pa.timestamp("ns"), lambda n: START + dt.timedelta(days=n % 20)),
        "clock": column(pa.time64("us"), lambda n: dt.time(n % 24, 30)),
        "list": column(pa.list_(pa.float64()), lambda n: [n % 5, None, 0.5][: n % 4]),
        "lists": column(pa.list_(pa.list_(pa.int32())), lambda n: [[[n % 5, None], None, [3, 4]], [], [[], None]][n % 3]),
        "left out": column(pa.struct([("a", pa.list_(pa.string())), ("b", pa.int8())]), lambda _: {"a": ["x"], "b": 1}),
        # Only pyarrow writes these as they are.
        "float16": column(pa.float16(), lambda n: n % 40 / 4),
        "decimal50": column(pa.decimal256(50, 2), lambda n: money(n % 4) * 10**40),
        "uuid": column(pa.binary(16), lambda n: uuid.UUID(int=n % 6).bytes),
        "duration": column(pa.duration("ms"), lambda n: n * 1500),
        "nothing": pa.nulls(ROWS),
    }
)
table = table.cast(table.schema.set(0, table.schema.field(0).with_nullable(False)))
with pa.ipc.new_file("twin.arrow", table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as twin:
    twin.write_table(table)


def write(name: str, encodings: dict[str, str], **options: object) -> None:
    """Writes with an encoding for each physical type."""
    pq.write_table(table, name, **options)
    leaves = pq.ParquetFile(name).schema
    chosen = {leaf.path: encodings[leaf.physical_type] for leaf in leaves if leaf.physical_type in encodings}
    if chosen:
        options |= {"use_dictionary": False, "column_encoding": chosen}
    pq.write_table(table, name, write_statistics=False, **options)


FIXED = "FIXED_LEN_BYTE_ARRAY"
DELTAS = {"INT32": "DELTA_BINARY_PACKED", "INT64": "DELTA_BINARY_PACKED"}
TEXTS = {"BYTE_ARRAY": "DELTA_BYTE_ARRAY", FIXED: "DELTA_BYTE_ARRAY"}
SPLIT = dict.fromkeys(["INT32", "INT64", "FLOAT", "DOUBLE", FIXED], "BYTE_STREAM_SPLIT")
write("pyarrow-plain.parquet", {"BOOLEAN": "PLAIN"}, compression="brotli", store_decimal_as_integer=True)
write("pyarrow-delta.parquet", DELTAS | TEXTS | {"BOOLEAN": "RLE"}, compression="zstd", data_page_version="2.0")
write("pyarrow-split.parquet", SPLIT | {"BYTE_ARRAY": "DELTA_LENGTH_BYTE_ARRAY"}, compression="gzip")
# The dictionaries overflow, so that a chunk has pages of two encodings.
write("pyarrow-dictionary.parquet", {}, compression="lz4", dictionary_pagesize_limit=400, write_batch_size=100)

old = table.select(["instant", "text", "list"])
pq.write_table(old, "pyarrow-int96.parquet", version="1.0", use_deprecated_int96_timestamps=True, row_group_size=100)

common = table.select(range(table.schema.get_field_index("float16")))
pl.from_arrow(common).write_parquet("polars.parquet", statistics=False)
duckdb.sql("COPY common TO 'duckdb-v2.parquet' (PARQUET_VERSION v2, COMPRESSION zstd)")

few = table.select(["text", "float64", "list"]).slice(0, 12)
for version in "12":
    pq.write_table(
        few,
        f"checksums-v{version}.pq",
        compression="none",
        write_page_checksum=True,
        write_statistics=False,
        store_schema=False,
        data_page_version=f"{version}.0",
    )

duckdb.sql("""
    COPY (SELECT 1.5::DOUBLE AS reading, 'infinity'::TIMESTAMP_MS AS until, [[1], [2, 3]] AS ragged,
        INTERVAL 1 DAY AS pause, MAP {'a': 1} AS tags, {'a': 1}::VARIANT AS anything, 'POINT (1 2)'::GEOMETRY AS place)
    TO 'odd-types.pq' (FORMAT parquet, GEOPARQUET_VERSION 'V2')
""")
