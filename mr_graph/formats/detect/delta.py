"""The files that make up the current version of a Delta table, from its log."""

from __future__ import annotations

import contextlib
import json
import re
import tempfile
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from mr_graph.errors import InputError
from mr_graph.formats.detect.partitions import Partition, plain_number
from mr_graph.storage import is_remote, store_for

LOG = "_delta_log"
EXPORT = "export its rows as plain Parquet files"
#: The first release of `deltalake` that lists deletion vectors.
_LEAST_VERSION = "1.4.2"
_VERSION_OF_A_FILE = re.compile(rf"/{LOG}/(\d{{20}})\.")


def delta_files(root: str) -> dict[str, Partition]:
    """Return each file of the table, by its path below `root`, with its partition."""
    try:
        import deltalake
    except ImportError:
        raise InputError(
            "this is a Delta table, whose files hold deleted rows too; to read its current "
            "version, run `pip install deltalake`",
            root,
        ) from None
    import pyarrow as pa

    with _local_log(root) as folder:
        try:
            table = deltalake.DeltaTable(folder)
            _refuse_features(table, root)
            added = pa.table(table.get_add_actions(flatten=True))
        except (deltalake.exceptions.DeltaError, OSError) as error:
            raise InputError(f"the Delta table cannot be read ({error})", root) from None
    keys = [name for name in added.column_names if name.startswith("partition.")]
    return {
        row["path"]: tuple((key.partition(".")[2], _spelled(row[key])) for key in keys)
        for row in added.select(["path", *keys]).to_pylist()
    }


def _refuse_features(table: Any, root: str) -> None:
    import pyarrow as pa

    if table.metadata().configuration.get("delta.columnMapping.mode", "none") != "none":
        raise InputError(
            f"this Delta table uses column mapping, which cannot be read; {EXPORT}", root
        )
    if "deletionVectors" not in (table.protocol().reader_features or ()):
        return
    if not hasattr(table, "deletion_vectors"):
        raise InputError(
            "this Delta table may have deletion vectors; to find out, run "
            f"`pip install 'deltalake>={_LEAST_VERSION}'`",
            root,
        )
    if pa.table(table.deletion_vectors()).num_rows:
        raise InputError(
            f"this Delta table uses deletion vectors, which cannot be read; {EXPORT}", root
        )


def _spelled(value: Any) -> str:
    """Spell the value of a partition as the same value in a file would be."""
    if isinstance(value, float | Decimal):
        return plain_number(str(value))
    return "" if value is None else str(value)


@contextlib.contextmanager
def _local_log(root: str) -> Iterator[str]:
    """Give a folder with the table's log. A remote one is copied, through our own stores."""
    if not is_remote(root):
        yield root
        return
    store = store_for(root)
    with tempfile.TemporaryDirectory(prefix="mr-graph-") as folder:
        for path in _from_last_checkpoint([entry.path for entry in store.files(f"{root}/{LOG}")]):
            store_for(folder).write(
                f"{folder}/{LOG}/{path.rpartition(f'/{LOG}/')[2]}", store.read(path)
            )
        yield folder


def _from_last_checkpoint(log: Sequence[str]) -> Sequence[str]:
    """Leave out the files of a log that its last checkpoint sums up."""
    versions = {path: int(found[1]) for path in log if (found := _VERSION_OF_A_FILE.search(path))}
    try:
        (pointer,) = (path for path in log if path.endswith(f"/{LOG}/_last_checkpoint"))
        first = json.loads(store_for(pointer).read(pointer))["version"]
    except (ValueError, KeyError, TypeError):  # there is none, or it is being written
        return log
    if not any(".checkpoint." in path and versions[path] == first for path in versions):
        return log
    return [
        path for path in log if versions.get(path, first) >= first and not path.endswith(".crc")
    ]
