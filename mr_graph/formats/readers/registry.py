"""The formats: how each is recognised, laid out and read."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from mr_graph.errors import InputError
from mr_graph.formats.blocks import Block
from mr_graph.formats.detect import dialects, lists
from mr_graph.formats.detect.foreign import refuse_known
from mr_graph.formats.detect.lost_columns import check_lost_columns, lost_end
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.detect.where import open_conditions, with_weight_conditions
from mr_graph.formats.layout import TABLES, WORKBOOK, Layout
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers import (
    adjacency,
    delimited,
    documents,
    gexf,
    gml,
    graphml,
    grid_files,
    held,
    jsonl,
    metis,
    node_link,
    npy,
    numbered,
    packed,
    pajek,
)
from mr_graph.formats.readers.grid_files import COORDINATES


@dataclass(frozen=True)
class Format:
    matches: Callable[[Sample, ReadOptions], bool]
    detect: Callable[[Sample, ReadOptions], Layout]
    #: Takes a cursor and a layout or, if `binary`, a source and a range; and then a builder.
    read: Callable[..., Iterator[Block]]
    binary: bool = False
    #: Whether a reader can start in the middle of a file.
    splits: bool = True


def _parquet(name: str) -> Callable[..., Any]:
    """PyArrow is slow to import, and large."""
    return lambda *given: getattr(
        importlib.import_module("mr_graph.formats.readers.parquet"), name
    )(*given)


def _document(syntax: documents.Syntax) -> Format:
    detect, read = partial(documents.detect, syntax), partial(documents.read, syntax)
    return Format(syntax.matches, detect, read, binary=True, splits=False)


_NPY = Format(npy.matches, npy.detect, npy.read, binary=True, splits=False)
#: In the order in which they are tried.
FORMATS = {
    "parquet": Format(
        lambda sample, _: sample.is_parquet, _parquet("detect"), _parquet("read"), binary=True
    ),
    # It is no file, so it has no sample: see `held.source_at`.
    "held": Format(lambda *_: False, lambda *_: Layout("held"), held.read, binary=True),
    "npy": _NPY,
    "mask": _NPY,
    "image": Format(
        grid_files.is_image, grid_files.detect_image, grid_files.read_image, True, splits=False
    ),
    "graphml": _document(graphml.SYNTAX),
    "gexf": _document(gexf.SYNTAX),
    "gml": _document(gml.SYNTAX),
    "node-link": _document(node_link.SYNTAX),
    "packed": Format(packed.matches, packed.detect, packed.read),
    "map": Format(grid_files.is_map, grid_files.detect_map, grid_files.read_map, splits=False),
    "mtx": Format(
        numbered.is_matrix_market, numbered.detect_matrix_market, numbered.read_matrix_market
    ),
    "dimacs": Format(numbered.is_dimacs, numbered.detect_dimacs, numbered.read_dimacs),
    "pajek": Format(pajek.matches, pajek.detect, pajek.read, splits=False),
    "jsonl": Format(jsonl.matches, jsonl.detect, jsonl.read),
    "grid": Format(grid_files.is_rows, grid_files.detect_rows, grid_files.read_rows),
    "metis": Format(metis.matches, metis.detect, metis.read, splits=False),
    "adjacency": Format(adjacency.matches, adjacency.detect, adjacency.read),
    "edgelist": Format(lambda *_: True, dialects.detect, delimited.read_table),
}
_ALIASES = {
    "csv": "edgelist",
    "tsv": "edgelist",
    "pajek-numbers": "pajek",
    "graphml-ids": "graphml",
    "gml-ids": "gml",
}
_GRIDS = ("grid", "map", "image", "mask")


def layout_of(sample: Sample, options: ReadOptions) -> Layout:
    """Return how to read the file that starts with `sample`."""
    tested = options.tested
    if options.where:
        options = replace(options, where=open_conditions(options, sample.partition))
    try:
        layout = (_vertex_format if options.lists_vertices else _format_of)(sample, options).detect(
            sample, options
        )
        if options.where and not (layout.conditions or layout.format in TABLES):
            layout = with_weight_conditions(layout, options.where)
    except InputError as error:
        cause = None if error.line or options.chosen else lost_end(sample)
        raise InputError(cause or error.cause, error.path or sample.path, error.line) from None
    if options.cells and layout.format not in _GRIDS and layout.fields[:4] != COORDINATES:
        raise sample.error(
            "a grid is read from rows `x1 y1 x2 y2 [weight]`, a Moving AI map, an image or a "
            f".npy mask; this file reads as: {layout.describe()}"
        )
    if options.record and (layout.format not in TABLES or layout.fields[:4] == COORDINATES):
        raise sample.error(
            "--record and --keys need a table with columns, as text, a workbook, JSON Lines or "
            f"Parquet; this file reads as: {layout.describe()}"
        )
    if layout.format != "parquet" and not (options.chosen or options.lists_vertices):
        check_lost_columns(sample, layout, options, tested)
    if options.is_result and layout.format == "edgelist":
        # No row of ours is a title or a second header, whatever its names are.
        layout = replace(
            layout, header="", skip=sample.text.find(b"\n") + 1 if options.header else 0
        )
    return replace(layout, cells=options.cells, empty_names=options.is_result)


def _format_of(sample: Sample, options: ReadOptions) -> Format:
    if sample.compression == WORKBOOK:
        return FORMATS["grid" if options.format == "grid" or options.cells else "edgelist"]
    if options.format:
        return FORMATS[_ALIASES.get(options.format, options.format)]
    for known in FORMATS.values():
        if known.binary and known.matches(sample, options):
            return known
    refuse_known(sample, options)
    return next(known for known in FORMATS.values() if known.matches(sample, options))


def _vertex_format(sample: Sample, options: ReadOptions) -> Format:
    """A list of vertices is a table."""
    if sample.is_parquet:
        return FORMATS["parquet"]
    refuse_known(sample, options)
    if jsonl.matches(sample, options):
        return FORMATS["jsonl"]
    return replace(FORMATS["edgelist"], detect=lists.detect)
