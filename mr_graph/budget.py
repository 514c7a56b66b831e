"""From `--memory` to η, the most edges that one task holds at a time."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from mr_graph.errors import BudgetError, UsageError

MIB = 1 << 20
DEFAULT_MEMORY = "1G"

#: Python, NumPy, Numba, mrjob and the reader's buffers, before any edge.
_BASE = 200 * MIB
_LEAST_MEMORY = _BASE + 24 * MIB
#: The worst case is an edge that brings two new vertices, while it is being sorted.
_BYTES_PER_EDGE = 144
#: The share of the memory above the base that a mapper's table of names gets.
_NAME_SHARE = 1 / 8
_LEAST_EDGES = 4
#: Kernels number a task's vertices, two for each edge, in 31 bits.
_MOST_EDGES = 1 << 29


@dataclass(frozen=True)
class Budget:
    memory: int
    max_edges: int

    @classmethod
    def of(cls, memory: int | str | None = None, max_edges: int | None = None) -> Budget:
        size = parse_size(DEFAULT_MEMORY if memory is None else memory)
        if size < _LEAST_MEMORY:
            raise BudgetError(
                f"--memory {memory} is less than a task needs to start; give at least "
                f"{format_size(_LEAST_MEMORY)}, and use --max-edges for smaller tasks"
            )
        if max_edges is None:
            max_edges = int((size - _BASE) * (1 - _NAME_SHARE) / _BYTES_PER_EDGE)
        elif max_edges < _LEAST_EDGES:
            raise BudgetError(f"--max-edges must be at least {_LEAST_EDGES}, not {max_edges}")
        elif memory is None:
            size = max(size, memory_for(min(max_edges, _MOST_EDGES)))
        return cls(size, min(max_edges, _MOST_EDGES))

    @property
    def name_bytes(self) -> int:
        """What a mapper may spend on names beside its edges."""
        return int((self.memory - _BASE) * _NAME_SHARE)

    @property
    def table_bytes(self) -> int:
        """What a task that holds nothing else may spend on names."""
        return (self.memory - _BASE) * 3 // 4

    def shards(self, edges: int) -> int:
        """Return the fewest shards in which so many edges are expected to fit."""
        return max(1, math.ceil(edges / self.max_edges))

    @property
    def room(self) -> int:
        return room(self.max_edges)

    @property
    def most_vertices(self) -> int:
        return most_vertices(self.max_edges)

    def table_shards(self, vertices: int) -> int:
        """Return how many shards by hash keep each one's share of a table within a task."""
        most = self.most_vertices
        if vertices <= most:
            return 1
        # The mean load that stays seven standard deviations below the limit.
        return math.ceil(vertices / (math.sqrt(most + 12.25) - 3.5) ** 2)

    def too_small(self, need: str, edges: float) -> BudgetError:
        """Return the refusal for an algorithm that must keep so many edges in one task."""
        enough = math.ceil(max(edges, self.max_edges) * 8 / 7) + 1
        return BudgetError(
            f"{need} in one task, which holds {self.max_edges:,} edges; --max-edges {enough} or "
            f"--memory {format_size(memory_for(enough))} would do, or --algorithm auto"
        )


def room(max_edges: int) -> int:
    """Return how many edges a task may keep while it takes in more."""
    return max_edges - max(1, max_edges // 8)


def most_vertices(max_edges: int) -> int:
    """Return how many vertices a task may keep in a table. Each counts as half an edge."""
    return 2 * room(max_edges)


def memory_for(max_edges: int) -> int:
    """Return the least `--memory`, in steps of 32 MiB, that gives η = `max_edges`."""
    needed = max(_LEAST_MEMORY, _BASE + max_edges * _BYTES_PER_EDGE / (1 - _NAME_SHARE))
    return math.ceil(needed / (32 * MIB)) * 32 * MIB


def parse_size(size: int | str) -> int:
    """Read `512M`, `1.5G`, `2GiB` or a number of bytes. Units are powers of 1024."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:([KMGT])I?)?B?", str(size).strip().upper())
    if not match:
        raise UsageError(f"--memory takes a size such as 512M or 4G, not {size!r}")
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))


def format_size(size: float) -> str:
    """Write a size briefly, in a form that `parse_size` reads."""
    for unit in "BKMG":
        if size < (10240 if size % 1024 else 1024):
            return f"{size:.0f}{unit}"
        size /= 1024
    return f"{size:.0f}T"
