"""The settings that a cluster needs so that a task has enough memory in its container."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from mr_graph.budget import MIB, Budget
from mr_graph.storage.hadoop import LEAN_JVM, SHELL_HEAP_MB

#: A task's JVM only passes records along, but it shares the container with Python.
_HEAP_MB = 512
#: What a JVM takes beside its heap.
_JVM_MB = 256
#: What a task's `hadoop fs` takes.
SHELL_MB = SHELL_HEAP_MB + _JVM_MB
#: YARN also limits virtual memory, and each thread of a large node would reserve some.
TASK_ENVIRONMENT = {"MALLOC_ARENA_MAX": "2", "OPENBLAS_NUM_THREADS": "1"}
#: The driver reads the end of each part file, and mrjob cannot read Hadoop's own codec.
UNCOMPRESSED = {"mapreduce.output.fileoutputformat.compress": "false"}
_COMBINING_FORMAT = "org.apache.hadoop.mapred.lib.CombineTextInputFormat"
#: One of Hadoop's usual blocks.
_COMBINED_BYTES = 128 << 20
#: With this share of the size that is wanted, a file of about that size makes one split.
_COMBINED_SHARE = 0.6


def container_settings(budget: Budget, with_shell: bool = False) -> dict[str, Any]:
    """Return the Hadoop settings that make room for a task, and perhaps for its `hadoop fs`."""
    jvms = _HEAP_MB + _JVM_MB + with_shell * SHELL_MB
    settings: dict[str, Any] = {"mapreduce.task.io.sort.mb": _HEAP_MB // 4}
    for phase in ("map", "reduce"):
        settings[f"mapreduce.{phase}.memory.mb"] = budget.memory // MIB + jvms
        settings[f"mapreduce.{phase}.java.opts"] = f"-Xmx{_HEAP_MB}m {LEAN_JVM}"
    return settings


def cluster_jobconf(
    budget: Budget, users: dict[str, Any], job: dict[str, Any], with_shell: bool = False
) -> dict[str, Any]:
    """The user's settings take precedence over the sizes, but not over what the job needs."""
    return {**container_settings(budget, with_shell), **users, **job, **UNCOMPRESSED}


def servers_of(paths: Iterable[str]) -> list[str]:
    """Under Kerberos, a task may open files only on the servers that its job has named."""
    return sorted(
        {found[0] for path in paths if (found := re.match(r"(hdfs|viewfs)://[^/]+", path))}
    )


def token_settings(paths: Iterable[str]) -> dict[str, str]:
    servers = ",".join(["${fs.defaultFS}", *servers_of(paths)])
    return {"mapreduce.job.hdfs-servers": servers}


def splitting_text(settings: dict[str, Any], split_bytes: int, mappers: int) -> dict[str, Any]:
    """Change mrjob's settings so that Hadoop cuts text into splits of this size."""
    sizes = {
        "mapreduce.input.fileinputformat.split.minsize": split_bytes,
        "mapreduce.job.maps": mappers,
    }
    return {**settings, "jobconf": sizes | settings["jobconf"]}


def combining_parts(settings: dict[str, Any], split_bytes: int = 0) -> dict[str, Any]:
    """Change mrjob's settings so that one mapper reads many small part files.

    Hadoop would start a container for each file, even for an empty one.
    """
    # Hadoop adds pieces to a split until it has passed this size, so it may have nearly twice that.
    size = int(_COMBINED_SHARE * split_bytes) or _COMBINED_BYTES
    jobconf = {
        "mapreduce.input.fileinputformat.split.maxsize": size,
        **settings["jobconf"],
        "stream.map.input.ignoreKey": "true",
    }
    return {**settings, "jobconf": jobconf, "hadoop_input_format": _COMBINING_FORMAT}
