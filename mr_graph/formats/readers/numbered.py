"""Matrix Market and DIMACS: files that declare their size, and number their vertices from 1."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.formats.detect.sample import Line, Sample
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers import delimited
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.delimited import Scanner
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.scan.spans import RowError
from mr_graph.formats.sides import LEFT, RIGHT, sided
from mr_graph.jit import Ints

_SIZES = re.compile(r"\s*(\d{1,19})\s+(\d{1,19})\s+(\d{1,19})\s*")
#: The problems of DIMACS whose lines of edges start with a letter, and those of PACE, which do not.
_LETTERED, _BARE = "sp|edges?|col|max|mat|cut|asn", "tw|ds|td|cep|tww|vc"
_PROBLEM = re.compile(rf"\s*p\s+({_LETTERED}|{_BARE})\s+(\d{{1,19}})\s+(\d{{1,19}})\s*")
#: The first line of any other problem: a flow with costs, a formula, coordinates, and so on.
_OTHER_PROBLEM = re.compile(
    r"\s*p\s+([a-z]{2,}(?:\s+[a-z]+)*)(\s+\d+){2,}\s*|\s*p\s+(aux|geom)\s.*"
)


def is_matrix_market(sample: Sample, options: ReadOptions) -> bool:
    first = sample.lines[0].text if sample.lines else ""
    return first.lstrip("% ").lower().startswith("matrixmarket") or sample.suffix == ".mtx"


def detect_matrix_market(sample: Sample, options: ReadOptions) -> Layout:
    banner = set(sample.lines[0].text.lower().split()) if sample.lines else set()
    if "array" in banner:
        raise sample.error("a dense Matrix Market array is not supported; save a sparse matrix")
    if "vector" in banner:
        raise sample.error("a Matrix Market vector is not a graph")
    mirrored = bool(banner & {"symmetric", "hermitian", "skew-symmetric"})
    if mirrored and options.bipartite:
        raise sample.error("a symmetric matrix lists half its entries, so --bipartite cannot apply")
    if "complex" in banner and not options.unweighted:
        raise sample.error("complex entries cannot be weights; --unweighted ignores them")
    first = sample.rows[0] if sample.rows else None
    if not first or not (sizes := _SIZES.fullmatch(first.text)):
        raise sample.error(
            "a Matrix Market file starts with `rows columns entries`; for a plain list of "
            "edges, give --format edgelist",
            first,
        )
    rows, columns, entries = map(int, sizes.groups())
    sample.declaring(columns, entries, first)
    prefixed = rows != columns and options.bipartite is None
    if prefixed:
        sample.notes.append(
            "the matrix is not square, so its vertices are named row:1, column:1, ..."
        )
    elif not options.bipartite:
        rows = columns = max(rows, columns)
    weighted = not options.unweighted and any(len(r.text.split()) > 2 for r in sample.rows[1:])
    if weighted and "skew-symmetric" in banner:
        sample.notes.append(
            "the matrix is skew-symmetric; each weight is taken with its listed sign"
        )
    return replace(
        sample.declaring(rows, entries, first),
        format="mtx",
        weighted=weighted,
        columns=(0, 1, 2 if weighted else ABSENT),
        skip=first.end,
        binding=True,
        sides=("row:", "column:") if prefixed else (),
        right_vertices=columns if prefixed or options.bipartite else None,
        both_ways=options.directed and mirrored,
    )


def read_matrix_market(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    if cursor.from_start:
        counts = [layout.vertices or 0, *filter(None, [layout.right_vertices])]
        for side, count in enumerate(counts):
            prefix = layout.sides[side] if layout.sides else ""
            yield from builder.vertices(1, count + 1, prefix, side if layout.is_bipartite else None)
    yield from _read_entries(cursor, layout, builder, delimited.row_scanner(layout))


def is_dimacs(sample: Sample, options: ReadOptions) -> bool:
    first = _problem_line(sample)
    return bool(first and (_PROBLEM.fullmatch(first.text) or _OTHER_PROBLEM.fullmatch(first.text)))


def detect_dimacs(sample: Sample, options: ReadOptions) -> Layout:
    first = _problem_line(sample)
    problem = _PROBLEM.fullmatch(first.text) if first else None
    if first and not problem and (other := _OTHER_PROBLEM.fullmatch(first.text)):
        raise sample.error(
            f"this is a DIMACS file of the problem {other[1] or other[3]!r}, which is not "
            "supported; if the line is an edge, give --format edgelist",
            first,
        )
    if not first or not problem:
        raise sample.error("a DIMACS graph starts with `p sp N M` or `p edge N M`", first)
    rows = [line.words for line in sample.rows if line.start > first.start]
    has_arcs = problem[1] in ("sp", "max", "asn")
    sample.clues = sample.clues._replace(has_arcs=has_arcs)
    lettered = problem[1] not in _BARE.split("|")
    weighted = not options.unweighted and any(row[0] in "ae" and len(row) > 3 for row in rows)
    return replace(
        sample.declaring(int(problem[2]), int(problem[3]), first),
        format="dimacs",
        weighted=weighted,
        columns=(1, 2, ABSENT if options.unweighted else 3) if lettered else (0, 1, ABSENT),
        binding=problem[1] == "sp",
        both_ways=options.directed and not has_arcs,
    )


def read_dimacs(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    starts = b"ae" if layout.columns[0] else b"0123456789"
    scan = delimited.row_scanner(layout, b"cn", bytes(set(range(256)) - set(starts)))
    while True:
        yield from _read_entries(cursor, layout, builder, scan)
        if not cursor.more():
            return
        line, after = cursor.line(cursor.at)
        if not _PROBLEM.fullmatch(line.decode("latin-1")):
            raise cursor.error("a DIMACS line starts with c, p, n, a or e", cursor.at)
        cursor.at = after
        yield from builder.vertices(1, (layout.vertices or 0) + 1)


def _problem_line(sample: Sample) -> Line | None:
    lines = (line for line in sample.all_lines() if not line.is_comment)
    return next((line for line in lines if line.text.strip()[:1] not in ("", "c")), None)


def _read_entries(
    cursor: Cursor, layout: Layout, builder: Builder, scan: Scanner
) -> Iterator[Block]:
    count = layout.vertices or 0

    def ends(batch: delimited.Batch) -> tuple[Ints, Ints]:
        short = batch.u.starts == batch.v.starts  # a missing target is a copy of the source
        if layout.weighted and layout.binding:
            short |= batch.w.starts == batch.w.ends
        if short.any():
            raise RowError("the row is cut short", int(np.argmax(short)))
        u = builder.numbers(batch.u, 1, count)
        v = builder.numbers(batch.v, 1, layout.right_vertices or count)
        if layout.sides:
            return builder.prefixed(layout.sides[0], u), builder.prefixed(layout.sides[1], v)
        return (sided(u, LEFT), sided(v, RIGHT)) if layout.is_bipartite else (u, v)

    return delimited.read_rows(cursor, layout, builder, scan, ends)
