"""Taking the `Survey` of an input: each mapper counts its own rows, and one reducer merges."""

from __future__ import annotations

import collections
from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block, Texts
from mr_graph.formats.keys import keys_of
from mr_graph.formats.scan.spans import Spans
from mr_graph.formats.survey import MARKERS, Survey
from mr_graph.jit import Ints
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.kernels.core.sketch import EMPTY, REGISTERS, VertexSketch
from mr_graph.kernels.core.survey import (
    SAMPLED_PAIRS,
    Markers,
    Pairs,
    PairSample,
    extremes_of,
    ordered,
    survey_rows,
)

#: The kind of the blocks that take a mapper's counts to the reducer, and the name of its note.
SURVEY = "survey"
#: In the ledger of a round that narrows the graph, the extremes of the keys that are left.
KEPT_KEY = "kept key"
_ENDS = ("sources", "targets", "looped")
_HASHED_AT_ONCE, _FIRST_ROWS = 256, 8 * SAMPLED_PAIRS


class Surveyor:
    """A mapper calls `add` and then `blocks`, and the reducer `merge` and then `report`."""

    def __init__(self, salt: int) -> None:
        self._salt = salt
        self._least = np.full(len(_ENDS) * REGISTERS, EMPTY, np.int64)
        self._kept = np.zeros(len(self._least), np.int64)
        parts = (np.split(array, len(_ENDS)) for array in (self._least, self._kept))
        self._sketches = dict(zip(_ENDS, map(VertexSketch, zip(*parts, strict=True)), strict=True))
        self._pairs, self._seen = PairSample(), Ledger()
        self._markers: Markers | None = None

    def add(self, edges: Block) -> None:
        """Take in some of the user's rows."""
        # Until the sample is full it takes every row, so only a few are offered at first.
        if not self._seen.counts and len(edges) > _FIRST_ROWS:
            self.add(edges[:_FIRST_ROWS])
            edges = edges[_FIRST_ROWS:]
        u, v, w, seen = edges.ints("u"), edges.ints("v"), edges.floats("w"), self._seen
        chosen, ranks = np.empty(len(u), np.int64), np.empty((2, _HASHED_AT_ONCE), np.int64)
        if count := survey_rows(u, v, self._least, self._kept, self._pairs.limit, chosen, ranks):
            rows = chosen[:count]
            self._pairs.add(Pairs.of(u[rows], v[rows], w[rows]))
        *found, loops, weightless = extremes_of(u, v, w.view(np.int64))
        seen.counts.update(edges=len(u) - int(loops), loops=int(loops), weightless=int(weightless))
        sources, targets, weights = np.array(found).reshape(3, 2)
        seen.span("u", sources)
        seen.span("v", targets)
        if loops < len(u):
            seen.span("weight", ordered(weights).view(np.float64))
        if min(sources[0], targets[0]) < 0:  # some name is no number
            if not self._markers:
                names = Spans.of(Texts.of([marker.encode() for marker in MARKERS]))
                self._markers = Markers(keys_of(names, self._salt)[0])
            self._markers.add(u, v)

    def blocks(self) -> Iterator[Block]:
        """Yield what a mapper has seen, for `merge`."""
        if self._markers:
            found = zip(MARKERS, self._markers.rows(), strict=True)
            self._seen.counts.update(
                {
                    f"{end} {text}": n
                    for text, rows in found
                    for end, n in zip("uv", rows, strict=True)
                    if n
                }
            )
        if not self._seen.counts:
            return
        yield Block(SURVEY, seen=Texts.of([self._seen.encode()]))
        yield from (Block(SURVEY, **{end: s.sample()}) for end, s in self._sketches.items())
        yield Block(SURVEY, **self._pairs.pairs()._asdict())

    def merge(self, block: Block) -> None:
        (name, column), *others = block.columns.items()
        if others:
            self._pairs.add(Pairs(**block.columns))  # type: ignore[arg-type]
        elif isinstance(column, Texts):
            self._seen.merge(Ledger.decode(column.data.tobytes()))
        else:
            self._sketches[name].add(column)

    def report(self, ledger: Ledger) -> None:
        """Put the merged counts into a reducer's ledger, with the census of the vertices."""
        if not self._seen.counts:
            return
        seen, pairs = self._seen, self._pairs.pairs()
        sources, targets, looped = (sketch.sample() for sketch in self._sketches.values())
        keys = [seen.extremes(end) for end in "uv"]
        ledger.peak("vertices", vertices := _estimate(sources, targets, looped))
        ledger.span("key", np.array(keys, np.int64))
        markers = {text: [seen.counts[f"{end} {text}"] for end in "uv"] for text in MARKERS}
        is_repeated = np.maximum(pairs.rising, pairs.falling) > 1
        survey = Survey(
            seen.counts["edges"],
            seen.counts["loops"],
            seen.counts["weightless"],
            vertices,
            [_estimate(sources), _estimate(targets)],
            self._shared(_estimate(sources, targets)),
            [list(map(int, both)) for both in keys],
            seen.extremes("weight"),
            {text: rows for text, rows in markers.items() if any(rows)},
            pairs=len(pairs.lesser),
            has_all_pairs=len(pairs.lesser) < SAMPLED_PAIRS,
            rising=int(np.count_nonzero(pairs.falling == 0)),
            falling=int(np.count_nonzero(pairs.rising == 0)),
            repeated_arcs=int(np.count_nonzero(is_repeated)),
            repeated_pairs=int(np.count_nonzero(is_repeated | (pairs.lightest < pairs.heaviest))),
            has_whole_weights=np.array_equal(pairs.heaviest, np.rint(pairs.heaviest)),
            heaviest=_heaviest(pairs),
        )
        ledger.note(SURVEY, list(survey))

    def _shared(self, ends: int) -> int:
        """Estimate how many of the `ends` are on both sides. Those win their bucket in both."""
        sources, targets, _ = np.split(self._least, len(_ENDS))
        filled = np.minimum(sources, targets) < EMPTY
        return round(ends * np.count_nonzero(filled & (sources == targets)) / max(1, filled.sum()))


def survey_in(ledger: Ledger) -> Survey | None:
    """Return what a round has noted. It has not if there were no rows, or in an earlier release."""
    return Survey(*ledger.notes[SURVEY]) if SURVEY in ledger.notes else None


def _estimate(*samples: Ints) -> int:
    sketch = VertexSketch()
    for keys in samples:
        sketch.add(keys)
    return sketch.estimate()


def _heaviest(pairs: Pairs) -> list[list[int]]:
    up, down = pairs.rising > 0, pairs.falling > 0
    sources = collections.Counter([*pairs.lesser[up].tolist(), *pairs.greater[down].tolist()])
    targets = collections.Counter([*pairs.greater[up].tolist(), *pairs.lesser[down].tolist()])
    return [[key, sources[key], targets[key]] for key, _ in (sources + targets).most_common(2)]
