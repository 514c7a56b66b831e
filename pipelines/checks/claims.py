"""The code that the checks of all problems share.

While a result is being checked, its rows are called claims. A witness is a vertex, edge or number
that shows the result to be wrong.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, NoReturn

import numpy as np

from mr_graph.errors import CheckFailedError
from mr_graph.formats.blocks import EDGES
from mr_graph.formats.coordinates import coordinates
from mr_graph.jobs.checks.claims import (
    CLAIMS,
    WITNESS,
    Demand,
    MRCheckEdges,
    MRCheckVertices,
    MRClaimedEdges,
    MRListVertices,
)
from mr_graph.jobs.core.capacities import CAPACITY, LIMITS
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.kernels.core.bit_filter import BitFilter
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.capacities import quota_of, quotas_of
from ..algorithms.core.names import names_of
from ..algorithms.core.steps import join, read, rows_in, select, table_shards, tabulate
from ..definition.problem import Problem

#: What a check calls the rounds of `weigh_restricted`.
WEIGHING = "check: choose", "check: weigh"
#: What rounding may make of a score, which is a difference of two long sums.
_SCORES = 1e-8


class Verdict(NamedTuple):
    #: The result's value, as the check has computed it.
    value: float
    #: What has been shown, and what has not.
    proves: str
    #: Lists in the report, with the numbers that the check has computed for each of their entries.
    lists: Mapping[str, Sequence[Mapping[str, float]]] = {}
    #: Entries of the report that are between -1 and 1 or so, as the check has computed them.
    scores: Mapping[str, float] = {}


class WrongResultError(CheckFailedError):
    """Keeps the parts of its message: a text with a `{}` for each vertex's name and each weight."""

    def __str__(self) -> str:
        message, *values = self.args
        shown = (repr(v).removesuffix(".0") if isinstance(v, float) else v for v in values)
        return "the result is wrong: " + str(message).format(*shown)


def claim_columns(problem: Problem) -> list[dict[str, str]]:
    """Return, for each set of claims in a result, its column behind each of `u`, `v` and `w`."""
    vertices = ["source", "target"] if problem.is_grid else problem.vertex_columns
    numbers = [name for name in problem.columns[4 * problem.is_grid :] if name in problem.measures]
    claims = [{"u": vertices[0], "v": target} for target in vertices[1:] or vertices]
    claims[0].update(zip("w", numbers, strict=False))
    return claims + [{**claims[0], "w": number} for number in numbers[1:]]


def claims_of(session: Session, problem: Problem, answer: Sequence[Stream]) -> list[Stream]:
    return [select(session, "check: rows", answer, CLAIMS, c) for c in claim_columns(problem)]


def check_claims(
    session: Session,
    problem: Problem,
    graph: Data,
    claims: Sequence[Stream],
    options: Options,
    report: dict[str, Any],
) -> Verdict:
    """Check a result against its input, and against its `report` if there is one."""
    if not all(source.splittable for source in session.inputs.sources):
        graph = read(session, graph)  # other files are about as quick to read again as blocks
    assert problem.check
    verdict = problem.check(session, graph, claims[0], options, *claims[1:])
    figures: list[tuple[str, Any, float]] = [
        ("number of rows", report.get("rows"), claims[0].rows),
        (problem.value, report.get("value"), verdict.value),
    ]
    for name, score in verdict.scores.items():
        if not math.isclose(report.get(name, score), score, rel_tol=_SCORES, abs_tol=_SCORES):
            figures.append((name, report[name], score))
    for name in verdict.lists.keys() & report.keys():
        figures.append((f"number of {name}", len(report[name]), len(verdict.lists[name])))
        for number, (entry, own) in enumerate(zip(report[name], verdict.lists[name], strict=False)):
            place = f"of number {number + 1} in its {name}"
            figures += [(f"{key} {place}", entry.get(key), own[key]) for key in own]
    for name, stated, found in figures:
        if stated is not None and not math.isclose(stated, found, rel_tol=1e-12):
            fail(
                session,
                f"the report gives {stated:.15g} as the {name}, and the rows give {found:.15g}",
            )
    return verdict


def passed(session: Session, done: Round) -> Round:
    """Return the round, unless one of its tasks has found a witness against the result."""
    if witness := done.ledger.notes.get(WITNESS):
        fail(session, *witness)
    return done


def fail(session: Session, message: str, *values: float) -> NoReturn:
    """Reject the result. `message` has a `{}` for each value: a vertex's key, or a weight."""
    keys = [value for value in values if isinstance(value, int)]
    if any(source.layout.cells for source in session.inputs.sources):
        x, y = coordinates(np.array(keys, np.int64))
        shown = {key: f"({a}, {b})" for key, a, b in zip(keys, x, y, strict=True)}
    else:
        shown = names_of(session, keys, repr)
    raise WrongResultError(message, *(shown[v] if isinstance(v, int) else v for v in values))


def check_edges(
    session: Session, edges: Data, claims: Stream, keep: Literal["min", "max"] | None
) -> float:
    """Check that the rows are edges, with their `min` or `max` weight. Return their weight."""
    return compare_pairs(session, claimed_edges(session, edges, claims), claims, keep)


def claimed_edges(session: Session, edges: Data, claims: Stream) -> Stream:
    """Return edges that include all those between the ends of a row."""
    if claims.rows <= session.budget.vertices_at(BitFilter.COST):
        shards = session.parallel_shards(claims.rows)
        done = session.run(
            MRClaimedEdges,
            "check: claimed",
            edges,
            side=[claims],
            shards=shards,
            claim_count=claims.rows,
        )
        edges = done.stream(EDGES)
    return read(session, edges)


def compare_pairs(
    session: Session,
    edges: Stream,
    claims: Stream,
    keep: Literal["min", "max"] | None,
    all_chosen: bool = False,
    directed: bool = False,
) -> float:
    """Run `MRCheckEdges`, and return the weight of the rows."""
    shards = pair_shards(session, edges.rows + claims.rows)
    done = session.run(
        MRCheckEdges,
        "check: edges",
        edges,
        claims,
        shards=shards,
        keep=keep,
        all_chosen=all_chosen,
        directed=directed,
    )
    return passed(session, done).ledger.total("weight")


def pair_shards(session: Session, rows: int) -> int:
    return max(session.budget.shards(2 * rows), table_shards(session, rows // 2))


def list_vertices(session: Session, edges: Data | Sequence[Stream]) -> Stream:
    """Return the table of the graph's vertices, as `MRListVertices` makes it."""
    done = tabulate(session, MRListVertices, "check: ends", edges, session.vertex_estimate)
    return done.stream(TABLE)


def check_vertices(
    session: Session,
    edges: Data | Sequence[Stream] | None,
    claims: Stream,
    ends: str = "u",
    once: bool = True,
    demand: Demand = "",
    listed: Stream | None = None,
) -> Round:
    """Run `MRCheckVertices`, whose table is then in the round.

    The graph's `edges` are not needed if the rows have been shown to be some of them, or if
    `list_vertices` has already `listed` their ends.
    """
    known = [listed] if listed else [list_vertices(session, edges)] if edges else []
    # The result may have invented its vertices, and a row of this table is as wide as an edge.
    most = 2 * (rows_in(known) + len(ends) * claims.rows)
    done = tabulate(
        session,
        MRCheckVertices,
        "check: vertices",
        [*known, claims],
        most,
        ends=ends,
        once=once,
        demand=demand,
        listed=bool(known),
    )
    return passed(session, done)


def with_capacities(
    session: Session, job: type[JoinJob], name: str, rows: Stream, options: Options
) -> Round:
    """Run `job` on rows whose `vertex` has been looked up in the capacities."""
    quota = quota_of(options)
    return join(session, job, name, rows, session.capacities, CAPACITY, ["vertex"], quota=quota)


def with_quotas(
    session: Session, job: type[JoinJob], name: str, rows: Stream, options: Options, **params: Any
) -> Round:
    """Do the same for a job that needs the minimums too."""
    limits, quotas = session.capacities, quotas_of(options)
    return join(session, job, name, rows, limits, LIMITS, ["vertex"], quotas=quotas, **params)
