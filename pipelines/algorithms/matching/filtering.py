"""The published matching algorithms, as chains of rounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mr_graph.errors import BudgetError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.whole import safe_share
from mr_graph.jobs.matching.dominant import CHOICES, PUSHED, MRAgree, MRChoose
from mr_graph.jobs.matching.filtering import MRSampleAndMatch
from mr_graph.jobs.matching.local_ratio import MRCharge, MRPop, MRPushSample
from mr_graph.jobs.matching.matched import MATCHED
from mr_graph.jobs.matching.streaming import MRStreamingMatch
from mr_graph.jobs.matching.weight_classes import MRSplitClasses
from mr_graph.kernels.core.hashing import RANKS
from mr_graph.kernels.matching.israeli_itai import IsraeliItai
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import join, read, restrict, rows_in, select, simplify, tabulate
from ..programs.supersteps import run_program, store

#: One task sorts a sample while the others wait, and a larger one than this prunes little more.
_AMPLE_SAMPLE = 400_000


@dataclass
class Matching:
    """Streams of edges `u v w`, and tables of their ends."""

    edges: list[Stream] = field(default_factory=list)
    ends: list[Stream] = field(default_factory=list)
    #: No matching is larger, or heavier.
    bound: float = math.inf
    details: dict[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return rows_in(self.edges)

    def add(self, done: Round) -> Stream:
        """Take what a round has matched, and return the table of its ends."""
        self.edges.append(done.stream(MATCHED))
        self.ends.append(done.stream(TABLE))
        return self.ends[-1]


def prune(session: Session, edges: Data, ends: Stream | Sequence[Stream]) -> Stream:
    return restrict(session, "prune", edges, ends, inside=0)


def agreed(session: Session, edges: Stream, order: str, vertices: int | None = None) -> Round:
    """Return the round that has the edges which both their ends put first in that `order`."""
    vertices = min(2 * edges.rows, vertices or session.vertex_estimate)
    choices = tabulate(session, MRChoose, "choose", edges, 2 * vertices, order=order)
    rows = choices.stream(CHOICES)
    shards = max(session.budget.shards(2 * rows.rows), session.parallel_shards(rows.rows))
    return session.run(MRAgree, "agree", rows, shards=shards, push=order == "left")


def by_filtering(
    session: Session, graph: Data, rate: float | None, vertices: int | None = None
) -> Matching:
    """Sample, match and prune until the rest fits.

    Given a number of `vertices`, this goes on by other means if they fit no task. Otherwise it
    refuses then.
    """
    budget, found, below, left = session.budget, Matching(), 0, list[int]()
    while not found.edges or graph.rows:
        fitting = graph.rows <= budget.room and not (rate and not found.edges)
        most = (
            min(graph.rows, (vertices or session.vertex_estimate) // 2 - len(found)) if left else 0
        )
        if left and not fitting and most > budget.room:
            if not vertices:
                need = f"filtering needs a matching of up to {len(found) + most:,} edges"
                raise budget.too_small(need, len(found) + most)
            assert isinstance(graph, Stream)
            done = agreed(session, graph, "rank", vertices)
        else:
            size = min(safe_share(budget.room), max(_AMPLE_SAMPLE, graph.rows / 64))
            share = 1 if fitting else rate or min(1, size / graph.rows)
            below = RANKS if share == 1 else min(RANKS, below + math.ceil(share * (RANKS - below)))
            name = "finish" if fitting else "sample"
            done = session.run(MRSampleAndMatch, name, graph, below=below)
            below = int(done.ledger.extremes("below")[0])
        ends = found.add(done)
        if below == RANKS:
            break
        graph = prune(session, graph, ends)
        left.append(graph.rows)
    found.details = {"iterations": len(left), "edges_after_pruning": left}
    return found


def by_streaming(session: Session, graph: Data) -> Matching:
    found = Matching()
    try:
        # A matching does not depend on weights, so the files will do even if those are summed.
        found.add(session.run(MRStreamingMatch, "stream", session.inputs, in_order=True))
    except BudgetError:
        raise session.budget.too_small("streaming needs the whole matching", graph.rows) from None
    return found


def by_israeli_itai(session: Session, graph: Data) -> Matching:
    edges = run_program(session, store(session, read(session, graph), unit=True), IsraeliItai())
    return Matching([edges])


def ends_of(session: Session, matching: Matching, kind: str = TABLE) -> list[Stream]:
    if matching.ends and kind == TABLE:
        return matching.ends
    return [select(session, "ends", matching.edges, kind, {"vertex": "u"}, {"vertex": "v"})]


def rows_of(session: Session, matching: Matching, weighted: bool = False) -> Stream:
    """Return the matching as an answer. With weights, its round's ledger has their total."""
    columns = {"source": "u", "target": "v", **({"weight": "w"} if weighted else {})}
    return select(
        session, "collect", matching.edges, ANSWER, columns, total="w" if weighted else None
    )


def by_weight_classes(session: Session, graph: Data, rate: float | None) -> Matching:
    """Match every class in the same rounds, and then merge them from the heaviest down."""

    def shifted(name: str, rows: Sequence[Stream], back: bool) -> Stream:
        shards = session.parallel_shards(rows_in(rows))
        return session.run(MRSplitClasses, name, *rows, shards=shards, back=back).stream(EDGES)

    edges, _ = simplify(session, graph, "max", positive=True)
    lightest, heaviest = edges.round.ledger.extremes("weight")
    classes = math.log2(heaviest) - math.log2(lightest) + 2 if edges.rows else 1
    copies = math.ceil(min(2 * edges.rows, classes * session.vertex_estimate))
    each = by_filtering(session, shifted("split classes", [edges], False), rate, max(1, copies))
    edges, found = shifted("merge classes", each.edges, True), Matching(details=each.details)
    while edges.rows > session.budget.room:
        edges = prune(session, edges, found.add(agreed(session, edges, "class")))
    found.add(session.run(MRSampleAndMatch, "finish", edges, below=RANKS, by_class=True))
    return found


def by_local_ratio(session: Session, graph: Data, rate: float | None) -> Matching:
    budget, stack, paid = session.budget, list[tuple[Stream, bool]](), 0.0
    columns = {"u": "u", "v": "v", "w": "w", "left": "w"}
    edges, _ = simplify(session, graph, "max")
    edges = select(session, "positive", edges, EDGES, columns, where=("w", "gt", 0))
    while edges.rows:
        # A sample helps only if it has an edge or more for each vertex.
        disjoint = edges.rows > budget.max_edges and session.vertex_estimate > budget.room
        if disjoint:
            done = agreed(session, edges, "left")
        else:
            most = (
                1 if edges.rows <= budget.max_edges else safe_share(budget.max_edges) / edges.rows
            )
            share = min(most, rate or 1) if not stack else most
            done = session.run(MRPushSample, "push", edges, rate=share)
        stack.append((done.stream(PUSHED), disjoint))
        paid += done.ledger.total("paid")
        if not disjoint and share == 1:
            break
        data = edges, done.stream(TABLE)
        edges = join(session, MRCharge, "charge", *data, {"paid": 0.0}).stream(EDGES)
    found = Matching(bound=paid, details={"iterations": len(stack)})
    while stack:
        pushed, disjoint = stack.pop()
        pushed = prune(session, pushed, found.ends) if found.ends else pushed
        shards = session.parallel_shards(pushed.rows) if disjoint else 1
        found.add(session.run(MRPop, "pop", pushed, shards=shards, disjoint=disjoint))
    return found
