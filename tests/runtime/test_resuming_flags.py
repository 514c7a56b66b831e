"""A run with costs, with two places to cut apart or with several dense sets can be resumed."""

import pytest

from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.options import Options
from tests.runtime.test_contract import GRAPHS
from tests.runtime.test_failures import AfterRound, interrupt
from tests.support import result_lines, write_rows


@pytest.mark.parametrize(
    ("problem", "graph", "options"),
    [
        ("weighted-matching", "couples", {"minimize": True, "max_edges": 60, "certificate": True}),
        ("min-cut", "roads", {"source": 7, "target": 55, "max_edges": 300}),
        ("densest", "thick", {"top": 2, "algorithm": "peeling"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_rows_are_those_of_a_run_that_was_not_stopped(problem, graph, options, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", GRAPHS[graph])
    if options.get("minimize"):
        limits = [("vertex", "capacity", "minimum"), (0, 2, 2)]
        options = options | {
            "capacities": write_rows(tmp_path / "limits.tsv", limits),
            "exclude": write_rows(tmp_path / "exclude.tsv", [(1, 1000)]),
            "unmatched": tmp_path / "unmatched.tsv",
        }

    def run(folder, **how):
        return compute(PROBLEMS[problem], path, Options(output=tmp_path / folder, **options, **how))

    rounds = len(run("whole").rounds)
    for number in (rounds // 3, rounds - 1):
        with pytest.raises(KeyboardInterrupt):
            run(str(number), progress=AfterRound(number, interrupt))
        run(str(number), resume=True, progress=(progress := AfterRound()))
        assert progress.ran == list(range(number + 1, rounds + 1))
        assert result_lines(tmp_path / str(number)) == result_lines(tmp_path / "whole")
