"""Planning Karger's trials: how many it takes to find a minimum cut, and how far each contracts."""

from __future__ import annotations

import math
from typing import NamedTuple

from mr_graph.budget import Budget
from mr_graph.errors import BudgetError

#: The default of `--failure-probability`.
_FAILURE_PROBABILITY = 0.01
#: Each trial goes through all the edges twice. More than this in all has to be asked for.
_MOST_TRIAL_EDGES, _MOST_TRIALS = 2_000_000_000, 100_000
#: Up to here, `auto` and the script run trials that nobody has asked for.
_CHEAP_TRIAL_EDGES, _CHEAP_TRIALS = 200_000_000, 1000


class Trials(NamedTuple):
    number: int
    #: Each trial contracts the graph to this many vertices: the paper's n^δ3.
    vertices_left: int
    #: The chance that no trial keeps a given lightest cut is at most this.
    failure: float

    def are_cheap(self, edges: int) -> bool:
        return self.number <= _CHEAP_TRIALS and self.number * edges <= _CHEAP_TRIAL_EDGES


def plan_trials(
    budget: Budget,
    vertices: int,
    edges: int,
    trials: int | None = None,
    failure: float | None = None,
) -> Trials:
    """Return this many `trials`, or enough for that chance of `failure`, if they are in reach."""
    # All the pairs of `left` vertices fit a task.
    left = min(vertices, max(2, math.isqrt(2 * budget.room)))
    if left == vertices:
        return Trials(1, left, 0.0)
    if vertices > budget.room:
        raise budget.too_small(f"karger needs a forest of {vertices:,} vertices", vertices)
    # Karger: a given lightest cut survives one trial with at least the chance C(left, 2) / C(n, 2).
    log_miss = math.log1p(-left * (left - 1) / (vertices * (vertices - 1)))
    wanted = failure or _FAILURE_PROBABILITY
    count = trials or math.ceil(math.log(wanted) / log_miss)
    if not trials and (count * edges > _MOST_TRIAL_EDGES or count > _MOST_TRIALS):
        raise BudgetError(
            f"karger needs {count:,} trials over {edges:,} edges to fail with a probability of "
            f"{wanted:g}, which is out of reach; raise --memory, give --trials, or use "
            "--algorithm certificate"
        )
    return Trials(int(count), left, math.exp(count * log_miss))
