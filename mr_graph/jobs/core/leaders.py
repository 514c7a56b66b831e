"""Telling the driver of the few vertices with the greatest counts."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Ints
from mr_graph.jobs.core.ledger import Ledger

#: This many are noted.
LEADERS = 5


def note_leaders(ledger: Ledger, name: str, keys: Ints, counts: Ints) -> None:
    """Offer some vertices, each only once in a round. Of equal counts, the lesser key leads."""
    if len(counts) > LEADERS:
        rows = np.flatnonzero(counts >= np.partition(counts, -LEADERS)[-LEADERS])
        rows = rows[np.lexsort((keys[rows], -counts[rows]))[:LEADERS]]
        keys, counts = keys[rows], counts[rows]
    noted = [ledger.notes.pop(note) for note in _notes(ledger, name)]
    noted += map(list, zip((-counts).tolist(), keys.tolist(), strict=True))
    for minus_count, key in sorted(noted)[:LEADERS]:
        ledger.note(f"{name} {key}", [minus_count, key])


def leaders_in(ledger: Ledger, name: str) -> list[tuple[int, int]]:
    """Return the count and the key of each leader, greatest first."""
    noted = sorted(ledger.notes[note] for note in _notes(ledger, name))
    return [(-minus_count, key) for minus_count, key in noted[:LEADERS]]


def count_to_lead(ledger: Ledger, name: str) -> int:
    """Return a count below which no further vertex can become a leader."""
    leaders = leaders_in(ledger, name)
    return leaders[-1][0] if len(leaders) == LEADERS else 0


def _notes(ledger: Ledger, name: str) -> list[str]:
    return [note for note in ledger.notes if note.startswith(f"{name} ")]
