"""How a matching is found for each algorithm, and above all for `auto`, which goes for quality."""

from __future__ import annotations

import math
from dataclasses import replace

from mr_graph.budget import Budget, Cost
from mr_graph.errors import RunError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.counting import MRCountRows
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.dominant import MRAlternatives, MRScore, MRThinOut
from mr_graph.jobs.matching.matched import MATCHED
from mr_graph.jobs.matching.parts import MRMatchParts
from mr_graph.jobs.matching.shortlists import (
    PRICES,
    MRAddPrices,
    MRBestMatching,
    MROfferPrices,
    MRShortlist,
)
from mr_graph.kernels.matching.heavy import HEAVY_COST
from mr_graph.kernels.matching.maximum import MAXIMUM_COST
from mr_graph.kernels.matching.parts import PART_COST
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.steps import join, rows_in, simplify, tabulate
from ..partition.multilevel import PartSize, along_edges, with_parts
from . import filtering
from .filtering import Matching, by_israeli_itai, by_streaming

_LONGEST_SHORTLIST, _SHORTEST_SHORTLIST = 8, 2
#: The length of each pass's lists, if the budget allows. The first only has to give rough shares.
#: With weights two are often enough, so the third only looks for the proof of that.
LENGTHS = (1, 4, 0, 4, 4, *[_LONGEST_SHORTLIST] * 4)
#: With more rows than so many tasks hold, repeated pairs are not removed in the hope that it fits.
MANY_ROWS = 2
#: The passes end once the matching is proven this close to the best, or one has gained so little.
_CLOSE_ENOUGH, _LEAST_GAIN = 0.98, 0.001

#: Matching the lists takes more than making them. The last matching adds half an edge a vertex.
_SHORTLIST_COST = Cost(HEAVY_COST.of(1, 1 / 2), HEAVY_COST.edge)
#: A graph with so many rows for each vertex is first matched on a part of about that degree.
DENSE, _THINNED_DEGREE = 8, 3
#: Parts are matched in up to so many divisions, until this share of the optimum is proven.
DIVISIONS, _MENDED = 4, 0.999

_REASONS = {
    "in-memory": "the graph fits one task",
    "shortlists": "the best few edges of every vertex fit one task",
    "parts": "the vertices fit no task, so parts of the graph are matched and their borders mended",
    "dominant-edges": "the vertices fit no task, so edges that both ends prefer are matched first",
}


def in_memory_edges(budget: Budget, vertices: float, weighted: bool) -> int:
    """Return how many edges one task can match."""
    return budget.edges_at(HEAVY_COST if weighted else MAXIMUM_COST, vertices)


def shortlist_length(budget: Budget, vertices: float) -> int:
    """Return how many edges for each vertex fit a task, beside a matching and the shares."""
    fitting = budget.edges_beside(_SHORTLIST_COST, vertices)
    return min(_LONGEST_SHORTLIST, int(fitting / max(1, vertices)))


def method_for(budget: Budget, edges: int, vertices: float, weighted: bool = True) -> str:
    if edges <= in_memory_edges(budget, vertices, weighted):
        return "in-memory"
    long_enough = shortlist_length(budget, vertices) >= _SHORTEST_SHORTLIST
    return "shortlists" if long_enough else "dominant-edges"


def maximal(session: Session, graph: Data, options: Options) -> tuple[Matching, str, str]:
    """Return a maximal matching, the name of its algorithm, and the reason for that."""
    algorithm, reason = options.algorithm, ""
    if algorithm == "filtering" or (algorithm == "auto" and options.sample_rate):
        algorithm, found = "filtering", filtering.by_filtering(session, graph, options.sample_rate)
    elif algorithm == "streaming":
        found = by_streaming(session, graph)
    elif algorithm == "israeli-itai":
        found = by_israeli_itai(session, graph)
    else:
        found, algorithm, reason = for_quality(session, graph, weighted=False)
    # An edge of any matching touches one of these. The slack is for rounding in the shares.
    found.bound = math.floor(min(found.bound * (1 + 1e-12), 2 * len(found)))
    return found, algorithm, reason


def for_quality(session: Session, graph: Data, weighted: bool) -> tuple[Matching, str, str]:
    """Match by weight, or else maximally."""
    budget, many = session.budget, MANY_ROWS * session.budget.max_edges
    # An estimate of the rows only says which round is likely to be of use. Their count decides.
    first = _shortlist(session, graph, LENGTHS[0], weighted) if graph.rows > many else None
    edges = None if first else _distinct(session, graph, weighted)
    rows, vertices = session.rounds[0].ledger.counts["input_rows"], session.vertex_estimate
    method, found = method_for(budget, rows, vertices, weighted), Matching()
    thinned = method == "dominant-edges" and not weighted and rows > max(many, DENSE * vertices)
    if not thinned and (rows <= many or method != "shortlists"):
        edges = edges or _distinct(session, graph, weighted)
        method = method_for(budget, edges.rows, vertices, weighted)
    if method == "dominant-edges":
        needed = _SHORTLIST_COST.of(vertices, _SHORTEST_SHORTLIST * vertices)
        session.note_shortfall(min(needed, HEAVY_COST.of(vertices, (edges or graph).rows)))
    if thinned:
        found = _on_thinned_graph(session, graph)
    elif method == "dominant-edges":
        assert edges
        found = _by_parts(session, edges, weighted)
        method = "parts" if found.edges else method
    elif method == "shortlists":
        found = _by_shortlists(session, edges or graph, weighted, first)
        if weighted:
            return found, method, _REASONS[method]
    del first
    if found.edges or not edges:
        edges = filtering.prune(session, edges or graph, found.ends)
        if edges.rows > in_memory_edges(budget, vertices, weighted):
            edges = _distinct(session, edges, weighted)
    last = _by_dominant_edges(session, edges, weighted, found)
    if method == "in-memory" and last:
        counts = last.ledger.counts
        unweighted = len(found) if counts["largest"] else counts["vertices"] // 2
        found.bound = last.ledger.total("shares") if weighted else unweighted
    return found, method, _REASONS[method]


def _by_parts(session: Session, edges: Stream, weighted: bool) -> Matching:
    """Match each part, and mend the borders in other divisions. Without good parts, do nothing."""
    size, found = PartSize.of(session.budget, PART_COST), Matching()
    if not (partition := along_edges(session, [edges], size, DIVISIONS)):
        return found
    (edges,), divisions = with_parts(session, [edges], partition), partition.columns
    parts, hubs = partition.parts, partition.hubs
    del partition
    for number in range(DIVISIONS):
        done = session.run(
            MRMatchParts,
            "match parts",
            edges,
            divisions=divisions[number:],
            shards=parts,
            hubs=hubs,
            weighted=weighted,
            most_edges=size.capacity // 2,
        )
        edges, value, counts = done.stream(EDGES), done.ledger.total("weight"), done.ledger.counts
        found = Matching(bound=min(found.bound, done.ledger.total("prices")))
        found.add(done)
        if not (number or counts["not largest"]):  # prices count an odd cycle as half its edges
            found.bound = min(found.bound, value + counts["cut"])
        if value >= _MENDED * found.bound or not counts["cut"]:
            break
    return found


def _on_thinned_graph(session: Session, graph: Data) -> Matching:
    """Match a few edges of each vertex of a dense graph, which leaves few between free vertices."""
    counted = tabulate(session, MRCountRows, "count rows", graph).stream(TABLE)
    kept = join(session, MRThinOut, "thin out", graph, counted, {"rows": 0}, degree=_THINNED_DEGREE)
    found = Matching(bound=counted.rows // 2)
    _by_dominant_edges(session, _distinct(session, kept.stream(EDGES), False), False, found)
    return found


def _by_dominant_edges(
    session: Session, edges: Stream, weighted: bool, found: Matching
) -> Round | None:
    """Add a matching of distinct `edges` to `found`. Return the round that finished it."""
    most = in_memory_edges(session.budget, session.vertex_estimate, weighted)
    heaviest = edges.round.ledger.extremes("weight")[1] if weighted else None
    while edges.rows > most:
        table = tabulate(session, MRAlternatives, "degrees", edges, heaviest=heaviest).stream(TABLE)
        if found.bound == math.inf:
            found.bound = _bound_by_degrees(session, edges, table, weighted)
        columns = {"degree": 0, "strength": 0}
        scored = join(session, MRScore, "score", edges, table, columns, heaviest=heaviest).stream(
            EDGES
        )
        edges = filtering.prune(
            session, edges, found.add(filtering.agreed(session, scored, "score"))
        )
    if found.edges and not edges.rows:
        return None
    done = session.run(MRBestMatching, "match", edges, weighted=weighted, most_edges=most)
    found.add(done)
    return done


def _distinct(session: Session, graph: Data, weighted: bool) -> Stream:
    return simplify(session, graph, "max", positive=weighted)[0]


def _shortlist(
    session: Session, graph: Data, length: int, weighted: bool, *shares: Stream
) -> Round:
    shards = session.parallel_shards(
        length * session.vertex_estimate if session.rounds else graph.rows
    )
    return session.run(
        MRShortlist,
        "shortlist",
        graph,
        side=shares,
        shards=shards,
        length=length,
        weighted=weighted,
    )


def _by_shortlists(session: Session, graph: Data, weighted: bool, first: Round | None) -> Matching:
    most = shortlist_length(session.budget, session.vertex_estimate)
    found, value = Matching(), 0.0
    last: Round | None = None
    lengths = [length for length in LENGTHS if length or weighted]
    for number, length in enumerate(lengths, 1):
        if last:
            listed = _shortlist(session, graph, min(length, most), weighted, last.stream(PRICES))
        else:
            listed = first or _shortlist(session, graph, length, weighted)
        if listed.ledger.counts["overflow"]:
            raise RunError("the graph has far more vertices than estimated; give a larger --memory")
        shares = last.ledger.total("shares") if last else 0
        found.bound = min(found.bound, shares + listed.ledger.total("shortfall"))
        if value >= _CLOSE_ENOUGH * found.bound or number == len(lengths):
            break
        if not length:
            continue
        data = listed.stream(EDGES), *found.edges
        last = session.run(
            MRBestMatching,
            "match",
            *data,
            weighted=weighted,
            write_prices=True,
            most_edges=rows_in(data),
        )
        gain = last.ledger.total("weight") - value
        if gain > 0:
            found.edges, found.ends, value = (
                [last.stream(MATCHED)],
                [last.stream(TABLE)],
                value + gain,
            )
        if gain <= value * _LEAST_GAIN:
            break
    return found


def _bound_by_degrees(session: Session, edges: Stream, degrees: Stream, weighted: bool) -> float:
    offers = join(session, MROfferPrices, "share", edges, degrees, {"degree": 0}, weighted=weighted)
    ledger = tabulate(session, MRAddPrices, "bound", offers.stream(TABLE)).ledger
    return min(map(ledger.total, MRAddPrices.WAYS))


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
