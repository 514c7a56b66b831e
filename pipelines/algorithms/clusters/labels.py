"""The steps on vertex labels that `cluster` and `components` share.

They carry out `--sizes`, `--redundant` and `--previous`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from mr_graph.jobs.clusters.labels import MRKeepLabels, MROfferLabels, kept_labels
from mr_graph.jobs.clusters.sizes import MRClusterSizes, MRCopyColumn, MRRedundant
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ...execution.naming import with_names
from ..core.forecast import Forecast, Outlook
from ..core.steps import join, rows_in, tabulate

#: This many bytes of the records of named rows, whose text may be halved, count as one edge.
_BYTES_OF_A_ROW = 16


def count_sizes(session: Session, rows: Stream, column: str) -> Round:
    """Return the round with the sizes of the clusters of two vertices or more."""
    return tabulate(
        session,
        MRClusterSizes,
        "sizes",
        rows,
        rows.rows // 2,
        vertex="vertex",
        column=column,
        with_lone=False,
    )


def with_previous_labels(
    session: Session, rows: Stream, columns: Sequence[str], members: Sequence[Stream]
) -> Stream:
    """Rename each cluster after the largest old one in it. See `previous_members`."""
    offers = []
    for number, (column, old) in enumerate(zip(columns, members, strict=True)):
        sizes = tabulate(
            session,
            MRClusterSizes,
            "old sizes",
            old,
            old.rows,
            vertex="u",
            column="v",
            with_lone=True,
        ).stream(TABLE)
        done = join(
            session,
            MROfferLabels,
            "old labels",
            sizes,
            rows,
            {column: 0},
            ["vertex"],
            number=number,
        )
        offers.append(done.stream(ANSWER))
    named = with_names(session, offers, ["name"], checked=True)
    load = max(2 * rows_in(named), sum(stream.nbytes for stream in named) // _BYTES_OF_A_ROW)
    shards = max(session.budget.shards(load), session.parallel_shards(rows_in(named)))
    kept = session.run(MRKeepLabels, "keep labels", *named, shards=shards)
    for number, column in enumerate(columns):
        if (table := kept.stream(kept_labels(number))).rows:
            done = join(
                session, MRCopyColumn, "relabel", rows, table, {"label": 0}, [column], into=column
            )
            rows = done.stream(ANSWER)
    return rows


def as_asked(
    session: Session, rows: Stream, column: str, options: Options, sizes: Round | None = None
) -> Stream:
    """Apply `--redundant` and `--sizes`. The `sizes` of that column may be counted already."""
    if options.sizes:
        sizes = sizes or count_sizes(session, rows, column)
    if options.redundant:
        shards = session.parallel_shards(rows.rows)
        done = session.run(MRRedundant, "redundant", rows, shards=shards, column=column)
        rows = done.stream(ANSWER)
    if sizes and options.sizes:
        table = sizes.stream(TABLE)
        done = join(
            session, MRCopyColumn, "add sizes", rows, table, {"size": 1}, [column], into="size"
        )
        rows = done.stream(ANSWER)
    return rows


def forecast_previous(outlook: Outlook, columns: int) -> Forecast:
    """Plan the rounds that read a previous result, and those that keep its labels."""
    if not outlook.options.previous:
        return Forecast()
    each = ["read", "read costs", "old sizes", "old labels", "relabel"] * columns
    chain = outlook.over_vertices(*each, "keep labels")
    why = "the vertices of --previous are not counted here, and may call for more rounds"
    return chain.between(3 * columns, math.inf, why)


def forecast_as_asked(outlook: Outlook) -> Forecast:
    options = outlook.options
    names = ["sizes", "add sizes"] * options.sizes + ["redundant"] * options.redundant
    return outlook.over_vertices(*names).between(len(names) - options.sizes, len(names))
