"""The peak of real processes, the driver among them. `benchmarks` has the whole suite."""

import os

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from benchmarks.measure import measure
from mr_graph.budget import MIB
from tests.support import COMMAND, mr_graph, report_of

pytestmark = pytest.mark.safeguard


def peak_of(*arguments, environment=None):
    command = [*COMMAND, *map(str, arguments), "--memory", "256M", "-q"]
    return measure(command, environment=environment).memory


def test_a_first_run_that_compiles_the_largest_kernel(tmp_path):
    graph = tmp_path / "graph.tsv"
    mr_graph("generate", "rmat", "-n", 2**18, "-m", "2M", "--weights", "int", "-o", graph)
    empty = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "MR_GRAPH_CACHE": str(tmp_path)}
    peak = peak_of("weighted-matching", graph, "-o", tmp_path / "out", environment=empty)
    assert peak <= 256 * MIB and any(tmp_path.glob("*/*heaviest._match_components*"))


def test_a_graph_of_many_times_the_budget(tmp_path):
    graph = tmp_path / "graph.tsv"
    mr_graph("generate", "gnm", "-n", "1M", "-m", "5M", "--weights", "int", "-o", graph)
    assert peak_of("mst", graph, "-o", tmp_path / "out", "--verify") <= 256 * MIB
    assert report_of(tmp_path / "out")["input_rows"] > 10 * report_of(tmp_path / "out")["max_edges"]


def test_long_names_in_a_wide_table_and_in_a_dendrogram(tmp_path):
    names = pa.array(f"{number:06}".ljust(2000, "x") for number in range(60_000))
    u, v = np.random.default_rng(0).integers(0, len(names), (2, 100_000))
    notes = pa.DictionaryArray.from_arrays(pa.array(u % 2), names[:2])
    columns = {"source": names.take(u), "target": names.take(v)}
    columns |= {f"note_{number}_text": notes for number in range(198)}
    pq.write_table(pa.table(columns), graph := tmp_path / "graph.parquet", store_schema=False)
    assert (
        peak_of("cluster", graph, "--linkage", tmp_path / "tree", "-o", tmp_path / "out")
        <= 256 * MIB
    )
    assert (tmp_path / "tree.leaves").stat().st_size == 2001 * len(np.union1d(u, v))
