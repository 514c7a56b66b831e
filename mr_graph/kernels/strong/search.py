"""Tarjan's depth-first search for strong components, in Pearce's form with one number per vertex.

That number is the vertex's *mark*, which is 0 until the vertex is visited. While its component is
unfinished, the mark is the earliest visit that the vertex is known to reach. In the end, the mark
is the bitwise complement of the number of a vertex in the component.
"""

from __future__ import annotations

from mr_graph.jit import Ids, Ints, borrowed, kernel, prefetch, wide
from mr_graph.kernels.core.lists import Reader, read_part

#: This many arcs of a list are read at a time, since the search may leave it at any of them.
_PART = 32


@kernel
def search(reader: Reader, marks: Ids, stack: Ints, cursor: Ints, steps: int) -> bool:
    """Go on for about this many `steps`, and tell whether every vertex has its component.

    The path is at the start of the `stack`: each entry has a vertex, below it the arcs that are
    done, and last a bit for whether it reaches an earlier vertex. The vertices that are off the
    path, and wait for their component, are at the end. The `cursor` starts as four zeros.
    """
    reader = borrowed(reader)
    start, depth, waiting, visits = cursor[0], cursor[1], cursor[2], cursor[3]
    while steps > 0 and (depth or start < len(marks)):
        steps -= 1
        if not depth:
            if not marks[start]:
                marks[start], stack[0], depth, visits = visits + 1, start << 32, 1, visits + 1
            start += 1
            continue
        entry = stack[depth - 1]
        vertex, done, reaches_back = entry >> 32, (entry & 0xFFFFFFFF) >> 1, entry & 1
        count, low, child = read_part(reader, vertex, done, _PART), wide(marks[vertex]), -1
        for arc in range(count):
            prefetch(marks, reader.targets[arc])
        for arc in range(count):
            mark = wide(marks[reader.targets[arc]])
            if not mark:  # this arc is looked at again when the search comes back
                child = wide(reader.targets[arc])
                break
            if 0 < mark < low:
                low, reaches_back = mark, 1
            done += 1
        marks[vertex], stack[depth - 1] = low, vertex << 32 | done << 1 | reaches_back
        if child >= 0:
            marks[child], stack[depth] = visits + 1, child << 32
            depth, visits = depth + 1, visits + 1
        elif count < _PART and reaches_back:
            stack[len(stack) - 1 - waiting], depth, waiting = vertex, depth - 1, waiting + 1
        elif count < _PART:
            while steps > 0 and waiting and marks[stack[len(stack) - waiting]] >= low:
                marks[stack[len(stack) - waiting]] = ~vertex
                waiting, steps = waiting - 1, steps - 1
            if not (waiting and marks[stack[len(stack) - waiting]] >= low):
                marks[vertex], depth = ~vertex, depth - 1
    cursor[0], cursor[1], cursor[2], cursor[3] = start, depth, waiting, visits
    return not depth and start == len(marks)


@kernel
def label_by_least(marks: Ids) -> None:
    """Turn the final marks into the least vertex of each component."""
    for vertex in range(len(marks)):
        member = ~marks[vertex]
        if vertex < member and marks[member] == ~member:
            marks[member] = ~vertex
        marks[vertex] = marks[member]
    for vertex in range(len(marks)):
        marks[vertex] = ~marks[vertex]
