"""Spanning forests by Borůvka's phases, for graphs whose vertices do not fit one task."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.spanning.boruvka import (
    MOVING,
    PICKS,
    POINTERS,
    MRContractTrees,
    MRHook,
    MRJump,
    MRLightestEdges,
)
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.steps import join, tabulate
from . import semi_external


def forest_by_boruvka(
    session: Session, edges: Stream, to_the_end: bool
) -> tuple[list[Stream], float]:
    """Run phases until no edge is left or, unless `to_the_end`, until one task can finish."""
    found, census = list[Round](), session.census
    while edges.rows and (to_the_end or not semi_external.fits(session.budget, census, "mst")):
        hooked, edges = _phase(session, edges, census.vertices)
        found.append(hooked)
        census = census.at_most(hooked.ledger.counts["roots"]).at_most(2 * edges.rows)
    if edges.rows:
        # A filter would lose the first ends of the edges, which break ties.
        found.append(semi_external.finish(session, edges, census, "mst", may_filter=False))
    sums = Ledger()
    sums.add("weight", (term for done in found for term in done.ledger.sums.get("weight", [])))
    return [done.stream(ANSWER) for done in found], sums.total("weight")


def _phase(session: Session, edges: Stream, vertices: int) -> tuple[Round, Stream]:
    """Return the round that has this phase's part of the forest, and the edges that are left."""
    # Each vertex picks its lightest edge. A row of this table is as wide as two vertices.
    done = tabulate(session, MRLightestEdges, "pick", edges, 2 * vertices)
    # The picks join the forest, and make trees.
    hooked = done = join(
        session, MRHook, "hook", done.stream(PICKS), done.stream(TABLE), {"parent": 0}, ["parent"]
    )
    # Each vertex finds the root of its tree, by pointer jumping.
    roots = [done.stream(TABLE)]
    while (moving := done.stream(POINTERS)).rows:
        table, columns = [*roots, done.stream(MOVING)], {"parent": 0, "at_root": 0}
        done = join(session, MRJump, "jump", moving, table, columns, ["parent"])
        roots.append(done.stream(TABLE))
    # Each tree becomes one vertex.
    done = join(session, MRContractTrees, "contract", edges, roots, {"parent": 0})
    return hooked, done.stream(EDGES)
