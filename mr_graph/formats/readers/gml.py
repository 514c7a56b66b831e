"""GML: nested lists of keys and values, as networkx, igraph and Gephi write them."""

from __future__ import annotations

import codecs
import html
import itertools
import re
from collections.abc import Iterator, Sequence

from mr_graph.errors import InputError
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.limits import MAX_QUOTED
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.documents import Element, Syntax

#: Before the graph there may be comments, and keys such as `Creator` with their values.
_BEFORE = rb'\s+(?!\s)|#[^\n]*\n|(?!graph\b)[A-Za-z]\w*[ \t]+(?:"[^"]*"|[\d.]+)(?=\s)'
_START = re.compile(rb"(?:\xef\xbb\xbf)?(?:%s){0,99}?graph\s*\[" % _BEFORE)
#: A string that is not closed yet takes the rest of the text.
_TOKEN = re.compile(r'\n|"[^"]*"?|[\[\]]|#[^\n]*|[^\s\[\]"]+')
#: A vertex or an edge with more attributes than this keeps only the first.
_MOST_ATTRIBUTES = 1000


def matches(sample: Sample, options: ReadOptions) -> bool:
    return bool(_START.match(sample.text[:8192]))


def name_attribute(vertices: Sequence[Element], edges: Sequence[Element]) -> str:
    """An id is only a number. networkx and Gephi put the name in `label`, and igraph in `name`."""
    return "name" if vertices and "label" not in vertices[0].attributes else "label"


def has_only_arcs(text: Iterator[bytes]) -> bool:
    """The key `directed` may stand anywhere in the graph, also after its edges."""
    return next((item for item in _items(text) if isinstance(item, bool)), False)


def elements(text: Iterator[bytes], declared: list[str]) -> Iterator[Element]:
    return (item for item in _items(text) if isinstance(item, Element))


def _items(text: Iterator[bytes]) -> Iterator[Element | bool]:
    """Yield the vertices, the edges, and the value of `directed`."""
    depth = graphs = start = line = 0
    key: str | None = None
    #: The kind of list that is open at depth 1 and at depth 2, and the attributes of the second.
    outer = inner = ""
    attributes: dict[str, str] = {}
    for line, token in _tokens(text):
        if key is None and token == "]" and depth:
            depth -= 1
            if depth == 1 and outer == "graph" and inner == "node":
                yield Element(start, attributes.pop("id", ""), None, attributes)
            elif depth == 1 and outer == "graph" and inner == "edge":
                ends = attributes.pop("source", ""), attributes.pop("target", "")
                yield Element(start, *ends, attributes)
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                raise InputError(
                    f"GML needs a key here, but the file has {token[:40]!r}", None, line
                )
            key = token
        else:
            if token == "[":
                depth += 1
                if depth == 1 and (outer := key) == "graph" and (graphs := graphs + 1) > 1:
                    raise InputError(
                        "the file holds several graphs; save each graph in its own file", None, line
                    )
                if depth == 2:
                    inner, attributes, start = key, {}, line
            elif token == "]":
                raise InputError(f"the key {key[:40]!r} has no value", None, line)
            elif depth == 2 and len(attributes) < _MOST_ATTRIBUTES:
                attributes[key] = _value(token)
            elif depth == 1 and key == "directed":
                yield _value(token) == "1"
            key = None
    if depth or key or not graphs:
        raise InputError("the GML is cut short", None, line or None)


def _value(token: str) -> str:
    if not token.startswith('"'):
        return token
    return re.sub(r"&#?\w{1,9};", lambda entity: html.unescape(entity[0]), token[1:-1])


def _tokens(chunks: Iterator[bytes]) -> Iterator[tuple[int, str]]:
    """Yield each token with its line. The last one of a chunk may go on in the next."""
    decoder = codecs.getincrementaldecoder("utf-8-sig")("surrogateescape")
    line, rest = 1, ""
    for chunk in itertools.chain(filter(None, chunks), [b""]):
        text = rest + decoder.decode(chunk, not chunk)
        tokens: list[str] = _TOKEN.findall(text)
        rest = tokens.pop() if chunk and tokens and text.endswith(tokens[-1]) else ""
        if len(rest) > MAX_QUOTED or (not chunk and tokens and tokens[-1].count('"') == 1):
            raise InputError(
                f"a string is not closed, or longer than {MAX_QUOTED >> 20} MB", None, line
            )
        for token in tokens:
            if token == "\n":
                line += 1
            elif token[0] != "#":
                yield line, token
                line += token[0] == '"' and token.count("\n")


SYNTAX = Syntax("gml", matches, elements, name_attribute, has_only_arcs)
