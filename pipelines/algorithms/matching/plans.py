"""Which method finds a matching, given the counts and the budget. Both covers start from one."""

from __future__ import annotations

from mr_graph.jobs.matching.bidding import is_small
from mr_graph.jobs.matching.market import EXACT_COST, auction_fits
from mr_graph.kernels.matching.parts import PART_COST

from ..assignments import plans as assignments
from ..core.forecast import Counts, Method
from ..core.pages import MOST_FOR_ONE_TASK, VERTICES_FIT, may_page
from ..partition.multilevel import PartSize, may_pay
from .dominant import DENSE, in_memory_edges
from .matching import Goal
from .paged import BIDDING, LEAVES, SMALL, vertex_bytes
from .shortlists import SHORTEST_SHORTLIST, shortlist_length

IN_MEMORY = Method("in-memory", "the graph fits one task")
AUCTION = Method("auction", VERTICES_FIT)
SHORTLISTS = Method("shortlists", "the best few edges of every vertex fit one task")
PARTS = Method(
    "parts",
    "the vertices do not fit one task, so parts of the graph are matched and their borders mended",
)
DOMINANT = Method(
    "dominant-edges",
    "the vertices do not fit one task, so edges that both ends prefer are matched first",
)
THINNED = DOMINANT._replace(way="on a sample first")
GREEDY = Method("greedy", "the vertices and their capacities do not fit one task")

#: With more rows than this many tasks hold, removing repeated pairs is unlikely to make the graph
#: fit one task, so it is not tried.
_MANY_ROWS = 2
#: With fewer edges than this for each vertex, a graph is expected to have a good partition.
_ROAD_LIKE = 1.8


def plan(counts: Counts, weighted: bool = False) -> Method:
    options, budget, edges = counts.options, counts.budget, counts.edges
    vertices = counts.vertex_estimate
    if options.algorithm != "auto":
        return Method(options.algorithm)
    if assignments.applies(counts):
        return assignments.plan(counts)
    if options.sample_rate and not weighted:
        return Method("filtering")
    if options.has_capacities:
        if edges <= budget.edges_at(EXACT_COST, vertices):
            return IN_MEMORY
        return AUCTION if may_trade(counts) else GREEDY
    has_lists = shortlist_length(budget, vertices) >= SHORTEST_SHORTLIST
    if may_page(counts, vertex_bytes(weighted)) and (edges <= MOST_FOR_ONE_TASK or not has_lists):
        if not weighted:
            return LEAVES
        epsilon = Goal.of(options, weighted).epsilon
        return SMALL if is_small(budget, vertices, edges, epsilon, counts.two_sided) else BIDDING
    if edges <= in_memory_edges(budget, vertices, weighted):
        return IN_MEMORY
    if has_lists:
        return SHORTLISTS
    if not weighted and is_large(counts) and edges > DENSE * vertices:
        return THINNED
    # This is a guess. A run of either looks for a partition, and names what has come of that.
    size = PartSize.of(budget, PART_COST)
    is_road_like = edges <= _ROAD_LIKE * vertices and may_pay(budget, size, vertices, edges)
    return PARTS if is_road_like else DOMINANT


def is_large(counts: Counts) -> bool:
    return counts.edges > _MANY_ROWS * counts.budget.max_edges


def may_trade(counts: Counts) -> bool:
    """Tell whether an auction may have room. Only its task sees whether the places fit too."""
    budget, edges, census = counts.budget, counts.edges, counts.census.at_most(2 * counts.edges)
    if edges > MOST_FOR_ONE_TASK or not auction_fits(budget, census, edges, 0, 0):
        return False
    if counts.has_room is not None:
        return counts.has_room
    # Half the vertices sell in a bipartite graph, and all in any other.
    each = min(counts.options.quota) * census.vertices
    places = (min(each // 2, edges), 0) if counts.two_sided else (min(each, 2 * edges),) * 2
    return auction_fits(budget, census, edges, *places)
