"""The two ways to the minimum cut of a connected graph."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mr_graph.budget import Budget
from mr_graph.errors import BudgetError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.duplicates import MRSumDuplicates
from mr_graph.jobs.core.reducing import TABLE, MRReduce
from mr_graph.jobs.core.whole import safe_share
from mr_graph.jobs.cuts.certificates import (
    MERGES,
    SIGNATURES,
    MRExactDegrees,
    MRFollow,
    MRHeavyEdges,
    MRMergeAlike,
    MRScanParts,
    MRSignatures,
)
from mr_graph.jobs.cuts.groups import MRBetweenGroups, MRContractGroups, MRGroupBySample
from mr_graph.jobs.cuts.karger import GROUPS, MRCutTrials, MRRandomForests
from mr_graph.jobs.cuts.sides import MRExactCut, MRMembers
from mr_graph.kernels.cuts.exact_cut import CUT_COST
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.forecast import Forecast, Outlook, planned
from ..core.steps import join, restrict, rows_in, select, simplify, tabulate
from ..spanning.contraction import components_by_contraction

_FAILURE_PROBABILITY = 0.01
#: Each trial goes through all the edges twice. More than this in all has to be asked for.
_MOST_TRIAL_EDGES, _MOST_TRIALS = 2_000_000_000, 100_000
#: Contraction has stalled after so many turns in a row that each remove less than this share.
_PATIENCE, _USEFUL_SHRINK = 3, 0.02
#: The first sample has so many edges for each vertex. None is more than this share of the graph.
_SAMPLED_FOR_A_VERTEX, _LARGEST_SAMPLE_RATE = 20, 1 / 2
#: The median degree of a sample grows only roughly as its size does.
_SAMPLE_SLACK = 1.15
#: One task cuts a graph of so many edges in less time than a sample would save.
_QUICKLY_CUT = 1_000_000


@dataclass
class Cut:
    #: Tables of the vertices on one side.
    side: list[Stream]
    weight: float
    guarantee: str = "exact"
    #: No cut is lighter than this or than the one found.
    bound: float | None = math.inf
    details: dict[str, Any] = field(default_factory=dict)


def members(
    session: Session, labels: Stream, table: Sequence[Stream], end: str, found: bool, others: bool
) -> Stream:
    return join(
        session, MRMembers, "members", labels, table, {}, [end], found=found, others=others
    ).stream(TABLE)


class _Contracted(NamedTuple):
    edges: Stream
    #: The labels of each contraction that has led here.
    levels: tuple[Stream, ...] = ()


class _Search:
    """Keeps the lightest cut seen. Contraction then only has to preserve lighter ones."""

    def __init__(self, session: Session) -> None:
        self.session, self.weight, self._turn = session, math.inf, 0
        self._side: Stream | None = None
        self._levels: tuple[Stream, ...] = ()

    def settle(self, graph: _Contracted, most: float, patience: int) -> _Contracted | None:
        """Look for a cut below `most` too. Return the graph that is left if contraction stalls."""
        session, idle = self.session, 0
        fitting = session.budget.edges_at(CUT_COST, session.vertex_estimate)
        while graph.edges.rows > fitting and self.weight > 0:
            if idle == patience:
                return graph
            shards = max(
                session.parallel_shards(graph.edges.rows),
                session.budget.shards(2 * session.vertex_estimate),
            )
            done = session.run(MRExactDegrees, "degrees", graph.edges, shards=shards)
            degrees, (least, vertex) = done.stream(TABLE), done.ledger.notes["least"]
            if least < self.weight:
                where = ("vertex", "eq", vertex)
                self._side = select(
                    session, "lightest", degrees, TABLE, {"vertex": "vertex"}, where=where
                )
                self.weight, self._levels = least, graph.levels
            before, self._turn = graph.edges.rows, self._turn + 1
            graph = self._merged(
                graph, _merges(session, graph.edges, degrees, min(most, self.weight), self._turn)
            )
            idle = idle + 1 if graph.edges.rows > before * (1 - _USEFUL_SHRINK) else 0
        if graph.edges.rows and self.weight > 0:
            done = session.run(MRExactCut, "cut", graph.edges, most_edges=fitting)
            if (weight := done.ledger.notes["cut"][0]) < self.weight:
                self.weight, self._side, self._levels = weight, done.stream(TABLE), graph.levels
        return None

    def side(self) -> list[Stream]:
        assert self._side
        side = [self._side]
        for labels in reversed(self._levels):
            side.append(members(self.session, labels, side, "component", found=True, others=True))
        return side

    def _merged(self, graph: _Contracted, merges: list[Stream]) -> _Contracted:
        if not rows_in(merges):
            return graph
        session = self.session
        pairs = select(session, "merges", merges, EDGES, {"u": "u", "v": "v"})
        labels = components_by_contraction(session, pairs)[0]
        return _Contracted(_between(session, graph.edges, labels), (*graph.levels, labels))


def _between(session: Session, edges: Stream, labels: Stream) -> Stream:
    """Return the edges between the labelled groups, with parallel ones added up."""
    rows = join(session, MRContractGroups, "merge", edges, labels, {"component": 0}).stream(EDGES)
    shards = session.budget.shards(2 * rows.rows)
    return session.run(MRSumDuplicates, "add up", rows, shards=shards).stream(EDGES)


def sample_rate(budget: Budget, rows: int, vertices: int, scale: float = 1) -> float:
    """Return the share of the pairs that `by_sample` takes, or 0 if it would not pay."""
    size = scale * _SAMPLED_FOR_A_VERTEX * vertices
    pays = rows > max(size / _LARGEST_SAMPLE_RATE, min(budget.max_edges, _QUICKLY_CUT))
    return size / rows if pays and size <= safe_share(budget.edges_at(CUT_COST, vertices)) else 0


def by_sample(
    session: Session, graph: Data, connected: Stream, has_others: bool
) -> tuple[Cut, Stream] | None:
    """Find a cut far lighter than the usual degree of a dense graph, if there is one.

    It divides none of the groups that a sample holds together, so only the edges between those
    matter. They are returned too, without repeats. The cut is of the `connected` vertices.
    """
    budget, vertices, scale = session.budget, connected.rows, 1.0
    rows = session.rounds[0].ledger.counts["input_rows"]
    if has_others and sample_rate(budget, rows, vertices):
        graph = restrict(session, "component", graph, connected, inside=2)
    while rate := sample_rate(budget, rows, vertices, scale):
        fitting = budget.edges_at(CUT_COST, vertices)
        done = session.run(MRGroupBySample, "group", graph, rate=rate, most_edges=fitting)
        labels, threshold = done.stream(ANSWER), done.ledger.peaks.get("threshold", 0)
        kept = join(session, MRBetweenGroups, "between", graph, labels, {"component": 0})
        if not 0 < kept.stream(EDGES).rows <= _LARGEST_SAMPLE_RATE * rows:
            break
        edges, search = simplify(session, kept.stream(EDGES), "max")[0], _Search(session)
        if search.settle(_Contracted(_between(session, edges, labels), (labels,)), threshold, 1):
            break
        if search.weight <= threshold:
            return Cut(search.side(), search.weight), edges
        # A sample that is larger by this much should prove the cut that was found.
        scale *= _SAMPLE_SLACK * search.weight / threshold if threshold else math.inf
    return None


def by_certificates(session: Session, edges: Stream, exact: bool) -> Cut:
    """Contract until the rest fits.

    Where that stalls, go on with a threshold that is halved until it works, as in Matula's
    approximation. A lighter cut found so may set the exact search going again.
    """
    search = _Search(session)
    stalled = search.settle(_Contracted(edges), math.inf, 1)
    while stalled:
        rest: _Contracted | None = stalled
        threshold = before = search.weight
        while rest:
            threshold = min(threshold, search.weight) / 2
            rest = search.settle(rest, threshold, 1)
        if search.weight <= threshold:
            break
        stalled = search.settle(stalled, math.inf, _PATIENCE)
        if stalled and search.weight == before:
            if exact:
                rows = stalled.edges.rows
                raise session.budget.too_small(f"certificate needs the {rows:,} edges left", rows)
            return Cut(search.side(), search.weight, _factor(search.weight, threshold), threshold)
    return Cut(search.side(), search.weight)


def _factor(weight: float, bound: float) -> str:
    return f"at most {weight / bound:.3g} times the optimum"


def with_trials(session: Session, cut: Cut, edges: Stream, vertices: int) -> Cut:
    """Improve a cut that is not known to be the lightest by `by_karger`, if that is cheap."""
    if cut.guarantee == "exact" or not cut.bound:
        return cut
    try:
        trials = plan_trials(session.budget, vertices, edges.rows, Options())[1]
    except BudgetError:
        return cut
    if trials > _MOST_TRIALS / 100 or trials * edges.rows > _MOST_TRIAL_EDGES / 10:
        return cut
    tried = by_karger(session, edges, vertices, Options())
    best = tried if tried.weight < cut.weight else cut
    guarantee = f"{_factor(best.weight, cut.bound)}, and {tried.guarantee}"
    return Cut(best.side, best.weight, guarantee, cut.bound, tried.details)


def _merges(
    session: Session, edges: Stream, degrees: Stream, threshold: float, turn: int
) -> list[Stream]:
    parts = math.ceil(edges.rows / safe_share(session.budget.max_edges))
    done = session.run(MRScanParts, "scan", edges, shards=parts, threshold=threshold, turn=turn)
    merges = [done.stream(MERGES)]
    signed = tabulate(
        session, MRSignatures, "sign", done.stream(SIGNATURES), 2 * degrees.rows, parts=parts
    )
    if (alike := signed.stream(SIGNATURES)).rows:
        firsts = tabulate(session, MRReduce, "firsts", alike, alike.rows).stream(TABLE)
        columns = {"member": 0, "second": 0}
        merges.append(
            join(session, MRMergeAlike, "alike", alike, firsts, columns, ["vertex"]).stream(MERGES)
        )
    if 2 * rows_in(merges) < degrees.rows:
        heavy = join(session, MRHeavyEdges, "heavy", edges, degrees, {"degree": 0.0})
        merges.append(tabulate(session, MRFollow, "follow", heavy.stream(TABLE)).stream(MERGES))
    return merges


def plan_trials(
    budget: Budget, vertices: int, edges: int, options: Options
) -> tuple[int, int, float]:
    """Return the vertices left by contraction, the trials, and the chance that all of them fail."""
    left = min(vertices, max(2, math.isqrt(2 * budget.room)))
    if left == vertices:
        return left, 1, 0.0
    if vertices > budget.room:
        raise budget.too_small(f"karger needs a forest of {vertices:,} vertices", vertices)
    miss = math.log1p(-left * (left - 1) / (vertices * (vertices - 1)))
    wanted = options.failure_probability or _FAILURE_PROBABILITY
    trials = options.trials or math.ceil(math.log(wanted) / miss)
    if not options.trials and (trials * edges > _MOST_TRIAL_EDGES or trials > _MOST_TRIALS):
        raise BudgetError(
            f"karger needs {trials:,} trials over {edges:,} edges to fail with a probability of "
            f"{wanted:g}, which is out of reach; raise --memory, give --trials, or use "
            "--algorithm certificate"
        )
    return left, int(trials), math.exp(trials * miss)


def by_karger(session: Session, edges: Stream, vertices: int, options: Options) -> Cut:
    left, trials, failure = plan_trials(session.budget, vertices, edges.rows, options)
    details = {"trials": trials, "failure_probability": failure, "contracted_to": left}
    if left == vertices:
        done = session.run(MRExactCut, "cut", edges)
        return Cut([done.stream(TABLE)], done.ledger.notes["cut"][0], details=details)
    session.progress.note(
        f"karger: {trials:,} trials, which all fail with a probability of at most {failure:.3g}"
    )
    groups = session.run(
        MRRandomForests,
        "label",
        edges,
        shards=trials,
        trials=trials,
        merges=vertices - left,
        problem="mst",
    ).stream(GROUPS)
    done = session.run(MRCutTrials, "cut", edges, side=[groups], shards=trials)
    weight, trial = done.ledger.notes["cut"]
    best = ("trial", "eq", trial)
    side = [
        select(session, "best side", done.stream(TABLE), TABLE, {"vertex": "vertex"}, where=best)
    ]
    labels = select(
        session, "best groups", groups, ANSWER, {n: n for n in ("vertex", "component")}, where=best
    )
    side.append(members(session, labels, side, "component", found=True, others=True))
    guarantee = f"the optimum, but for a probability of at most {failure:.3g}"
    return Cut(side, weight, guarantee, None, details)


def forecast_certificates(outlook: Outlook, by_sample: bool) -> Forecast:
    budget, edges, vertices = outlook.budget, outlook.edges, outlook.census.vertices
    fitting, plan = budget.edges_at(CUT_COST, vertices), Forecast()
    if by_sample and sample_rate(budget, edges, outlook.vertices):
        plan = outlook.over_edges("group", "between") + outlook.over_vertices(
            "merge", "add up", "members"
        )
        why = "if no cut is far lighter than the usual degree, more rounds follow these"
        plan = plan.between(2, 6 if edges <= fitting else math.inf, why)
    elif edges > fitting:
        turn = ["degrees", "lightest", "scan", "sign", "merges", "unite", "merge", "add up"]
        why = "rounds like these eight repeat until the graph fits one task"
        plan = outlook.over_edges(*turn * 2).between(0, math.inf, why)
    return plan + planned(["cut"], min(edges, fitting), 1).between(edges <= fitting, 1)


def forecast_karger(outlook: Outlook) -> Forecast:
    vertices, edges = max(2, outlook.vertices), outlook.edges
    try:
        left, trials, failure = plan_trials(outlook.budget, vertices, edges, outlook.options)
    except BudgetError as error:
        return Forecast().noting(str(error))
    if left == vertices:
        return planned(["cut"], edges, 1)
    plan = planned(["label"], trials * vertices, trials) + planned(["cut"], trials * edges, trials)
    plan += outlook.over_vertices("best side", "best groups", "members")
    return plan.noting(f"{trials:,} trials would fail with a probability of at most {failure:.3g}")
