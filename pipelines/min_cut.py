"""Minimum cuts. `python -m` on this module is `mr-graph min-cut`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="min-cut"))

import functools
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from mr_graph.errors import InputError
from mr_graph.formats.output.rows import write_rows
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.cuts.sides import MRComponentSizes
from mr_graph.jobs.cuts.trials import plan_trials
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session
from mr_graph.storage import plain, store_for

from . import components
from .algorithms.core.forecast import Forecast, Outlook
from .algorithms.core.steps import restrict, rows_in, select, simplify, tabulate
from .algorithms.cuts.certificates import by_certificates
from .algorithms.cuts.cut import Cut, members
from .algorithms.cuts.karger import run_trials, with_trials
from .algorithms.cuts.plans import forecast_certificates, forecast_karger
from .algorithms.cuts.sampling import by_sample
from .api import compute
from .catalog import MIN_CUT, MST
from .checks.claims import Verdict
from .checks.sets import check_cut
from .execution.naming import blocks_of, id_types_of, sources_first, with_names
from .keywords import CutOptions, Graph, Unpack
from .result import Result
from .solution import Solution


def minimum_cut(
    graph: Graph,
    algorithm: Literal["auto", "karger", "certificate"] = "auto",
    **options: Unpack[CutOptions],
) -> Result:
    """Return the smaller side of a lightest cut.

    A graph in pieces has the cut 0.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: exact wherever the budget allows. Otherwise the guarantee states a factor.
        - `certificate`: exact, by contracting what sparse certificates show to be well connected.
        - `karger`: random contraction.
    trials : int, optional
        How many contractions `karger` tries.
    failure_probability : float, optional
        Sets `trials` so that all of them fail with at most this chance. The default is 0.01.
    largest_component : bool
        Cut only the largest component.
    cut_edges : path, optional
        A file for the edges that cross the cut.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(vertex,)`. The value is the weight of the cut.

    Notes
    -----
    networkx's `stoer_wagner` returns the weight and both sides, and refuses a graph in pieces. This
    returns one side, with the weight as `value`. networkx's `minimum_cut` is another problem: it
    separates two given vertices.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 4. Karger (1993). Nagamochi, Ono and
    Ibaraki (1994). docs/algorithms.md has the full citations.

    Examples
    --------
    >>> cut = minimum_cut([(1, 2, 5), (2, 3, 5), (1, 3, 5), (3, 4, 2), (4, 5, 9)])
    >>> cut.value, sorted(cut)
    (2.0, [(4,), (5,)])
    """
    return compute(MIN_CUT, graph, Options(algorithm=algorithm, **options))


#: networkx's name for the cut of a whole undirected graph.
stoer_wagner = minimum_cut


def solve(session: Session, graph: Data, options: Options) -> Solution:
    labels, pieces = _components(session, graph, options.largest_component)
    if labels.rows < 2:
        what = "largest component" if options.largest_component else "graph"
        raise InputError(f"a cut needs two vertices, and the {what} has {labels.rows}")
    algorithm = _algorithm(options)
    if pieces > 1:
        side = select(
            session,
            "side",
            labels,
            ANSWER,
            {"vertex": "vertex"},
            where=_piece(session, labels, "smallest"),
        )
        session.warnings.append(f"the graph has {pieces:,} components; see --largest-component")
        extras = functools.partial(_write_crossing, session, [], options)
        return Solution(algorithm, "", [side], 0.0, "exact", 0.0, {"crossing_edges": 0}, extras)

    cut, edges = _cut(session, graph, labels, algorithm, options)
    crossing = restrict(session, "crossing", edges, cut.side, inside=1, weigh=True)
    weight, tables = crossing.round.ledger.total("weight"), cut.side
    if 2 * rows_in(tables) > labels.rows:
        tables = [members(session, labels, tables, "vertex", found=False, others=False)]
    side = select(session, "side", tables, ANSWER, {"vertex": "vertex"})
    reason = "it is exact wherever contraction makes the graph fit one task"
    return Solution(
        algorithm,
        reason if (options.algorithm, algorithm) == ("auto", "certificate") else "",
        [side],
        weight,
        cut.guarantee,
        cut.bound and min(weight, cut.bound),
        {"crossing_edges": crossing.rows, **cut.details},
        functools.partial(_write_crossing, session, [crossing], options),
    )


def _cut(
    session: Session, graph: Data, labels: Stream, algorithm: str, options: Options
) -> tuple[Cut, Stream]:
    """Return a cut of the vertices in `labels`, and distinct edges that include its own."""
    if (options.algorithm, algorithm) == ("auto", "certificate") and (
        found := by_sample(session, graph, labels, options.largest_component)
    ):
        return found
    edges, _ = simplify(session, graph, "max")
    if options.largest_component:
        edges = restrict(session, "restrict", edges, labels, inside=2)
    if algorithm == "karger":
        trials = plan_trials(
            session.budget, labels.rows, edges.rows, options.trials, options.failure_probability
        )
        return run_trials(session, edges, labels.rows, trials), edges
    cut = by_certificates(session, edges, exact=options.algorithm != "auto")
    return with_trials(session, cut, edges, labels.rows), edges


def check(session: Session, edges: Data, claims: Stream, options: Options) -> Verdict:
    if options.largest_component:
        edges = restrict(
            session, "check: component", edges, _components(session, edges, True)[0], inside=2
        )
    return check_cut(session, edges, claims, options)


def forecast(outlook: Outlook) -> Forecast:
    options = outlook.options
    plan = components.forecast(replace(outlook, options=Options()))
    algorithm, rest = _algorithm(options), outlook.over_edges("simplify")
    if options.largest_component:
        rest = outlook.over_vertices("sizes", "largest").between(0, 2) + rest
        rest += outlook.over_edges(*outlook.joined("restrict"))
    if algorithm == "karger":
        rest += forecast_karger(outlook)
    else:
        rest += forecast_certificates(outlook, by_sample=options.algorithm == "auto")
    # The side that is found may be the larger one.
    rest += outlook.over_vertices("crossing", "side").between(2, 4)
    why = "a graph in pieces takes only two rounds after its components are known"
    if not options.largest_component:
        rest = rest.between(2, len(rest.rounds) + rest.more, why)
    return (plan + rest + outlook.over_vertices(*["cut edges"] * bool(options.cut_edges))).by(
        algorithm
    )


def _algorithm(options: Options) -> str:
    if options.algorithm != "auto":
        return options.algorithm
    return "karger" if options.trials or options.failure_probability else "certificate"


def _components(session: Session, graph: Data, largest: bool) -> tuple[Stream, int]:
    """Return the labelled vertices of the graph or of its largest component, and their pieces."""
    found = components.solve(session, graph, Options())
    (labels,) = found.answer
    if largest and found.value > 1:
        columns = {name: name for name in ("vertex", "component")}
        return select(
            session, "largest", labels, ANSWER, columns, where=_piece(session, labels, "largest")
        ), 1
    return labels, int(found.value)


def _piece(session: Session, labels: Stream, which: str) -> tuple[str, str, int]:
    return (
        "component",
        "eq",
        tabulate(session, MRComponentSizes, "sizes", labels).ledger.notes[which][1],
    )


def _write_crossing(session: Session, edges: Sequence[Stream], options: Options) -> None:
    if options.cut_edges:
        columns = dict(zip(MST.columns, "uvw", strict=True))
        rows = sources_first(session, [select(session, "cut edges", edges, ANSWER, columns)])
        rows = with_names(session, rows, MST.vertex_columns)
        path = plain(os.fspath(options.cut_edges))
        with store_for(path).create(path) as stream:
            write_rows(
                stream,
                blocks_of(rows),
                options.output_format,
                MST.columns,
                id_types_of(session, MST.vertex_columns),
            )
