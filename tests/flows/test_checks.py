"""`verify` rejects altered cuts and altered flows."""

import json

import pytest

from mr_graph.errors import CheckFailedError
from mr_graph.pipelines import minimum_cut, verify
from tests.support import report_of, write_rows

ROWS = [("s", "a", 4), ("a", "b", 2), ("s", "b", 1), ("b", "t", 9), ("t", "a", 5)]
FLOW = [("s", "a", 2), ("a", "b", 2), ("s", "b", 1), ("b", "t", 3)]


@pytest.fixture
def stored(tmp_path):
    path, out = write_rows(tmp_path / "graph.tsv", ROWS), tmp_path / "out"
    minimum_cut(path, source="s", target="t", directed=True, certificate=True, output=out)
    assert "this is the optimum" in verify("min-cut", path, out)["verified"]
    return path, out


@pytest.mark.parametrize("max_edges", [4, None])
@pytest.mark.parametrize(
    ("side", "message"),
    [
        ("ab", "the source 's' is in no row"),
        ("st", "the target 't' is on the sources' side"),
        ("sb", "the report gives 3 as the cut weight, and the rows give 13"),
        ("sx", "'x' is not a vertex"),
    ],
)
def test_an_altered_side(side, message, max_edges, stored):
    write_rows(next(stored[1].glob("part-*")), side)
    with pytest.raises(CheckFailedError, match=message):
        verify("min-cut", *stored, max_edges=max_edges)


@pytest.mark.parametrize("max_edges", [4, None])
@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ([("s", "a", 3), ("a", "b", 3), ("b", "t", 3)], "more than the weight of the edge 'a' 'b'"),
        ([("s", "t", 3)], "which is no edge"),
        ([("s", "a", 3), ("a", "t", 3)], "which is no edge"),
        ([("s", "a", 3), ("t", "a", -3)], "below 0"),
        ([("s", "b", 1)] * 3 + [("b", "t", 3)], "two rows"),
        ([*FLOW[:3], ("b", "t", 1)], "proves only 1"),
        (FLOW[1:], "proves only 1"),
    ],
)
def test_an_altered_flow(flows, message, max_edges, stored):
    path, out = stored
    write_rows(out / "_certificate.tsv", [("vertex", "neighbour", "flow"), *flows])
    report = report_of(out)
    report["certificate"] |= {"rows": len(flows), "sum": sum(row[2] for row in flows)}
    (out / "_report.json").write_text(json.dumps(report))
    with pytest.raises(CheckFailedError, match=message):
        verify("min-cut", path, out, max_edges=max_edges)
