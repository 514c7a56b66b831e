"""Finding the dense core and balancing its loads on pages: in one task, or in ranges."""

from __future__ import annotations

from typing import Any, NamedTuple

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.page_job import Wanted
from mr_graph.jobs.density.balancing import BALANCE_BYTES, MRBalance, balance
from mr_graph.jobs.density.dense_core import CORE_BYTES, MRDenseCore, peel_to_core
from mr_graph.jobs.density.range_passes import (
    BALANCING_BYTES,
    PEELING_BYTES,
    MRAdjustRange,
    MRCollectBalance,
    MRPeelRange,
    MRRangeCore,
    MRShareRange,
)
from mr_graph.jobs.density.units import scale_for
from mr_graph.kernels.density.balancing import Standing
from mr_graph.kernels.density.dense_core import Peeled
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Choice, Counts
from ..core.pages import on_pages, paged_round
from ..core.ranges import Ranges, columns_fit, forecast_layout, forecast_passes
from ..core.steps import read

#: Nanoseconds for an edge: in a pass of peeling, to be written, and in a pass of balancing.
_PEELED, _WRITTEN, _SHARED = 4, 25, 11
#: About how many passes each takes. A pass of peeling seldom reads all the lists.
_PEELINGS, _BALANCINGS = 10, 20
_WEIGHTED = Wanted(weighted=True)


class Balanced(NamedTuple):
    #: It has a `TABLE` of the densest set found, and the `CANDIDATES`.
    done: Round
    density: float
    bound: float
    #: The most edges that the candidates have.
    left: int


def core_choice(counts: Counts) -> Choice:
    passes = forecast_passes(counts, ["peel"] * _PEELINGS, _PEELED, PEELING_BYTES[0])
    divided = forecast_layout(counts, CORE_BYTES) + passes.between(2, float("inf"))
    divided += forecast_passes(counts, ["core"], _WRITTEN, PEELING_BYTES[0])
    in_one_task = paged_round(counts, "core", CORE_BYTES, _WRITTEN, _PEELINGS * _PEELED)
    has_room = columns_fit(counts, CORE_BYTES, *PEELING_BYTES)
    return Choice("the peeling", in_one_task, divided, counts.workers, has_room)


def paged_core(session: Session, edges: Data, counts: Counts) -> tuple[Stream, int] | None:
    """Return the distinct edges of the core and at least its vertices, if tasks have had room."""
    ranges = None
    if core_choice(counts).made(session):
        if not (
            ranges := Ranges.of(session, [read(session, edges)], counts, CORE_BYTES, _WEIGHTED)
        ):
            return None
        if ranges.fits(*PEELING_BYTES):
            return _core_in_ranges(ranges)
    done = on_pages(session, MRDenseCore, "core", edges, counts, CORE_BYTES, ranges=ranges)
    return (done.stream(EDGES), done.ledger.counts["vertices"]) if done else None


def _core_in_ranges(ranges: Ranges) -> tuple[Stream, int]:
    heaviest = max(0.0, ranges.pages.weights.greatest)
    scale = scale_for(ranges.pages.arcs, heaviest)

    def peel(number: int, least: int) -> Peeled:
        done = ranges.run(MRPeelRange, "peel", number=number, least=least, scale=scale)
        return Peeled(*(done.ledger.counts[name] for name in Peeled._fields))

    vertices = peel_to_core(peel, heaviest, scale)
    return ranges.run(MRRangeCore, "core").stream(EDGES), vertices


def balance_choice(counts: Counts) -> Choice:
    each = forecast_passes(counts, ["share loads"], _SHARED, BALANCING_BYTES[0])
    each += forecast_passes(counts, ["adjust pulls"])
    divided = forecast_layout(counts, BALANCE_BYTES)
    divided += sum([each] * (_BALANCINGS - 1), each).between(2, float("inf"))
    divided += forecast_passes(counts, ["balanced"])
    in_one_task = paged_round(counts, "balance all", BALANCE_BYTES, 0, _BALANCINGS * _SHARED)
    has_room = columns_fit(counts, BALANCE_BYTES, *BALANCING_BYTES)
    return Choice("the balancing", in_one_task, divided, counts.workers, has_room)


def balanced(
    session: Session, edges: Stream, counts: Counts, scale: int, most_edges: int
) -> Balanced | None:
    """Balance the loads of distinct edges as `MRBalance` does, if tasks have room."""
    ranges = None
    if balance_choice(counts).made(session):
        if not (ranges := Ranges.of(session, [edges], counts, BALANCE_BYTES, _WEIGHTED)):
            return None
        if ranges.fits(*BALANCING_BYTES):
            return _balanced_in_ranges(ranges, scale, most_edges)
    given: dict[str, Any] = {"scale": scale, "most_edges": most_edges, "ranges": ranges}
    done = on_pages(session, MRBalance, "balance all", edges, counts, BALANCE_BYTES, **given)
    return Balanced(done, *done.ledger.notes["balance"]) if done else None


def _balanced_in_ranges(ranges: Ranges, scale: int, most_edges: int) -> Balanced:
    def one_pass(standing: Standing) -> tuple[Standing, int]:
        shared = ranges.run(MRShareRange, "share loads", standing=standing, scale=scale).ledger
        adjusted = ranges.run(MRAdjustRange, "adjust pulls", standing=standing).ledger
        least, greatest = map(int, adjusted.extremes("pull"))
        found = adjusted.peaks["density"], shared.peaks["load"], least, greatest
        return standing.after(*found), shared.counts["shared"]

    standing, left = balance(one_pass, ranges.pages.arcs // 2, most_edges)
    done = ranges.run(MRCollectBalance, "balanced")
    return Balanced(done, standing.density, standing.bound, left)
