"""A graph as one GraphML document, which Gephi, Cytoscape and networkx open."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np

from mr_graph.errors import InputError
from mr_graph.formats.blocks import Block, Column, Texts
from mr_graph.formats.output.printing import joined, print_floats, print_integers
from mr_graph.formats.sides import SIDE_LABELS

#: Keeps the text in hand to a few megabytes.
_ROWS_AT_ONCE = 1 << 14
#: A parser would turn white space in an attribute into plain spaces, unless it is a reference.
_REFERENCES = {bytes([byte]): b"&#%d;" % byte for byte in b"\t\n\r"}
_ESCAPES = {b"&": b"&amp;", b"<": b"&lt;", b">": b"&gt;", b'"': b"&quot;", **_REFERENCES}
#: XML has no way to write these characters.
_FORBIDDEN = re.compile(rb"[\x01-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")


class Attribute(NamedTuple):
    """A value that some vertices have."""

    name: str
    #: As GraphML calls it: `double`, `long`, `string`, or `boolean` for being in a set.
    type: str
    #: The column of the values. `flag_of` gives that of whether a vertex has one.
    column: str


def flag_of(column: str) -> str:
    return f"has-{column}"


def write_graphml(
    stream: BinaryIO,
    vertices: Iterable[Block],
    attributes: Sequence[Attribute],
    edges: Iterable[Block],
    is_directed: bool,
    is_bipartite: bool,
) -> None:
    """Write rows `vertex` with their attributes, and then rows `source target weight`.

    The vertices of a bipartite graph come with the labels of their sides, and its edges without.
    """
    stream.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
    stream.write(b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    stream.write(b'<key id="w" for="edge" attr.name="weight" attr.type="double"/>\n')
    for name, kind, column in attributes:
        key = column.encode(), _escaped(Texts.of([name.encode()])).data.tobytes(), kind.encode()
        stream.write(b'<key id="%b" for="node" attr.name="%b" attr.type="%b"/>\n' % key)
    stream.write(b'<graph edgedefault="%b">\n' % (b"directed" if is_directed else b"undirected"))
    for rows in (piece for block in vertices for piece in block.pieces(_ROWS_AT_ONCE)):
        data = (_data(rows, attribute) for attribute in attributes)
        name_of = _text(rows.columns["vertex"])
        stream.write(joined(b'<node id="', name_of, b'">', *data, b"</node>\n").data.tobytes())
    left, right = (label.encode() * is_bipartite for label in SIDE_LABELS)
    for rows in (piece for block in edges for piece in block.pieces(_ROWS_AT_ONCE)):
        u, v, w = (_text(rows.columns[name]) for name in ("source", "target", "weight"))
        ends = b'<edge source="' + left, u, b'" target="' + right, v
        stream.write(joined(*ends, b'"><data key="w">', w, b"</data></edge>\n").data.tobytes())
    stream.write(b"</graph>\n</graphml>\n")
    stream.flush()


def _data(rows: Block, attribute: Attribute) -> Texts:
    """Return each row's element for an attribute, which is empty where it has no value."""
    has, start = rows.ints(flag_of(attribute.column)), f'<data key="{attribute.column}">'.encode()
    if attribute.type == "boolean":
        return joined(start, Texts.of([b"false", b"true"])[has], b"</data>")
    values = rows.where(has > 0).columns[attribute.column]
    found, lengths = joined(start, _text(values), b"</data>"), np.zeros(len(rows), np.int64)
    lengths[has > 0] = found.lengths
    return Texts.from_lengths(found.data, lengths)


def _text(column: Column) -> Texts:
    if isinstance(column, Texts):
        return _escaped(column)
    return print_floats(column) if column.dtype.kind == "f" else print_integers(column)


def _escaped(names: Texts) -> Texts:
    """No name holds a NUL, so that can mark where each one ends while all are escaped at once."""
    text = joined(names, b"\0").data.tobytes()
    if found := _FORBIDDEN.search(text):
        name = names.tolist()[text.count(0, 0, found.start())]
        raise InputError(f"the name {name!r:.80} has a control character, which GraphML forbids")
    for character, escape in _ESCAPES.items():
        text = text.replace(character, escape)
    data = np.frombuffer(text, np.uint8)
    lengths = np.diff(np.flatnonzero(data == 0), prepend=-1) - 1
    return Texts.from_lengths(data[data != 0], lengths)
