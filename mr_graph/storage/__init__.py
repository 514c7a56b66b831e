"""Files wherever they are: on this machine, on HDFS or on S3.

A local file is a plain path, and any other is a URI.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from contextvars import ContextVar

from mr_graph.storage.base import Entry, Store
from mr_graph.storage.hadoop import HadoopStore
from mr_graph.storage.local import LocalStore

__all__ = ["Entry", "Store", "is_remote", "mounted", "plain", "store_for"]

_SCHEME = re.compile(r"[a-z][a-z0-9+.-]+://")
_mounts: ContextVar[dict[str, Store]] = ContextVar("mounts")


def is_remote(path: str) -> bool:
    return bool(_SCHEME.match(plain(path)))


def plain(path: str) -> str:
    """Turn a `file:` URI into a path. Anything else is returned as it is."""
    return re.sub(r"^file:(//)?(?=/)", "", path)


def store_for(path: str) -> Store:
    if not is_remote(path):
        return LocalStore()
    kind = "s3" if path.startswith("s3://") else "hadoop"
    if store := _mounts.get({}).get(kind):
        return store
    if kind == "hadoop":
        return HadoopStore()
    from mr_graph.storage.s3 import S3Store  # boto3 is optional, and slow to import

    return S3Store()


@contextlib.contextmanager
def mounted(**stores: Store) -> Iterator[None]:
    """Let `store_for` give these stores, as `hadoop` and `s3`, in place of its defaults."""
    token = _mounts.set({**_mounts.get({}), **stores})
    try:
        yield
    finally:
        _mounts.reset(token)
