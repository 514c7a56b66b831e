"""The budget: how much one task may hold, in bytes and in edges (the η of the papers).

Each kernel states its memory `Cost`, and the algorithm `auto` plans from those costs. η is the
number of edges that fit at the highest cost of any kernel. It sizes the rounds that state no cost.
If the budget is `binding`, as with `--max-edges`, η limits every round.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from mr_graph.errors import BudgetError, UsageError
from mr_graph.moved import with_old_names

MIB = 1 << 20
DEFAULT_MEMORY = "1G"
#: In place of a size: a share of this machine's memory.
AUTO = "auto"

#: Far beyond the error of the estimated number of vertices.
MARGIN = 1.1
#: Each reducer writes a part file to be read. Beyond this many, one takes several shards in turn.
MOST_REDUCERS = 2000

#: Python, NumPy, Numba, mrjob and the reader's buffers, before any edge.
BASE = 200 * MIB
#: This much of that is free in a task that opens no input file, and only reads blocks of numbers.
READER_BYTES = 48 * MIB
LEAST_MEMORY = BASE + 24 * MIB
#: The worst case is an edge that brings two new vertices, while it is being sorted.
_BYTES_PER_EDGE = 144
#: The share of the memory above the base that a mapper's table of names gets.
_NAME_SHARE = 1 / 8
#: A task has to keep some edges while it takes in another.
_LEAST_EDGES = 4
#: Kernels number a task's vertices, two for each edge, in 31 bits.
_MOST_EDGES = 1 << 29


class Cost(NamedTuple):
    """The bytes that a kernel takes at its peak, for each vertex and each edge that it holds."""

    vertex: float = 0
    edge: float = 0

    def of(self, vertices: float, edges: float = 0) -> float:
        return self.vertex * vertices + self.edge * edges


@with_old_names
@dataclass(frozen=True)
class Budget:
    memory: int
    #: η.
    max_edges: int
    #: Whether η limits even a kernel whose bytes would fit, as with `--max-edges`.
    binding: bool = True

    @classmethod
    def of(cls, memory: int | str | None = None, max_edges: int | None = None) -> Budget:
        size = parse_size(DEFAULT_MEMORY if memory is None else memory)
        if size < LEAST_MEMORY:
            raise BudgetError(
                f"--memory {memory} is less than a task needs to start; give at least "
                f"{format_size(LEAST_MEMORY)}, and use --max-edges for smaller tasks"
            )
        binding = max_edges is not None
        if max_edges is None:
            max_edges = int((size - BASE) * (1 - _NAME_SHARE) / _BYTES_PER_EDGE)
        elif max_edges < _LEAST_EDGES:
            raise BudgetError(f"--max-edges must be at least {_LEAST_EDGES}, not {max_edges}")
        elif memory is None:
            size = max(size, memory_for(min(max_edges, _MOST_EDGES)))
        return cls(size, min(max_edges, _MOST_EDGES), binding)

    @property
    def name_bytes(self) -> int:
        """What a mapper may spend on names beside its edges."""
        return int((self.memory - BASE) * _NAME_SHARE)

    @property
    def kernel_bytes(self) -> int:
        """What a task may spend on its vertices and edges."""
        return self.memory - BASE - self.name_bytes

    @property
    def page_bytes(self) -> int:
        """What a task may spend on its vertices and their lists, if it works on pages."""
        return self.kernel_bytes + READER_BYTES

    @property
    def _edge_limit(self) -> int:
        """The most edges that a task may hold, however few bytes they take."""
        return self.max_edges if self.binding else _MOST_EDGES

    def names_at(self, name_bytes: float) -> int:
        """Return how many names fit a task that holds nothing else: at most two for each edge."""
        most = 2 * self._edge_limit
        return max(1, min(most, int((self.memory - BASE) / name_bytes)))

    def edges_at(self, cost: Cost, vertices: float = 0) -> int:
        """Return how many edges a kernel may hold, if they have at most this many `vertices`."""
        spare = self.kernel_bytes
        fitting = max(
            (spare - cost.vertex * vertices) / cost.edge,
            spare / (cost.edge + 2 * cost.vertex),  # no edge brings more than two
        )
        return int(min(fitting, self._edge_limit))

    def vertices_at(self, cost: Cost) -> int:
        """Return how many vertices a table may have while edges stream past it."""
        most = 2 * _room(self._edge_limit)
        return int(min(self.kernel_bytes / cost.vertex, most))

    def edges_beside(self, cost: Cost, vertices: float) -> int:
        """Return how many edges fit beside a table of the vertices: below 0 if that does not."""
        by_bytes = math.floor((self.kernel_bytes - cost.of(vertices)) / cost.edge)
        return min(self.counted_beside(vertices), by_bytes)

    def counted_beside(self, vertices: float) -> int:
        """Return how many edges η allows beside a table of the vertices, whatever their bytes."""
        return math.floor(_room(self._edge_limit) - vertices / 2)

    def shards(self, edges: int) -> int:
        """Return the fewest shards in which this many `edges` are expected to fit."""
        return max(1, math.ceil(edges / self.max_edges))

    @property
    def room(self) -> int:
        """How many edges a task may keep while it takes in more."""
        return _room(self.max_edges)

    @property
    def vertex_capacity(self) -> int:
        """How many vertices a task may keep in a table. Each counts as half an edge."""
        return 2 * self.room

    def table_shards(self, vertices: int) -> int:
        """Return how many shards by hash keep each one's share of a table within a task."""
        most = self.vertex_capacity
        if vertices <= most:
            return 1
        # The mean load that stays seven standard deviations below the limit.
        return math.ceil(vertices / (math.sqrt(most + 12.25) - 3.5) ** 2)

    def too_small(self, need: str, edges: float) -> BudgetError:
        """Return the refusal for an algorithm that must keep this many `edges` in one task."""
        enough = math.ceil(max(edges, self.max_edges) * 8 / 7) + 1
        return BudgetError(
            f"{need} in one task, but a task holds only {self.max_edges:,} edges; --max-edges "
            f"{enough} or --memory {format_size(memory_for(enough))} would do, or use --algorithm "
            "auto"
        )


def _room(max_edges: int) -> int:
    return max_edges - max(1, max_edges // 8)  # the rest is for the block that is arriving


def memory_for(max_edges: int) -> int:
    """Return the least `--memory`, in steps of 32 MiB, that gives η = `max_edges`."""
    return memory_holding(max_edges * _BYTES_PER_EDGE)


def memory_holding(kernel_bytes: float) -> int:
    """Return the least `--memory`, in steps of 32 MiB, that leaves a kernel `kernel_bytes`."""
    needed = max(LEAST_MEMORY, BASE + kernel_bytes / (1 - _NAME_SHARE))
    return math.ceil(needed / (32 * MIB)) * 32 * MIB


def parse_size(size: int | str) -> int:
    """Read `512M`, `1.5G`, `2GiB` or a number of bytes. Units are powers of 1024."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:([KMGT])I?)?B?", str(size).strip().upper())
    if not match:
        raise UsageError(f"--memory takes a size such as 512M or 4G, or auto, not {size!r}")
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))


def format_size(size: float) -> str:
    """Write a size briefly, in a form that `parse_size` reads."""
    for unit in "BKMG":
        if size < (10240 if size % 1024 else 1024):
            return f"{size:.0f}{unit}"
        size /= 1024
    return f"{size:.0f}T"
