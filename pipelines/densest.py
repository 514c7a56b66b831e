"""Densest subgraphs. `python -m` on this module is `mr-graph densest`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .cli import main

    raise SystemExit(main(command="densest"))

import math
from typing import Any

from mr_graph.budget import Budget
from mr_graph.jobs.base import ANSWER
from mr_graph.jobs.whole import safe_share
from mr_graph.kernels.vertices import Census
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from . import check_sets
from .api import Graph, compute
from .catalog import DENSEST
from .peeling import Search
from .result import Result
from .solution import Forecast, Solution, repeated
from .tables import restrict, select, simplify

check = check_sets.check_density

_EPSILON = 0.1


def densest_subgraph(graph: Graph, algorithm: str = "auto", **options: Any) -> Result:
    """Return rows `(vertex,)` of a set with much edge weight for its size, which is the value.

    `auto` is exact if the graph's dense core fits one task, and otherwise balances loads in
    rounds. `bound` is at least the optimum. The other algorithms are:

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
    edges, _ = simplify(session, graph, "max")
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
    else:
        core = edges
        if algorithm == "peeling" or edges.rows > budget.max_edges:
            search.peel(epsilon)
            details["passes"] = search.passes
        if algorithm != "peeling":
            core = search.prune(to_the_end=algorithm == "exact")
            if core.rows <= budget.max_edges:
                search.density = -1
                weight, guarantee = search.solve(core)[1], "exact"
                what = "graph" if core is edges else "dense core"
                algorithm, reason = "exact", f"the {what} fits one task" * (algorithm == "auto")
            elif algorithm == "exact":
                raise budget.too_small(f"exact needs a core of {core.rows:,} edges", core.rows)
            else:
                search.balance(core)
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


def forecast(algorithm: str, budget: Budget, edges: int, census: Census, mappers: int) -> Forecast:
    vertices = census.vertices
    shards, fits = budget.shards(edges), edges <= budget.max_edges
    rounds, remark = repeated(["simplify"], edges, budget.shards(2 * edges)), ""
    if algorithm == "peeling" or (algorithm in ("auto", "exact") and not fits):
        for number in range(math.ceil(math.log(vertices + 2, 4))):
            rounds += repeated(["degrees", "peel"], edges >> number, budget.shards(edges >> number))
        remark = "the passes are a guess, and a core that fits no task takes further rounds"
    if algorithm != "peeling":
        rounds += repeated(["solve"], min(edges, budget.max_edges), 1)
    if algorithm == "charikar" and not fits:
        remark = str(budget.too_small(f"charikar needs all {edges:,} edges", edges))
    rounds += repeated(["collect"], vertices, min(shards, 1))
    return Forecast(algorithm.replace("auto", "exact"), rounds, remark)
