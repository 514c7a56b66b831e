"""Densest subgraphs: the chain of rounds around each method."""

from __future__ import annotations

import math
from dataclasses import replace

from mr_graph.jobs.core.base import ANSWER
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts
from ..core.packed import opened
from ..core.steps import restrict, select, simplify
from .certificates import load_rows
from .core import OUT_OF_STEPS, by_core
from .one_task import by_charikar, by_sampling
from .paged import paged_core
from .peeling import by_peeling
from .plans import finds_core, plan, trims
from .search import EPSILON, DenseSearch
from .top import densest_sets
from .trimming import Trimmer


def solve(session: Session, graph: Data, options: Options) -> Solution:
    if options.top:
        found = densest_sets(session, graph, options, _densest)
    else:
        found = _densest(session, graph, options)
    if found.reason == OUT_OF_STEPS:
        session.warnings.append(f"{OUT_OF_STEPS}; --algorithm exact has no limit")
    if not options.certificate:
        return found
    limited = options.algorithm == "auto" and found.guarantee != "exact"
    return replace(found, certificate=load_rows(session, graph, found.value, limited))


def _densest(session: Session, graph: Data, options: Options) -> Solution:
    # An estimate of the rows only says which round is likely to be of use. Their count decides.
    edges = None
    if trims(Counts.of(session, options, graph.rows)):
        graph = opened(session, graph)
    else:
        edges = simplify(session, graph, "max")[0]
    counts = Counts.of(session, options, session.graph_rows)
    if finds_core(counts) and (
        core := paged_core(session, edges or opened(session, graph), counts)
    ):
        del graph, edges
        return _search(session, core[0], session.census.at_most(core[1]), options)
    if trims(counts) and (least_rows := (trimmer := Trimmer(session, graph)).guess()):
        found = _solve_trimmed(session, trimmer, least_rows, options)
        if least_rows > trimmer.safe(found.value):  # the guess may have cut into the optimum
            found = _solve_trimmed(session, trimmer, trimmer.safe(found.value), options)
        return found
    return _search(session, edges or simplify(session, graph, "max")[0], session.census, options)


def _solve_trimmed(
    session: Session, trimmer: Trimmer, least_rows: int, options: Options
) -> Solution:
    rows, vertices = trimmer.trimmed(least_rows)
    edges, _ = simplify(session, rows, "max")
    del rows
    return _search(session, edges, session.census.at_most(vertices), options)


def _search(session: Session, edges: Stream, census: Census, options: Options) -> Solution:
    """Solve on distinct edges."""
    search = DenseSearch(session, edges, limited=options.algorithm == "auto")
    epsilon = options.or_default("epsilon", EPSILON)
    counts = replace(Counts.of(session, options, edges.rows), census=census)
    method = plan(counts)
    if method.algorithm == "sampling":
        outcome = by_sampling(search, options.sample_rate)
    elif method.algorithm == "charikar":
        outcome = by_charikar(search)
    elif method.algorithm == "peeling":
        outcome = by_peeling(search, epsilon)
    else:
        outcome = by_core(search, method, counts, epsilon)
    algorithm, guarantee, weight, reason, _ = outcome
    details = dict(outcome.details)
    if search.best is None:
        return Solution(algorithm, reason, [], 0.0, "exact", 0.0, details)
    if weight is None:
        inside = restrict(session, "weigh", edges, search.best, inside=2, weigh=True)
        weight = inside.round.ledger.total("weight")
    rows = select(session, "collect", search.best, ANSWER, {"vertex": "vertex"})
    value = weight / max(1, rows.rows)
    bound = value if guarantee == "exact" else max(value, math.ldexp(search.bound, -search.scale))
    return Solution(algorithm, reason, [rows], value, guarantee, bound, details)
