"""Skipping the Parquet row groups whose footer statistics show that no row passes `--where`."""

from __future__ import annotations

import json
from typing import Any

from mr_graph.formats import conditions
from mr_graph.formats.conditions import GREATER, SECONDS_IN_A_DAY, Condition, parsed
from mr_graph.formats.layout import Layout
from mr_graph.formats.readers.comparing import float_for

_TICKS_IN_A_SECOND = {"milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}
_FLOATS = {"FLOAT": "float32", "DOUBLE": "float64"}


def is_ruled_out(file: Any, group: int, layout: Layout) -> bool:
    noted = file.metadata.row_group(group)
    for column, text, _ in layout.conditions:
        try:
            chunk = noted.column(file.reader.column_name_idx(column))
        except KeyError:  # it comes from the name of a folder
            continue
        if not (statistics := chunk.statistics):
            continue
        if statistics.has_null_count and statistics.null_count == noted.num_rows:
            return True
        if statistics.has_min_max and not _may_pass(statistics, parsed(text), layout):
            return True
    return False


def _may_pass(statistics: Any, condition: Condition, layout: Layout) -> bool:
    least, greatest, value = _in_one_scale(statistics, condition)
    if value is None or not least <= greatest:  # old writers may have noted NaN
        return True
    first, last = ((bound >= value) + (bound > value) for bound in (least, greatest))
    # Statistics leave out NaN, which is greater than any number unless it is a missing value.
    if statistics.physical_type in _FLOATS and "nan" not in map(str.lower, layout.nulls):
        last = GREATER
    return any(first <= order <= last for order in condition.passing)


def _in_one_scale(statistics: Any, condition: Condition) -> tuple[Any, ...]:
    """Return the bounds as they are stored, and the value likewise, or None if that is not known.

    PyArrow's own conversions would round them, or import pandas.
    """
    logical, physical = json.loads(statistics.logical_type.to_json()), statistics.physical_type
    bounds: Any = statistics.min_raw, statistics.max_raw
    kind, scale = conditions.NUMBER, 1
    if physical in _FLOATS:
        return *bounds, float(float_for(condition, _FLOATS[physical]))
    if logical["Type"] == "String" and condition.kind == conditions.TEXT:
        return *bounds, condition.value.encode(errors="surrogateescape")
    if logical["Type"] == "Decimal":
        scale = 10 ** logical["scale"]
        if isinstance(bounds[0], bytes):
            bounds = tuple(int.from_bytes(bound, "big", signed=True) for bound in bounds)
    elif physical not in ("INT32", "INT64"):
        return *bounds, None
    elif logical["Type"] == "Date":
        kind, bounds = conditions.INSTANT, tuple(day * SECONDS_IN_A_DAY for day in bounds)
    elif logical["Type"] in ("Timestamp", "Time"):
        kind = conditions.CLOCK if logical["Type"] == "Time" else conditions.INSTANT
        scale = _TICKS_IN_A_SECOND[logical["timeUnit"]]
    elif logical.get("isSigned") is False:
        bounds = tuple(bound % 2 ** (32 if physical == "INT32" else 64) for bound in bounds)
    value = condition.value_as(kind)
    return *bounds, None if value is None else value * scale
