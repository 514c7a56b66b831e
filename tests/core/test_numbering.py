"""The numbers are the ranks of the keys, however many passes they take."""

import numpy as np
import pytest

from mr_graph import pipelines
from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.numbering import numbered_by_keys

KEYS = {
    "hashes": lambda rng: rng.integers(-(2**63), 2**63 - 1, 3000),
    "clusters": lambda rng: np.append(np.arange(2000), 10**15 + 7 * np.arange(1000)),
    "extremes": lambda rng: np.array([-(2**63), 0, 2**63 - 1]),
    "one": lambda rng: np.array([5]),
}


@pytest.mark.parametrize("kind", KEYS)
@pytest.mark.parametrize("ranges", [1, 2, 6])
def test_numbers_are_ranks(kind, ranges):
    rng = np.random.default_rng(ranges)
    pool = KEYS[kind](rng)
    u, v = pool[(len(pool) * rng.random((2, 5000)) ** 3).astype(int)]
    keys, ranks = np.unique([u, v], return_inverse=True)
    edges = Block(EDGES, u=u, v=v, w=rng.random(5000))
    numbers, arcs = numbered_by_keys(lambda: edges.pieces(700), len(pool), ranges, True)
    for _ in range(2):
        a, b, w = map(np.concatenate, zip(*arcs(), strict=True))
        assert np.array_equal([a, b], ranks.reshape(2, -1)) and np.array_equal(w, edges.floats("w"))
    asked = np.append(pool, [-(2**63), -1, 6, 2**63 - 1])
    place = dict(zip(keys.tolist(), range(len(keys)), strict=True))
    assert numbers.find(asked).tolist() == [place.get(key, -1) for key in asked.tolist()]
    for room, taken in ((0, 0), (10**6, keys.nbytes)):
        assert numbers.hold(room) == taken
        for some in (np.arange(len(keys)), a, a[:0]):
            assert np.array_equal(numbers.keys_of(some), keys[some])


def test_a_task_with_no_room_for_the_keys_gives_the_same_rows(monkeypatch):
    ends = np.random.default_rng(0).integers(0, 200_000, (300_000, 2)) * 10**9
    expected = pipelines.breadth_first_search(ends, ends[0, 0])
    monkeypatch.setattr(Budget, "page_bytes", 2_000_000)
    found = pipelines.breadth_first_search(ends, ends[0, 0])
    assert found.rounds[-1]["name"] == "search" and dict(found) == dict(expected)
