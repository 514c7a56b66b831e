"""The first rows of an input as the reader parses them, which `mr-graph stats` shows."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.formats.layout import Source
from mr_graph.formats.names import NameTable
from mr_graph.formats.readers.reader import Reader
from mr_graph.formats.sides import labelled, unsided

_SHOWN = 5
_BATCH = 1024
#: Some formats declare all their vertices first. The search for their first edges stops after this
#: many rows and names.
_MOST_READ = 1 << 18


def first_rows(source: Source) -> list[dict[str, Any]]:
    """Return rows with a `source`, a `target` and a `weight`, or with only a `vertex`.

    The source has to tell lone vertices from loops, by `Layout.counts_loops`.
    """
    layout, names, rows, read = source.layout, NameTable(), list[dict[str, Any]](), 0
    is_table = (
        layout.format in ("edgelist", "jsonl", "parquet", "adjacency") and not layout.numbered
    )
    blocks = Reader(block_rows=_BATCH, names_bytes=0).read_start(source)
    with contextlib.closing(blocks):  # type: ignore[type-var]
        for block in blocks:
            if block.kind != EDGES:
                names.add(block)
            else:
                shown = block if is_table else block.where(block.ints("u") != block.ints("v"))
                rows += _rows(shown[: _SHOWN - len(rows)], names, layout.is_bipartite)
            if len(rows) == _SHOWN or (read := read + len(block)) > _MOST_READ:
                break
    return rows


def _rows(edges: Block, names: NameTable, bipartite: bool) -> list[dict[str, Any]]:
    keys = np.append(edges.ints("u"), edges.ints("v"))
    texts = labelled(names.lookup(unsided(keys)), keys & 1) if bipartite else names.lookup(keys)
    ends = texts.tolist()
    return [
        {"vertex": u} if u == v and not w else {"source": u, "target": v, "weight": w}
        for u, v, w in zip(ends, ends[len(edges) :], edges.floats("w").tolist(), strict=False)
    ]
