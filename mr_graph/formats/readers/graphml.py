"""GraphML, as networkx, igraph, Gephi and TinkerPop write it."""

from __future__ import annotations

from collections.abc import Sequence

from mr_graph.formats.readers.documents import Element, Syntax
from mr_graph.formats.readers.markup import XmlReader, has_root


def name_attribute(vertices: Sequence[Element], edges: Sequence[Element]) -> str:
    """igraph numbers its vertices n0, n1 and so on, and keeps their names in an attribute."""
    numbered = all(vertex.source == f"n{number}" for number, vertex in enumerate(vertices))
    return "name" if numbered else ""


class _GraphML(XmlReader):
    def __init__(self, declared: list[str]) -> None:
        super().__init__()
        self._declared = declared
        #: The name of the attribute behind each key, and the defaults for edges.
        self._names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        #: The key that is being declared for edges, or whose data is being read.
        self._key = ""
        #: The open vertices and edges, and whether each open graph is directed. A vertex may hold
        #: one.
        self._open: list[Element] = []
        self._directed: list[bool] = []
        self._graphs = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self.path[-1] if self.path else ""
        if tag == "data" and parent in ("node", "edge") and self._open:
            self._key = self._names.get(key := attributes.get("key", ""), key)
            self.keep_text()
        elif tag in ("node", "edge") and parent == "graph":
            data = dict(self._defaults) if tag == "edge" else {}
            ends = (
                attributes.get("id" if tag == "node" else "source", ""),
                None if tag == "node" else attributes.get("target", ""),
            )
            directed = attributes.get("directed", str(self._directed[-1])).lower() in ("true", "1")
            self._open.append(Element(self.line, *ends, data, directed))
        elif tag == "key":
            key = attributes.get("id", "")
            self._names[key] = name = attributes.get("attr.name", key)
            self._key = name if attributes.get("for", "all") in ("edge", "all") else ""
            if self._key and "attr.name" in attributes:
                self._declared.append(name)
        elif tag == "default" and parent == "key":
            self.keep_text()
        elif tag == "graph":
            self._graphs += parent == "graphml"
            if self._graphs > 1:
                raise self.error("the file holds several graphs; save each graph in its own file")
            self._directed.append(attributes.get("edgedefault") == "directed")
        elif tag == "hyperedge":
            raise self.error("hyperedges are not supported")

    def end(self, tag: str, text: str) -> None:
        parent = self.path[-1] if self.path else ""
        if tag == "data" and parent in ("node", "edge") and self._open:
            self._open[-1].attributes[self._key] = text
        elif tag in ("node", "edge") and parent == "graph":
            self.found.append(self._open.pop())
        elif tag == "default" and parent == "key" and self._key:
            self._defaults[self._key] = text
        elif tag == "graph":
            self._directed.pop()


SYNTAX = Syntax(
    "graphml",
    matches=lambda sample, _: has_root(sample, "graphml"),
    elements=lambda text, declared: _GraphML(declared).elements(text),
    name_attribute=name_attribute,
)
