"""Files wherever they are: on this machine, on HDFS or on S3.

A local file is a plain path, and any other is a URI.
"""

from __future__ import annotations

import contextlib
import functools
import os
import re
from collections.abc import Iterator
from contextvars import ContextVar

from mr_graph.storage.base import Entry, Store
from mr_graph.storage.hadoop import HadoopStore
from mr_graph.storage.local import LocalStore
from mr_graph.storage.site import SITE_VARIABLE

__all__ = ["Entry", "Store", "absolute", "is_remote", "mounted", "plain", "store_for"]

_SCHEME = re.compile(r"[a-z][a-z0-9+.-]+://")
_HADOOP_VARIABLES = ("PATH", "HADOOP_HOME", "HADOOP_CONF_DIR", "HADOOP_USER_NAME", SITE_VARIABLE)
_mounts: ContextVar[dict[str, Store]] = ContextVar("mounts")


def is_remote(path: str) -> bool:
    return bool(_SCHEME.match(plain(path)))


def plain(path: str) -> str:
    """Turn a `file:` URI into a path. Anything else is returned as it is."""
    return re.sub(r"^file:(//)?(?=/)", "", path)


def absolute(path: str) -> str:
    return path if is_remote(path) else os.path.abspath(path)


def store_for(path: str) -> Store:
    if not is_remote(path):
        return LocalStore()
    mounts = _mounts.get({})
    if not path.startswith("s3://"):
        hadoop = mounts.get("hadoop") or _usual_hadoop(*map(os.environ.get, _HADOOP_VARIABLES))
        return hadoop.serving(path)
    if "s3" in mounts:
        return mounts["s3"]
    from mr_graph.storage.s3 import S3Store  # boto3 is optional, and slow to import

    return S3Store()


@functools.cache
def _usual_hadoop(*environment: str | None) -> Store:
    """Keep the store, since it starts a JVM to get to know its site."""
    return HadoopStore()


@contextlib.contextmanager
def mounted(**stores: Store) -> Iterator[None]:
    """Let `store_for` give these stores, as `hadoop` and `s3`, in place of its defaults."""
    token = _mounts.set({**_mounts.get({}), **stores})
    try:
        yield
    finally:
        _mounts.reset(token)
