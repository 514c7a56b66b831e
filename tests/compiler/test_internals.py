"""With any private name of Numba's or CPython's gone, a run warns and gives the same rows."""

import json
import os
import re
import subprocess
import sys

import networkx as nx
import pytest

from mr_graph.compiler.internals import NAMES
from tests.support import ROOT, oracle_graph, random_rows, write_rows

#: Numba and Python need these names themselves, so a name is not removed. Its owner refuses it to
#: any code of mr-graph, for as long as the process lives.
SCRIPT = """
import importlib, json, sys, threading
import numba, numba.extending
numba.njit(lambda: 0)  # which makes Numba's own objects

place, graph, threads = sys.argv[1:]
module, path = place.split()
*steps, name = path.split(".")
owner = importlib.import_module(module)
for step in steps:
    owner = getattr(owner, step)

def hidden_in(kind):
    inherited = kind.__getattribute__
    def look_up(self, wanted):
        is_ours = wanted == name and sys._getframe(1).f_globals["__name__"].startswith("mr_graph")
        if is_ours:
            raise AttributeError(name)
        return inherited(self, wanted)
    return look_up

if isinstance(owner, type) and hasattr(owner, name):  # a method, which is looked for on its class
    class Without(type):
        def __getattr__(cls, wanted):
            return getattr(owner, wanted) if wanted != name else getattr(object, wanted)
    setattr(sys.modules[module], steps[0], Without(steps[0], (), {}))
    import mr_graph.compiler.internals
    setattr(sys.modules[module], steps[0], owner)
elif isinstance(owner, type):  # an attribute of each instance
    owner.__getattribute__ = hidden_in(owner)
else:
    body = {"__slots__": (), "__getattribute__": hidden_in(type(owner))}
    owner.__class__ = type("Without", (type(owner),), body)

if int(threads):
    threading.Thread(target=threading.Event().wait, daemon=True).start()
from mr_graph.pipelines import connected_components
print(json.dumps(connected_components(graph).rows()))
"""
PLACES = [
    *NAMES.values(),
    "numba.core.registry CPUDispatcher._cache",
    "numba.core.extending _Intrinsic._defn",
    "_imp acquire_lock",
    "_imp release_lock",
    "importlib._bootstrap _module_locks",
    "importlib._bootstrap _ModuleLock",
]


@pytest.fixture(scope="module")
def plain_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("numba")


@pytest.mark.safeguard
@pytest.mark.xdist_group("plain Numba")  # they share what the first has compiled
@pytest.mark.parametrize("place", PLACES)
def test_a_run_does_without_each_private_name(place, plain_cache, tmp_path):
    rows = random_rows(9000, 6000)  # too many for a round to run in the driver
    graph, threads = write_rows(tmp_path / "graph.tsv", rows), PLACES.index(place) % 2
    cache = {"NUMBA_CACHE_DIR": str(plain_cache)} if place.startswith(("numba", "llvm")) else {}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, place, graph, str(threads)],
        env=os.environ | cache,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert re.search(f"GraphWarning: .*{re.split('[ .]', place)[-1]}", done.stderr)
    pieces = nx.connected_components(oracle_graph(rows))
    assert dict(json.loads(done.stdout)) == {v: min(p, key=int) for p in pieces for v in p}


def test_nothing_is_missed_where_the_compiler_is_turned_off():
    command = [sys.executable, "-W", "error", "-c", "import mr_graph.compiler.internals"]
    subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)


def test_no_other_module_names_them():
    private = re.compile(
        r"numba\.(core|np)\b(?! import cgutils)|llvmlite\.binding|\b_imp\b|\._defn"
    )
    using = {
        path.name for path in (ROOT / "mr_graph").rglob("*.py") if private.search(path.read_text())
    }
    assert using == {"internals.py", "forking.py"}
