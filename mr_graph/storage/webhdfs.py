"""HDFS through its HTTP interface, which needs no JVM and can read any range of a file."""

from __future__ import annotations

import contextlib
import json
import os
import posixpath
import re
import socket
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, BinaryIO, TypeVar
from urllib.parse import quote, urlencode, urlsplit

from mr_graph.storage.base import TAIL_BYTES, Entry, Store, StoreError, in_threads
from mr_graph.storage.namenodes import GoneOnRetryError, NameNodes, NotActiveError, Reply, request
from mr_graph.storage.ranges import open_by_ranges
from mr_graph.storage.site import USUAL_UMASK

#: A read or a write tries this many DataNodes.
_ATTEMPTS = 4
_URI = re.compile(r"(hdfs://[^/]*)(.*)", re.S)
_GLOB = re.compile(r"[*?\[{]")
_T = TypeVar("_T")


class WebHdfsStore(Store):
    feeds_mappers = True

    def __init__(
        self, addresses: Sequence[str], user: str, shell: Store, umask: int = USUAL_UMASK
    ) -> None:
        """`shell` is the same file system by way of `hadoop fs`, which expands globs."""
        self._namenodes, self._user, self._shell = NameNodes(addresses), user, shell
        self._umask = umask
        #: The DataNodes that have failed. A NameNode goes on naming a dead one for ten minutes.
        self._failed: frozenset[str] = frozenset()

    def answers(self) -> bool:
        """Tell whether a NameNode lets this user in."""
        root = "hdfs:///"
        try:
            reply = self._namenodes.probe(self._url(root, "GETFILESTATUS"), root)
        except OSError:
            return False
        return b"FileStatus" in reply.body

    def files(self, path: str) -> list[Entry]:
        try:
            return sorted(self._walk(path.rstrip("/") if _path_in(path) != "/" else path))
        except FileNotFoundError:
            if not _GLOB.search(path):
                raise
        return self._shell.files(path)

    def open(self, path: str) -> BinaryIO:
        status = self._json(path, "GETFILESTATUS")["FileStatus"]
        return open_by_ranges(self._fetch, Entry(path, status["length"]))

    def tail(self, entry: Entry) -> bytes:
        return self._fetch(entry, max(0, entry.size - TAIL_BYTES), entry.size)

    def upload(self, local: str, path: str) -> None:
        # The folders that CREATE makes by itself get their parent's permission, whatever the umask.
        is_folder = os.path.isdir(local)
        self._ask("PUT", path if is_folder else _parent(path), "MKDIRS", **self._permission(0o777))
        if not is_folder:
            self._upload_file(local, path)
            return
        for entry in os.scandir(local):
            upload = self.upload if entry.is_dir() else self._upload_file
            upload(entry.path, posixpath.join(path, entry.name))

    def move(self, paths: list[str], folder: str) -> None:
        targets = [posixpath.join(folder, posixpath.basename(path)) for path in paths]
        in_threads(self._rename, paths, targets)

    def remove(self, *paths: str) -> None:
        for path in paths:
            self._ask("DELETE", path, "DELETE", recursive="true")

    def _upload_file(self, local: str, path: str) -> None:
        staged = f"{_parent(path)}/.{posixpath.basename(path)}.{os.urandom(4).hex()}"

        def write(location: str) -> None:
            with open(local, "rb") as body:
                request("PUT", location, path, body=body)

        try:
            self._transfer(
                write, "PUT", staged, "CREATE", overwrite="true", **self._permission(0o666)
            )
            self._rename(staged, path)
        except BaseException:
            with contextlib.suppress(OSError):
                self.remove(staged)
            raise

    def _permission(self, mode: int) -> dict[str, str]:
        """The server applies no umask. Below a default ACL, it goes by the unmasked mode."""
        return {"permission": f"{mode & ~self._umask:o}", "unmaskedpermission": f"{mode:o}"}

    def _rename(self, path: str, target: str) -> None:
        try:
            self._ask(
                "PUT", path, "RENAME", destination=_path_in(target), renameoptions="OVERWRITE"
            )
        except GoneOnRetryError:
            self._ask("GET", target, "GETFILESTATUS")  # which fails unless the file has arrived

    def _walk(self, path: str) -> Iterator[Entry]:
        for status in self._json(path, "LISTSTATUS")["FileStatuses"]["FileStatus"]:
            found = posixpath.join(path, status["pathSuffix"]) if status["pathSuffix"] else path
            if status["type"] == "DIRECTORY":
                yield from self._walk(found)
            else:  # as `hadoop fs -ls` gives the time, so that a checkpoint suits either store
                modified = time.localtime(status["modificationTime"] // 1000)
                yield Entry(found, status["length"], time.strftime("%Y-%m-%d %H:%M", modified))

    def _fetch(self, entry: Entry, start: int, end: int) -> bytes:
        length = end - start

        def read(location: str) -> bytes:
            if len(data := request("GET", location, entry.path).body) != length:
                raise ConnectionError(f"{entry.path}: got {len(data)} of {length} bytes")
            return data

        if length <= 0:
            return b""
        return self._transfer(read, "GET", entry.path, "OPEN", offset=start, length=length)

    def _transfer(
        self, move: Callable[[str], _T], method: str, path: str, operation: str, **more: Any
    ) -> _T:
        """Call `move` with the URL of a DataNode, and with another if that DataNode fails."""

        def attempt() -> _T:
            location = self._locate(method, path, operation, **more)
            try:
                return move(location)
            except ConnectionError as error:
                if not isinstance(error, NotActiveError):
                    self._failed |= {_address_of(location)}
                raise

        for _ in range(_ATTEMPTS - 1):
            try:
                return self._namenodes.through_failover(attempt)
            except NotActiveError:
                raise
            except ConnectionError:
                continue
        return self._namenodes.through_failover(attempt)

    def _locate(self, method: str, path: str, operation: str, **more: Any) -> str:
        """Return the URL of a DataNode: one that has failed before only if there is no other."""
        if failed := ",".join(sorted(self._failed)):
            with contextlib.suppress(StoreError):
                return self._ask(method, path, operation, excludedatanodes=failed, **more).location
            self._failed = frozenset()
        return self._ask(method, path, operation, **more).location

    def _json(self, path: str, operation: str) -> Any:
        return json.loads(self._ask("GET", path, operation).body)

    def _ask(self, method: str, path: str, operation: str, **more: Any) -> Reply:
        return self._namenodes.ask(method, self._url(path, operation, **more), path)

    def _url(self, path: str, operation: str, **more: Any) -> str:
        query = urlencode({"op": operation, "user.name": self._user, **more})
        return f"/webhdfs/v1{quote(_path_in(path))}?{query}"


def _path_in(uri: str) -> str:
    return _URI.sub(r"\2", uri) or "/"


def _parent(uri: str) -> str:
    """`posixpath.dirname` would turn hdfs:///a into `hdfs:`."""
    return uri.rpartition("/")[0]


def _address_of(url: str) -> str:
    """Return the IP address of a DataNode. A NameNode knows it by no name and no HTTP port."""
    host = urlsplit(url).hostname or ""
    try:
        return socket.gethostbyname(host)
    except OSError:
        return host
