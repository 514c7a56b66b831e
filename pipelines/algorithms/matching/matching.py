"""A matching while it is being found, and the steps that every algorithm takes on one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.dominant import CHOICES, MRAgree, MRChoose, Order
from mr_graph.jobs.matching.matched import MATCHED
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import restrict, rows_in, select, simplify, tabulate


@dataclass
class Matching:
    """Streams of edges `u v w`, and tables of their ends."""

    edges: list[Stream] = field(default_factory=list)
    ends: list[Stream] = field(default_factory=list)
    #: No matching is larger, or heavier.
    bound: float = math.inf
    details: dict[str, Any] = field(default_factory=dict)
    #: The graph without its repeats, if the algorithm has made that and a caller may need it.
    distinct: Stream | None = None

    def __len__(self) -> int:
        return rows_in(self.edges)

    def add(self, done: Round) -> Stream:
        """Take what a round has matched, and return the table of its ends."""
        self.edges.append(done.stream(MATCHED))
        self.ends.append(done.stream(TABLE))
        return self.ends[-1]


def prune(session: Session, edges: Data, ends: Stream | Sequence[Stream]) -> Stream:
    """Return the edges that have neither end among the matched `ends`."""
    return restrict(session, "prune", edges, ends, inside=0)


def agreed(session: Session, edges: Stream, order: Order, vertices: int | None = None) -> Round:
    """Return the round that has the edges which both their ends put first in that `order`."""
    vertices = min(2 * edges.rows, vertices or session.vertex_estimate)
    choices = tabulate(session, MRChoose, "choose", edges, 2 * vertices, order=order)
    rows = choices.stream(CHOICES)
    shards = max(session.budget.shards(2 * rows.rows), session.parallel_shards(rows.rows))
    return session.run(MRAgree, "agree", rows, shards=shards, push=order == "left")


def ends_of(session: Session, matching: Matching, kind: str = TABLE) -> list[Stream]:
    """Return the matched vertices, as rows of `kind`."""
    if matching.ends and kind == TABLE:
        return matching.ends
    return [select(session, "ends", matching.edges, kind, {"vertex": "u"}, {"vertex": "v"})]


def rows_of(session: Session, matching: Matching, weighted: bool = False) -> Stream:
    """Return the matching as an answer. With weights, its round's ledger has their total."""
    columns = {"source": "u", "target": "v", **({"weight": "w"} if weighted else {})}
    return select(
        session, "collect", matching.edges, ANSWER, columns, total="w" if weighted else None
    )


def distinct_edges(session: Session, graph: Data, weighted: bool) -> Stream:
    """Return each pair once with its greatest weight. If weights count, that has to be above 0."""
    return simplify(session, graph, "max", positive=weighted)[0]


class Chosen(NamedTuple):
    """A matching, the name of the algorithm that found it, and why `auto` chose that."""

    matching: Matching
    algorithm: str
    reason: str = ""
