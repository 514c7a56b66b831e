"""The checks of communities."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.checks.claims import NO_PATH
from mr_graph.jobs.checks.labels import MRCompareLabels, MREdgesWithin
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.communities.modularity import modularity_of
from ..algorithms.core.steps import join, simplify
from ..algorithms.core.votes import count_labels, propagated
from .claims import Verdict, WrongResultError, check_vertices, passed
from .clusters import check_sizes
from .spanning import check_components

_IN_PIECES = "{} and {} are in one community, and no path inside it joins them"


def check_connected_communities(
    session: Session, graph: Data, claims: Stream, options: Options
) -> Verdict:
    edges, loops = simplify(session, graph, "max")
    labels = check_vertices(session, [edges, loops], claims, demand="vertices").stream(TABLE)
    within = join(session, MREdgesWithin, "check: inside", [edges, loops], labels, {"label": 0})
    try:
        count = check_components(session, within.stream(EDGES), claims).value
    except WrongResultError as error:
        message, *values = error.args
        raise WrongResultError(_IN_PIECES if message == NO_PATH else message, *values) from None
    resolution = float(options.or_default("resolution"))
    modularity = modularity_of(session, edges, labels, resolution, weighted=True)
    proves = (
        "each vertex is in one community, each community is connected, and the modularity is "
        f"{modularity:.6f}{_sizes(session, claims, options)}; "
        "this does not show that no other partition has a higher one"
    )
    return Verdict(count, proves, scores={"modularity": modularity})


def check_propagated_labels(
    session: Session, graph: Data, claims: Stream, options: Options
) -> Verdict:
    check_vertices(session, graph, claims, demand="vertices")
    edges, loops = simplify(session, graph, "max", options.directed)
    labels, *_ = propagated(session, edges, loops, options.iterations)
    compared = join(
        session,
        MRCompareLabels,
        "check: labels",
        claims,
        labels,
        {"label": 0},
        ["u"],
        message="the vertex {} ends with the label {}",
    )
    passed(session, compared)
    modularity = modularity_of(session, edges, labels, 1.0, weighted=False)
    proves = "the labels are those of the same iterations, run again"
    proves += _sizes(session, claims, options)
    return Verdict(count_labels(session, claims, "v"), proves, scores={"modularity": modularity})


def _sizes(session: Session, claims: Stream, options: Options) -> str:
    """Check any sizes, and return the words for that."""
    if not options.sizes:
        return ""
    check_sizes(session, claims, claims)
    return "; the sizes are right"
