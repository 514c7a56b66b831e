"""Adding to a layout of any format the reading rules that the problem and its options imply."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mr_graph.formats.layout import Layout
from mr_graph.formats.options import ReadOptions

#: The floats of less than 64 bits, as NumPy and Arrow call them.
_NARROW = {"float32": "float32", "float": "float32", "float16": "float16", "halffloat": "float16"}


def narrow_type(kind: object) -> str:
    """Return the `Layout.weight_type` for a column of this type."""
    return _NARROW.get(str(kind), "")


def with_rules(layout: Layout, options: ReadOptions) -> Layout:
    is_named = layout.format in ("edgelist", "parquet") and any(layout.fields[2:3])
    return replace(
        layout,
        where=options.where,
        key_names=options.keys,
        ignore_case=options.ignore_case,
        nulls=() if options.cells else options.null,
        needs_ends=options.is_result or options.lists_capacities,
        needs_weights=options.needs_weights and (layout.weighted or is_named),
        counts_loops=options.loops,
        ties=_ties(layout.weight_type, options),
    )


def _ties(weight_type: str, options: ReadOptions) -> tuple[tuple[float, float], ...]:
    """In 32 bits, 0.9 is 0.89999998, which as a wider float would miss the threshold 0.9."""
    if not weight_type:
        return ()
    sign, ties = -1 if options.distance else 1, dict[float, float]()
    for threshold in sorted(options.threshold or (), reverse=options.distance):
        with np.errstate(over="ignore"):
            own = float(np.array(threshold).astype(weight_type))
        if sign * own < sign * threshold:
            ties[own] = threshold
    return tuple(ties.items())
