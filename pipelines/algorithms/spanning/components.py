"""Connected components: the plan, and the chain of each method."""

from __future__ import annotations

from dataclasses import replace

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.clusters.sizes import Sizes
from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Grouping, Solution
from ..clusters.labels import (
    as_asked,
    count_sizes,
    forecast_as_asked,
    forecast_previous,
    with_previous_labels,
)
from ..core.forecast import Counts, Forecast, Method, Outlook
from ..core.previous import previous_members
from ..core.steps import read, select
from . import contraction, filtering, semi_external
from .contraction import CONTRACTED, components_by_contraction
from .min_labels import components_by_least_labels
from .semi_external import STREAMED, first_round, is_thin, needed_bytes


def plan(counts: Counts) -> Method:
    if counts.options.algorithm != "auto":
        return Method(counts.options.algorithm)
    return STREAMED if semi_external.suffices(counts, "components") else CONTRACTED


def solve(session: Session, graph: Data, options: Options) -> Solution:
    members = []
    if options.previous:  # an old component is a star of edges
        added, members = read(session, graph), previous_members(session, ["component"])
        graph = select(session, "add previous", [added, *members], EDGES, {n: n for n in "uvw"})
    found = labelled(session, graph, options)
    (rows,) = found.answer
    if members:
        rows = with_previous_labels(session, rows, ["component"], members)
    # A round that has united all the vertices knows the sizes of their components. Otherwise they
    # take a round, which a published algorithm is spared.
    sizes, counted = Sizes.of(rows.round.ledger, "component"), None
    if options.algorithm == "auto" and found.value < rows.rows and not sizes.clusters:
        counted = count_sizes(session, rows, "component")
        sizes = Sizes.of(counted.ledger, "component")
    is_grouped = sizes.clusters and not options.redundant
    return replace(
        found.with_sizes("component", sizes, rows.rows),
        answer=[as_asked(session, rows, "component", options, counted)],
        has_every_vertex=not (options.redundant or options.keys),
        grouping=Grouping("component", sizes.leading) if is_grouped else None,
    )


def labelled(session: Session, graph: Data, options: Options) -> Solution:
    """Return the rows `vertex component` and their count, and nothing else for a report."""
    method = plan(Counts.of(session, options, graph.rows))
    if method.algorithm.endswith("-to-min"):
        greater = method.algorithm == "greater-to-min"
        return _exact(method, *components_by_least_labels(session, graph, greater))
    if method is STREAMED and isinstance(graph, Stream) and is_thin(session, graph):
        done = semi_external.finish(session, graph, session.census, "components")
    elif method is STREAMED or method.algorithm == "contraction":
        done = first_round(session, graph, "components")
    else:
        done = filtering.by_filtering(session, graph, "components")
    if done.ledger.counts["solved"]:
        return _exact(method, done.stream(ANSWER), done.ledger.counts["components"])
    edges = done.stream(EDGES)
    if (method := plan(Counts.of(session, options, edges.rows, has_room=False))) is CONTRACTED:
        session.note_shortfall(needed_bytes(session.census))
    # This contracts only until the edges can be streamed, which may be at once.
    return _exact(method, *components_by_contraction(session, edges))


def _exact(method: Method, labels: Stream, count: int) -> Solution:
    return Solution(method.algorithm, method.reason, [labels], count, "exact", count)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    if method.algorithm.endswith("-to-min"):
        levels = contraction.forecast(outlook, ["least neighbour", "link", "simplify"], 3)
        rounds = outlook.over_edges("read") + levels
    elif method.algorithm == "filtering" and method is not STREAMED:
        rounds = filtering.forecast(method.algorithm, outlook)
    elif semi_external.suffices(outlook, "components"):
        rounds = semi_external.forecast("components", outlook)
        if outlook.options.previous or outlook.options.duplicates:  # the edges may prove thin
            rounds = rounds.between(1, rounds.limits[1])
    else:
        rounds = outlook.over_edges("filter") + contraction.forecast_components(outlook)
    if outlook.options.algorithm == "auto" and (method is CONTRACTED or outlook.options.previous):
        rounds += outlook.over_vertices("sizes").between(0, 1)
    return rounds + forecast_previous(outlook, 1) + forecast_as_asked(outlook)
