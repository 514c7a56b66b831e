"""What a run has stored, read again: as a graph, by `verify`, and by a spreadsheet."""

import csv

import pytest

from mr_graph import pipelines
from mr_graph.errors import InputError
from mr_graph.pipelines import connected_components, load_result, triangles, verify
from tests.support import TOWNS, result_lines, write_rows


@pytest.mark.parametrize("output_format", ["tsv", "csv", "parquet"])
@pytest.mark.parametrize("solve", ["core_number", "connected_components", "densest_subgraph"])
def test_a_result_of_vertices_is_no_graph(solve, output_format, tmp_path):
    result = getattr(pipelines, solve)(TOWNS, output=tmp_path, output_format=output_format)
    for graph in (tmp_path, next(tmp_path.glob("part-*")), result, load_result(tmp_path)):
        with pytest.raises(InputError, match=f"a result of {result.problem}, whose rows are vert"):
            triangles(graph)
    assert len(connected_components([("Brill", "new")], nodes=tmp_path)) > len(result)


def test_labels_may_be_read_as_edges_on_purpose(tmp_path):
    labels = connected_components(TOWNS, output=(out := tmp_path / "labels"))
    assert connected_components(out, columns="1,2").to_dict() == labels.to_dict()
    more = connected_components([out, write_rows(tmp_path / "new.tsv", [("Brill", "new")])])
    assert (more.value, len(more)) == (labels.value, len(labels) + 1)
    assert "--previous" in more.report["warnings"][0]
    pipelines.pagerank(TOWNS, output=tmp_path / "ranks")
    with pytest.raises(InputError, match="a result of pagerank"):
        connected_components([tmp_path / "ranks", TOWNS])


@pytest.mark.parametrize("output_format", ["tsv", "csv"])
@pytest.mark.parametrize(
    "name", ["PAR1", "BZh91AY&SY", "P*M\x18", "vertex", "sep=;", "<END OF METADATA>", "%PDF-1"]
)
def test_the_first_name_of_a_result_does_not_decide_its_format(name, output_format, tmp_path):
    with open(path := tmp_path / "star.csv", "w") as stream:
        csv.writer(stream).writerows([("source", "target", "w"), ("a", name, 1), ("b", name, 1)])
    cover = pipelines.min_vertex_cover(path, output=tmp_path / "out", output_format=output_format)
    assert cover.rows() == load_result(tmp_path / "out").rows() == [(name,)]
    assert verify("vertex-cover", path, tmp_path / "out")["value"] == 1


def test_nor_does_it_in_a_file_without_a_report(tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", [("PAR1", "PAR1x", 2)])
    assert verify("mst", graph, graph)["value"] == 2


FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "'=x", "a,=1+1"]


@pytest.mark.parametrize(
    ("solve", "extra", "file"),
    [
        ("cluster_pairs", "linkage", "tree.leaves"),
        ("minimum_cut", "cut_edges", "tree"),
        *(
            (solve, "certificate", "out/_certificate.tsv")
            for solve in ("max_weight_matching", "min_vertex_cover", "densest_subgraph")
        ),
    ],
)
def test_beside_csv_no_file_has_a_formula(solve, extra, file, tmp_path):
    ring = zip(FORMULAS, FORMULAS[1:] + FORMULAS[:1], range(1, 7), strict=True)
    graph, out = write_rows(tmp_path / "graph.tsv", ring), tmp_path / "out"
    options = {extra: extra == "certificate" or tmp_path / "tree", "output_format": "csv"}
    result = getattr(pipelines, solve)(graph, output=out, **options)
    lines = [*(tmp_path / file).read_text().splitlines(), *result_lines(out)]
    for delimiter in "\t" if extra == "certificate" else ",\t":
        cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    assert "\"'" in (tmp_path / file).read_text()
    assert verify(result.problem, graph, out)["value"] == result.value
