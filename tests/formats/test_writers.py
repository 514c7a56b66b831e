"""Files as other tools write them with their default options."""

import io
import json
import subprocess
import sys
import zipfile

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse

from mr_graph.errors import InputError
from tests.formats.reading import graph_of, read, saved

NUMBERS = [(0, 1, 0.5), (1, 2, 1e-7), (2, 0, -3.25), (2, 3, 4.0)]
TEXT = [(f"v{u}", f"v{v}", w) for u, v, w in NUMBERS]
COLUMNS = ["source", "target", "weight"]


def network(rows):
    graph = nx.Graph()
    graph.add_weighted_edges_from(rows)
    return graph


WRITERS = {
    "csv": lambda rows, path: pd.DataFrame(rows, columns=COLUMNS).to_csv(path),
    "unnamed.csv": lambda rows, path: pd.DataFrame(rows).to_csv(path),
    "bare.csv": lambda rows, path: pd.DataFrame(rows).to_csv(path, index=False),
    "tsv": lambda rows, path: pd.DataFrame(rows, columns=COLUMNS).to_csv(path, sep="\t"),
    "parquet": lambda rows, path: pd.DataFrame(rows, columns=COLUMNS)[::-1].to_parquet(path),
    "json": lambda rows, path: pd.DataFrame(rows, columns=COLUMNS).to_json(
        path, orient="records", lines=True
    ),
    "edgelist": lambda rows, path: nx.write_edgelist(network(rows), path),
    "weighted": lambda rows, path: nx.write_weighted_edgelist(network(rows), path),
    "net": lambda rows, path: nx.write_pajek(network(rows), path),
    "ncol": lambda rows, path: igraph.Graph.TupleList(
        [(str(u), str(v), w) for u, v, w in rows], weights=True
    ).write_ncol(str(path)),
}


@pytest.mark.parametrize("rows", [NUMBERS, TEXT], ids=["numbers", "text"])
@pytest.mark.parametrize("suffix", WRITERS)
def test_weighted_graphs(suffix, rows, tmp_path):
    WRITERS[suffix](rows, tmp_path / f"graph.{suffix}")
    graph = read(tmp_path / f"graph.{suffix}")
    assert graph[:2] == graph_of(rows)
    assert bool(graph.warnings) == (suffix == "bare.csv" and rows is NUMBERS)


@pytest.mark.parametrize("suffix", ["txt", "npy", "fortran.npy"])
def test_numpy(suffix, tmp_path):
    array = np.array(NUMBERS, order="F" if "fortran" in suffix else "C")
    (np.savetxt if suffix == "txt" else np.save)(tmp_path / f"graph.{suffix}", array)
    assert read(tmp_path / f"graph.{suffix}", block_rows=3)[:2] == graph_of(NUMBERS)


@pytest.mark.parametrize("suffix", ["csv", "parquet", "json"])
def test_a_missing_target_has_made_floats_of_pandas_ids(suffix, tmp_path):
    WRITERS[suffix]([*NUMBERS, (9, None, None)], tmp_path / f"graph.{suffix}")
    assert read(tmp_path / f"graph.{suffix}")[:2] == graph_of([*NUMBERS, (9,)])


def test_unweighted_graphs(tmp_path):
    graph = nx.karate_club_graph()
    pairs = list(graph.edges)
    nx.write_adjlist(graph, tmp_path / "adjacency")
    nx.write_edgelist(nx.Graph(pairs), tmp_path / "attributes")
    igraph.Graph(pairs).write_edgelist(str(tmp_path / "pairs"))
    for name in ("adjacency", "attributes", "pairs"):
        assert read(tmp_path / name)[:2] == graph_of(pairs)
    igraph.Graph(pairs).write_pajek(str(tmp_path / "pajek"))
    igraph.Graph(pairs).write_dimacs(str(tmp_path / "dimacs"), 0, 1, [1] * len(pairs))
    scipy.io.mmwrite(tmp_path / "m.mtx", nx.to_scipy_sparse_array(graph, weight=None))
    for name in ("pajek", "dimacs", "m.mtx"):
        assert read(tmp_path / name)[:2] == graph_of([(u + 1, v + 1) for u, v in pairs])


def spreadsheet(graph, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "")


def sparse_npz(graph, path):
    scipy.sparse.save_npz(stream := io.BytesIO(), nx.to_scipy_sparse_array(graph))
    saved(path.parent, stream.getvalue(), path.name)


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (nx.write_graph6, "graph6"),
        (nx.write_multiline_adjlist, "multiline"),
        (spreadsheet, "workbook cannot be read"),
        (sparse_npz, "npz"),
        (lambda graph, path: nx.to_pandas_edgelist(graph).to_json(path), "JSON document"),
        (
            lambda graph, path: nx.to_pandas_edgelist(graph).to_json(path, orient="index"),
            "JSON doc",
        ),
        (lambda graph, path: path.write_text(json.dumps(nx.to_dict_of_dicts(graph))), "JSON doc"),
        (lambda graph, path: nx.to_pandas_edgelist(graph).to_pickle(path), "pickle"),
        (lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)), "adjacency matrix"),
    ],
)
def test_an_unsupported_format_is_named(write, name, tmp_path):
    write(nx.cycle_graph(6), tmp_path / "graph")
    with pytest.raises(InputError, match=name):
        read(tmp_path / "graph")


def test_parquet_is_read_and_written_without_pandas(tmp_path):
    pq.write_table(
        pa.table({"source": ["a", "b", "c"], "target": [1, None, 2], "weight": [0.5, None, None]}),
        tmp_path / "graph.parquet",
    )
    script = """
import sys
from mr_graph.pipelines import minimum_spanning_forest
forest = minimum_spanning_forest("graph.parquet", output="out", output_format="parquet")
print(sorted(row[2] for row in forest), "pandas" in sys.modules)
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
        == b"[0.5, 1.0] False\n"
    )


def test_floats_of_every_size_are_printed_as_repr_does():
    import numpy as np

    from mr_graph.formats.output.printing import print_floats

    rng = np.random.default_rng(0)
    edges = np.concatenate(
        [2.0 ** np.arange(-1074, 1024), [float(f"1e{k}") for k in range(-323, 309)]]
    )
    values = np.concatenate(
        [
            rng.integers(-(2**63), 2**63 - 1, 100_000).view(np.float64),
            *(np.nextafter(edges, toward) for toward in (0, edges, np.inf)),
            rng.integers(-(10**6), 10**6, 20_000) / 10.0 ** rng.integers(-14, 12, 20_000),
            [0.0, np.inf, -np.inf, 9007199254740992.0, 5e-324],
        ]
    )
    values = values[~np.isnan(values)]
    assert print_floats(values).tolist() == [repr(v).removesuffix(".0") for v in values.tolist()]
    assert print_floats(np.array([np.nan, -0.0])).tolist() == ["nan", "0"]
