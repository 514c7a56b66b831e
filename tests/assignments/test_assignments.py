"""Minimums and least costs, against a linear program."""

import random
import re

import pytest

from mr_graph.errors import BudgetError, InfeasibleError, InputError, UsageError
from mr_graph.pipelines import max_weight_matching, maximal_matching, min_weight_matching, verify
from tests.assignments.oracles import assert_meets_quotas, best_assignment, reviewers, shortfall_of
from tests.support import PLAIN, assert_within_budget, mr_graph, names_of, write_rows

SOLVERS = {
    "cheapest": min_weight_matching,
    "heaviest": max_weight_matching,
    "largest": maximal_matching,
}
WEIGHTS = [
    lambda rng: rng.randint(-2, 2),
    lambda rng: rng.random() - 0.3,
    lambda rng: 0,
    lambda rng: rng.choice([1e9, rng.randint(0, 9), rng.randint(0, 9) / 8]),
]


def random_case(seed, pieces=1):
    """Return rows with repeats and perhaps a lone vertex, and a capacity and minimum for each."""
    rng, rows = random.Random(seed), []
    for piece in range(pieces):
        left, right = rng.randint(1, 7), rng.randint(1, 7)
        for _ in range(rng.randint(1, 40)):
            ends = f"u{piece}.{rng.randrange(left)}", f"v{piece}.{rng.randrange(right)}"
            rows.append((*ends, WEIGHTS[seed % len(WEIGHTS)](rng)))
    rows += [("lone",)] * (seed % 7 == 0)
    share, limits = rng.random() / pieces, {}
    for vertex in sorted({name for row in rows for name in row[:2]}):
        capacity = rng.choice([0, 1, 1, 1, 2, 2, 3, 9])
        limits[vertex] = capacity, min(capacity, rng.randint(1, 2) * (rng.random() < share))
    limits[rows[0][0]] = 2, 1
    return rows, limits


def solve_and_compare(aim, rows, limits, folder, **options):
    def limits_of(vertex):
        return limits[vertex][::-1]

    path, best = write_rows(folder / "graph.tsv", rows), best_assignment(rows, limits_of, aim)
    options |= {"capacities": limits, "output": folder / "out", "unmatched": folder / "left.tsv"}
    if best is None:
        with pytest.raises(InfeasibleError) as refusal:
            SOLVERS[aim](path, **options, **PLAIN)
        witness = (folder / "left.tsv").read_text().split()
        needed, room = re.search(r"needs? (\d+) .* room for (\d+)", str(refusal.value)).groups()
        assert shortfall_of(witness, rows, limits_of) == int(needed) - int(room) > 0
        assert not (folder / "out" / "_SUCCESS").exists()
        return None
    result = SOLVERS[aim](path, certificate=True, verify=True, **options, **PLAIN)
    assert_meets_quotas(result.rows(), rows, limits_of)
    assert aim == "heaviest" or len(result) == best[0]
    optimum = best[aim != "largest"]
    low, high = sorted([result.value, result.bound])
    assert low - 1e-6 <= optimum <= high + 1e-6
    assert high - low <= 1e-6 + 0.01 * abs(optimum) * (result.guarantee != "exact")
    used = [end for row in result for end in row[:2]]
    with_room = sorted(v for v, (capacity, _) in limits.items() if used.count(v) < capacity)
    assert sorted((folder / "left.tsv").read_text().split()) == with_room
    return result


@pytest.mark.parametrize("aim", SOLVERS)
def test_ties_zeros_and_infeasible_quotas(aim, tmp_path_factory):
    results = [
        solve_and_compare(aim, *random_case(seed), tmp_path_factory.mktemp("case"))
        for seed in range(28)
    ]
    assert 4 < results.count(None) < 24
    assert {result.guarantee for result in results if result is not None} == {"exact"}


@pytest.mark.parametrize("epsilon", [0, 0.01])
@pytest.mark.parametrize("aim", SOLVERS)
def test_the_auctions_that_follow_a_long_search(aim, epsilon, tmp_path_factory, monkeypatch):
    monkeypatch.setattr("mr_graph.kernels.assignments.solver._EXACT_LOOKS", -(10**9))
    for seed in range(100, 112):
        folder = tmp_path_factory.mktemp("case")
        result = solve_and_compare(aim, *random_case(seed), folder, epsilon=epsilon)
        assert epsilon or result is None or result.guarantee == "exact"


@pytest.mark.parametrize("aim", SOLVERS)
def test_components_whose_vertices_fit_no_task_together(aim, tmp_path_factory):
    results = [
        solve_and_compare(
            aim, *random_case(seed, 20), tmp_path_factory.mktemp("case"), max_edges=60
        )
        for seed in range(1, 5)
    ]
    for result in (result for result in results if result is not None):
        assert "assign batches" in names_of(result) and result.guarantee == "exact"
        assert_within_budget(result, 60)
    assert results.count(None) < 4


def test_a_component_that_fits_no_task_is_refused_with_a_budget_that_does():
    rows = [(n // 2, 1000 + (n + 1) // 2, n % 5) for n in range(400)]
    with pytest.raises(BudgetError, match="the largest has 401") as refusal:
        min_weight_matching(rows, max_edges=50)
    enough = int(re.search(r"--max-edges (\d+)", str(refusal.value))[1])
    assert len(min_weight_matching(rows, max_edges=enough)) == 200


def test_reviewers_for_papers(tmp_path):
    rows = reviewers()
    path, limits = write_rows(tmp_path / "costs.tsv", rows), {"r": (7, 12), "p": (3, 3)}
    best = best_assignment(rows, lambda name: limits[name[0]], "cheapest")[1]
    for max_edges in (None, 15_000):
        result = min_weight_matching(
            path, capacity=(12, 3), minimum=(7, 3), max_edges=max_edges, verify=True
        )
        assert_meets_quotas(result.rows(), rows, lambda name: limits[name[0]])
        assert (result.value, result.guarantee) == (pytest.approx(best, rel=1e-12), "exact")
        assert_within_budget(result, max_edges or 10**6)
    assert (
        "7 to 12 for a source and just 3 for a target, at a total cost" in result.report["answer"]
    )


def test_more_pairs_come_before_a_lower_cost():
    """No constant is so large that it is safe to subtract the costs from it."""
    rows = [(n, 100 + n, 1e6) for n in range(50)] + [(n + 1, 100 + n, -1e6) for n in range(49)]
    result = min_weight_matching(rows)
    assert (len(result), result.value, result.bound) == (50, 5e7, 5e7)


def test_an_enormous_cost_does_not_drown_the_others():
    rows = [(u, 50 + v, (u * v) % 7 + u / 64) for u in range(20) for v in range(20) if (u + v) % 3]
    forbidden = [(u, 50 + v, 1e18) for u in range(20) for v in range(20) if not (u + v) % 3]
    assert min_weight_matching(rows + forbidden).value == min_weight_matching(rows).value


def test_a_minimum_takes_an_edge_that_loses_weight():
    rows = [("a", "x", 5), ("b", "x", -1), ("a", "y", 0)]
    assert max_weight_matching(rows).value == 5
    assert max_weight_matching(rows, minimum=1).value == -1


@pytest.mark.parametrize("options", [{"minimize": True}, {"minimum": 1}], ids=str)
def test_an_odd_cycle_is_refused(options):
    rows = [("a", "b", 1), ("b", "c", 1), ("c", "a", 1), ("c", "d", 1)]
    with pytest.raises(InputError, match=r"bipartite graph, and the edge '[abc]' '[abc]' closes"):
        max_weight_matching(rows, **options)
    assert len(max_weight_matching(rows[:3], bipartite=True, **options)) == 3


def test_the_command_exits_with_a_witness(tmp_path):
    rows = [("ann", "p1", 1), ("ann", "p2", 1), ("bob", "p3", 1), ("cy", "p3", 2)]
    path = write_rows(tmp_path / "costs.tsv", rows)
    done = mr_graph("weighted-matching", path, "--minimize", "--minimum", "0,1", status=1)
    assert not done.stdout and "2 vertices need 2 pairs" in done.stderr
    assert set(re.findall(r"right:'(\w+)'", done.stderr)) == {"p1", "p2"}


@pytest.mark.parametrize(
    "options",
    [{"threshold": 2}, {"exclude": [("b", "y")]}, {"capacities": {"right:y": 0}}],
    ids=lambda options: next(iter(options)),
)
def test_a_vertex_that_loses_its_edges_keeps_its_minimum(options, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", [("a", "x", 3), ("b", "y", 1)])
    with pytest.raises(InfeasibleError, match=r"1 vertex needs 1 pair, .* left:'b'"):
        max_weight_matching(path, minimum=(1, 0), **options)
    stored = write_rows(tmp_path / "rows.tsv", [("a", "x", 3)])
    assert verify("weighted-matching", path, stored, bipartite=True, **options)["value"] == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"minimum": 2}, "--minimum is above --capacity"),
        ({"minimum": 2, "capacities": {"a": 2}}, "the vertex 'x' has no capacity of its own"),
        ({"minimum": (1, 0), "bipartite": False}, "two sides"),
        ({"minimum": -1}, "whole number from 0"),
        ({"minimum": 1, "algorithm": "local-ratio"}, "have no minimums"),
        ({"minimize": True, "algorithm": "weight-classes"}, "have no costs"),
        ({"exclude": [1, 2]}, "some pairs"),
    ],
)
def test_options_that_make_no_sense(options, message):
    with pytest.raises(UsageError, match=message):
        max_weight_matching([("a", "x", 1)], **options)


@pytest.mark.parametrize(
    "rows", [[], [(1, 1, 1)], [(1, 2, 0)], [(1, 2, 1e279), (3, 2, 5e-324)]], ids=str
)
def test_the_least_graphs(rows, tmp_path):
    path, out = write_rows(tmp_path / "graph.tsv", rows), tmp_path / "out"
    result = min_weight_matching(path, certificate=True, output=out)
    best = min((w for u, v, w in rows if u != v), default=0)
    assert verify("weighted-matching", path, out)["bound"] == result.value == best


def test_a_cost_whose_prices_might_overflow_is_refused():
    with pytest.raises(InputError, match=r"weights up to 1e\+280"):
        min_weight_matching([(1, 2, -1e300)])
