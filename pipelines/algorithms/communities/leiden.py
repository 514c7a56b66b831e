"""Leiden's method: in one task if the vertices fit, or else with its first levels in rounds."""

from __future__ import annotations

from dataclasses import replace

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.clusters.sizes import Sizes
from mr_graph.jobs.communities.leiden import MRLeiden
from mr_graph.jobs.communities.levels import LEIDEN_BYTES
from mr_graph.jobs.communities.modularity import modularity_in
from mr_graph.jobs.communities.moves import MRKeepInside
from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..clusters.labels import as_asked, count_sizes, forecast_as_asked
from ..core.forecast import Counts, Forecast, Method, Outlook
from ..core.packed import opened
from ..core.pages import PAGES, paged_round, pages_first, plan_for
from ..core.steps import join, read, select, simplify
from ..spanning import components
from .levels import forecast_levels, labels_by_levels
from .modularity import forecast_modularity, modularity_of

#: The nanoseconds that all the levels take for an edge.
_SOLVED = 700


def plan(counts: Counts) -> Method:
    return plan_for(
        counts, LEIDEN_BYTES, "leiden", "rounds merge them into groups until the groups fit"
    )


def solve(session: Session, graph: Data, options: Options) -> Solution:
    edges, resolution = opened(session, graph), float(options.or_default("resolution"))
    done, (algorithm, reason, _) = pages_first(
        session,
        MRLeiden,
        "leiden",
        edges,
        plan,
        Counts.of(session, options, edges.rows),
        LEIDEN_BYTES,
        resolution=resolution,
        iterations=options.iterations,
    )
    counted = None
    if done:
        rows, count = done.stream(ANSWER), done.ledger.counts["labels"]
        modularity = modularity_in(resolution, done.ledger)
    else:
        distinct, loops = simplify(session, read(session, edges), "max")
        labels = labels_by_levels(session, distinct, options, resolution)
        rows, count = _connected(session, [distinct, loops], labels, options)
        modularity = modularity_of(session, distinct, rows, resolution, weighted=True)
        done = counted = count_sizes(session, rows, "label")
    return Solution(
        algorithm,
        reason,
        [as_asked(session, rows, "label", options, counted)],
        count,
        "every community is connected",
        None,
        {"modularity": modularity},
        has_every_vertex=True,
    ).with_sizes("label", Sizes.of(done.ledger, "label"), rows.rows)


def _connected(
    session: Session, edges: list[Stream], labels: Stream, options: Options
) -> tuple[Stream, int]:
    """Split each community into its connected pieces, which can only raise the modularity."""
    inside = join(session, MRKeepInside, "keep inside", edges, labels, {"label": 0}).stream(EDGES)
    found = components.labelled(session, inside, replace(options, algorithm="auto"))
    columns = {"vertex": "vertex", "label": "component"}
    return select(session, "collect", found.answer, ANSWER, columns), int(found.value)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    if method.way == PAGES:
        rounds = outlook.reading() + paged_round(outlook, "leiden", LEIDEN_BYTES, _SOLVED)
        return rounds + forecast_as_asked(outlook)
    for_pieces = replace(outlook, options=Options())
    return (
        outlook.over_edges("read", "simplify")
        + forecast_levels(outlook)
        + outlook.over_edges(*outlook.joined("keep inside", 1))
        + components.forecast(for_pieces, components.plan(for_pieces))
        + outlook.over_vertices("collect", "sizes")
        + forecast_modularity(outlook)
        + forecast_as_asked(outlook)
    )
