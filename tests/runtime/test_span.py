"""`--workers`: where the number comes from, what is planned by it, and what is reported."""

import json
import re

import pytest

from mr_graph.budget import Budget
from mr_graph.errors import UsageError
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.measures.ranks import Schedule
from mr_graph.pipelines import (
    breadth_first_search,
    connected_components,
    minimum_spanning_forest,
    pagerank,
)
from mr_graph.pipelines.algorithms.core.forecast import Counts
from mr_graph.pipelines.algorithms.measures import range_ranks
from mr_graph.pipelines.algorithms.spanning import merging
from mr_graph.runtime.options import Options
from mr_graph.runtime.span import Span, Workers
from tests.dividing import always_divide
from tests.runtime.test_failures import AfterRound, interrupt
from tests.support import TOWNS, mr_graph, names_of, random_rows, report_of, write_rows


def test_the_span_is_that_of_the_busiest_worker():
    assert Span.of_phase([3, 1, 2, 2], 2) == (4, 8, 0)
    assert Span.of_phase([3, 1, 2, 2], 16) == (3, 8, 0)
    assert Span.of_phase([3, 1, 2, 2], 1) == (8, 8, 0)
    assert Span.in_turn([Span.of_phase([5], 4), Span.of_phase([], 4), Span(1, 2, 0)]) == (6, 7, 5)


def test_a_ledger_of_an_earlier_release_has_the_longest_task_for_each():
    stored = Ledger.from_json({"counts": {"map_tasks": 3}, "peaks": {"map_seconds": 1.5}})
    assert (stored.seconds_of("map"), stored.seconds_of("reduce")) == ([1.5] * 3, [])


def test_splits_and_reducers_follow_the_workers_and_not_the_cores(tmp_path, monkeypatch):
    always_divide(monkeypatch)
    path = write_rows(tmp_path / "graph.tsv", random_rows(200, 3000))
    found = connected_components(path, workers=6, num_cores=1, max_edges=400)
    report, first = found.report, found.rounds[0]
    assert (first["map_tasks"], first["reduce_tasks"], report["workers"]) == (6, 6, 6)
    assert first["span_seconds"] == pytest.approx(
        first["max_map_seconds"] + first["max_reduce_seconds"], abs=0.002
    )
    for name in ("span_seconds", "work_seconds", "one_task_seconds"):
        assert report[name] == pytest.approx(sum(done[name] for done in found.rounds), abs=0.01)
    assert report["one_task_seconds"] <= report["span_seconds"] <= report["work_seconds"]


def test_only_an_exact_problem_takes_its_workers_from_the_cores(tmp_path, monkeypatch):
    always_divide(monkeypatch)
    path = write_rows(tmp_path / "graph.tsv", random_rows(200, 3000))
    forest = minimum_spanning_forest(path, num_cores=4, max_edges=400)
    assert forest.report["planned_workers"] == 4 and "merge forests" in names_of(forest)
    ranks = pagerank(path, num_cores=4)
    assert ranks.report["planned_workers"] == 1 and names_of(ranks) == ["read", "rank"]


def test_many_cores_leave_the_plan_for_a_small_graph_as_it_is(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", random_rows(100, 4000))
    for solve, options in ((minimum_spanning_forest, {}), (breadth_first_search, {"source": "0"})):
        assert names_of(solve(path, num_cores=8, max_edges=1000, **options))[0] in (
            "filter",
            "sweep",
        )


def test_the_summary_and_the_page_say_how_much_was_in_one_task(tmp_path):
    told = mr_graph("pagerank", TOWNS, "-o", tmp_path / "out").stderr
    assert re.search(r"span of [\d.]+ s on \d+ workers?, 100% of it in one task; --workers N", told)
    told = mr_graph("pagerank", TOWNS, "--workers", 16, "-o", tmp_path / "16").stderr
    assert "on 16 workers" in told and "--workers N" not in told
    assert "kept the steps in one task, which is expected to be quicker" in told
    mr_graph("report", tmp_path / "16")
    page = (tmp_path / "16" / "_report.html").read_text()
    assert "100% of it in one task" in page and "only one task ran" in page


def test_a_dry_run_gives_the_expected_span(tmp_path):
    path = tmp_path / "graph.tsv"
    mr_graph("generate", "gnm", "-n", 20_000, "-m", "1M", "-o", path)

    def span(*more):
        plan = mr_graph("pagerank", path, "--dry-run", "--iterations", 900, *more).stdout
        return float(re.search(r"expected span: roughly ([\d.]+) s on", plan)[1])

    assert span("--workers", 1) > 1.4 * span("--workers", 16)


def counts_of(edges, workers):
    budget, census = Budget.of(), Census(2_000_000, 2_000_000)
    return Counts(Options(), budget, edges, 2_000_000, census, False, True, workers=workers)


@pytest.mark.parametrize(
    ("edges", "workers", "divides"),
    [
        (10**8, Workers(16), True),
        (10**8, Workers(1), False),
        (10**5, Workers(16), False),
        (10**8, Workers(16, 12, share_a_machine=False), False),
        (4 * 10**9, Workers(16, 12, share_a_machine=False), True),
    ],
)
def test_a_plan_counts_what_a_round_costs(edges, workers, divides):
    schedule = Schedule(0.85, 0, 1e-6, False)
    assert range_ranks.choice(counts_of(edges, workers), schedule).divides is divides


def test_the_forests_of_very_many_workers_merge_in_a_tree():
    census, workers = Census(2_000_000, 2_000_000), Workers(1000)
    _, left = merging.forecast("mst", 10**9, census.vertices, workers.tasks)
    assert 3 <= merging.next_tasks("mst", left, census, workers, Budget.of()) < workers.tasks
    assert not merging.next_tasks("mst", 2 * census.vertices, census, workers, Budget.of())


def test_a_resumed_run_keeps_its_plan_on_other_cores(tmp_path, monkeypatch):
    always_divide(monkeypatch)
    path, out = write_rows(tmp_path / "graph.tsv", random_rows(200, 3000)), tmp_path / "out"
    options, progress = {"max_edges": 400, "output": out}, AfterRound()
    with pytest.raises(KeyboardInterrupt):
        minimum_spanning_forest(path, num_cores=4, progress=AfterRound(3, interrupt), **options)
    assert json.loads((out / "_checkpoint.json").read_text())["workers"] == 4
    with pytest.raises(UsageError, match="--workers changed"):
        minimum_spanning_forest(path, workers=3, resume=True, **options)
    minimum_spanning_forest(path, num_cores=1, progress=progress, resume=True, **options)
    assert progress.ran == [4] and report_of(out)["rounds"][-1]["name"] == "join sorted"


@pytest.mark.parametrize("workers", [0, -1, 2.5, "many", 10**6])
def test_a_wrong_number_of_workers_is_refused(workers):
    with pytest.raises(UsageError, match="--workers must be"):
        connected_components(TOWNS, workers=workers)
