"""Every module that a release offered is still there under its name."""

import importlib
import subprocess
import sys

import pytest

from mr_graph import moved
from tests.releases import MODULES
from tests.support import ROOT, TOWNS


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True)


def test_every_module_imports():
    assert len([importlib.import_module(name) for name in MODULES]) > 140


@pytest.mark.parametrize("old", moved.MODULES)
def test_an_old_path_offers_what_its_new_homes_define(old):
    module = importlib.import_module(f"mr_graph.{old}")
    for home in (importlib.import_module(f"mr_graph.{new}") for new in moved.MODULES[old].split()):
        for name, value in vars(home).items():
            if getattr(value, "__module__", None) == home.__name__ and name != "forecast":
                assert getattr(module, name) is value


def test_a_module_that_only_moved_is_the_same_module():
    from mr_graph.kernels import batching
    from mr_graph.kernels.core import batching as new

    assert batching is new and new.__spec__.name == "mr_graph.kernels.core.batching"


def test_what_never_existed_is_still_missing():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("mr_graph.jobs.nothing")
    with pytest.raises(ImportError):
        from mr_graph.jobs.tables import nothing  # noqa: F401


def test_old_paths_work_first_and_in_a_checkout():
    done = python("-c", "from mr_graph.kernels.cuts import Graph; from pipelines.cli import main")
    assert (done.returncode, done.stderr) == (0, "")


def test_the_script_runs_by_its_old_path():
    old, new = (
        python("-m", f"mr_graph.{at}.two_round_forest", TOWNS, "-q") for at in ("jobs", "scripts")
    )
    assert old.stdout == new.stdout and len(old.stdout.splitlines()) == 7


def test_a_divided_module_is_patched_where_its_parts_are(monkeypatch):
    monkeypatch.setattr("mr_graph.jobs.base._TEXT_CHUNK", 7)
    assert importlib.import_module("mr_graph.jobs.core.task")._TEXT_CHUNK == 7


def test_a_checkout_has_each_module_once():
    script = """
import pipelines.components, pipelines.cuts, sys
from pipelines.algorithms.core.steps import read
from pipelines import pagerank, Result
import mr_graph.pipelines as installed, mr_graph.pipelines.algorithms.core.steps as steps
assert pipelines is installed and read is steps.read and callable(pagerank)
assert type(installed.connected_components([(1, 2)])) is Result
ours = {name: module for name, module in sys.modules.items() if name.startswith("pipelines")}
assert all(module is sys.modules["mr_graph." + name] for name, module in ours.items())
"""
    assert python("-c", script).stderr == ""
    assert "No module named 'pipelines.nothing'" in python("-c", "import pipelines.nothing").stderr
