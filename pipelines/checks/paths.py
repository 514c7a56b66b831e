"""The check of one shortest path, against a shortest-path tree that has been checked already."""

from __future__ import annotations

from collections.abc import Sequence

from mr_graph.jobs.checks.claims import CLAIMS
from mr_graph.jobs.checks.paths import (
    STEPS,
    MRCheckChain,
    MRChooseSteps,
    MRCompareNearest,
    MRFindSteps,
    MRStartPath,
)
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.steps import join, select, tabulate
from .claims import Verdict, fail, passed


def claimed_distance(session: Session, claims: Stream, target: int, cutoff: float | None) -> float:
    own = select(session, "check: target", claims, CLAIMS, {"w": "w"}, where=("u", "eq", target))
    if own.rows != 1:
        fail(session, "the target {} " + ("is in two rows" if own.rows else "has no row"), target)
    (distance,) = (float(block.floats("w")[0]) for block in own.blocks())
    if distance < 0 or (cutoff is not None and distance > cutoff):
        fail(session, "the target {} cannot have the distance {}", target, distance)
    return distance


def check_path(
    session: Session,
    edges: Data,
    claims: Sequence[Stream],
    tree: Stream,
    target: int,
    options: Options,
    weighted: bool,
) -> Verdict:
    """The `tree` has each vertex that is as near as the target, with its distance and a parent."""
    count = claims[0].rows
    if not count:
        is_target = ("vertex", "eq", target)
        if select(session, "check: target", tree, CLAIMS, {"u": "vertex"}, where=is_target).rows:
            fail(session, "there are no rows, though a path leads to the target {}", target)
        return Verdict(
            0, "no path leads to the target" + " within the cutoff" * (options.cutoff is not None)
        )
    nearest = {"nearest": 0} if options.nearest else {}
    if nearest:
        passed(
            session,
            join(session, MRCompareNearest, "check: same source", claims[-1], tree, nearest, ["u"]),
        )
    columns = {"distance": 0.0, "parent": 0, **nearest}
    start = join(
        session,
        MRStartPath,
        "check: path",
        claims[0],
        tree,
        columns,
        ["u"],
        parents=options.parents,
    )
    rows = passed(session, start).stream(TABLE)
    steps = join(
        session,
        MRFindSteps,
        "check: steps",
        edges,
        rows,
        {**columns, **({"claimed": 0} if options.parents else {})},
        directed=options.directed,
        weighted=weighted,
    )
    choices = [start.stream(STEPS), steps.stream(STEPS)]
    done = tabulate(session, MRChooseSteps, "check: last steps", choices, 2 * count)
    links = [rows, passed(session, done).stream(STEPS)]
    passed(
        session, tabulate(session, MRCheckChain, "check: chain", links, 2 * count, target=target)
    )
    shown = "the rows are one path from a source to the target, and no path is shorter"
    return Verdict(count, shown + "; its source is the least of the nearest" * options.nearest)
