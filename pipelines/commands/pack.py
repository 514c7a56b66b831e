"""`mr-graph pack`: parse a graph once, into blocks that every command reads."""

from __future__ import annotations

import math
import os
import posixpath
import shutil
import time
from collections.abc import Sequence
from typing import Any

from mr_graph.formats.readers import packed
from mr_graph.jobs.commands.pack import MRPack
from mr_graph.runtime.options import Options
from mr_graph.runtime.output import OutputFolder
from mr_graph.runtime.run import opened
from mr_graph.runtime.session import Session
from mr_graph.storage import is_remote, store_for

from ..execution.delivery import staging_folder, written_parts
from ..execution.driver import describe_run, publish

#: About 200 MB, which suits HDFS and S3.
_ROWS_IN_A_PART = 10_000_000


def run_pack(paths: Sequence[str], options: Options) -> dict[str, Any]:
    started = time.monotonic()

    def work(session: Session) -> dict[str, Any]:
        assert run.output
        parts = _write(session, run.output)
        report = {
            "problem": "pack",
            "files": len(parts),
            "packed_version": packed.version_for(session.inputs.is_bipartite),
        }
        report |= describe_run(run, session, started)
        publish(run, parts, report)
        return report

    with opened({"problem": "pack"}, paths, options) as run:
        return run.finished_report() or run.attempt(work)


def _write(session: Session, output: OutputFolder) -> list[str]:
    inputs, staged = session.inputs, staging_folder(session, output)
    in_reach = is_remote(output.path) == is_remote(session.scratch)
    folder = staged if in_reach else posixpath.join(session.scratch, "round-packed")
    counts = session.run(
        MRPack,
        "pack",
        inputs,
        shards=max(1, math.ceil(inputs.rows / _ROWS_IN_A_PART)),
        folder=folder,
        weighted=any(source.layout.weighted for source in inputs.sources),
        names_come_first=any(
            source.layout.format == "pajek" or source.layout.name_attribute
            for source in inputs.sources
        ),
    ).ledger.counts
    parts = written_parts(folder, counts["files"], counts["file_bytes"])
    if in_reach:
        return parts
    copies = [posixpath.join(staged, os.path.basename(part)) for part in parts]
    for part, copy in zip(parts, copies, strict=True):
        with store_for(part).open(part) as source, output.store.create(copy) as target:
            shutil.copyfileobj(source, target)
    return copies
