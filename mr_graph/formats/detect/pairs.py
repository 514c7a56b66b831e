"""Pairs of column names that differ in one part, such as `from_stop` and `to_stop`."""

from __future__ import annotations

import collections
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mr_graph.formats.detect.evidence import words_of
from mr_graph.formats.detect.vocabulary import find_pair

#: Words that say which end of an edge a column is, the source's first.
_DIRECTIONS = (
    ("source src", "target tgt trg dst dest destination sink"),
    ("from", "to"),
    ("origin orig", "dest destination"),
    ("init", "term"),
    ("parent", "child"),
    ("sender", "receiver recipient"),
    ("follower", "followee followed following"),
    ("citing", "cited"),
    # A head is the target of an arc and the source of a triple, so the one listed first is taken.
    ("head tail", "head tail"),
)
#: Marks that only tell two columns apart, and others that would show them to be of a series.
_MARKS = (
    ("start", "end", ""),
    ("out", "in", ""),
    ("left", "right", ""),
    ("lhs", "rhs", ""),
    ("first", "second", "third"),
    ("l", "r", ""),
    ("a", "b", "c"),
    ("u", "v", ""),
    ("i", "j", ""),
    ("x", "y", "z"),
    ("0", "1", "2"),
    ("1", "2", "0 3"),
    ("", "1", "2"),  # how pandas tells a repeated name apart
)
#: Each mark of a source, that of its target, those of a series, and whether the two are directed.
_OPPOSITES = [
    (source, target, "", True)
    for sources, targets in _DIRECTIONS
    for source, target in itertools.product(sources.split(), targets.split())
    if source != target
] + [(*marks, False) for marks in _MARKS]
_ALL_MARKS = {mark for *marks, _ in _OPPOSITES for mark in " ".join(marks).split()}
#: Words by which the rest of a name says that its column holds vertices.
_IDENTITY = re.compile(r".*(id|ids|node|vertex|key|idx)|index|no|name|label|user|account")
#: Columns beyond this many are not searched.
_MOST_COLUMNS = 300


class Pair(NamedTuple):
    source: int
    target: int
    #: The words that both names have.
    stem: tuple[str, ...]
    #: Whether the words in which they differ are those for the ends of an edge.
    is_directed: bool

    @property
    def names_vertices(self) -> bool:
        return any(_IDENTITY.fullmatch(word) for word in self.stem[-1:] + self.stem[:1])

    @property
    def rank(self) -> int:
        """From 3 for `src_id, dst_id` and 2 for `id1, id2`, down to 0 for `city_a, city_b`."""
        if self.names_vertices:
            return 2 + self.is_directed
        return (1 if self.stem else 3) * self.is_directed


def marked_pairs(names: Sequence[str]) -> list[Pair]:
    """Return the pairs among these names, those of higher rank first."""
    if len(names) > _MOST_COLUMNS:
        return []
    places: dict[tuple[str, str, str], list[int]] = collections.defaultdict(list)
    stems = {}
    for position, name in enumerate(names):
        for before, mark, after in _cuts(name):
            places[mark, "".join(before), "".join(after)].append(position)
            stems[position, mark] = before + after
    found: dict[frozenset[int], Pair] = {}
    for first, second, others, is_directed in _OPPOSITES:
        for (mark, *rest), sources in list(places.items()):
            if mark == first and not any((other, *rest) in places for other in others.split()):
                for u, v in itertools.product(sources, places.get((second, *rest), ())):  # type: ignore[arg-type]
                    u, v = sorted((u, v)) if first in ("head", "tail") else (u, v)
                    found.setdefault(
                        frozenset((u, v)), Pair(u, v, stems[sources[0], mark], is_directed)
                    )
    for u, v in itertools.combinations(range(len(names)), 2):
        if names[u].strip() and names[u].strip() == names[v].strip():
            found[frozenset((u, v))] = Pair(u, v, words_of(names[u]), False)
    pairs = (pair for pair in found.values() if not _are_coordinates(pair, names))
    return sorted(pairs, key=lambda pair: (-pair.rank, pair.source, pair.target))


def heading_pair(cells: Sequence[str]) -> tuple[int, int] | None:
    """Return two cells that show their row to be a header, wherever in a file it stands."""
    if usual := find_pair(cells, sure=True):
        return usual
    worded = [cell if re.fullmatch(r"\D{1,60}", cell) else "" for cell in cells]
    pairs = marked_pairs(worded) if sum(map(bool, worded)) == len(cells) > 2 else []
    return next((pair[:2] for pair in pairs if pair.stem and pair.is_directed), None)


def differ_in_one_word(first: Sequence[str], second: Sequence[str]) -> bool:
    """Say if two names are like `buyer_id` and `seller_id`."""
    return len(first) == len(second) > 1 and sum(map(str.__ne__, first, second)) == 1


def _cuts(name: str) -> Iterator[tuple[tuple[str, ...], str, tuple[str, ...]]]:
    """Yield the words before a mark, the mark, and the words after it, in each way possible."""
    words = words_of(name)
    if words:
        yield words, "", ()
    for at, word in enumerate(words):
        before, after = words[:at], words[at + 1 :]
        if word in _ALL_MARKS:
            yield before, word, after
            continue
        for mark in _ALL_MARKS:  # as in `fromnode` and `nodea`
            if len(mark) > 1 and word.startswith(mark):
                yield before, mark, (word[len(mark) :], *after)
            if word.endswith(mark) and len(word) > len(mark) + 1:
                yield (*before, word[: -len(mark)]), mark, after


def _are_coordinates(pair: Pair, names: Sequence[str]) -> bool:
    """`x` and `y` mark a pair only as pandas' merge adds them: at the end of an id."""
    words = words_of(names[pair.source])
    marked = "x" in words and "y" in words_of(names[pair.target])
    return marked and not (words[-1] == "x" and pair.names_vertices and "node" not in pair.stem)
