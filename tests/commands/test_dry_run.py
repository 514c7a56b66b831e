"""The plan of `--dry-run`, held against the run itself."""

import math
import re

import pytest

from mr_graph.errors import UsageError
from mr_graph.pipelines.api import arguments_in_files, compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.pipelines.commands.dry_run import describe_plan
from mr_graph.runtime.options import Options
from tests.runtime.test_contract import CASES, GRAPHS, HEADERS
from tests.support import road_rows, starts_somewhere, write_rows

OWN_OPTIONS = [
    ("min-cut", "auto", "dense", {"max_edges": 200, "trials": 2}),
    ("matching", "auto", "dense", {"sample_rate": 0.1}),
    ("densest", "peeling", "thick", {"epsilon": 5}),
    ("grid-weighted-matching", "auto", "grid", {"epsilon": 0.25, "block": 4}),
    ("bfs", "auto", "named", {"all_pairs": True}),
    ("mst", "auto", "named", {"duplicates": "sum"}),
]
IN_ONE_TASK = [
    (name, "auto", "grid" if p.is_grid else "dense", {"source": 0} if starts_somewhere(p) else {})
    for name, p in PROBLEMS.items()
]


def plan_of(tmp_path, problem, graph, **options):
    path = write_rows(tmp_path / "graph.tsv", [*HEADERS.get(graph, ()), *GRAPHS[graph]])
    with arguments_in_files(Options(**options)) as given:
        return describe_plan(PROBLEMS[problem], [str(path)], given, None)


@pytest.mark.parametrize(
    "case",
    [case for case in CASES + OWN_OPTIONS + IN_ONE_TASK if case[2] in GRAPHS],
    ids=lambda case: "-".join([*case[:3], *case[3]]),
)
def test_the_run_takes_about_the_rounds_of_its_plan(case, tmp_path):
    problem, algorithm, graph, options = case
    options = {**options, "output": tmp_path / "out" if "certificate" in options else None}
    plan = plan_of(tmp_path, problem, graph, algorithm=algorithm, **options)
    likely, least, fewest, most = re.search(
        r"estimated: (\d+) rounds(?: \((?:at least (\d+)|from (\d+) to (\d+))\))?", plan
    ).groups()
    run = compute(
        PROBLEMS[problem], tmp_path / "graph.tsv", Options(algorithm=algorithm, **options)
    )
    taken = len(run.rounds)
    assert int(least or fewest or likely) <= taken <= (math.inf if least else int(most or likely))
    assert taken / 2.5 <= int(likely) <= 2.5 * taken


def test_a_problems_own_options_change_its_plan(tmp_path):
    assert "7 trials" in plan_of(tmp_path, "min-cut", "dense", max_edges=200, trials=7)
    grid = plan_of(tmp_path, "grid-weighted-matching", "grid", epsilon=0.2, block=6)
    assert "5 tilings" in grid and "6 cells wide" in grid
    with pytest.raises(UsageError, match="needs tiles of side 10"):
        plan_of(tmp_path, "grid-weighted-matching", "grid", epsilon=0.1, block=6)
    fine, rough = (
        plan_of(tmp_path, "densest", "thick", algorithm="peeling", epsilon=epsilon).count(" peel ")
        for epsilon in (0.01, 5)
    )
    assert fine > rough


def test_vertices_are_guessed_where_neighbouring_rows_share_them(tmp_path, monkeypatch):
    monkeypatch.setattr("mr_graph.pipelines.commands.dry_run._SAMPLE_ROWS", 500)
    path = write_rows(tmp_path / "roads.tsv", road_rows(200, "v{}".format))
    plan = describe_plan(PROBLEMS["mst"], [str(path)], Options(), None)
    assert 30_000 < int(re.search(r"([\d,]+) vertices", plan)[1].replace(",", "")) < 60_000
