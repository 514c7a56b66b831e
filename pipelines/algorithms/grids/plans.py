"""Which method a grid is solved by. The budget decides only the side of its tiles."""

from __future__ import annotations

from ..core.forecast import Counts, Method

MENDED = Method(
    "shifted-blocks",
    "a second, shifted tiling recovers matches that were lost at the borders of the first tiling",
)


def plan(counts: Counts) -> Method:
    if counts.options.algorithm != "auto":
        return Method(counts.options.algorithm)
    return MENDED if counts.options.epsilon is None else Method("shifting")
