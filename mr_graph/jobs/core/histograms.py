"""A histogram that tasks count in their ledgers, although no task knows the range of all values.

Each value is rounded down to two significant digits, and counted under the rounded value. The
driver then joins those counts into a few bars with round limits, so the bars do not depend on which
task saw which value.
"""

from __future__ import annotations

import bisect
import functools
import itertools
import math
import sys
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from mr_graph.jit import Floats
from mr_graph.jobs.core.ledger import Ledger

#: In the ledger: the extremes, the start of each count's name, and a peak if a value is not whole.
_VALUES, _FROM, _FRACTIONS = "values", "values from ", "values with fractions"
_MOST_BARS = 25
#: Bars of equal width are of little use if the first has more than this share of the values.
_CROWDED = 0.6


def count_values(ledger: Ledger, ordered: Floats) -> None:
    """Count some finite values, which are in rising order."""
    if not len(ordered):
        return
    ledger.span(_VALUES, ordered[[0, -1]])
    if _FRACTIONS not in ledger.peaks and (ordered != np.floor(ordered)).any():
        ledger.peak(_FRACTIONS, 1)
    negative = ordered[: np.searchsorted(ordered, 0, "left")]
    positive = ordered[np.searchsorted(ordered, 0, "right") :]
    steps = np.concatenate([-_steps_around(negative)[::-1], [0.0], _steps_around(positive)])
    counts = np.diff(np.searchsorted(ordered, steps), append=len(ordered))
    for step, count in zip(steps[counts > 0].tolist(), counts[counts > 0].tolist(), strict=True):
        ledger.counts[f"{_FROM}{step!r}"] += count


def histogram_in(ledger: Ledger) -> dict[str, Any] | None:
    """Return the report's entry for what `count_values` has counted, if that is anything."""
    counts = {
        float(name.removeprefix(_FROM)): count
        for name, count in ledger.counts.items()
        if name.startswith(_FROM)
    }
    if not counts:
        return None
    (least, greatest), is_whole = ledger.extremes(_VALUES), _FRACTIONS not in ledger.peaks
    low, high = min(counts), max(counts)
    scale, bars = "linear", _bars(counts, _even_limits(low, high, is_whole))
    has_one_value_each = is_whole and high - low < _MOST_BARS
    is_crowded = bars[0]["rows"] > _CROWDED * sum(counts.values())
    if is_crowded and 0 <= 10 * low < high and not has_one_value_each:
        start = 1 if is_whole and not low else min(filter(None, counts))
        limits = {*_growing_limits(start, high), *[0.0] * (low == 0)}
        scale, bars = "logarithmic", _bars(counts, sorted(limits))
    extremes = {"least": least + 0.0, "greatest": greatest + 0.0}
    return {**extremes, "whole": is_whole, "scale": scale, "bars": bars}


def _number(digits: int, power: int) -> float:
    """Return the float that a user would get by typing this number, or else the largest one."""
    return max(-sys.float_info.max, min(float(f"{digits}e{power}"), sys.float_info.max))


def _power_of(value: float) -> int:
    """Return the power of ten of the first digit. A logarithm could round up to the next."""
    return Decimal(repr(float(value))).adjusted()


@functools.cache
def _decade(power: int) -> Floats:
    return np.array([_number(digits, power - 1) for digits in range(10, 100)])


def _steps_around(ordered: Floats) -> Floats:
    """Return rising numbers of two digits, which reach past the sizes of values of one sign."""
    if not len(ordered):
        return np.empty(0)
    first, last = sorted(map(_power_of, ordered[[0, -1]]))
    return np.concatenate([*map(_decade, range(first, last + 1)), [_number(1, last + 1)]])


def _even_limits(low: float, high: float, is_whole: bool) -> list[float]:
    """Return multiples of the least round width that needs few bars, and splits no count."""
    power = _power_of(max(-low, high)) - 1
    power = max(power, 0) if is_whole else power
    first, last = (math.floor(Decimal(repr(end)).scaleb(-power)) for end in (low, high))
    width = next(w for w in (1, 2, 5, 10) if last // w - first // w < _MOST_BARS)
    return [_number(n * width, power) for n in range(first // width, last // width + 2)]


def _growing_limits(low: float, high: float) -> list[float]:
    """Return limits that go 1, 2, 5, 10, or by powers of ten if the range is too wide for that."""
    first, last = _power_of(low), _power_of(high)
    if 3 * (decades := last - first + 1) < _MOST_BARS:
        limits = [_number(d, power) for power in range(first, last + 2) for d in (1, 2, 5)]
    else:
        stride = math.ceil(decades / (_MOST_BARS - 1))
        limits = [_number(1, power) for power in range(first, last + stride + 1, stride)]
    return limits[bisect.bisect(limits, low) - 1 : bisect.bisect(limits, high) + 1]


def _bars(counts: Mapping[float, int], limits: list[float]) -> list[dict[str, Any]]:
    rows = [0] * (len(limits) - 1)
    for step, count in counts.items():
        rows[bisect.bisect(limits, step, hi=len(rows)) - 1] += count
    return [
        {"from": start, "below": end, "rows": count}
        for (start, end), count in zip(itertools.pairwise(limits), rows, strict=True)
    ]
