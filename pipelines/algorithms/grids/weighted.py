"""Heavy matchings of grids."""

from __future__ import annotations

import math
from dataclasses import replace

from mr_graph.errors import UsageError
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.grids.border import MRMatchWithBorders, MRValueBorders
from mr_graph.jobs.grids.maximal import OFFERS
from mr_graph.jobs.grids.shifting import TILING, MRShiftedTilings
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts
from ..core.steps import select
from .mending import by_mending, tiles_bound
from .plans import MENDED, plan
from .tiling import Tiling

#: The default of `--epsilon`.
_EPSILON = 0.1
_HALF = "at least 1/2 of the optimum"


def by_border(tiling: Tiling, graph: Data) -> Solution:
    """Spangler, section 5.1, with its corners repaired as docs/grids.md explains."""
    # Round 1: match each tile greedily. That says what each end of a cross edge would give up.
    first = tiling.run(MRValueBorders, "borders", graph)
    # Round 2: neighbouring tiles agree on the cross edges that gain most, and fix those. Each then
    # matches the rest of itself exactly.
    second = tiling.run(MRMatchWithBorders, "blocks", first.stream(OFFERS))
    weight = second.ledger.total("weight")
    bound = first.ledger.total("bound") + second.ledger.total("bound")
    return Solution("border", "", [second.stream(ANSWER)], weight, _HALF, max(weight, bound))


def by_shifting(tiling: Tiling, graph: Data, count: int) -> Solution:
    """The best of `count` tilings, which has all but 1/`count` of the optimum."""
    # Solve tilings that are shifted along the diagonal. At most one of them cuts any edge.
    shifts = [number * tiling.side // count for number in range(count)]
    done = tiling.run(MRShiftedTilings, "tilings", graph, count, shifts=shifts)
    totals = [done.ledger.total(f"{TILING}{shift}") for shift in shifts]
    # Keep the best. Together they have each edge of the optimum at least count - 1 times.
    best, bound = max(totals), math.fsum(totals) / (count - 1)
    columns = {name: name for name in ("source", "target", "weight")}
    where = ("shift", "eq", shifts[totals.index(best)])
    rows = select(tiling.session, "best tiling", done.stream(ANSWER), ANSWER, columns, where=where)
    guarantee = f"at least {count - 1}/{count} of the optimum"
    return Solution("shifting", "", [rows], best, guarantee, max(best, bound), {"tilings": count})


def solve_weighted(session: Session, graph: Data, options: Options) -> Solution:
    tiling = Tiling(session, options, weighted=True)
    method = plan(Counts.of(session, options, graph.rows))
    if method.algorithm == "shifting":
        solution = by_shifting(tiling, graph, tilings_for(options.epsilon, tiling.side))
    elif method.algorithm == "border":
        solution = by_border(tiling, graph)
    else:
        solution = _for_quality(tiling, graph)
    return tiling.finished(graph, solution)


def _for_quality(tiling: Tiling, graph: Data) -> Solution:
    first, second = by_mending(tiling, graph)
    weight, bound = second.ledger.total("weight"), tiles_bound(first)
    answer = [second.stream(ANSWER)]
    mended = Solution(MENDED.algorithm, MENDED.reason, answer, weight, _HALF, max(weight, bound))
    if 2 * weight >= bound:
        return mended
    # The guarantee is not proven yet, so an algorithm that has it runs too.
    sure = replace(by_border(tiling, graph), reason="it did better than shifted tiles")
    best = max(mended, sure, key=lambda found: found.value)
    return replace(best, bound=min(bound, sure.bound or 0))


def tilings_for(epsilon: float | None, side: int) -> int:
    """Return ⌈1/ε⌉. A side has room for only one shift at each cell."""
    if epsilon is not None and not 0 < epsilon < 1:
        raise UsageError(f"shifting needs an --epsilon between 0 and 1, not {epsilon}")
    count = math.ceil(1 / (epsilon or _EPSILON) - 1e-9)  # 1 / (1 / 49) is a little above 49
    if epsilon and count > side:
        raise UsageError(
            f"--epsilon {epsilon} needs tiles of side {count} or more, and their side is {side}; "
            "raise --block or --memory"
        )
    return max(2, min(count, side))
