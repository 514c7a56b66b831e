"""Calls from threads and from other processes, and what is said of a task that dies."""

import asyncio
import ctypes
import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

from mr_graph.errors import RunError, UsageError
from mr_graph.jobs.core.task import BlockTask
from mr_graph.pipelines import connected_components
from tests.runtime.test_failures import AfterRound
from tests.support import ROOT


def graph(seed):
    """Too large for a round to run in the driver."""
    return np.random.default_rng(seed).integers(0, 12_000, (9000, 2))


def by_threads(graphs):
    with ThreadPoolExecutor(len(graphs)) as pool:
        return list(pool.map(connected_components, graphs))


def by_asyncio(graphs):
    async def gather():
        return await asyncio.gather(*(asyncio.to_thread(connected_components, g) for g in graphs))

    return asyncio.run(gather())


def by_pool(graphs):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        return pool.map(connected_components, graphs)


def by_spawned_processes(graphs):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(connected_components, graphs))


@pytest.mark.parametrize("way", [by_threads, by_asyncio, by_pool, by_spawned_processes])
def test_calls_at_once(way):
    graphs = [graph(seed) for seed in range(4)]
    for edges, result in zip(graphs, way(graphs), strict=True):
        pieces = nx.connected_components(nx.Graph(edges.tolist()))
        assert result.to_dict() == {v: least for p in pieces for least in [min(p)] for v in p}


def test_threads_whose_first_calls_import_and_load_kernels():
    script = """
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from mr_graph import pipelines
edges = np.random.default_rng(0).integers(0, 3000, (9000, 2))
names = "connected_components minimum_spanning_forest maximal_matching min_edge_cover".split()
with ThreadPoolExecutor(4) as pool:
    print(all(pool.map(lambda name: len(getattr(pipelines, name)(edges, verify=True)), names)))
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, timeout=200) == b"True\n"
    )


def test_two_threads_cannot_write_to_one_folder(tmp_path):
    errors = []

    def second():
        try:
            connected_components(graph(1), output=tmp_path / "out", overwrite=True)
        except UsageError as error:
            errors.append(str(error))

    def meanwhile():
        (thread := threading.Thread(target=second)).start()
        thread.join()

    connected_components(graph(0), output=tmp_path / "out", progress=AfterRound(1, meanwhile))
    assert errors == [f"another run is writing to {tmp_path / 'out'}"]


def crash(*_):
    ctypes.string_at(0)


@pytest.mark.parametrize(
    ("death", "message"),
    [
        (crash, r"(?s)killed by SIGSEGV.*test_workers.py.* in crash"),
        (lambda *_: os._exit(3), "status 3 before it was done"),
        (lambda *_: sys.exit("no licence"), "SystemExit: no licence"),
        (lambda *_: 1 / 0, "ZeroDivisionError"),
    ],
    ids=["crash", "_exit", "exit", "exception"],
)
def test_a_task_that_dies_gives_its_cause(death, message, monkeypatch):
    monkeypatch.setattr(BlockTask, "map_input", death)
    with pytest.raises(RunError, match=message):
        connected_components(graph(0))
