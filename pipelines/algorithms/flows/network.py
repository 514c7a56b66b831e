"""A graph with its terminals, and one task's attempt at its maximum flow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mr_graph.errors import UsageError
from mr_graph.jobs.flows.cutting import SOLVED, MRCutBetween, fits_whole
from mr_graph.kernels.flows.sparse import SPARSE_COST
from mr_graph.kernels.flows.whole import FLOW_COST
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Counts
from ..core.names import names_of
from ..core.pages import may_page, on_pages


@dataclass(frozen=True)
class Network:
    edges: Data
    #: An upper bound on the number of vertices.
    vertices: int
    #: The keys of the named sources and targets, and any tables of them all.
    sources: Sequence[int]
    targets: Sequence[int]
    tables: Sequence[Stream] = ()

    @property
    def terminals(self) -> list[int]:
        """In a contracted graph, the one source and the one target."""
        return [*self.sources, *self.targets]

    def fits(self, session: Session) -> bool:
        return fits_whole(session.budget, self.vertices, self.edges.rows)


def attempt(
    session: Session,
    network: Network,
    options: Options,
    certified: bool = False,
    ranked: bool = False,
) -> Round | None:
    """Return the round of `MRCutBetween`, unless not even the vertices have room."""
    counts = Counts.of(session, options, network.edges.rows)
    counts = replace(counts, census=counts.census.at_most(network.vertices))
    fits = network.fits(session)
    if not (fits or may_page(counts, SPARSE_COST.vertex)):
        return None
    return on_pages(
        session,
        MRCutBetween,
        "flow",
        network.edges,
        counts,
        (FLOW_COST if fits else SPARSE_COST).vertex,
        beside=network.tables,
        sources=network.sources,
        targets=network.targets,
        directed=options.directed,
        fits=fits,
        certified=certified,
        ranked=ranked,
    )


def is_solved(done: Round | None) -> bool:
    return bool(done and done.ledger.counts[SOLVED])


def flow_of(done: Round | None) -> float:
    """Return the value of the flow that a round has found. No cut of its graph is lighter."""
    return done.ledger.total("weight" if is_solved(done) else "flow") if done else 0.0


def refuse_both(session: Session, done: Round) -> None:
    for key in done.ledger.notes.get("both", ()):
        name = names_of(session, [key], repr)[key]
        raise UsageError(
            f"the vertex {name} is both a source and a target, so no cut separates the sources "
            "from the targets"
        )
