"""The vertices of a set that an option names, as rows that a round can look up."""

from __future__ import annotations

import re

from mr_graph.errors import InputError
from mr_graph.formats.names import vertex_key
from mr_graph.jobs.core.vertex_sets import COMMONEST, MEMBERS, MRCommonestLabel, MRListMembers
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session
from mr_graph.selecting_options import LARGEST

from .steps import read, tabulate


def members_of(session: Session, option: str) -> Stream:
    """Return the `MEMBERS` of the set that the option of this name gives."""
    return _members(session, option, session.vertex_sets[option].files, None)


def members_labelled(session: Session, option: str, label: str) -> tuple[Stream, str]:
    """Return the `MEMBERS` with a label, and that label. `LARGEST` stands for the commonest."""
    vertices = session.vertex_sets[option]
    assert vertices.labelled
    rows: Data = vertices.labelled
    if label == LARGEST:
        rows = read(session, rows)
        done = tabulate(session, MRCommonestLabel, "commonest label", rows, rows.rows)
        keys = done.ledger.notes.get(COMMONEST, [])[1:]
        label = vertices.label_named(keys[0], session.salt) if keys else label
    else:
        is_sided = session.inputs.is_bipartite
        keys = [vertex_key(text, session.salt, is_sided) for text in _spellings(label)]
    members = _members(session, option, rows, keys)
    if keys and not members.rows:
        raise InputError(f"--label: no row has {label!r} in its second column", vertices.path)
    return members, label


def _spellings(label: str) -> list[str]:
    """A whole number in a column of floats may be written with `.0`, or without."""
    if whole := re.fullmatch(r"(-?\d+)(\.0)?", label):
        return [whole[1], f"{whole[1]}.0"]
    return [label]


def _members(session: Session, option: str, rows: Data, labels: list[int] | None) -> Stream:
    name, shards = f"read {option.replace('_', ' ')}", session.parallel_shards(rows.rows)
    return session.run(MRListMembers, name, rows, shards=shards, labels=labels).stream(MEMBERS)
