"""Names that fit no task come back as they would from one."""

import networkx as nx
import pytest

from mr_graph.budget import Budget
from mr_graph.formats import keys
from mr_graph.formats.limits import MAX_NAME
from mr_graph.formats.names import NameTable
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.naming import MRDealNames, MRJoinNames
from mr_graph.pipelines import (
    cluster_pairs,
    connected_components,
    core_number,
    maximal_matching,
    minimum_spanning_forest,
)
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.progress import Progress
from mr_graph.runtime.session import Session
from tests.support import (
    assert_components,
    assert_minimum_forest,
    names_of,
    oracle_graph,
    random_rows,
    result_lines,
    write_rows,
)


def name(number):
    return str(number) if number % 7 == 0 else f"https://example.org/page/{number}"


#: One large component, and many of three vertices.
ROWS = [
    *random_rows(200, 500, name=name),
    *((name(i), name(i + step), i % 5 + step) for i in range(1000, 2500, 3) for step in (1, 2)),
]


@pytest.fixture
def graph(tmp_path):
    return write_rows(tmp_path / "graph.tsv", ROWS)


def allow_names(monkeypatch, most):
    monkeypatch.setattr(Budget, "names_at", lambda *_: most)


def test_several_columns_are_dealt_their_names(graph, monkeypatch):
    allow_names(monkeypatch, 100)
    forest, labels = minimum_spanning_forest(graph), connected_components(graph)
    assert names_of(forest)[-2:] == names_of(labels)[-2:] == ["deal names", "names"]
    assert_minimum_forest(forest.rows(), ROWS)
    assert_components(labels.rows(), ROWS)


def test_one_vertex_in_a_row_takes_one_round(graph, monkeypatch):
    allow_names(monkeypatch, 100)
    result = core_number(graph)
    assert names_of(result)[-1] == "names" and "deal names" not in names_of(result)
    simple = oracle_graph(ROWS)
    simple.remove_edges_from(list(nx.selfloop_edges(simple)))
    assert dict(result.rows()) == nx.core_number(simple)


@pytest.mark.parametrize("options", [{}, {"bipartite": True}, {"redundant": True}])
@pytest.mark.parametrize("most", [100, 900])
def test_clusters_have_the_same_rows_at_any_budget(graph, most, options, monkeypatch):
    expected = sorted(cluster_pairs(graph, threshold=[5, 1, 3], **options))
    allow_names(monkeypatch, most)
    assert sorted(cluster_pairs(graph, threshold=[5, 1, 3], **options)) == expected


def test_clusters_too_large_for_a_task_are_not_named_by_one(tmp_path, monkeypatch):
    rows = [(f"v{i}", f"v{i + 1}", 1) for i in range(12_000) if (i + 1) % 800]
    allow_names(monkeypatch, 40)
    tables = []
    monkeypatch.setattr("mr_graph.runtime.session._FEW_ROWS", 10**9)  # so that tasks run here
    monkeypatch.setattr(
        "mr_graph.jobs.core.naming.NameTable",
        lambda *sizes: tables.append(NameTable(*sizes)) or tables[-1],
    )
    assert cluster_pairs(write_rows(tmp_path / "graph.tsv", rows), threshold=1).value == 15
    assert max(map(len, tables)) <= 40


def test_the_names_that_are_read_do_not_grow_with_the_tasks(graph, monkeypatch):
    read, take = [], BlockJob._take
    monkeypatch.setattr("mr_graph.runtime.session._FEW_ROWS", 10**9)  # so that tasks run here
    monkeypatch.setattr(
        BlockJob,
        "_take",
        lambda job, block: read.append(len(block) * (block.kind == "names")) or take(job, block),
    )
    for most in (2000, 800, 400, 100):
        allow_names(monkeypatch, most)
        read.clear()
        vertices = len(core_number(graph))
        assert vertices / 2 < sum(read) <= 5 * vertices


def test_a_collision_is_noticed_among_names_that_no_row_has(tmp_path, monkeypatch):
    started = []

    class Watcher(Progress):
        def round_started(self, number, name, *_):
            started.append(name)

    def keys_of(names, salt):
        found, hashed = keys.keys_of(names, salt)
        for row in range(len(found)) if salt == 0 else ():
            found[row] = -5 if names.text(row).startswith("lone") else found[row]
        return found, hashed

    monkeypatch.setattr("mr_graph.formats.readers.builder.keys_of", keys_of)
    allow_names(monkeypatch, 100)
    paths = [write_rows(tmp_path / f"{x}.tsv", [*ROWS, (x, x, 1)]) for x in ("lone1", "lone2")]
    monkeypatch.setattr("mr_graph.runtime.inputs._LEAST_SPLIT", 20_000)
    maximal_matching(paths, progress=Watcher(), mrjob_args=["--num-cores", "2"])
    assert started.count("deal names") == 2


def test_a_resumed_run_keeps_to_the_tasks_that_were_dealt_to(graph, tmp_path, monkeypatch):
    class Stopper(Progress):
        def round_finished(self, number, measures):
            if measures["name"] == "deal names":
                raise KeyboardInterrupt

    allow_names(monkeypatch, 100)
    with pytest.raises(KeyboardInterrupt):
        connected_components(graph, output=tmp_path / "out", progress=Stopper())
    monkeypatch.setattr(Session, "parallel_shards", lambda *_: 17)
    connected_components(graph, output=tmp_path / "out", resume=True)
    assert_components([line.split("\t") for line in result_lines(tmp_path / "out")], ROWS)


@pytest.fixture
def buckets(monkeypatch):
    """Treat the small graph as one whose names are worth sorting into buckets."""
    monkeypatch.setattr("mr_graph.jobs.core.name_buckets._ROWS_FOR_A_BUCKET", 200)
    monkeypatch.setattr("mr_graph.jobs.core.name_buckets._MOST_TEXT", 1000)
    monkeypatch.setattr("mr_graph.pipelines.execution.naming.CACHED_NAMES", 100)
    monkeypatch.setattr("mr_graph.runtime.session._FEW_ROWS", 0)
    monkeypatch.setattr("mr_graph.budget._BYTES_PER_EDGE", 10**6)  # so the edges fit no task


@pytest.mark.parametrize("most", [60, 10**6])  # the first needs more shards than there are buckets
def test_names_in_buckets_give_the_same_rows(graph, most, buckets, monkeypatch):
    allow_names(monkeypatch, most)
    forest, labels = minimum_spanning_forest(graph), connected_components(graph)
    assert names_of(forest)[-2:] == names_of(labels)[-2:] == ["deal names", "names"]
    assert_minimum_forest(forest.rows(), ROWS)
    assert_components(labels.rows(), ROWS)
    simple = oracle_graph(ROWS)
    simple.remove_edges_from(list(nx.selfloop_edges(simple)))
    assert dict(core_number(graph).rows()) == nx.core_number(simple)


def test_no_mapper_reads_names_that_are_in_buckets(graph, buckets, monkeypatch):
    def refusing(mapper):
        def checked(job, blocks):
            blocks = list(blocks)
            assert "names" not in {block.kind for block in blocks}
            return mapper(job, iter(blocks))

        return checked

    monkeypatch.setattr(MRDealNames, "request", refusing(MRDealNames.request))
    monkeypatch.setattr(MRJoinNames, "partition", refusing(MRJoinNames.partition))
    assert_components(connected_components(graph).rows(), ROWS)


def test_a_linkage_is_named_after_the_rows_were_dealt_their_names(graph, buckets, tmp_path):
    found = cluster_pairs(graph, threshold=1, linkage=tmp_path / "z.npy", output=tmp_path / "out")
    assert "deal names" in names_of(found)
    assert found.report["linkage"]["pieces"] == nx.number_connected_components(oracle_graph(ROWS))


def test_the_longest_names_fit_the_smallest_buckets(tmp_path, monkeypatch):
    monkeypatch.setattr("mr_graph.jobs.core.name_buckets._ROWS_FOR_A_BUCKET", 1)
    rows = [(f"{i:x>{MAX_NAME}}", f"{i // 3:y>{MAX_NAME}}", 1) for i in range(30)]
    labels = connected_components(write_rows(tmp_path / "graph.tsv", rows), memory="224M")
    assert_components(labels.rows(), rows)


@pytest.mark.parametrize("threads", [1, 2])
def test_components_of_one_task_are_named_by_groups(graph, threads, buckets, monkeypatch):
    monkeypatch.setattr(Executor, "cores_for_one_task", threads)
    labels = connected_components(graph)
    assert names_of(labels) == ["filter", "unite", "deal names", "names"]
    assert_components(labels.rows(), ROWS)
