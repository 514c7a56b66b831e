"""The input of a first round: small files that tell each mapper which splits to read.

A listing is one line, since a runner may divide any longer file among several mappers.
"""

from __future__ import annotations

import heapq
import json
import math
import os
import re
from collections.abc import Sequence

from mr_graph.formats.splits import Split

SPLIT_PREFIX = b"mrg1-split "
#: Hadoop reads these characters as a list or a glob, and these suffixes as compression.
NOT_FOR_HADOOP = re.compile(r"[,*?\[\]{}\\]|/[_.][^/]*$|\.(gz|bz2|deflate|lz4|lzo|snappy|zst)$")
#: Two of Hadoop's usual blocks.
CLUSTER_SPLIT = 256 << 20
#: Fewer bytes are read in far less time than a cluster takes to start a task.
LEAST_CLUSTER_SPLIT = 16 << 20


def dealt(splits: Sequence[Split], size: float) -> list[list[Split]]:
    """Deal splits to tasks of about `size` bytes, the largest first."""
    count = math.ceil(sum(min(split.size, size) for split in splits) / size - 0.01)
    tasks: list[list[Split]] = [[] for _ in range(max(1, count))]
    loads = [(0, number) for number in range(len(tasks))]
    for split in sorted(splits, key=lambda split: -split.size):
        load, lightest = loads[0]
        tasks[lightest].append(split)
        heapq.heapreplace(loads, (load + split.size, lightest))
    return tasks


def write_listings(tasks: Sequence[Sequence[Split]], folder: str) -> list[str]:
    """Write a listing for each task to a local folder, and return their paths."""
    os.makedirs(folder, exist_ok=True)
    paths = [os.path.join(folder, f"task-{number:05d}") for number in range(len(tasks))]
    for path, splits in zip(paths, tasks, strict=True):
        with open(path, "wb") as listing:
            fields = [split.to_json() for split in splits]
            listing.write(SPLIT_PREFIX + json.dumps(fields).encode() + b"\n")
    return paths


def splits_in(listing: bytes) -> list[Split]:
    return list(map(Split.from_json, json.loads(listing[len(SPLIT_PREFIX) :])))
