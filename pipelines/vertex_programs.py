"""The public API for running your own vertex program, in the style of Pregel."""

from __future__ import annotations

from mr_graph.errors import UsageError
from mr_graph.kernels.programs.vertex_program import Arcs, Superstep, VertexProgram
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.core.steps import simplify
from .algorithms.programs.supersteps import part_size, run_program, store
from .definition.arguments import Graph, ProgramOptions, Unpack
from .definition.problem import Problem
from .result import Result
from .solution import Solution

__all__ = ["Arcs", "Superstep", "VertexProgram", "run_vertex_program"]

_RESERVED = {"vertex", "degree", "shard", "copy"}


def run_vertex_program(
    program: VertexProgram, graph: Graph, **options: Unpack[ProgramOptions]
) -> Result:
    """Run a vertex program until it halts.

    A pair that is listed several times is one edge, with its least weight.

    Parameters
    ----------
    program : VertexProgram
        docs/vertex-programs.md shows how to write one.
    graph : path, table or graph, as `keywords.Graph` lists them
    directed : bool
        Send messages only from a row's source to its target.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        A row for each vertex: its name, then its state.

    References
    ----------
    Malewicz and others (2010). docs/algorithms.md has the full citations.
    """
    names = [*program.state, *program.message]
    if bad := [name for name in names if name in _RESERVED or not name.isidentifier()]:
        raise UsageError(f"a vertex program cannot have a column named {bad[0]!r}")
    if program.combiner not in ("sum", "min", "max"):
        raise UsageError(f"a combiner is sum, min or max, not {program.combiner!r}")

    def solve(session: Session, graph: Data, options: Options) -> Solution:
        edges = simplify(session, graph, "min", options.directed)
        stored = store(session, edges, part_size(session.budget, type(program)), options.directed)
        rows = run_program(session, stored, program)
        return Solution(type(program).__name__, "", [rows], rows.rows, "the program's own", None)

    problem = Problem(
        name=f"vertex program {type(program).__name__}",
        columns=program.columns,
        measures=tuple(name for name in program.columns if name not in program.vertex_columns),
        options=("directed",),
        solver=solve,
    )
    return problem.compute(graph, **options)
