"""A minimum cut by Karger's random contraction, in many trials at once."""

from __future__ import annotations

from mr_graph.errors import BudgetError
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.cuts.karger import GROUPS, MRCutTrials, MRRandomForests
from mr_graph.jobs.cuts.sides import MRExactCut
from mr_graph.jobs.cuts.trials import Trials, plan_trials
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..core.steps import select
from .cut import Cut, factor_of, members


def by_karger(session: Session, edges: Stream, vertices: int, trials: Trials) -> Cut:
    """Lattanzi, Moseley, Suri and Vassilvitskii, section 4, algorithm 1, with its line numbers."""
    # Line 1: the trials run in parallel, each as a shard of the same two rounds.
    count, merges = trials.number, vertices - trials.vertices_left
    # Lines 2 and 3: label the edges at random, and find the label t up to which contraction leaves
    # few enough vertices. The forest of the labels gives t, with no need for the search of 4.1.
    groups = session.run(
        MRRandomForests, "label", edges, shards=count, trials=count, merges=merges, problem="mst"
    ).stream(GROUPS)
    # Lines 4 and 5: contract the edges up to t (section 4.2), and cut what is left in one task.
    cuts = session.run(MRCutTrials, "cut", edges, side=[groups], shards=count)
    # Line 7: the lightest of those cuts.
    weight, best = cuts.ledger.notes["cut"]
    side = _side_of_trial(session, best, cuts.stream(TABLE), groups)
    guarantee = f"the optimum, but for a probability of at most {trials.failure:.3g}"
    return Cut(side, weight, guarantee, None)


def _side_of_trial(session: Session, trial: int, sides: Stream, groups: Stream) -> list[Stream]:
    """Return the groups on one trial's side, and the other vertices of those groups."""
    where, columns = ("trial", "eq", trial), {"vertex": "vertex", "component": "component"}
    side = select(session, "best side", sides, TABLE, {"vertex": "vertex"}, where=where)
    labels = select(session, "best groups", groups, ANSWER, columns, where=where)
    return [side, members(session, labels, [side], "component", found=True, others=True)]


def run_trials(session: Session, edges: Stream, vertices: int, trials: Trials) -> Cut:
    """Call `by_karger`, unless the graph is so small that there is nothing to contract."""
    count, left, failure = trials
    if left == vertices:
        done = session.run(MRExactCut, "cut", edges)
        cut = Cut([done.stream(TABLE)], done.ledger.notes["cut"][0])
    else:
        session.progress.note(
            f"karger: {count:,} trials, which all fail with a probability of at most {failure:.3g}"
        )
        cut = by_karger(session, edges, vertices, trials)
    cut.details = {"trials": count, "failure_probability": failure, "contracted_to": left}
    return cut


def with_trials(session: Session, cut: Cut, edges: Stream, vertices: int) -> Cut:
    """Try to improve a cut that is not known to be the lightest, if that is cheap."""
    if cut.guarantee == "exact" or not cut.bound or cut.out_of_steps:
        return cut
    try:
        trials = plan_trials(session.budget, vertices, edges.rows)
    except BudgetError:
        return cut
    if not trials.are_cheap(edges.rows):
        return cut
    tried = run_trials(session, edges, vertices, trials)
    best = tried if tried.weight < cut.weight else cut
    guarantee = f"{factor_of(best.weight, cut.bound)}, and {tried.guarantee}"
    return Cut(best.side, best.weight, guarantee, cut.bound, tried.details)
