"""Packed graphs: blocks that are already parsed. The layout is in docs/architecture.md."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from mr_graph.errors import DamagedDataError
from mr_graph.formats import records
from mr_graph.formats.blocks import EDGES, MAX_BLOCK_BYTES, NAMES, Block
from mr_graph.formats.detect.files import report_beside
from mr_graph.formats.detect.rules import narrow_type
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.layout import ABSENT, BY_LABEL, ONE_SET, Clues, Layout
from mr_graph.formats.names import NameTable
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.gaps import lacking
from mr_graph.formats.readers.where import passing_weights
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.scan.spans import RowError, Spans
from mr_graph.formats.sides import labelled, unlabelled, unsided
from mr_graph.jit import Mask
from mr_graph.storage import Entry, store_for

#: Version 2 adds bipartite graphs. Any other is written as version 1, which every release reads.
VERSION = 2
SUFFIX = "mrg"
_MARK = b"mr-graph-packed"
_END = re.compile(rb"\n%s end rows=(\d+) weighted=([01])( bipartite)?\r?\n\Z" % _MARK)


def version_for(bipartite: bool) -> int:
    return VERSION if bipartite else 1


def lines_of(edges: Block, names: NameTable, bipartite: bool = False) -> Iterator[bytes]:
    """Yield lines that each stand alone: edges and, if any vertex has a name, their names."""
    u, v = edges.ints("u"), edges.ints("v")
    if min(u.min(), v.min()) >= 0:
        yield records.encode(edges)
        return
    keys, places = np.unique(np.concatenate([u, v]), return_inverse=True)
    texts = labelled(names.lookup(unsided(keys)), keys & 1) if bipartite else names.lookup(keys)
    if texts.nbytes + edges.nbytes > 2 * MAX_BLOCK_BYTES:
        for half in edges.pieces((len(edges) + 1) // 2):
            yield from lines_of(half, names, bipartite)
        return
    numbered = Block(EDGES, u=places[: len(u)], v=places[len(u) :], w=edges.floats("w"))
    yield records.encode(numbered) + b"|" + records.encode(Block(NAMES, name=texts))


def write(
    stream: BinaryIO, lines: Iterable[bytes], weighted: bool, bipartite: bool = False
) -> None:
    stream.write(b"%s %d\n" % (_MARK, version_for(bipartite)))
    rows = 0
    for line in lines:
        rows += records.peek(line).rows
        stream.write(line + b"\n")
    stream.write(
        b"%s end rows=%d weighted=%d%s\n" % (_MARK, rows, weighted, b" bipartite" * bipartite)
    )


def matches(sample: Sample, options: ReadOptions) -> bool:
    return sample.text.startswith(_MARK)


def detect(sample: Sample, options: ReadOptions) -> Layout:
    version = re.match(rb"%s (\d{1,9})\r?\n" % _MARK, sample.text)
    if not version or not sample.path or sample.compression:
        raise sample.error(
            "a packed graph must be read from the file as `mr-graph pack` wrote it, neither "
            "compressed nor altered"
        )
    if int(version[1]) > VERSION:
        raise sample.error(f"the packed graph has version {int(version[1])}; use a newer mr-graph")
    end = _END.search(store_for(sample.path).tail(Entry(sample.path, sample.size)))
    if not end:
        raise sample.error("the packed graph is cut short")
    if options.bipartite not in (None, bool(end[3])):
        flag = "--bipartite" if options.bipartite else "--no-bipartite"
        raise sample.error(f"the graph was not packed with {flag}; pack it again")
    report = report_beside(sample.path)
    names = "", "", str(report.get("weight_name", ""))
    sample.clues = Clues(has_arcs=bool(report.get("has_arcs")), names=names)
    return replace(
        sample.layout,
        weight_type=narrow_type(report.get("weight_type")),
        marks_lone=bool(report.get("marks_lone")),
        format="packed",
        sets=BY_LABEL if end[3] else ONE_SET,
        edges=int(end[1]),
        binding=True,
        weighted=end[2] == b"1" and not options.unweighted,
        columns=(0, 1, ABSENT if options.unweighted else 2),
    )


def read(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    while cursor.more():
        at = cursor.at
        line, cursor.at = cursor.line(at)
        if not line or line.startswith(_MARK):
            continue
        try:
            edges, *names = map(records.decode, line.split(b"|"))
            builder.count_rows(layout, len(edges))
            if layout.conditions:
                edges = edges.where(_passing(edges, layout, builder))
            u, v = edges.ints("u"), edges.ints("v")
            w = None if layout.columns[2] == ABSENT else builder.checked(edges.floats("w"))
            if names:
                texts = Spans.of(names[0].texts("name"))
                keys = (
                    builder.keys(*unlabelled(texts)) if layout.is_bipartite else builder.keys(texts)
                )
                u, v = keys[u], keys[v]
        except DamagedDataError as error:
            raise cursor.error(f"the packed graph is damaged: {error}", at) from None
        except RowError as fault:
            raise cursor.error(fault.cause, at) from None
        yield from builder.edges(u, v, w, lacks=lacking(False, _are_lone(edges, layout)))


def _are_lone(edges: Block, layout: Layout) -> Mask:
    loops: Mask = edges.ints("u") == edges.ints("v")
    return loops & (edges.floats("w") == 0) if layout.marks_lone else loops


def _passing(edges: Block, layout: Layout, builder: Builder) -> Mask:
    """A lone vertex stays. Weights are compared in the type that they had before packing."""
    passing = _are_lone(edges, layout)
    weights = edges.floats("w")[~passing].astype(layout.weight_type or np.float64)
    passing[~passing] = passing_weights(weights, layout, builder)
    return passing
