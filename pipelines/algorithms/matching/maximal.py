"""The choice of an algorithm for a maximal matching, which both covers start from too."""

from __future__ import annotations

import math

from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ..core.capacities import quota_of
from .auto import for_quality
from .filtering import Sampler, by_filtering
from .israeli_itai import by_israeli_itai
from .market import with_capacities
from .matching import Chosen, Goal
from .streaming import by_streaming

#: Covers the rounding in a sum of dual prices.
_SLACK = 1 + 1e-12


def maximal(session: Session, graph: Data, options: Options) -> Chosen:
    algorithm, rate = options.algorithm, options.sample_rate
    goal = Goal.of(options, weighted=False)
    if options.has_capacities:
        chosen = with_capacities(session, graph, goal, quota_of(options))
    elif algorithm == "filtering" or (algorithm == "auto" and rate):
        chosen = Chosen(by_filtering(session, graph, Sampler(session, rate)), "filtering")
    elif algorithm == "streaming":
        chosen = Chosen(by_streaming(session, graph, *options.thresholds), algorithm)
    elif algorithm == "israeli-itai":
        chosen = Chosen(by_israeli_itai(session, graph), algorithm)
    else:
        chosen = for_quality(session, graph, goal)
    # Each edge of any matching touches an end of a maximal one.
    found = chosen.matching
    found.bound = math.floor(min(found.bound * _SLACK, 2 * len(found)))
    found.details["stopped_early"] = found.stopped_early
    return chosen
