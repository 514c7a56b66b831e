"""The check of one or several dense sets.

It confirms their densities. It does not prove that no other set is denser.
"""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.checks.dense_sets import SIZE, WEIGHT, MRWeighSets, MRWithinSets
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.steps import join, select, simplify
from .claims import Verdict, check_vertices, fail, passed
from .sets import weigh


def check_density(session: Session, edges: Data, claims: Stream, options: Options) -> Verdict:
    if options.top:
        return _check_sets(session, edges, claims, options.top)
    density = weigh(session, edges, claims, inside=2)[1] / max(1, claims.rows)
    return Verdict(
        density, "the vertices have this density; this does not show that no other set is denser"
    )


def _check_sets(session: Session, edges: Data, claims: Stream, top: int) -> Verdict:
    check_vertices(session, edges, claims)
    ranks = select(session, "check: ranks", claims, TABLE, {"vertex": "u", "rank": "w"})
    rows = join(session, MRWithinSets, "check: choose", edges, ranks, {"rank": 0.0}).stream(EDGES)
    inside, shards = (
        simplify(session, rows, "max")[0],
        session.budget.shards(2 * min(top, claims.rows)),
    )
    done = session.run(MRWeighSets, "check: weigh", claims, inside, shards=shards, top=top)
    sums = {
        (rank, which): total
        for block in passed(session, done).stream(EDGES).blocks()
        for rank, which, total in zip(*(block.ints(name).tolist() for name in "uvw"), strict=True)
    }
    sets = []
    for rank in range(1, 1 + max((rank for rank, _ in sums), default=0)):
        if not (size := int(sums.get((rank, SIZE), 0))):
            fail(session, "no vertex has the rank {}, although some have a later one", float(rank))
        sets.append({"vertices": size, "density": sums.get((rank, WEIGHT), 0.0) / size})
    shown = (
        "the sets are disjoint, and have these densities; "
        "this does not show that no other set is denser"
    )
    return Verdict(sets[0]["density"] if sets else 0.0, shown, {"sets": sets})
