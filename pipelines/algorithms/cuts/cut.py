"""A cut that has been found, and the vertices on its side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.cuts.sides import MRMembers
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..core.steps import join


@dataclass
class Cut:
    #: Tables of the vertices on one side.
    side: list[Stream]
    weight: float
    guarantee: str = "exact"
    #: No cut is lighter than this or than the one found.
    bound: float | None = math.inf
    details: dict[str, Any] = field(default_factory=dict)
    #: Whether it is the limit on the work of a search that leaves the bound below the weight.
    out_of_steps: bool = False


def members(
    session: Session, labels: Stream, table: Sequence[Stream], end: str, found: bool, others: bool
) -> Stream:
    """Return a table of the vertices whose `end` is in `table`, or is not. See `MRMembers`."""
    return join(
        session, MRMembers, "members", labels, table, {}, [end], found=found, others=others
    ).stream(TABLE)


def factor_of(weight: float, bound: float) -> str:
    """Rounding goes up, so that the guarantee never says more than is proven."""
    return f"at most {math.ceil(100 * (weight / bound)) / 100:g} times the optimum"
