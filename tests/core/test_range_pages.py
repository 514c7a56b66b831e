"""Work that is divided among the workers, against one task and against networkx."""

import random

import networkx as nx
import pytest

from mr_graph.errors import DamagedDataError, UsageError
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.options import Options
from tests.dividing import always_divide
from tests.measures import oracles
from tests.runtime.test_failures import AfterRound, interrupt
from tests.support import (
    PLAIN,
    assert_components,
    assert_minimum_forest,
    assert_within_budget,
    mr_graph,
    names_of,
    oracle_graph,
    random_rows,
    result_lines,
    road_rows,
    write_rows,
)


def skewed(count, seed=0):
    """The least ids have most of the rows."""
    rng = random.Random(seed)
    ends = lambda: int(300 * rng.random() ** 3)  # noqa: E731
    return [(str(ends()), str(ends()), rng.randint(1, 9)) for _ in range(count)]


#: They have repeats, loops, weights of 0, lone vertices and several components.
GRAPHS = {
    "ids": random_rows(200, 2500),
    "gaps": random_rows(200, 2500, name=lambda number: str(number**5)),
    "names": random_rows(200, 2500, name="v{}".format),
    "mixed": random_rows(200, 900, name=lambda n: str(n) if n % 2 else f"v{n}"),
    "skewed": skewed(2500),
    "roads": road_rows(14),
    "star": [("0", str(leaf), 2) for leaf in range(1, 200)],
    # The first mapper's weights take one byte, and the last one's take all eight.
    "widths": [(u, v, 2 if n < 900 else w + 0.1) for n, (u, v, w) in enumerate(skewed(1000))],
    "loops": [("1", "1", 1), ("2", "2", 1)],
}
#: The problem, its options, and a round that only divided work has.
WAYS = {
    "components": ("components", {}, "merge stars"),
    "mst": ("mst", {}, "join sorted"),
    "maximum": ("mst", {"maximum": True}, "join sorted"),
    "bfs": ("bfs", {"source": 2}, "lay out"),
    "parents": ("bfs", {"source": 1, "parents": True, "directed": True}, "lay out"),
    "shortest-paths": ("shortest-paths", {"source": 2}, "lay out"),
    "pagerank": ("pagerank", {}, "step"),
    "personal": ("pagerank", {"source": 2, "directed": True, "iterations": 4}, "step"),
    "unweighted": ("pagerank", {"unweighted": True, "directed": True, "iterations": 3}, "step"),
    "densest": ("densest", {}, "peel"),
    "core-numbers": ("core-numbers", {}, "lay out"),
    "communities": ("communities", {}, "lay out"),
    "leiden": ("communities", {"algorithm": "leiden"}, "lay out"),
    "strong-components": ("strong-components", {}, "lay out"),
    "weighted-matching": ("weighted-matching", {}, "lay out"),
    "vertex-cover": ("vertex-cover", {}, "lay out"),
}
#: The vertices fit a task, and the edges do not.
MAX_EDGES = 400


@pytest.fixture(autouse=True)
def dividing(monkeypatch):
    always_divide(monkeypatch)


def solved(problem, rows, folder, **options):
    """A number for `source` stands for so many of the first rows' vertices."""
    if isinstance(count := options.get("source"), int):
        options["source"] = sorted({str(row[0]) for row in rows[:count]})
    path = write_rows(folder / "graph.tsv", rows)
    return compute(PROBLEMS[problem], path, Options(**{"max_edges": MAX_EDGES, **PLAIN, **options}))


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("way", WAYS)
def test_any_number_of_workers_gives_the_rows_of_one(way, graph, tmp_path):
    (problem, options, divided), rows = WAYS[way], GRAPHS[graph]
    alone = solved(problem, rows, tmp_path, workers=1, **options)
    workers = random.Random(way + graph).choice([4, 5, 7])
    together = solved(problem, rows, tmp_path, workers=workers, **options)
    assert sorted(together) == sorted(alone)
    assert (together.value, together.bound) == (alone.value, alone.bound)
    assert divided not in names_of(alone)
    assert divided in names_of(together) or len(rows) < MAX_EDGES
    assert_within_budget(together, MAX_EDGES)


@pytest.mark.parametrize("graph", ["ids", "names", "skewed"])
def test_divided_work_agrees_with_networkx(graph, tmp_path):
    rows, source = GRAPHS[graph], GRAPHS[graph][0][0]

    def divided(problem, **options):
        return solved(problem, rows, tmp_path, workers=6, **options)

    assert_components(list(divided("components")), rows)
    assert_minimum_forest(list(divided("mst")), rows)
    levels = divided("bfs", source=source)
    assert names_of(levels).count("level") > 1 and "search" not in names_of(levels)
    assert dict(levels) == nx.single_source_shortest_path_length(oracle_graph(rows), source)
    for directed in (False, True):
        ranks = divided("pagerank", directed=directed)
        assert dict(ranks) == pytest.approx(oracles.ranks(rows, directed), abs=1e-6)


def test_loads_are_balanced_as_in_one_task(tmp_path):
    rows = random_rows(200, 4000, islands=1)
    alone, together = (solved("densest", rows, tmp_path, workers=n, verify=True) for n in (1, 4))
    assert "balance all" in names_of(alone) and names_of(together).count("adjust pulls") > 3
    assert (sorted(together), together.bound) == (sorted(alone), alone.bound)


def test_ranges_follow_the_rows_and_not_the_ids(tmp_path, monkeypatch):
    from mr_graph.pipelines.algorithms.core.ranges import Ranges

    sizes, run = [], Ranges.run

    def noting(self, *arguments, **params):
        sizes[:] = self.pages.lists.sizes
        return run(self, *arguments, **params)

    monkeypatch.setattr(Ranges, "run", noting)
    rng = random.Random(0)
    rows = [(int(20_000 * rng.random() ** 3), rng.randrange(20_000)) for _ in range(20_000)]
    solved("pagerank", rows, tmp_path, workers=4, iterations=1, max_edges=None)
    assert len(sizes) == 4 and max(sizes) < 1.3 * sum(sizes) / 4


def test_one_task_takes_over_a_search_of_many_levels(tmp_path):
    rows = [(u, u + step) for u in range(150) for step in (1, 2, 3)]
    found = solved("bfs", rows, tmp_path, workers=4, source="0")
    assert dict(found) == {str(vertex): -(-vertex // 3) for vertex in range(153)}
    assert names_of(found)[-2:] == ["level", "search"] and names_of(found).count("lay out") == 1
    assert "taken the search over" in found.report["divisions"][-1]


@pytest.mark.parametrize("problem", ["bfs", "pagerank"])
@pytest.mark.parametrize("source", ["199", "5000", "nobody"])
def test_a_source_that_is_no_vertex_is_refused(problem, source, tmp_path):
    rows = [row for row in GRAPHS["ids"] if "199" not in row[:2]]
    with pytest.raises(UsageError, match=source):
        solved(problem, rows, tmp_path, workers=4, source=source)


def test_a_packed_graph_is_divided_too(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", skewed(2500))
    mr_graph("pack", path, "-o", tmp_path / "packed")
    alone, together = (
        compute(PROBLEMS["pagerank"], tmp_path / "packed", Options(workers=n)) for n in (1, 4)
    )
    assert sorted(together) == sorted(alone)
    assert max(done["reduce_tasks"] for done in together.rounds if done["name"] == "step") == 4


@pytest.mark.parametrize("way", ["mst", "bfs", "personal", "densest"])
def test_a_divided_run_is_resumed_after_a_round(way, tmp_path):
    problem, options, _ = WAYS[way]
    path, rows = write_rows(tmp_path / "graph.tsv", GRAPHS["names"]), GRAPHS["names"]
    options = {**options, "source": rows[0][0]} if "source" in options else options

    def run(out, **how):
        given = Options(max_edges=MAX_EDGES, workers=4, output=out, **options, **how)
        return len(compute(PROBLEMS[problem], path, given).rounds)

    rounds = run(tmp_path / "whole")
    for number in sorted({*range(2, min(rounds, 5)), rounds // 2, rounds - 1}):
        out, progress = tmp_path / str(number), AfterRound()
        with pytest.raises(KeyboardInterrupt):
            run(out, progress=AfterRound(number, interrupt))
        run(out, progress=progress, resume=True)
        assert progress.ran == list(range(number + 1, rounds + 1))
        assert result_lines(out) == result_lines(tmp_path / "whole")


@pytest.mark.parametrize("name", ["_arcs-00001", "_degrees-00000", "_offers-00002"])
@pytest.mark.parametrize("harm", ["altered", "cut", "removed"])
def test_a_damaged_file_of_a_range_is_noticed(name, harm, tmp_path):
    def damage():
        (path,) = (tmp_path / "out").rglob(name)
        data = path.read_bytes()
        path.write_bytes(data[:-4] if harm == "cut" else bytes([data[0] ^ 1]) + data[1:])
        if harm == "removed":
            path.unlink()

    how = {"output": tmp_path / "out", "progress": AfterRound(3, damage)}
    with pytest.raises(DamagedDataError, match=name[1:4]):
        solved("pagerank", GRAPHS["ids"], tmp_path, workers=4, **how)
