"""The survey: what the first round has counted over all the rows of an input."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

#: What programs write for a missing value, and hardly anything else is called.
SURE_MARKERS = (
    *("NULL", "null", "Null", "(null)", "\\N", "None"),
    *("NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan"),
)
#: What people write for one. These are held to be missing values only if they are hubs.
LIKELY_MARKERS = (
    *("-", "--", "?", ".", "-1", "-9", "-99", "-999", "-9999", "nil", "undefined"),
    *(case(word) for word in ("unknown", "missing") for case in (str, str.title, str.upper)),
    *("none", "NONE"),
)
MARKERS = SURE_MARKERS + LIKELY_MARKERS


class Hub(NamedTuple):
    key: int
    #: The sampled pairs in which it is the source, and the target.
    as_source: int
    as_target: int


class Survey(NamedTuple):
    """None of this depends on how the rows are ordered or split.

    Counts of distinct values are good to a few percent. What is said of pairs comes from a random
    sample of the distinct ones, which has them all in a small graph.
    """

    #: Rows with two different ends, and rows with one vertex twice. Those include lone vertices.
    edges: int
    loops: int
    #: The loops that weigh 0.
    weightless_loops: int
    vertices: int
    #: The distinct sources, the distinct targets, and how many vertices are both.
    distinct: Sequence[int]
    shared: int
    #: The least and the greatest key at each end, and weight of an edge. Without edges they are 0.
    keys: Sequence[Sequence[int]]
    weights: Sequence[float]
    #: For each of the `MARKERS` that is there, the edges of which it is the source and the target.
    markers: dict[str, list[int]]

    #: How many pairs are in the sample, and whether the graph has no others.
    pairs: int
    has_all_pairs: bool
    #: Those that are listed only from the lesser key to the greater, and only the other way.
    rising: int
    falling: int
    #: Those that are listed twice in one direction. Then also those that have two weights.
    repeated_arcs: int
    repeated_pairs: int
    has_whole_weights: bool
    #: The fields of the `Hub` of the two vertices in most pairs.
    heaviest: Sequence[Sequence[int]]

    def some_pairs(self, count: int) -> str:
        """Say how many pairs of the graph `count` pairs of the sample stand for."""
        if self.has_all_pairs:
            return f"{count:,} pair{'s' * (count != 1)}"
        return f"about {100 * count / self.pairs:.2g}% of the pairs".replace("1e+02", "100")
