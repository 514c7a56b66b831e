"""Requests to WebHDFS, and finding the active one among the NameNodes of a site."""

from __future__ import annotations

import contextlib
import errno
import http.client
import json
import math
import os
import time
from collections.abc import Callable, Sequence
from typing import BinaryIO, NamedTuple, TypeVar
from urllib.parse import urlsplit

from mr_graph.storage.base import StoreError, not_found

_TIMEOUT_SECONDS = 120
#: A server that does not take a connection, or answer a probe, this soon is out of reach.
_PROBE_SECONDS = 5
#: A request waits this long for a NameNode to become active, with pauses that double.
_FAILOVER_SECONDS = 120
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.1, 5.0
#: A NameNode that has said it is active is believed for this long.
_TRUST_SECONDS = 5
#: The exceptions by which a NameNode tells a client to ask another one, or to ask later.
_NOT_ACTIVE = ("StandbyException", "ObserverRetryOnActiveException", "RetriableException")
_T = TypeVar("_T")


class NotActiveError(ConnectionError):
    """No NameNode has served the request, but one may do so soon."""


class GoneOnRetryError(FileNotFoundError):
    """A file is missing, perhaps because an earlier try worked and only its reply was lost."""


class Reply(NamedTuple):
    status: int
    body: bytes
    #: Where the reply redirects to.
    location: str


class NameNodes:
    """Sends every request to the active NameNode.

    An observer would answer reads too, but it may not yet know the files that a job has written.
    """

    def __init__(self, addresses: Sequence[str]) -> None:
        self._addresses = list(addresses)
        self._active, self._trusted_until = "", -math.inf
        self._has_given_up = False

    def ask(self, method: str, target: str, path: str) -> Reply:
        """Request the URL `target`, which has no host, and wait if a failover is under way.

        `path` is the file that errors name.
        """
        unanswered: list[str] = []
        try:
            return self.through_failover(
                lambda: self._ask_each(method, target, path, _TIMEOUT_SECONDS, unanswered)
            )
        except FileNotFoundError as error:
            if unanswered:
                raise GoneOnRetryError(error.errno, error.strerror, path) from None
            raise

    def probe(self, target: str, path: str) -> Reply:
        """Read `target` from a NameNode that is active now and answers quickly."""
        return self._ask_each("GET", target, path, _PROBE_SECONDS, [])

    def through_failover(self, action: Callable[[], _T]) -> _T:
        """Repeat `action` until a NameNode serves it.

        After a wait in vain, nothing waits until a request has succeeded again. Otherwise each
        step of cleaning up after the failure would wait as long.
        """
        deadline, pause = math.inf, _FIRST_PAUSE_SECONDS
        while True:
            try:
                result = action()
            except NotActiveError:
                deadline = min(deadline, time.monotonic() + _FAILOVER_SECONDS)
                if self._has_given_up or time.monotonic() >= deadline:
                    self._has_given_up = True
                    raise
            else:
                self._has_given_up = False
                return result
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def _ask_each(
        self, method: str, target: str, path: str, timeout: float, unanswered: list[str]
    ) -> Reply:
        """Try each NameNode once. Add to `unanswered` those that may have acted and not replied."""
        failures = []
        for address in sorted(self._addresses, key=self._active.__ne__):
            is_sent = False
            try:
                self._check_active(address, path)
                is_sent = True
                return request(method, f"http://{address}{target}", path, timeout)
            except ConnectionError as error:
                self._trusted_until = -math.inf
                failures.append(str(error).removeprefix(f"{path}: "))
                if is_sent and not isinstance(error, NotActiveError):
                    unanswered.append(address)
        raise NotActiveError(f"{path}: no NameNode is active: {'; '.join(failures)}")

    def _check_active(self, address: str, path: str) -> None:
        """A Hadoop that lacks the page `/isActive` is too old to have observers."""
        is_trusted = address == self._active and time.monotonic() < self._trusted_until
        if is_trusted or len(self._addresses) == 1:
            return
        reply = _exchange("GET", f"http://{address}/isActive", path, _PROBE_SECONDS)
        if reply.status == http.HTTPStatus.METHOD_NOT_ALLOWED:
            raise NotActiveError(f"{address} is a standby or an observer")
        self._active, self._trusted_until = address, time.monotonic() + _TRUST_SECONDS


def request(
    method: str,
    url: str,
    path: str,
    timeout: float = _TIMEOUT_SECONDS,
    body: BinaryIO | None = None,
) -> Reply:
    """Make one request of a NameNode or a DataNode, and raise a refusal as an OSError."""
    reply = _exchange(method, url, path, timeout, body)
    if reply.status >= 400:
        raise _refused(path, reply)
    return reply


def _exchange(
    method: str, url: str, path: str, timeout: float, body: BinaryIO | None = None
) -> Reply:
    """No proxy is used."""
    parts = urlsplit(url)
    headers = {"Content-Type": "application/octet-stream"}
    headers["Content-Length"] = str(os.fstat(body.fileno()).st_size if body else 0)
    connection = http.client.HTTPConnection(parts.netloc, timeout=_PROBE_SECONDS, blocksize=1 << 20)
    try:
        with contextlib.closing(connection):
            connection.connect()
            connection.sock.settimeout(timeout)
            connection.request(method, f"{parts.path}?{parts.query}", body, headers)
            reply = connection.getresponse()
            return Reply(reply.status, reply.read(), reply.getheader("Location", ""))
    except (OSError, http.client.HTTPException) as error:
        raise ConnectionError(
            f"{path}: WebHDFS at {parts.netloc} failed ({error}); give -D "
            "dfs.webhdfs.enabled=false to use `hadoop fs` instead"
        ) from error


def _refused(path: str, reply: Reply) -> OSError:
    try:
        details = json.loads(reply.body)["RemoteException"]
        kind, told = details["exception"], details["message"].partition("\n")[0]
    except (ValueError, KeyError, TypeError, AttributeError):
        kind, told = "", f"WebHDFS answered with the status {reply.status}"
    if kind == "FileNotFoundException":
        return not_found(path)
    if kind in ("AccessControlException", "SecurityException"):
        return PermissionError(errno.EACCES, told, path)
    if kind in _NOT_ACTIVE:
        return NotActiveError(f"{path}: {told}")
    return (ConnectionError if reply.status >= 500 else StoreError)(f"{path}: {told}")
