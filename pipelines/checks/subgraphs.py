"""The check of a subgraph."""

from __future__ import annotations

from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..algorithms.core.steps import read
from .claims import Verdict, compare_pairs

_PROVES = "the rows are just the edges that the flags leave, each once and with its weight"


def check_subgraph(session: Session, graph: Data, claims: Stream, options: Options) -> Verdict:
    edges = read(session, graph)
    compare_pairs(session, edges, claims, "max", directed=options.directed)
    compare_pairs(session, edges, claims, None, all_chosen=True, directed=options.directed)
    return Verdict(claims.rows, _PROVES)
