"""The table that turns hashed keys back into names, and notices two names with one key."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mr_graph.errors import DamagedDataError, NameCollisionError
from mr_graph.formats.blocks import MAX_BLOCK_BYTES, NAMES, Block, Texts
from mr_graph.formats.keys import keys_of, last_word
from mr_graph.formats.output.printing import interleave, print_integers
from mr_graph.formats.scan.spans import Offsets, Spans
from mr_graph.formats.sides import sided, unlabelled
from mr_graph.intrinsics import PADDING, high_product, put_word, word_at
from mr_graph.jit import Bytes, Ints, borrowed, inlined, kernel, prefetch, wide

_U: Any = np.uint64
#: An entry is a key of eight bytes, a length of four, and the name.
_HEAD = 12
#: No entry starts at 0, so that marks a free slot.
_FIRST = 8
#: A fuller hash table needs many more probes.
_MOST_LOAD = 0.6
#: The names are most of a task's memory, so their array grows in small steps.
_GROWTH = 1.25
#: If their number was known, they may still be this much longer than expected.
_LONGER = 1.05
#: The low bits of a slot have the place of an entry, and the others some of its key's hash.
_PLACE_BITS = 40
_PLACE = (1 << _PLACE_BITS) - 1
#: The entries of this many rows are fetched into the cache at a time.
_AHEAD = 128
_DONE, _FULL, _COLLISION = range(3)


def vertex_key(name: str, salt: int, bipartite: bool = False) -> int:
    """Return the key that a reader with this salt gives to `name`."""
    names = Spans.of(Texts.of([name.encode(errors="surrogateescape")]))
    if not bipartite:
        return int(keys_of(names, salt)[0][0])
    bare, sides = unlabelled(names)
    return int(sided(keys_of(bare, salt)[0], sides)[0])


class NameTable:
    """A hash table of entries that lie end to end, so that finding one touches two cache lines."""

    def __init__(self, expected: int = 0, length: float = 0) -> None:
        """Make room for `expected` names of this mean `length`. The table grows if more come."""
        # Room that is never written takes no memory, while growing may copy all the entries.
        self._entries = np.zeros(1024 + int(_GROWTH * expected * (_HEAD + length)), np.uint8)
        self._slots = np.zeros(64 + int(expected / _MOST_LOAD), np.int64)
        self._used, self._count = _FIRST, 0
        #: No name that `add` was given is longer.
        self.longest = 0

    @staticmethod
    def bytes_for_each(length: float, sized: bool = False) -> float:
        """Return the cost of a name of this length: in a table that grows, or knows its count."""
        if sized:
            return _LONGER * (_HEAD + length) + 8 / _MOST_LOAD
        return _GROWTH * (_HEAD + length) + 2 * 8 / _MOST_LOAD

    def __len__(self) -> int:
        return self._count

    @property
    def nbytes(self) -> int:
        return self._entries.nbytes + self._slots.nbytes

    @property
    def grown_nbytes(self) -> int:
        """The size of the table once it has grown again."""
        return int(_GROWTH * self._entries.nbytes) + 2 * self._slots.nbytes

    def add(self, block: Block) -> None:
        """Add the names of a NAMES block, but for those whose key is not negative."""
        self.longest = int(block.texts("name").lengths.max(initial=self.longest))
        for piece in block.pieces(1 << 16):
            self.insert(
                np.require(piece.ints("key"), np.int64, ["C", "W"]), Spans.of(piece.texts("name"))
            )

    def insert(self, keys: Ints, names: Spans) -> Ints:
        """Add the names whose keys are negative, and return the rows of those that were new."""
        fresh = np.empty(len(keys), np.int64)
        row = added = 0
        while True:
            room = int(_MOST_LOAD * len(self._slots)) - self._count
            outcome, row, self._used, count = _insert(
                self._entries, self._slots, self._used, room, keys, *names, row, fresh[added:]
            )
            added += count
            self._count += count
            if outcome == _DONE:
                return fresh[:added]
            if outcome == _COLLISION:
                known = Spans.of(self.lookup(keys[row : row + 1])).text(0)
                raise NameCollisionError(f"{known!r} and {names.text(row)!r} have the same key")
            if count == room:
                size = 2 * len(self._slots)
                del self._slots  # the entries are enough to rebuild them
                self._slots = np.zeros(size, np.int64)
                _index(self._entries, self._slots, self._used)
            else:
                needed = self._used + _HEAD + int(names.ends[row] - names.starts[row]) + PADDING
                self._entries.resize(int(_GROWTH * needed), refcheck=False)

    def known(self, keys: Ints) -> Ints:
        """Return those of the keys that have a name here."""
        return keys.take(np.flatnonzero(self._places(keys)))

    def lookup(self, keys: Ints) -> Texts:
        """Return the name of each key."""
        return next(self.lookups([keys]))

    def lookups(self, columns: Iterable[Ints]) -> Iterator[Texts]:
        """Yield the names in each column. A key is not searched for again in the same row."""
        before = None
        for keys in columns:
            hashed = keys < 0
            if not hashed.any():
                yield print_integers(keys)
                continue
            if before is None:
                places, new = np.zeros(len(keys), np.int64), np.flatnonzero(hashed)
            else:
                new = np.flatnonzero(hashed & (keys != before))
            places[new], before = self._places(keys.take(new)), keys
            all_hashed = hashed.all()
            if not (wanted := places if all_hashed else places[hashed]).all():
                raise DamagedDataError(
                    f"the name of the vertex {keys[hashed][wanted.argmin()]} is missing"
                )
            names = self._read(wanted).texts("name")
            yield names if all_hashed else interleave(hashed, names, print_integers(keys[~hashed]))

    def blocks(self) -> Iterator[Block]:
        """Yield every name once, as NAMES blocks."""
        at = _FIRST
        while at < self._used:
            places = np.empty(1 << 16, np.int64)
            at, count = _walk(self._entries, at, min(self._used, at + MAX_BLOCK_BYTES // 2), places)
            yield self._read(places[:count])

    def _places(self, keys: Ints) -> Ints:
        """Return where the entry of each key starts, or 0."""
        places = np.empty(len(keys), np.int64)
        _find(self._entries, self._slots, keys, places)
        return places

    def _read(self, places: Ints) -> Block:
        keys, offsets = np.empty(len(places), np.int64), np.zeros(len(places) + 1, np.int64)
        _measure(self._entries, places, keys, offsets)
        data = np.empty(offsets[-1] + PADDING, np.uint8)
        _copy(self._entries, places, offsets, data)
        return Block(NAMES, key=keys, name=Texts(data[:-PADDING], offsets))


@inlined
def _length(entries: Bytes, place: Any) -> Any:
    return wide(word_at(entries, place + 8) & _U(0xFFFFFFFF))


@inlined
def _home(slots: Ints, key: Any) -> tuple[Any, Any]:
    """Return the first slot to try for `key`, and the bits of its hash that a slot keeps."""
    # Keys may have been dealt to this task by some of their bits, so all of them are mixed in.
    bits = _U(key) * _U(0x9E3779B97F4A7C15)
    return high_product(bits, _U(len(slots))), wide(bits << _U(_PLACE_BITS - 16)) & ~_PLACE


@inlined
def _after(slots: Ints, slot: Any) -> Any:
    return slot + _U(1) if slot + _U(1) < _U(len(slots)) else _U(0)


@inlined
def _slot(entries: Bytes, slots: Ints, key: Any, slot: Any) -> Any:
    """Return the slot from this one on that holds `key`, or the free one that would."""
    while slots[slot] and word_at(entries, slots[slot] & _PLACE) != _U(key):
        slot = _after(slots, slot)
    return slot


@kernel
def _fetch(entries: Bytes, slots: Ints, keys: Ints, likely: Any) -> None:
    """Fill `likely` with the first slot of each key that is free or has the bits of its hash.

    These short loops fetch the slots and the entries into the cache, many at a time.
    """
    entries, slots = borrowed(entries), borrowed(slots)
    for key in keys:
        prefetch(slots, _home(slots, key)[0])
    for i in range(len(keys)):
        slot, tag = _home(slots, keys[i])
        while (slots[slot] != 0) & (slots[slot] & ~_PLACE != tag):
            slot = _after(slots, slot)
        likely[i] = slot
        prefetch(entries, slots[slot] & _PLACE)
        prefetch(entries, (slots[slot] & _PLACE) + 3 * _HEAD)


@kernel
def _insert(
    entries: Bytes,
    slots: Ints,
    used: int,
    room: int,
    keys: Ints,
    data: Bytes,
    starts: Offsets,
    ends: Offsets,
    first: int,
    fresh: Ints,
) -> tuple[int, int, int, int]:
    """Return the outcome, the row that it stopped at, the bytes used and the names added."""
    entries, slots, data, keys = borrowed(entries), borrowed(slots), borrowed(data), borrowed(keys)
    count, likely = 0, np.empty(_AHEAD, np.uint64)
    for row in range(first, len(keys)):
        turn = (row - first) & (_AHEAD - 1)
        if not turn:
            _fetch(entries, slots, keys[row : row + _AHEAD], likely)
        if keys[row] >= 0:
            continue
        at, end = wide(starts[row]), wide(ends[row])
        slot = _slot(entries, slots, keys[row], likely[turn])
        place = slots[slot] & _PLACE
        if place:
            if _length(entries, place) != end - at:
                return _COLLISION, row, used, count
            shift, differences = place + _HEAD - at, _U(0)
            while end - at > 8:
                differences |= word_at(data, at) ^ word_at(entries, at + shift)
                at += 8
            differences |= last_word(data, at, end) ^ last_word(entries, at + shift, end + shift)
            if differences and at < end:
                return _COLLISION, row, used, count
        elif count == room or used + _HEAD + end - at + PADDING > len(entries):
            return _FULL, row, used, count
        else:
            slots[slot] = used | _home(slots, keys[row])[1]
            put_word(entries, used, _U(keys[row]))
            put_word(entries, used + 8, _U(end - at))
            for i in range(0, end - at, 8):
                put_word(entries, used + _HEAD + i, word_at(data, at + i))
            used += _HEAD + end - at
            fresh[count] = row
            count += 1
    return _DONE, len(keys), used, count


@kernel
def _index(entries: Bytes, slots: Ints, used: int) -> None:
    """Fill empty slots. No two entries have one key, so none has to be compared."""
    entries, slots = borrowed(entries), borrowed(slots)
    place = _FIRST
    while place < used:
        coming = place
        for _ in range(_AHEAD):
            if coming < used:
                prefetch(slots, _home(slots, word_at(entries, coming))[0])
                coming += _HEAD + _length(entries, coming)
        while place < coming:
            slot, tag = _home(slots, word_at(entries, place))
            while slots[slot]:
                slot = _after(slots, slot)
            slots[slot] = place | tag
            place += _HEAD + _length(entries, place)


@kernel
def _find(entries: Bytes, slots: Ints, keys: Ints, places: Ints) -> None:
    entries, slots, keys = borrowed(entries), borrowed(slots), borrowed(keys)
    likely = np.empty(_AHEAD, np.uint64)
    for start in range(0, len(keys), _AHEAD):
        some = keys[start : start + _AHEAD]
        _fetch(entries, slots, some, likely)
        for i in range(len(some)):
            places[start + i] = slots[_slot(entries, slots, some[i], likely[i])] & _PLACE


@kernel
def _walk(entries: Bytes, place: int, end: int, places: Ints) -> tuple[int, int]:
    count = 0
    while place < end and count < len(places):
        places[count] = place
        place += _HEAD + _length(entries, place)
        count += 1
    return place, count


@kernel
def _measure(entries: Bytes, places: Ints, keys: Ints, offsets: Ints) -> None:
    for row in range(len(places)):
        keys[row] = word_at(entries, places[row])
        offsets[row + 1] = offsets[row] + _length(entries, places[row])


@kernel
def _copy(entries: Bytes, places: Ints, offsets: Ints, data: Bytes) -> None:
    for row in range(len(places)):
        shift = places[row] + _HEAD - offsets[row]
        for i in range(offsets[row], offsets[row + 1], 8):
            put_word(data, i, word_at(entries, i + shift))
