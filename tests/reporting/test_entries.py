"""The top rows, the histograms and the sizes in a report, against the rows themselves."""

import json
import math
import sys
from collections import Counter

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.digest import Digest
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.options import Options
from tests.support import PLAIN, names_of, random_rows, write_rows

NAMINGS = {"numbers": str, "names": "v{}".format}


def assert_counts(histogram, values):
    bars = histogram["bars"]
    assert (histogram["least"], histogram["greatest"]) == (min(values), max(values))
    assert histogram["whole"] == all(value == int(value) for value in values)
    assert len(bars) <= 25 and bars[0]["rows"] and bars[-1]["rows"]
    assert [bar["below"] for bar in bars[:-1]] == [bar["from"] for bar in bars[1:]]
    assert sum(bar["rows"] for bar in bars) == len(values)
    for bar in bars:
        below = math.inf if bar["below"] == sys.float_info.max else bar["below"]
        assert bar["rows"] == sum(bar["from"] <= value < below for value in values)


def assert_sizes(result, labels):
    """Hold the report of a labelling against the label of each vertex."""
    (found,), sizes = result.report["clusterings"], Counter(labels)
    assert (found["clusters"], found["lone_vertices"]) == (len(sizes), [*sizes.values()].count(1))
    largest = [size for _, size in sizes.most_common(5) if size > 1]
    assert [sizes[one["label"]] for one in found["largest"]] == largest
    assert [one["size"] for one in found["largest"]] == largest
    assert sum(bar["clusters"] for bar in found["sizes"]) == len(sizes)
    for bar in found["sizes"]:
        assert bar["clusters"] == sum(bar["from"] <= size <= bar["to"] for size in sizes.values())
    assert f"the largest has {largest[0]} vertices" in result.report["answer"]


def digested(values, tasks):
    """Return the entries for rows `number value`, which are dealt to tasks in small blocks."""
    digest, whole = Digest(["vertex", "x"], ["vertex"], "x"), Ledger()
    rows = Block("answer", vertex=np.arange(len(values)), x=np.array(values, float))
    for task in range(tasks):
        ledger = Ledger()
        list(digest.noting(ledger, rows[np.arange(task, len(rows), tasks)[::-1]].pieces(15)))
        whole.merge(Ledger.decode(ledger.encode()))
    return digest.entries(whole, len(values))


@settings(max_examples=150)
@given(
    st.one_of(
        st.lists(values, min_size=1, max_size=60)
        for values in (
            st.floats(allow_nan=False, allow_infinity=False),
            st.integers(-3, 3),
            st.integers(0, 100).map(lambda n: n / 100),
            st.integers(0, 40).map(lambda n: int(1.5**n) // 1000),
            st.floats(0, 30).map(lambda x: 10**-x),
        )
    )
)
@example([sys.float_info.max, -sys.float_info.max, 5e-324, -0.0])
@example([math.nextafter(1000, 0), 1000, 0.3, 0.1 + 0.2])
@example([0, 0, 0, 0, 5e-324, sys.float_info.max])
def test_the_entries_are_exact_however_the_rows_are_dealt(values):
    found = digested(values, 1)
    assert json.dumps(found, allow_nan=False) == json.dumps(digested(values, 4))
    assert_counts(found["histogram"], values)
    top = sorted(range(len(values)), key=lambda row: -values[row])[:10]
    assert found["top_rows"] == [{"vertex": str(row), "x": values[row]} for row in top]


def test_bars_have_round_limits_and_grow_if_the_values_are_skewed():
    def limits(values):
        return [bar["from"] for bar in digested(values, 1)["histogram"]["bars"]]

    assert limits([n / 100 for n in range(100)]) == [n / 20 for n in range(20)]
    assert limits([0] * 50 + [1, 2, 4]) == [0, 1, 2, 3, 4]
    assert limits([0] * 50 + [3, 170]) == [0, 1, 2, 5, 10, 20, 50, 100]


def test_values_that_json_cannot_hold_are_left_out():
    found = digested([math.inf, 2, math.nan, 1], 1)
    assert [row["x"] for row in found["top_rows"]] == [2, 1]
    assert_counts(found["histogram"], [1, 2])


def test_a_round_of_an_earlier_release_gives_no_entries():
    assert Digest(["vertex"], ["vertex"], None).entries(Ledger(), rows=3) == {}


@pytest.mark.parametrize(
    ("problem", "naming", "options"),
    [
        ("mst", "numbers", {}),
        ("mst", "names", {"maximum": True}),
        ("weighted-matching", "numbers", {"bipartite": True}),
        ("core-numbers", "names", {"bipartite": True}),
        ("shortest-paths", "names", {"source": ["v0", "v1"], "parents": True}),
        ("triangles", "numbers", {}),
        ("pagerank", "names", {"iterations": 2}),
        ("vertex-cover", "names", {}),
    ],
)
def test_the_report_has_the_top_rows_and_their_histogram(problem, naming, options, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", random_rows(90, 300, name=NAMINGS[naming]))
    result = compute(PROBLEMS[problem], [path], Options(max_edges=250, **PLAIN, **options))
    rows = [dict(zip(result.columns, row, strict=True)) for row in result]
    top, column = result.report["top_rows"], PROBLEMS[problem].ranked_by
    assert len(top) == 10 and all(row in rows and top.count(row) == 1 for row in top)
    if column:
        values = [row[column] for row in rows]
        assert [row[column] for row in top] == sorted(values, reverse=True)[:10]
        assert_counts(result.report["histogram"], values)
    else:
        assert "histogram" not in result.report


@pytest.mark.parametrize("naming", NAMINGS)
def test_they_are_the_same_whoever_writes_the_rows(naming, tmp_path, monkeypatch):
    rows = [row[:2] for row in random_rows(300, 500, name=NAMINGS[naming])]  # every weight ties
    path = write_rows(tmp_path / "graph.tsv", rows)

    def entries(**options):
        report = compute(PROBLEMS["mst"], [path], Options(**PLAIN, **options)).report
        return [report[name] for name in ("top_rows", "histogram", "answer")], report["rounds"][-1]

    expected, _ = entries()
    assert entries(runner="inline", output=tmp_path / "driver")[0] == expected
    monkeypatch.setattr("mr_graph.pipelines.execution.delivery.written_by_tasks", lambda *_: True)
    monkeypatch.setattr("mr_graph.pipelines.execution.delivery._PART_BYTES", 1000)
    monkeypatch.setattr("mr_graph.runtime.session._ROWS_FOR_A_TASK", 100)
    found, last = entries(mrjob_args=["--num-cores", "3"], max_edges=200, output=tmp_path / "tasks")
    assert found == expected and last["name"].startswith("write") and last["reduce_tasks"] > 1


def test_a_resumed_run_has_them_from_its_checkpoint(tmp_path, monkeypatch):
    path = write_rows(tmp_path / "graph.tsv", random_rows(40, 90, name=NAMINGS["names"]))
    expected = compute(PROBLEMS["mst"], [path], Options()).report

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr("mr_graph.pipelines.execution.driver.publish", stop)
        compute(PROBLEMS["mst"], [path], Options(output=tmp_path / "out"))
    monkeypatch.setattr("mr_graph.runtime.session.Session._execute", stop)
    found = compute(PROBLEMS["mst"], [path], Options(output=tmp_path / "out", resume=True)).report
    assert (found["top_rows"], found["histogram"]) == (expected["top_rows"], expected["histogram"])


def test_the_top_rows_of_a_grid_have_coordinates():
    rows = [(x, -1, x + 1, -1, 1 + x) for x in range(0, 30, 2)]
    top = compute(PROBLEMS["grid-weighted-matching"], rows, Options()).report["top_rows"]
    assert [tuple(row.values()) for row in top] == rows[::-1][:10]


@pytest.mark.parametrize(("max_edges", "way"), [(None, "propagate"), (60, "sizes")])
def test_the_sizes_of_communities(max_edges, way, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", random_rows(150, 160, name=NAMINGS["names"]))
    options = Options(iterations=1, max_edges=max_edges, **PLAIN)
    result = compute(PROBLEMS["communities"], [path], options)
    assert way in names_of(result) and "find names" not in names_of(result)
    assert_sizes(result, [label for _, label in result])
