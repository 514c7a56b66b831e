"""HDFS, and any other file system that `hadoop fs` can reach.

Each call starts a JVM, which takes a second or two.
"""

from __future__ import annotations

import errno
import io
import os
import posixpath
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from typing import Any, BinaryIO, cast
from urllib.parse import quote

from mr_graph.storage.base import Entry, Store

_LISTED_FILE = re.compile(r"^-\S+\s+\S+\s+.*?\s(\d+) (\d{4}-\d\d-\d\d \d\d:\d\d) (.+)$", re.M)
_HOMES = ("HADOOP_HOME", "HADOOP_PREFIX", "HADOOP_COMMON_HOME")


def find_hadoop() -> list[str]:
    """Return the `hadoop` command of this machine."""
    folders = [os.path.join(os.environ[home], "bin") for home in _HOMES if home in os.environ]
    found = shutil.which("hadoop", path=os.pathsep.join([*folders, os.environ.get("PATH", "")]))
    return [found or "hadoop"]


class HadoopStore(Store):
    seekable = False

    def __init__(self, command: Sequence[str] | None = None) -> None:
        self.command = list(command or find_hadoop())

    def default_file_system(self) -> str:
        """Return `fs.defaultFS`, such as `hdfs://namenode:8020` or `file:///`."""
        return self._fs("-df", "/").decode().splitlines()[-1].split()[0]

    def files(self, path: str) -> list[Entry]:
        listing = self._fs("-ls", "-R", path).decode()
        return sorted(
            Entry(name, int(size), modified)
            for size, modified, name in _LISTED_FILE.findall(listing)
        )

    def open(self, path: str) -> BinaryIO:
        return cast(
            BinaryIO, io.BufferedReader(_Pipe(self._command("-cat", _literal(path))), 1 << 18)
        )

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

    def _command(self, *arguments: str) -> list[str]:
        if not shutil.which(self.command[0]):
            raise OSError(f"{self.command[0]}: command not found; set HADOOP_HOME or --hadoop-bin")
        return [*self.command, "fs", *arguments]

    def _fs(self, *arguments: str) -> bytes:
        command = self._command(*arguments)
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        if done.returncode:
            raise _failure(command, done.stderr)
        return done.stdout


class _Pipe(io.RawIOBase):
    """The output of a command. If the command fails, that is an error and not the end."""

    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            command, 0, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=self._errors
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


def _failure(command: list[str], stderr: bytes) -> OSError:
    text = stderr.decode(errors="replace").strip()
    if "No such file or directory" in text:
        return FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), command[-1])
    return OSError(f"`{' '.join(command)}` failed: {text[-1000:]}")
