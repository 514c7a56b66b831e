"""Files of other formats whose lines start with a tag, and would pass for an edge list."""

from __future__ import annotations

import collections
import re
from collections.abc import Sequence

from mr_graph.formats.detect.sample import Row, Sample
from mr_graph.formats.layout import Layout
from mr_graph.formats.scan.decimals import is_number

#: What such formats start the line of an edge with, and their other lines.
_EDGE_TAGS = {"e", "a", "f", "l", "edge", "arc", "link", "ed"}
_VERTEX_TAGS = {"v", "node", "vertex"}
_OTHER_TAGS = {*_VERTEX_TAGS, "n", "t", "p", "c", "s", "g", "x", "d", "vn", "vt"}
#: A file has few kinds of line, and each kind has to show several times to be told from a vertex.
_MOST_TAGS, _ROWS_FOR_A_TAG = 8, 3
#: Lines that are not numbers stand out if they are at most this share of the rows.
_FEW_WORDS = 1 / 4


def refuse_tagged(sample: Sample, rows: Sequence[Row]) -> None:
    """Refuse lines like `v 1` and `e 1 2`: a few words first, each with its own number of cells."""
    widths: dict[str, set[int]] = collections.defaultdict(set)
    for row in rows:
        widths[row.cells[0]].add(len(row.filled))
        if len(widths) > _MOST_TAGS:
            return
    seconds = [row.cells[1] for row in rows if len(row.cells) > 1]
    if any(map(is_number, widths)) or 2 * sum(map(is_number, seconds)) <= len(seconds):
        return
    tags = {tag.lower() for tag in widths}
    declares = any(len(row.filled) > 3 for row in rows) or tags & {"n", *_VERTEX_TAGS}
    known = tags <= _EDGE_TAGS | _OTHER_TAGS and tags & _EDGE_TAGS and tags & _OTHER_TAGS
    by_width = len({min(some) for some in widths.values()} - {1}) > 1
    steady = all(len(some) == 1 for some in widths.values())
    often = len(rows) >= _ROWS_FOR_A_TAG * len(widths)
    opens = known and rows[0].cells[0].lower() in _VERTEX_TAGS
    # Where all lines are equally wide, it is their order that shows the tags: edges come last.
    ordered = known and tags & {"n", *_VERTEX_TAGS} and rows[-1].cells[0].lower() in _EDGE_TAGS
    shaped = ordered or (by_width and (known or (steady and often)))
    if (_counts_the_others(rows) or (declares and (opens or shaped))) and not {*seconds} & {
        *widths
    }:
        raise sample.error(
            f"the lines start with tags ({', '.join(tag[:20] for tag in widths)}), as in "
            "gSpan, OBJ or DIMACS without its `p` line, and this format is not supported; keep "
            "only the lines of edges and give --columns 2,3, or give --format edgelist if the "
            "tags are vertices",
            rows[0].line,
        )


def _counts_the_others(rows: Sequence[Row]) -> bool:
    """Say if the first line is like `t 4 2`, and has the number of lines of each other tag."""
    counts = collections.Counter(row.cells[0] for row in rows[1:])
    is_alone = len(counts) > 1 and rows[0].cells[0] not in counts
    return (
        is_alone
        and max(counts.values()) > 2
        and rows[0].filled[1:] == list(map(str, counts.values()))
    )


def doubt_of_words(rows: Sequence[Row], layout: Layout) -> str | None:
    """Return a warning if a line such as `EOF` or `SECTION Graph` stands among rows of numbers."""
    ends = [
        [row.cells[at] for at in layout.columns[:2] if 0 <= at < len(row.cells)] for row in rows
    ]
    words = [names for names in ends if names and not all(map(is_number, filter(None, names)))]
    keywords = [
        names[0] for names in words if re.fullmatch(r"[A-Z_]{3,}|\*\w+|\w+[:=].*", names[0])
    ]
    if keywords and len(words) <= max(1, _FEW_WORDS * len(rows)) < len(rows) - 1:
        return f"{keywords[0][:40]!r} is read as a vertex among numbers; is this another format?"
    return None
