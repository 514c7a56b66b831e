"""The shortcut of `auto` on a dense graph: merge the vertices that a sample connects well."""

from __future__ import annotations

import math

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.whole import safe_share
from mr_graph.jobs.cuts.groups import MRBetweenGroups, MRGroupBySample
from mr_graph.kernels.cuts.exact_cut import CUT_COST
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import join, restrict, simplify
from .certificates import Contracted, CutSearch, between_groups
from .cut import Cut

#: The edges for each vertex in the first sample, and the largest share of the graph that any sample
#: may have.
_SAMPLED_FOR_A_VERTEX, _LARGEST_SAMPLE_RATE = 20, 1 / 2
#: The median degree of a sample grows only roughly as its size does.
_SAMPLE_SLACK = 1.15
#: One task cuts a graph of this many edges in less time than a sample would save.
_QUICKLY_CUT = 1_000_000


def sample_rate(budget: Budget, rows: int, vertices: int, scale: float = 1) -> float:
    """Return the share of the pairs that `by_sample` takes, or 0 if it would not pay."""
    size = scale * _SAMPLED_FOR_A_VERTEX * vertices
    pays = rows > max(size / _LARGEST_SAMPLE_RATE, min(budget.max_edges, _QUICKLY_CUT))
    return size / rows if pays and size <= safe_share(budget.edges_at(CUT_COST, vertices)) else 0


def by_sample(
    session: Session, graph: Data, connected: Stream, has_others: bool
) -> tuple[Cut, Stream] | None:
    """Find a cut far lighter than the usual degree of a dense graph, if there is one.

    It divides none of the groups that a sample holds together, so only the edges between those
    matter. They are returned too, without repeats. The cut is of the `connected` vertices.
    """
    budget, vertices, scale = session.budget, connected.rows, 1.0
    rows = session.graph_rows
    if has_others:
        graph = restrict(session, "component", graph, connected, inside=2)
    while rate := sample_rate(budget, rows, vertices, scale):
        fitting = budget.edges_at(CUT_COST, vertices)
        done = session.run(MRGroupBySample, "group", graph, rate=rate, most_edges=fitting)
        labels, threshold = done.stream(ANSWER), done.ledger.peaks.get("threshold", 0)
        kept = join(session, MRBetweenGroups, "between", graph, labels, {"component": 0})
        if not 0 < kept.stream(EDGES).rows <= _LARGEST_SAMPLE_RATE * rows:
            break
        edges = simplify(session, kept.stream(EDGES), "max")[0]
        search = CutSearch(session, exact=False)
        if search.settle(
            Contracted(between_groups(session, edges, labels), (labels,)), threshold, 1
        ):
            break
        if search.weight <= threshold or search.unproven < threshold:
            return search.cut(threshold), edges
        # A sample that is larger by this much should prove the cut that was found.
        scale *= _SAMPLE_SLACK * search.weight / threshold if threshold else math.inf
    return None
