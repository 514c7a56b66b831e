"""Code shared by GraphML, GEXF and GML, which describe vertices and edges by attributes.

Each format yields its elements as a stream, so only one batch of elements is in memory at a time.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mr_graph.errors import InputError, UsageError
from mr_graph.formats import streams
from mr_graph.formats.blocks import Block, Texts
from mr_graph.formats.detect.clues import clues_of
from mr_graph.formats.detect.columns import Choice, position_of
from mr_graph.formats.detect.evidence import Column
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.detect.weights import choose_weight
from mr_graph.formats.detect.where import with_conditions
from mr_graph.formats.keys import keys_of
from mr_graph.formats.layout import ABSENT, Layout, Source
from mr_graph.formats.limits import BATCH_BYTES
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.gaps import lacking
from mr_graph.formats.readers.vertices import keys_of_names
from mr_graph.formats.readers.where import passing_cells
from mr_graph.formats.scan.spans import RowError, Spans
from mr_graph.formats.sides import LEFT
from mr_graph.jit import Ints

#: Names are matched to ids in one task, at 16 bytes for each, and twice that while they are sorted.
MOST_NAMED = 10_000_000
#: The choice of the weight and of the names rests on this many edges and vertices.
_SAMPLED = 200
#: Elements are Python objects, so a batch of them is smaller than a block may be.
_BATCH = 4096
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")


class Element(NamedTuple):
    """A vertex, whose `target` is None, or an edge."""

    line: int
    source: str
    target: str | None
    attributes: dict[str, str]
    directed: bool = False


class Syntax(NamedTuple):
    """What one of the formats does in its own way."""

    format: str
    matches: Callable[[Sample, ReadOptions], bool]
    #: Yields the vertices and edges, and adds the attributes declared for edges to the list.
    elements: Callable[[Iterator[bytes], list[str]], Iterator[Element]]
    #: Given the first vertices and edges, returns the attribute that would name those vertices.
    name_attribute: Callable[[Sequence[Element], Sequence[Element]], str] = lambda *_: ""
    #: Tells whether all edges are directed, in a format whose elements cannot say so.
    has_only_arcs: Callable[[Iterator[bytes]], bool] = lambda text: False
    #: Whether edges give such named vertices by their places, and may come before them.
    by_place: bool = False


def detect(syntax: Syntax, sample: Sample, options: ReadOptions) -> Layout:
    layout = replace(sample.layout, format=syntax.format)
    if (stated := _DECLARED_ENCODING.match(sample.text)) and not options.encoding:
        layout = _with_encoding(layout, stated[1].decode(), sample)
    vertices, edges, declared = list[Element](), list[Element](), list[str]()
    source = Source(sample.path or "", sample.size, layout)
    with _text(source) as text:
        both_ways = options.directed and not syntax.has_only_arcs(text)
    with _text(source) as text:
        for element in syntax.elements(text, declared):
            if len(kept := vertices if element.target is None else edges) < _SAMPLED:
                kept.append(element)
            if len(edges) == _SAMPLED and (vertices or not syntax.by_place):
                break
    named = (
        "" if (options.format or "").endswith("-ids") else syntax.name_attribute(vertices, edges)
    )
    by_place = syntax.by_place and bool(named and vertices)
    if len({vertex.attributes.get(named) or "" for vertex in vertices} - {""}) < len(vertices):
        named = ""  # some have none, or share one
    weight = _weight(edges, declared, options, sample)
    attributes = (name for edge in edges for name in edge.attributes)
    names = list(dict.fromkeys(["source", "target", *declared, *attributes, weight]))
    choice = Choice((0,), (1,), names.index(weight) if weight else ABSENT)
    layout = with_conditions(layout, names, choice, options.where, by_name=True)
    has_arcs = any(edge.directed for edge in edges)
    with contextlib.suppress(InputError):  # the sample may end anywhere
        has_arcs = has_arcs or syntax.has_only_arcs(iter([sample.text]))
    sample.clues = sample.clues._replace(has_arcs=has_arcs)
    return replace(
        layout,
        both_ways=both_ways,
        fields=("source", "target", weight),
        weighted=any(weight in edge.attributes for edge in edges) or weight in declared,
        name_attribute=named if vertices else "",
        by_place=by_place,
    )


def _with_encoding(layout: Layout, stated: str, sample: Sample) -> Layout:
    """Go by an XML declaration, unless the text has shown another width of its characters."""
    if layout.encoding.startswith(("utf-16", "utf-32")) or stated.lower().startswith("utf"):
        return layout
    sample.notes.clear()  # the guess of a code page
    try:
        return replace(layout, encoding=ReadOptions(encoding=stated).encoding or "")
    except UsageError:
        raise sample.error(f"the encoding {stated!r} is unknown; see --encoding") from None


def _weight(
    edges: Sequence[Element], declared: Sequence[str], options: ReadOptions, sample: Sample
) -> str:
    """Return the attribute that holds the weights. One named `weight` may first show much later."""
    names = list(dict.fromkeys([*declared, *(name for edge in edges for name in edge.attributes)]))
    table = [
        Column("source", [edge.source for edge in edges]),
        Column("target", [edge.target or "" for edge in edges]),
        *(Column(name, [edge.attributes.get(name, "") for edge in edges]) for name in names),
    ]
    if options.columns and [name.lower() for name in options.columns[:2]] not in (
        ["source", "target"],
        ["1", "2"],
    ):
        raise InputError(
            "in this format, --columns must be source,target or source,target,NAME, where NAME is "
            "the attribute that holds the weight"
        )
    given = "".join(options.columns[2:]) if options.columns else options.weight
    table, chosen = [column.without(options.null) for column in table], ABSENT
    is_wanted = not (options.unweighted or (options.columns and not given))
    if is_wanted and given:
        chosen = position_of(given, [column.name for column in table])
    elif is_wanted:
        chosen = choose_weight(table, ((0,), (1,)), options, sample.notes, in_order=False)
    sample.clues = clues_of(table, Choice((0,), (1,), chosen), options)
    return "weight" * is_wanted if chosen == ABSENT else table[chosen].name


@contextlib.contextmanager
def _text(source: Source) -> Iterator[Iterator[bytes]]:
    try:
        with streams.opened(source.path) as stream:
            yield streams.text_of(stream, source, 1 << 16)
    except InputError as error:
        raise InputError(error.cause, source.path, error.line) from None


def read(
    syntax: Syntax, source: Source, start: int, stop: int, builder: Builder
) -> Iterator[Block]:
    layout = source.layout
    names = _Names(layout) if layout.name_attribute else None
    with _text(source) as text:
        elements = _numbered(syntax, source, text) if layout.by_place else syntax.elements(text, [])
        for are_vertices, run in itertools.groupby(elements, lambda item: item.target is None):
            while batch := _next_batch(run, layout, min(_BATCH, builder.rows)):
                try:
                    if are_vertices:
                        yield from builder.lone(_vertices(batch, layout, builder, names))
                    else:
                        batch = _passing(batch, layout, builder) if layout.conditions else batch
                        yield from _edges(batch, layout, builder, names)
                except RowError as fault:
                    raise InputError(fault.cause, None, batch[fault.row].line) from None
        if names:
            names.check()


def _numbered(syntax: Syntax, source: Source, text: Iterator[bytes]) -> Iterator[Element]:
    """Yield the vertices with their places for ids, and then in a second pass the edges."""
    vertices = (element for element in syntax.elements(text, []) if element.target is None)
    yield from (vertex._replace(source=str(place)) for place, vertex in enumerate(vertices))
    with _text(source) as again:
        yield from (element for element in syntax.elements(again, []) if element.target is not None)


def _next_batch(elements: Iterator[Element], layout: Layout, most: int) -> list[Element]:
    """Take up to `most` elements and about `BATCH_BYTES`, with only the attributes that count."""
    batch, size = list[Element](), 0
    for line, source, target, attributes, directed in itertools.islice(elements, most):
        name = layout.name_attribute if target is None else layout.fields[2]
        value = attributes.get(name, "")
        kept = {name: value}
        for tested, *_ in layout.conditions:
            kept[str(tested)] = attributes.get(str(tested), "")
            size += len(kept[str(tested)])
        batch.append(Element(line, source, target, kept, directed))
        if (size := size + len(source) + len(target or "") + len(value)) > BATCH_BYTES:
            break
    return batch


def _spans(texts: Iterable[str | None]) -> Spans:
    return Spans.of(Texts.of([(text or "").encode(errors="surrogateescape") for text in texts]))


def _ids(texts: Iterable[str | None]) -> Spans:
    ids = _spans(texts)
    if (empty := ids.starts == ids.ends).any():
        raise RowError(
            "a vertex lacks its id, or an edge lacks one of its ends", int(empty.argmax())
        )
    return ids


def _keys(ids: Spans, layout: Layout, builder: Builder) -> Ints:
    """In a document of a bipartite graph, each id has the label of its side."""
    return keys_of_names(builder, layout, [ids], LEFT, False)


def _vertices(batch: list[Element], layout: Layout, builder: Builder, names: _Names | None) -> Ints:
    ids = _ids(vertex.source for vertex in batch)
    if not names:
        return _keys(ids, layout, builder)
    keys = builder.keys(_spans(v.attributes.get(layout.name_attribute) or v.source for v in batch))
    names.add(ids, keys)
    return keys


def _passing(edges: list[Element], layout: Layout, builder: Builder) -> list[Element]:
    """Return the edges that pass the conditions. Their ends are tested by their ids."""
    rows = [{**edge.attributes, "source": edge.source, "target": edge.target} for edge in edges]
    columns = (_spans((row[str(name)] or "").strip() for row in rows) for name in layout.tested)
    return list(itertools.compress(edges, passing_cells(columns, layout, builder)))


def _edges(
    batch: list[Element], layout: Layout, builder: Builder, names: _Names | None
) -> Iterator[Block]:
    keys = names.keys if names else functools.partial(_keys, layout=layout, builder=builder)
    u, v = keys(_ids(edge.source for edge in batch)), keys(_ids(edge.target for edge in batch))
    texts = _spans(edge.attributes.get(layout.fields[2], "").strip() for edge in batch)
    w, lacks = builder.weights(texts := builder.gaps.blanked(texts), layout), None
    if layout.fields[2]:
        lacks = lacking(False, False, texts.starts == texts.ends)
        builder.count_weights(len(u) - int(np.count_nonzero(lacks)))
    both_ways = layout.both_ways and ~np.fromiter((edge.directed for edge in batch), bool)
    return builder.edges(u, v, w, both_ways, lacks)


class _Names:
    """The key of each vertex's name, by its id. Edges give only the ids."""

    def __init__(self, layout: Layout) -> None:
        self._advice = f"--format {layout.format}-ids names vertices by their ids"
        if layout.by_place:
            self._advice = (
                "in this file an edge gives its ends by their positions in `nodes`, counting from 0"
            )
        self._waiting: list[tuple[Ints, Ints]] = []
        self._ids, self._keys = np.empty((2, 0), np.int64)
        self._count = 0

    def add(self, ids: Spans, keys: Ints) -> None:
        self._waiting.append((keys_of(ids, 0)[0], keys.copy()))
        self._count += len(keys)
        if self._count > MOST_NAMED:
            raise InputError(
                f"names can be read for at most {MOST_NAMED:,} vertices, and the file has more; "
                f"{self._advice}"
            )

    def keys(self, ids: Spans) -> Ints:
        self._sort()
        wanted = keys_of(ids, 0)[0]
        places = np.searchsorted(self._ids, wanted).clip(max=len(self._ids) - 1)
        unknown = self._ids[places] != wanted if len(self._ids) else np.ones(len(wanted), bool)
        if unknown.any():
            row = int(unknown.argmax())
            raise RowError(f"no vertex above has the id {ids.text(row)!r}; {self._advice}", row)
        return self._keys.take(places)

    def check(self) -> None:
        self._sort()
        for values, what in ((self._ids, "id"), (np.sort(self._keys), "name")):
            if (values[1:] == values[:-1]).any():
                raise InputError(f"two vertices have the same {what}; {self._advice}")

    def _sort(self) -> None:
        if self._waiting:
            ids, keys = map(
                np.concatenate, zip((self._ids, self._keys), *self._waiting, strict=True)
            )
            self._waiting.clear()
            order = np.argsort(ids, kind="stable")
            self._ids, self._keys = ids[order], keys[order]
