"""The checks of core numbers, triangles and PageRank."""

from __future__ import annotations

import math

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.checks.cores import (
    PEELING_COST,
    TOO_LOW,
    MRCheckCores,
    MRCompareCores,
    MRPeelEquals,
    MRStuck,
)
from mr_graph.jobs.checks.ranks import MRFlow, MRNextRanks, MRStartRanks
from mr_graph.jobs.checks.triangles import (
    NEIGHBOURS,
    Choice,
    MRCheckCoefficients,
    MRChosenNeighbours,
    MRRecount,
)
from mr_graph.jobs.core.counting import MRCountNeighbours
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.kernels.core.hashing import derive
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.sources import Sources
from ..algorithms.core.steps import join, restrict, select, simplify, table_shards, tabulate
from ..core_numbers import least_core
from ..pagerank import damping_and_tolerance
from .claims import Verdict, check_vertices, fail, passed

#: Until what is left fits one task, vertices are taken away in at most this many passes.
_MOST_PASSES = 10
#: Triangles are recounted at a sample of the vertices, which takes about this many steps.
_WEDGES = 3e8
#: The summed difference that rounding may make between two runs of the same iterations.
_ROUNDING = 1e-8


def check_cores(session: Session, graph: Data, claims: Stream, options: Options) -> Verdict:
    least = least_core(options)
    edges, loops = simplify(session, graph, "max")
    check_vertices(session, [edges, loops], claims, demand="" if least else "vertices")
    table = select(session, "check: cores", claims, TABLE, {"vertex": "u", "core": "w"})
    done = join(session, MRCompareCores, "check: compare", edges, table, {"core": least - 1.0})
    equals, vertices = done.stream(EDGES), 2 * session.vertex_estimate
    done = tabulate(
        session,
        MRCheckCores,
        "check: counts",
        [claims, done.stream(TABLE)],
        vertices,
        least=least,
    )
    slack, value = passed(session, done).stream(TABLE), int(done.ledger.peaks.get("core", 0))

    def fits() -> bool:
        return equals.rows <= session.budget.edges_at(PEELING_COST, slack.rows)

    for _ in range(_MOST_PASSES):
        if fits():
            break
        done = tabulate(session, MRStuck, "check: stuck", [equals, slack], 2 * slack.rows)
        slack, before = done.stream(TABLE), equals.rows
        if (equals := restrict(session, "check: peel", equals, slack, 2)).rows == before:
            fail(session, TOO_LOW, *done.ledger.notes["stuck"])
    left = equals.rows
    if left and fits():
        done = session.run(MRPeelEquals, "check: peel the rest", side=[equals, slack])
        left = passed(session, done).ledger.counts["left"]
    if not left:
        return Verdict(value, "each core number is exact")
    return Verdict(
        value,
        "no core number is too high, and each agrees with its neighbours'; that none is too low "
        f"is not shown at the ends of {left:,} edges, which take too long to peel",
    )


def check_triangles(
    session: Session, graph: Data, counts: Stream, options: Options, coefficients: Stream
) -> Verdict:
    edges, loops = simplify(session, graph, "max")
    check_vertices(session, [edges, loops], counts, demand="vertices")
    tables = [
        tabulate(session, MRCountNeighbours, "check: degrees", [edges, loops]).stream(TABLE),
        select(session, "check: counts", counts, TABLE, {"vertex": "u", "triangles": "w"}),
        select(session, "check: shares", coefficients, TABLE, {"vertex": "u", "coefficient": "w"}),
    ]
    done = tabulate(
        session,
        MRCheckCoefficients,
        "check: coefficients",
        tables,
        2 * counts.rows,
        directed=options.directed,
    )
    table, corners = passed(session, done).stream(TABLE), done.ledger.counts["corners"]
    most = session.budget.max_edges // 2
    rate = min(1.0, _WEDGES / max(1, done.ledger.total("wedges")))
    rate = rate if 2 * edges.rows <= most else min(rate, most / (3 * edges.rows))
    while True:
        choice = Choice(rate, most, derive(session.seed, "recount"))
        done = join(
            session,
            MRChosenNeighbours,
            "check: neighbours",
            edges,
            table,
            {"degree": 0.0},
            choice=choice,
        )
        if (neighbours := done.stream(NEIGHBOURS)).rows <= most:
            break
        rate /= 2
    recounts = {"triangles": edges}
    if options.directed:
        recounts["links"] = simplify(session, graph, "max", directed=True)[0]
    for column, counted in recounts.items():
        shards = table_shards(session, 2 * counts.rows)
        done = session.run(
            MRRecount,
            "check: recount",
            counted,
            table,
            side=[neighbours],
            shards=shards,
            choice=choice,
            column=column,
        )
        recounted = passed(session, done).ledger.counts["recounted"]
    if corners % 3:
        fail(
            session,
            f"the counts add up to {corners}, which is no multiple of 3, though each triangle has "
            "three corners",
        )
    where = (
        "every vertex" if recounted == counts.rows else f"{recounted:,} vertices that --seed chose"
    )
    return Verdict(
        corners // 3,
        f"each coefficient goes with its count and degree, and a recount agrees at {where}",
    )


def check_ranks(session: Session, graph: Data, claims: Stream, options: Options) -> Verdict:
    damping, tolerance, directed = *damping_and_tolerance(options), options.directed
    edges, loops = simplify(session, graph, "max", directed, with_loops=options.loops)
    vertices = check_vertices(session, [edges, loops], claims, demand="vertices").stream(TABLE)
    sources = Sources.of(session, options, with_table=bool(options.sources)).among(
        session, vertices
    )
    del vertices
    count, wide = sources.count or max(1, claims.rows), 2 * claims.rows
    start = 1 / count if options.iterations else 0.0
    done = tabulate(
        session,
        MRStartRanks,
        "check: first ranks",
        [edges, claims, *sources.side],
        wide,
        from_all=not sources.count,
        directed=directed,
        start=start,
    )
    passed(session, done)
    columns, ends = {"rank": 0.0, "total": 0.0}, ["u", "v"][: 2 - directed]
    for _ in range(options.iterations or 1):
        table, gift = (
            done.stream(TABLE),
            (1 - damping + damping * done.ledger.total("stuck")) / count,
        )
        flows = join(session, MRFlow, "check: flow", edges, table, columns, ends, directed=directed)
        done = tabulate(
            session,
            MRNextRanks,
            "check: step",
            [table, flows.stream(TABLE)],
            wide,
            from_all=not sources.count,
            damping=damping,
            gift=gift,
        )
    off, (_, *worst) = done.ledger.total("off"), done.ledger.notes.get("worst", [0])
    if options.iterations:
        if off > _ROUNDING:
            fail(
                session,
                f"the iterations give ranks that differ by {off:.3g} in all, and most at {{}}",
                *worst,
            )
        return Verdict(
            claims.rows, f"the ranks are those of {options.iterations} iterations, run again"
        )
    # A step moves ranks by between 1 - damping and 1 + damping times their error.
    if (least := off / (1 + damping)) > tolerance:
        fail(
            session,
            f"the summed error is at least {least:.3g}; a step changes the rank of {{}} most",
            *worst,
        )
    most = off / (1 - damping)
    return Verdict(claims.rows, f"the summed error of the ranks is at most {_rounded_up(most):.2g}")


def _rounded_up(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 1) if value > 1e-300 else 1e-300
    return math.ceil(value / unit) * unit
