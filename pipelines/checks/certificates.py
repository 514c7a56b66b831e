"""Checking a certificate against the input, which proves a bound on the optimum.

No solver takes part in the check. docs/checking.md has the same arithmetic in pandas.
"""

from __future__ import annotations

import contextlib
import math
import sys
from collections.abc import Iterator, Sequence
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
from mr_graph.jobs.checks.quotas import MRGainfulEdges, MRPayQuotas
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.capacities import has_minimums
from ..algorithms.core.steps import join, read, select, simplify, tabulate
from ..definition.certificates import COSTS, FLOW, LOADS, PRICES, Kind
from .claims import (
    Verdict,
    WrongResultError,
    check_edges,
    check_vertices,
    fail,
    list_vertices,
    pair_shards,
    passed,
    with_capacities,
    with_quotas,
)
from .flows import check_flow

#: Two bounds that differ by less than this share are the same.
_SAME = 1e-9
#: A bound that is so near to a whole number is not rounded past it.
_NEARLY_WHOLE = 1e-3


class Proved(NamedTuple):
    #: On the optimum of the problem.
    bound: float
    rows: int
    #: Of all the numbers in the rows, by which a change to one of them shows.
    sum: float
    #: If the bound holds only for the matchings with the most pairs, the most that one can have.
    pairs: int | None = None


def prove(
    session: Session, kind: Kind, graph: Data, claims: Sequence[Stream], options: Options
) -> Proved:
    """`claims` are the rows of the certificate, as its kind's `claim_columns` give them."""
    rows = claims[0]
    if kind.has_edges:  # each of its edges needs a vertex of its own in any cover
        with _in_the_certificate():
            check_edges(session, graph, rows, None)
            check_vertices(session, None, rows, "uv")
        if kind.is_lower_bound:
            return Proved(rows.rows, rows.rows, 0.0)
        return Proved(list_vertices(session, graph).rows - rows.rows, rows.rows, 0.0)
    if kind is FLOW:
        flow, done = check_flow(session, graph, rows, options)
        return Proved(flow, rows.rows, _whole(done.ledger.total("sum")))
    if kind is LOADS:
        return _greatest_load(session, read(session, graph), rows)
    if kind is COSTS or (kind is PRICES and has_minimums(options, session.limits.minimums)):
        return _within_quotas(session, graph, claims, options)
    proved = _priced(session, graph, claims, kind is PRICES, options)
    if kind is PRICES:
        return proved
    largest = math.floor(proved.bound * (1 + 4 * ROUNDING))
    if not kind.is_lower_bound:
        return proved._replace(bound=largest)
    # By Gallai, a least cover and a largest matching together are as many as their vertices.
    table, has_edge = list_vertices(session, graph), ("has_edge", "eq", 1)
    ends = select(session, "check: count", table, TABLE, {"vertex": "vertex"}, where=has_edge).rows
    return proved._replace(bound=ends - min(largest, ends // 2))


def _priced(
    session: Session, graph: Data, claims: Sequence[Stream], weighted: bool, options: Options
) -> Proved:
    """No matching has more than all capacities at their prices, its sets' pairs, and the excess."""
    listed = _price_table(session, claims, signed=False)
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
    return Proved(_whole(math.fsum(terms)), claims[0].rows, _whole(listed.ledger.total("sum")))


def _price_table(session: Session, claims: Sequence[Stream], signed: bool) -> Round:
    sets = (select(session, "check: sets", c, SETS, {"u": "u", "w": "w"}) for c in claims[1:])
    rows, most = [claims[0], *sets], claims[0].rows
    done = tabulate(session, MRPriceTable, "check: prices", rows, most, signed=signed)
    return passed(session, done)


def _within_quotas(
    session: Session, graph: Data, claims: Sequence[Stream], options: Options
) -> Proved:
    """A total is the prices of the chosen edges' ends, and what those edges weigh beyond that."""
    minimize, listed = options.minimize, _price_table(session, claims, signed=True)
    with _in_the_certificate():  # a vertex that is not there has no minimum to pay for
        check_vertices(session, session.all_edges or graph, claims[0])
    prices = listed.stream(TABLE)
    paid = with_quotas(session, MRPayQuotas, "check: pay", prices, options, minimize=minimize)
    passed(session, paid)

    def gainful(edges: Data) -> Round:
        columns = {"price": 0.0, "set": 0}
        return join(
            session, MRGainfulEdges, "check: gains", edges, prices, columns, minimize=minimize
        )

    rows = gainful(graph)
    counted = gainful(simplify(session, rows.stream(EDGES), "min" if minimize else "max")[0])
    terms = [term for done in (paid, counted) for term in done.ledger.sums.get("terms", ())]
    bound = math.fsum(terms)
    if not rows.ledger.counts["fractions"]:  # the optimum is then a whole number too
        sign = -1 if minimize else 1
        bound = sign * math.floor(sign * bound + _NEARLY_WHOLE) + 0.0
    pairs = paid.ledger.counts["pairs"] + counted.ledger.counts["pairs"] if minimize else None
    return Proved(bound, claims[0].rows, _whole(listed.ledger.total("sum")), pairs)


@contextlib.contextmanager
def _in_the_certificate() -> Iterator[None]:
    """Say that a witness against some rows is one against the certificate."""
    try:
        yield
    except WrongResultError as error:
        raise WrongResultError("in the certificate, " + error.args[0], *error.args[1:]) from None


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
    if proved.pairs not in (None, report["rows"]):
        message = "the result has {} pairs, and the certificate proves only that none has over {}"
        fail(session, message, float(report["rows"]), float(proved.pairs or 0))
    for name in ("rows", "sum"):
        if (noted := report["certificate"][name]) != getattr(proved, name):
            message = (
                f"the certificate has changed: the report gives {{}} as its {name}, and not {{}}"
            )
            fail(session, message, float(noted), float(getattr(proved, name)))
    shown = verdict.proves.partition("; this does not show")[0].partition(", so at least")[0]
    share = _share(verdict.value, bound_to_report(verdict.value, proved))
    most = "no matching has more pairs, and that " * (proved.pairs is not None)
    first = " of the first" * (len(verdict.lists.get("sets", ())) > 1)
    return verdict._replace(proves=f"{shown}; the certificate proves{first} that {most}{share}")


def _share(value: float, bound: float) -> str:
    if value == bound:
        return "this is the optimum"
    if min(value, bound) < 0:
        return f"the optimum is at {'most' if value < bound else 'least'} {bound:.15g}"
    if value < bound:
        return f"this is at least {math.floor(10_000 * (value / bound)) / 100:g}% of the optimum"
    if not bound:
        return "the optimum is at least 0"
    return f"this is at most {math.ceil(1000 * value / bound) / 1000:g} times the optimum"
