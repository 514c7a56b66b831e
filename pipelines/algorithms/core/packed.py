"""Finding the pages of a packed graph, and starting a run from them."""

from __future__ import annotations

import collections
import posixpath
import weakref
import zlib
from collections.abc import Sequence
from typing import Any

from mr_graph.budget import Budget
from mr_graph.formats.detect.files import PAGES, report_beside
from mr_graph.formats.tally import LONE_VERTICES, rows_label
from mr_graph.jobs.commands.pack import MROpenPages
from mr_graph.jobs.core.layout import Weights
from mr_graph.jobs.core.ledger import TALLY
from mr_graph.jobs.core.packed_pages import VERSION, PackedPages
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.session import Data, Session
from mr_graph.storage import Entry, absolute, is_remote, store_for

from .steps import read

#: What the first round of a run has to know of the vertices.
CENSUS = ("vertices", "key", "minus key")
#: The pages of each input are looked for once, since that is slow on a cluster.
_known: weakref.WeakKeyDictionary[Inputs, dict[str, Any]] = weakref.WeakKeyDictionary()


def identity_of(parts: Sequence[Entry]) -> list[list[Any]]:
    """Return the name, the size and a checksum of the end of each part file."""
    tails = store_for(parts[0].path).tails(parts)
    return sorted(
        [posixpath.basename(part.path), part.size, zlib.crc32(tail[-512:])]
        for part, tail in zip(parts, tails, strict=True)
    )


def _described(files: Sequence[Entry]) -> dict[str, Any]:
    """Return what the report says of the pages, if those are there and are of just these files."""
    report, path = report_beside(files[0].path), _beside(files[0].path)
    if report.get("packed_version") != VERSION or len({_beside(file.path) for file in files}) > 1:
        return {}
    try:
        store_for(path).files(path)
    except FileNotFoundError:
        return {}
    return dict(report["pages"]) if report["pages"]["parts"] == identity_of(files) else {}


def _beside(part: str) -> str:
    return posixpath.join(posixpath.dirname(absolute(part)), PAGES)


def pages_of(inputs: Inputs, budget: Budget) -> tuple[PackedPages, dict[str, Any]] | None:
    """Return the pages of the input and the report's facts, if they are stored and of use."""
    if {source.layout.format for source in inputs.sources} != {"packed"}:
        return None
    given = inputs.options
    if given.null or given.loops or given.where:  # the pages were made without these
        return None
    if inputs not in _known:
        _known[inputs] = _described([Entry(*file[:3]) for file in inputs.files])
    if not (facts := _known[inputs]):
        return None
    pages = PackedPages(*facts["lists"])
    pages = pages._replace(weights=Weights(*pages.weights), path=_beside(inputs.files[0].path))
    # Problems differ in what they make of a weight of 0 or less.
    is_of_use = pages.weights.least > 0 and budget.counted_beside(pages.numbers) >= pages.longest
    return (pages, facts) if is_of_use else None


def stored_pages(session: Session, graph: Data) -> tuple[PackedPages, dict[str, Any]] | None:
    """Return the pages of the graph and the report's facts, if they can serve this run."""
    if not (isinstance(graph, Inputs) and (found := pages_of(graph, session.budget))):
        return None
    pages, facts = found
    in_reach = is_remote(pages.path) == is_remote(session.scratch)
    return found if in_reach and facts["salt"] == session.salt else None


def opened(session: Session, graph: Data, directed: bool = False) -> Data:
    """Return the rows as `read` does, or else the files, if their stored pages take their place."""
    if directed or not isinstance(graph, Inputs) or not (found := stored_pages(session, graph)):
        return read(session, graph)
    if not session.rounds:
        counts = collections.Counter({"input_rows": graph.rows})
        for source in graph.sources:
            counts[TALLY + rows_label(source.layout)] += source.layout.edges or 0
        pages, facts = found
        counts[TALLY + LONE_VERTICES] += facts.get("lone", 0)
        session.run(
            MROpenPages,
            "open",
            graph,
            in_order=True,
            path=pages.path,
            counts=counts,
            peaks=facts["census"],
            notes=facts.get("notes", {}),
        )
    return graph
