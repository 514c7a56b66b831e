"""The chain of rounds for an assignment that has minimums, or that looks for the least cost."""

from __future__ import annotations

from dataclasses import replace

from mr_graph.errors import InfeasibleError, InputError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.assignments.assigning import NAMED_SHORT, PROOF, SHORT, Aim, MRAssign
from mr_graph.jobs.assignments.vertices import MRDeclareVertices
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.matching.matched import EPSILON
from mr_graph.kernels.assignments.solver import ASSIGNMENT_COST
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round
from mr_graph.runtime.session import Data, Session

from ...definition.certificates import COSTS, ODD_SET_COVER, PRICES
from ...execution.extras import write_beside
from ...reporting.words import counted, harmless, listed
from ...solution import Solution
from ..core.capacities import has_minimums, quotas_of
from ..core.forecast import Counts
from ..core.names import names_of
from ..core.pages import on_pages
from ..core.steps import read, select, tabulate
from .batches import in_batches
from .plans import IN_BATCHES, IN_ONE_TASK, plan

_PROOFS = {"largest": ODD_SET_COVER, "heaviest": PRICES, "cheapest": COSTS}


def solve(session: Session, graph: Data, options: Options, weighted: bool) -> Solution:
    aim: Aim = "cheapest" if options.minimize else "heaviest" if weighted else "largest"
    edges, epsilon = [read(session, graph)], float(options.or_default("epsilon", EPSILON))
    if session.all_edges and has_minimums(options, session.limits.minimums):
        declared = tabulate(session, MRDeclareVertices, "declare", session.all_edges)
        edges.append(declared.stream(EDGES))
    counts = Counts.of(session, options, sum(stream.rows for stream in edges))
    method, done = plan(counts), None
    if method is IN_ONE_TASK:
        done = on_pages(
            session,
            MRAssign,
            "assign",
            edges,
            counts,
            ASSIGNMENT_COST.vertex,
            beside=session.capacities,
            aim=aim,
            quotas=quotas_of(options),
            epsilon=epsilon,
            certified=options.certificate,
        )
    if not done:
        method, done = IN_BATCHES, in_batches(session, edges, options, aim, epsilon)
    _refuse_odd_cycle(session, done, options)
    _refuse_shortage(session, done, options)
    rows, gap = done.stream(ANSWER), done.ledger.total("gap")
    value = done.ledger.total("weight") if weighted else rows.rows
    bound = value - gap if options.minimize else value + gap if weighted else value
    guarantee = _guarantee(value, bound, epsilon, options) if gap and weighted else "exact"
    found = Solution(*method[:2], [rows], value, guarantee, bound, {"stopped_early": False})
    if not options.certificate:
        return found
    same = {name: name for name in _PROOFS[aim].columns}
    return replace(found, certificate=[select(session, "prices", done.stream(PROOF), ANSWER, same)])


def _guarantee(value: float, bound: float, epsilon: float, options: Options) -> str:
    """If each batch is within ε, then so is their sum, unless their totals differ in sign."""
    gap = abs(value - bound)
    if gap <= epsilon * min(abs(value), abs(bound)):
        within = f"within {100 * epsilon:.12g}%"
    else:
        within = f"within {gap * 1.001:.4g}"
    return "the most pairs, and " * bool(options.minimize) + f"{within} of the optimum"


def _refuse_odd_cycle(session: Session, done: Round, options: Options) -> None:
    if ends := done.ledger.notes.get("odd"):
        u, v = map(names_of(session, ends, repr).get, ends)
        what = "--minimize needs" if options.minimize else "minimums need"
        raise InputError(
            harmless(f"{what} a bipartite graph, and the edge {u} {v} closes a cycle of odd length")
            + "; if sources and targets are two sets that share some names, give --bipartite",
            session.inputs.shown_sources[0].path,
        )


def _refuse_shortage(session: Session, done: Round, options: Options) -> None:
    """Raise the witness of Hall's theorem, if the round has found one."""
    short, counts = done.stream(SHORT), done.ledger.counts
    if not short.rows:
        return
    keys = done.ledger.notes[SHORT]
    if short.rows <= NAMED_SHORT:  # they may be from several tasks
        keys = sorted(key for block in short.blocks() for key in block.ints("vertex").tolist())
    names = list(names_of(session, keys, repr).values())
    names += [f"{short.rows - len(keys):,} more"] * (short.rows > len(keys))
    where = "; --unmatched FILE would list them all" * (short.rows > len(keys))
    if options.unmatched:
        rows = [select(session, "witness", short, ANSWER, {"vertex": "vertex"})]
        write_beside(session, rows, ["vertex"], options.unmatched, options)
        where = f"; they are listed in {options.unmatched}"
    subject, whose = ("needs", "its") if short.rows == 1 else ("need", "their")
    raise InfeasibleError(
        harmless(
            f"no assignment meets the minimums: {counted(short.rows, 'vertex')} {subject} "
            f"{counted(counts['needed'], 'pair')}, and {whose} neighbours have room for "
            f"{counts['room']:,}: {listed(names)}{where}"
        )
    )
