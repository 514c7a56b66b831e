"""Files that look like something else, and the value that each has to give."""

import csv
import json

import pytest

from mr_graph.pipelines import connected_components, minimum_spanning_forest
from mr_graph.pipelines.commands.cli import main
from tests.formats.reading import read
from tests.support import ROOT, real_graph

FOLDER = ROOT / "fixtures" / "misread"
ROWS = list(csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t"))
#: What the warning or the refusal has to say, where that is the outcome.
CAUSES = {
    "edge-id-first.txt": "counts the rows",
    "thousands-point.csv": "separates thousands",
    "missing-weight.txt": "missing or empty weight",
    "above-2-53.txt": "are rounded",
    "overflow.txt": "overflows",
    "ogb-raw": "--nodes",
    "flow.min": "DIMACS",
    "points.tsp": "TSPLIB",
    "missing-end.csv": "give --null NA",
    "triples.txt": "to column 3",
    "triples-text.txt": "to column 3",
    "two-tables.csv": "give --bipartite",
    "offsets.adj": "no line is an edge",
    "distances.csv": "give --distance",
    "rank-loops.txt": "give --loops",
    "declared-directed.graphml": "give --directed",
    "swapping.csv": "have not settled",
    "out-of-range.parquet": "--columns unique_id_l,unique_id_r,match_weight",
    "kinship.txt": "--threshold needs scores",
    "cost.csv": "named as a cost",
    "payments.csv": "give --duplicates sum",
    "tagged.graph": "give --columns 2,3",
}


@pytest.mark.parametrize("row", ROWS, ids=[f"{row['file']} {row['command']}" for row in ROWS])
def test_the_right_outcome(row, tmp_path, capsys):
    problem, *flags = row["command"].split()
    output = tmp_path / "out"
    status = main([problem, str(FOLDER / row["file"]), *flags, "--verify", "-o", str(output)])
    told, allowed = capsys.readouterr().err, row["right"].split(" or ")
    if status:
        assert status == 2 and "refuse" in allowed and CAUSES[row["file"]] in told
        return
    report = json.loads((output / "_report.json").read_text())
    if "warn" in allowed and allowed[0] != f"{report['value']:g}":
        assert CAUSES[row["file"]] in told and CAUSES[row["file"]] in "".join(report["warnings"])
    else:
        assert report["value"] == float(allowed[0])


@pytest.mark.parametrize(
    ("name", "vertices", "edges", "components", "forest"),
    [("air-routes-small.graphml", 47, 695, 2, 14583), ("dolphins.gml", 62, 159, 1, 61)],
)
def test_public_documents(name, vertices, edges, components, forest):
    path = real_graph(name)[0]
    graph = read(path)
    assert (len(graph.vertices), len({edge[:2] for edge in graph.edges})) == (vertices, edges)
    assert connected_components(path).value == components
    assert minimum_spanning_forest(path, verify=True).value == forest
