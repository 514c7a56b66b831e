"""Sources and targets as two sets of names, from the file to the rows of every problem."""

import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mr_graph.errors import CheckFailedError, InputError
from mr_graph.pipelines import connected_components, max_weight_matching, verify
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.pipelines.commands.pack import run_pack
from mr_graph.runtime.options import Options
from tests.formats.reading import graph_of, read, saved
from tests.support import mr_graph, oracle_graph, result_lines, write_rows

NAMES = {
    "numbers": str,
    "text": "v{}".format,
    "odd": lambda n: [f"{2**62 + n}", f"left:{n}", f"-{n}", str(n)][n % 4],
}
RATINGS = "userId,movieId,rating\n1,1,5\n1,2,3\n2,1,4\n2,2,4\n"


def ratings(name):
    rng = random.Random(0)
    return [
        (name(rng.randrange(14)), name(rng.randrange(10)), rng.randint(1, 99)) for _ in range(70)
    ]


def with_labels(rows):
    return [(f"left:{u}", f"right:{v}", *rest) for u, v, *rest in rows]


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("problem", [name for name in PROBLEMS if not name.startswith("grid")])
def test_every_problem_is_that_of_the_labelled_graph(problem, names, tmp_path):
    rows, problem = ratings(NAMES[names]), PROBLEMS[problem]
    labelled = with_labels(rows)
    options = {"source": labelled[0][1], "parents": True} if "parents" in problem.options else {}
    path, output = write_rows(tmp_path / "e.tsv", rows), tmp_path / "out"
    result = compute(problem, path, Options(bipartite=True, verify=True, output=output, **options))
    expected = compute(problem, write_rows(tmp_path / "l.tsv", labelled), Options(**options))
    assert verify(problem.name, path, output)["value"] == result.value
    if problem.name == "communities":  # its ties go by the keys, which differ
        return
    assert result.value == expected.value or problem.name == "vertex-cover"
    # The rows are right for the labelled graph too, once an edge is given its labels.
    shown = with_labels(result) if problem.has_edges else result.rows()
    assert verify(problem.name, tmp_path / "l.tsv", write_rows(tmp_path / "rows", shown), **options)


@pytest.mark.parametrize("names", NAMES)
def test_files_of_results_have_the_same_names(names, tmp_path):
    rows = ratings(NAMES[names])
    path, graph = write_rows(tmp_path / "e.tsv", rows), oracle_graph(with_labels(rows), max)
    mr_graph("components", path, "--bipartite", "-o", tmp_path / "labels")
    assert {line.split("\t")[0] for line in result_lines(tmp_path / "labels")} == set(graph)
    run_pack([str(path)], Options(bipartite=True, output=tmp_path / "packed"))
    assert read(tmp_path / "packed")[:2] == graph_of(with_labels(rows))
    best = sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
    pairs = max_weight_matching(tmp_path / "packed", output=tmp_path / "pairs")
    assert pairs.value == best
    assert read(tmp_path / "pairs")[:2] == graph_of(with_labels(pairs))  # a result is an input


def test_a_witness_has_its_side(tmp_path):
    with pytest.raises(CheckFailedError, match="left:1 is in more than one row"):
        verify(
            "weighted-matching",
            saved(tmp_path, RATINGS),
            saved(tmp_path, "1\t1\t5\n1\t2\t3\n", "r"),
        )


@pytest.mark.parametrize(
    ("content", "flag", "vertices", "told"),
    [
        (RATINGS, None, "left:1 left:2 right:1 right:2", "two sets of names"),
        (RATINGS, False, "1 2", ""),
        ("author,paper\nkim,kim\n", None, "left:kim right:kim", "two sets"),
        (":START_ID(A),:END_ID(B)\n1,1\n", None, "left:1 right:1", "two sets"),
        ("user,item\nu1,i1\n", None, "i1 u1", "no name on both sides"),
        ("foo_id,bar_id\n1,2\n2,3\n", None, "1 2 3", "give --bipartite"),
        ("1 1\nright:5\n6\n", True, "left:1 left:6 right:1 right:5", "two sets"),
        ("1: 1, 2\n3:\n", True, "left:1 left:3 right:1 right:2", "two sets"),
        ("% bip unweighted\n1 1\n", False, "1", ""),
        (
            "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 1\n",
            True,
            "left:1 left:2 right:1 right:2",
            "",
        ),
    ],
)
def test_how_the_sets_are_settled(content, flag, vertices, told, tmp_path):
    graph = read(saved(tmp_path, content), bipartite=flag)
    assert sorted(graph.vertices) == vertices.split()
    assert told in graph.layout.describe() + "".join(graph.warnings)


@pytest.mark.parametrize(("first_item", "bipartite"), [(30_000, True), (10**6, False)])
@pytest.mark.parametrize("kind", ["csv", "parquet", "frame"])
def test_ids_that_meet_only_after_the_sample(kind, first_item, bipartite, tmp_path):
    users = np.arange(40_000)
    graph = pd.DataFrame({"user_id": users, "item_id": first_item + users % 50})
    if kind != "frame":
        frame, graph = graph, tmp_path / f"e.{kind}"
        frame.to_csv(graph, index=False) if kind == "csv" else frame.to_parquet(graph)
    labels = connected_components(graph)
    assert (labels.value, len(labels)) == (50, 40_050)
    assert labels.report.get("bipartite", False) == bipartite


def test_what_cannot_be_two_sets_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be bipartite"):
        read(saved(tmp_path, "p edge 2 1\ne 1 2\n"), bipartite=True)
    with pytest.raises(InputError, match="--no-bipartite"):
        read(saved(tmp_path, RATINGS, "a.csv"), saved(tmp_path, "src,dst\n1,2\n", "b.csv"))


def test_the_plain_script_reads_two_sets_too(tmp_path):
    command = [
        sys.executable,
        "-m",
        "mr_graph.scripts.two_round_forest",
        "-q",
        saved(tmp_path, RATINGS),
    ]
    assert sorted(subprocess.check_output(command).splitlines()) == [
        b"1\t2\t3",
        b"2\t1\t4",
        b"2\t2\t4",
    ]


def bids():
    """Return rows whose header shows two kinds of thing, which share no name."""
    rng = random.Random(0)
    rows = {(f"r{rng.randrange(25)}", f"p{rng.randrange(25)}") for _ in range(60)}
    rows = [(*pair, rng.randint(1, 9)) for pair in sorted(rows)]
    return pd.DataFrame(rows, columns=["reviewer", "paper", "score"])


@pytest.mark.parametrize("max_edges", [None, 12])
@pytest.mark.parametrize("problem", ["mst", "matching", "weighted-matching", "edge-cover"])
def test_sides_that_share_no_name_have_the_source_first_too(problem, max_edges, tmp_path):
    bids().to_csv(path := tmp_path / "bids.csv", index=False)
    result = compute(PROBLEMS[problem], path, Options(max_edges=max_edges, verify=True))
    assert {(row[0][0], row[1][0]) for row in result} == {("r", "p")}


def test_so_have_cut_edges_certificates_and_scripts(tmp_path):
    bids().to_csv(path := tmp_path / "bids.csv", index=False)
    mr_graph("min-cut", path, "--largest-component", "--cut-edges", tmp_path / "cut.tsv")
    mr_graph("vertex-cover", path, "--certificate", "-o", tmp_path / "cover")
    script = [sys.executable, "-m", "mr_graph.scripts.mst", "-q", path]
    for lines in (
        (tmp_path / "cut.tsv").read_text().splitlines(),
        (tmp_path / "cover" / "_certificate.tsv").read_text().splitlines()[1:],
        subprocess.check_output(script, text=True).splitlines(),
    ):
        assert {(line[0], line.split("\t")[1][0]) for line in lines} == {("r", "p")}
