"""Any file system that `hadoop fs` can reach.

Each call starts a JVM, which takes a second or two. One call therefore handles many files where it
can, and the site's own HDFS is left to `WebHdfsStore` if WebHDFS grants access.
"""

from __future__ import annotations

import contextlib
import io
import os
import posixpath
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, BinaryIO, cast
from urllib.parse import quote

from mr_graph.attributes import cached_property
from mr_graph.storage.base import TAIL_BYTES, Entry, Store, StoreError, UnreachableError, not_found
from mr_graph.storage.site import (
    Site,
    find_hadoop,
    site_settings,
    submitter,
    umask_of,
    web_addresses,
)
from mr_graph.storage.webhdfs import WebHdfsStore

#: A file's line of `-ls`. Some file systems have no owner and group to put before the size.
_LISTED_FILE = re.compile(r"^-\S+\s+\S+\s(?:.*?\s)??(\d+) (\d{4}-\d\d-\d\d \d\d:\d\d) (.+)$", re.M)
_NO_CONNECTOR = re.compile(r"No FileSystem for scheme.*|Class \S+FileSystem not found")
#: Left alone, a JVM takes a share of the node's memory and reserves over a gigabyte more.
SHELL_HEAP_MB = 128
LEAN_JVM = "-XX:CompressedClassSpaceSize=128m -XX:ReservedCodeCacheSize=64m"
#: Fetching this many bytes takes less time than starting a JVM for their tail.
_SMALL_FILE = 16 << 20
#: Keeps a command line well inside the system's limit.
_PATHS_IN_A_CALL = 2000


class HadoopStore(Store):
    seekable = False
    feeds_mappers = True

    def __init__(
        self, command: Sequence[str] | None = None, settings: Mapping[str, Any] | None = None
    ) -> None:
        """`settings` override those of the site. In a task, all comes from the driver."""
        self._told = None if command else Site.of_task()
        of_driver = self._told.command if self._told else None
        if of_driver and shutil.which(of_driver[0]):
            command = of_driver
        self.command = list(command or find_hadoop())
        # A driver that has no command has planned for stores that seek, and for no second JVM.
        self.is_available = of_driver != [] and bool(shutil.which(self.command[0]))
        self._settings = {name: str(value) for name, value in (settings or {}).items()}

    @cached_property
    def site(self) -> Site:
        if self._told:
            return self._told
        settings = site_settings(self.command) | self._settings
        server, user = settings.get("fs.defaultFS", "").rstrip("/"), submitter()
        command = self.command if self.is_available else []
        web, umask = web_addresses(settings), umask_of(settings)
        if web and umask is not None:
            with contextlib.suppress(OSError):
                # The command may have been set up to read other files than those.
                is_same = not command or self.default_file_system.rstrip("/") == server
                if is_same and WebHdfsStore(web, user, self).answers():
                    return Site(command, user, server, web, umask)
        return Site(command, user, "", [])

    @cached_property
    def _web(self) -> WebHdfsStore:
        return WebHdfsStore(self.site.web, self.site.user, self, self.site.umask)

    def serving(self, path: str) -> Store:
        if path.startswith("hdfs://") and self.site.web:
            server = self.site.server
            if f"{path}/".startswith(
                ("hdfs:///", f"{server}/", server.removesuffix(":8020") + "/")
            ):
                return self._web
        return self

    @cached_property
    def default_file_system(self) -> str:
        """`fs.defaultFS`, such as `hdfs://namenode:8020` or `file:///`."""
        lines = self._fs("-df", "/").decode().splitlines()
        if any("Mounted on" in line for line in lines):  # the rows are the targets of its mounts
            return "viewfs:///"
        return lines[-1].split()[0]

    def files(self, path: str) -> list[Entry]:
        listing = self._fs("-ls", "-R", path).decode()
        found = _LISTED_FILE.findall(listing)
        if len(found) != len(re.findall(r"^-[r-][w-]", listing, re.M)):
            raise StoreError(f"{path}: the output of `hadoop fs -ls` cannot be understood")
        return sorted(Entry(name, int(size), modified) for size, modified, name in found)

    def open(self, path: str) -> BinaryIO:
        return self._cat([path])

    def in_turn(self, paths: Sequence[str]) -> Iterator[BinaryIO]:
        for start in range(0, len(paths), _PATHS_IN_A_CALL):
            with self._cat(paths[start : start + _PATHS_IN_A_CALL]) as stream:
                yield stream

    def tails(self, entries: Sequence[Entry]) -> list[bytes]:
        """`-tail` takes one file, so the small ones are read whole in one call."""
        large = [entry for entry in entries if entry.size > _SMALL_FILE]
        small = [entry for entry in entries if entry.size <= _SMALL_FILE]
        found = dict(zip(large, super().tails(large), strict=True))
        for number, stream in enumerate(self.in_turn([entry.path for entry in small])):
            for entry in small[number * _PATHS_IN_A_CALL :][:_PATHS_IN_A_CALL]:
                data = stream.read(entry.size)
                last_line = data.rfind(b"\n", 0, -1)
                found[entry] = data[max(0, min(last_line, len(data) - TAIL_BYTES)) :]
            stream.read()  # only at its end does a stream tell whether the command has failed
        return [found[entry] for entry in entries]

    def tail(self, entry: Entry) -> bytes:
        return self._fs("-tail", entry.path)

    def upload(self, local: str, path: str) -> None:
        put = ("-put", "-f", quote(os.path.abspath(local)), path)
        try:
            self._fs(*put)
        except FileNotFoundError:
            self._fs("-mkdir", "-p", posixpath.dirname(path))
            self._fs(*put)

    def move(self, paths: list[str], folder: str) -> None:
        if paths:
            self._fs("-mv", *paths, folder)

    def remove(self, *paths: str) -> None:
        if paths:
            self._fs("-rm", "-r", "-f", "-skipTrash", *paths)

    def _cat(self, paths: Sequence[str]) -> BinaryIO:
        pipe = _Pipe(self._command("-cat", *map(_literal, paths)), self._environment())
        return cast(BinaryIO, io.BufferedReader(pipe, 1 << 18))

    def _command(self, *arguments: str) -> list[str]:
        if not self.is_available:
            raise UnreachableError(
                f"{arguments[-1]} needs Hadoop, and the command {self.command[0]} was not found; "
                "install Hadoop, and set HADOOP_HOME or --hadoop-bin"
            )
        return [*self.command, "fs", *arguments]

    def _environment(self) -> dict[str, str] | None:
        """In a task, act for the submitter, and stay inside the container."""
        if not (self._told or "mapreduce_task_id" in os.environ):
            return None
        lean = {
            name: f"{os.environ.get(name, '')} -Xmx{SHELL_HEAP_MB}m {LEAN_JVM}"
            for name in ("HADOOP_OPTS", "HADOOP_CLIENT_OPTS")
        }
        user = {"HADOOP_USER_NAME": self._told.user} if self._told else {}
        return {**os.environ, **lean, **user}

    def _fs(self, *arguments: str) -> bytes:
        command = self._command(*arguments)
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, env=self._environment()
        )
        if done.returncode:
            raise _failure(command, done.stderr)
        return done.stdout


class _Pipe(io.RawIOBase):
    """The output of a command. If the command fails, that is an error and not the end."""

    def __init__(self, command: list[str], environment: dict[str, str] | None) -> None:
        self._command = command
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            command,
            0,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=environment,
        )
        self._output = cast(io.FileIO, self._process.stdout)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._output.readinto(buffer)
        if not count and self._process.wait():
            self._errors.seek(0)
            raise _failure(self._command, self._errors.read())
        return count or 0

    def close(self) -> None:
        self._output.close()
        self._process.terminate()
        self._process.wait()
        self._errors.close()
        super().close()


def _literal(path: str) -> str:
    return re.sub(r"[*?\[\]{}\\]", r"\\\g<0>", path)


def _failure(command: list[str], stderr: bytes) -> Exception:
    text = stderr.decode(errors="replace").strip()
    if "No such file or directory" in text:
        return not_found(command[-1])
    if missing := _NO_CONNECTOR.search(text):
        return UnreachableError(
            f"{command[-1]}: Hadoop lacks the connector for this scheme ({missing[0]}); "
            "install its jar, and add that to HADOOP_CLASSPATH"
        )
    return StoreError(f"`{' '.join(command)[:500]}` failed: {text[-1000:]}")
