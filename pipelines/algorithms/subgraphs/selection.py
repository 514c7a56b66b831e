"""Applying `--within`, `--without` and `--max-degree` to a graph, in that order."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

from mr_graph.errors import InputError
from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.leaders import leaders_in
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.subgraphs.cutting import MRCutByJoin, MRCutInMappers, Rule
from mr_graph.jobs.subgraphs.hubs import BUSIEST, MRArcsOfMembers, MRBusyVertices
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.subgraphs.key_sets import KeySet
from mr_graph.option import flag_of
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session
from mr_graph.selecting_options import LARGEST

from ..core.forecast import Forecast, Outlook
from ..core.steps import join, read, simplify, tabulate
from ..core.vertex_sets import members_labelled, members_of

_SETS = ("within", "without")


def selected(session: Session, options: Options, joins_records: bool) -> Data:
    """Return the rows that the options leave. The session then plans for those, and reports them.

    A graph that `joins_records` has no lone values, since a loop there declares a record.
    """
    graph: Data = session.inputs
    has_records, found, largest = bool(options.keys), dict[str, Any](), []
    usual = Rule(
        keeps_members=False,
        declares_targets=not (has_records and joins_records),
        lone_weight=0.0 if options.loops else 1.0,
    )
    labelled = _labelled_set(session, options)
    for name in (name for name in _SETS if name in options.own):
        if name == labelled:
            members, found["label"] = members_labelled(session, name, options.given()["label"])
        else:
            members = members_of(session, name)
        is_within = name == "within"
        # A set of records brings their values along.
        rule = usual._replace(
            keeps_members=is_within, tests_targets=not (is_within and has_records)
        )
        graph = _cut(session, name, graph, members, rule)
        session.doubt(_doubts(session, name, graph))
        found |= {"set_entries": members.rows} if is_within else {}
    if options.max_degree is not None:
        graph = read(session, graph)
        hubs = _hubs(session, graph, options.max_degree)
        found["hubs"], largest = hubs.rows, leaders_in(hubs.round.ledger, BUSIEST)
        session.mentioned += [key for _, key in largest]
        if hubs.rows:
            graph = _cut(session, "drop hubs", graph, hubs, usual._replace(keeps_vertices=True))
    if isinstance(graph, Stream):
        rows = session.reading.counts["input_rows"]
        left = graph.round.ledger.counts.get("kept edges", rows)
        found = {"edges_in": rows, "edges_out": left, **found}
        session.preparation["selection"] = functools.partial(_entry, found, largest)
    return graph


def _labelled_set(session: Session, options: Options) -> str | None:
    """Return the set that `--label` narrows: the first one that has a second column."""
    if options.label is None:
        return None
    sets = {name: session.vertex_sets[name] for name in _SETS if name in options.own}
    for name, vertices in sets.items():
        if vertices.labelled:
            return name
    cause = "--label needs a row for each vertex, with its label in the second column"
    raise InputError(cause, next(iter(sets.values())).path)


def _cut(session: Session, name: str, graph: Data, members: Stream, rule: Rule) -> Stream:
    """Apply a rule. The ledger of the round of the `members` has the extremes of their `key`."""
    census = Census.of(max(1, members.rows), *members.round.ledger.extremes("key"))
    if census.vertices <= session.budget.vertices_at(census.cost(KeySet.COST)):
        shards = session.parallel_shards(graph.rows)
        done = session.run(
            MRCutInMappers, name, graph, side=[members], shards=shards, census=census, rule=rule
        )
    else:
        done = join(session, MRCutByJoin, name, graph, members, rule=rule)
    has_only_members = rule.keeps_members and rule.tests_targets
    session.narrow(done.stream(EDGES), members.rows if has_only_members else session.vertices)
    return done.stream(EDGES)


def _doubts(session: Session, name: str, left: Stream) -> list[str]:
    """A set that leaves nothing may name its vertices in another way."""
    counts, path = left.round.ledger.counts, session.vertex_sets[name].path
    hint = (
        "; a target is right:NAME, and any other name is read as a source"
        * session.inputs.is_bipartite
    )
    if name == "within" and not left.rows:
        return [f"{flag_of(name)}: no vertex of {path} is in the graph{hint}"]
    if name == "within" and hint and not counts["kept edges"]:
        return [f"{flag_of(name)}: no edge has both its ends in {path}{hint}"]
    return []


def _hubs(session: Session, edges: Stream, most: int) -> Stream:
    """Return the vertices with more than `most` distinct neighbours, in either direction."""
    busy = tabulate(session, MRBusyVertices, "count rows", edges, ends="uv", most=most)
    if not (suspects := busy.stream(TABLE)).rows:
        return suspects
    arcs = join(session, MRArcsOfMembers, "busy arcs", edges, suspects).stream(EDGES)
    arcs = simplify(session, arcs, "max", directed=True)[0]
    done = tabulate(session, MRBusyVertices, "hubs", arcs, suspects.rows, ends="u", most=most)
    return done.stream(TABLE)


def _entry(
    found: dict[str, Any], largest: list[tuple[int, int]], names: Mapping[int, str]
) -> dict[str, Any]:
    hubs = [{"vertex": names[key], "degree": degree} for degree, key in largest]
    return {**found, "largest_hubs": hubs} if "hubs" in found else found


def forecast(outlook: Outlook) -> Forecast:
    """Plan the rounds of the selection. What they leave is not known before they have run."""
    options, rounds = outlook.options, Forecast()
    if options.label == LARGEST:
        rounds += outlook.over_vertices("read", "commonest label")
    for name in (name for name in _SETS if name in options.own):
        cutting = outlook.over_edges(name).between(1, 3)
        rounds += outlook.over_vertices(f"read {name}") + cutting
    if options.max_degree is not None:
        rounds += outlook.over_edges(*["read"] * (not rounds.rounds), "count rows")
        rest = outlook.over_edges("busy arcs", "simplify", "hubs", "drop hubs")
        rounds += rest.between(0, 8)
    if not rounds.rounds:
        return rounds
    return rounds.noting(
        "the later rounds are estimated for the whole graph, though the selection will leave less "
        "of it"
    )
