"""Random combinations of each problem's flags, at budgets so small that no table fits a task."""

import random

import pytest

from mr_graph.errors import InfeasibleError, InputError, UsageError
from mr_graph.pipelines import load_result, verify
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.options import Options
from mr_graph.selecting_options import SELECTING
from tests.grids.test_grids import grid_rows
from tests.support import write_rows


class Case:
    """A graph in a file, and values for every flag that go with it."""

    def __init__(self, problem, rng, folder):
        self.rng, self.folder = rng, folder
        self.sided = not problem.is_grid and rng.random() < 0.3
        name = rng.choice([str, "v{}".format])
        rows = [(*map(name, rng.sample(range(18), 2)), rng.randint(1, 6)) for _ in range(24)]
        labels = ("left:", "right:") if self.sided else ("", "")
        self.vertices = sorted({labels[end] + row[end] for row in rows for end in (0, 1)})
        self.pairs = [row[:2] for row in rows]
        rows = grid_rows(5, 5, rng, lambda rng: rng.randint(1, 6)) if problem.is_grid else rows
        self.graph = write_rows(folder / "graph.tsv", rows)
        self.reading = {} if problem.is_grid else {"bipartite": self.sided, "header": False}

    def value_of(self, flag):
        """A flag without an entry fails here, so a new flag cannot be left out."""
        rng, folder = self.rng, self.folder
        switches = "all_pairs parents directed largest_component maximum distance sizes redundant"
        if flag in (*switches.split(), "certificate", "unweighted", "nearest", "loops", "minimize"):
            return True
        if flag == "capacities":
            return write_rows(folder / "most.tsv", [(v, rng.randrange(4)) for v in self.vertices])
        if flag in ("within", "without", "source_file", "target_file"):
            some = rng.sample(
                self.vertices, len(self.vertices) * (3 if flag == "within" else 1) // 4
            )
            return write_rows(folder / f"{flag}.tsv", [(v, rng.choice("xxxy")) for v in some])
        if flag == "exclude":
            return write_rows(folder / "exclude.tsv", rng.sample(self.pairs, 4))
        if flag == "attributes":
            options = Options(output=folder / "cores", **self.reading)
            return compute(PROBLEMS["core-numbers"], self.graph, options)
        if flag == "nodes":
            return write_rows(folder / "nodes.tsv", [(f"lone{n}",) for n in range(12)])
        return rng.choice(
            {
                "source": [self.vertices[0], rng.sample(self.vertices, 2)],
                "target": self.vertices,
                "cutoff": [0, 2, 7.5],
                "label": ["largest", "x"],
                "max_degree": [3, 4],
                "where": ["3 > 1", ["3 != 4", "3 < 6"]],
                "max_rows": [10_000],
                "sample_rate": [0.3],
                "epsilon": [0.05, 0.5],
                "trials": [2],
                "failure_probability": [0.9],
                "cut_edges": [folder / "cut.tsv"],
                "block": [2, 3],
                "draw": [folder / "grid.svg"],
                "threshold": [3, [2, 5]],
                "clusters": [4],
                "max_size": [3],
                "linkage": [folder / "tree.tsv"],
                "previous": [folder / "earlier"],
                "capacity": [2, (0, 1), (2, 1)] if self.sided else [0, 2],
                "minimum": [0, (1, 0)] if self.sided else [0, 1],
                "unmatched": [folder / "unmatched.tsv"],
                "top": [2],
                "min_core": [2],
                "damping": [0.3],
                "tolerance": [0.05],
                "iterations": [2],
                "resolution": [0, 0.5, 3],
                "duplicates": ["sum"],
            }[flag]
        )


def run_combination(problem, seed, folder):
    """Solve, store and check. Return False if the flags are refused as making no sense together."""
    rng = random.Random(f"{problem.name} {seed}")
    case = Case(problem, rng, folder)
    general = ["unweighted", "duplicates", *["nodes", "where", *SELECTING] * (not problem.is_grid)]
    flags = [flag for flag in problem.options if rng.random() < 0.45]
    if problem.name == "min-cut":  # its two questions share few flags
        between = {"source", "source_file", "target", "target_file", "directed", "certificate"}
        flags = [
            flag for flag in flags if flag == "cut_edges" or (flag in between) == (seed % 4 > 0)
        ]
    flags += [flag for flag in general if rng.random() < 0.2]
    given = {flag: case.value_of(flag) for flag in flags}
    if problem.name == "pagerank" and not given.keys() & {"iterations", "tolerance"}:
        given["iterations"] = 3
    reading = case.reading | {"max_edges": rng.choice([20, 45] if problem.is_grid else [4, 6, 8])}
    if "previous" in given:
        shared = {flag: given[flag] for flag in given.keys() & {"threshold", "distance"}}
        earlier = [(f"old{n}", f"old{n // 3}", n % 7) for n in range(12)]
        earlier = write_rows(folder / "earlier.tsv", [*earlier, ("old1", "v1", 4), ("old2", 1, 4)])
        compute(problem, earlier, Options(output=given["previous"], **case.reading, **shared))
    given["algorithm"] = rng.choice(["auto", rng.choice(["auto", *problem.algorithms])])
    given["output_format"] = rng.choice(["tsv", "csv", "parquet"])
    if "attributes" in given:
        given["output_format"] = "graphml"
    print(given, reading)
    is_assignment = "minimum" in given or "minimize" in given
    try:
        options = Options(output=folder / "out", verify=seed % 2 == 1, **reading, **given)
        result = compute(problem, case.graph, options)
    except UsageError:
        return False
    except InfeasibleError:
        assert is_assignment
        return False
    except InputError as error:
        is_too_small = "a cut needs two vertices" in str(error)  # the selection has left too little
        assert is_too_small or (is_assignment and "cycle of odd length" in str(error))
        return False
    assert "attributes" in given or len(load_result(folder / "out").rows()) == len(result)
    if not options.verify:
        checked = verify(problem.name, case.graph, folder / "out", nodes=options.nodes, **reading)
        assert checked["value"] == pytest.approx(result.value)
    return True


@pytest.mark.parametrize(
    "seeds", [range(2), pytest.param(range(100, 116), marks=pytest.mark.slow)], ids=["few", "many"]
)
@pytest.mark.parametrize("name", PROBLEMS)
def test_no_combination_crashes(name, seeds, tmp_path_factory):
    for seed in seeds:
        tries = range(seed, seed + 50_000, 1000)  # until one makes sense
        assert any(
            run_combination(PROBLEMS[name], s, tmp_path_factory.mktemp("run")) for s in tries
        )
