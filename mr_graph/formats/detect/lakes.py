"""Folders that are tables of a warehouse: partitions, and which files are part of a table today."""

from __future__ import annotations

import contextlib
import re
import tempfile
from collections.abc import Iterator, Sequence
from urllib.parse import unquote

from mr_graph.errors import InputError
from mr_graph.storage import is_remote, store_for
from mr_graph.storage.base import Entry

#: The columns that the place of a file gives it, each with its value.
Partition = tuple[tuple[str, str], ...]

_DELTA_LOG = "/_delta_log/"
#: Tables whose folders keep deleted rows too, by a file that marks them.
_UNSUPPORTED = {
    "Iceberg": re.compile(r"/metadata/[^/]*\.metadata\.json(\.gz)?$"),
    "Hudi": re.compile(r"/\.hoodie/"),
}
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_EXPORT = "export its rows as plain Parquet files"


def current_files(
    given: str, entries: Sequence[Entry], shown: Sequence[Entry]
) -> list[tuple[Entry, Partition]]:
    """Return the files that hold rows, of the `shown` ones among the `entries` of a folder."""
    for name, mark in _UNSUPPORTED.items():
        if any(mark.search(entry.path) for entry in entries):
            raise InputError(
                f"this is a table of {name}, whose files hold deleted rows too, and is not "
                f"supported; {_EXPORT}",
                given,
            )
    roots = {entry.path.partition(_DELTA_LOG)[0] for entry in entries if _DELTA_LOG in entry.path}
    in_tables = tuple(root + "/" for root in roots)
    found = [(e, _partition(e.path, given)) for e in shown if not e.path.startswith(in_tables)]
    for root in sorted(roots):
        found += _delta_files(root, {entry.path: entry for entry in entries})
    return found


def _partition(path: str, given: str) -> Partition:
    """Read the folders like `day=7` below the one that the user has spelled out, as Spark does."""
    spelled = set(
        re.split(r"[*?\[]", given)[0].split("/")[: -1 if re.search(r"[*?\[]", given) else None]
    )
    pairs = (
        name.partition("=") for name in path.split("/")[:-1] if "=" in name and name not in spelled
    )
    return tuple(
        (unquote(key), "" if value == _NO_VALUE else unquote(value)) for key, _, value in pairs
    )


def _delta_files(root: str, entries: dict[str, Entry]) -> list[tuple[Entry, Partition]]:
    try:
        import deltalake
    except ImportError:
        raise InputError(
            "this is a Delta table, whose files hold deleted rows too; to read its current "
            "version, run `pip install deltalake`",
            root,
        ) from None
    import pyarrow as pa

    with _local_log(root, entries) as folder:
        try:
            table = deltalake.DeltaTable(folder)
            mapped = (
                table.metadata().configuration.get("delta.columnMapping.mode", "none") != "none"
            )
            features = table.protocol().reader_features or ()
            if mapped or (
                "deletionVectors" in features and pa.table(table.deletion_vectors()).num_rows
            ):
                feature = "column mapping" if mapped else "deletion vectors"
                raise InputError(
                    f"this Delta table uses {feature}, which cannot be read; {_EXPORT}", root
                )
            added = pa.table(table.get_add_actions(flatten=True))
        except (deltalake.exceptions.DeltaError, OSError) as error:
            raise InputError(f"the Delta table cannot be read ({error})", root) from None
    keys = [name for name in added.column_names if name.startswith("partition.")]
    found = []
    for row in added.select(["path", *keys]).to_pylist():
        entry = entries.get(f"{root}/{row['path']}") or entries.get(
            f"{root}/{unquote(row['path'])}"
        )
        if not entry:
            raise InputError(f"the Delta table lacks its file {row['path']}", root)
        values = ("" if row[key] is None else str(row[key]) for key in keys)
        found.append(
            (entry, tuple(zip((key.partition(".")[2] for key in keys), values, strict=True)))
        )
    return sorted(found)


@contextlib.contextmanager
def _local_log(root: str, entries: dict[str, Entry]) -> Iterator[str]:
    """Give a folder with the table's log. A remote one is copied, through our own stores."""
    if not is_remote(root):
        yield root
        return
    with tempfile.TemporaryDirectory(prefix="mr-graph-") as folder:
        for path in (path for path in entries if path.startswith(root + _DELTA_LOG)):
            store_for(folder).write(folder + path.removeprefix(root), store_for(path).read(path))
        yield folder
