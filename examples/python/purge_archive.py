"""Remove a subject's visits and rejects from an archive. Stop the archiver first.

    python purge_archive.py history fleet unit-17

The arguments are the archive's folder, the monitor and the subject.
Results are left as they are. The files of those that name the subject are listed.
"""

import json
import os
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq


def purge(path: Path, subject: str) -> int:
    """Replace a file by one without the subject's rows, and return how many those were."""
    table = ds.dataset(path, format=path.suffix[1:]).to_table()
    kept = table.filter(ds.field("subject") != subject)
    if len(kept) == 0:
        path.unlink()
    elif len(kept) < len(table):
        hidden = path.with_name(".purging")
        with hidden.open("wb") as file:
            if path.suffix == ".parquet":
                pq.write_table(kept, file, compression="zstd")
            else:
                with pa.ipc.new_file(file, kept.schema) as writer:
                    writer.write_table(kept)
            file.flush()
            os.fsync(file.fileno())
        hidden.replace(path)
    return len(table) - len(kept)


def names(value: object, subject: str) -> bool:
    """Tell whether a cell is the subject's id, or a sentence that quotes it, or a list with either."""
    if isinstance(value, list):
        return any(names(item, subject) for item in value)
    return isinstance(value, str) and (value == subject or json.dumps(subject, ensure_ascii=False) in value)


def mentions(path: Path, subject: str) -> bool:
    """Tell whether a file of results names the subject."""
    file = ds.dataset(path, format=path.suffix[1:])
    columns = [name for name in file.schema.names if name.endswith(("subject", "subjects", "warnings", "reason", "summary"))]
    return any(names(column.to_pylist(), subject) for column in file.to_table(columns=columns).columns)


def files(archive: str, monitor: str, *topics: str) -> list[Path]:
    return sorted(path for topic in topics for path in Path(archive, topic, f"monitor={monitor}").glob("date=*/[0-9]*"))


def main(archive: str, monitor: str, subject: str) -> None:
    rows, results = files(archive, monitor, "visits", "rejects"), files(archive, monitor, "estimates", "tests", "alerts")
    if not rows and not results:
        sys.exit(f"{archive} has no files of monitor {monitor}")
    print(f"removed {sum(purge(path, subject) for path in rows)} rows")
    for path in results:
        if mentions(path, subject):
            print(f"still named in {path}")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
