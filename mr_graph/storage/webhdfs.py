"""HDFS through its HTTP interface, which needs no JVM and can read any range of a file."""

from __future__ import annotations

import contextlib
import errno
import http.client
import json
import os
import posixpath
import re
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, BinaryIO, TypeVar
from urllib.parse import quote, urlencode, urlsplit

from mr_graph.storage.base import TAIL_BYTES, Entry, Store, StoreError, in_threads, not_found
from mr_graph.storage.ranges import open_by_ranges

#: Each read or write asks the NameNode anew, which may then name a DataNode that works.
_ATTEMPTS = 4
_TIMEOUT_SECONDS = 120
#: A NameNode that does not answer this soon is taken to be out of reach.
_PROBE_SECONDS = 5
_URI = re.compile(r"(hdfs://[^/]*)(.*)", re.S)
_GLOB = re.compile(r"[*?\[{]")
_T = TypeVar("_T")


class WebHdfsStore(Store):
    feeds_mappers = True

    def __init__(self, addresses: Sequence[str], user: str, shell: Store) -> None:
        """`shell` is the same file system by way of `hadoop fs`, which expands globs."""
        self._addresses, self._user, self._shell = list(addresses), user, shell

    def answers(self) -> bool:
        """Tell whether a NameNode lets this user in."""
        try:
            return b"FileStatus" in self._ask("GET", "hdfs:///", "GETFILESTATUS", _PROBE_SECONDS)[0]
        except OSError:
            return False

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
        if os.path.isdir(local):
            for name in os.listdir(local):
                self.upload(os.path.join(local, name), posixpath.join(path, name))
            return
        folder, name = posixpath.split(path)
        staged = f"{folder}/.{name}.{os.urandom(4).hex()}"

        def write() -> None:
            _, location = self._ask("PUT", staged, "CREATE", overwrite="true")
            with open(local, "rb") as body:
                _request("PUT", location, path, body=body)

        try:
            _persisting(write)
            self._rename(staged, path)
        except BaseException:
            with contextlib.suppress(OSError):
                self.remove(staged)
            raise

    def move(self, paths: list[str], folder: str) -> None:
        targets = [posixpath.join(folder, posixpath.basename(path)) for path in paths]
        in_threads(self._rename, paths, targets)

    def remove(self, *paths: str) -> None:
        for path in paths:
            self._ask("DELETE", path, "DELETE", recursive="true")

    def _rename(self, path: str, target: str) -> None:
        self._ask("PUT", path, "RENAME", destination=_path_in(target), renameoptions="OVERWRITE")

    def _walk(self, path: str) -> Iterator[Entry]:
        for status in self._json(path, "LISTSTATUS")["FileStatuses"]["FileStatus"]:
            found = posixpath.join(path, status["pathSuffix"]) if status["pathSuffix"] else path
            if status["type"] == "DIRECTORY":
                yield from self._walk(found)
            else:  # as `hadoop fs -ls` gives the time, so that a checkpoint suits either store
                modified = time.localtime(status["modificationTime"] // 1000)
                yield Entry(found, status["length"], time.strftime("%Y-%m-%d %H:%M", modified))

    def _fetch(self, entry: Entry, start: int, end: int) -> bytes:
        length = min(end, entry.size) - start

        def read() -> bytes:
            _, location = self._ask("GET", entry.path, "OPEN", offset=start, length=length)
            if len(data := _request("GET", location, entry.path)[0]) != length:
                raise ConnectionError(f"{entry.path}: got {len(data)} of {length} bytes")
            return data

        return _persisting(read) if length > 0 else b""

    def _json(self, path: str, operation: str) -> Any:
        return json.loads(self._ask("GET", path, operation)[0])

    def _ask(
        self, method: str, path: str, operation: str, timeout: float = _TIMEOUT_SECONDS, **more: Any
    ) -> tuple[bytes, str]:
        """Send a request to the NameNode that is active, which is asked first from then on."""
        query = urlencode({"op": operation, "user.name": self._user, **more})
        addresses = self._addresses
        for address in addresses:
            url = f"http://{address}/webhdfs/v1{quote(_path_in(path))}?{query}"
            try:
                reply = _request(method, url, path, timeout)
            except ConnectionError:
                if address == addresses[-1]:
                    raise
            else:
                self._addresses = sorted(addresses, key=address.__ne__)
                break
        return reply


def _path_in(uri: str) -> str:
    return _URI.sub(r"\2", uri) or "/"


def _persisting(action: Callable[[], _T]) -> _T:
    for _ in range(_ATTEMPTS - 1):
        with contextlib.suppress(ConnectionError):
            return action()
    return action()


def _request(
    method: str,
    url: str,
    path: str,
    timeout: float = _TIMEOUT_SECONDS,
    body: BinaryIO | None = None,
) -> tuple[bytes, str]:
    """Return the body of the reply, and where it redirects to. No proxy is used."""
    parts = urlsplit(url)
    headers = {"Content-Type": "application/octet-stream"}
    headers["Content-Length"] = str(os.fstat(body.fileno()).st_size if body else 0)
    connection = http.client.HTTPConnection(parts.netloc, timeout=timeout, blocksize=1 << 20)
    try:
        with contextlib.closing(connection):
            connection.request(method, f"{parts.path}?{parts.query}", body, headers)
            reply = connection.getresponse()
            data = reply.read()
    except (OSError, http.client.HTTPException) as error:
        raise ConnectionError(
            f"{path}: WebHDFS at {parts.netloc} failed ({error}); "
            "-D dfs.webhdfs.enabled=false goes by `hadoop fs`"
        ) from error
    if reply.status >= 400:
        raise _refused(path, reply.status, data)
    return data, reply.getheader("Location", "")


def _refused(path: str, status: int, data: bytes) -> OSError:
    try:
        details = json.loads(data)["RemoteException"]
        kind, told = details["exception"], details["message"].partition("\n")[0]
    except (ValueError, KeyError, TypeError, AttributeError):
        kind, told = "", f"WebHDFS answered with the status {status}"
    if kind == "FileNotFoundException":
        return not_found(path)
    if kind in ("AccessControlException", "SecurityException"):
        return PermissionError(errno.EACCES, told, path)
    passing = kind in ("StandbyException", "RetriableException") or status >= 500
    return (ConnectionError if passing else StoreError)(f"{path}: {told}")
