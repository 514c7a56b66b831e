"""Densest subgraphs. `python -m` on this module is `mr-graph densest`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="densest"))

import math
from typing import Any

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.whole import safe_share
from mr_graph.jobs.density.balancing import edges_in_memory
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.density.balancing import Balancer
from mr_graph.kernels.density.solvers import DENSEST_COST
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from .algorithms.core.forecast import Forecast, Outlook, planned
from .algorithms.core.steps import restrict, select, simplify
from .algorithms.density.peeling import Search, balances_in_one_task
from .algorithms.density.trimming import Trimmer
from .api import Graph, compute
from .catalog import DENSEST
from .checks.sets import check_density
from .result import Result
from .solution import Solution

check = check_density

_EPSILON = 0.1
#: With more rows than so many tasks hold, a graph is trimmed before its repeats are merged.
_MANY_ROWS = 2


def densest_subgraph(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return rows `(vertex,)` of a set with much edge weight for its size, which is the value.

    `auto` is exact if the graph's dense core fits one task, and otherwise balances the
    vertices' loads. `bound` is at least the optimum. The other algorithms are:

    - `peeling`: within 2(1 + `epsilon`), in few rounds (Bahmani, Kumar and Vassilvitskii, 2012).
    - `sampling`: the densest set of a sample that fits one task.
    - `charikar`: within 2, by removing the vertex of least degree, in one task.
    - `exact`: by minimum cuts in one task, on the core if the whole graph does not fit.

    >>> core = densest_subgraph([(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (4, 5)])
    >>> core.value, sorted(core)
    (1.5, [(1,), (2,), (3,), (4,)])
    """
    return compute(DENSEST, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    many = _MANY_ROWS * session.budget.max_edges if options.algorithm == "auto" else math.inf
    # An estimate of the rows only says which round is likely to be of use. Their count decides.
    trimmer = Trimmer(session, graph) if graph.rows > many else None
    edges = None if trimmer else simplify(session, graph, "max")[0]
    if session.rounds[0].ledger.counts["input_rows"] > many:
        trimmer = trimmer or Trimmer(session, graph)
        if least_rows := trimmer.guess():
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
    budget, algorithm, reason = session.budget, options.algorithm, ""
    heaviest = edges.round.ledger.extremes("weight")[1]
    search = Search(session, edges, heaviest)
    epsilon = _EPSILON if options.epsilon is None else options.epsilon
    guarantee = f"at least 1/{2 + 2 * epsilon:g} of the optimum"
    details: dict[str, Any] = {}
    weight = None
    if algorithm == "sampling":
        most = 1 if edges.rows <= budget.max_edges else safe_share(budget.max_edges) / edges.rows
        details["sample_rate"] = rate = min(most, options.sample_rate or 1)
        weight = search.solve(edges, rate=rate)[1]
        guarantee, weight = ("exact", weight) if rate == 1 else ("the optimum of a sample", None)
        search.bound = math.ldexp(heaviest, search.scale) * math.sqrt(edges.rows / 2)
    elif algorithm == "charikar":
        if edges.rows > budget.max_edges:
            raise budget.too_small(f"charikar needs all {edges.rows:,} edges", edges.rows)
        vertices, weight = search.solve(edges, greedy=True)
        search.bound = math.ldexp(vertices.round.ledger.peaks.get("bound", 0), search.scale)
        guarantee = "at least 1/2 of the optimum"
    elif algorithm == "peeling":
        search.peel(epsilon)
        details["passes"] = search.passes
    else:
        core = _core(search, census, epsilon, exact=algorithm == "exact")
        details |= {"passes": search.passes} if search.passes else {}
        if core:
            search.density = -1
            weight, guarantee = search.solve(core)[1], "exact"
            what = "graph" if core is edges and census == session.census else "dense core"
            algorithm, reason = "exact", f"the {what} fits one task" * (algorithm == "auto")
        else:
            algorithm, reason = "load-balancing", "the dense core fits no task"
    if search.best is None:
        return Solution(algorithm, reason, [], 0.0, "exact", 0.0, details)
    if weight is None:
        inside = restrict(session, "weigh", edges, search.best, inside=2, weigh=True)
        weight = inside.round.ledger.total("weight")
    rows = select(session, "collect", search.best, ANSWER, {"vertex": "vertex"})
    value = weight / max(1, rows.rows)
    bound = value if guarantee == "exact" else max(value, math.ldexp(search.bound, -search.scale))
    return Solution(algorithm, reason, [rows], value, guarantee, bound, details)


def _core(search: Search, census: Census, epsilon: float, exact: bool) -> Stream | None:
    """Return edges that fit a task and include every densest set, or else balance loads."""
    session, edges = search.session, search.edges
    budget = session.budget
    if edges.rows <= search.fitting:
        return edges
    if not exact and balances_in_one_task(budget, edges.rows, census):
        core = search.balance_in_one_task(census)
        if core or (2 + 2 * epsilon) * search.density >= search.bound:
            return core
    elif not exact and edges_in_memory(budget, census) < 0:
        session.note_shortfall(census.cost(Balancer.COST).of(census.vertices))
    search.peel(epsilon)
    core = search.prune(to_the_end=exact)
    if core.rows <= search.fitting:
        return core
    if exact:
        raise budget.too_small(f"exact needs a core of {core.rows:,} edges", core.rows)
    search.balance(core)
    return None


def forecast(outlook: Outlook) -> Forecast:
    algorithm, budget, edges = outlook.options.algorithm, outlook.budget, outlook.edges
    fitting = budget.edges_at(DENSEST_COST, outlook.census.vertices)
    plan, solved = outlook.over_edges("simplify"), planned(["solve"], min(edges, fitting), 1)
    weigh = outlook.over_edges("weigh").between(algorithm == "peeling", 2)
    if algorithm == "auto" and edges > _MANY_ROWS * budget.max_edges:
        why = "uneven degrees add rounds that trim the graph, and make the others shorter"
        plan = outlook.over_edges("count rows").between(0, 12, why) + plan
    if algorithm == "peeling":
        plan += _forecast_peeling(outlook) + weigh
    elif algorithm == "sampling" and (edges > fitting or outlook.options.sample_rate):
        plan += solved + weigh
    elif edges <= fitting:
        plan += solved
    elif algorithm == "charikar":
        plan = (
            plan.noting(str(budget.too_small(f"charikar needs all {edges:,} edges", edges)))
            + solved
        )
    elif algorithm == "auto" and balances_in_one_task(budget, edges, outlook.census):
        plan += (planned(["balance all", "restrict"], edges, 1) + solved).between(1, 4)
    else:
        why = "a core that fits no task takes up to about 250 rounds of balancing"
        plan += _forecast_peeling(outlook) + outlook.over_edges("degrees", "peel").between(
            0, math.inf, why
        )
        plan += solved
    return (plan + outlook.over_vertices("collect")).by(algorithm.replace("auto", "exact"))


def _forecast_peeling(outlook: Outlook) -> Forecast:
    """A pass leaves at most 1 / (1 + ε) of the vertices, and usually under half as many."""
    epsilon = _EPSILON if outlook.options.epsilon is None else outlook.options.epsilon
    names, plan, edges = ["degrees", *outlook.joined("peel", 1)], Forecast(), outlook.edges
    for _ in range(math.ceil(math.log(outlook.vertices + 2, 4 * (1 + epsilon) ** 4))):
        plan += planned(names, edges, outlook.budget.shards(edges))
        edges //= 2
    passes = math.ceil(math.log(outlook.vertices + 2, 1 + epsilon)) if epsilon else outlook.vertices
    return plan.between(0, passes * len(names), f"peeling takes at most {passes:,} passes")
