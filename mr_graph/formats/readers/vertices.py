"""Converting the sources and targets of a table's rows to keys, whatever the table's format."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.formats.layout import ABSENT, BY_LABEL, Layout
from mr_graph.formats.output.printing import joined
from mr_graph.formats.readers.builder import Builder, Side, spelled, whole
from mr_graph.formats.scan.spans import NO_ENDS, NO_SOURCE, NO_TARGET, RowError, Spans, among
from mr_graph.formats.sides import LEFT, RIGHT, unlabelled
from mr_graph.formats.tally import COLONS
from mr_graph.jit import Bytes, Ints, Mask

#: The names of some vertices: as text, or as the numbers that a binary format stores.
Names = Spans | NDArray[Any]


def keys_of_ends(
    builder: Builder,
    layout: Layout,
    end: Callable[[int, Ints | None], Sequence[Names]],
    lacks: Bytes,
) -> tuple[Ints, Ints]:
    """Return the keys of sources and targets. That of an end which a row `lacks` is arbitrary.

    `end` takes 0 for the sources or 1 for the targets, and the rows that have that end, or None for
    all. It returns the columns that name it. In a bipartite graph, a source without a target is on
    the left unless it is labelled.
    """
    if layout.needs_ends and (absent := lacks & NO_SOURCE).any():
        raise RowError("the row has no vertex in its first column", int(absent.argmax()))
    if layout.needs_ends and ABSENT not in layout.columns and (stray := lacks == NO_TARGET).any():
        raise RowError("the row has a weight but no target vertex", int(stray.argmax()))
    found, is_whole = [], not (lacks & NO_ENDS).any()
    for side, bit in ((LEFT, NO_SOURCE), (RIGHT, NO_TARGET)):
        rows = None if is_whole else np.flatnonzero(lacks & bit == 0)
        if rows is None:
            found.append(keys_of_names(builder, layout, end(side, None), side, False))
            continue
        found.append(keys := np.zeros(len(lacks), np.int64))
        if len(rows):
            with among(rows):
                is_lone = lacks[rows] & NO_TARGET > 0
                keys[rows] = keys_of_names(builder, layout, end(side, rows), side, is_lone)
    return found[0], found[1]


def composite(builder: Builder, parts: Sequence[Names]) -> Names:
    """Join the columns that name a vertex together, with colons between them."""
    if len(parts) == 1:
        return parts[0]
    texts = [part.texts() if isinstance(part, Spans) else spelled(whole(part)) for part in parts]
    for text in texts[:-1]:
        owners = np.searchsorted(text.offsets, np.flatnonzero(text.data == ord(":")), "right")
        builder.tally[COLONS] += len(np.unique(owners))
    return Spans.of(joined(*[piece for text in texts for piece in (b":", text)][1:]))


def keys_of_names(
    builder: Builder, layout: Layout, parts: Sequence[Names], column: int, is_lone: Mask | bool
) -> Ints:
    """Return the keys of the sources (`column` 0) or the targets, from their names' parts."""
    names = composite(builder, parts)
    side: Side = column if layout.is_bipartite else None
    if not isinstance(names, Spans):
        return builder.keys_of_numbers(names, side)
    if layout.is_bipartite and np.any(labelled := is_lone | (layout.sets == BY_LABEL)):
        bare, sides = unlabelled(names)
        names = names._replace(starts=np.where(labelled, bare.starts, names.starts))
        side = np.where(labelled, sides, column)
    if layout.float_ids:
        return builder.keys_of_numbers(builder.float_ids(names), side)
    return builder.keys(names, side)
