"""`bfs` on pages in ranges, with a round for each level. That suits a graph of small diameter."""

from __future__ import annotations

import math

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.traversal.range_levels import HOP_BYTES, OWN_BYTES, MRCollectHops, MRNextLevel
from mr_graph.jobs.traversal.search import search_bytes
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..core.forecast import Choice, Counts
from ..core.pages import paged_round
from ..core.ranges import Ranges, columns_fit, forecast_layout, forecast_passes
from ..core.sources import Sources

#: Nanoseconds for an edge: in a whole search of one task, and in one level of many.
SEARCHED, _IN_A_LEVEL = 15, 3
#: Where the degrees do not promise a small diameter, this many levels are expected.
_MANY_LEVELS = 1000
#: The levels may take this many times as long as was expected, before one task takes over.
_PATIENCE = 2


def expected_levels(counts: Counts) -> int:
    """Return the levels of a random graph with these counts, as far as any cutoff."""
    degree = 2 * counts.edges / max(1, counts.vertices)
    levels = _MANY_LEVELS if degree < 4 else 2 + math.ceil(math.log(counts.vertices + 1, degree))
    return max(1, int(min(levels, _last_level(counts))))


def _last_level(counts: Counts) -> float:
    return math.inf if counts.options.cutoff is None else math.floor(counts.options.cutoff)


def choice(counts: Counts) -> Choice:
    vertex_bytes, levels = search_bytes(False), expected_levels(counts)
    why = "there is a round for each level, and one task takes over if there are many levels"
    passes = forecast_passes(counts, ["level"] * levels, _IN_A_LEVEL, HOP_BYTES)
    divided = forecast_layout(counts, vertex_bytes)
    divided += passes.between(1, _PATIENCE * levels, why) + forecast_passes(counts, ["collect"])
    in_one_task = paged_round(counts, "search", vertex_bytes, SEARCHED)
    has_room = columns_fit(counts, vertex_bytes, HOP_BYTES, OWN_BYTES)
    return Choice("the search", in_one_task, divided, counts.workers, has_room)


def by_levels(session: Session, ranges: Ranges, counts: Counts, sources: Sources) -> Stream | None:
    """Return the distances, unless there are so many levels that one task should take over."""
    if not (_last_level(counts) and ranges.fits(HOP_BYTES, OWN_BYTES)):
        return None
    reached = 0
    for level in range(1, _PATIENCE * expected_levels(counts) + 1):
        side = sources.side if level == 1 else None
        done = ranges.run(MRNextLevel, "level", side=side, sources=sources.keys, level=level)
        if level == 1:
            sources.check(session, done)
        reached += (found := done.ledger.counts["reached"])
        if not found or reached == ranges.vertices or level == _last_level(counts):
            return ranges.run(MRCollectHops, "collect").stream(ANSWER)
    session.divisions.append(f"one task has taken the search over, after {level} levels")
    return None
