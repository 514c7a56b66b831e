"""The vertices that a search or a walk starts from, for a solver and for its check."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from mr_graph.errors import UsageError
from mr_graph.formats.names import vertex_key
from mr_graph.jobs.core.reducing import TABLE, MRReduce
from mr_graph.jobs.core.sources import (
    FOUND,
    NAMED,
    PRESENT_OF,
    SOURCES,
    MRListSources,
    MRNameSources,
    MRPresentSources,
    MRSortSources,
)
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from .forecast import Forecast, Outlook, planned
from .steps import join, rows_in, select, tabulate
from .vertex_sets import members_of


def source_keys(session: Session, options: Options, option: str = "source") -> dict[int, str]:
    """Return the vertices that an option names, by key."""
    return {
        vertex_key(name, session.salt, session.inputs.is_bipartite): name
        for name in options.given().get(option, ())
    }


def check_sources(
    session: Session, done: Round, sources: Mapping[int, str], role: str = "source"
) -> None:
    """Raise unless a round has found all these vertices, which are given by key and name."""
    for key, name in sorted(sources.items()):
        if not done.ledger.counts[f"{FOUND}{key}"]:
            left = " that the flags leave" * session.is_selected
            raise UsageError(f"the {role} {name!r} is not a vertex of the graph{left}")


@dataclass(frozen=True)
class Sources:
    #: Those of `--source`, by key. Each has to be a vertex.
    named: Mapping[int, str]
    #: The keys that a job gets as a parameter. The named are among them.
    keys: Sequence[int]
    #: All of them, if there is a `--source-file` or their table has been asked for.
    table: Stream | None = None
    #: How many the file has, and how many others are named. Without a file, `listed` is None.
    listed: int | None = None
    unlisted: int = 0
    #: The option that names them. The targets of a cut are listed in the same way.
    role: str = "source"

    @classmethod
    def of(
        cls, session: Session, options: Options, with_table: bool = False, role: str = "source"
    ) -> Sources:
        """Return those of a run, whose first round has to be over."""
        named, has_file = source_keys(session, options, role), f"{role}_file" in options.own
        if not (has_file or with_table):
            return cls(named, sorted(named), role=role)
        members = [members_of(session, f"{role}_file")] if has_file else []
        most, keys, kind = len(named) + rows_in(members), sorted(named), f"{role}s"
        done = tabulate(
            session, MRListSources, f"list {kind}", members, most, named=keys, kind=kind
        )
        table, listed = done.stream(kind), done.ledger.counts["listed"]
        if has_file and not listed:
            raise UsageError(f"--{role}-file has no vertex in it")
        return cls(named, keys, table, listed if has_file else None, table.rows - listed, role)

    @property
    def count(self) -> int:
        """How many are given. Without any, a problem may start from every vertex."""
        return self.table.rows if self.table else len(self.keys)

    @property
    def side(self) -> list[Stream]:
        """What a job gets on its side."""
        return [self.table] if self.table else []

    def check(self, session: Session, done: Round) -> int:
        """Hold the sources against what a round has found, and return how many are vertices."""
        check_sources(session, done, self.named, self.role)
        if self.listed is None:
            return len(self.named)
        present, flag = done.ledger.counts[PRESENT_OF[f"{self.role}s"]], f"--{self.role}-file"
        if (missing := self.listed + self.unlisted - present) == self.listed:
            raise UsageError(
                f"the graph has none of the {self.listed:,} vertices in {flag}; a table has to "
                "list them in its first column"
            )
        doubt = f"the graph lacks {missing:,} of the {self.listed:,} vertices in {flag}"
        if missing and doubt not in session.warnings:
            session.doubt([doubt])
        return present

    def among(self, session: Session, vertices: Stream) -> Sources:
        """Check any table of the sources, and leave only the graph's `vertices` in it."""
        if not self.table:
            return self
        done = join(
            session,
            MRPresentSources,
            f"find {self.role}s",
            self.table,
            vertices,
            {},
            ["vertex"],
            named=self.keys,
        )
        self.check(session, done)
        return Sources(self.named, self.keys, done.stream(self.table.kind), role=self.role)

    def in_order(self, session: Session) -> Sources:
        """Return them with a `rank` in their table: whole numbers by value, then other names."""
        assert self.table
        named = []
        if session.names:
            done = join(
                session, MRNameSources, "name sources", session.names, self.table, {}, ["key"]
            )
            named = [done.stream(NAMED)]
        done = session.run(MRSortSources, "sort sources", self.table, *named)
        return replace(self, table=done.stream(SOURCES))


def vertices_of(session: Session, edges: Data | Sequence[Stream]) -> Stream:
    ends = select(session, "ends", edges, TABLE, {"vertex": "u"}, {"vertex": "v"})
    return tabulate(session, MRReduce, "vertices", ends).stream(TABLE)


def forecast_sources(outlook: Outlook, in_order: bool = False, role: str = "source") -> Forecast:
    """Forecast `Sources.of`, and perhaps `in_order`. Names may take a round or two more."""
    has_file = f"{role}_file" in outlook.options.own
    names = [f"read {role} file"] * has_file + [f"list {role}s"] * (has_file or in_order)
    rounds = planned(names + ["sort sources"] * in_order, 0, 1)
    return rounds.between(len(rounds.rounds), len(rounds.rounds) + in_order)
