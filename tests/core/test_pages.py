"""Pages hold the right lists, whatever room there is to make them and to read them."""

import numpy as np
import pytest

from mr_graph.jobs.core import layout
from mr_graph.jobs.core.layout import Arcs, Layout, NoRoom, Room
from mr_graph.kernels.core.lists import read_lists

#: Weights of each kind, and the bytes that one takes.
WEIGHTS = {
    "none": (lambda rng, n: np.empty(0), 0),
    "ones": (lambda rng, n: np.ones(n), 0),
    "zeros": (lambda rng, n: np.zeros(n), 1),
    "halves": (lambda rng, n: rng.integers(0, 11, n) / 2, 2),
    "whole": (lambda rng, n: rng.integers(1, 1000, n).astype(float), 3),
    "single": (lambda rng, n: rng.random(n).astype(np.float32).astype(float), 5),
    "signed": (lambda rng, n: rng.normal(size=n), 8),
    "ones at first": (lambda rng, n: np.where(np.arange(n) < n - 9, 1, rng.random(n)), 8),
}


def skewed(rng, count, rows):
    return [(count * rng.random(rows) ** 3).astype(np.int32) for _ in range(2)]


def laid_out(count, a, b, w, room, both_ways=True, keep_least=True, rows=170):
    batches = (Arcs(*(x[at : at + rows] for x in (a, b, w))) for at in range(0, len(a), rows))
    return Layout(count, count, len(a), room).pages(batches, both_ways, keep_least)


def lists_of(a, b, w, both_ways, keep_least):
    found = {}
    for x, y, weight in zip(a.tolist(), b.tolist(), w.tolist() or [1.0] * len(a), strict=True):
        for source, target in ((x, y), (y, x))[: 1 + both_ways]:
            own = found.setdefault(source, {})
            own[target] = (min if keep_least else max)(weight, own.get(target, weight))
    return {source: sorted(own.items()) for source, own in found.items()}


def read(reader, vertices):
    found = []
    while len(found) < len(vertices):
        for i in range(read_lists(reader, vertices[len(found) :])):
            arcs = slice(*reader.bounds[i : i + 2])
            pairs = zip(reader.targets[arcs].tolist(), reader.weights[arcs].tolist(), strict=True)
            found.append(list(pairs))
    return found


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("room", [Room(10**6, 10**6, 1), Room(900, 900, 3), Room(7, 400, 1)])
def test_lists_are_sorted_and_have_no_repeats(kind, room, monkeypatch):
    monkeypatch.setattr(layout, "_PAGE_ARCS", 300)
    rng, (weights, width) = np.random.default_rng(room.arcs), WEIGHTS[kind]
    a, b, w = *skewed(rng, 301, 3000), weights(rng, 3000)
    for both_ways, keep_least in ((True, False), (False, True)):
        pages = laid_out(301, a, b, w, room, both_ways, keep_least)
        expected = lists_of(a, b, w, both_ways, keep_least)
        assert (pages.weights.width, pages.arcs) == (width, sum(map(len, expected.values())))
        for held in (0, 1001, pages.arcs_at + 1001, pages.size):
            (reader,) = pages.readers(held, 50, 1)
            for order in (np.arange(301), rng.integers(0, 301, 200), np.arange(300, 0, -7)):
                wanted = [expected.get(vertex, []) for vertex in order.tolist()]
                assert read(reader, order.astype(np.int32)) == wanted


def test_pages_do_not_depend_on_the_order_of_the_rows_or_the_threads():
    rng = np.random.default_rng(0)
    columns = *skewed(rng, 5000, 40_000), rng.integers(1, 9, 40_000).astype(float)
    order = rng.permutation(40_000)
    first = laid_out(5000, *columns, Room(10**6, 10**6, 1), rows=40_000).whole()
    second = laid_out(5000, *(x[order] for x in columns), Room(9000, 9000, 4)).whole()
    assert all(map(np.array_equal, first, second)) and len(first.targets) > 50_000


def test_the_repeats_of_a_list_need_no_room_but_its_targets_do():
    a, w = np.zeros(5000, np.int32), np.arange(5000.0)
    b = (1 + np.arange(5000) % 10).astype(np.int32)
    starts, targets, weights = laid_out(99, a, b, w, Room(20, 20, 1), both_ways=False).whole()
    assert (starts[1], targets.tolist(), weights.tolist()) == (10, [*range(1, 11)], [*range(10)])
    with pytest.raises(NoRoom):
        laid_out(99, a, b, w, Room(9, 9, 1), both_ways=False)


@pytest.mark.parametrize("count", [0, 1, 70_000])
def test_vertices_without_arcs(count):
    none = np.empty(0, np.int32)
    pages = laid_out(count, none, none, np.empty(0), Room(100, 100, 2))
    assert not pages.whole().starts.any() and pages.pieces[-1] == count


def test_pieces_share_the_arcs_evenly_where_the_hubs_lie_together(monkeypatch):
    monkeypatch.setattr(layout, "_PIECE", 1000)
    monkeypatch.setattr(layout, "_PIECE_VERTICES", 700)
    pages = laid_out(
        2000, *skewed(np.random.default_rng(0), 2000, 9000), np.empty(0), Room(10**5, 10**5, 1)
    )
    widths, arcs = np.diff(pages.pieces), np.diff(pages.starts(0, 2000)[pages.pieces])
    assert widths.sum() == 2000 and 0 < widths.min() <= widths.max() <= 700
    assert arcs.max() <= 1000 + pages.longest
