"""Reading what a file declares about its graph before the rows, in comments or as counts."""

from __future__ import annotations

import re
from dataclasses import replace

from mr_graph.formats.detect.sample import Row, Sample
from mr_graph.formats.layout import Layout
from mr_graph.formats.options import BLANKS, ReadOptions

_DIRECTED = re.compile(r"[#%]\s*directed\b", re.I)
_SNAP = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,19})\s*")
_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+\s*")
_KONECT_SIZES = re.compile(r"%\s*(\d{1,19})\s+\d+\s+\d+\s*")


def with_comments(sample: Sample, layout: Layout, options: ReadOptions) -> Layout:
    """Add what the comments of SNAP and KONECT say."""
    comments = [line.text for line in sample.lines[:8] if line.is_comment]
    konect = _KONECT.fullmatch(comments[0]) if comments else None
    sizes = _KONECT_SIZES if konect else _SNAP
    if counts := next(filter(None, map(sizes.fullmatch, comments)), None):
        layout = replace(layout, edges=int(counts[1]))
    if konect and konect[1] == "bip" and not options.format and options.bipartite is None:
        sample.notes.append(
            "the graph is bipartite and each side counts from 1, so its vertices are left:1, "
            "right:1, ...; --format edgelist takes the numbers as they are"
        )
        layout = replace(layout, sides=("left:", "right:"))
    has_arcs = konect[1] == "asym" if konect else any(map(_DIRECTED.match, comments))
    sample.clues = sample.clues._replace(has_arcs=has_arcs)
    return replace(layout, both_ways=options.directed and bool(konect and konect[1] == "sym"))


def with_counts(sample: Sample, layout: Layout, rows: list[Row], options: ReadOptions) -> Layout:
    """Recognise leading counts: the vertices and the edges, on one line or on two."""
    lone = [len(row.filled) == 1 for row in rows[:2]]
    if options.header is False or len(rows) < 2 or not (lone[0] or len(rows[0].filled) == 2):
        return layout
    lines = 2 if all(lone) else 1
    texts, data = [cell for row in rows[:lines] for cell in row.filled], rows[lines:]
    ends = [cell for row in data for cell in row.filled[:2]]
    if not data or any(len(row.filled) < 2 for row in data):
        return layout
    if not all(cell.isascii() and cell.isdecimal() and len(cell) < 19 for cell in texts + ends):
        return layout
    vertices, edges, ids = int(texts[0]), int(texts[-1]), set(map(int, ends))
    listed = len(data) if sample.seen_whole else sample.scale * sample.count_lines()
    agree = edges == listed if sample.seen_whole else 0.5 < edges / listed < 2
    fits = max(ids) <= vertices and not {0, vertices} <= ids
    snug = fits and (max(ids) >= vertices - 1 or not sample.seen_whole)
    alike = not lone[0] and any(len(row.filled) == 2 for row in data)
    if len(texts) == 1:
        if agree and not snug and edges not in ids:
            sample.notes.append(
                f"{edges} is taken for the number of edges; if it is a vertex, give --no-header"
            )
            return replace(layout, skip=rows[0].line.end, edges=edges)
        sure, likely = False, snug
    elif alike:  # the line could be an edge
        possible = agree and snug and layout.delimiter == BLANKS
        sure, likely = possible and edges > vertices, False
        if possible and not sure and options.header is None and sample.seen_whole:
            raise sample.error(
                "the row may be an edge, or the counts of vertices and edges; give --no-header for "
                "an edge, or --header for counts",
                rows[0].line,
            )
    else:
        sure, likely = agree and fits, snug or (agree and sample.seen_whole)
    if not (sure or likely or (options.header and (fits or not alike))):
        if len(texts) == 2 and not alike and fits:
            sample.notes.append(
                "the first numbers are read as vertices; if they are the counts of vertices and "
                "edges, give --header"
            )
        return layout
    if not (sure or options.header):
        sample.notes.append(
            "the first numbers are taken for counts of the graph's size; if they are vertices, "
            "give --no-header"
        )
    declared = sample.declaring(vertices, edges if len(texts) == 2 else None, rows[0].line)
    if not fits:
        sample.notes.append(
            f"the file declares {vertices} vertices, but its rows have ids outside that range"
        )
    # Until 0 or the last number shows, it is open whether vertices count from 0 or from 1.
    from_zero = 0 in ids or (lines == 2 and vertices not in ids)
    from_one = not from_zero and (vertices in ids or sample.seen_whole)
    return replace(
        layout,
        skip=rows[lines - 1].line.end,
        edges=declared.edges,
        vertices=vertices,
        numbered=() if options.bipartite else (int(not from_zero), vertices + from_one),
    )
