"""What is special to Hadoop Streaming: its file system, its retries, and the exported script."""

import subprocess
import sys

import networkx as nx
import pytest

from mr_graph.pipelines import run_vertex_program
from tests.formats import dialects
from tests.pagerank import PageRank
from tests.support import TOWNS, mr_graph, random_rows

ROWS = random_rows(40, 600, name="v {}".format)
IN_ROUNDS = ["--algorithm", "filtering", "--max-edges", 150]


def local_lines(*arguments):
    return sorted(mr_graph(*arguments).stdout.splitlines())


def formats(folder):
    rows = [(u + 1, v + 1, u * v % 7 + 0.5) for u, v in nx.karate_club_graph().edges]
    for name in ("a.csv", "k.metis"):
        (folder / name).write_bytes(dialects.ALL[name](34, rows))
        yield folder / name


def test_a_header_and_metis(hadoop_args, tmp_path):
    for path in formats(tmp_path):
        assert local_lines("mst", path, "-r", "hadoop", *hadoop_args) == local_lines("mst", path)


def test_a_users_own_vertex_program(hadoop_args):
    class FewSteps(PageRank):
        def halt(self, number, totals):
            return number == 1

    graph, options = nx.karate_club_graph(), {"max_edges": 400}
    result = run_vertex_program(
        FewSteps(), graph, runner="hadoop", mrjob_args=hadoop_args, **options
    )
    assert dict(result) == pytest.approx(dict(run_vertex_program(FewSteps(), graph, **options)))


@pytest.mark.parametrize("runner", ["inline", "local"])
def test_the_two_round_job_is_a_plain_mrjob_script(runner):
    command = [sys.executable, "-m", "mr_graph.jobs.two_round_forest", TOWNS, "-r", runner]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert sorted(done.stdout.splitlines()) == local_lines("mst", TOWNS)
