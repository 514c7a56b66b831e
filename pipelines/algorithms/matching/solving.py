"""The solver that `matching` and `weighted-matching` share.

It picks the chain of rounds that the options call for, and then carries out `--unmatched`.
"""

from __future__ import annotations

from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..assignments import assignment, plans
from ..assignments.unmatched import with_unmatched
from ..core.forecast import Counts
from . import maximal
from . import weighted as heavy


def solve(session: Session, graph: Data, options: Options, weighted: bool) -> Solution:
    if plans.applies(Counts.of(session, options, graph.rows)):
        found = assignment.solve(session, graph, options, weighted)
    else:
        found = (heavy if weighted else maximal).solve(session, graph, options)
    return with_unmatched(session, graph, found, options)
