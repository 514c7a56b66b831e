"""Planning the rounds that put names back in place of keys."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mr_graph.formats.blocks import NAMES, Block
from mr_graph.formats.id_types import common_type, types_of_end
from mr_graph.formats.layout import ABSENT
from mr_graph.formats.names import NameTable
from mr_graph.formats.sides import unsided, with_labels
from mr_graph.formats.tally import OTHER_ID_TYPES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.digest import Digest
from mr_graph.jobs.core.naming import (
    Destination,
    Groups,
    MRDealNames,
    MRJoinNames,
    MRPickNames,
    MRSeparateSides,
)
from mr_graph.jobs.core.orientation import ROLES, MRListRoles, MRTurnEdges
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.task import NAME_BUCKETS, NAME_BYTES
from mr_graph.jobs.core.whole import safe_share
from mr_graph.kernels.core.bit_filter import BitFilter
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Session

from ..algorithms.core.steps import join, rows_in, tabulate
from ..solution import Grouping

#: Shuffling a name costs about as much as reading it this many times.
_READS_FOR_A_SHUFFLE = 5
#: A table of `CACHED_NAMES` names stays in a processor's cache. The tasks that are added for that
#: reason are limited, since each further task makes the records shorter.
CACHED_NAMES, _MOST_QUICK_TASKS = 600_000, 64
#: One task names a whole group if a task has room for at least this many groups of that size.
_GROUPS_IN_A_TASK = 1000


def with_names(
    session: Session, rows: Sequence[Stream], columns: Sequence[str], checked: bool = False
) -> Sequence[Stream]:
    """Return the rows with names in `columns`.

    The names that no row has are checked for collisions too, unless they are `checked`: there are
    none, or another round sees to them.
    """
    rows = separated(session, rows, columns)
    return [name_rows(session, rows, columns, checked).stream(ANSWER)] if session.names else rows


def separated(session: Session, rows: Sequence[Stream], columns: Sequence[str]) -> Sequence[Stream]:
    """Take the sides out of the keys, if the graph is bipartite."""
    if not (session.inputs.is_bipartite and rows_in(rows)):
        return rows
    shards = session.parallel_shards(rows_in(rows))
    return [
        session.run(MRSeparateSides, "sides", *rows, shards=shards, columns=columns).stream(ANSWER)
    ]


def sources_first(session: Session, edges: Sequence[Stream]) -> Sequence[Stream]:
    """Turn edges as the input has them, if it has two sides that its keys do not show."""
    inputs = session.inputs
    if inputs.is_bipartite or not (inputs.has_two_sides and rows_in(edges)):
        return edges
    roles = tabulate(session, MRListRoles, "list sides", inputs, session.vertices_read)
    table, ends = roles.stream(TABLE), ["source", "target"]
    return [join(session, MRTurnEdges, "sources first", edges, table, ROLES, ends).stream(ANSWER)]


def id_types_of(session: Session, columns: Sequence[str]) -> dict[str, str]:
    """Return for each column of vertices the type that its ids had in the input, if any."""
    inputs, earlier = session.inputs, session.previous
    if inputs.is_bipartite and list(columns) != ["source", "target"]:
        return {}  # they have their labels
    further = set(earlier.id_types) if earlier else set()
    further |= {""} if session.reading.tally()[OTHER_ID_TYPES] else set()
    # A side's vertices without an edge are in no row of edges.
    sources = [
        s for s in inputs.sources if not (inputs.is_bipartite and s.layout.columns[1] == ABSENT)
    ]
    end = 0 if session.has_only_records else None
    found = {
        name: common_type(
            types_of_end(sources, side if inputs.is_bipartite else end) | further, not session.names
        )
        for side, name in enumerate(columns)
    }
    return {name: kind for name, kind in found.items() if kind}


def check_names(session: Session) -> None:
    """Make sure that no two names share a key, in a run whose result has no names."""
    with_names(session, [], [])


def blocks_of(rows: Sequence[Stream]) -> Iterator[Block]:
    return (with_labels(block) for stream in rows for block in stream.blocks())


class _Load(NamedTuple):
    """The names that the tasks of a round keep."""

    #: How many, in all tasks together.
    names: int
    #: They are dealt to tasks in lumps of at most this many.
    lump: int = 1
    groups: Groups | None = None

    def tasks(self, most: int) -> int:
        return math.ceil(self.names / self.lump / safe_share(most // self.lump or 1))

    def in_one_of(self, tasks: int) -> int:
        """Return six standard deviations above the mean."""
        return math.ceil((mean := self.names / tasks) + 6 * math.sqrt(mean * self.lump))


def name_rows(
    session: Session,
    rows: Sequence[Stream],
    columns: Sequence[str],
    checked: bool,
    files: Destination | None = None,
    grouping: Grouping | None = None,
    noted: Sequence[int] = (),
    is_last: bool = False,
    digest: Digest | None = None,
) -> Round:
    """Return the round that has named `separated` rows, or has written them to `files`.

    Its ledger has the names of the keys that are to be `noted` or that the session has mentioned,
    and the `digest` of the rows. If this `is_last`, no later round reads the names, and their files
    may make room for the result.
    """
    budget, listed, count = session.budget, rows_in(session.names), rows_in(rows)
    # An earlier release did not count the bytes of the names, but their records have more.
    length = sum(s.round.ledger.counts[NAME_BYTES] or s.nbytes for s in session.names) / listed
    most = budget.names_at(NameTable.bytes_for_each(length, sized=True) + BitFilter.COST.vertex)
    distinct = min(listed, len(session.names) * session.vertices_read + 1)
    needed = _Load(count * len(columns))
    if grouping:
        grouped = _by_groups(session, grouping, count, len(columns), most)
        if grouped.lump <= most and grouped.tasks(most) <= needed.tasks(most):
            needed = grouped
    hashes = [key for key in (*noted, *session.mentioned) if key < 0]
    run = functools.partial(
        session.run, columns=columns, length=length, groups=needed.groups, noted=hashes
    )
    deliver = functools.partial(run, destination=files, digest=digest)

    def tasks_for(load: _Load, room: int, at_once: int = 1) -> int:
        return at_once * math.ceil((1 if distinct <= most else max(1, load.tasks(room))) / at_once)

    # Tasks each read all the names only while that is less work in all than shuffling them.
    # A name that is dealt out counts twice: it is written, and then shuffled to its task.
    is_dealt, at_once = len(columns) > 1, session.parallel_shards(count)
    most_pickers = _READS_FOR_A_SHUFFLE * (listed + is_dealt * 2 * needed.names) // listed
    strays = math.ceil(BitFilter.ERRORS * distinct)  # which each picker keeps, and no row needs
    kept = needed._replace(names=needed.names + distinct * (not checked))
    # Names in buckets need no shuffle, and small tables are quicker than a picker's large one.
    buckets = int(max(s.round.ledger.peaks.get(NAME_BUCKETS, 1) for s in session.names))
    is_large = min(distinct, kept.names // at_once) > 2 * CACHED_NAMES
    by_buckets = buckets > 1 and is_large and needed.names <= 2 * distinct
    if not by_buckets and tasks_for(kept, room := max(1, most - strays)) <= most_pickers:
        pickers = min(most_pickers, tasks_for(kept, room, at_once))
        return deliver(
            MRPickNames,
            "write names" if files else "pick names",
            *rows,
            side=session.names,
            shards=pickers,
            expected=min(distinct, kept.in_one_of(pickers) + strays),
            check_rest=not checked,
        )
    names, load = session.names, _Load(distinct)
    shards = max(buckets, tasks_for(load, most, at_once))
    if is_dealt:
        quick = min(needed.names // CACHED_NAMES, _MOST_QUICK_TASKS) if buckets > 1 else 0
        tasks = max(quick // at_once * at_once, tasks_for(needed, most, at_once))
        expected = load.in_one_of(shards)
        dealt = run(
            MRDealNames, "deal names", *rows, *names, shards=shards, expected=expected, tasks=tasks
        )
        # A resumed run may be on another machine, and must keep to the tasks that were dealt to.
        names, load, shards = [dealt.stream(NAMES)], needed, int(dealt.ledger.peaks["tasks"])
        if is_last:
            session.release_names()
    name, expected = "write names" if files else "names", min(distinct, load.in_one_of(shards))
    return deliver(MRJoinNames, name, *rows, *names, shards=shards, expected=expected)


def _by_groups(session: Session, grouping: Grouping, rows: int, columns: int, most: int) -> _Load:
    """Plan for tasks that each name whole groups, and keep only the names of their own rows."""
    limit = min(rows, most) // _GROUPS_IN_A_TASK
    large = [(size, key) for size, key in grouping.largest[:-1] if size > limit]
    others = [size for size, _ in grouping.largest[len(large) :]]
    keys = np.array([key for _, key in large], np.int64)
    keys = unsided(keys) if session.inputs.is_bipartite else keys
    # A large group is spread. Its own label is one name, but its rows may each need others.
    names = rows + len(large) + (columns - 2) * sum(size for size, _ in large)
    return _Load(names, max([1, *others]), Groups(grouping.column, keys.tolist()))
