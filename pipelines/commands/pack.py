"""`mr-graph pack`: parse a graph once, and store it in a form that every command reads.

The rows are stored as blocks. A large graph whose vertices fit in one task also gets pages, which
are its sorted adjacency lists.
"""

from __future__ import annotations

import math
import os
import posixpath
import shutil
import time
from collections.abc import Sequence
from typing import Any

from mr_graph.formats.detect.files import PAGES
from mr_graph.formats.layout import Source
from mr_graph.formats.readers import packed
from mr_graph.formats.tally import HUGE_WEIGHTS, LONE_VERTICES
from mr_graph.jobs.commands.pack import MRPack, MRPackPages
from mr_graph.jobs.core.packed_pages import VERSION
from mr_graph.jobs.core.survey import SURVEY
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import list_parts
from mr_graph.runtime.run import opened
from mr_graph.runtime.session import Session
from mr_graph.storage import is_remote, store_for

from ..algorithms.core.forecast import Counts
from ..algorithms.core.packed import CENSUS, identity_of
from ..algorithms.core.pages import MOST_FOR_ONE_TASK, may_page, on_pages
from ..algorithms.core.steps import read
from ..execution.delivery import staging_folder, written_parts
from ..execution.driver import describe_run, publish, weight_type_of

#: About 200 MB, which suits HDFS and S3.
_ROWS_IN_A_PART = 10_000_000
#: Fewer rows are laid out in a moment.
_FEWEST_PAGED = 1_000_000
#: The vertices are numbered as they would be for an algorithm that keeps this many bytes for each.
_USUAL_BYTES = 8.0


def run_pack(paths: Sequence[str], options: Options) -> dict[str, Any]:
    started = time.monotonic()

    def work(session: Session) -> dict[str, Any]:
        assert run.output
        staged = staging_folder(session, run.output)
        in_reach = is_remote(run.output.path) == is_remote(session.scratch)
        folder = staged if in_reach else posixpath.join(session.scratch, "round-packed")
        lists = _write_pages(session, options, posixpath.join(folder, PAGES))
        parts = _write_parts(session, folder)
        report = {
            "problem": "pack",
            "files": len(parts),
            "packed_version": packed.version_for(session.inputs.is_bipartite),
            "marks_lone": True,
            **_clues_of(session.inputs.sources),
            **weight_type_of(session),
        }
        if lists:
            written = [entry for entry in list_parts(folder) if entry.path in parts]
            first = session.rounds[0].ledger
            pages = {
                "lists": lists,
                "census": {name: first.peaks[name] for name in CENSUS},
                "salt": session.salt,
                "lone": first.tally()[LONE_VERTICES],
                "notes": {name: note for name, note in first.notes.items() if name == SURVEY},
            }
            report |= {"packed_version": VERSION, "pages": {**pages, "parts": identity_of(written)}}
            parts.append(posixpath.join(folder, PAGES))
        if not in_reach:
            parts = [_copied(part, staged) for part in parts]
        report |= describe_run(run, session, started)
        publish(run, parts, report)
        return report

    with opened({"problem": "pack"}, paths, options, {"loops": True}) as run:
        return run.finished_report() or run.attempt(work)


def _clues_of(sources: Sequence[Source]) -> dict[str, Any]:
    """Return the facts of the input that later warnings need, and that packed rows do not show."""
    names = (source.clues.names[2] for source in sources)
    has_arcs = any(source.clues.has_arcs for source in sources)
    return {"weight_name": next(filter(None, names), ""), "has_arcs": has_arcs}


def _write_pages(session: Session, options: Options, path: str) -> list[Any] | None:
    """Return what is known of the pages, if the graph is worth them and a task has room."""
    if not _FEWEST_PAGED <= session.inputs.rows <= MOST_FOR_ONE_TASK:
        return None
    edges = read(session, session.inputs)
    counts = Counts.of(session, options, edges.rows)
    if not may_page(counts, _USUAL_BYTES) or session.rounds[0].ledger.tally()[HUGE_WEIGHTS]:
        return None
    side = [edges, *session.names]
    done = on_pages(session, MRPackPages, "pages", side, counts, _USUAL_BYTES, path=path)
    return done.ledger.notes.get("pages") if done else None


def _write_parts(session: Session, folder: str) -> list[str]:
    inputs = session.inputs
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
    return written_parts(folder, counts["files"], counts["file_bytes"])


def _copied(path: str, folder: str) -> str:
    copy = posixpath.join(folder, os.path.basename(path))
    with store_for(path).open(path) as source, store_for(copy).create(copy) as target:
        shutil.copyfileobj(source, target)
    return copy
