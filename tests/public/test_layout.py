"""Imports point one way, every folder is shipped, and the manual's map of the code is true."""

import ast
import configparser
import importlib
import inspect
import re

import pytest

from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import wrong_names
from mr_graph.pipelines.catalog import PROBLEMS
from tests.support import ROOT

LAYERS = [
    {"storage", "compiler"},
    {"formats", "kernels"},
    {"jobs"},
    {"scripts"},
    {"runtime"},
    {"pipelines"},
]
SOURCES = [path for top in ("mr_graph", "pipelines") for path in (ROOT / top).rglob("*.py")]


def module_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts if parts[0] == "mr_graph" else ("mr_graph", *parts))


def imported_by(path):
    """Yield the full name of all that a file imports, also inside its functions."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = module_of(path).split(".")[: -node.level] if node.level else []
            for alias in node.names:
                yield ".".join([*base, *filter(None, [node.module]), alias.name])


@pytest.mark.parametrize("name", sorted(set().union(*LAYERS[:-1])))
def test_imports_point_one_way(name):
    level = next(number for number, layer in enumerate(LAYERS) if name in layer)
    forbidden = tuple(f"mr_graph.{other}" for other in set().union(*LAYERS[level:]) - {name})
    paths = list((ROOT / "mr_graph" / name).rglob("*.py"))
    assert paths
    assert not [
        (p, found) for p in paths for found in imported_by(p) if found.startswith(forbidden)
    ]


#: The two exceptions, which the manual states. Solvers use these only if the vertices fit no task.
SHARED_WITH_CHECKS = {
    "mr_graph.pipelines.algorithms.communities.modularity.modularity_of",
    "mr_graph.pipelines.algorithms.strong.shrinking.components_by_shrinking",
}


def test_checks_use_nothing_of_the_solvers():
    families = "spanning|clusters|matching|cuts|density|grids|traversal|partition|programs|measures"
    families += "|subgraphs|assignments|flows|communities|strong"
    for path in (path for path in SOURCES if "checks" in path.relative_to(ROOT).parts):
        assert not [
            name
            for name in set(imported_by(path)) - SHARED_WITH_CHECKS
            if re.search(rf"\.({families})\.", re.sub(r"\.checks\.\w+\.", "", name))
        ], path


def test_every_folder_is_shipped():
    settings = configparser.ConfigParser()
    settings.read(ROOT / "setup.cfg")
    packages = {module_of(path).rpartition(".")[0] for path in SOURCES}
    assert set(settings["options"]["packages"].split()) == packages


def test_every_job_says_what_goes_in_and_what_comes_out():
    names = [module_of(path) for path in (ROOT / "mr_graph" / "jobs").rglob("[a-z]*.py")]
    jobs = {
        job
        for name in names
        for _, job in inspect.getmembers(importlib.import_module(name), inspect.isclass)
        if issubclass(job, BlockJob) and job.__name__.startswith("MR")
    }
    assert len({job.__name__ for job in jobs}) == len(jobs) > 80
    assert not [job for job in jobs if not re.search(r"(?s)\n *In: .*\n *Out: ", job.__doc__ or "")]


def test_the_map_of_the_code_has_every_problem_and_only_files_that_exist():
    text = (ROOT / "docs" / "architecture.md").read_text()
    table = text.partition("## Where each problem is")[2].partition("\n## ")[0]
    rows = [line.split("|")[1:-1] for line in table.splitlines() if line.startswith("| ")][2:]
    layers = ("pipelines/algorithms", "mr_graph/jobs", "mr_graph/kernels", "tests")
    mapped = set()
    for problems, family, *cells in rows:
        mapped |= set(re.findall("`(.+?)`", problems))
        for layer, cell in zip(layers, cells, strict=True):
            for name in re.findall("`(.+?)`", cell):
                assert (ROOT / layer / family.strip(" `") / f"{name}.py").exists(), (layer, name)
    assert mapped >= set(PROBLEMS)


#: The keywords that each way of running a job takes for itself, and the parameters that it gives.
_CALLERS = {
    "session.run": ({"shards", "stored", "side", "in_order"}, set()),
    "tabulate": ({"vertices"}, set()),
    "join": ({"columns", "ends"}, {"columns", "ends"}),
    "tiling.run": ({"copies"}, {"tile_side", "weighted"}),
}


def test_every_call_gives_a_job_the_parameters_that_it_declares():
    """The driver checks this too, but only in the branches that a run takes."""
    checked = 0
    for path in (ROOT / "pipelines").rglob("[a-z]*.py"):
        names = vars(importlib.import_module(module_of(path)))
        for call in (n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.Call)):
            caller = ast.unparse(call.func).removeprefix("self.")
            jobs = [a.id for a in call.args if isinstance(a, ast.Name) and a.id.startswith("MR")]
            if jobs and caller in _CALLERS:
                job, (own, supplied) = names[jobs[0]], _CALLERS[caller]
                given = {keyword.arg for keyword in call.keywords} - own | supplied
                assert not wrong_names(job, given), (path, call.lineno)
                checked += 1
    assert checked > 90
