"""The last step of a script: turning blocks of vertex keys into lines of names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from mr_graph.budget import BASE, format_size, memory_holding
from mr_graph.errors import BudgetError, NameCollisionError, RunError
from mr_graph.formats.blocks import Block
from mr_graph.formats.names import NameTable
from mr_graph.formats.output.rows import render, with_coordinates
from mr_graph.formats.sides import separated, with_labels
from mr_graph.jobs.core.naming import named
from mr_graph.jobs.core.plan import Plan

_VERTEX_COLUMNS = ("source", "target", "vertex", "component")


def lines_of_rows(
    rows: Iterable[Block], names: Iterable[Block], columns: Sequence[str], plan: Plan, vertices: int
) -> Iterator[bytes]:
    """Yield runs of lines, each without its last line end.

    The graph has about this many `vertices`.
    """
    table, ends = _table_of(names, plan, vertices), [c for c in columns if c in _VERTEX_COLUMNS]
    for block in filter(len, rows):
        if "x1" in columns:
            pieces: Iterable[Block] = with_coordinates(block).pieces(plan.block_rows)
        else:
            block = separated(block, ends) if plan.bipartite else block
            pieces = map(with_labels, named(block, ends, table))
        for piece in pieces:
            yield render(Block(piece.kind, **{name: piece.columns[name] for name in columns}))[:-1]


def _table_of(names: Iterable[Block], plan: Plan, vertices: int) -> NameTable:
    table = NameTable()
    for block in names:
        try:
            table.add(block)
        except NameCollisionError as error:
            raise RunError(f"{error}; the `mr-graph` command would try another hash") from None
        if table.nbytes > plan.budget.memory - BASE:
            enough = memory_holding(2 * table.nbytes * max(1, vertices / len(table)))
            raise BudgetError(
                f"the vertex names do not fit in one task; --memory {format_size(enough)} would "
                "do, or use the `mr-graph` command"
            )
    return table
