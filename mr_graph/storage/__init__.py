"""Files wherever they are: on this machine, on HDFS, on S3 or wherever fsspec reaches.

A local file is a plain path, and any other is a URI.
"""

from __future__ import annotations

import contextlib
import functools
import os
import posixpath
import re
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Any, cast

from mr_graph.storage.base import Entry, Store
from mr_graph.storage.hadoop import HadoopStore
from mr_graph.storage.local import LocalStore
from mr_graph.storage.others import FsspecStore
from mr_graph.storage.site import SITE_VARIABLE

__all__ = [
    "Entry",
    "Store",
    "absolute",
    "canonical",
    "is_remote",
    "mounted",
    "needs_shell",
    "plain",
    "store_for",
]

_SCHEME = re.compile(r"[a-z][a-z0-9+.-]+://")
_S3_SCHEMES = ("s3", "s3a", "s3n")
#: Only Hadoop's configuration says where these are.
_HADOOP_SCHEMES = ("hdfs", "viewfs")
_HADOOP_VARIABLES = ("PATH", "HADOOP_HOME", "HADOOP_CONF_DIR", "HADOOP_USER_NAME", SITE_VARIABLE)
_mounts: ContextVar[dict[str, Any]] = ContextVar("mounts")


def is_remote(path: str) -> bool:
    return bool(_SCHEME.match(plain(path)))


def plain(path: str) -> str:
    """Turn a `file:` URI into a path. Anything else is returned as it is."""
    return re.sub(r"^file:(//)?(?=/)", "", path)


def absolute(path: str) -> str:
    return path if is_remote(path) else os.path.abspath(path)


def canonical(path: str) -> str:
    """Return one name for all the spellings of a place, to compare paths by.

    Links are resolved. HDFS paths may or may not name their server, so that is left out.
    """
    if not is_remote(path):
        return os.path.realpath(plain(path))
    return posixpath.normpath(re.sub(r"^hdfs://[^/]*", "hdfs:", re.sub(r"^s3[an]:", "s3:", path)))


def store_for(path: str) -> Store:
    """Choose how to reach a path.

    A `hadoop` command serves every scheme but s3://, since it has the site's connectors and
    credentials. Without one, boto3 serves S3, and fsspec serves what is not on HDFS.
    """
    if not is_remote(path):
        return LocalStore()
    scheme, mounts = path.partition(":")[0], _mounts.get({})
    if scheme != "s3":
        environment = map(os.environ.get, _HADOOP_VARIABLES)
        hadoop: HadoopStore = mounts.get("hadoop") or _usual_hadoop(*environment)
        if hadoop.is_available or scheme in _HADOOP_SCHEMES:
            return hadoop.serving(path)
    if scheme not in _S3_SCHEMES:
        return FsspecStore(scheme)
    if "s3" in mounts:
        return cast(Store, mounts["s3"])
    from mr_graph.storage.s3 import S3Store  # boto3 is optional, and slow to import

    return S3Store()


def needs_shell(paths: Iterable[str]) -> bool:
    """Tell whether a task that opens these paths runs `hadoop fs`, and needs room for its JVM."""
    return any(isinstance(store_for(path), HadoopStore) for path in paths)


@functools.cache
def _usual_hadoop(*environment: str | None) -> HadoopStore:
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
