"""Minimum cuts: the plan, and the chain of rounds around each method."""

from __future__ import annotations

import math
from dataclasses import replace

from mr_graph.errors import InputError
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.cuts.sides import MRComponentSizes
from mr_graph.jobs.cuts.trials import plan_trials
from mr_graph.kernels.cuts.paged_scan import SCAN_BYTES
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ...checks.claims import Verdict
from ...checks.sets import check_cut
from ...solution import Solution
from ..core.forecast import Counts, Forecast, Method, Outlook
from ..core.packed import opened
from ..core.pages import paged_round
from ..core.steps import restrict, rows_in, select, simplify, tabulate
from ..spanning import components
from .certificates import Contracted, CutSearch, by_certificates
from .cut import Cut, forecast_crossing, members, with_crossing
from .forecasts import forecast_certificates, forecast_karger
from .karger import run_trials, with_trials
from .paged import SCANNED, by_scanning, scans_pages
from .sampling import by_sample, sample_rate

_REASON = "it is exact wherever contraction makes the graph fit one task"
_CONTRACTED, _SAMPLED = (Method("certificate", _REASON, way) for way in ("contract", "sample"))


def plan(counts: Counts) -> Method:
    options = counts.options
    if options.algorithm != "auto":
        return Method(options.algorithm)
    if options.trials or options.failure_probability:
        return Method("karger")
    return _SAMPLED if sample_rate(counts.budget, counts.edges, counts.vertices) else _CONTRACTED


def solve(session: Session, graph: Data, options: Options) -> Solution:
    labels, pieces, label = _components(session, graph, options.largest_component)
    if labels.rows < 2:
        what = "largest component" if options.largest_component else "graph"
        raise InputError(f"a cut needs two vertices, and the {what} has {labels.rows}")
    counts = Counts.of(session, options, session.graph_rows)
    algorithm, reason, _ = method = plan(replace(counts, vertices=labels.rows))
    if pieces > 1:
        side = select(
            session,
            "side",
            labels,
            ANSWER,
            {"vertex": "vertex"},
            where=_piece(session, labels, "smallest"),
        )
        session.warnings.append(
            f"the graph has {pieces:,} components, so its minimum cut has the weight 0; give "
            "--largest-component to cut only the largest"
        )
        found = Solution(algorithm, "", [side], 0.0, "exact", 0.0)
        return with_crossing(session, found, None, options)

    cut, edges = _cut(session, graph, labels, label, method, counts)
    if cut.out_of_steps:
        session.warnings.append(
            "the exact search reached its limit of work, so a lighter cut may exist; "
            "--algorithm certificate searches to the end, however long that takes"
        )
    crossing = restrict(session, "crossing", edges, cut.side, inside=1, weigh=True)
    weight, tables = crossing.round.ledger.total("weight"), cut.side
    if 2 * rows_in(tables) > labels.rows:
        tables = [members(session, labels, tables, "vertex", found=False, others=False)]
    side = select(session, "side", tables, ANSWER, {"vertex": "vertex"})
    bound = cut.bound and min(weight, cut.bound)
    found = Solution(algorithm, reason, [side], weight, cut.guarantee, bound, cut.details)
    return with_crossing(session, found, crossing, options)


def _cut(
    session: Session, graph: Data, labels: Stream, label: int | None, method: Method, counts: Counts
) -> tuple[Cut, Stream]:
    """Return a cut of the vertices in `labels`, and distinct edges that include its own.

    Unless they are all the vertices, they have this `label`.
    """
    options, cut = counts.options, None
    if method is _SAMPLED and (
        found := by_sample(session, graph, labels, options.largest_component)
    ):
        return found
    if method.way and scans_pages(counts):
        cut = by_scanning(session, graph := opened(session, graph), counts, label)
        if cut and cut.guarantee == "exact":
            crossing = restrict(session, "crossing rows", graph, cut.side, inside=1)
            return cut, simplify(session, crossing, "max")[0]
    edges, _ = simplify(session, graph, "max")
    if options.largest_component:
        edges = restrict(session, "restrict", edges, labels, inside=2)
    if method.algorithm == "karger":
        trials = plan_trials(
            session.budget, labels.rows, edges.rows, options.trials, options.failure_probability
        )
        return run_trials(session, edges, labels.rows, trials), edges
    cut = cut or by_certificates(CutSearch(session, options.algorithm != "auto"), Contracted(edges))
    return with_trials(session, cut, edges, labels.rows), edges


def check(session: Session, edges: Data, claims: Stream, options: Options) -> Verdict:
    if options.largest_component:
        edges = restrict(
            session, "check: component", edges, _components(session, edges, True)[0], inside=2
        )
    return check_cut(session, edges, claims, options)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    options, plain = outlook.options, replace(outlook, options=Options())
    sizes = outlook.over_vertices(*["sizes", "largest"] * options.largest_component).between(0, 0)
    rest = sizes + outlook.over_edges("simplify")
    if options.largest_component:
        rest += outlook.over_edges(*outlook.joined("restrict"))
    if method.algorithm == "karger":
        rest += forecast_karger(outlook)
    elif method is _CONTRACTED and scans_pages(outlook):
        why = "more rounds follow if one scan of all the edges leaves several groups of vertices"
        scan = outlook.reading(is_first=False) + paged_round(
            outlook, "scan all", SCAN_BYTES, SCANNED
        )
        scan += outlook.over_edges("crossing rows", "simplify")
        rest = sizes + scan.between(2, math.inf, why)
    else:
        rest += forecast_certificates(outlook, by_sample=method is _SAMPLED)
    # The side that is found may be the larger one.
    rest += outlook.over_vertices("crossing", "side").between(2, 4)
    why = "a disconnected graph takes only two rounds after its components are known"
    if not options.largest_component:
        rest = rest.between(2, rest.limits[1], why)
    rest += forecast_crossing(outlook)
    return components.forecast(plain, components.plan(plain)) + rest


def _components(session: Session, graph: Data, largest: bool) -> tuple[Stream, int, int | None]:
    """Return the labelled vertices of the graph or of its largest component, and their pieces.

    Last comes the label of that component, if the graph has others.
    """
    found = components.solve(session, graph, Options())
    (labels,) = found.answer
    if largest and found.value > 1:
        columns = {name: name for name in ("vertex", "component")}
        where = _piece(session, labels, "largest")
        return select(session, "largest", labels, ANSWER, columns, where=where), 1, where[2]
    return labels, int(found.value), None


def _piece(session: Session, labels: Stream, which: str) -> tuple[str, str, int]:
    return (
        "component",
        "eq",
        tabulate(session, MRComponentSizes, "sizes", labels).ledger.notes[which][1],
    )
