"""Remove a subject's visits and rejects from an archive. Stop the archiver first.

    python purge_archive.py history fleet unit-17

The arguments are the archive's folder, the monitor and the subject.
"""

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


def main(archive: str, monitor: str, subject: str) -> None:
    folders = [Path(archive, topic, f"monitor={monitor}") for topic in ("visits", "rejects")]
    paths = [path for folder in folders for path in folder.glob("date=*/[0-9]*")]
    if not paths:
        sys.exit(f"{archive} has no visits or rejects of monitor {monitor}")
    print(f"removed {sum(purge(path, subject) for path in paths)} rows")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
