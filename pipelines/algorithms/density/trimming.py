"""Dropping the vertices with too few rows to be in a densest set, before repeats are merged."""

from __future__ import annotations

import math

from mr_graph.jobs.core.counting import MRCountRows
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.kernels.density.balancing import SLACK
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import restrict, select, tabulate

#: With more rows than this many tasks hold, a graph is trimmed before its repeats are merged.
TRIMMED_FROM = 2
#: A graph is trimmed only if that promises to leave at most this share of its rows.
_USEFUL_SHARE = 2 / 3


class Trimmer:
    """A vertex of a densest set has a degree of at least its density."""

    def __init__(self, session: Session, graph: Data) -> None:
        self._session, self._graph = session, graph
        # As a first round it knows no count of the vertices. No row has more than two.
        vertices = None if session.rounds else 2 * graph.rows
        self._counted = tabulate(session, MRCountRows, "count rows", graph, vertices)

    def guess(self) -> int:
        """Return a number of rows that each vertex of a densest set probably has, or 0.

        That is half the density that the vertices with the most rows would have if ends met at
        random (Chung and Lu's model). Repeats make the real density less.
        """
        counts, digits = self._counted.ledger.counts, range(63, 0, -1)
        all_ends = sum(counts[f"ends {number}"] for number in digits)
        vertices = ends = 0
        density = 0.0
        for number in digits:
            vertices += counts[f"vertices {number}"]
            ends += counts[f"ends {number}"]
            if vertices:
                density = max(density, min(ends**2 / (2 * all_ends) / vertices, vertices / 2))
        lightest, heaviest = self._counted.ledger.extremes("weight")
        least = int(density / 2 * (1 + lightest / heaviest) / 2) if heaviest else 0
        kept = sum(counts[f"ends {number}"] for number in digits if number >= least.bit_length())
        return least if kept**2 < _USEFUL_SHARE * all_ends**2 else 0

    def safe(self, density: float) -> int:
        """Return a number of rows that each vertex of a densest set has, given any density."""
        return math.ceil(SLACK * density / self._counted.ledger.extremes("weight")[1])

    def trimmed(self, least_rows: int) -> tuple[Stream, int]:
        """Return the edges among vertices with `least_rows` or more, and the vertex count."""
        table, where = self._counted.stream(TABLE), ("rows", "ge", least_rows)
        kept = select(self._session, "choose", table, TABLE, {"vertex": "vertex"}, where=where)
        return restrict(self._session, "trim", self._graph, kept, inside=2), kept.rows
