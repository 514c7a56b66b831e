"""Every certificate proves its report's bound, by `verify` and by hand, and no altered one does."""

import json
import math
import shutil

import networkx as nx
import pandas as pd
import pytest

from mr_graph.errors import CheckFailedError, UsageError
from mr_graph.pipelines import verify
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.options import Options
from tests.matching.oracles import ratings
from tests.support import TOWNS, mr_graph, oracle_graph, random_rows, road_rows, write_rows

GRAPHS = {
    "dense": random_rows(30, 300, name="v {}".format, islands=1),
    "sparse": random_rows(120, 170),
    "roads": road_rows(16),
    "ratings": ratings(40, 10, 400),
    "odd pieces": [(n + a, n + b, 1) for n in range(0, 84, 7) for a in range(7) for b in range(a)]
    + [(-1, n, 1) for n in (0, 7, 14)]
    + [(-2, -3, 1), (-3, -1, 1)],
    "triangles": [(n + a, n + b, 1) for n in (0, 3, 6) for a, b in ((0, 1), (1, 2), (0, 2))],
}
#: The problem, its graph and options, and the algorithm that they lead to.
CASES = [
    ("weighted-matching", "dense", {}, "in-memory"),
    ("weighted-matching", "ratings", {}, "in-memory"),
    ("weighted-matching", "dense", {"max_edges": 150}, "auction"),
    ("weighted-matching", "dense", {"max_edges": 150}, "shortlists"),
    ("weighted-matching", "ratings", {"max_edges": 90, "bipartite": True}, "auction"),
    ("weighted-matching", "roads", {"max_edges": 140}, "parts"),
    ("weighted-matching", "dense", {"max_edges": 20}, "dominant-edges"),
    ("weighted-matching", "dense", {"max_edges": 80, "algorithm": "local-ratio"}, "local-ratio"),
    ("weighted-matching", "dense", {"algorithm": "weight-classes"}, "weight-classes"),
    ("weighted-matching", "ratings", {"capacity": (2, 5), "threshold": 2}, "in-memory"),
    ("weighted-matching", "dense", {"capacity": 2, "max_edges": 120}, "auction"),
    ("weighted-matching", "sparse", {"capacity": 2, "max_edges": 40}, "greedy"),
    ("matching", "triangles", {}, "karp-sipser"),
    ("matching", "sparse", {}, "karp-sipser"),
    ("matching", "dense", {"max_edges": 150}, "karp-sipser"),
    ("matching", "odd pieces", {"max_edges": 110}, "karp-sipser"),
    ("matching", "dense", {"max_edges": 150}, "shortlists"),
    ("matching", "dense", {"max_edges": 18}, "dominant-edges"),
    ("matching", "dense", {"algorithm": "filtering"}, "filtering"),
    ("matching", "ratings", {"capacity": (1, 3)}, "in-memory"),
    ("edge-cover", "sparse", {}, "karp-sipser"),
    ("edge-cover", "dense", {"algorithm": "israeli-itai"}, "israeli-itai"),
    ("vertex-cover", "ratings", {"bipartite": True}, "karp-sipser"),
    ("densest", "dense", {}, "exact"),
    ("densest", "sparse", {"max_edges": 100}, "exact"),
    ("densest", "ratings", {"bipartite": True, "algorithm": "charikar"}, "charikar"),
    ("densest", "dense", {"max_edges": 60}, "load-balancing"),
]


def certified(folder, problem, graph, **options):
    path = write_rows(folder / "graph.tsv", GRAPHS[graph])
    given = Options(output=folder / "out", certificate=True, **options)
    return path, compute(PROBLEMS[problem], path, given)


def bound_by_hand(problem, rows, file, options):
    """Do as a stranger would, from the manual."""
    sides = (
        ("left:", "right:")
        if options.get("bipartite") or type(options.get("capacity")) is tuple
        else ("", "")
    )
    rows = [(sides[0] + str(r[0]), sides[1] + str(r[1]), r[2]) for r in rows if len(r) == 3]
    graph = oracle_graph([r for r in rows if r[2] >= options.get("threshold", -math.inf)], max)
    table = pd.read_csv(file, sep="\t", dtype=str, keep_default_na=False)
    if problem == "vertex-cover":
        assert nx.is_matching(graph, {(sides[0] + u, sides[1] + v) for u, v in table.values})
        return len(table)
    if problem == "densest":
        loads = dict.fromkeys(graph, 0.0)
        for vertex, neighbour, load in table.values:
            weight = graph[vertex][neighbour].pop("weight")
            assert 0 <= float(load) <= weight
            loads[vertex] += float(load)
            loads[neighbour] += weight - float(load)
        assert not any(w for *_, w in graph.edges(data="weight"))
        return max(loads.values())
    price = dict(zip(table.vertex, table.price.astype(float), strict=True))
    sets = {v: s for v, s in zip(table.vertex, table.get("set", ()), strict=False) if s != "0"}
    left, right = Options(capacity=options.get("capacity")).quota
    bound = sum(p * (right if v.startswith("right:") else left) for v, p in price.items())
    bound += sum(pd.Series(sets.values()).value_counts() // 2)
    for u, v, w in graph.edges(data="weight"):
        if sets.get(u, u) != sets.get(v, v) or u not in sets:
            bound += max(0, (w if "weighted" in problem else 1) - price.get(u, 0) - price.get(v, 0))
    if problem == "weighted-matching":
        return bound
    covered = sum(degree > 0 for _, degree in graph.degree)
    return (
        int(bound + 1e-9)
        if problem == "matching"
        else covered - min(int(bound + 1e-9), covered // 2)
    )


@pytest.mark.parametrize(
    "case", CASES, ids=lambda case: "-".join([case[0], case[3], case[1], *case[2]])
)
def test_a_certificate_proves_the_bound(case, tmp_path, monkeypatch):
    problem, graph, options, algorithm = case
    if algorithm == "shortlists":  # which are for graphs with too many rows for one task
        monkeypatch.setattr("mr_graph.pipelines.algorithms.matching.plans.MOST_FOR_ONE_TASK", 100)
    path, result = certified(tmp_path, problem, graph, **options)
    plain = compute(PROBLEMS[problem], path, Options(**options))
    assert (result.algorithm, sorted(result)) == (algorithm, sorted(plain))
    file = tmp_path / "out" / "_certificate.tsv"
    assert bound_by_hand(problem, GRAPHS[graph], file, options) == pytest.approx(result.bound)
    # It is about as good as the solver's own word.
    assert result.bound >= plain.bound if "cover" in problem else result.bound <= 1.01 * plain.bound
    checked = verify(problem, path, tmp_path / "out", max_edges=options.get("max_edges"))
    assert checked["bound"] == result.bound and "the certificate proves that" in checked["verified"]
    assert ("this is the optimum" in checked["verified"]) == (result.value == result.bound)
    for rounds in (result.rounds, checked["rounds"]):
        assert max(done["max_task_edges"] for done in rounds) <= options.get("max_edges", 1000)


def edited(change):
    def edit(folder):
        header, *lines = (folder / "_certificate.tsv").read_text().splitlines()
        rows = change([line.split("\t") for line in lines])
        write_rows(folder / "_certificate.tsv", [(header,), *rows])

    return edit


def number_times(factor):
    def change(rows):
        at = 2 if len(rows[0]) == 3 and not rows[0][1][0].isdigit() else 1
        row = max(rows, key=lambda row: float(row[at]))
        row[at] = float(row[at]) * factor
        return rows

    return edited(change)


def claim_more(folder):
    report = json.loads((folder / "_report.json").read_text())
    report["bound"] += 1 if "cover" in report["problem"] else -0.01
    (folder / "_report.json").write_text(json.dumps(report))


@pytest.mark.parametrize(
    ("problem", "graph", "options"),
    [
        ("weighted-matching", "dense", {}),
        ("weighted-matching", "ratings", {"capacity": (2, 5)}),
        ("matching", "sparse", {}),
        ("edge-cover", "sparse", {}),
        ("vertex-cover", "dense", {}),
        ("densest", "dense", {}),
    ],
    ids=str,
)
def test_verify_rejects_what_has_been_altered(problem, graph, options, tmp_path):
    path, _ = certified(tmp_path, problem, graph, **options)
    edits = [edited(lambda rows: rows[1:]), edited(lambda rows: [*rows, rows[0]]), claim_more]
    edits += [number_times(factor) for factor in (0.999, 1.001, -1) if problem != "vertex-cover"]
    for edit in [*edits, lambda folder: (folder / "_certificate.tsv").unlink()]:
        shutil.rmtree(copy := tmp_path / "copy", ignore_errors=True)
        edit(shutil.copytree(tmp_path / "out", copy))
        with pytest.raises(CheckFailedError, match="certificate"):
            verify(problem, path, copy)


@pytest.mark.parametrize(
    ("problem", "change", "message"),
    [
        ("weighted-matching", lambda rows: rows[1:], "does not cover the edge"),
        ("matching", lambda rows: [[*row[:2], n] for n, row in enumerate(rows)], "does not cover"),
        ("matching", lambda rows: [[*row[:2], 1] for row in rows], "proves only 4"),
        ("vertex-cover", lambda rows: [*rows[1:], (0, 8)], "0 8 is not an edge"),
        ("densest", lambda rows: rows[1:], "has no row for the edge"),
        ("densest", lambda rows: [[*row[:2], 2] for row in rows], "more than the weight"),
        ("densest", lambda rows: [[*row[:2], 1] for row in rows], "proves only 2"),
    ],
)
def test_the_arithmetic_finds_a_false_proof_by_itself(problem, change, message, tmp_path):
    path, _ = certified(tmp_path, problem, "triangles")
    edited(change)(tmp_path / "out")
    with pytest.raises(CheckFailedError, match=message):
        verify(problem, path, tmp_path / "out")


@pytest.mark.parametrize(
    "rows", [[], [(1, 1, 1)], [(1, 2, 0)], [(1, 2, 8e307), (2, 3, 5e-324)]], ids=str
)
@pytest.mark.parametrize("problem", [p for p in PROBLEMS if PROBLEMS[p].certificate])
def test_the_least_graphs_have_certificates(problem, rows, tmp_path):
    path, options = write_rows(tmp_path / "graph.tsv", rows), {"certificate": True, "verify": True}
    result = compute(PROBLEMS[problem], path, Options(output=tmp_path / "out", **options))
    assert verify(problem, path, tmp_path / "out")["bound"] == result.bound == result.value


def test_what_has_no_certificate(tmp_path):
    said = mr_graph("min-cut", TOWNS, "--certificate", "-o", tmp_path / "cut", status=2).stderr
    assert "min-cut takes no --certificate" in said
    with pytest.raises(UsageError, match="needs an -o folder"):
        Options(certificate=True)
    path, result = certified(tmp_path, "matching", "sparse")
    result.report["certificate"]["version"] = 2
    (tmp_path / "out" / "_report.json").write_text(json.dumps(result.report))
    with pytest.raises(UsageError, match="needs a newer"):
        verify("matching", path, tmp_path / "out")
    compute(PROBLEMS["matching"], path, Options(output=tmp_path / "out", overwrite=True))
    assert not (tmp_path / "out" / "_certificate.tsv").exists()
    assert "certificate" not in verify("matching", path, tmp_path / "out")["verified"]
