"""The programs that mr-graph is measured against. Each reads the file and prints the value.

python -m benchmarks.peers PEER PROBLEM FILE
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np


def read(path: str, weighted: bool) -> list[Any]:
    """Read with PyArrow on every core, with the types given and no column that is not needed."""
    import pyarrow as pa
    from pyarrow import csv

    types = {"u": pa.int32(), "v": pa.int32(), "w": pa.float64()}
    table = csv.read_csv(
        path,
        csv.ReadOptions(column_names=list(types)),
        csv.ParseOptions(delimiter="\t", quote_char=False),
        csv.ConvertOptions(column_types=types, include_columns=list(types)[: 2 + weighted]),
    )
    return [column.to_numpy() for column in table.columns]


def unused_ids(u: Any, v: Any) -> tuple[int, int]:
    """Return the number of ids, and of those that are no vertex because no row has them."""
    used = np.zeros(int(max(u.max(), v.max())) + 1, bool)
    used[u] = used[v] = True
    return len(used), len(used) - int(used.sum())


def scipy_mst(path: str) -> float:
    """The usual recipe. SciPy adds up the weights of a repeated pair, so its total is off."""
    from scipy.sparse import csgraph, csr_array

    u, v, w = read(path, weighted=True)
    size = int(max(u.max(), v.max())) + 1
    matrix = csr_array((w, (u, v)), (size, size))
    return float(csgraph.minimum_spanning_tree(matrix, overwrite=True).sum())


def exact_scipy_mst(path: str) -> float:
    """Keep the least weight of each pair first. This is the reference, and is not timed."""
    from scipy.sparse import csgraph, csr_array

    u, v, w = read(path, weighted=True)
    size = int(max(u.max(), v.max())) + 1
    pairs = np.minimum(u, v).astype(np.int64) * size + np.maximum(u, v)
    order = np.argsort(pairs)
    pairs = pairs[order]
    first = np.flatnonzero(np.diff(pairs, prepend=-1))
    least = np.minimum.reduceat(w[order], first)
    matrix = csr_array((least, np.divmod(pairs[first], size)), (size, size))
    return float(csgraph.minimum_spanning_tree(matrix, overwrite=True).sum())


def scipy_components(path: str) -> float:
    from scipy.sparse import csgraph, csr_array

    u, v = read(path, weighted=False)
    size, unused = unused_ids(u, v)
    matrix = csr_array((np.ones(len(u)), (u, v)), (size, size))
    return int(csgraph.connected_components(matrix, directed=False)[0]) - unused


def igraph_mst(path: str) -> float:
    import igraph

    u, v, w = read(path, weighted=True)
    graph = igraph.Graph(edges=np.column_stack([u, v]))
    return float(w[graph.spanning_tree(w, return_tree=False)].sum())


def igraph_components(path: str) -> float:
    import igraph

    u, v = read(path, weighted=False)
    graph = igraph.Graph(edges=np.column_stack([u, v]))
    return len(graph.connected_components()) - unused_ids(u, v)[1]


if __name__ == "__main__":
    peer, problem, file = sys.argv[1:]
    print(globals()[f"{peer}_{problem}".replace("-", "_")](file))
