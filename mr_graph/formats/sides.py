"""The keys of a bipartite graph, whose sources and targets are two sets of names.

The last bit of a key is its side. A numeric id is doubled to make room for that bit, so ids with
few gaps still give keys with few gaps. The table of names stores each name as it was typed, under
the key for its side.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mr_graph.formats.blocks import Block, Texts
from mr_graph.formats.output.printing import joined, print_integers
from mr_graph.formats.scan.spans import Spans
from mr_graph.jit import Ints

LEFT, RIGHT = 0, 1
#: What stands before a name wherever its column does not show the side.
SIDE_LABELS = ("left:", "right:")
#: In an answer, a column with this before its name has the sides of that column's vertices.
_SIDE_OF = "side-of-"


def sided(keys: Ints, side: int | Ints) -> Ints:
    """Give keys a side. A number too large to be doubled becomes negative, as a hash is."""
    return np.where(keys < 0, keys & ~1, keys << 1) | side


def unsided(keys: Ints) -> Ints:
    """Return the numbers that keys stand for. A hash stays as the table of names has it."""
    return np.where(keys < 0, keys, keys >> 1)


def unlabelled(names: Spans) -> tuple[Spans, Ints]:
    """Return names without their labels, and their sides. A name without one is on the left."""
    starts, sides = names.starts.copy(), np.zeros(len(names.starts), np.int64)
    for side, label in enumerate(SIDE_LABELS):
        has = names.ends - names.starts >= len(label)
        for at, byte in enumerate(label.encode()):
            has &= names.data[names.starts + at] == byte
        starts[has] += len(label)
        sides[has] = side
    return names._replace(starts=starts), sides


def labelled(names: Texts, sides: Ints) -> Texts:
    return joined(Texts.of([label.encode() for label in SIDE_LABELS])[sides], names)


def separated(rows: Block, columns: Sequence[str]) -> Block:
    """Take the sides out of the keys in an answer's `columns`, so that they can be named.

    An edge is turned to have its left end first. Any other row keeps its sides for `with_labels`.
    """
    if list(columns) == ["source", "target"]:
        u, v = rows.ints("source"), rows.ints("target")
        turned = u & 1 == RIGHT
        return rows.having(
            source=unsided(np.where(turned, v, u)), target=unsided(np.where(turned, u, v))
        )
    sides = {_SIDE_OF + name: rows.ints(name) & 1 for name in columns}
    return rows.having(**{name: unsided(rows.ints(name)) for name in columns}, **sides)


def with_labels(rows: Block) -> Block:
    """Finish what `separated` began, once any hashes have been replaced by names."""
    columns = {name: c for name, c in rows.columns.items() if not name.startswith(_SIDE_OF)}
    for name, column in columns.items():
        if _SIDE_OF + name in rows.columns:
            names = column if isinstance(column, Texts) else print_integers(column)
            columns[name] = labelled(names, rows.ints(_SIDE_OF + name))
    return Block(rows.kind, **columns)
