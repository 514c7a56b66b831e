"""GEXF, as Gephi and networkx write it. Vertices are named by their ids."""

from __future__ import annotations

from mr_graph.formats.readers.documents import Element, Syntax
from mr_graph.formats.readers.markup import XmlReader, has_root


class _Gexf(XmlReader):
    def __init__(self, declared: list[str]) -> None:
        super().__init__()
        self._declared = declared
        #: The title of each attribute of edges by its id, and their defaults.
        self._titles: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        #: Whether attributes of edges are being declared, and the last of them.
        self._for_edges, self._title = False, ""
        self._type = "undirected"
        self._edge: Element | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "edge":
            data = dict(self._defaults)
            if "weight" in attributes:
                data["weight"] = attributes["weight"]
            directed = attributes.get("type", self._type) == "directed"
            self._edge = Element(
                self.line,
                attributes.get("source", ""),
                attributes.get("target", ""),
                data,
                directed,
            )
        elif tag == "node":
            self.found.append(Element(self.line, attributes.get("id", ""), None, {}))
        elif tag == "attvalue" and self._edge:
            key = attributes.get("for") or attributes.get("id", "")
            self._edge.attributes[self._titles.get(key, key)] = attributes.get("value", "")
        elif tag == "graph":
            self._type = attributes.get("defaultedgetype", self._type)
        elif tag == "attributes":
            self._for_edges = attributes.get("class") == "edge"
        elif tag == "attribute" and self._for_edges:
            key = attributes.get("id", "")
            self._titles[key] = self._title = attributes.get("title", key)
            self._declared.append(self._title)
        elif tag == "default":
            self.keep_text()

    def end(self, tag: str, text: str) -> None:
        if tag == "edge" and self._edge:
            self.found.append(self._edge)
            self._edge = None
        elif tag == "default" and self._for_edges:
            self._defaults[self._title] = text


SYNTAX = Syntax(
    "gexf",
    matches=lambda sample, _: has_root(sample, "gexf"),
    elements=lambda text, declared: _Gexf(declared).elements(text),
)
