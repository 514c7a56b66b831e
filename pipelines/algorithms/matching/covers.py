"""From a maximal matching to a vertex cover or an edge cover."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.covers import MRCoverRest, MRNeededEnds, MROfferEdges, MRVertexSet
from mr_graph.jobs.matching.matched import EPSILON
from mr_graph.jobs.matching.small_covers import LEAST_COVER, MRSmallCover
from mr_graph.kernels.matching.covers import PruneCover
from mr_graph.kernels.matching.leaves import LEAVES_BYTES
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts
from ..core.pages import may_page, on_pages
from ..core.steps import join, rows_in, simplify, tabulate
from ..programs.supersteps import run_program, store
from .certificates import price_rows
from .matching import Chosen, ends_of, prune, rows_of
from .maximal import maximal


def edge_cover(session: Session, graph: Data, chosen: Chosen) -> Solution:
    """Lattanzi, Moseley, Suri and Vassilvitskii, section 3.3. Step 1 is the `chosen` matching."""
    matching, algorithm, reason = chosen
    # Step 2: each unmatched vertex takes any one of its edges.
    offers = join(session, MROfferEdges, "offer", graph, ends_of(session, matching))
    rest = tabulate(session, MRCoverRest, "cover", offers.stream(TABLE))
    # Step 3: the cover is those and the matching.
    rows = rows_of(session, matching)
    matched = Solution(algorithm, reason, [rows], rows.rows, "", matching.bound, matching.details)
    return as_cover(session, matched, rest)


def as_cover(session: Session, matching: Solution, rest: Round) -> Solution:
    """Join a maximal matching and the round that has covered the other vertices."""
    size, isolated = int(matching.value) + rest.stream(ANSWER).rows, rest.ledger.counts["isolated"]
    if isolated:
        session.warnings.append(f"{isolated:,} vertices have no edge, and stay uncovered")
    # Gallai: the least cover and the largest matching together are as many as the vertices.
    covered = size + int(matching.value)
    return replace(
        matching,
        answer=[*matching.answer, rest.stream(ANSWER)],
        value=size,
        guarantee="at most 3/2 of the optimum",
        bound=covered - min(int(matching.bound or 0), covered // 2),
        details={**matching.details, "uncovered": isolated},
    )


def without_redundant(
    session: Session, graph: Data, cover: list[Stream], options: Options
) -> list[Stream]:
    """Keep each vertex with a neighbour outside the cover, and cover the edges that those miss."""
    needed = join(session, MRNeededEnds, "needed", graph, cover).stream(TABLE)
    needed = tabulate(session, MRVertexSet, "keep", needed).stream(ANSWER)
    rest = prune(session, graph, needed)
    if not rest.rows:
        return [needed]
    counts = Counts.of(session, options, rest.rows)
    counts = replace(counts, census=counts.census.at_most(rows_in(cover) - needed.rows))
    given: dict[str, Any] = {"epsilon": EPSILON, "certified": False}
    if may_page(counts, LEAVES_BYTES) and (
        done := on_pages(session, MRSmallCover, "cover rest", rest, counts, LEAVES_BYTES, **given)
    ):
        return [needed, done.stream(ANSWER)]
    stored = store(session, simplify(session, rest, "max")[0], unit=True)
    return [needed, run_program(session, stored, PruneCover())]


def solve_vertex_cover(session: Session, graph: Data, options: Options) -> Solution:
    found, algorithm, reason = maximal(session, graph, options, with_cover=True)
    if found.cover:
        rows = [found.cover]
    elif options.algorithm == "auto":
        rows = without_redundant(session, graph, ends_of(session, found), options)
    else:  # Lattanzi and others, corollary 3.2: both ends of each matched edge
        rows = ends_of(session, found, ANSWER)
    size, guarantee, bound = rows_in(rows), "at most twice the optimum", len(found)
    is_reduced = found.cover and found.cover.round.ledger.counts[LEAST_COVER]
    if options.algorithm == "auto" and (size == bound or is_reduced):
        guarantee, bound = "exact", size
    solution = Solution(algorithm, reason, rows, size, guarantee, bound, found.details)
    return replace(solution, certificate=[rows_of(session, found)] if options.certificate else ())


def solve_edge_cover(session: Session, graph: Data, options: Options) -> Solution:
    solution = edge_cover(session, graph, chosen := maximal(session, graph, options))
    if not options.certificate:
        return solution
    return replace(
        solution, certificate=price_rows(session, graph, chosen.matching, False, options)
    )
