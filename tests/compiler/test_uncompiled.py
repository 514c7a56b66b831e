"""Kernels give the same results in Python as in machine code."""

import itertools
import json
import os
import subprocess
import sys
import warnings

import numba
import numpy as np
import pytest

from mr_graph.compiler.arithmetic import BINARY, UNARY, Unsigned, widened
from mr_graph.errors import GraphWarning
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.options import Options
from tests.runtime.test_contract import CASES, GRAPHS, HEADERS
from tests.support import ROOT, write_rows

NUMBERS = [
    *map(np.int64, (0, 3, -7, 2**63 - 1, -(2**63))),
    *map(np.uint64, (5, 2**64 - 1)),
    np.uint8(200),
    np.int32(-(2**31)),
    True,
]


def operations(a, b):
    return a + b, a - b, a * b, a & b, a | b, a ^ b, a << 7, a >> 7, -(a + a), ~(a | a)


def test_arithmetic_has_numbas_values_and_signs():
    compiled = numba.njit(operations)
    for a, b in itertools.product(NUMBERS, repeat=2):
        x, y = widened(a), widened(b)
        ours = [BINARY[name](x, y) for name in ("Add", "Sub", "Mult", "BitAnd", "BitOr", "BitXor")]
        ours += [
            BINARY["LShift"](x, 7),
            BINARY["RShift"](x, 7),
            UNARY["USub"](BINARY["Add"](x, x)),
            UNARY["Invert"](BINARY["BitOr"](x, x)),
        ]
        theirs = compiled(a, b)
        kinds = compiled.overloads[numba.typeof(a), numba.typeof(b)].signature.return_type
        assert ours == list(theirs), (a, b)
        assert [type(value) is Unsigned for value in ours] == [k == numba.uint64 for k in kinds]


def solved(cases, folder):
    """Return the rows, the value and the bound of each case."""
    found = []
    for problem, algorithm, graph, options in cases:
        given = {name: value for name, value in options.items() if name != "certificate"}
        how = Options(algorithm=algorithm, seed=7, verify=True, **given)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", GraphWarning)
            result = compute(PROBLEMS[problem], os.path.join(folder, graph), how)
        found.append([sorted(map(list, result)), result.value, result.bound])
    return found


def without_machine_code(cases, tmp_path, most_rows=None, **settings):
    for name, rows in GRAPHS.items():
        write_rows(tmp_path / name, [*HEADERS.get(name, ()), *rows[:most_rows]])
    script = (
        f"import json, {__name__} as t; print(json.dumps(t.solved({cases!r}, {str(tmp_path)!r})))"
    )
    environment = {**os.environ, "MR_GRAPH_ALWAYS_COMPILE": "", "MR_GRAPH_CACHE": str(tmp_path)}
    environment |= {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), **settings}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, cwd=ROOT, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert not list(tmp_path.rglob("*.nbc"))
    assert json.loads(done.stdout) == solved(cases, tmp_path)


def test_every_problem_solves_a_small_graph_without_compiling(tmp_path):
    own = {name: {"source": GRAPHS["named"][0][0]} for name in ("bfs", "shortest-paths")}
    own |= {"cluster": {"threshold": 9}, "min-cut": {"largest_component": True}}
    cases = [
        (name, "auto", "grid" if problem.is_grid else "named", own.get(name, {}))
        for name, problem in PROBLEMS.items()
    ]
    without_machine_code(cases, tmp_path, 60)


@pytest.mark.slow
@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_algorithm_agrees_in_many_rounds(problem, tmp_path):
    cases = [case for case in CASES if case[0] == problem and case[2] in GRAPHS]
    without_machine_code(cases, tmp_path, NUMBA_DISABLE_JIT="1")


@pytest.mark.safeguard
def test_no_kernel_relies_on_the_type_of_a_variable(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "MR_GRAPH_CACHE": str(tmp_path)}
    command = [sys.executable, "-m", "tests.compiler.audit"]
    assert subprocess.check_output(command, env=environment, cwd=ROOT) == b""
