"""The ends of a table's rows as keys, whichever format the table has."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.formats.layout import BY_LABEL, Layout
from mr_graph.formats.output.printing import joined
from mr_graph.formats.readers.builder import Builder, Side, spelled, whole
from mr_graph.formats.scan.spans import RowError, Spans
from mr_graph.formats.sides import LEFT, RIGHT, unlabelled
from mr_graph.formats.tally import COLONS
from mr_graph.jit import Ints, Mask

#: The names of some vertices: as text, or as the numbers that a binary format stores.
Names = Spans | NDArray[Any]


def keys_of_ends(
    builder: Builder, layout: Layout, u: Names, v: Names | None, lone: Mask
) -> tuple[Ints, Ints]:
    """Return the keys of sources and targets. `v` has only the rows that are not `lone`.

    A lone vertex is its own target. In a bipartite graph it is on the left, unless it is labelled.
    """
    side: Side = LEFT if layout.is_bipartite else None
    if layout.is_bipartite and isinstance(u, Spans) and (layout.sets == BY_LABEL or lone.any()):
        bare, sides = unlabelled(u)
        labelled = lone | (layout.sets == BY_LABEL)
        u, side = u._replace(starts=np.where(labelled, bare.starts, u.starts)), sides * labelled
    sources = _keys(builder, layout, u, side)
    builder.count_lone(int(np.count_nonzero(lone)))
    if v is None:
        return sources, sources.copy()
    side = RIGHT if layout.is_bipartite else None
    if layout.sets == BY_LABEL and isinstance(v, Spans):
        v, side = unlabelled(v)
    if not lone.any():
        return sources, _keys(builder, layout, v, side)
    targets, rows = sources.copy(), np.flatnonzero(~lone)
    try:
        targets[rows] = _keys(builder, layout, v, side)
    except RowError as fault:
        raise RowError(fault.cause, rows[fault.row]) from None
    return sources, targets


def composite(builder: Builder, parts: Sequence[Names]) -> Names:
    """Join the columns that name a vertex together, with colons between them."""
    if len(parts) == 1:
        return parts[0]
    texts = [part.texts() if isinstance(part, Spans) else spelled(whole(part)) for part in parts]
    for text in texts[:-1]:
        owners = np.searchsorted(text.offsets, np.flatnonzero(text.data == ord(":")), "right")
        builder.tally[COLONS] += len(np.unique(owners))
    return Spans.of(joined(*[piece for text in texts for piece in (b":", text)][1:]))


def _keys(builder: Builder, layout: Layout, names: Names, side: Side) -> Ints:
    if not isinstance(names, Spans):
        return builder.keys_of_numbers(names, side)
    if layout.float_ids:
        return builder.keys_of_numbers(builder.float_ids(names), side)
    return builder.keys(names, side)
