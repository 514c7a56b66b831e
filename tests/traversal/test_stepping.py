"""The search on pages against SciPy, on shapes that each strain another part of it."""

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from mr_graph.pipelines import breadth_first_search, shortest_path_length
from tests.support import assert_within_budget

COUNT = 6000


def ends(shape, rng):
    numbers = np.arange(COUNT - 1)
    if shape == "path":
        return numbers, numbers + 1
    if shape == "broom":  # a long handle, and far more leaves than the list has room for
        return np.where(numbers < COUNT // 2, numbers, 0), numbers + 1
    if shape == "mesh":
        return np.append(numbers, numbers[:-76]), np.append(numbers + 1, numbers[:-76] + 77)
    return (COUNT * rng.random((2, 5 * COUNT)) ** 2).astype(int)


WEIGHTS = {
    "small": lambda rng, n: rng.integers(0, 1000, n),
    "of every size": lambda rng, n: 10 ** rng.uniform(-30, 30, n),
    "whose sums outgrow 32 bits": lambda rng, n: rng.integers(10**6, 2 * 10**6, n),
    "equal": lambda rng, n: np.full(n, 0.1),
}


def by_scipy(u, v, w, directed):
    least = dict(sorted(zip(zip(u, v, strict=True), w, strict=True), key=lambda row: -row[1]))
    matrix = csr_array((list(least.values()), tuple(zip(*least, strict=True))), (COUNT, COUNT))
    return {v: d for v, d in enumerate(csgraph.dijkstra(matrix, directed, 0)) if d < np.inf}


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("shape", ["path", "broom", "mesh", "skewed"])
def test_distances_are_dijkstras_to_the_last_bit(shape, kind):
    rng = np.random.default_rng(len(shape + kind))
    (u, v), directed = ends(shape, rng), kind == "equal"
    w = WEIGHTS[kind](rng, len(u)).astype(float)
    graph = list(zip(u.tolist(), v.tolist(), w.tolist(), strict=True))
    result = shortest_path_length(graph, 0, directed=directed, max_edges=5000)
    assert result.rounds[-1]["name"] == "search" and len(result.rounds) <= 3
    assert dict(result) == by_scipy(u, v, w, directed)
    assert_within_budget(result, 5000)


@pytest.mark.parametrize("spacing", [1, 3, 10**12])
def test_parents_are_the_same_however_the_vertices_are_numbered(spacing):
    u, v = ends("skewed", np.random.default_rng(0))
    rows = np.column_stack([u, v]) * spacing
    found = breadth_first_search(rows, 0, parents=True, max_edges=5000, verify=True)
    hops, parents = by_scipy(u, v, np.ones(len(u)), False), {0: 0}
    for x, y in zip(np.append(u, v).tolist(), np.append(v, u).tolist(), strict=True):
        if x in hops and hops[x] + 1 == hops[y]:
            parents[y] = min(x, parents.get(y, x))
    assert sorted(found) == [(x * spacing, hops[x], parents[x] * spacing) for x in sorted(hops)]


@pytest.mark.parametrize("widths", [[1, 900, 2, 3, 900, 900, 1, 900], [1, *[400] * 14], [3, 5000]])
@pytest.mark.parametrize("cores", [1, 3])
def test_hops_are_right_where_levels_widen_and_narrow_again(widths, cores, monkeypatch):
    monkeypatch.setattr("mr_graph.jobs.core.layout._PIECE", 500)
    monkeypatch.setattr("mr_graph.jobs.core.page_job._ROWS_FOR_A_THREAD", 1000)
    monkeypatch.setattr("mr_graph.runtime.executor.usable_cores", lambda: 3)
    rng, layer = np.random.default_rng(0), np.repeat(np.arange(len(widths)), widths)
    starts, later = np.cumsum([0, *widths]), np.flatnonzero(layer).repeat(2)
    earlier = rng.integers(starts[layer[later] - 1], starts[layer[later]])
    ids = np.append(0, 1 + rng.permutation(COUNT - 1))
    u, v = np.append(ids[later], ids[-1]), np.append(ids[earlier], ids[-2])
    found = breadth_first_search(np.column_stack([u, v]), 0, num_cores=cores)
    assert dict(found) == by_scipy(u, v, np.ones(len(u)), False)
