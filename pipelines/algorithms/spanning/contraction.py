"""Components by randomised contraction, for graphs whose vertices do not fit one task."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.spanning.contraction import (
    HALVES,
    LABELS,
    MRChooseLabels,
    MRContractLabels,
    MRExpandLabels,
    MRLeastMembers,
)
from mr_graph.jobs.spanning.filtering import Filtered
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.forecast import Forecast, Method, Outlook, planned
from ..core.steps import join, table_shards, tabulate
from . import semi_external

REASON = "the vertices do not fit one task, so the graph is contracted until they do"
CONTRACTED = Method("contraction", REASON)
#: With this many edges for each vertex, it pays for mappers to filter before the shuffle.
_DENSE = 4


def components_by_contraction(session: Session, edges: Stream) -> tuple[Stream, int]:
    """Bögeholz, Brand and Todor's algorithm. Return the labels and their count.

    It contracts only until one task can finish, and not until no edge is left.
    """
    census = session.census.at_most(2 * edges.rows)
    if semi_external.fits(session.budget, census, "components") or not session.keys_are_hashes:
        return _by_random_orders(session, edges, census)
    # The first level goes by the order of the keys, which is a random one. The least vertex of each
    # component then stays, so the largest table needs no renaming.
    first, edges, census = _contract(session, edges, census, by_key=True)
    later, _ = _by_random_orders(session, edges, census)
    labels = expand(session, first.stream(LABELS), later, "label")
    return labels, labels.round.ledger.counts["components"]


def _contract(
    session: Session, edges: Stream, census: Census, by_key: bool = False
) -> tuple[Round, Stream, Census]:
    """Return the round with the labels of one level, and the edges and the census of the next."""
    shards = table_shards(session, census.vertices, edges.rows)
    # Each vertex takes as its label the first of itself and its neighbours in a random order.
    chosen = session.run(
        MRChooseLabels,
        "label by key" if by_key else "label",
        edges,
        shards=shards,
        problem="components",
        early=edges.rows > _DENSE * census.vertices,
        by_key=by_key,
    )
    # The labels are the vertices of the next level.
    rows = chosen.stream(HALVES), chosen.stream(LABELS)
    done = session.run(MRContractLabels, "contract", *rows, shards=shards)
    edges = done.stream(EDGES)
    return chosen, edges, census.at_most(min(2 * edges.rows, done.ledger.counts["vertices"]))


def _by_random_orders(session: Session, edges: Stream, census: Census) -> tuple[Stream, int]:
    levels = list[Stream]()
    while not semi_external.fits(session.budget, census, "components"):
        chosen, edges, census = _contract(session, edges, census)
        levels.append(chosen.stream(LABELS))
    done = semi_external.finish(session, edges, census, "components")
    labels = done.stream(ANSWER)
    if not levels:
        return labels, done.ledger.counts["components"]
    # Back down the levels, each vertex gets the component of its label.
    while levels:
        labels = expand(session, levels.pop(), labels, "label")
    return named_after_least(session, labels)


def expand(session: Session, rows: Stream, table: Stream | list[Stream], end: str) -> Stream:
    """Give each row the component that the table has for its `end`, or else that end itself."""
    done = join(session, MRExpandLabels, "expand", rows, table, {"component": 0}, [end])
    return done.stream(ANSWER)


def named_after_least(session: Session, labels: Stream) -> tuple[Stream, int]:
    """Rename each component after its least vertex, as every other algorithm names it."""
    least = tabulate(session, MRLeastMembers, "least", labels, labels.rows).stream(TABLE)
    return expand(session, labels, least, "component"), least.rows


def forecast_components(outlook: Outlook) -> Forecast:
    levels = forecast(outlook, ["label", "contract", "expand"], 3, "components")
    return levels + outlook.over_vertices("unite", "least", "expand")


def forecast(
    outlook: Outlook, names: list[str], shrink: int, problem: Filtered | None = None
) -> Forecast:
    """Plan levels of these rounds, each of which divides the vertices by `shrink`.

    They go on until one task can finish the `problem` or, without that, to the end.
    """
    chain, vertices, levels = Forecast(), outlook.vertices, 0
    while not levels or not (
        vertices <= 1 or (problem and semi_external.fits(outlook.budget, Census(vertices), problem))
    ):
        edges = min(outlook.edges, vertices**2)
        chain += planned(names, edges, outlook.budget.shards(edges))
        vertices, levels = vertices // shrink, levels + 1
    # A path shrinks most slowly, and a graph of small components most quickly.
    return chain.between(
        1, 3 * len(chain.rounds), "the number of levels depends on how quickly the graph shrinks"
    )
