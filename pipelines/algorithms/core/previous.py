"""The rows of `--previous`, which solvers and checks both take as edges."""

from __future__ import annotations

from collections.abc import Sequence

from mr_graph.errors import InputError
from mr_graph.formats.layout import BY_LABEL, ONE_SET
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from .steps import read


def previous_members(session: Session, columns: Sequence[str]) -> list[Stream]:
    """Return, for each column of labels, an edge from every old vertex `u` to its label `v`.

    A previous result of components has one column, which stands for all.
    """
    if not (previous := session.previous):
        return []
    sets = BY_LABEL if session.inputs.is_bipartite else ONE_SET
    stored = [name if name in previous.columns else previous.columns[1] for name in columns]
    members: dict[str, Stream] = {}
    for name in dict.fromkeys(stored):
        files = previous.as_edges(sets, "vertex", name)
        files.adds_vertices, files.repeats_names = not members, bool(members)
        members[name] = read(session, files)
        if (rows := members[name].rows) != previous.report["rows"]:
            cause = f"the result has {rows:,} rows, and its report says {previous.report['rows']:,}"
            raise InputError(cause, previous.path)
    return [members[name] for name in stored]
