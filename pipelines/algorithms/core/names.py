"""The names of a few vertices, for a message or a report."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from mr_graph.formats.sides import SIDE_LABELS
from mr_graph.jobs.core.naming import MRFindNames, name_note
from mr_graph.runtime.session import Session


def names_of(
    session: Session, keys: Sequence[int], quote: Callable[[str], str] = str
) -> dict[int, str]:
    """Return the name of each key. This takes a round, unless an earlier one has noted them."""
    notes = {name: note for done in session.rounds for name, note in done.ledger.notes.items()}
    if session.names and any(key < 0 and name_note(key) not in notes for key in keys):
        notes = session.run(MRFindNames, "find names", *session.names, keys=keys).ledger.notes
    bipartite = session.inputs.is_bipartite
    return {
        key: SIDE_LABELS[key & 1] * bipartite
        + (quote(notes[name_note(key)][0]) if name_note(key) in notes else str(key >> bipartite))
        for key in keys
    }
