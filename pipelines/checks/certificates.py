"""Checking a certificate against the input, which proves a bound on the optimum.

No solver has a part in this. docs/certificates.md has the same arithmetic in pandas.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.checks.certificates import (
    ROUNDING,
    SETS,
    SHRUNK,
    MRCountPairs,
    MRGreatestLoad,
    MRPayCapacities,
    MRPriceTable,
    MRSplitEdges,
    MRUnpaidEdges,
)
from mr_graph.jobs.checks.claims import MRListVertices
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.steps import join, read, select, simplify, tabulate
from ..definition.certificates import LOADS, MATCHING, PRICES, Kind
from .claims import (
    Verdict,
    WrongResultError,
    check_edges,
    check_vertices,
    fail,
    pair_shards,
    passed,
    with_capacities,
)

#: Two bounds that differ by less than this share are the same.
_SAME = 1e-9


class Proved(NamedTuple):
    #: On the optimum of the problem.
    bound: float
    rows: int
    #: Of all the numbers in the rows, by which a change to one of them shows.
    sum: float


def prove(
    session: Session, kind: Kind, graph: Data, claims: Sequence[Stream], options: Options
) -> Proved:
    """`claims` are the rows of the certificate, as its kind's `claim_columns` give them."""
    rows = claims[0]
    if kind is MATCHING:  # each of its edges needs a vertex of its own in any cover
        try:
            check_edges(session, graph, rows, None)
            check_vertices(session, None, rows, "uv")
        except WrongResultError as error:
            raise WrongResultError(
                "in the certificate, " + error.args[0], *error.args[1:]
            ) from None
        return Proved(rows.rows, rows.rows, 0.0)
    if kind is LOADS:
        return _greatest_load(session, read(session, graph), rows)
    proved = _priced(session, graph, claims, kind is PRICES, options)
    if kind is PRICES:
        return proved
    largest = math.floor(proved.bound * (1 + 4 * ROUNDING))
    if not kind.is_lower_bound:
        return proved._replace(bound=largest)
    # By Gallai, a least cover and a largest matching together are as many as their vertices.
    listed = tabulate(session, MRListVertices, "check: ends", graph, session.vertex_estimate)
    table, has_edge = listed.stream(TABLE), ("has_edge", "eq", 1)
    ends = select(session, "check: count", table, TABLE, {"vertex": "vertex"}, where=has_edge).rows
    return proved._replace(bound=ends - min(largest, ends // 2))


def _priced(
    session: Session, graph: Data, claims: Sequence[Stream], weighted: bool, options: Options
) -> Proved:
    """No matching has more than all capacities at their prices, its sets' pairs, and the excess."""
    rows = [
        claims[0],
        *(select(session, "check: sets", c, SETS, {"u": "u", "w": "w"}) for c in claims[1:]),
    ]
    listed = passed(session, tabulate(session, MRPriceTable, "check: prices", rows, rows[0].rows))
    prices = listed.stream(TABLE)
    unpaid = join(
        session,
        MRUnpaidEdges,
        "check: covered",
        graph,
        prices,
        {"price": 0.0, "set": 0},
        weighted=weighted,
        has_capacities=options.has_capacities,
    )
    paying = with_capacities(session, MRPayCapacities, "check: pay", prices, options)
    terms = [paying.ledger.total("paid")]
    if (excess := passed(session, unpaid).stream(EDGES)).rows:
        weighed = select(session, "check: excess", simplify(session, excess, "max")[0], total="w")
        terms.append(weighed.round.ledger.total("weight"))
    if (members := paying.stream(TABLE)).rows:
        counted = tabulate(session, MRCountPairs, "check: pairs", members, members.rows)
        terms.append(SHRUNK * counted.ledger.counts["pairs"])
    return Proved(_whole(math.fsum(terms)), rows[0].rows, _whole(listed.ledger.total("sum")))


def _greatest_load(session: Session, edges: Stream, rows: Stream) -> Proved:
    """However each edge is shared between its ends, no set is denser than the greatest load."""
    shards = pair_shards(session, edges.rows + rows.rows)
    split = passed(session, session.run(MRSplitEdges, "check: split", edges, rows, shards=shards))
    load = tabulate(session, MRGreatestLoad, "check: loads", split.stream(TABLE)).ledger.peaks
    # The last digits of a sum of floats depend on the order of its terms.
    bound = min(float(f"{load.get('load', 0):.11g}"), sys.float_info.max)
    return Proved(bound, rows.rows, _whole(split.ledger.total("sum")))


def _whole(shrunk: float) -> float:
    return min(shrunk / SHRUNK, sys.float_info.max)


def bound_to_report(value: float, proved: Proved) -> float:
    return value if math.isclose(value, proved.bound, rel_tol=_SAME) else proved.bound


def with_proof(
    session: Session, kind: Kind, verdict: Verdict, proved: Proved, report: dict[str, Any]
) -> Verdict:
    """Hold a report against what its certificate has proved, and add that to the verdict."""
    stated = report["bound"]
    claims_more = stated > proved.bound if kind.is_lower_bound else stated < proved.bound
    if claims_more and not math.isclose(stated, proved.bound, rel_tol=_SAME):
        message = "the report gives the bound {}, and the certificate proves only {}"
        fail(session, message, float(stated), float(proved.bound))
    for name in ("rows", "sum"):
        if (noted := report["certificate"][name]) != getattr(proved, name):
            message = (
                f"the certificate has changed: the report gives {{}} as its {name}, and not {{}}"
            )
            fail(session, message, float(noted), float(getattr(proved, name)))
    shown = verdict.proves.partition("; not that")[0].partition(", so at least")[0]
    share = _share(verdict.value, bound_to_report(verdict.value, proved))
    return Verdict(verdict.value, f"{shown}; the certificate proves that {share}")


def _share(value: float, bound: float) -> str:
    if value == bound:
        return "this is the optimum"
    if value < bound:
        return f"this is at least {math.floor(10_000 * (value / bound)) / 100:g}% of the optimum"
    if not bound:
        return "the optimum is at least 0"
    return f"this is at most {math.ceil(1000 * value / bound) / 1000:g} times the optimum"
