"""Grid matchings and covers against exact solvers."""

import itertools
import math
import random
import xml.etree.ElementTree as ET

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from mr_graph.errors import BudgetError, InputError, UsageError
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.transpose import MRTranspose
from mr_graph.pipelines import grid_max_weight_matching, grid_maximal_matching, grid_min_edge_cover
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import Problem
from mr_graph.pipelines.solution import Solution
from mr_graph.runtime.options import Options
from tests.support import assert_within_budget, oracle_graph, real_graph, write_rows


def grid_rows(width, height, rng, weight=lambda rng: 1, origin=(0, 0), share=0.85):
    cells = itertools.product(
        range(origin[0], origin[0] + width), range(origin[1], origin[1] + height)
    )
    return [
        (x, y, x + dx, y + dy, weight(rng))
        for x, y in cells
        for dx, dy in ((1, 0), (0, 1))
        if x + dx < origin[0] + width and y + dy < origin[1] + height and rng.random() < share
    ]


def network(rows):
    return oracle_graph([(row[:2], row[2:4], *row[4:]) for row in rows], keep=max)


def best_weight(graph):
    pieces = (graph.subgraph(piece).copy() for piece in nx.connected_components(graph))
    return math.fsum(
        graph.edges[e]["weight"] for piece in pieces for e in nx.max_weight_matching(piece)
    )


@st.composite
def grids(draw):
    rng, size = draw(st.randoms(use_true_random=False)), st.integers(1, 9)
    origin = draw(st.sampled_from([(0, 0), (-5, -3), (1_999_999_990, -2_000_000_000)]))
    weight = draw(st.sampled_from([lambda r: r.randint(-1, 9), lambda r: r.uniform(90, 110)]))
    rows = grid_rows(draw(size), draw(size), random.Random(rng.random()), weight, origin)
    repeats = [(*row[2:4], *row[:2], 1) for row in rows[::7]]
    return [*rows, *repeats, (50, 50, 50, 50, 1), (70, 70, 70, 71, 2)]


@pytest.mark.parametrize("algorithm", ["auto", "blocks"])
@settings(max_examples=12)
@given(rows=grids(), block=st.integers(2, 5))
def test_matchings_and_covers(algorithm, rows, block):
    graph, options = network(rows), {"block": block, "max_edges": 90}
    largest = len(nx.max_weight_matching(graph, weight=None))
    pairs, cover = (
        solve(rows, algorithm, **options) for solve in (grid_maximal_matching, grid_min_edge_cover)
    )
    assert nx.is_maximal_matching(graph, set(network(pairs).edges))
    assert len(pairs) == len(network(pairs).edges) <= largest <= pairs.bound
    joined = {cell for cell in graph if graph[cell]}
    assert set(network(cover)) == joined and all(graph.has_edge(*e) for e in network(cover).edges)
    assert cover.bound <= len(joined) - largest <= len(cover) == len(joined) - len(pairs)
    assert (len(pairs.rounds), len(cover.rounds), cover.report["uncovered"]) == (2, 3, 1)
    assert_within_budget(cover, 90)


def assert_share(result, rows, share):
    graph, chosen = network(rows), network(result)
    assert nx.is_matching(graph, set(chosen.edges)) and len(chosen.edges) == len(result)
    assert all(graph.edges[u, v]["weight"] == w > 0 for u, v, w in chosen.edges(data="weight"))
    assert min(result.bound, result.value / share) >= best_weight(graph) * (1 - 1e-12)


@pytest.mark.parametrize("algorithm", ["auto", "border", "shifting"])
@settings(max_examples=15)
@given(rows=grids(), block=st.integers(2, 5))
def test_weighted_matchings(algorithm, rows, block):
    options = {"epsilon": 1 / block} if algorithm == "shifting" else {}
    result = grid_max_weight_matching(rows, algorithm, block=block, max_edges=120, **options)
    assert_share(result, rows, 1 - options.get("epsilon", 0.5))
    assert_within_budget(result, 120)


@pytest.mark.parametrize("block", [2, 4])
def test_every_pattern_at_a_corner(block):
    square, outward = [(-1, -1), (0, -1), (0, 0), (-1, 0)], [-1, 1, 1, -1]
    rows = []
    for present, free in itertools.product(range(16), repeat=2):
        cells = [(x + 8 * present, y + 8 * free) for x, y in square]
        for i, (x, y) in enumerate(cells):
            rows += [(x, y, *cells[i - 1])] * (present >> i & 1)
            rows += [(x, y, x + outward[i], y)] * (1 - (free >> i & 1))  # matched in its block
    result = grid_maximal_matching(rows, "blocks", block=block)
    assert nx.is_maximal_matching(network(rows), set(network(result).edges))
    assert len(result) == len(network(result).edges)


@pytest.mark.parametrize("block", [2, 3])
def test_a_search_for_bad_cases_finds_none_below_a_half(block):
    """Each run holds many small grids, and the worst of them are varied for the next."""
    rng = random.Random(block)
    cases = [grid_rows(4, 4, rng, lambda r: r.randint(90, 110), (1, 1), 0.5) for _ in range(200)]
    for _ in range(6):
        cases = [case for case in cases if case]
        rows = [
            (x1 + 12 * i, y1, x2 + 12 * i, y2, w)
            for i, c in enumerate(cases)
            for x1, y1, x2, y2, w in c
        ]
        found = np.zeros(len(cases))
        for x, *_, weight in grid_max_weight_matching(rows, "border", block=block):
            found[x // 12] += weight
        ratios = found / [best_weight(network(case)) for case in cases]
        assert ratios.min() >= 0.5
        cases = [
            [(*row[:4], row[4] + rng.randint(-3, 3)) for row in cases[worst] if rng.random() < 0.85]
            for worst in np.argsort(ratios)[:10].repeat(20)
        ]


def test_the_corner_trap():
    assert (
        grid_max_weight_matching(real_graph("corner-trap.grid")[0], "border", block=2).value
        >= 416 / 2
    )


def test_auto_is_near_the_optimum_of_a_public_map():
    path, known = real_graph("den520d.map")
    assert grid_maximal_matching(path, block=64, verify=True).value >= 0.99 * int(
        known["max_matching"]
    )
    rng, lines = random.Random(0), path.read_text().splitlines()[4:]
    cells = {(x, y) for y, line in enumerate(lines) for x, mark in enumerate(line) if mark in ".GS"}
    rows = [
        r
        for r in grid_rows(256, 257, rng, random.Random.random, share=1)
        if {r[:2], r[2:4]} <= cells
    ]
    assert grid_max_weight_matching(rows, block=64).value >= 0.98 * bipartite_optimum(rows)


def bipartite_optimum(rows):
    from scipy.sparse import csgraph, csr_array

    numbers = [{}, {}]
    ends = [sorted((row[:2], row[2:4]), key=lambda cell: sum(cell) % 2) for row in rows]
    a, b = ([numbers[i].setdefault(pair[i], len(numbers[i])) for pair in ends] for i in (0, 1))
    left, right = map(len, numbers)  # each left cell may go to a spare column, for nothing
    entries = [row[4] + 1 for row in rows] + [1] * left
    matrix = csr_array((entries, (a + list(range(left)), b + list(range(right, right + left)))))
    return matrix[csgraph.min_weight_full_bipartite_matching(matrix, maximize=True)].sum() - left


def test_rows_depend_on_the_block_and_not_on_the_budget_or_the_order():
    rows = grid_rows(30, 30, random.Random(0), lambda r: r.randint(1, 3))
    for solve in (grid_maximal_matching, grid_max_weight_matching):
        assert sorted(solve(rows, block=4)) == sorted(solve(rows[::-1], block=4, max_edges=100))


def test_mistakes(tmp_path):
    with pytest.raises(InputError, match=r":2: \(0, 0\) and \(2, 0\) are not neighbours"):
        grid_maximal_matching(write_rows(tmp_path / "grid.txt", [(0, 0, 1, 0), (0, 0, 2, 0)]))
    full = np.ones((20, 20), bool)
    with pytest.raises(BudgetError, match="smaller --block"):
        grid_maximal_matching(full, block=20, max_edges=200)
    with pytest.raises(UsageError, match="side 20 or more"):
        grid_max_weight_matching(full, "shifting", block=4, epsilon=0.05)
    with pytest.raises(UsageError, match="png or"):
        grid_maximal_matching(full, draw=tmp_path / "picture.bmp")


def test_pictures(tmp_path):
    mask = np.array([[1, 1, 0, 1]], bool)
    for name in ("picture.png", "picture.svg"):
        grid_maximal_matching(mask, draw=tmp_path / name, block=2)
    picture = Image.open(tmp_path / "picture.png")
    matched, hole, left = (picture.getpixel((x, 20)) for x in (40, 100, 140))
    assert matched[2] > 2 * matched[0] and min(hole) > 200 and left[0] > 2 * left[2]
    assert ET.parse(tmp_path / "picture.svg").getroot()[-1].get("d") == "M0 0L1 0"


def test_the_transpose():
    def solve(session, matrix, options):
        done = session.run(
            MRTranspose, "transpose", matrix, shards=session.budget.shards(2 * matrix.rows)
        )
        return Solution("transpose", "", [done.stream(ANSWER)], 0, "exact", None)

    matrix = np.random.default_rng(0).random((9, 14))
    entries = [(*place, value) for place, value in np.ndenumerate(matrix)]
    problem = Problem(name="transpose", columns=("row", "column", "weight"), solver=solve)
    result = compute(problem, entries, Options(max_edges=70))
    assert sorted(result) == [(*place, value) for place, value in np.ndenumerate(matrix.T)]
