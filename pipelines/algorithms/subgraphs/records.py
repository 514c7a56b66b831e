"""Joining the records that share a value, for `--record` and `--keys`.

The result is a graph of the records alone, and each of its components is one entity.
"""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.leaders import leaders_in
from mr_graph.jobs.core.survey import KEPT_KEY, survey_in
from mr_graph.jobs.subgraphs.records import JOINING, MRJoinRecords
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...execution.naming import name_rows
from ..core.forecast import Forecast, Outlook
from ..core.steps import table_shards


def records_joined(session: Session, graph: Data) -> Stream:
    """Return edges between the records. The report then names the values that joined the most."""
    shards = table_shards(session, 2 * graph.rows)
    done = session.run(MRJoinRecords, "join records", graph, shards=shards)
    edges, survey = done.stream(EDGES), survey_in(session.reading)
    session.narrow(edges, survey.distinct[0] + survey.loops if survey else 0)
    session.has_only_records = True
    leaders = [(records, key) for records, key in leaders_in(done.ledger, JOINING) if records > 1]
    session.mentioned += [key for _, key in leaders]
    session.preparation["joining_values"] = lambda names: [
        {"value": names[key], "records": records} for records, key in leaders
    ]
    # If the records are numbers, no row needs a name. Yet two values with one key would have joined
    # their records, so the names are checked now.
    if session.names and done.ledger.extremes(KEPT_KEY)[0] >= 0:
        name_rows(session, [], [], checked=False)
        session.names = []
    return edges


def forecast(outlook: Outlook) -> Forecast:
    return outlook.over_edges("join records")
