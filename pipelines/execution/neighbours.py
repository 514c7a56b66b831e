"""Nearest neighbours as faiss, scikit-learn and SciPy give them, made into a table of edges."""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.errors import InputError


def is_neighbours(graph: Any) -> bool:
    """Tell whether `graph` is a pair of arrays with a row for each point."""
    is_pair = isinstance(graph, tuple | list) and len(graph) == 2
    return is_pair and all(isinstance(part, np.ndarray) and part.ndim == 2 for part in graph)


def neighbour_table(pair: Any, is_bipartite: bool) -> Any:
    """Return an edge from each point to each of its neighbours, and a row that declares any other.

    A point is named by the number of its row. Its neighbours are other points, unless they are a
    second set of names, as when queries are held against an index.
    """
    import pyarrow as pa

    weights, indices = pair
    if weights.dtype.kind in "iu" and indices.dtype.kind == "f":  # as hnswlib has them
        weights, indices = indices, weights
    if weights.shape != indices.shape or indices.dtype.kind not in "iu":
        raise InputError(
            "nearest neighbours are (distances, indices): two arrays of one shape, of which the "
            f"second has whole numbers; these are {weights.dtype} {weights.shape} and "
            f"{indices.dtype} {indices.shape}"
        )
    if indices.min(initial=0) < -1:
        row = int(indices.min(axis=1).argmin())
        raise InputError(
            f"point {row} has the neighbour {indices[row].min()}; the only negative index allowed "
            "is -1, which stands for no neighbour"
        )
    is_edge = (indices != -1) & (weights != np.inf)  # SciPy marks a gap by its distance
    name = "similarity" if _are_descending(weights, is_edge) else "distance"
    points = np.arange(len(indices))
    if not is_bipartite:
        is_edge &= indices != points[:, None]
    counts = np.count_nonzero(is_edge, axis=1)
    lone = points[counts == 0]
    is_lone = np.repeat([False, True], [counts.sum(), len(lone)])
    targets = np.append(indices[is_edge].astype(np.int64), lone)
    return pa.table(
        {
            "source": np.append(np.repeat(points, counts), lone),
            "target": pa.array(targets, mask=is_lone),
            name: np.append(weights[is_edge], np.zeros(len(lone), weights.dtype)),
        }
    )


def _are_descending(weights: Any, is_edge: Any) -> bool:
    """The nearest neighbour comes first, so falling values are inner products or cosines."""
    both = is_edge[:, 1:] & is_edge[:, :-1]
    falls, rises = (
        both & order(weights[:, 1:], weights[:, :-1]) for order in (np.less, np.greater)
    )
    return bool(falls.any() and not rises.any())
