"""The vertices that distances are measured from, for the solver and for its check."""

from __future__ import annotations

from collections.abc import Sequence

from mr_graph.errors import UsageError
from mr_graph.formats.names import vertex_key
from mr_graph.jobs.core.reducing import TABLE, MRReduce
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from .steps import select, tabulate


def source_keys(session: Session, options: Options) -> dict[int, str]:
    return {
        vertex_key(name, session.salt, session.inputs.is_bipartite): name
        for name in options.given().get("source", ())
    }


def all_sources(
    session: Session, edges: Data | Sequence[Stream], given: list[int], options: Options
) -> list[int]:
    """Return the sources of `--all-pairs`: those given, or every vertex. Refuse too many rows."""
    ends = select(session, "ends", edges, TABLE, {"vertex": "u"}, {"vertex": "v"})
    vertices = tabulate(session, MRReduce, "vertices", ends).stream(TABLE)
    rows = (len(given) or vertices.rows) * vertices.rows
    most = options.or_default("max_rows")
    if rows > most:
        raise UsageError(
            f"--all-pairs may give {rows:,} rows here, and the limit is {most:,}; "
            "raise --max-rows, or choose some sources with --source"
        )
    # The driver can hold them all, since their square is within the limit.
    return given or sorted(
        key for block in vertices.blocks() for key in block.ints("vertex").tolist()
    )
