"""The Spark application that runs all the rounds of a run. `spark-submit` starts this file alone.

It takes requests from a folder, as `0.request`, `1.request` and so on, and answers each request in
a file beside it. A folder is used because that works in every deploy mode. The application ends
when the folder is removed.
"""

from __future__ import annotations

import contextlib
import importlib
import itertools
import json
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from typing import Any

#: The module whose import makes this package importable on a node.
_LAUNCHER = "mr_graph_job"
#: A driver that asks nothing for so long has probably been killed.
_IDLE_SECONDS = 600
_POLL_SECONDS = 0.02
_WATCH_SECONDS = 0.5
_LEAST_SPLIT = "mapreduce.input.fileinputformat.split.minsize"


class _Mailbox:
    """The folder, by way of Hadoop's file systems."""

    def __init__(self, spark: Any, uri: str) -> None:
        self._jvm, self._uri = spark._jvm, uri
        self._files = self._path("").getFileSystem(spark._jsc.hadoopConfiguration())

    def has(self, name: str = "") -> bool:
        return bool(self._files.exists(self._path(name)))

    def read(self, name: str) -> Any:
        stream = self._files.open(self._path(name))
        text = self._jvm.org.apache.commons.io.IOUtils.toString(stream, "UTF-8")
        stream.close()
        return json.loads(text)

    def write(self, name: str, value: Any) -> None:
        stream = self._files.create(self._path(f"{name}.tmp"))
        stream.write(bytearray(json.dumps(value).encode()))
        stream.close()
        self._files.rename(self._path(f"{name}.tmp"), self._path(name))

    def _path(self, name: str) -> Any:
        return self._jvm.org.apache.hadoop.fs.Path(f"{self._uri}/{name}")


def _lines(spark: Any, request: dict[str, Any]) -> Any:
    """Cut the input into the plan's splits. A smaller file, such as a listing, stays whole."""
    mappers = 1
    if request["split_bytes"] and not spark.getConf().contains(f"spark.hadoop.{_LEAST_SPLIT}"):
        spark._jsc.hadoopConfiguration().set(_LEAST_SPLIT, str(request["split_bytes"]))
        mappers = request["mappers"]
    return spark.textFile(",".join(request["inputs"]), mappers, use_unicode=False)


def _run_round(spark: Any, request: dict[str, Any]) -> None:
    def task() -> Any:
        importlib.import_module(_LAUNCHER)
        from mr_graph.jobs.core.plan import Plan

        job = getattr(importlib.import_module(request["module"]), request["job"])
        return job.for_plan(Plan.decode(request["plan"]))

    def map_lines(lines: Iterator[bytes]) -> Any:
        return task().map_pairs((None, line) for line in lines)

    def reduce_to_lines(pairs: Iterator[tuple[bytes, bytes]]) -> Iterator[bytes]:
        return map(b"\t".join, task().reduce_pairs(pairs))

    def shard_of(key: bytes) -> int:
        return int(key.partition(b".")[0])

    (
        _lines(spark, request)
        .mapPartitions(map_lines)
        # This sorts on the disk, where grouping would hold a whole shard in memory.
        .repartitionAndSortWithinPartitions(request["reducers"], shard_of)
        .mapPartitions(reduce_to_lines)
        .saveAsTextFile(request["output"])
    )


def _cancel_when_gone(spark: Any, mailbox: _Mailbox) -> None:
    with contextlib.suppress(Exception):  # the application may end first
        while mailbox.has():
            time.sleep(_WATCH_SECONDS)
        spark.cancelAllJobs()


def serve(uri: str) -> None:
    from pyspark import SparkContext

    with SparkContext() as spark:
        mailbox = _Mailbox(spark, uri)
        threading.Thread(target=_cancel_when_gone, args=(spark, mailbox), daemon=True).start()
        for number in itertools.count():
            since = time.monotonic()
            while not mailbox.has(f"{number}.request"):
                if not mailbox.has() or time.monotonic() - since > _IDLE_SECONDS:
                    return
                time.sleep(_POLL_SECONDS)
            failure = ""
            try:
                _run_round(spark, mailbox.read(f"{number}.request"))
            except Exception:
                failure = traceback.format_exc()
            if mailbox.has():
                mailbox.write(f"{number}.reply", failure)


if __name__ == "__main__":
    serve(sys.argv[1])
