"""The first contraction of `auto` on a sparse graph, in one task that keeps only the vertices."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.cuts.paged import MRScanComponent
from mr_graph.kernels.cuts.exact_cut import CUT_COST
from mr_graph.kernels.cuts.paged_scan import SCAN_BYTES
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Counts
from ..core.pages import may_page, on_pages
from .certificates import Contracted, CutSearch, added_up, by_certificates
from .cut import Cut

#: The nanoseconds that the scan takes for an edge.
SCANNED = 120


def scans_pages(counts: Counts) -> bool:
    """Tell whether the vertices fit one task, and their edges do not."""
    fitting = counts.budget.edges_at(CUT_COST, counts.vertex_estimate)
    return counts.edges > fitting and may_page(counts, SCAN_BYTES)


def by_scanning(session: Session, rows: Data, counts: Counts, start: int | None) -> Cut | None:
    """Cut the component of the vertex `start`, or a connected graph, if the task has room."""
    done = on_pages(session, MRScanComponent, "scan all", rows, counts, SCAN_BYTES, start=start)
    if not done:
        return None
    search = CutSearch(session, exact=False)
    search.begin_with(done.stream(TABLE), done.ledger.notes["least"][0])
    if not (between := done.stream(EDGES)).rows:
        return search.cut()
    return by_certificates(search, Contracted(added_up(session, between), (done.stream(ANSWER),)))
