"""The check of strong components."""

from __future__ import annotations

from mr_graph.jobs.checks.labels import MRCompareLabels
from mr_graph.jobs.checks.strong import CHECKING_BYTES, MRCheckStrong
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.forecast import Counts
from ..algorithms.core.pages import may_page, on_pages
from ..algorithms.core.steps import join, read, select
from ..algorithms.strong.shrinking import components_by_shrinking
from .claims import Verdict, check_vertices, passed
from .clusters import check_sizes
from .spanning import named_after_least

_PROVED = "the vertices of each component reach each other, and no two components do"
_AGAIN = (
    "the components are those that the solver's own rounds find, since the vertices do not fit "
    "one task"
)


def check_strong_components(
    session: Session, graph: Data, claims: Stream, options: Options
) -> Verdict:
    arcs = read(session, graph)
    check_vertices(session, arcs, claims, demand="vertices")
    (pairs, count), counts = (
        named_after_least(session, claims),
        Counts.of(session, options, arcs.rows),
    )
    done = may_page(counts, CHECKING_BYTES) and on_pages(
        session,
        MRCheckStrong,
        "check: components",
        arcs,
        counts,
        CHECKING_BYTES,
        beside=[pairs],
        directed=True,
    )
    passed(session, done or _compared(session, arcs, pairs, options))
    if options.sizes:
        check_sizes(session, claims, claims)
    return Verdict(count, (_PROVED if done else _AGAIN) + "; the sizes are right" * options.sizes)


def _compared(session: Session, arcs: Stream, pairs: Stream, options: Options) -> Round:
    rows, _ = components_by_shrinking(session, arcs, options)
    labels = select(session, "check: own", rows, TABLE, {"vertex": "vertex", "label": "component"})
    message = (
        "the component of {} has {} as its first vertex, and the vertices with its label have "
        "another"
    )
    return join(
        session,
        MRCompareLabels,
        "check: labels",
        pairs,
        labels,
        {"label": 0},
        ["u"],
        message=message,
    )
