"""Several dense sets, each held against a linear program on what the earlier ones leave."""

import io
import json
import random

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest
from scipy import optimize, sparse

from mr_graph.errors import CheckFailedError
from mr_graph.jobs.density import dense_sets
from mr_graph.pipelines import densest_subgraph, load_result, pagerank, subgraph, verify
from mr_graph.pipelines.commands.cli import main
from tests.support import (
    assert_within_budget,
    mr_graph,
    names_of,
    oracle_graph,
    random_rows,
    report_of,
    road_rows,
    write_rows,
)


def greatest_density(graph):
    """Share each edge between its ends, so that the greatest load is least."""
    if not graph.number_of_edges():
        return 0
    weights = np.array([w for *_, w in graph.edges(data="weight")])
    ends = nx.incidence_matrix(graph, oriented=True)
    loads = sparse.hstack([ends, -np.ones((len(graph), 1))])
    bounds = [*((0, w) for w in weights), (0, None)]
    return optimize.linprog(
        [0] * len(weights) + [1], loads, (ends < 0) @ -weights, bounds=bounds
    ).fun


def assert_sets(result, rows):
    graph, sets = oracle_graph(rows, keep=max), result.report["sets"]
    for rank, entry in enumerate(sets, 1):
        members, best = [vertex for vertex, own in result if own == rank], greatest_density(graph)
        density = graph.subgraph(members).size("weight") / len(members)
        assert (entry["rank"], entry["vertices"]) == (rank, len(members))
        assert entry["density"] == pytest.approx(density) and density <= best * (1 + 1e-7)
        assert best <= entry["bound"] * (1 + 1e-7)
        assert result.guarantee != "exact" or density == pytest.approx(best)
        graph.remove_nodes_from(members)
    assert len(result) == sum(entry["vertices"] for entry in sets)
    assert (result.value, result.bound) == (sets[0]["density"], sets[0]["bound"])
    return graph


def blocks(seed):
    """Return rows with a few dense blocks of falling density, and some edges between them."""
    rng, rows = random.Random(seed), random_rows(60, 50, seed)
    for block in range(4):
        members = [str(v) for v in range(15 * block, 15 * block + 12)]
        rows += [(*rng.sample(members, 2), rng.randint(0, 40) / 4) for _ in range(90 - 20 * block)]
    return rows


@pytest.mark.parametrize("max_edges", [None, 75, 20])
def test_each_set_is_the_densest_of_what_is_left(max_edges, tmp_path):
    for seed in range(1 if max_edges == 20 else 4):
        rows = blocks(seed)
        path = write_rows(tmp_path / "graph.tsv", rows)
        result = densest_subgraph(path, top=3, max_edges=max_edges, verify=True)
        assert_sets(result, rows)
        assert len(result.report["sets"]) == 3 and (max_edges or result.guarantee == "exact")
        assert names_of(result).count("dense sets") == (max_edges != 20)
        assert_within_budget(result, max_edges or 1000)


def test_small_sets_of_a_sparse_graph_share_one_region(monkeypatch):
    peeled, peel = [], dense_sets.peel_pages
    monkeypatch.setattr(dense_sets, "peel_pages", lambda *a: peeled.append(1) or peel(*a))
    rows = road_rows(36)
    result = densest_subgraph(rows, top=8)
    assert_sets(result, rows)
    assert result.guarantee == "exact" and 0 < len(peeled) < 6


@pytest.mark.parametrize("algorithm", ["auto", "peeling", "charikar", "exact"])
def test_the_sets_end_when_no_weight_is_left(algorithm):
    rows = [("a", "b", 5), ("b", "c", 1), ("c", "d", 1), ("e", "f", 0)]
    result = densest_subgraph(rows, algorithm, top=5, verify=True)
    assert not assert_sets(result, rows).size("weight")
    assert "no edge with a weight is left" in result.report["warnings"][-1]


def test_a_stored_rank_is_whole_though_that_of_pagerank_is_not(tmp_path):
    path, out = write_rows(tmp_path / "graph.tsv", blocks(0)), tmp_path / "out"
    result = densest_subgraph(path, top=3, output=out, output_format="csv")
    assert str(load_result(out).to_arrow()["rank"].type) == "int64"
    assert load_result(out).to_arrow() == result.to_arrow()


@pytest.mark.parametrize(
    ("solve", "options", "kind"),
    [(densest_subgraph, {"top": 2}, "int64"), (pagerank, {}, "double")],
)
def test_a_rank_has_its_type_without_rows(solve, options, kind, tmp_path):
    path, out = write_rows(tmp_path / "graph.tsv", []), tmp_path / "out"
    result = solve(path, output=out, output_format="parquet", **options)
    (part,) = out.glob("part-*")
    for table in (pq.read_table(part), result.to_arrow(), load_result(out).to_arrow()):
        assert (len(table), str(table["rank"].type)) == (0, kind)


def test_a_printed_rank_is_whole_without_rows(tmp_path, capfdbinary):
    path = write_rows(tmp_path / "graph.tsv", [])
    main(["densest", str(path), "--top", "2", "--output-format", "parquet"])
    table = pq.read_table(io.BytesIO(capfdbinary.readouterr().out))
    assert (len(table), str(table["rank"].type)) == (0, "int64")


def test_a_stored_result_is_checked_and_chained(tmp_path):
    path, out = write_rows(tmp_path / "graph.tsv", blocks(0)), tmp_path / "out"
    assert "set 2: " in mr_graph("densest", path, "--top", 3, "-o", out, "--certificate").stderr
    assert (
        "proves of the first that this is the optimum" in verify("densest", path, out)["verified"]
    )
    rows, report = load_result(out).rows(), report_of(out)
    second = subgraph(path, within=out, label=2)
    assert second.value and sum(row[2] for row in second) == pytest.approx(
        report["sets"][1]["density"] * report["sets"][1]["vertices"]
    )
    last = next(row for row in rows if row[1] == 3)
    others = [row for row in rows if row != last]
    for altered, message in (
        ([*others, (last[0], 2)], "as the vertices of number 2 in its sets"),
        ([*others, (last[0], 4)], "has the rank 4"),
        ([*others, (others[0][0], 3)], "in more than one row"),
        ([(v, 3 if rank == 2 else rank) for v, rank in rows], "no vertex has the rank 2"),
    ):
        write_rows(next(out.glob("part-*")), altered)
        with pytest.raises(CheckFailedError, match=message):
            verify("densest", path, out, max_edges=30)
    write_rows(next(out.glob("part-*")), rows)
    report["sets"][2]["density"] += 1
    (out / "_report.json").write_text(json.dumps(report))
    with pytest.raises(CheckFailedError, match="the density of number 3"):
        verify("densest", path, out)
