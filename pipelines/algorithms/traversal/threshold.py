"""`--threshold`: a search follows only the edges that `cluster` would join."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.traversal.threshold import MRKeepPassing
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Forecast, Outlook
from ..core.steps import simplify


def _merges_repeats(options: Options, weighted: bool) -> bool:
    """A search takes the least weight of a repeated pair, but its best score is the greatest."""
    return weighted and not options.distance and not options.duplicates


def usable_edges(session: Session, graph: Data, options: Options, weighted: bool) -> Data:
    if not options.thresholds:
        return graph
    edges = session.run(
        MRKeepPassing,
        "threshold",
        graph,
        shards=session.parallel_shards(graph.rows),
        threshold=options.thresholds[0],
        is_greatest=options.distance,
    ).stream(EDGES)
    if _merges_repeats(options, weighted):
        edges, _ = simplify(session, edges, "max", options.directed, with_loops=True)
    return edges


def forecast(outlook: Outlook, weighted: bool) -> Forecast:
    names = ["threshold", *["simplify"] * _merges_repeats(outlook.options, weighted)]
    return outlook.over_edges(*names) if outlook.options.thresholds else Forecast()
