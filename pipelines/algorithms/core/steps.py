"""Common steps on edges and on tables of vertices, such as reading, joining and selecting.

A step may take more rounds if its table does not fit one task.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.duplicates import LOOPS, MRSimplify
from mr_graph.jobs.core.joins import LOOKED_UP, JoinJob, MRJoin, MRRestrict
from mr_graph.jobs.core.reading import MRRead
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.selecting import MRSelect
from mr_graph.jobs.core.whole import safe_share
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

#: A table of `_CACHED_VERTICES` stays in a core's cache. The shards that are added for that reason
#: are limited, since each further shard makes the records smaller.
_CACHED_VERTICES, _MOST_QUICK_SHARDS = 250_000, 64


def rows_in(data: Data | Sequence[Data]) -> int:
    return sum(item.rows for item in listed(data))


def listed(data: Any) -> list[Any]:
    return list(data) if isinstance(data, list | tuple) else [data]


def read(session: Session, graph: Data) -> Stream:
    """Return the rows of `graph` as blocks, whose number is exact."""
    if isinstance(graph, Stream):
        return graph
    return session.run(MRRead, "read", graph, shards=session.parallel_shards(graph.rows)).stream(
        EDGES
    )


def simplify(
    session: Session,
    graph: Data | Sequence[Data],
    keep: Literal["min", "max"],
    directed: bool = False,
    positive: bool = False,
    with_loops: bool = False,
) -> tuple[Stream, Stream]:
    """Return each pair once, with the `min` or `max` of its weights, and each loop once.

    With `positive`, a pair whose weight is then 0 or less is left out. `with_loops` has the
    loops among the pairs, and none apart.
    """
    shards = session.shards_for_pairs(rows_in(graph))
    done = session.run(
        MRSimplify,
        "simplify",
        *listed(graph),
        shards=shards,
        keep=keep,
        directed=directed,
        positive=positive,
        with_loops=with_loops,
    )
    return done.stream(EDGES), done.stream(LOOPS)


def tabulate(
    session: Session,
    job: type[ReduceJob],
    name: str,
    data: Data | Sequence[Stream],
    vertices: int | None = None,
    **params: Any,
) -> Round:
    """Run a job that makes a table of at most `vertices` rows, by default the graph's count."""
    rows = rows_in(data)
    vertices = min(2 * rows, session.vertex_estimate) if vertices is None else vertices
    return session.run(job, name, *listed(data), shards=table_shards(session, vertices), **params)


def table_shards(session: Session, vertices: int, rows: int = 0) -> int:
    """Return the shards for a table and `rows` other rows. Tables that fit a cache are quicker."""
    quick = min(vertices // _CACHED_VERTICES, _MOST_QUICK_SHARDS) if session.executor.slots else 1
    reducers = session.parallel_shards(max(vertices, rows))
    shards = max(session.budget.table_shards(vertices), quick)
    return reducers * math.ceil(shards / reducers)


def side_table_fits(budget: Budget, vertices: float, columns: int) -> bool:
    """Tell whether `join` would take one round, with the whole table in every mapper."""
    return vertices <= budget.vertices_at(VertexTable.cost(columns, sized=True))


def join(
    session: Session,
    job: type[JoinJob],
    name: str,
    data: Data | Sequence[Stream],
    table: Stream | Sequence[Stream],
    columns: Mapping[str, Any] | None = None,
    ends: Sequence[str] = ("u", "v"),
    **params: Any,
) -> Round:
    """Run `job` on rows whose `ends` have been looked up in `table`.

    `columns` are those wanted from the table, each with its value for a vertex that is not there.
    """
    rows, tables = listed(data), listed(table)
    size, shards = rows_in(tables), session.parallel_shards(rows_in(rows))
    columns = dict(columns or {})
    run = functools.partial(session.run, columns=columns)
    if side_table_fits(session.budget, size, len(columns)):
        return run(
            job, name, *rows, side=tables, shards=shards, ends=ends, table_rows=size, **params
        )
    rows = [read(session, item) for item in rows]
    kinds = dict.fromkeys(stream.kind for stream in rows)
    if any(stream.kind in kinds for stream in tables):  # a task tells the two apart by their kinds
        same = {name: name for name in ("vertex", *columns)}
        tables = [select(session, "table to join", tables, LOOKED_UP, same)]
    shards = table_shards(session, size, rows_in(rows))
    run = functools.partial(run, shards=shards, tables=[stream.kind for stream in tables])
    for end in ends[:-1]:
        done = run(MRJoin, "join", *rows, *tables, ends=[end])
        rows = [done.stream(kind) for kind in kinds]
    return run(job, name, *rows, *tables, ends=ends[-1:], **params)


def restrict(
    session: Session,
    name: str,
    edges: Data,
    table: Stream | Sequence[Stream],
    inside: int,
    weigh: bool = False,
    directed: bool = False,
) -> Stream:
    """Return the edges that have exactly `inside` of their ends in `table`.

    With `directed`, an arc with one end in the table is kept only if it leaves the table.
    """
    kind = edges.kind if isinstance(edges, Stream) else EDGES
    return join(
        session, MRRestrict, name, edges, table, inside=inside, weigh=weigh, directed=directed
    ).stream(kind)


def select(
    session: Session,
    name: str,
    data: Data | Sequence[Stream],
    kind: str = TABLE,
    *outputs: Mapping[str, str],
    where: tuple[str, str, Any] | None = None,
    total: str | None = None,
    negated: str | None = None,
) -> Stream:
    """Return rows of `kind`, with the columns that each of `outputs` maps to old ones."""
    shards = session.parallel_shards(rows_in(data))
    done = session.run(
        MRSelect,
        name,
        *listed(data),
        shards=shards,
        kind=kind,
        outputs=outputs,
        where=where,
        total=total,
        negated=negated,
    )
    return done.stream(kind)


def weigh_restricted(
    session: Session,
    names: tuple[str, str],
    edges: Data,
    table: Stream | Sequence[Stream],
    inside: int,
    directed: bool = False,
) -> tuple[Stream, float]:
    """Return the edges that `restrict` keeps, each once at its greatest weight, and their total.

    The `names` are those of the round that chooses the edges, and of the round that weighs them.
    """
    rows = restrict(session, names[0], edges, table, inside, directed=directed)
    distinct = simplify(session, rows, "max", directed)[0]
    return distinct, select(session, names[1], distinct, total="w").round.ledger.total("weight")


def fitting_rate(budget: Budget, edges: int) -> float:
    """Return the greatest chance for an edge at which a sample is sure to fit a task."""
    return 1 if edges <= budget.max_edges else safe_share(budget.max_edges) / edges
