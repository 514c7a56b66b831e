"""How an assignment with minimums or costs is found, and its likely rounds."""

from __future__ import annotations

import math
from dataclasses import replace

from mr_graph.jobs.assignments.assigning import assignment_fits
from mr_graph.runtime.options import Options

from ..core.capacities import has_minimums
from ..core.forecast import Counts, Forecast, Method, Outlook, PlannedRound, Work
from ..core.pages import VERTICES_FIT
from ..core.ranges import LAID_OUT, census_of
from ..spanning import components

IN_ONE_TASK = Method("assignment", VERTICES_FIT)
IN_BATCHES = Method(
    "assignment", "the vertices do not fit one task, so each task takes a batch of whole components"
)
#: The nanoseconds that the search takes for an edge, where there is ample room on one side.
_SEARCHED = 150


def applies(counts: Counts) -> bool:
    """Tell whether the question needs these methods. Any other matching has its own."""
    return counts.options.minimize or has_minimums(counts.options, counts.lists_minimums)


def plan(counts: Counts) -> Method:
    """Only the task sees whether the places of the vertices fit too."""
    fits = assignment_fits(counts.budget, census_of(counts), counts.edges, 0, 0)
    return IN_ONE_TASK if fits and counts.has_room is not False else IN_BATCHES


def forecast(outlook: Outlook, method: Method) -> Forecast:
    options, edges = outlook.options, outlook.edges
    is_filtered = options.thresholds or options.capacities or options.exclude is not None
    declaring = outlook.over_edges(*["declare"] * bool(is_filtered))
    first = (outlook.over_edges("read") + declaring).between(0, 2)
    if method is IN_ONE_TASK:
        last = PlannedRound("assign", edges, 0, 1, Work(0, _SEARCHED * edges, LAID_OUT * edges))
        why = (
            "if the capacities turn out not to fit the task's memory, the components are assigned "
            "in batches"
        )
        return first + Forecast([last]).between(1, math.inf, why)
    plain = replace(outlook, options=Options())
    rest = outlook.over_edges("label edges", "pack", "add batches", "assign batches")
    why = "a component whose vertices fit no task is refused, with a budget that would do"
    return first + components.forecast(plain, components.plan(plain)) + rest.between(4, 12, why)
