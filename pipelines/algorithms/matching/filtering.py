"""Maximal matching by filtering: sample, match the sample, and prune."""

from __future__ import annotations

from mr_graph.jobs.matching.filtering import MRSampleAndMatch, raised_threshold
from mr_graph.kernels.core.hashing import RANKS
from mr_graph.runtime.rounds import Round
from mr_graph.runtime.session import Data, Session

from .matching import Matching, prune

#: One task sorts a sample while the others wait, and a larger one than this prunes little more.
_AMPLE_SAMPLE = 400_000
#: On a huge graph the pruning takes longer than that sort, so a sample has at least this share.
_LEAST_SHARE = 1 / 64


def by_filtering(session: Session, graph: Data, sampler: Sampler) -> Matching:
    """Lattanzi, Moseley, Suri and Vassilvitskii, section 3.1, with its steps and its letters."""
    # Step 1: M is empty, and S has all the edges.
    matching, edges, sizes = Matching(), graph, list[int]()
    while True:
        # Steps 2 and 3: sample S, match the sample in one task, and add that to M.
        matched_ends = matching.add(sampler.match_sample(edges, matching))
        # Step 5: once S fits a task the sample is all of it, and M is maximal.
        if sampler.took_all:
            break
        # Step 4: S becomes the edges between unmatched vertices.
        edges = prune(session, edges, matched_ends)
        sizes.append(edges.rows)
        if not edges.rows:
            break
    matching.details = {"iterations": len(sizes), "edges_after_pruning": sizes}
    return matching


class Sampler:
    """Chooses the paper's p, and runs the round that samples and matches.

    Each edge has one random rank for the whole run, and a sample is the edges below a threshold.
    Pruning removes all of those, so the next sample raises the threshold. The result is the
    greedy matching in the order of the ranks, whatever the samples were.
    """

    def __init__(self, session: Session, rate: float | None) -> None:
        """`rate` is the user's own p. Without one, a sample fills its task."""
        self.session, self._rate = session, rate
        self._threshold = 0

    @property
    def took_all(self) -> bool:
        return self._threshold == RANKS

    @property
    def vertices(self) -> int:
        return self.session.vertex_estimate

    def match_sample(self, edges: Data, so_far: Matching) -> Round:
        room, is_first = self.session.budget.room, not so_far.edges
        if edges.rows <= room and not (is_first and self._rate):
            return self._match("finish", edges, RANKS)
        # A sample shrinks the graph only if it can have an edge for each that is yet to be matched.
        if not is_first and (more := min(edges.rows, self.vertices // 2 - len(so_far))) > room:
            return self.without_sample(edges, len(so_far) + more)
        ample = max(_AMPLE_SAMPLE, _LEAST_SHARE * edges.rows)
        below = raised_threshold(self._threshold, edges.rows, room, self._rate, ample)
        return self._match("sample", edges, below)

    def without_sample(self, edges: Data, largest: int) -> Round:
        """Refuse, as the paper's η ≥ 40n does. The matching may come to `largest` edges."""
        need = f"filtering needs a matching of up to {largest:,} edges"
        raise self.session.budget.too_small(need, largest)

    def _match(self, name: str, edges: Data, below: int) -> Round:
        done = self.session.run(MRSampleAndMatch, name, edges, below=below)
        # Where the paper fails on a sample that is too large, the task has lowered the threshold.
        self._threshold = int(done.ledger.extremes("below")[0])
        return done
