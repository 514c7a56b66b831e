"""Solving an assignment in batches of whole components, if its vertices do not fit one task."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from mr_graph.budget import READER_BYTES, Budget, format_size, memory_holding
from mr_graph.errors import BudgetError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.assignments.assigning import Aim
from mr_graph.jobs.assignments.batches import OWN_LIMITS, MRAssignBatches, MRPackComponents
from mr_graph.jobs.core.capacities import LIMITS
from mr_graph.jobs.core.joins import MRJoin
from mr_graph.jobs.core.page_job import NO_ROOM
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.kernels.assignments.solver import ASSIGNMENT_COST
from mr_graph.kernels.core.vertices import Census
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..core.capacities import quota_of, quotas_of
from ..core.steps import join, select
from ..spanning import components

#: A batch takes at most this share of a task. The rest is for the lists that are being read.
_SHARE = 3 / 4
_VERTEX = ASSIGNMENT_COST.vertex


def in_batches(
    session: Session, edges: Sequence[Stream], options: Options, aim: Aim, epsilon: float
) -> Round:
    """Return the round of `MRAssignBatches`, or raise if some component fits no task."""
    budget, same = session.budget, {name: name for name in "uvw"}
    graph = select(session, "all rows", edges, EDGES, same) if edges[1:] else edges[0]
    found = components.labelled(session, graph, Options())
    (labels,), wanted = found.answer, {"component": 0}
    rows = [join(session, MRJoin, "label edges", graph, labels, wanted, ["u"]).stream(EDGES)]
    if session.capacities:
        columns = {name: name for name in ("vertex", *LIMITS)}
        own = select(session, "own limits", session.capacities, OWN_LIMITS, columns)
        done = join(session, MRJoin, "label limits", own, labels, wanted, ["vertex"])
        rows.append(done.stream(OWN_LIMITS))
    most_bytes = _SHARE * budget.page_bytes
    most_rows = max(1, int(2 * _SHARE * budget.counted_beside(0)))
    packed = session.run(
        MRPackComponents,
        "pack",
        labels,
        *rows,
        shards=budget.table_shards(2 * int(found.value)),  # the batches depend on the shards
        quota=quota_of(options),
        most_bytes=most_bytes,
        most_rows=most_rows,
    )
    peaks, census = packed.ledger.peaks, Census(min(most_rows, int(most_bytes // _VERTEX)))
    if peaks["vertices"] <= census.vertices:
        batched = [
            join(session, MRJoin, "add batches", some, packed.stream(TABLE), {"batch": 0}, [end])
            for some, end in zip(rows, ("u_component", "vertex_component"), strict=False)
        ]
        rows = [done.stream(some.kind) for done, some in zip(batched, rows, strict=True)]
        done = session.run(
            MRAssignBatches,
            "assign batches",
            *rows,
            shards=int(peaks["batches"]),
            census=census,
            vertex_bytes=_VERTEX,
            aim=aim,
            quotas=quotas_of(options),
            epsilon=epsilon,
            certified=options.certificate,
        )
        if not done.ledger.counts[NO_ROOM]:
            return done
    raise _refusal(budget, peaks, most_rows, most_bytes)


def _refusal(
    budget: Budget, peaks: Mapping[str, float], most_rows: int, most_bytes: float
) -> BudgetError:
    """Name a budget whose batches have room for the `peaks` of the largest component."""
    flags, nbytes = [], peaks["bytes"] / _SHARE
    if budget.binding and peaks["rows"] > most_rows:
        flags.append(f"--max-edges {math.ceil(peaks['rows'] / (2 * _SHARE) * 8 / 7) + 2}")
    elif peaks["bytes"] <= most_bytes:  # so it is the list of a hub that has had no room
        nbytes = 2 * budget.page_bytes
    if nbytes > budget.page_bytes:
        flags.append(f"--memory {format_size(memory_holding(nbytes - READER_BYTES))}")
    return BudgetError(
        "minimums and costs need the vertices of each component in one task, and the largest has "
        f"{peaks['vertices']:,}; {' with '.join(flags)} would do"
    )
