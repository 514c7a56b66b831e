"""The best assignment within minimums and capacities, in one task that holds the vertices."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import numpy as np

from mr_graph.budget import Budget
from mr_graph.errors import InputError
from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids, Ints, Mask
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.capacities import LIMITS, Quotas
from mr_graph.jobs.core.layout import Arcs, NoRoom, Pages
from mr_graph.jobs.core.page_job import PageJob, has_room
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.kernels.assignments.book import PLACE, Book, places_for
from mr_graph.kernels.assignments.solver import ASSIGNMENT_COST, Shortage, Solver
from mr_graph.kernels.core.lists import Reader, arcs_of
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.matching.colouring import Colouring
from mr_graph.kernels.matching.market import choose_bidders

#: The most pairs, the greatest weight, or the least weight among those with the most pairs.
Aim = Literal["largest", "heaviest", "cheapest"]
#: The rows of the certificate: `vertex`, `price`, whether it has to be `full`, and the `set` 0.
PROOF = "proof"
#: A column `vertex`, with the vertices whose minimums cannot all be met.
SHORT = "short"
#: The ledger notes this many of those.
NAMED_SHORT = 30
#: A price is a sum of up to as many weights as there are vertices, and has to be a float.
_GREATEST_WEIGHT = 1e280
#: A bound that is nearer to the weight than this share of the chosen weights differs by rounding.
_ROUNDING = 1e-9


def assignment_bytes(vertices: float, edges: float, places: float) -> float:
    """Return what the search takes for each vertex, if they have this many `places` in all."""
    return (ASSIGNMENT_COST.of(vertices, edges) + PLACE.itemsize * places) / max(1, vertices)


def assignment_fits(budget: Budget, census: Census, edges: int, places: int, pairs: int) -> bool:
    """Against η, each of the most `pairs` that can be chosen counts as a vertex does."""
    each = assignment_bytes(census.vertices, edges, places)
    return has_room(budget, census, each, edges, more_rows=pairs)


class MRAssign(PageJob):
    """Find the best assignment of a bipartite graph, or one within ε if that takes long.

    In: on the side, `EDGES` with repeats or not, and any `TABLE` of `capacity` and `minimum`. No
        edge has an end of capacity 0.
    Out: the `ANSWER`, and any `PROOF`. The ledger has the `weight`, and its `gap` to the bound. In
        place of those it may note the ends of an `odd` edge. Or there are `SHORT` vertices, of
        which it notes the first, and counts what they have `needed` and their neighbours' `room`.
    """

    aim: Aim = parameter()
    quotas: Quotas = parameter()
    epsilon: float = parameter()
    #: Whether the proof of the bound is wanted.
    certified: bool = parameter()

    LISTS = None

    def limit_blocks(self) -> Iterator[Block]:
        return self.side(TABLE)

    def solve(self, shard: int) -> Iterator[Block]:
        self.table_rows = self.census.vertices
        pages, colouring = self._gains()
        if max(pages.weights.greatest, -pages.weights.least) > _GREATEST_WEIGHT:
            raise InputError(
                f"an assignment takes weights up to {_GREATEST_WEIGHT:g} in absolute value; scale "
                "the weights down"
            )
        (roots, side, odd), degrees = colouring.sides(), pages.degrees(0, pages.count)
        if odd.any():
            self._note_odd_edge(self.readers(pages, ASSIGNMENT_COST.vertex)[0], side, odd)
            return
        most, least = self._limits(degrees)
        side, places = choose_bidders(roots, side, most, scarce=True), places_for(most, degrees)
        vertices, edges = int(np.count_nonzero(self.is_vertex(0, pages.count))), pages.arcs // 2
        sizes = int(places.sum()), int(min(places[side].sum(), places[~side].sum()))
        if not assignment_fits(self.budget, self.census.at_most(vertices), edges, *sizes):
            raise NoRoom
        self.table_rows = vertices + sizes[1]
        del colouring, roots, odd, degrees, places
        (reader,) = self.readers(pages, assignment_bytes(pages.count, edges, sizes[0]))
        solver = Solver(reader, Book.of(pages.starts(0, pages.count), most), side, least, most)
        del side, least, most
        if shortage := solver.shortage():
            yield from self._witness(shortage)
            return
        if self.aim != "heaviest":
            solver.want_most_pairs()
        weights = pages.weights
        bound, is_exact = solver.solve(
            self.epsilon, weights.are_whole, weights.least == weights.greatest
        )
        yield from self._answer(solver, bound, is_exact)
        yield from self._proof(solver) if self.certified else ()

    def _gains(self) -> tuple[Pages, Colouring]:
        """Lay the edges out, with a cost as a negative weight, and find their sides."""
        edges, colouring = self.number_edges(self.aim != "largest"), Colouring()
        colouring.add(np.empty(0, np.int32), np.empty(0, np.int32), self.numbers.count)

        def coloured() -> Iterator[Arcs]:
            for a, b, w in edges():
                colouring.add(a, b, self.numbers.count)
                yield Arcs(a, b, self._signed(w))

        pages = self.lay_out_arcs(coloured(), both_ways=True)
        self.note_vertices(pages.degrees)
        return pages, colouring

    def _signed(self, weights: np.ndarray) -> np.ndarray:
        return 0.0 - weights if self.aim == "cheapest" else weights

    def _note_odd_edge(self, reader: Reader, side: Mask, odd: Mask) -> None:
        for a, b, _ in arcs_of(reader, odd):
            for row in np.flatnonzero(side[a] == side[b])[:1]:
                self.ledger.note("odd", self.numbers.keys_of([a[row], b[row]]).tolist())
                return

    def _limits(self, degrees: Ints) -> tuple[Ids, Ids]:
        """Return each capacity, up to one more than the degree, and each minimum."""
        own = {name: np.full(len(degrees), -1, np.int64) for name in LIMITS}
        for block in self.limit_blocks():
            numbers = self.numbers.find(block.ints("vertex"))
            for name, column in own.items():
                column[numbers[numbers >= 0]] = block.ints(name)[numbers >= 0]
        most, least = self.quotas.of(self.numbers.keys_of(np.arange(len(degrees))), *own.values())
        is_vertex = self.is_vertex(0, len(degrees))
        most = np.minimum(most, degrees + 1) * (degrees > 0)
        return most.astype(np.int32), (least * is_vertex).astype(np.int32)

    def _witness(self, shortage: Shortage) -> Iterator[Block]:
        self.ledger.counts.update(needed=shortage.needed, room=shortage.room)
        for first, stop in self.ranges():
            keys = self.numbers.keys_of(first + np.flatnonzero(shortage.vertices[first:stop]))
            yield Block(SHORT, vertex=keys)
        first_few = np.flatnonzero(shortage.vertices)[:NAMED_SHORT]
        self.ledger.note(SHORT, self.numbers.keys_of(first_few).tolist())

    def _answer(self, solver: Solver, bound: float, is_exact: bool) -> Iterator[Block]:
        gain = size = 0.0
        for a, b, w in solver.edges():
            u, v = self.numbers.keys_of(np.minimum(a, b)), self.numbers.keys_of(np.maximum(a, b))
            gain, size, w = gain + w.sum(), size + np.abs(w).sum(), self._signed(w.copy())
            self.ledger.add("weight", w)
            weights = {} if self.aim == "largest" else {"weight": w}
            yield Block(ANSWER, source=u, target=v, **weights)
        is_exact = is_exact and bound - gain <= _ROUNDING * size
        self.ledger.add("gap", [0.0 if is_exact else max(0.0, bound - gain)])

    def _proof(self, solver: Solver) -> Iterator[Block]:
        prices = solver.full if self.aim == "largest" else self._signed(solver.prices())
        for first, stop in self.ranges():
            full = solver.full[first:stop] & self.is_vertex(first, stop)
            price = prices[first:stop] * self.is_vertex(first, stop) + 0.0
            rows = np.flatnonzero((price != 0) | full)
            keys, marks = self.numbers.keys_of(first + rows), full[rows].astype(np.int64)
            yield Block(PROOF, vertex=keys, price=price[rows], full=marks, set=0 * marks)
