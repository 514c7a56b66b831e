"""The certificates of matchings and covers, from the prices that their algorithms have left."""

from __future__ import annotations

from collections.abc import Sequence

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.matched import ODD_SETS
from mr_graph.jobs.matching.prices import MRAddUpPrices, MRHighestPrices, MRPriceEnds, MRRaisePrices
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import join, rows_in, select, simplify, tabulate
from .local_ratio import by_local_ratio
from .matching import Matching, Prices


def price_rows(
    session: Session, graph: Data, found: Matching, weighted: bool, options: Options
) -> Sequence[Stream]:
    """Return rows `vertex price set` that bound every matching."""
    prices = found.prices
    if not (weighted or options.has_capacities) and found.priced_bound > 2 * len(found):
        # Each edge touches an end of a maximal matching.
        prices = Prices([tabulate(session, MRPriceEnds, "price ends", found.edges).stream(TABLE)])
    elif not prices:  # weight classes leave none
        prices = by_local_ratio(session, simplify(session, graph, "max")[0], None).prices
    assert prices
    tables = list(prices.tables)
    if tables and tables[0].kind == ODD_SETS:
        same = {name: name for name in ("vertex", "price", "set")}
        return [select(session, "odd sets", tables, ANSWER, same)]
    if prices.column != "share":
        rows = select(
            session, "prices", tables, TABLE, {"vertex": "vertex", "share": prices.column}
        )
        tables = [tabulate(session, MRAddUpPrices, "add prices", rows).stream(TABLE)]
    if not options.has_capacities:  # with those, an edge may weigh more than its ends' prices
        done = join(
            session, MRRaisePrices, "raise", graph, tables, {"share": 0.0}, weighted=weighted
        )
        tables.append(done.stream(TABLE))
    most = min(rows_in(tables), session.vertex_estimate)
    done = tabulate(session, MRHighestPrices, "certificate", tables, most, scale=prices.scale)
    return [done.stream(ANSWER)]
