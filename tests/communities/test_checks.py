"""`verify` on Leiden's communities, and runs that are stored or stopped."""

import networkx as nx
import pytest

from mr_graph.errors import CheckFailedError
from mr_graph.pipelines import leiden_communities, load_result, verify
from tests.runtime.test_failures import AfterRound, interrupt
from tests.support import mr_graph, result_lines, write_rows

EDGES = ["ab1", "bc1", "ac1", "cd1", "de1", "ef1", "df1", "fg0", "z"]
RIGHT = ["aa", "ba", "ca", "dd", "ed", "fd", "gg", "zz"]


@pytest.mark.parametrize("max_edges", [None, 4])
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (RIGHT[1:], "'a' is in no row"),
        ([*RIGHT, "qq"], "'q' is not a vertex"),
        ([*RIGHT, "ad"], "'a' is in more than one row"),
        ([*RIGHT[:-1], "za"], "no path inside it"),
        ([*RIGHT[:-2], "gd", "zz"], "no path inside it"),  # an edge of no weight joins nothing
        (["aa", "ba", "cc", "dc", "ea", "fc", "gg", "zz"], "no path inside it"),
    ],
)
def test_a_wrong_result_has_a_witness(rows, message, max_edges, tmp_path):
    graph, how = (
        write_rows(tmp_path / "graph.tsv", EDGES),
        {"algorithm": "leiden", "max_edges": max_edges},
    )
    with pytest.raises(CheckFailedError, match=message):
        verify("communities", graph, write_rows(tmp_path / "rows.tsv", rows), **how)


def test_the_check_gives_the_modularity_of_anybodys_rows(tmp_path):
    graph, rows = write_rows(tmp_path / "graph.tsv", EDGES), tmp_path / "rows.tsv"
    write_rows(rows, [(vertex, f"group {ord(label)}") for vertex, label in RIGHT])
    report = verify("communities", graph, rows, algorithm="leiden")
    assert (report["value"], report["modularity"]) == (4, pytest.approx(5 / 14))
    said = mr_graph("verify", "communities", graph, "--result", rows, "--algorithm", "leiden")
    assert (
        "0.357143; this does not show that no other partition has a higher one"
        in said.stdout + said.stderr
    )


def test_a_wrong_size_is_rejected(tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", EDGES)
    rows = write_rows(tmp_path / "rows.tsv", [(*row, 3) for row in RIGHT])
    with pytest.raises(CheckFailedError, match="size"):
        verify("communities", graph, rows, algorithm="leiden", sizes=True)


@pytest.mark.parametrize("output_format", ["tsv", "parquet"])
def test_a_stored_result_remembers_its_algorithm_and_resolution(output_format, tmp_path):
    graph, out = write_rows(tmp_path / "graph.tsv", EDGES), tmp_path / "out"
    found = leiden_communities(
        graph, resolution=0.7, sizes=True, output=out, output_format=output_format
    )
    assert verify("communities", graph, out)["modularity"] == pytest.approx(
        found.report["modularity"]
    )
    assert sorted(load_result(out)) == sorted(found)


@pytest.mark.parametrize("done", [6, 15, -3])
def test_a_stopped_run_is_resumed(done, tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", nx.ring_of_cliques(15, 4).edges)
    whole = leiden_communities(graph, max_edges=24, output=tmp_path / "whole")
    done, how = done % len(whole.rounds), {"max_edges": 24, "output": tmp_path / "out"}
    with pytest.raises(KeyboardInterrupt):
        leiden_communities(graph, progress=AfterRound(done, interrupt), **how)
    again = leiden_communities(graph, resume=True, progress=(heard := AfterRound()), **how)
    assert result_lines(tmp_path / "out") == result_lines(tmp_path / "whole")
    assert len(heard.ran) == len(whole.rounds) - done
    assert again.report["modularity"] == whole.report["modularity"]
