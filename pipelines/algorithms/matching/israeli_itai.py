"""Israeli and Itai's maximal matching. Its steps are in the vertex program `IsraeliItai`."""

from __future__ import annotations

from mr_graph.kernels.matching.israeli_itai import IsraeliItai
from mr_graph.runtime.session import Data, Session

from ..core.steps import read
from ..programs.supersteps import run_program, store
from .matching import Matching


def by_israeli_itai(session: Session, graph: Data) -> Matching:
    stored = store(session, read(session, graph), unit=True)
    return Matching([run_program(session, stored, IsraeliItai())])
