"""PageRank on pages in ranges, with a round for each step."""

from __future__ import annotations

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.measures.range_ranks import (
    OFFER_BYTES,
    OWN_BYTES,
    MRCollectRanks,
    MRFirstRanks,
    MRStepRanks,
)
from mr_graph.jobs.measures.ranks import RANK_BYTES, MRRank
from mr_graph.kernels.measures.ranks import UNITS, Course, Schedule, gift_of
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.forecast import Choice, Counts
from ..core.pages import paged_round
from ..core.ranges import Ranges, columns_fit, forecast_layout, forecast_passes
from ..core.sources import Sources

#: The nanoseconds that a step takes for an edge.
_STEP = 7


def choice(counts: Counts, schedule: Schedule) -> Choice:
    steps, layout = schedule.expected, forecast_layout(counts, RANK_BYTES)
    divided = layout + forecast_passes(counts, ["start ranks"], _STEP)
    if schedule.directed:
        divided += forecast_layout(counts, RANK_BYTES, is_numbered=True)
    passes = forecast_passes(counts, ["step"] * steps, _STEP, OFFER_BYTES)
    divided += passes.between(1, 4 * steps + 100) + forecast_passes(counts, ["collect"])
    in_one_task = paged_round(counts, "rank", RANK_BYTES, threaded=_STEP * steps)
    has_room = columns_fit(counts, RANK_BYTES, OFFER_BYTES, OWN_BYTES)
    return Choice("the steps", in_one_task, divided, counts.workers, has_room)


def in_ranges(
    session: Session, edges: Stream, counts: Counts, schedule: Schedule, sources: Sources
) -> tuple[Stream, int, float] | None:
    """Return the ranks, the steps and the error, unless a task would have no room."""
    wanted = MRRank.wanted({"loops": counts.options.loops})
    directed, sizes = schedule.directed, (OFFER_BYTES, OWN_BYTES)
    ranges = Ranges.of(session, [edges], counts, RANK_BYTES, wanted, directed)
    if not (ranges and ranges.vertices and ranges.fits(*sizes)):
        return None
    damping = float(schedule.damping)

    def start(count: int) -> Round:
        given = {"side": sources.side, "sources": sources.keys, "from_all": not sources.count}
        return ranges.run(MRFirstRanks, "start ranks", damping=0.0, gift=1 / count, **given)

    done = start(count := sources.count or ranges.vertices)
    if (present := sources.check(session, done)) < sources.count:  # each gets a larger share
        done = start(count := present)
    if directed and not (ranges.lay_out([edges], turned=True) and ranges.fits(*sizes)):
        return None
    course = Course(schedule)
    while True:
        gift = gift_of(damping, done.ledger.counts["stuck"] / UNITS, count)
        weight = course.next_weight
        then = (damping, gift, weight) if weight else (0.0, 1 / count, 1.0)
        done = ranges.run(MRStepRanks, "step", damping=damping, gift=gift, then=then)
        moved, negative = (min(4.0, done.ledger.counts[n] / UNITS) for n in ("moved", "negative"))
        if course.ends_with(moved, negative, ranges.pages.arcs + 2 * ranges.vertices):
            break
    done = ranges.run(MRCollectRanks, "collect", damping=damping, gift=gift)
    return done.stream(ANSWER), course.steps, course.error
