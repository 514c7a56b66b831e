"""A matching while it is being found, and the steps that every algorithm takes on one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.dominant import CHOICES, MRAgree, MRChoose, Order
from mr_graph.jobs.matching.matched import EPSILON, MATCHED
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Method
from ..core.steps import restrict, rows_in, select, simplify, tabulate


class Goal(NamedTuple):
    """What `auto` is asked for."""

    #: Otherwise every weight is 1.
    weighted: bool
    epsilon: float = EPSILON
    #: Whether the proof of the bound is to be stored.
    certified: bool = False
    #: Whether a vertex cover is wanted too, from a task that can make one.
    with_cover: bool = False

    @classmethod
    def of(cls, options: Options, weighted: bool) -> Goal:
        return cls(weighted, float(options.or_default("epsilon", EPSILON)), options.certificate)


class Prices(NamedTuple):
    """Where the proof of a bound is: tables whose `column` adds up to each vertex's price."""

    tables: Sequence[Stream] = ()
    column: str = "share"
    #: The prices are this share of those.
    scale: float = 1.0


@dataclass
class Matching:
    """Streams of edges `u v w`, and tables of their ends."""

    edges: list[Stream] = field(default_factory=list)
    ends: list[Stream] = field(default_factory=list)
    #: No matching is larger, or heavier.
    bound: float = math.inf
    #: They prove `priced_bound`, once any edge that they fall short of has raised them.
    prices: Prices | None = None
    priced_bound: float = math.inf
    #: Whether it is known to be the best of a bipartite graph, and whether it is within ε of that.
    is_exact: bool = False
    is_close: bool = False
    #: Whether a search has run out of the effort that ε allows.
    stopped_early: bool = False
    details: dict[str, Any] = field(default_factory=dict)
    #: The graph without its repeats, if the algorithm has made that and a caller may need it.
    distinct: Stream | None = None
    #: A vertex cover of at most twice its size, if the algorithm has made one.
    cover: Stream | None = None
    #: The matching as an answer, once it has been collected to learn its weight.
    rows: Stream | None = None

    def __len__(self) -> int:
        return rows_in(self.edges)

    def offer(self, bound: float, prices: Prices | None = None) -> None:
        """Take a bound if it is better, and the prices that prove it."""
        self.bound = min(self.bound, bound)
        if prices and bound < self.priced_bound:
            self.prices, self.priced_bound = prices, bound

    def take_proofs(self, other: Matching) -> None:
        """Take what another attempt on the same graph has proven."""
        self.offer(other.bound)
        self.offer(other.priced_bound, other.prices)
        self.stopped_early |= other.stopped_early
        self.cover = self.cover or other.cover

    def add(self, done: Round) -> Stream:
        """Take what a round has matched, and return the table of its ends."""
        self.edges.append(done.stream(MATCHED))
        self.ends.append(done.stream(TABLE))
        self.stopped_early |= bool(done.ledger.counts["stopped early"])
        return self.ends[-1]


def prune(session: Session, edges: Data, ends: Stream | Sequence[Stream]) -> Stream:
    """Return the edges that have neither end among the matched `ends`."""
    return restrict(session, "prune", edges, ends, inside=0)


def agreed(session: Session, edges: Stream, order: Order, vertices: int | None = None) -> Round:
    """Return the round that has the edges which both their ends put first in that `order`."""
    vertices = min(2 * edges.rows, vertices or session.vertex_estimate)
    choices = tabulate(session, MRChoose, "choose", edges, 2 * vertices, order=order)
    rows = choices.stream(CHOICES)
    shards = session.shards_for_pairs(rows.rows)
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


def weight_of(matching: Matching) -> float:
    """Return the weight of a matching whose rounds have each noted theirs."""
    return math.fsum(stream.round.ledger.total("weight") for stream in matching.edges)


def distinct_edges(session: Session, graph: Data, weighted: bool) -> Stream:
    """Return each pair once with its greatest weight. If weights count, that has to be above 0."""
    return simplify(session, graph, "max", positive=weighted)[0]


class Chosen(NamedTuple):
    """A matching, the name of the algorithm that found it, and why `auto` chose that."""

    matching: Matching
    algorithm: str
    reason: str = ""

    @classmethod
    def by(cls, method: Method, matching: Matching) -> Chosen:
        return cls(matching, method.algorithm, method.reason)


def better_of(first: Chosen, second: Chosen, worth: Callable[[Matching], float]) -> Chosen:
    """Return the better matching of one graph, or the first on a tie, with the proofs of both."""
    best, other = sorted((first, second), key=lambda chosen: -worth(chosen.matching))
    best.matching.take_proofs(other.matching)
    return best


def with_half(
    chosen: Chosen, worth: Callable[[Matching], float], with_guarantee: Callable[[], Chosen]
) -> Chosen:
    """If half the optimum is not proven, also run an algorithm that has it, and keep the better."""
    is_proven = 2 * worth(chosen.matching) >= chosen.matching.bound
    return chosen if is_proven else better_of(chosen, with_guarantee(), worth)


def solution_of(
    session: Session, chosen: Chosen, rows: Stream, value: float, guarantee: str, goal: Goal
) -> Solution:
    """Report a matching. It has the `guarantee`, unless its graph has allowed a better one."""
    found, algorithm, reason = chosen
    bound, details = max(value, found.bound), dict(found.details)
    if found.is_exact or (found.is_close and not goal.epsilon and value >= bound):
        guarantee, bound = "exact", value
    elif found.is_close and goal.epsilon < 1 / 2 and value >= (1 - goal.epsilon) * bound:
        guarantee = (
            "maximal, and " * (not goal.weighted)
            + f"at least {1 - goal.epsilon:.12g} of the optimum"
        )
    details["stopped_early"] = found.stopped_early
    if found.stopped_early:
        session.warnings.append(
            f"the search stopped early, at the limit of work that --epsilon {goal.epsilon:g} "
            "sets; a smaller --epsilon lets it search longer"
        )
    return Solution(algorithm, reason, [rows], value, guarantee, bound, details)
