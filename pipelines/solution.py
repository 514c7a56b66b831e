"""The `Solution` that a problem's solver returns to the driver."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, NamedTuple

from mr_graph.formats.blocks import Block
from mr_graph.jobs.clusters.sizes import Sizes
from mr_graph.runtime.rounds import Stream


class Grouping(NamedTuple):
    """Says that rows with the same value in `column` refer only to the vertices of that group."""

    column: str
    #: The size and the value of the largest few such groups, largest first. No other is
    #: larger than the last.
    largest: Sequence[tuple[int, int]]


@dataclass(frozen=True)
class Solution:
    algorithm: str
    #: Why `auto` chose it.
    reason: str
    #: The result's rows, of the kind `ANSWER` and with vertices as keys.
    answer: Sequence[Stream]
    value: float
    guarantee: str
    #: A proven bound on the optimum of this input.
    bound: float | None
    #: Further entries of the report.
    details: dict[str, Any] = field(default_factory=dict)
    #: Writes the other files that the user asked for, once the result is sure.
    write_extras: Callable[[], None] | None = None
    #: Whether each vertex of the graph is in some row.
    has_every_vertex: bool = False
    #: With rows that are edges, the vertices that are in none of them and are to be stored too.
    lone_vertices: Sequence[Stream] = ()
    grouping: Grouping | None = None
    #: The keys of a few vertices, and what gives more entries of the report from their names.
    mentioned: Sequence[int] = ()
    named_details: Callable[[Mapping[int, str]], dict[str, Any]] | None = None
    #: For `--certificate`: the rows of the proof, with the columns of the problem's kind of one.
    certificate: Sequence[Stream] = ()
    #: If the output format is that of a document: what writes it, given a stream and named rows.
    document: Callable[[BinaryIO, Iterator[Block]], None] | None = None

    def with_sizes(self, column: str, sizes: Sizes, vertices: int) -> Solution:
        """Have the report describe the groups that a column of labels makes of the `vertices`.

        The `value` is their number. Sizes that do not add up to it are left out, as they are if
        an earlier release ran the round and counted none.
        """
        if sizes.clusters + vertices - sizes.members != self.value:
            return self
        return replace(
            self,
            mentioned=[label for _, label in sizes.largest],
            named_details=lambda names: {"clusterings": [sizes.entry(column, vertices, names)]},
        )
