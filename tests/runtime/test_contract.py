"""Every algorithm gives the same rows on every runner. A new algorithm joins by adding a row."""

import contextvars
import random

import pytest

from mr_graph.budget import Budget
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.executor import make_executor
from mr_graph.runtime.options import Options
from mr_graph.runtime.progress import Progress
from mr_graph.runtime.spark import SparkExecutor
from tests.cuts.test_cuts import two_cliques
from tests.dividing import always_divide
from tests.grids.test_grids import grid_rows
from tests.matching.oracles import ratings
from tests.strong.test_components import downhill
from tests.support import assert_within_budget, random_rows, real_graph, road_rows, write_rows

KEYS = {"record": "id", "keys": ["email", "phone"]}
LABELLED = {f"é {n}": n % 8 == 0 for n in range(40)}
QUOTAS = {"capacity": (2, 5), "minimum": (0, 1)}
ENDS = {"source": [7, 8], "target_file": range(50, 60)}
#: The problem, the algorithm, the graph, and options that force several rounds and tasks.
CASES = [
    ("mst", "auto", "sparse", {"max_edges": 150}),
    ("mst", "filtering", "named", {"max_edges": 150}),
    ("mst", "vertex-partition", "dense", {"max_edges": 150}),
    ("mst", "boruvka", "dense", {"max_edges": 150}),
    ("components", "auto", "named", {"max_edges": 150}),
    ("mst", "auto", "thick", {"max_edges": 500}),
    ("components", "filtering", "dense", {"max_edges": 150}),
    ("components", "greater-to-min", "dense", {"max_edges": 300}),
    ("components", "self-to-min", "dense", {"max_edges": 300}),
    ("components", "contraction", "sparse", {"max_edges": 150}),
    ("bfs", "auto", "dense", {"max_edges": 500, "source": 0, "directed": True}),
    ("shortest-paths", "auto", "dense", {"max_edges": 300, "source": [0, 1], "parents": True}),
    ("shortest-paths", "auto", "roads", {"max_edges": 500, "source": 7}),
    ("matching", "auto", "roads", {"max_edges": 500}),
    ("weighted-matching", "auto", "roads", {"max_edges": 500}),
    ("bfs", "auto", "example-undirected.e", {"source": 2}),
    ("shortest-paths", "auto", "example-undirected.e", {"source": 2}),
    ("components", "auto", "example-undirected.e", {}),
    ("shortest-paths", "auto", "rome99.gr", {"source": 1}),
    *(
        (problem, algorithm, "dense", {"max_edges": 2000 if "-" in algorithm else 200})
        for problem in ("matching", "vertex-cover", "edge-cover")
        for algorithm in ("auto", "filtering", "israeli-itai", "streaming")
    ),
    ("weighted-matching", "auto", "sparse", {"max_edges": 200}),
    ("weighted-matching", "weight-classes", "dense", {"max_edges": 200}),
    ("weighted-matching", "local-ratio", "dense", {"max_edges": 200}),
    ("min-cut", "auto", "sparse", {"largest_component": True}),
    ("min-cut", "auto", "cliques", {"max_edges": 5000}),
    ("matching", "auto", "thick", {"max_edges": 500}),
    ("densest", "auto", "thick", {"max_edges": 1000}),
    ("min-cut", "karger", "dense", {"max_edges": 200, "trials": 3}),
    ("min-cut", "certificate", "dense", {"max_edges": 300}),
    ("densest", "auto", "sparse", {"max_edges": 200}),
    ("densest", "peeling", "dense", {"max_edges": 200}),
    ("densest", "sampling", "dense", {"max_edges": 200}),
    ("densest", "charikar", "dense", {}),
    ("densest", "exact", "dense", {}),
    *(
        (problem.name, algorithm, "grid", {"max_edges": 200, "block": 3})
        for problem in PROBLEMS.values()
        if problem.is_grid
        for algorithm in ("auto", *problem.algorithms)
    ),
    ("components", "filtering", "named", {"max_edges": 200, "bipartite": True}),
    ("cluster", "auto", "named", {"max_edges": 150, "threshold": [9.5, 8.75]}),
    (
        "cluster",
        "auto",
        "sparse",
        {"max_edges": 120, "threshold": 2, "distance": True, "sizes": True},
    ),
    ("cluster", "auto", "roads", {"max_edges": 500, "max_size": 20, "redundant": True}),
    ("mst", "auto", "dense", {"max_edges": 150, "maximum": True}),
    (
        "weighted-matching",
        "auto",
        "ratings",
        {"max_edges": 150, "capacity": (2, 5), "certificate": True},
    ),
    (
        "weighted-matching",
        "auto",
        "named",
        {"capacity": 3, "threshold": 2, "capacities": {"é 1": 0}},
    ),
    ("matching", "auto", "sparse", {"max_edges": 100, "capacity": 2, "certificate": True}),
    ("matching", "auto", "sparse", {"certificate": True}),
    ("vertex-cover", "auto", "ratings", {"max_edges": 150, "certificate": True, "bipartite": True}),
    ("densest", "auto", "sparse", {"max_edges": 200, "certificate": True}),
    ("core-numbers", "auto", "named", {"max_edges": 150, "min_core": 3}),
    ("core-numbers", "auto", "sparse", {"max_edges": 130}),
    ("triangles", "auto", "named", {"max_edges": 150, "directed": True}),
    ("triangles", "auto", "thick", {}),
    ("pagerank", "auto", "named", {"max_edges": 150, "source": "é 1"}),
    ("pagerank", "auto", "sparse", {"max_edges": 130, "directed": True, "iterations": 3}),
    ("communities", "auto", "named", {"max_edges": 150, "directed": True}),
    ("communities", "auto", "sparse", {"max_edges": 130, "iterations": 2}),
    ("weighted-matching", "auto", "bids", {"max_edges": 60}),
    ("min-cut", "auto", "thick", {"max_edges": 1000, "largest_component": True}),
    # Here the vertices fit no task.
    ("shortest-paths", "auto", "roads", {"max_edges": 330, "source": 7}),
    ("weighted-matching", "auto", "roads", {"max_edges": 330}),
    # Here the work is divided among the workers.
    ("components", "auto", "named", {"max_edges": 150, "workers": 4}),
    ("mst", "auto", "thick", {"max_edges": 500, "workers": 4}),
    ("bfs", "auto", "named", {"workers": 4, "source": "é 1"}),
    ("pagerank", "auto", "thick", {"workers": 3, "directed": True, "iterations": 2}),
    ("densest", "auto", "cliques", {"workers": 3}),
    ("matching", "auto", "dense", {"max_edges": 200, "workers": 2, "epsilon": 0.5}),
    ("core-numbers", "auto", "named", {"workers": 3}),
    # Here the rows are read in other ways.
    ("components", "auto", "gaps", {"max_edges": 150, "null": "NA", "strict": True}),
    ("pagerank", "auto", "dense", {"loops": True, "iterations": 2}),
    ("mst", "auto", "dense", {"max_edges": 150, "where": ["weight > 2", "source != 3"]}),
    ("components", "auto", "events", {"max_edges": 150, "max_degree": 8, **KEYS}),
    # Here only some of the graph is solved. The first set fits no task.
    ("subgraph", "auto", "sparse", {"max_edges": 60, "within": range(200), "without": [3, 4]}),
    ("core-numbers", "auto", "named", {"within": LABELLED, "label": "largest", "max_degree": 24}),
    # Here a search ends early, or has many sources.
    ("shortest-paths", "auto", "roads", {"source_file": range(0, 500, 9), "nearest": True}),
    ("shortest-paths", "auto", "roads", {"max_edges": 330, "source": 7, "target": 55}),
    ("bfs", "auto", "sparse", {"all_pairs": True, "cutoff": 2, "threshold": 3}),
    ("bfs", "auto", "events", {"source": 0, "target": 1, **KEYS}),
    # Here there are costs and minimums, two places to cut apart, or several dense sets.
    ("weighted-matching", "auto", "ratings", {**QUOTAS, "minimize": True, "certificate": True}),
    ("matching", "auto", "ratings", {**QUOTAS, "exclude": [(0, 60)], "max_edges": 150}),
    ("weighted-matching", "auto", "couples", {"minimize": True, "max_edges": 60}),
    ("min-cut", "auto", "named", {"source": "é 1", "target": "é 4", "certificate": True}),
    ("min-cut", "auto", "thick", {**ENDS, "directed": True, "max_edges": 1000}),
    ("min-cut", "auto", "roads", {**ENDS, "max_edges": 300}),
    ("densest", "auto", "thick", {"top": 3, "max_edges": 1000}),
    ("independent-set", "auto", "named", {"max_edges": 150, "certificate": True}),
    ("independent-set", "auto", "sparse", {"max_edges": 100}),
    # In each pair, the vertices of the second graph fit no task.
    ("communities", "leiden", "named", {"max_edges": 150, "resolution": 1.5, "sizes": True}),
    ("communities", "leiden", "sparse", {"max_edges": 130}),
    ("strong-components", "auto", "thick", {"max_edges": 1000, "sizes": True}),
    ("strong-components", "auto", "downhill", {"max_edges": 60}),
    ("communities", "leiden", "thick", {"workers": 3}),
    ("communities", "label-propagation", "named", {"sizes": True}),
]
#: That of the bids shows two sides, and they share no name.
HEADERS = {"bids": [("reviewer", "paper", "score")], "events": [("id", "email", "phone")]}
GRAPHS = {
    "dense": random_rows(40, 600, islands=1)[:-1],
    "named": random_rows(40, 600, name="é {}".format),
    "roads": road_rows(24),
    "thick": random_rows(300, 4000, islands=1),
    "cliques": two_cliques(3),
    "ratings": ratings(60, 20, 700),
    "couples": [(n // 2, 1000 + n // 6 * 3 + n % 3, n % 5 - 1) for n in range(180)],
    "sparse": random_rows(250, 300),
    "downhill": downhill(1, 100).tolist(),
    "gaps": [("NA" if n % 7 == 0 else n, "NA" if n % 5 == 0 else n // 2) for n in range(1, 300)],
    "bids": [(f"r{u}", f"p{v}", w) for u, v, w in ratings(90, 60, 300)],
    "events": [(n, f"u{n // 3}@x.org", f"+{n // 2 if n % 9 else 0}") for n in range(200)],
    "grid": grid_rows(12, 12, random.Random(0), lambda rng: rng.randint(1, 5)),
}
#: What the quick suite runs on Hadoop. The rest is for `make test-cluster`.
QUICK_ON_HADOOP = {1, 4, 5, *map([case[0] for case in CASES].index, ("cluster", "shortest-paths"))}
QUICK_ON_INLINE = {
    number
    for number, case in enumerate(CASES)
    if case[:2] in {("matching", "streaming"), ("min-cut", "karger"), ("grid-matching", "auto")}
}
#: Each task has a cost, so two reducers take several shards each. Each mapper would also clear a
#: large buffer for sorting.
SMALL_JOBS = ["-D", "mapreduce.job.reduces=2", "-D", "mapreduce.task.io.sort.mb=8"]
#: In YARN's uber mode, a job runs its tasks in the ApplicationMaster's container, which saves a JVM
#: for each. Hadoop promises that for only one reducer, but the test cluster's version can do two.
#: The tasks in test_yarn.py get containers of their own.
UBER = [
    *("-D", "mapreduce.job.ubertask.enable=true"),
    *("-D", "mapreduce.job.ubertask.maxreduces=2"),
    *("-D", "yarn.app.mapreduce.am.resource.mb=2560"),
]


def name_of(case):
    shown = "capacity certificate loops maximum workers where within keys nearest target cutoff"
    shown += " minimize minimum target_file top"
    return "-".join([*case[:3], *sorted(case[3].keys() & set(shown.split()))])


def is_for_yarn(case):
    """YARN is the same runner as Hadoop's local one, and three times as slow. It adds HDFS."""
    return (
        case[0] in ("mst", "components")
        or case[1] == "auto"
        or case[:2] in {("matching", "streaming"), ("communities", "leiden")}
    )


def cases(quick=()):
    return [
        pytest.param(case, id=name_of(case), marks=() if number in quick else pytest.mark.cluster)
        for number, case in enumerate(CASES)
    ]


@pytest.fixture
def same_rows(tmp_path, monkeypatch):
    """Give a function that runs a case in some way, and compares it with the default runner."""

    def run(case, shuffle=False, **how):
        problem, algorithm, graph, options = case
        folders = [tmp_path / name for name in ("ours", "theirs") if "certificate" in options]
        outputs = iter(folders)
        if "workers" in options:
            always_divide(monkeypatch)

        def solve(**how):
            return Options(
                algorithm=algorithm, seed=7, output=next(outputs, None), **options, **how
            )

        def saved(name, rows):
            return write_rows(tmp_path / f"{name}.tsv", [*HEADERS.get(graph, ()), *rows])

        paths = [saved("all", GRAPHS[graph]) if graph in GRAPHS else real_graph(graph)[0]]
        expected = compute(PROBLEMS[problem], paths, solve(verify=shuffle))
        if shuffle and graph in GRAPHS and algorithm != "streaming":
            rows = random.Random(1).sample(GRAPHS[graph], len(GRAPHS[graph]))
            paths = [saved(part, rows[part::3]) for part in range(3)]
        result = compute(PROBLEMS[problem], paths, solve(**how))
        assert (sorted(result), result.value) == (sorted(expected), expected.value)
        assert len(result) > 0 and result.bound == expected.bound
        proofs = {frozenset((f / "_certificate.tsv").read_text().splitlines()) for f in folders}
        assert len(proofs) <= 1
        assert len(result.report["warnings"]) == len(expected.report["warnings"]) or shuffle
        assert_within_budget(result, options.get("max_edges", 10**7))

    return run


def test_every_algorithm_has_a_case():
    wanted = {(p.name, name) for p in PROBLEMS.values() for name in ("auto", *p.algorithms)}
    assert {case[:2] for case in CASES} == wanted


@pytest.mark.parametrize("case", cases(range(len(CASES))))
def test_in_other_splits_and_verified(case, same_rows, monkeypatch):
    monkeypatch.setattr("mr_graph.runtime.inputs._LEAST_SPLIT", 500)
    monkeypatch.setattr("mr_graph.runtime.session._ROWS_FOR_A_TASK", 100)
    same_rows(case, shuffle=True, mrjob_args=["--num-cores", "3"])


@pytest.mark.parametrize("case", cases(QUICK_ON_HADOOP | QUICK_ON_INLINE))
def test_inline(case, same_rows):
    same_rows(case, runner="inline")


@pytest.mark.parametrize("case", cases({4}))
def test_local(case, same_rows):
    same_rows(case, runner="local")


@pytest.mark.parametrize("case", cases(QUICK_ON_HADOOP))
def test_hadoop(case, same_rows, hadoop_args):
    same_rows(case, runner="hadoop", mrjob_args=[*hadoop_args, *SMALL_JOBS])


@pytest.mark.cluster
@pytest.mark.parametrize("case", list(filter(is_for_yarn, CASES)), ids=name_of)
def test_yarn(case, same_rows, yarn):
    same_rows(case, runner="hadoop", mrjob_args=[*yarn, *SMALL_JOBS, *UBER])


@pytest.fixture(scope="session")
def one_application(spark_options):
    """Give an executor that keeps its Spark application, whose start takes longer than a case."""
    executor = make_executor("spark", spark_options, Budget.of("1G"), Progress())
    context = contextvars.copy_context()  # so that no other test is given the executor's store
    yield context.run(executor.__enter__)
    context.run(executor.__exit__, None, None, None)


@pytest.mark.parametrize("case", cases())
def test_spark(case, same_rows, spark_args, one_application, monkeypatch):
    monkeypatch.setattr(SparkExecutor, "run", one_application.run)
    same_rows(case, runner="spark", mrjob_args=spark_args)
