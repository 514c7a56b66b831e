"""Where machine code is kept, and what is said when it is made."""

import collections
import os
import subprocess
import sys

import pytest

from mr_graph.compiler.ahead import missing
from mr_graph.compiler.signatures import line_for, listed, read_line
from mr_graph.compiler.stamps import stamp_of
from tests.support import mr_graph

CALL = """
import numpy as np
from mr_graph.kernels.core.hashing import vertex_ranks
print(vertex_ranks(np.zeros(1, np.int64), 0))
"""
#: Root may write anywhere, so a folder is made read-only by refusing what would write there.
READ_ONLY = """
import sys
def refuse(event, arguments):
    writes = event == "os.mkdir" or (event == "open" and arguments[2] & 3)
    if writes and str(arguments[0]).startswith({folder!r}):
        raise PermissionError(13, "read-only")
sys.addaudithook(refuse)
"""


@pytest.fixture
def call(tmp_path):
    """Give a function that calls a kernel in a new process, and returns its standard error."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    environment["MR_GRAPH_CACHE"] = str(tmp_path / "tmp")

    def run(read_only=None):
        script = READ_ONLY.format(folder=str(read_only)) * bool(read_only) + CALL
        done = subprocess.run(
            [sys.executable, "-c", script], env=environment, capture_output=True, text=True
        )
        assert done.stdout == "[0]\n", done.stderr
        return done.stderr

    return run


def test_it_compiles_once_says_so_and_reads_a_read_only_cache(call, tmp_path):
    assert "happens once" in call()
    assert call(read_only=tmp_path) == ""
    (kept,) = tmp_path.rglob("*.nbc")
    kept.write_bytes(kept.read_bytes()[:-100])
    assert "happens once" in call()


def test_a_private_folder_serves_where_nothing_else_is_writable(call, tmp_path):
    assert "happens once" in call(read_only=tmp_path / "cache")
    private = tmp_path / "tmp" / f"mr-graph-{os.getuid()}"
    assert private.stat().st_mode & 0o777 == 0o700 and list(private.rglob("*.nbc"))
    assert call(read_only=tmp_path / "cache") == ""
    private.chmod(0o777)  # anyone could have put code there
    assert "every run will" in call(read_only=tmp_path / "cache")


def test_each_listed_signature_reads_back_as_itself():
    assert len(listed()) > 100
    assert [line_for(*read_line(line)) for line in listed()] == listed()


def test_compile_leaves_nothing_to_compile():
    mr_graph("compile")
    assert not missing()
    assert "already" in mr_graph("compile").stderr


@pytest.mark.slow
def test_a_task_that_compiles_says_so_even_when_quiet(tmp_path):
    mr_graph("generate", "path", "-n", "20000", "-o", tmp_path / "path.tsv")
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "MR_GRAPH_CACHE": str(tmp_path)}
    command = ("components", tmp_path / "path.tsv", "-q")
    assert mr_graph(*command, env=environment).stderr.count("happens once") == 1
    assert mr_graph(*command, env=environment).stderr == ""


SHAPES = """
from typing import NamedTuple
import numpy as np
class Pair(NamedTuple):
    {fields}
"""
VALUES = "import numpy as np\nTABLE, scale, STEPS = np.array([{}]), {}, ({},)"
KERNEL = """
import values
from mr_graph.jit import kernel
from values import STEPS, TABLE
@kernel
def total(pair):
    return pair.low + TABLE[0] + values.scale + STEPS[0]
"""


def test_a_change_to_anything_that_a_kernel_has_built_in_is_noticed(tmp_path):
    """The kernel does not import the class of its argument, and its own file never changes."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    (tmp_path / "summing.py").write_text(KERNEL)

    def total(fields, *values):
        (tmp_path / "shapes.py").write_text(SHAPES.format(fields=fields))
        (tmp_path / "values.py").write_text(VALUES.format(*values))
        call = "import shapes, summing; print(summing.total(shapes.Pair(low=1, high=2)))"
        command = [sys.executable, "-c", call]
        return int(subprocess.check_output(command, cwd=tmp_path, env=environment))

    assert total("low: int; high: int", 0, 0, 0) == 1
    assert total("high: int; low: int", 0, 0, 0) == 1
    assert total("high: int; low: int", 10, 0, 0) == 11
    assert total("high: int; low: int", 10, 100, 0) == 111


def test_a_stamp_covers_the_classes_and_tuples_that_a_kernel_imports():
    def stamp(**imported):
        space = {"__name__": __name__, **imported}
        exec("def first(): return Pair(*STEPS).low", space)
        return stamp_of(space["first"])

    pair, turned = (collections.namedtuple("Pair", fields) for fields in ("low high", "high low"))
    stamps = [
        stamp(Pair=pair, STEPS=(1, 2)),
        stamp(Pair=turned, STEPS=(1, 2)),
        stamp(Pair=pair, STEPS=(2, 1)),
    ]
    assert len(set(stamps)) == 3 and stamps[0] == stamp(Pair=pair, STEPS=(1, 2))
