"""Densest subgraphs. `python -m` on this module is `mr-graph densest`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="densest"))

import math
from dataclasses import replace
from typing import Literal

from mr_graph.jobs.core.base import ANSWER
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from .algorithms.core.steps import restrict, select, simplify
from .algorithms.density.certificates import load_rows
from .algorithms.density.core import by_core
from .algorithms.density.one_task import by_charikar, by_sampling
from .algorithms.density.peeling import by_peeling
from .algorithms.density.plans import forecast_densest
from .algorithms.density.search import EPSILON, DenseSearch
from .algorithms.density.trimming import TRIMMED_FROM, Trimmer
from .api import compute
from .catalog import DENSEST
from .checks.sets import check_density
from .keywords import DensestOptions, Graph, Unpack
from .result import Result
from .solution import Solution

check, forecast = check_density, forecast_densest


def densest_subgraph(
    graph: Graph,
    algorithm: Literal["auto", "peeling", "sampling", "charikar", "exact"] = "auto",
    **options: Unpack[DensestOptions],
) -> Result:
    """Return a set of vertices with much edge weight for its size.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: exact if the graph's dense core fits one task. Otherwise it balances loads.
        - `peeling`: within a factor of 2 + 2 `epsilon`, in few rounds.
        - `sampling`: the densest set of a sample that fits one task.
        - `charikar`: within 2, by removing the vertex of least degree, in one task.
        - `exact`: by minimum cuts in one task, on the core if the whole graph does not fit.
    epsilon : float, optional
        The slack of `peeling`. The default is 0.1.
    sample_rate : float, optional
        The chance that an edge is in a sample. By default a sample fills one task.
    certificate : bool
        Store the proof of the bound in the `output` folder, for `verify`.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(vertex,)`. The value is their density, and no set is denser than `bound`.

    Notes
    -----
    Unlike in networkx's `densest_subgraph`, weights count, unless `weight=None`.

    References
    ----------
    Bahmani, Kumar and Vassilvitskii (2012). Charikar (2000). Saha's notes, sections 3 and 4.
    docs/algorithms.md has the full citations.

    Examples
    --------
    >>> core = densest_subgraph([(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (4, 5)])
    >>> core.value, sorted(core)
    (1.5, [(1,), (2,), (3,), (4,)])
    """
    return compute(DENSEST, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    found = _densest(session, graph, options)
    if not options.certificate:
        return found
    return replace(found, certificate=load_rows(session, graph, found.value))


def _densest(session: Session, graph: Data, options: Options) -> Solution:
    many = TRIMMED_FROM * session.budget.max_edges if options.algorithm == "auto" else math.inf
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
    search = DenseSearch(session, edges)
    epsilon = EPSILON if options.epsilon is None else options.epsilon
    if options.algorithm == "sampling":
        outcome = by_sampling(search, options.sample_rate)
    elif options.algorithm == "charikar":
        outcome = by_charikar(search)
    elif options.algorithm == "peeling":
        outcome = by_peeling(search, epsilon)
    else:
        outcome = by_core(search, census, epsilon, exact=options.algorithm == "exact")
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
