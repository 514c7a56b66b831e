"""The kinds of certificate, and their columns.

A certificate is the stored proof of a result's bound. docs/checking.md has the format.
"""

from __future__ import annotations

from typing import NamedTuple


def version_for(output_format: str | None) -> int:
    """Version 2 guards names as CSV does. It stands only beside rows in CSV."""
    return 2 if output_format == "csv" else 1


class Kind(NamedTuple):
    name: str
    vertices: tuple[str, ...]
    numbers: tuple[str, ...] = ()
    #: Whether it proves that no answer is smaller, and not that none is larger.
    is_lower_bound: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        return *self.vertices, *self.numbers

    @property
    def has_edges(self) -> bool:
        """Whether its rows are edges, as those of a result are."""
        return self.vertices == ("source", "target")

    def claim_columns(self) -> list[dict[str, str]]:
        """Return the column behind `u`, `v` and `w`, once for each column of numbers."""
        ends = {"u": self.vertices[0], "v": self.vertices[-1]}
        return [{**ends, "w": number} for number in self.numbers] or [ends]


PRICES = Kind("prices", ("vertex",), ("price",))
#: The vertices that are `full` bound the number of pairs, and the prices bound the cost of those.
COSTS = Kind("cost prices", ("vertex",), ("price", "full"), is_lower_bound=True)
ODD_SET_COVER = Kind("odd-set cover", ("vertex",), ("price", "set"))
#: The same rows. They bound the largest matching, and by that the fewest edges that cover.
ODD_SET_COVER_FOR_EDGES = ODD_SET_COVER._replace(is_lower_bound=True)
MATCHING = Kind("matching", ("source", "target"), is_lower_bound=True)
#: The same rows. An independent set lacks one end of each.
MATCHING_FOR_A_SET = MATCHING._replace(is_lower_bound=False)
LOADS = Kind("loads", ("vertex", "neighbour"), ("load",))
FLOW = Kind("flow", ("vertex", "neighbour"), ("flow",), is_lower_bound=True)
