"""The two loops of Lattanzi, Moseley, Suri and Vassilvitskii, unrolled into stages."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.joins import MRRestrict
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.whole import safe_share
from mr_graph.jobs.matching.filtering import MRSampleAndMatch
from mr_graph.jobs.matching.matched import MATCHED
from mr_graph.jobs.spanning.filtering import Filtered, MRFilter, MRFinish
from mr_graph.kernels.core.hashing import RANKS
from mr_graph.scripts.core.script import Script
from mr_graph.scripts.core.stages import Stage

#: The kind under which the edges of the input are kept for later.
GRAPH = "graph"


def forest_stages(script: Script, problem: Filtered) -> Iterator[Stage]:
    """Section 2.4. The last stage writes the `ANSWER`."""
    edges: float = script.edges
    while edges > script.budget.max_edges:
        # Hash the edges into parts of about η, and keep only the forest of each.
        parts = script.budget.shards(math.ceil(edges))
        yield Stage(MRFilter, {"problem": problem}, shards=parts)
        edges = parts * script.vertices
    yield finishing_stage(problem)


def finishing_stage(problem: Filtered) -> Stage:
    """One task finds the forest of what is left.

    It filters as it reads, so only that has to fit.
    """
    return Stage(MRFinish, {"problem": problem}, succeeded=lambda ledger: ledger.counts["solved"])


def matching_stages(
    script: Script, rate: float | None, keeps_graph: bool = False
) -> Iterator[Stage]:
    """Section 3.1. They leave the `MATCHED` edges, a `TABLE` of their ends, and any `GRAPH`.

    Each edge has one random rank, and a sample is the edges below a threshold that rises. `rate`
    is the chance of an edge to be in the first one.
    """
    room, edges, threshold = script.budget.room, float(script.edges), 0.0
    kept, saves = [MATCHED, TABLE, GRAPH], {EDGES: GRAPH} if keeps_graph else {}
    while edges > room or rate:
        parts = script.budget.shards(math.ceil(edges))
        carriers = script.parts if keeps_graph else parts
        # Steps 2 and 3: sample the edges, and add a maximal matching of the sample to M.
        threshold += (1 - threshold) * (rate or safe_share(room) / edges)
        sample = {"below": min(RANKS, math.ceil(threshold * RANKS))}
        yield Stage(MRSampleAndMatch, sample, keeps=[EDGES, *kept], saves=saves, carriers=carriers)
        # Step 4: drop the edges that touch M. By lemma 3.1, about n / p are left at most.
        free = {"ends": ["u", "v"], "columns": {}, "inside": 0}
        yield Stage(MRRestrict, free, parts, side=[TABLE], keeps=kept, carriers=carriers)
        edges, rate, saves = min(edges, script.vertices * (1 / threshold - 1)), None, {}
    # Step 5: one task matches all that is left.
    yield Stage(
        MRSampleAndMatch,
        {"below": RANKS},
        keeps=kept,
        saves=saves,
        carriers=script.parts if keeps_graph else 1,
        succeeded=took_all,
    )


def took_all(ledger: Ledger) -> bool:
    """Tell whether `MRSampleAndMatch` had room for every edge, and kept its threshold."""
    return ledger.extremes("below")[0] == RANKS


def matched_rows(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        if block.kind == MATCHED:
            u, v, w = block.ints("u"), block.ints("v"), block.floats("w")
            yield Block(ANSWER, source=u, target=v, weight=w)
