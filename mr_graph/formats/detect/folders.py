"""Whether the files of one input are parts of one graph."""

from __future__ import annotations

import functools
import posixpath
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mr_graph.errors import InputError
from mr_graph.formats.detect.delimiters import split
from mr_graph.formats.detect.evidence import words_of
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.detect.sets import TWO_KINDS, SampledEnds, kinds_named, sets_of
from mr_graph.formats.layout import ABSENT, BY_COLUMN, ONE_SET, Layout, Source
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.grid_files import COORDINATES

#: Words in the name of a file that lists vertices, and in that of one which only describes them.
_VERTEX_FILE = {"node", "nodes", "vertex", "vertices", "ids", "isolated", "v"}
_OTHER_FILE = {
    *("label", "labels", "feat", "feats", "feature", "features", "attr", "attributes", "num"),
    *(
        "count",
        "counts",
        "weight",
        "weights",
        "year",
        "time",
        "indicator",
    ),
}
#: The parts of one table, of which one may happen to hold only lone vertices.
_PART = re.compile(r"part[-_.].*|\d+_\d+|x[a-z]{2}")
#: The formats in which the first vertex of a row can be taken for one side of a bipartite graph.
_SIDED_FORMATS = ("edgelist", "jsonl", "parquet", "npy", "adjacency", "mtx", "packed", "held")


class Shape(NamedTuple):
    """What the parts of one table have in common. A list of vertices has no `ends`."""

    format: str
    ends: tuple[str, ...]
    weight: str
    #: The cells of its rows, if they have no header.
    width: int = 0


def shape_of(layout: Layout, sample: Sample) -> Shape | None:
    """Return the shape of a file, or None if it has no rows."""
    names = [name.casefold() for name in layout.fields[:3]] or ["1", "2", "3"]
    width = 0
    if layout.format == "edgelist":
        rows = [row.text for row in sample.rows[:50] if row.is_data(layout)]
        if not rows:
            return None
        width = 0 if layout.fields else max(len(split(row, layout.delimiter)) for row in rows)
    if width == 1 or (
        layout.columns[1] == ABSENT and layout.format in ("edgelist", "jsonl", "parquet")
    ):
        return Shape(layout.format, (), "")
    return Shape(layout.format, tuple(names[:2]), names[-1] * layout.weighted, width)


def doubt_of_list(sample: Sample) -> str | None:
    """Judge a list of single values that lies beside edges. Refuse it, or return any warning."""
    name = posixpath.basename(sample.path or "")
    words = set(words_of(name))
    values = [row.text.strip() for row in sample.rows]
    is_list = bool(words & _VERTEX_FILE) or _PART.fullmatch(name)
    if words & _OTHER_FILE or (len(set(values)) < len(values) and not is_list):
        raise sample.error(
            "this file is in a folder of edges, and seems to hold neither edges nor vertices; give "
            "only the files of the edges, and give any files of vertices with --nodes"
        )
    if is_list:
        return None
    return (
        "the rows of this file are read as vertices without edges; if they are not vertices, leave "
        "the file out"
    )


def doubt_of_shape(layout: Layout, other: Layout, other_path: str) -> str:
    return (
        f"it is unlike {posixpath.basename(other_path)}, but both files are read into one graph; "
        f"this file reads as: {layout.describe()}; the other reads as: {other.describe()}"
    )


def with_sets(
    sources: Sequence[Source], ends: Mapping[str, SampledEnds], options: ReadOptions
) -> list[Source]:
    """Settle for all the files of a graph whether it has one set of names or two.

    `ends` has what the samples show, by path.
    """
    sets, note = (BY_COLUMN if options.bipartite else ONE_SET), None
    if options.bipartite is None:
        whole = not any(source.assumed for source in sources)
        packed = any(source.layout.is_bipartite for source in sources)
        sets, note = (BY_COLUMN, None) if packed else sets_of(list(ends.values()), whole)
    for source in sources if sets == BY_COLUMN else ():
        _check_sided(source, ends.get(source.path), options)
    hex_ids = any(source.layout.hex_ids for source in sources)

    @functools.cache
    def settled(layout: Layout) -> Layout:
        return replace(
            layout,
            sets=layout.sets or sets,
            hex_ids=hex_ids and layout.format in ("parquet", "held"),
        )

    changed = (
        [replace(s, layout=settled(s.layout)) for s in sources]
        if sets or hex_ids
        else list(sources)
    )
    if note:
        changed[0] = replace(changed[0], notes=(*changed[0].notes, note))
    return changed


def _check_sided(source: Source, ends: SampledEnds | None, options: ReadOptions) -> None:
    layout = source.layout
    if layout.format not in _SIDED_FORMATS or layout.fields[:4] == COORDINATES:
        raise InputError(
            f"this file has one set of vertices, and reads as: {layout.describe()}; it cannot "
            "be bipartite",
            source.path,
        )
    agrees = layout.is_bipartite or (ends and kinds_named(*ends[:2]) == TWO_KINDS)
    neutral = source.assumed or not source.size or layout.columns[1] == ABSENT
    if not (options.bipartite or agrees or neutral):
        raise InputError(
            "another file's header shows that sources and targets are two kinds of thing, but this "
            "file does not show that; give --bipartite, or --no-bipartite",
            source.path,
        )
