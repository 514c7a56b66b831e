"""Finding a maximal matching by the planned method. Vertex and edge covers start from it too."""

from __future__ import annotations

import math
from dataclasses import replace

from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts
from .auto import for_quality
from .certificates import price_rows
from .filtering import Sampler, by_filtering
from .israeli_itai import by_israeli_itai
from .market import with_capacities
from .matching import Chosen, Goal, rows_of, solution_of
from .plans import plan
from .streaming import by_streaming

#: Covers the rounding in a sum of dual prices.
_SLACK = 1 + 1e-12


def maximal(session: Session, graph: Data, options: Options, with_cover: bool = False) -> Chosen:
    algorithm = plan(Counts.of(session, options, graph.rows)).algorithm
    goal = Goal.of(options, weighted=False)._replace(with_cover=with_cover)
    if options.has_capacities:
        chosen = with_capacities(session, graph, options, goal)
    elif algorithm == "filtering":
        chosen = Chosen(
            by_filtering(session, graph, Sampler(session, options.sample_rate)), algorithm
        )
    elif algorithm == "streaming":
        chosen = Chosen(by_streaming(session, graph, *options.thresholds), algorithm)
    elif algorithm == "israeli-itai":
        chosen = Chosen(by_israeli_itai(session, graph), algorithm)
    else:
        chosen = for_quality(session, graph, options, goal)
    # Each edge of any matching touches an end of a maximal one.
    found = chosen.matching
    found.bound = math.floor(min(found.bound * _SLACK, 2 * len(found)))
    found.details["stopped_early"] = found.stopped_early
    return chosen


def solve(session: Session, graph: Data, options: Options) -> Solution:
    chosen, goal = maximal(session, graph, options), Goal.of(options, weighted=False)
    rows, guarantee = rows_of(session, chosen.matching), "maximal, so at least 1/2 of the optimum"
    solution = solution_of(session, chosen, rows, rows.rows, guarantee, goal)
    if not options.certificate:
        return solution
    return replace(
        solution, certificate=price_rows(session, graph, chosen.matching, False, options)
    )
