"""`verify` on strong components, and runs that are stored or stopped."""

import pytest

from mr_graph.errors import CheckFailedError
from mr_graph.pipelines import load_result, strongly_connected_components, verify
from tests.runtime.test_failures import AfterRound, interrupt
from tests.strong.test_components import SHAPES
from tests.support import result_lines, write_rows

ARCS = ["ab", "bc", "ca", "cd", "de", "ed", "ef", "z"]
RIGHT = ["aa", "ba", "ca", "dd", "ed", "ff", "zz"]


@pytest.mark.parametrize("max_edges", [None, 4])
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (RIGHT[:-1], "'z' is in no row"),
        ([*RIGHT, "qq"], "'q' is not a vertex"),
        ([*RIGHT, "ad"], "'a' is in more than one row"),
        ([*RIGHT[:5], "fd", "zz"], "no path inside it|the component of"),
        ([*RIGHT[:6], "za"], "no path inside it|the component of"),
        (["aa", "bb", "cc", *RIGHT[3:]], "reach each other|the component of"),
        ([*RIGHT[:4], "ee", *RIGHT[5:]], "reach each other|the component of"),
    ],
)
def test_a_wrong_result_has_a_witness(rows, message, max_edges, tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", ARCS)
    with pytest.raises(CheckFailedError, match=message):
        verify("strong-components", graph, write_rows(tmp_path / "rows", rows), max_edges=max_edges)


@pytest.mark.parametrize(("max_edges", "shown"), [(None, "reach each other"), (4, "own rounds")])
def test_any_labels_will_do_and_the_check_says_what_it_shows(max_edges, shown, tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", ARCS)
    rows = write_rows(tmp_path / "rows", [(vertex, ord(label)) for vertex, label in RIGHT])
    report = verify("strong-components", graph, rows, max_edges=max_edges)
    assert report["value"] == 4 and shown in report["verified"]


@pytest.mark.parametrize("output_format", ["tsv", "parquet"])
def test_a_stored_result_is_verified_and_loaded(output_format, tmp_path):
    graph, out = write_rows(tmp_path / "graph.tsv", ARCS), tmp_path / "out"
    found = strongly_connected_components(
        graph, sizes=True, output=out, output_format=output_format
    )
    assert "the sizes are right" in verify("strong-components", graph, out)["verified"]
    assert sorted(load_result(out)) == sorted(found)


@pytest.mark.parametrize(("shape", "done"), [("two-cycles", 7), ("clumps", 9), ("clumps", -3)])
def test_a_stopped_run_is_resumed(shape, done, tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", SHAPES[shape])
    whole = strongly_connected_components(graph, max_edges=100, output=tmp_path / "whole")
    done, how = done % len(whole.rounds), {"max_edges": 100, "output": tmp_path / "out"}
    with pytest.raises(KeyboardInterrupt):
        strongly_connected_components(graph, progress=AfterRound(done, interrupt), **how)
    strongly_connected_components(graph, resume=True, progress=(heard := AfterRound()), **how)
    assert result_lines(tmp_path / "out") == result_lines(tmp_path / "whole")
    assert len(heard.ran) == len(whole.rounds) - done
